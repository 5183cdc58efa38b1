"""A chip from its size, or from a CSV, JSON or stim file."""

import json
import re
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming, read_text
from dirsearch.chips.chip import Chip, Point, text_of

_RECTANGLE = re.compile(r"\s*([0-9]{1,9})\s*[xX\N{MULTIPLICATION SIGN}]\s*([0-9]{1,9})\s*")
_NUMBER = re.compile(r"[+-]?([0-9]{1,15}(\.[0-9]{0,20})?|\.[0-9]{1,20})([eE][+-]?[0-9]{1,2})?")
_HEADERS = [["x", "y"], ["x1", "y1", "x2", "y2"], ["x", "y", "x2", "y2"], ["row", "col"], ["row", "column"]]
_HEADERS += [["row1", "col1", "row2", "col2"]]
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")  # A spreadsheet's #REF! is none.
_REMARKS = {"name", "title", "description", "comment"}

Couplers = list[tuple[Point, Point]]


def read_chip(source: str | Path, connectivity: str = "square") -> Chip:
    """The chip in a file, or a full rectangle such as "24x30", which with `connectivity` "hex" is a honeycomb.

    >>> read_chip("4x3"), read_chip("4x3", "hex")
    (<Chip of 12 qubits and 17 couplers>, <Chip of 12 qubits and 13 couplers>)
    """
    if isinstance(source, str) and (sides := _RECTANGLE.fullmatch(source)):
        return Chip.rectangle(int(sides[1]), int(sides[2]), connectivity)
    with naming(path := Path(source)):
        if not path.suffix and not path.exists():
            raise InputError("a chip is a rectangle such as 24x30, or a CSV, JSON or stim file")
        text = read_text(path)
        if path.suffix.lower() == ".stim" or re.search(r"(?im)^\s*QUBIT_COORDS", text):
            return _from_stim(text)
        is_json = path.suffix.lower() == ".json" or text.lstrip().startswith(("{", "["))
        points, couplers = _from_json(text) if is_json else _from_rows(text)
        points = points or list(dict.fromkeys(end for ends in couplers or () for end in ends))
        return Chip(_numbered(dict(enumerate(points))), couplers)


def _numbered(points: dict[int, Point]) -> dict[Point, int]:
    numbers: dict[Point, int] = {}
    for number, point in points.items():
        if numbers.setdefault(point, number) != number:
            raise InputError(f"two qubits are at {text_of(point)}")
    return numbers


def _from_rows(text: str) -> tuple[list[Point], Couplers | None]:
    """Lines of text above the first numbers are titles. The last of them names the columns, if it has several."""
    points, couplers, order, unknown = list[Point](), Couplers(), list[int](), ""
    for place, line in enumerate(text.split("\n"), 1):
        line = _COMMENT.sub("", line).strip()
        mark = next((mark for mark in ";\t|," if mark in line), None)
        cells = [cell.strip().strip("\"'").strip().lower() for cell in line.split(mark)]
        while cells and not cells[-1]:
            cells.pop()
        if not cells or line.lower().startswith("sep="):
            continue
        if header := next((names for names in _HEADERS if sorted(names) == sorted(cells)), None):
            order, unknown = list(map(cells.index, header)), ""
        elif not (points or couplers or any(map(_NUMBER.fullmatch, cells))):
            unknown = f"line {place} is {line[:40]!r}" if mark and len(cells) > 1 else unknown
        elif unknown:
            raise InputError(f"{unknown}, but the columns must be x,y or x1,y1,x2,y2")
        elif len(cells) not in (2, 4) or not all(map(_NUMBER.fullmatch, cells)):
            raise InputError(f"line {place} is {line[:40]!r}, but a row is a qubit x,y or a coupler x1,y1,x2,y2")
        elif len(order) != len(cells) and order != sorted(order):
            raise InputError(f"line {place} has other columns than its header, so their order is not known")
        else:
            values = [Fraction(cells[at]) for at in (order if len(order) == len(cells) else range(len(cells)))]
            ends = list(zip(values[::2], values[1::2], strict=True))
            points += ends * (len(ends) == 1)
            couplers += pairwise(ends)
    return points, couplers or None


def _from_json(text: str) -> tuple[list[Point], Couplers | None]:
    try:
        content = json.loads(text, parse_float=_fraction, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error})") from None
    content = content if isinstance(content, dict) else {"qubits": content}
    if unknown := content.keys() - {"qubits", "couplers", *_REMARKS}:
        raise InputError(f"{min(unknown)[:40]!r} is no part of a chip; list the live ones as 'qubits' and 'couplers'")
    qubits, couplers = content.get("qubits", []), content.get("couplers")
    if not isinstance(qubits, list) or not isinstance(couplers, list | None):
        raise InputError("'qubits' and 'couplers' must be lists")
    points = list(map(_point, qubits))
    return points, None if couplers is None else [_ends(coupler, points) for coupler in couplers]


def _fraction(text: str) -> Fraction | int:
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{text[:40]} is too long for a coordinate")
    return int(value) if (value := Fraction(text)).denominator == 1 else value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := {key.lower(): value for key, value in pairs}) < len(pairs):
        raise ValueError("an object has one key twice")
    return entries


def _point(value: Any) -> Point:
    pair = [value["x"], value["y"]] if isinstance(value, dict) and value.keys() == {"x", "y"} else value
    if not isinstance(pair, list) or len(pair) != 2 or not all(type(one) in (int, Fraction) for one in pair):
        raise InputError(f'a qubit is [x, y] or {{"x": x, "y": y}}, not {str(value)[:40]}')
    return Fraction(pair[0]), Fraction(pair[1])


def _ends(coupler: Any, points: list[Point]) -> tuple[Point, Point]:
    if isinstance(coupler, list) and len(coupler) == 4:
        return _point(coupler[:2]), _point(coupler[2:])
    if isinstance(coupler, list) and len(coupler) == 2:
        if all(type(end) is int and 0 <= end < len(points) for end in coupler):
            return points[coupler[0]], points[coupler[1]]
        if all(isinstance(end, list | dict) for end in coupler):
            return _point(coupler[0]), _point(coupler[1])
    raise InputError(f"a coupler is two qubits, or their two places in 'qubits' from 0, not {str(coupler)[:40]}")


def _from_stim(text: str) -> Chip:
    """If the circuit has gates on two qubits, only their couplers are known to be live."""
    import stim

    from dirsearch.circuits.error_model import require_modest_size
    from dirsearch.formats.detect import parse_stim

    require_modest_size(circuit := parse_stim(stim.Circuit, "circuit", text))
    places = circuit.get_final_qubit_coordinates()
    if not places or any(len(place) != 2 for place in places.values()):
        raise InputError("each qubit of a chip needs QUBIT_COORDS(x, y), with two numbers")
    points = {qubit: (Fraction(repr(x)), Fraction(repr(y))) for qubit, (x, y) in places.items()}
    pairs = set[tuple[Any, ...]]()
    for operation in circuit.flattened():
        gate = stim.gate_data(operation.name)
        if gate.is_two_qubit_gate and (gate.is_unitary or gate.produces_measurements):
            pairs |= {tuple(target.qubit_value for target in pair) for pair in operation.target_groups()}
    pairs = {pair for pair in pairs if None not in pair}
    if unplaced := {qubit for pair in pairs for qubit in pair} - points.keys():
        raise InputError(f"qubit {min(unplaced)} has a gate, but no QUBIT_COORDS")
    return Chip(_numbered(points), [(points[a], points[b]) for a, b in sorted(pairs)] or None)
