"""Codes in JSON: lists of qubits, dense matrices, or Pauli strings."""

import json
import re
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.formats.arrays import known_names, require_binary_entries
from dirsearch.formats.content import ONLY, Content, Named
from dirsearch.formats.lines import Line
from dirsearch.formats.pauli_text import read_pauli_strings

_GENERATORS = re.compile(r"(?i)(stabili[sz]ers?|gauges?)?[_ ]?(generators|operators)?|checks|paulis")
_ONE_OPERATOR = re.compile(r"[+-]?[\w* ]+")


def read_json(text: str) -> Content:
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None
    if isinstance(document, list):
        return _paulis(document) if _is_text(document) else Content({ONLY: _dense(document, "the matrix")}, "JSON")
    if not isinstance(document, dict):
        raise InputError("the JSON holds no code")
    require_binary_entries(document)
    content = _code(document)
    n = next(iter(content.matrices.values())).shape[1]
    if type(document.get("n")) is int and document["n"] != n:
        raise InputError(f"n is {document['n']}, but the rows have {n} entries")
    return content


def _code(document: dict[str, Any]) -> Content:
    strings = {key: value for key, value in document.items() if _GENERATORS.fullmatch(key) and _is_text(value)}
    for key, value in document.items():
        if "gauge" in key.lower() and type(value) in (list, dict) and key not in strings:
            raise InputError(f'{key!r} must list Pauli strings; or put the gauge generators under "checks"')
    if isinstance(document.get("checks"), dict):
        if strings:
            raise InputError(f'both "checks" and {min(strings)!r} hold generators; keep one')
        return _supports(document)
    if strings:
        return _paulis([text for texts in strings.values() for text in texts])
    if dense := known_names(document):
        return Content({name: _dense(rows, name) for name, rows in dense.items()}, "JSON")
    raise InputError('the JSON has no "checks" with lists "X" and "Z" or "S", no "hx" and "hz", and no "stabilizers"')


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        raise InputError(f"the key {next(key for key, value in pairs if entries[key] is not value)!r} occurs twice")
    return entries


def _is_text(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(entry, str) for entry in value)


def _paulis(texts: list[str]) -> Content:
    """Each entry is one operator, so none can be a title."""
    lines = [Line(number, "*".join(text.replace("*", " ").split()), "") for number, text in enumerate(texts, 1)]
    try:
        for line in lines:
            if not _ONE_OPERATOR.fullmatch(line.text):
                line.refuse(f"is not a Pauli string: {line.quoted}")
        content = read_pauli_strings(lines)
        for number in content.skipped:
            lines[number - 1].refuse(f"is not a Pauli string: {lines[number - 1].quoted}")
    except InputError as error:
        raise InputError(re.sub(r"\bline (?=\d)", "string ", str(error)).partition(". If it is")[0]) from None
    return content._replace(form=f"{content.form} in JSON")


def _supports(document: dict[str, Any]) -> Content:
    checks = {key.lower().removeprefix("h").lstrip("_"): rows for key, rows in document["checks"].items()}
    if len(checks) < len(document["checks"]):
        raise InputError('two entries of "checks" have the same meaning')
    if unread := [key for key in checks.keys() - {"x", "z", "s"} if isinstance(checks[key], list | dict)]:
        raise InputError(f'"checks" holds {min(unread)!r}, but only "X", "Z" and "S" can be read')
    if "s" not in checks and not {"x", "z"} <= checks.keys():
        raise InputError('"checks" needs both lists "X" and "Z", or the list "S"')
    rows = {"h" + key: _support_lists(checks.get(key, []), "h" + key) for key in "xz"}
    if "s" in checks:
        x, z = _mixed_supports(checks["s"])
        rows = {"x": x + rows["hx"] + [[]] * len(rows["hz"]), "z": z + [[]] * len(rows["hx"]) + rows["hz"]}
    elif isinstance(logicals := document.get("logicals"), dict):
        named = known_names({"l" + key.lower().removeprefix("l"): lists for key, lists in logicals.items()})
        rows |= {name: _support_lists(lists, name) for name, lists in named.items()}
    qubits = {qubit for lists in rows.values() for row in lists for qubit in row}
    n, first = _numbering(document.get("n"), qubits)
    matrices: Named = {name: gf2.from_supports(lists, n + first)[:, first:] for name, lists in rows.items()}
    return Content(matrices, f"lists of qubits in JSON, counted from {first}")


def _mixed_supports(checks: Any) -> tuple[list[list[int]], list[list[int]]]:
    if not isinstance(checks, list) or not all(isinstance(c, dict) and c.keys() <= {"X", "Z"} for c in checks):
        raise InputError('"S" must be a list of objects with the lists "X" and "Z" alone')
    x, z = (_support_lists([check.get(part, []) for check in checks], f"the {part} part of S") for part in "XZ")
    return x, z


def _numbering(n: Any, qubits: set[int]) -> tuple[int, int]:
    """n, and the number of the first qubit. Counting starts at 1 only if n shows that it must."""
    highest, skips_zero = max(qubits, default=-1), bool(qubits) and 0 not in qubits
    if n is None and skips_zero:
        raise InputError(
            f'no check names qubit 0, so the lists may count from 1. Add "n": {highest} if they do, '
            f'or "n": {highest + 1} if qubit 0 is idle'
        )
    n = highest + 1 if n is None else n
    if type(n) not in (int, float) or n % 1:
        raise InputError(f"n is {n!r}, not a whole number")
    first = int(skips_zero and n == highest)
    if n + first <= highest:
        raise InputError(f"n is {n}, but the checks name qubit {highest}, counting from 0")
    require_between("n", int(n), 1, MAX_DATA_QUBITS)
    return int(n), first


def _dense(rows: Any, name: str) -> sparse.csr_array:
    matrix = gf2.as_binary(rows, name)
    if not np.isin(rows, (0, 1)).all():
        raise InputError(f'{name} must hold 0s and 1s; lists of qubits belong under "checks", as "X" and "Z"')
    return matrix


def _support_lists(rows: Any, name: str) -> list[list[int]]:
    if not isinstance(rows, list):
        raise InputError(f"{name} must be a list of lists of qubits")
    for index, row in enumerate(rows):
        if not isinstance(row, list) or not all(
            type(q) in (int, float) and 0 <= q < 2**53 and q == int(q) for q in row
        ):
            raise InputError(f"row {index} of {name} must be a list of qubits, counted from 0")
        if len(set(row)) < len(row):
            raise InputError(f"row {index} of {name} names a qubit twice; rows list qubits, not 0s and 1s")
    return [list(map(int, row)) for row in rows]
