"""A table whose header names more than coordinates: a lab's calibration, as a spreadsheet saves it."""

import csv
import re

from dirsearch.base.errors import InputError, excerpt
from dirsearch.chips.entries import ENDS, Column, Entry, columns_of, entry_of, is_a_number

_DELIMITERS = ";\t|, "
_COMMENT_MARK = re.compile(r"\A\s*(#(?![A-Z/0]+[!?]|N/A)|//|%)+\s*(columns?:)?\s*", re.IGNORECASE)
_SUMMARY = re.compile(r"(mean|average|avg|median|total|min|minimum|max|maximum|std|stdev)\b", re.IGNORECASE)
_PLACES = {key for keys in ENDS for key in keys}


def read_keyed_table(text: str) -> tuple[list[Entry], list[str]] | None:
    """Its entries, and the titles of the ignored columns. None if no header has more than coordinates."""
    lines, entries, ignored = text.split("\n"), list[Entry](), list[str]()
    headers = [(at, *header) for at, line in enumerate(lines) if (header := _header(line))]
    if all(column.key in _PLACES - {"q1"} or not column.title for *_, columns in headers for column in columns):
        return None
    for number, line in enumerate(lines[: headers[0][0]], 1):
        if (cells := re.findall(r"[^;\t|, \"]+", line)) and len(cells) > 1 and all(map(is_a_number, cells)):
            raise InputError(f"line {number} is {excerpt(line)!r}, but lies above the header")
    for (at, delimiter, columns), end in zip(headers, [*(one[0] for one in headers[1:]), len(lines)], strict=True):
        ignored += [column.title for column in columns if column.key is None and column.title]
        entries += _section(lines[at + 1 : end], at + 1, delimiter, columns)
    return entries, ignored


def _header(line: str) -> tuple[str, list[Column]] | None:
    """Words between spaces may be a sentence, so then most of them must be known."""
    line = _COMMENT_MARK.sub("", line[: csv.field_size_limit()]) if re.search("[a-zA-Z]", line) else ""
    for delimiter in (mark for mark in _DELIMITERS if mark in line):
        titles = next(
            csv.reader([line.strip() if delimiter == " " else line], delimiter=delimiter, skipinitialspace=True)
        )
        keys = [column.key for title in titles for column in columns_of([title])]
        is_known = delimiter != " " or 2 * keys.count(None) < len(keys)
        if is_known and any(set(keys) >= set(ends) for ends in ENDS) and not any(map(is_a_number, titles)):
            return delimiter, columns_of(titles)
    return None


def _section(lines: list[str], offset: int, delimiter: str, columns: list[Column]) -> list[Entry]:
    own = ("" if _COMMENT_MARK.match(line) else line.strip(" ") + "\n" for line in lines)
    rows, entries = csv.reader(own, delimiter=delimiter, skipinitialspace=True, strict=True), list[Entry]()
    try:
        for row in rows:
            cells = [re.sub(r"\s#.*", "", cell).strip() for cell in row]
            places = [cell for column, cell in zip(columns, cells, strict=False) if column.key in _PLACES]
            if _is_an_entry(cells, places, columns):
                entries.append(entry_of(_by_column(cells, columns)))
            elif not entries and len(cells) > 1 and (any(cells[1:]) or "%" in cells):
                columns = _with_units(columns, cells)
    except (InputError, csv.Error) as error:
        raise InputError(f"line {offset + rows.line_num}: {error}") from None
    return entries


def _is_an_entry(cells: list[str], places: list[str], columns: list[Column]) -> bool:
    """The other rows are blank, or have units, remarks or a summary of the columns."""
    if _SUMMARY.match(next(filter(None, cells), "")) or not any(places):
        return any(map(is_a_number, cells[1:])) and not _SUMMARY.match(next(filter(None, cells))) and "%" not in cells
    has_ids = any(column.key == "q1" for column in columns)
    return any(
        is_a_number(place) or place.startswith("#") or (has_ids and re.fullmatch(r"\S*\d\S*", place))
        for place in places
    )


def _with_units(columns: list[Column], cells: list[str]) -> list[Column]:
    units = [cell.lower().strip("()[] ") for cell in cells] + [""] * len(columns)
    return [column._replace(unit=column.unit or unit) for column, unit in zip(columns, units, strict=False)]


def _by_column(cells: list[str], columns: list[Column]) -> dict[Column, str]:
    """Cells past the header's end may continue a remark. A number there may be the rest of a decimal."""
    last = len(columns) - (columns[-1].key is None)
    if any(cells[len(columns) :]) and any(map(is_a_number, cells[last:])):
        raise InputError("the row has more cells than the header. With decimal commas, separate the cells by ';'")
    return {column: cell for column, cell in zip(columns, cells, strict=False) if column.key}
