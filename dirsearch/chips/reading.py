"""A chip from its size, or from a CSV, JSON or stim file."""

import json
import re
from fractions import Fraction
from pathlib import Path
from statistics import mode
from typing import Any

from dirsearch.base.errors import InputError, excerpt
from dirsearch.base.reading import naming, read_text
from dirsearch.chips.chip import Chip
from dirsearch.chips.grid import Point, text_of
from dirsearch.chips.table import NUMBER, Couplers, read_table

_RECTANGLE = re.compile(r"\s*([0-9]{1,9})\s*[xX\N{MULTIPLICATION SIGN}]\s*([0-9]{1,9})\s*")
_REMARKS = {"name", "title", "description", "comment"}
_ROUNDING = Fraction(1, 10**9)  # Of the largest coordinate.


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
        points, couplers = _from_json(text) if is_json else read_table(text)
        return Chip(_numbered(dict(enumerate(points or _ends_of(couplers or [])))), couplers)


def _ends_of(couplers: Couplers) -> list[Point]:
    """Each once, though two couplers may round it differently."""
    ends = [end for pair in couplers for end in pair]
    step = _ROUNDING * max((abs(Fraction(value)) for end in ends for value in end), default=Fraction(0)) or 1
    return list({(round(x / step), round(y / step)): (x, y) for x, y in ends}.values())


def _numbered(points: dict[int, Point]) -> dict[Point, int]:
    numbers: dict[Point, int] = {}
    for number, point in points.items():
        if numbers.setdefault(point, number) != number:
            raise InputError(f"two qubits are at {text_of(point)}")
    return numbers


def _from_json(text: str) -> tuple[list[Point], Couplers | None]:
    try:
        content = json.loads(text, parse_float=_fraction, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error})") from None
    content = content if isinstance(content, dict) else {"qubits": content}
    if unknown := content.keys() - {"qubits", "couplers", *_REMARKS}:
        raise InputError(
            f"{excerpt(min(unknown))!r} is no part of a chip; list the live ones as 'qubits' and 'couplers'"
        )
    qubits, couplers = content.get("qubits", []), content.get("couplers")
    if not isinstance(qubits, list) or not isinstance(couplers, list | None):
        raise InputError("'qubits' and 'couplers' must be lists")
    points = list(map(_point, qubits))
    return points, None if couplers is None else [_ends(coupler, points) for coupler in couplers]


def _fraction(text: str) -> Fraction | int:
    if not NUMBER.fullmatch(text):
        raise ValueError(f"{excerpt(text)} is too long for a coordinate")
    return int(value) if (value := Fraction(text)).denominator == 1 else value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := {key.lower(): value for key, value in pairs}) < len(pairs):
        raise ValueError(f"an object has the key {mode(key.lower() for key, _ in pairs)!r} twice")
    return entries


def _quoted(value: Any) -> str:
    return excerpt(json.dumps(value, default=float))


def _point(value: Any) -> Point:
    if isinstance(value, dict) and (unknown := value.keys() - {"x", "y"}):
        raise InputError(f"a qubit has the unknown key {excerpt(min(unknown))!r}; it takes 'x' and 'y' alone")
    pair = [value["x"], value["y"]] if isinstance(value, dict) and value.keys() == {"x", "y"} else value
    if not isinstance(pair, list) or len(pair) != 2 or not all(type(one) in (int, Fraction) for one in pair):
        raise InputError(f'a qubit is [x, y] or {{"x": x, "y": y}}, not {_quoted(value)}')
    return Fraction(pair[0]), Fraction(pair[1])


def _ends(coupler: Any, points: list[Point]) -> tuple[Point, Point]:
    if isinstance(coupler, list) and len(coupler) == 4:
        return _point(coupler[:2]), _point(coupler[2:])
    if isinstance(coupler, list) and len(coupler) == 2:
        if all(type(end) is int and 0 <= end < len(points) for end in coupler):
            return points[coupler[0]], points[coupler[1]]
        if all(isinstance(end, list | dict) for end in coupler):
            return _point(coupler[0]), _point(coupler[1])
    if isinstance(coupler, dict) and coupler:
        raise InputError(f"a coupler is a list of two qubits, and takes no key such as {excerpt(min(coupler))!r}")
    raise InputError(f"a coupler is two qubits, or their two places in 'qubits' from 0, not {_quoted(coupler)}")


def _from_stim(text: str) -> Chip:
    """If the circuit has gates on two qubits, only their couplers are known to be live."""
    import stim

    from dirsearch.circuits.error_model import require_modest_size
    from dirsearch.formats.detect import parse_stim

    require_modest_size(circuit := parse_stim(stim.Circuit, "circuit", text))
    places = circuit.get_final_qubit_coordinates()
    if not places or any(len(place) != 2 for place in places.values()):
        raise InputError("each qubit of a chip needs QUBIT_COORDS(x, y), with two numbers")
    points: dict[int, Point] = {qubit: (Fraction(repr(x)), Fraction(repr(y))) for qubit, (x, y) in places.items()}
    groups = set[frozenset[Any]]()
    for operation in circuit.flattened():
        gate = stim.gate_data(operation.name)
        acts = gate.is_unitary or gate.produces_measurements
        if acts and (gate.is_two_qubit_gate or gate.takes_pauli_targets):
            groups |= {frozenset(target.qubit_value for target in group) for group in operation.target_groups()}
    pairs = {tuple(sorted(group)) for group in groups if len(group) == 2 and None not in group}
    if not pairs and any(len(group) > 2 for group in groups):
        raise InputError("its only joint operations are products of over two qubits, which name no couplers")
    if unplaced := {qubit for pair in pairs for qubit in pair} - points.keys():
        raise InputError(f"qubit {min(unplaced)} has a gate, but no QUBIT_COORDS")
    return Chip(_numbered(points), [(points[a], points[b]) for a, b in sorted(pairs)] or None)
