"""What a row of a table or an object of a JSON file says of one qubit or coupler, under the names that labs use."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from dirsearch.base.errors import InputError, excerpt
from dirsearch.chips.grid import Coordinates

NUMBER = re.compile(r"[+-]?([0-9]{1,15}(\.[0-9]{0,24})?|\.[0-9]{1,24})([eE][+-]?[0-9]{1,2})?")
QUBIT_ERRORS = ("gate", "readout", "reset", "idle")
ERRORS = (*QUBIT_ERRORS, "one-qubit gate", "two-qubit gate")
ENDS = (("x", "y", "x2", "y2"), ("x1", "y1", "x2", "y2"), ("q1", "q2"), ("x", "y"))  # The keys that may place an entry.

_NAMES = {
    "x": "x row",
    "y": "y col column",
    "x1": "x1 row1",
    "y1": "y1 col1",
    "x2": "x2 row2",
    "y2": "y2 col2",
    "q1": "q1 qubit1 id1 qa qubita control from source",
    "q2": "q2 qubit2 id2 qb qubitb target to",
    "id": "id qubit qubitid index number name coupler couplerid",
    "alive": "alive live working enabled active operational usable status",
    "dead": "dead broken disabled faulty defective",
    "gate": "gate",
    "one-qubit gate": "1q 1qgate gate1q singlequbitgate onequbitgate",
    "two-qubit gate": "2q 2qgate gate2q twoqubitgate iswap cz",
    "readout": "readout measurement measure",
    "reset": "reset",
    "idle": "idle",
}
_KEYS = {name: key for key, names in _NAMES.items() for name in names.split()}
_FILLERS = {"error", "errors", "err", "rate", "probability", "prob", "p", "is"}
_SUFFIXES = "[nu\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}mc]m|microns?|pct|percent|ppm"
_UNIT = re.compile(rf"[(\[]([^()\[\]]*)[)\]]|(?:[_/]| in | )({_SUFFIXES})$|(%)")
_NO_UNIT = re.compile(r"|-|1|n/a|none|fraction|ratio|(prob|error|per |/|unitless|dimensionless).*")
_SCALES = {"%": 100, "pct": 100, "percent": 100, "\N{PER MILLE SIGN}": 1_000, "ppm": 1_000_000}
_MISSING = {"", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "#n/a", "na", "nan", "none", "null"}
_TRUTHS = dict.fromkeys(["1", "1.0", "true", "t", "yes", "y", "wahr", "vrai", "verdadero"], True)
_TRUTHS |= dict.fromkeys(["0", "0.0", "false", "f", "no", "n", "falsch", "faux", "falso"], False)
_STATES = dict.fromkeys(["alive", "live", "ok", "good", "on", "working", "enabled", "active"], True)
_STATES |= dict.fromkeys(["dead", "bad", "off", "broken", "disabled", "faulty", "failed"], False)


class Column(NamedTuple):
    """`key` is None for one that is ignored."""

    title: str
    key: str | None
    unit: str


class Entry(NamedTuple):
    """A qubit has one end, and a coupler two. An end is a place, or the id of a qubit."""

    ends: tuple[Coordinates | str, ...]
    name: str | None = None
    is_alive: bool = True
    errors: Mapping[str, float] = {}


def columns_of(titles: list[str]) -> list[Column]:
    """Of two columns with one meaning, that with the plain name counts. Two ids are harmless, and others refused."""
    columns = []
    for title in titles:
        unit = _UNIT.search(text := title.lower().strip())
        name = "".join(word for word in re.findall(r"[a-z0-9]+", _UNIT.sub("", text)) if word not in _FILLERS)
        columns.append(Column(title.strip(), _KEYS.get(name), "".join(unit.groups("")).strip() if unit else ""))
    for at in sorted(range(len(columns)), key=lambda at: (columns[at].title.lower() == "id", -at)):
        if (key := columns[at].key) and sum(other.key == key for other in columns) > 1:
            if key != "id":
                first, second, *_ = (other.title for other in columns if other.key == key)
                raise InputError(f"the columns {excerpt(first)!r} and {excerpt(second)!r} mean the same; keep one")
            columns[at] = columns[at]._replace(key=None)
    return columns


def is_a_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def entry_of(cells: Mapping[Column, str]) -> Entry:
    given = {column.key: (column, cell) for column, cell in cells.items() if cell.lower() not in _MISSING}
    keys = next((keys for keys in ENDS if given.keys() >= set(keys)), None)
    if keys is None or (len(keys) == 2 and keys[0] == "x" and given.keys() & {"x2", "y2", "q1", "q2"}):
        raise InputError("a qubit needs x and y, and a coupler x1, y1, x2 and y2, or the ids q1 and q2")
    ends: tuple[Coordinates | str, ...] = tuple(given[key][1] for key in keys)
    if keys[0] != "q1":
        values = [_number(*given[key]) for key in keys]
        ends = tuple(zip(values[::2], values[1::2], strict=True))
    is_alive = all(_is_alive(*given[key]) for key in ("alive", "dead") if key in given)
    own = dict(zip(QUBIT_ERRORS, QUBIT_ERRORS, strict=True)) | {"one-qubit gate": "gate"}
    own = own if len(ends) == 1 else {"gate": "gate", "two-qubit gate": "gate"}
    errors: dict[str, float] = {}
    for key in (key for key in ERRORS if key in given and is_alive):
        if key not in own or own[key] in errors:
            kind = "qubit" if len(ends) == 1 else "coupler"
            raise InputError(f"{excerpt(given[key][0].title)!r} does not apply to a {kind}, or repeats its gate")
        errors[own[key]] = _probability(*given[key])
    return Entry(ends, given["id"][1] if "id" in given else None, is_alive, errors)


def _number(column: Column, cell: str) -> Fraction:
    if not is_a_number(cell):
        raise InputError(f"{excerpt(column.title)!r} is {excerpt(cell)!r}, which is no number")
    return Fraction(cell.replace(",", "."))


def _is_alive(column: Column, cell: str) -> bool:
    if (word := cell.lower()) in _STATES:
        return _STATES[word]
    if word not in _TRUTHS or (column.title.lower() == "status" and word[0].isdigit()):  # Status 0 often means fine.
        raise InputError(f"{excerpt(column.title)!r} is {excerpt(cell)!r}, but must be true or false")
    return _TRUTHS[word] == (column.key == "alive")


def _probability(column: Column, cell: str) -> float:
    unit, number = ("%", cell[:-1].strip()) if cell.endswith("%") else (column.unit, cell)
    if unit not in _SCALES and not _NO_UNIT.fullmatch(unit):
        raise InputError(f"{excerpt(column.title)!r} is in {excerpt(unit)!r}, but must be a probability, % or ppm")
    if not 0 <= (value := _number(column, number) / _SCALES.get(unit, 1)) <= 0.5:
        raise InputError(
            f"{excerpt(column.title)!r} is {excerpt(cell)}, but an error probability lies between 0 and 0.5. Give "
            "errors and not fidelities, mark percentages with %, and mark a part that does not work as not alive"
        )
    return float(value)
