"""The lines of a pasted table, and the rule for leaving one out: only if it cannot hold a row."""

import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from dirsearch.base.errors import InputError, excerpt

# A spreadsheet's error value, such as #REF!, is a damaged cell and no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//|^\s*```")
_RULE = re.compile(r"[-=+|:*~\[\]\s]*(?:\\(?:hline|toprule|midrule|bottomrule))?\s*")
_ELLIPSIS = re.compile(r"(?<![.\w])\.\.\.(?![.\w])|[…⋮⋯⋱]|\\[lcvd]?dots")
_NO_DATA = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d?:\d\d(?::\d\d)?|GF\(2(?:\^\d)?\),?"
    r"|\[\[(?![01]\b)\d+, ?\d+(?:, ?\d+){0,2}\]\]|\[(?![01]\b)\d+, ?\d+(?:, ?\d+)?\](?= [A-Za-z])"
)
_NAME_AND_NUMBER = re.compile(r"[A-Za-z_]+\d+")
_WORD = re.compile(r"[\w×]+|(?<!\S)[.⋅](?!\S)")  # noqa: RUF001


class Line(NamedTuple):
    number: int
    text: str
    comment: str

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(f"line {self.number} {cause}")

    @property
    def quoted(self) -> str:
        return repr(excerpt(self.text.strip()))


def lines_of(text: str) -> Iterator[Line]:
    """The lines that hold text or a comment. Ruled lines hold neither."""
    for number, whole in enumerate(text.split("\n"), 1):
        comment = _COMMENT.search(whole)
        line = whole[: comment.start()] if comment else whole
        is_rule = ("--" in line or "==" in line or "\\" in line) and _RULE.fullmatch(line)
        line = line.rstrip() if line.strip(" \t,;\"'") and not is_rule else ""
        if line or comment:
            yield Line(number, line, whole[comment.end() :] if comment else "")


def without_parameters(text: str) -> str:
    """Dates and code parameters such as [[7,1,3]] become words of the same length, since they are no data."""
    return _NO_DATA.sub(lambda match: "p" * len(match[0]), text)


def require_nothing_left_out(line: Line) -> None:
    if _ELLIPSIS.search(line.text):
        line.refuse('holds "...": the print-out left out rows or columns. Save the whole matrix, as with numpy.savetxt')


def could_hold_a_row(text: str, width: int) -> bool:
    """Whether half a row of `width` entries or more is there, even with a typo."""
    entries = 0
    for word in _WORD.findall(without_parameters(text)):
        bits, paulis = sum(map(word.count, "01")), sum(map(word.upper().count, "IXYZ_"))
        if 2 * paulis > len(word) and (paulis == len(word) or not word.islower() or abs(len(word) - width) < 2):
            entries += paulis
        elif 2 * bits > len(word) and not (_NAME_AND_NUMBER.fullmatch(word) and len(word) < width - 1):
            entries += bits
        else:
            entries += word.isdigit() or word.lower() in (".", "⋅", "true", "false")
    return entries >= min(width, max(2, width / 2))


def refuse_text_below(line: Line) -> NoReturn:
    line.refuse(f"has text among or below the data: {line.quoted}. If it is a remark, start it with #")
