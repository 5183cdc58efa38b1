"""From lines of digits, separators and brackets to rows of bits."""

import re
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from dirsearch.base.errors import excerpt
from dirsearch.formats.lines import Line

_BRACKET = re.compile(r"([\[\](){}])")
_CLOSER = {"[": "]", "(": ")", "{": "}"}
_DECIMAL_COMMAS = re.compile(r"(?:[01],0+(?:\s*[;\t]\s*|\s*$))+")
_SPACES = str.maketrans(dict.fromkeys(",;&\"'", " "))
_ZEROS = str.maketrans(".⋅", "00")
_EMPTY_CELL = re.compile(r"^ *[,;&]|[,;&] *[,;&]|\t *\t")
_WRAPPED_AT = range(60, 82)  # The lengths of a line that numpy or Magma broke.
_NUMPY_WRAPS_AT = range(72, 76)
_DEEPEST = 8


class Row(NamedTuple):
    """`bars` has the number of bits before each bar."""

    number: int
    bits: str
    bars: tuple[int, ...]


@dataclass
class _Group:
    """What lies between two brackets: pieces of text, or further groups."""

    opening: Line
    pieces: list[Line] = field(default_factory=list)
    groups: list["_Group"] = field(default_factory=list)


def rows_of(lines: list[Line]) -> list[Row]:
    """A row is a line, a pair of inner brackets, or the part before a semicolon."""
    group, depth = _tree(lines), 0
    while len(group.groups) == 1:
        depth += group.groups[0].opening.text == "["
        group = group.groups[0]
    if group.groups:
        rows = [_bracketed_row(inner, is_nested=group.opening.text != "") for inner in group.groups]
    elif depth > 1 and not any(";" in piece.text for piece in group.pieces):
        rows = [_bracketed_row(group, is_nested=True)]
    else:
        if depth and len(group.pieces) > 1 and len(lines[0].text) in _NUMPY_WRAPS_AT and ";" not in lines[0].text:
            lines[0].refuse("may be a row, or the start of a wrapped one; put each row in its own brackets")
        rows = [_row(part) for piece in group.pieces for part in _split_at_semicolons(piece)]
    if not rows or not rows[0].bits:
        lines[0].refuse("has brackets with no entries")
    dotted = next((line for line in lines if "." in line.text or "⋅" in line.text), None)
    if dotted and any("0" in line.text for line in lines):
        dotted.refuse("has dots as well as 0s, so they may stand for entries that were left out")
    return rows


def _tree(lines: list[Line]) -> _Group:
    stack = [_Group(lines[0]._replace(text=""))]
    for line in lines:
        if re.search(r"[\])]'", line.text):
            line.refuse("transposes the matrix; write out the rows that are meant")
        for token in _BRACKET.split(line.text):
            top = stack[-1]
            if token in _CLOSER:
                top.groups.append(inner := _Group(line._replace(text=token)))
                stack.append(inner)
            elif token in _CLOSER.values():
                if token != _CLOSER.get(stack.pop().opening.text):
                    line.refuse(f"has a {token!r} that closes nothing")
            elif token.strip(" \t,;\\\"'"):
                top.pieces.append(line._replace(text=token))
            if (top.pieces and top.groups) or len(stack) > _DEEPEST:
                line.refuse("has entries both inside and outside the rows' brackets; remove any row or column labels")
    if len(stack) > 1:
        stack[-1].opening.refuse("opens a bracket that is never closed, so the file may be cut short")
    return stack[0]


def _bracketed_row(group: _Group, is_nested: bool) -> Row:
    while len(group.groups) == 1:
        group = group.groups[0]
    is_wrapped = is_nested or len(group.pieces) < 2 or len(group.pieces[0].text) in _WRAPPED_AT
    if group.groups or not is_wrapped or any(";" in piece.text for piece in group.pieces):
        group.opening.refuse("starts one of several matrices; name them Hx and Hz, or use a file for each")
    parts = list(map(_row, group.pieces))
    starts = accumulate((len(part.bits) for part in parts), initial=0)
    bars = tuple(start + bar for start, part in zip(starts, parts, strict=False) for bar in part.bars)
    return Row(group.opening.number, "".join(part.bits for part in parts), bars)


def _split_at_semicolons(piece: Line) -> list[Line]:
    """Semicolons part the cells of a CSV, but the rows of a MATLAB literal."""
    text = piece.text.strip().rstrip(" \t,;")
    if "," in text and (";" in text or "\t" in text) and _DECIMAL_COMMAS.fullmatch(text.replace('"', "")):
        return [piece._replace(text=re.sub(r",0+", "", text))]
    parts = [part for part in text.replace("\\\\", ";").split(";") if part.strip()]
    if all(len(part.strip(" \t\"'")) == 1 for part in parts):
        return [piece._replace(text=text.removesuffix("\\\\"))]
    return [piece._replace(text=part) for part in parts]


def _row(piece: Line) -> Row:
    sides = piece.text.strip().rstrip(" \t,;").strip("|").split("|")
    parts = [_bits(piece, side.strip().strip(",;") if len(sides) > 1 else side) for side in sides]
    return Row(piece.number, "".join(parts), tuple(accumulate(map(len, parts[:-1]))))


def _bits(piece: Line, text: str) -> str:
    cells = text.translate(_SPACES).split()
    bits = "".join(cells).translate(_ZEROS)
    if _EMPTY_CELL.search(text):
        piece.refuse("has an empty cell, but every entry must be 0 or 1; remove any row or column labels")
    # Beside other cells, 01 or 10 could be a number or a run of bits.
    if bits.strip("01") or (len(bits) > len(cells) > 1) or re.fullmatch(r"\s*[01]?\.[01]+\s*", text):
        culprit = next(cell for cell in cells if len(cell) > 1 or cell not in "01.⋅")
        piece.refuse(f"holds {excerpt(culprit)!r}, but every entry must be 0 or 1; remove any row or column labels")
    return bits
