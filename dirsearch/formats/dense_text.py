"""Matrices of 0s and 1s as text: CSV, and the print-outs of numpy, Julia, MATLAB, Magma, Sage and GAP."""

import re
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
from scipy import sparse

from dirsearch.base.errors import InputError, excerpt
from dirsearch.formats.brackets import Row, rows_of
from dirsearch.formats.content import ONLY, Content, Named, require_binary_field, role_of
from dirsearch.formats.lines import (
    Line,
    could_hold_a_row,
    refuse_text_below,
    require_nothing_left_out,
    without_parameters,
)

# Other ways to write 0 and 1, and the parts of a print-out that say nothing of its entries.
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"(?<![\w.])\+?([01])(?:\.0*|(?:\.0*|,0+)?[eE][+-]?0+)(?![\w.])", r"\1"),
        (r"(?<![\w.])(?:-(?=0\b)|\+(?=[01]\b))", ""),
        (r"(?i)\btrue\b", "1"),
        (r"(?i)\bfalse\b|0\*Z\(2\)", "0"),
        (r"(?<=\]) ?\* ?Z\(2\)(?:\^0)?", ""),
        (r"Z\(2\)(?:\^0)?", "1"),
        (r"(?:, *)?\b(?:dtype|order|shape) ?= ?(?:\([\d, ]*\)|[\w.'\"]+)", ""),
        (r"(?<=\()GF\(2\), *(?=\[)", ""),
        (r"\b(?:np\.|numpy\.|galois\.)?(?:array|matrix|Matrix|vector|GF2?|logical|sparse)(?=\((?:\[|$))", ""),
        (r"^\s*(?:julia>|gap>|sage:|>>>?)\s*$|\\(?:begin|end)\{\w?matrix\}", ""),
    )
]
_PLAIN = re.compile(r"[\d\s,;|\[\]]*")
_DATA = re.compile(r"[\d\s.,;|&\\\[\](){}\"'+⋅-]*")
_OPENING = re.compile(r"[\[({]")
_ROW_NAME = re.compile(r"\s*\"?[A-Za-z_]+\d+\"?[\s,;]")
_COLUMN_RANGE = re.compile(r"\s*Columns? (\d+)(?: (?:through|and) (\d+))?:?\s*")
_STATED_SHAPE = re.compile(r"\s*(\d+)×(\d+) [A-Za-z]")  # noqa: RUF001
_ROLE = re.compile(r"(?i)(?<![a-z])([hl])[_ ]?\{?([xz])(?![a-z\d])|\b([xz])(?:-type)?[- ](?:checks|stabili[sz]ers)\b")
_NOT_CHECKS = re.compile(r"(?i)logical(?! array)|observable|normali[sz]er|destabili")
_FIELD_IN_A_COMMENT = re.compile(r"(?i)\b(?:field|over)\b.{0,20}")


@dataclass
class _Block:
    """Lines of data with no text between them. The `heading` is the text above, and the first line's label."""

    heading: list[Line]
    label: str
    lines: list[Line] = field(default_factory=list)

    def role(self) -> str | None:
        if role := role_of(self.label.strip(" :=\"'")):
            return role
        for text in (self.label, *(line.text or line.comment for line in self.heading[::-1])):
            if len(roles := _roles(text)) == 1:
                return roles.pop()
        return None


def read_dense(lines: list[Line]) -> Content:
    blocks, labels, prose = _blocks(lines)
    if not blocks:
        for line in prose:
            if could_hold_a_row(line.text, 4):
                _refuse_entry(line)
        raise InputError("the file holds no rows of 0s and 1s, no Pauli strings, and no other known format")
    tables = [rows_of(block.lines) for block in blocks]
    width = min(len(table[0].bits) for table in tables)
    barred = all(row.bars == (len(row.bits) / 2,) for table in tables for row in table)
    for line in lines:
        # Tables of quantum codes call an [X|Z] matrix a code over GF(4).
        named = " ".join([line.text, *_FIELD_IN_A_COMMENT.findall(line.comment)])
        if not _PLAIN.fullmatch(named):
            require_binary_field(named, f"line {line.number}", also="4" * barred)
    for line in prose + labels:
        if not _COLUMN_RANGE.fullmatch(line.text) and could_hold_a_row(line.text, width):
            _refuse_entry(line)
    if prose and prose[-1].number > blocks[-1].lines[-1].number:
        refuse_text_below(prose[-1])
    matrices = _joined(blocks, list(map(rectangle_of_bits, tables)))
    return Content(matrices, "rows of 0s and 1s", [line.number for line in prose], barred)


def rectangle(rows: list[tuple[int, str]]) -> np.ndarray:
    """The characters of numbered rows, which must be of one length."""
    first_number, first = rows[0]
    for number, row in rows:
        if len(row) != len(first):
            raise InputError(f"line {number} has {len(row)} entries, but line {first_number} has {len(first)}")
    return np.frombuffer("".join(row for _, row in rows).encode(), np.uint8).reshape(len(rows), -1)


def rectangle_of_bits(rows: list[Row]) -> sparse.csr_array:
    return sparse.csr_array(rectangle([row[:2] for row in rows]) == ord("1"), dtype=np.uint8)


def _blocks(lines: list[Line]) -> tuple[list[_Block], list[Line], list[Line]]:
    """The blocks of data, the labels in front of data, and the lines of text alone."""
    blocks: list[_Block] = []
    labels, prose, heading = list[Line](), list[Line](), list[Line]()
    for line in lines:
        label, data = _label_and_data(line)
        if label and not (data or _is_bare_label(label)):
            prose.append(line)
        elif label:
            (labels if data else prose).append(line._replace(text=label))
        if not data:
            heading += [line] if label or len(_roles(line.comment)) == 1 or "name:" in line.comment else []
            continue
        shape = re.sub(r"[\d\s]+", "", label)
        if heading or not blocks or (shape and shape != re.sub(r"[\d\s]+", "", blocks[-1].label)):
            blocks.append(_Block(heading, label))
            heading = []
        blocks[-1].lines.append(line._replace(text=data))
    return blocks, labels, prose


def _is_bare_label(text: str) -> bool:
    return text.rstrip().endswith(("=", ":"))


def _label_and_data(line: Line) -> tuple[str, str]:
    """A label ends at "=", ":" or a bracket, or is one name such as r1. A line of text is all label."""
    text = line.text
    if _PLAIN.fullmatch(text) and not (text.startswith("[[") and without_parameters(text).strip("p") == ""):
        return "", text
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    masked = without_parameters(text)
    start = len(text) - _DATA.match(masked[::-1]).end()  # type: ignore[union-attr]
    if sum(map(text.count, "01.")) > 2 or not start or not any(map(str.isalpha, text)):
        require_nothing_left_out(line)
    if not start:
        return "", text.strip() and text
    if not any(map(str.isalpha, masked)) and masked[start - 1] != ":":
        _refuse_entry(line)
    if masked[start - 1] not in "=:":
        if opening := _OPENING.search(masked, start):
            start = opening.start()
        elif (name := _ROW_NAME.match(masked)) and name.end() > start:
            start = name.end()
        else:
            return text, ""
    data = text[start:]
    is_a_remark = not re.search(r"[\[{]|\($|[\d.][\s,;&]*[\d.][\s,;&]*[\d.]|\d[\s,;]+\d", data)  # Such as "n = 7".
    return (text, "") if is_a_remark else (text[:start], data)


def _refuse_entry(line: Line) -> NoReturn:
    cells = re.split(r"[\s,;\[\]]+", line.text)
    culprit = next((cell for cell in cells if cell.strip("01.")), line.text)
    line.refuse(f"holds {excerpt(culprit)!r}, but every entry must be 0 or 1; end a label with ':', or start it with #")


def _roles(text: str) -> set[str]:
    return {(letter or "h").lower() + (basis or kind).lower() for letter, basis, kind in _ROLE.findall(text)}


def _joined(blocks: list[_Block], matrices: list[sparse.csr_array]) -> Named:
    """Blocks are MATLAB's ranges of columns, or matrices with names. They are never stacked on a guess."""
    ranges = [_COLUMN_RANGE.fullmatch(block.heading[-1].text) if block.heading else None for block in blocks]
    if all(ranges):
        columns = 0
        for block, matrix, span in zip(blocks, matrices, filter(None, ranges), strict=True):
            stated = int(span[1]) - 1, int(span[2] or span[1]), matrix.shape[0]
            if stated != (columns, columns := columns + matrix.shape[1], matrices[0].shape[0]):
                block.heading[-1].refuse("names columns that do not match the rows below it, or the block before")
        blocks, matrices = blocks[:1], [sparse.hstack(matrices, format="csr")]
    for block, matrix in zip(blocks, matrices, strict=True):
        for line in block.heading:
            if (stated_shape := _STATED_SHAPE.match(line.text)) and (
                tuple(map(int, stated_shape.groups())) != matrix.shape
            ):
                line.refuse("states another size than the {} x {} entries below it".format(*matrix.shape))
    if len(blocks) == 1:
        return {ONLY: matrices[0]}
    named: Named = {}
    for index, (block, matrix) in enumerate(zip(blocks, matrices, strict=True)):
        role, second = block.role(), blocks[max(index, 1)]
        above = " ".join([block.label, *(line.text for line in block.heading)])
        if role is None or role in named or (role[0] == "h" and _NOT_CHECKS.search(above) and index):
            line = next((line for line in second.heading if line.text), second.lines[0])
            if could_hold_a_row(line.text, matrix.shape[1]) and line is not second.lines[0]:
                _refuse_entry(line)
            line.refuse("starts a second matrix, or is text among the rows; name the two Hx and Hz, or use two files")
        named[role] = matrix
    return named
