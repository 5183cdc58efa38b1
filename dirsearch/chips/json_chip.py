"""A chip's qubits and couplers, from JSON."""

import json
from decimal import Decimal
from statistics import mode
from typing import Any

from dirsearch.base.errors import InputError, excerpt
from dirsearch.chips.entries import Entry, columns_of, entry_of

_REMARKS = {"name", "title", "description", "comment"}


def read_json(text: str) -> tuple[list[Entry], list[str]]:
    """Its entries, and the keys that are ignored."""
    try:
        content = json.loads(text, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error})") from None
    content = content if isinstance(content, dict) else {"qubits": content}
    ignored = sorted(content.keys() - {"qubits", "couplers", *_REMARKS})
    if lists := [key for key in ignored if isinstance(content[key], list)]:
        raise InputError(f"{excerpt(lists[0])!r} is no part of a chip; list its parts as 'qubits' and 'couplers'")
    qubits, couplers = content.get("qubits", []), content.get("couplers")
    if not isinstance(qubits, list) or not isinstance(couplers, list | None):
        raise InputError("'qubits' and 'couplers' must be lists")
    if couplers == []:
        raise InputError("the chip has no coupler: its list is empty")
    entries = [_entry(_qubit_keys(qubit), ignored) for qubit in qubits]
    return entries + [_coupler(coupler, entries, ignored) for coupler in couplers or ()], ignored


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := {key.lower(): value for key, value in pairs}) < len(pairs):
        raise ValueError(f"an object has the key {mode(key.lower() for key, _ in pairs)!r} twice")
    return entries


def _quoted(value: Any) -> str:
    return excerpt(json.dumps(value, default=float))


def _are_numbers(value: Any, count: int) -> bool:
    return isinstance(value, list) and len(value) == count and all(type(one) in (int, Decimal) for one in value)


def _qubit_keys(value: Any) -> dict[str, Any]:
    if not (isinstance(value, dict) or _are_numbers(value, 2)):
        raise InputError(f'a qubit is [x, y] or {{"x": x, "y": y}}, not {_quoted(value)}')
    return value if isinstance(value, dict) else dict(zip("xy", value, strict=True))


def _entry(keys: dict[str, Any], ignored: list[str]) -> Entry:
    try:
        columns = columns_of(list(keys))
        ignored += [column.title for column in columns if column.key is None]
        return entry_of(
            {column: str(value) for column, value in zip(columns, keys.values(), strict=True) if column.key}
        )
    except InputError as error:
        raise InputError(f"in {_quoted(keys)}, {error}") from None


def _coupler(coupler: Any, qubits: list[Entry], ignored: list[str]) -> Entry:
    """Two whole numbers are the qubits' ids if they have any, and otherwise their places in the list."""
    if isinstance(coupler, dict) and isinstance(ends := coupler.get("qubits"), list):
        others = {key: value for key, value in coupler.items() if key != "qubits"}
        return _entry(others | {"q1": 0, "q2": 1}, ignored)._replace(ends=_coupler(ends, qubits, ignored).ends)
    if isinstance(coupler, dict) and len((entry := _entry(coupler, ignored)).ends) == 2:
        return entry
    if _are_numbers(coupler, 4):
        return _coupler([coupler[:2], coupler[2:]], qubits, ignored)
    if isinstance(coupler, list) and len(coupler) == 2:
        if all(isinstance(end, list | dict) for end in coupler):
            return Entry(tuple(_entry(_qubit_keys(end), ignored).ends[0] for end in coupler))
        if qubits and qubits[0].name is not None:
            return Entry(tuple(map(str, coupler)))
        if all(type(end) in (int, Decimal) and 0 <= end < len(qubits) and end == int(end) for end in coupler):
            return Entry(tuple(qubits[int(end)].ends[0] for end in coupler))
    raise InputError(f"a coupler is two qubits, or their two places in 'qubits' from 0, not {_quoted(coupler)}")
