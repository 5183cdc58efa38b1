"""MatrixMarket and alist. Each holds one matrix, or the X and Z parts of a stabiliser code."""

import io
import re

import numpy as np
import scipy.io
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError, excerpt
from dirsearch.base.limits import MAX_FAULTS, require_between
from dirsearch.formats.content import ONLY, Content, require_binary_field
from dirsearch.formats.lines import Line, could_hold_a_row, lines_of

BANNER = re.compile(r"(?im)^[ \t\"']*%%?MatrixMarket\b(.*)$")

_VALUES_AN_ENTRY = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}


def read_matrix_market(text: str) -> Content:
    """Values are summed and taken mod 2. A complex entry a + b i is X^a Z^b."""
    banner = BANNER.search(text)
    if banner is None:
        raise InputError("not a MatrixMarket file: it has no %%MatrixMarket line")
    _, layout, field, symmetry = [*re.findall(r"[a-z-]+", banner[1].lower()), *[""] * 4][:4]
    if layout not in ("coordinate", "array") or field not in _VALUES_AN_ENTRY:
        raise InputError(f"unknown MatrixMarket type {banner[1].strip()!r}")
    banner_line, lines, skipped = text.count("\n", 0, banner.end()) + 1, [], []
    for line in lines_of(text):
        _require_binary(line)
        if line.text and line.number < banner_line and not could_hold_a_row(line.text, 6) and _is_a_title(line):
            skipped.append(line.number)
        elif line.text and line.number < banner_line:
            line.refuse("may hold data, but lies above the %%MatrixMarket line")
        elif line.text:
            lines.append((line.number, _numbers(line)))
    if not lines or len(lines[0][1]) != 2 + (layout == "coordinate"):
        raise InputError("the MatrixMarket size line is missing or incomplete")
    (_, sizes), *entries = lines
    for name, size, most in zip(("rows", "columns", "entries"), sizes, (1, 1, 10), strict=False):
        require_between(f"the number of {name}", size, 0, most * MAX_FAULTS)
    width = _VALUES_AN_ENTRY[field] + 2 * (layout == "coordinate")
    for number, values in entries:
        if len(values) != width:
            raise InputError(f"line {number} has {len(values)} numbers, but this type of matrix needs {width}")
    triangle = sizes[0] * (sizes[1] + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    stored = sizes[0] * sizes[1] if symmetry in ("", "general") else triangle
    if len(entries) != (sizes[2] if layout == "coordinate" else stored):
        raise InputError(f"the file has {len(entries):,} entries, which is not what its size line promises")
    if symmetry not in ("", "general") and sizes[0] != sizes[1]:
        raise InputError(f"a {symmetry} matrix must be square")
    if not sizes[0] * sizes[1]:
        return _content([sparse.csr_array(tuple(sizes[:2]), dtype=np.uint8)], "MatrixMarket", skipped)
    header = f"%%MatrixMarket matrix {layout} {field} {symmetry or 'general'}\n"
    body = "".join(" ".join(map(str, values)) + "\n" for _, values in lines)
    try:
        matrix = scipy.io.mmread(io.StringIO(header + body))
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"bad MatrixMarket data, whose indices count from 1: {error}".replace("Line", "entry")
        ) from None
    return _content([matrix.real, matrix.imag] if field == "complex" else [matrix], "MatrixMarket", skipped)


def read_alist(text: str) -> Content:
    """Columns come first, and zeros only pad. Over GF(4), blocks of values follow: 1 is X, 2 is Z and 3 is Y."""
    numbers, skipped = list[int](), list[int]()
    for line in lines_of(text):
        _require_binary(line, also="4")
        if line.text and not numbers and _is_a_title(line):
            skipped.append(line.number)  # If it held the sizes after all, the counts below do not add up.
        elif line.text:
            numbers += _numbers(line)
    if len(numbers) < 4 or min(numbers) < 0 or len(numbers) < 4 + numbers[0] + numbers[1]:
        raise InputError("not an alist file: its sizes and weights are missing, negative or cut short")
    n, m = numbers[:2]
    column_weights, row_weights = numbers[4 : 4 + n], numbers[4 + n : 4 + n + m]
    rest, count = np.array([value for value in numbers[4 + n + m :] if value], np.int64), sum(column_weights)
    if sum(row_weights) != count or len(rest) not in (2 * count, 4 * count):
        raise InputError(f"the alist's weights promise {2 * count:,} entries, but it lists {len(rest):,}")
    rows, columns, *values = rest.reshape(-1, count) if count else (rest, rest)
    if (rows > m).any() or (columns > n).any() or any((block > 3).any() for block in values):
        raise InputError("the alist has an index past its size, or a value outside GF(4)")
    by_column = np.column_stack([rows - 1, np.repeat(np.arange(n), column_weights)])
    by_row = np.column_stack([np.repeat(np.arange(m), row_weights), columns - 1])
    ones = np.ones(count, np.int64)
    # Files differ in which block of values comes first; the two must describe one matrix.
    for column_values, row_values in (values[::-1], values) if values else ((ones, ones),):
        matrix = sparse.csr_array((row_values, tuple(by_row.T)), shape=(m, n))
        if matrix.nnz == count and not (matrix != sparse.csr_array((column_values, tuple(by_column.T)), (m, n))).nnz:
            high_bits = sparse.csr_array((matrix.data >> 1, matrix.indices, matrix.indptr), (m, n))
            parts = [matrix, high_bits] if values else [matrix]
            return _content(parts, "alist with columns first", skipped)._replace(reversible=True)
    raise InputError("the alist's column lists and row lists describe different matrices")


def _content(parts: list[sparse.csr_array], form: str, skipped: list[int]) -> Content:
    return Content(
        dict(zip("xz" if len(parts) == 2 else [ONLY], map(gf2.as_binary, parts), strict=True)), form, skipped
    )


def _is_a_title(line: Line) -> bool:
    return any(map(str.isalpha, line.text))


def _require_binary(line: Line, also: str = "") -> None:
    if line.comment or not line.text.replace(" ", "").isdigit():
        named = line.comment if re.search(r"(?i)\b(field|over)\b", line.comment) else ""
        require_binary_field(f"{line.text} {named}", f"line {line.number}", also)


def _numbers(numbered: Line) -> list[int]:
    number, line = numbered.number, numbered.text.replace('"', " ").rstrip(" \t,;")
    cells = line.replace(";", " ").split() if ";" in line or " " in line.strip() else re.split(r"[,\t]", line)
    try:
        values = [int(cell) if cell.isdecimal() else float(cell.strip(",").replace(",", ".")) for cell in cells]
        if all(value == int(value) and abs(value) < 2**53 for value in values):
            return list(map(int, values))
    except (ValueError, OverflowError):
        pass
    raise InputError(f"line {number} must hold whole numbers alone, not {excerpt(line.strip())!r}")
