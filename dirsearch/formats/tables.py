"""Dense 0/1 text or CSV, and Pauli strings: both have a row on each line."""

import re
from collections.abc import Callable

import numpy as np
from scipy import sparse

from dirsearch.base.errors import InputError

# A spreadsheet's error value, such as #REF!, is a damaged cell and no comment.
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|//|^\s*```).*")
_DECORATION = str.maketrans(dict.fromkeys("[]()\"'|", " "))
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|true|false", re.IGNORECASE)
_BITS = {"0": "0", "1": "1", "false": "0", "true": "1"}
_PAULI_STRING = re.compile(r"[+-]?([IXYZ_]+)")
_SEPARATORS = re.compile(r"[\s,;]+")

Lines = list[tuple[int, str]]


def content_lines(text: str) -> Lines:
    """The numbered lines that hold anything, without comments, brackets or quotes."""
    lines = (_COMMENT.sub("", line).translate(_DECORATION).rstrip(" \t,;") for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, 1) if line]


def holds_pauli_strings(lines: Lines) -> bool:
    return any(_PAULI_STRING.fullmatch(_letters(line)) for _, line in (*lines[:3], *lines[-2:])) and not all(
        _is_mostly_numbers(line) for _, line in lines[-2:]
    )


def read_pauli_strings(lines: Lines) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The X and Z parts of one generator a line."""
    rows = []
    for number, line in _without_title(lines, _is_mostly_paulis):
        if (match := _PAULI_STRING.fullmatch(_letters(line))) is None:
            raise InputError(f"line {number} is not a Pauli string of I, X, Y, Z and _: {line.strip()[:40]!r}")
        rows.append((number, match[1]))
    letters = _rectangle(rows)
    x, z = (sparse.csr_array((letters == ord(part)) | (letters == ord("Y"))) for part in "XZ")
    return x, z


def read_dense(lines: Lines) -> sparse.csr_array:
    rows = [(number, _bits(number, line)) for number, line in _without_title(lines, _is_mostly_numbers)]
    return sparse.csr_array(_rectangle(rows) == ord("1"))


def _letters(line: str) -> str:
    return _SEPARATORS.sub("", line).upper()


def _is_mostly_paulis(line: str) -> bool:
    letters = _letters(line).lstrip("+-")
    return 2 * sum(letter in "IXYZ_" for letter in letters) > len(letters)


def _is_mostly_numbers(line: str) -> bool:
    cells = _SEPARATORS.split(line.strip(" \t,;"))
    damaged_bits = len(cells) == 1 and 2 * sum(map(line.count, "01")) > len(line.strip())
    return damaged_bits or 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)


def _without_title(lines: Lines, is_data: Callable[[str], bool]) -> Lines:
    """A line that mostly looks like data is never taken for a title, so a typo in the first row is reported."""
    first = next((index for index, (_, line) in enumerate(lines) if is_data(line)), None)
    if first is None:
        raise InputError("the file holds no rows of 0s and 1s, no Pauli strings, and no other known format")
    return lines[first:]


def _bits(number: int, line: str) -> str:
    line = line.strip()
    if line.isdigit() and not line.strip("01"):
        return line
    if ";" in line:
        cells = line.replace(",", ".").split(";")
    else:
        cells = line.split(",") if "," in line and "\t" not in line else line.replace(",", ".").split()
    return "".join(_BITS.get(cell) or _bit(number, cell.strip()) for cell in cells)


def _bit(number: int, cell: str) -> str:
    if cell.lower() in _BITS:
        return _BITS[cell.lower()]
    # 01 or 001 could be a number or a run of bits.
    if _NUMBER.fullmatch(cell) and float(cell) in (0, 1) and not cell.isdigit():
        return str(int(float(cell)))
    fault = f"holds {cell[:20]!r}" if cell else "has an empty cell"
    raise InputError(f"line {number} {fault}, but every entry must be 0 or 1; remove any row or column labels")


def _rectangle(rows: Lines) -> np.ndarray:
    (first_number, first), *_ = rows
    for number, row in rows:
        if len(row) != len(first):
            raise InputError(f"line {number} has {len(row)} entries, but line {first_number} has {len(first)}")
    return np.frombuffer("".join(row for _, row in rows).encode(), np.uint8).reshape(len(rows), -1)
