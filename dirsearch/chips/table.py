"""A chip's qubits and couplers, from rows of numbers as people and spreadsheets write them."""

import csv
import re
from fractions import Fraction
from itertools import pairwise

from dirsearch.base.errors import InputError, excerpt
from dirsearch.chips.entries import is_a_number
from dirsearch.chips.grid import Coordinates

Couplers = list[tuple[Coordinates, Coordinates]]

_HEADERS = [["x", "y"], ["x1", "y1", "x2", "y2"], ["x", "y", "x2", "y2"], ["row", "col"], ["row", "column"]]
_HEADERS += [["row1", "col1", "row2", "col2"]]
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A).*")  # A spreadsheet's #REF! is none.
_BEFORE_NAMES = re.compile(r"\A[#%/\s]*(?:[\w ]+:)?")  # As in "# columns: y, x".
_UNIT = re.compile(
    r"\s*[(\[][^()\[\],;]*[)\]]|(?:[_/]| in | )(?:[nu\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}mc]m|microns?)\b"
)
_LENGTH = re.compile(r"[(\[]?([nu\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}mc]?m|microns?|-|)[)\]]?")
_PROSE = re.compile(r"\w{2} +\w+ +\w")
_AXIS = re.compile(r"(?<![a-z])(x|y|row|col(?:umn)?)(?:pos|coord)?(?:ition|inate)?(?![a-z])")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")


def read_table(text: str) -> tuple[list[Coordinates], Couplers | None]:
    """Lines of text above the first numbers are titles. A header may be a comment, as numpy writes it."""
    points, couplers, order, complaint = list[Coordinates](), Couplers(), list[int](), ""
    lines = [(place, line.strip(), _cells(line)) for place, line in enumerate(text.split("\n"), 1)]
    _require_decimal_commas(lines)
    for place, line, cells in lines:
        where, is_first = f"line {place} is {excerpt(line)!r}", not (points or couplers)
        if header := _order_in(line.lower()):
            order, complaint = header, ""
        elif order and not any(map(is_a_number, cells)) and (_PROSE.search(line) or all(map(_LENGTH.fullmatch, cells))):
            continue  # A remark, or a row of units.
        elif not cells or (is_first and not any(map(is_a_number, cells))):
            complaint = _fault_of_a_title(where, line.lower(), cells, bool(order)) or complaint
        elif complaint and is_first:
            raise InputError(complaint)
        elif len(cells) not in (2, 4) or not all(map(is_a_number, cells)):
            raise InputError(f"{where}, but a row is a qubit x,y or a coupler x1,y1,x2,y2")
        elif len(order) != len(cells) and order != sorted(order):
            raise InputError(f"line {place} has other columns than its header, so their order is not known")
        elif is_first and (len(order), len(cells)) == (2, 4):
            raise InputError(f"{where}, but its header has two columns. With decimal commas, separate them by ';'")
        else:
            ordered = map(cells.__getitem__, order) if len(order) == len(cells) else cells
            values = [Fraction(cell.replace(",", ".")) for cell in ordered]
            ends = list(zip(values[::2], values[1::2], strict=True))
            points += ends * (len(ends) == 1)
            couplers += pairwise(ends)
    return points, couplers or None


def _cells(line: str) -> list[str]:
    line = _COMMENT.sub("", line).strip()
    mark = next((mark for mark in ";\t|," if mark in line), None)
    if mark is None or (mark == "," and re.search(r"[0-9] +[+-]?[0-9]", line)):
        cells = line.split()
    else:
        cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=mark, skipinitialspace=True))
    cells = [cell.strip().strip("\"'").strip().lower() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [] if line.lower().startswith("sep=") else cells


def _require_decimal_commas(lines: list[tuple[int, str, list[str]]]) -> None:
    """A comma within a cell is a decimal one, if some cell shows that it cannot mark thousands."""
    with_commas = [
        (place, cell) for place, _, cells in lines for cell in cells if re.fullmatch(r"[\d+.-]+,[\d,.e+-]+", cell)
    ]
    if with_commas and all(_THOUSANDS.fullmatch(cell) for _, cell in with_commas):
        place, cell = with_commas[0]
        raise InputError(f"line {place} has {cell!r}, whose comma may mark decimals or thousands; use '.', or neither")


def _order_in(line: str) -> list[int]:
    """If the line is a header, the places of its x and y, or of its x1, y1, x2 and y2."""
    names = _cells(_UNIT.sub("", _BEFORE_NAMES.sub("", line)))
    header = next((known for known in _HEADERS if sorted(known) == sorted(names)), [])
    return list(map(names.index, header))


def _fault_of_a_title(where: str, line: str, cells: list[str], is_below_a_header: bool) -> str:
    """Text that may name the columns cannot be skipped."""
    if len(cells) > 1 and re.search(r"[;\t|,]", _COMMENT.sub("", line)):
        known = {name for header in _HEADERS for name in header}
        unknown = next((f", and {excerpt(cell)!r} is none of them" for cell in cells if cell not in known), "")
        return f"{where}, but the columns must be x,y or x1,y1,x2,y2{unknown}"
    axes = [axis[0] for axis in _AXIS.findall(line)]
    if axes[:2] in (["y", "x"], ["c", "r"]) and not is_below_a_header:
        return f"{where}, which may put the columns in another order. Add a header: x,y or y,x"
    return ""
