"""A directional code's id, such as N2E3N2:1:12,6,8: the word, the layout, and the torus (12,0),(6,8)."""

import re

from dirsearch.base.errors import InputError
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word

COMPARISON_ID = re.compile(r"([A-Za-z-]+):([0-9]{1,9})")

_ID = re.compile(r"([^:]+):([0-9]):([0-9]{1,9}),(-?[0-9]{1,9}),([0-9]{1,9})")


def code_id(word: Word | str, layout: int, torus: Torus) -> str:
    return f"{word}:{layout}:{torus.a},{torus.b},{torus.c}"


def parse_code_id(text: str) -> tuple[Word, int, Torus]:
    parts = _ID.fullmatch(text.strip())
    if parts is None:
        raise InputError(f"{text!r} is not a code id; an id is WORD:LAYOUT:a,b,c, such as N2E3N2:1:12,6,8")
    layout, a, b, c = map(int, parts.groups()[1:])
    return Word.parse(parts[1]), layout, Torus.from_vectors((a, 0), (b, c))


def canonical_id(text: str) -> str:
    """The one spelling of a code's id."""
    if parts := COMPARISON_ID.fullmatch(text.strip()):
        return f"{parts[1].lower()}:{int(parts[2])}"
    return code_id(*parse_code_id(text))
