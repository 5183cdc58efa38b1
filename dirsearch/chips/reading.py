"""A chip from its size, or from a CSV, JSON or stim file."""

import os
import re
import warnings
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from statistics import mode
from typing import Any, cast

from dirsearch.base.errors import InputError, InputWarning, excerpt
from dirsearch.base.limits import require_between
from dirsearch.base.reading import naming, read_text
from dirsearch.chips.chip import Chip
from dirsearch.chips.entries import Entry
from dirsearch.chips.grid import Coordinates, text_of
from dirsearch.chips.json_chip import read_json
from dirsearch.chips.keyed_table import read_keyed_table
from dirsearch.chips.table import read_table

_RECTANGLE = re.compile(r"\s*([0-9]{1,9})\s*[xX\N{MULTIPLICATION SIGN}]\s*([0-9]{1,9})\s*")
_NUMBERED_ID = re.compile(r"(?:[qQ](?:ubit|b)?[ _-]?)?0*([0-9]{1,18})(?:\.0+)?")
_HIGHEST_ID = 2**24 - 1  # stim's.
_ROUNDING = Fraction(1, 10**9)  # Of the largest coordinate.


def read_chip(source: str | Path | Sequence[str | Path], connectivity: str = "square") -> Chip:
    """A chip's qubits and couplers, with any dead parts and error probabilities. A warning names ignored columns.

    Args:
        source: A full rectangle such as "24x30", a CSV, JSON or stim file, or two tables of qubits and couplers.
        connectivity: "hex" makes a rectangle a honeycomb. A file has its own couplers.

    Returns:
        The chip. `scaled(2)` doubles its errors, and `calibration()` gives them to `add_noise`.

    Examples:
        >>> import dirsearch as ds
        >>> ds.read_chip("4x3"), ds.read_chip("4x3", "hex")
        (<Chip of 12 qubits and 17 couplers>, <Chip of 12 qubits and 13 couplers>)
    """
    sources = tuple(map(str, [source] if isinstance(source, str | Path) else source))
    if len(sources) == 1 and not isinstance(source, Path) and (sides := _RECTANGLE.fullmatch(sources[0])):
        chip = Chip.rectangle(int(sides[1]), int(sides[2]), connectivity)
    else:
        is_a_pair = len(sources) == 1 and not os.path.exists(sources[0])
        chip = _from_files(sources[0].split(",") if is_a_pair else sources)
    chip.sources = sources
    return chip


def _from_files(sources: Sequence[str]) -> Chip:
    entries = list[Entry]()
    for path in map(Path, sources):
        with naming(path):
            if not path.suffix and not os.path.exists(path):
                raise InputError("a chip is a rectangle such as 24x30, or a CSV, JSON or stim file")
            text = read_text(path)
            if path.suffix.lower() == ".stim" or re.search(r"(?im)^\s*QUBIT_COORDS", text):
                own, ignored = _from_stim(text), list[str]()
            elif path.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[")):
                own, ignored = read_json(text)
            else:
                own, ignored = read_keyed_table(text) or (_from_table(text), [])
            if not own and len(sources) > 1:  # A failed export of the couplers would pass for a perfect chip.
                raise InputError("it lists no qubit and no coupler; export it again, or leave it out")
        entries += own
        if ignored:
            names = ", ".join(repr(excerpt(title)) for title in dict.fromkeys(ignored))
            warnings.warn(f"{path}: ignoring {names}", InputWarning, stacklevel=3)
    with naming(Path(" and ".join(sources))):
        return _chip_of(entries)


def _from_table(text: str) -> list[Entry]:
    points, couplers = read_table(text)
    return [*(Entry((point,)) for point in points), *map(Entry, couplers or ())]


def _chip_of(entries: list[Entry]) -> Chip:
    """A coupler of a dead qubit is dead. If only dead couplers are listed, all the others are alive."""
    qubits, couplers = ([entry for entry in entries if len(entry.ends) == count] for count in (1, 2))
    named: dict[Coordinates | str, Coordinates] = {}
    for qubit in qubits:
        if qubit.name is not None and named.setdefault(_plain(qubit.name), _place(qubit)) != _place(qubit):
            raise InputError(f"two qubits have the id {excerpt(qubit.name)}")
    if unknown := [end for one in couplers for end in one.ends if isinstance(end, str) and _plain(end) not in named]:
        raise InputError(f"a coupler ends at the id {excerpt(str(unknown[0]))}, which no qubit has")
    pairs = [tuple(named[_plain(end)] if isinstance(end, str) else end for end in one.ends) for one in couplers]
    qubits = qubits or [Entry((point,)) for point in _ends_of(pairs)]
    numbers = _numbered(dict(zip(_numbers_of(qubits), map(_place, qubits), strict=True)))
    parts = [((_place(qubit),), qubit) for qubit in qubits] + list(zip(pairs, couplers, strict=True))
    return Chip(
        numbers,
        [(a, b) for (a, b), one in zip(pairs, couplers, strict=True) if one.is_alive] or None,
        dead=[ends for ends, entry in parts if not entry.is_alive],
        errors=[(ends, entry.errors) for ends, entry in parts if entry.errors],
    )


def _place(qubit: Entry) -> Coordinates:
    return cast(Coordinates, qubit.ends[0])


def _plain(name: str) -> str:
    """Q7, 007 and 7.0 are all qubit 7."""
    return number[1] if (number := _NUMBERED_ID.fullmatch(name)) else name.lower()


def _numbers_of(qubits: list[Entry]) -> list[int]:
    """Their ids if those are numbers, and otherwise their places in the file."""
    names = [_plain(qubit.name) for qubit in qubits if qubit.name is not None]
    if names and len(names) < len(qubits):
        raise InputError(f"the qubit at {text_of(next(_place(one) for one in qubits if one.name is None))} has no id")
    if not names or not all(name.isdecimal() for name in names):
        return list(range(len(qubits)))
    if len(set(names)) < len(names):
        raise InputError(f"the qubit {mode(names)} is given twice")
    require_between("a qubit's id", max(map(int, names)), 0, _HIGHEST_ID)
    return list(map(int, names))


def _ends_of(couplers: Sequence[Sequence[Coordinates]]) -> list[Coordinates]:
    """Each once, though two couplers may round it differently."""
    ends = [end for pair in couplers for end in pair]
    step = _ROUNDING * max((abs(Fraction(value)) for end in ends for value in end), default=Fraction(0)) or 1
    return list({(round(x / step), round(y / step)): (x, y) for x, y in ends}.values())


def _numbered(points: dict[int, Coordinates]) -> dict[Coordinates, int]:
    numbers: dict[Coordinates, int] = {}
    for number, point in points.items():
        if numbers.setdefault(point, number) != number:
            raise InputError(f"two qubits are at {text_of(point)}")
    return numbers


def _from_stim(text: str) -> list[Entry]:
    """If the circuit has gates on two qubits, only their couplers are known to be live."""
    import stim

    from dirsearch.circuits.error_model import require_modest_size
    from dirsearch.formats.detect import parse_stim

    require_modest_size(circuit := parse_stim(stim.Circuit, "circuit", text))
    places = circuit.get_final_qubit_coordinates()
    if not places or any(len(place) != 2 for place in places.values()):
        raise InputError("each qubit of a chip needs QUBIT_COORDS(x, y), with two numbers")
    points: dict[int, Coordinates] = {qubit: (Fraction(repr(x)), Fraction(repr(y))) for qubit, (x, y) in places.items()}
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
    qubits = [Entry((point,), str(qubit)) for qubit, point in points.items()]
    return qubits + [Entry((points[a], points[b])) for a, b in sorted(pairs)]
