"""Tables and JSON, for the terminal and for Jupyter."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

picture_of: Callable[[Any], bytes]  # A code as a PNG. The package sets it, so that codes need not import the plots.


class Table(NamedTuple):
    """Shows as HTML in Jupyter, and as aligned text elsewhere. Cells are never wrapped or cut."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def __repr__(self) -> str:
        cells = [list(self.header), *([str(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)

    def _repr_html_(self) -> str:
        lines = [_html_row("th", self.header), *(_html_row("td", row) for row in self.rows)]
        return "<table>\n" + "\n".join(lines) + "\n</table>"


def printable(text: str) -> str:
    """A file's name may hold bytes that are no UTF-8. They become escapes, which any font or encoder takes."""
    return re.sub("[\ud800-\udfff]", lambda byte: f"\\x{ord(byte[0]) & 0xFF:02x}", text)


def print_json(value: Any) -> None:
    """An object on one line, or an array with a line for each element."""
    if isinstance(value, list):
        print_json_array(value)
    else:
        print(json.dumps(value))


def print_json_array(elements: Iterable[Any]) -> None:
    print("[", end="")
    for index, element in enumerate(elements):
        print(",\n" if index else "\n", json.dumps(element), sep="", end="")
    print("\n]")


def _html_row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"
