"""A directional code's id, such as N2E3N2:1:12,6,8: the word, the layout, and the torus (12,0),(6,8).

A patch's has its two strips in place of the torus, as in N3ES3EN3:3:1,0,0,8:0,1,0,14, or is short: N2ESEN2:patch:3,3.
A trimmed patch adds the checks that it drops: N2ESEN2:patch:3,3:trim:0-2,28.
"""

import re
from itertools import groupby

from dirsearch.base.errors import InputError, excerpt
from dirsearch.geometry.families import family_torus
from dirsearch.geometry.soundness import default_layout
from dirsearch.geometry.strips import Strip, Strips, Trim, upright_strips
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word

COMPARISON_ID = re.compile(r"([A-Za-z-]+):([0-9]{1,9})")

_FAMILY_MEMBER = re.compile(r"([^:]+):([A-Za-z]+)(?::([0-9]{1,9}))?")

_STRIP = ",".join(["([+-]?[0-9]{1,9})"] * 4)
_PATCH = re.compile(rf"([^:]+):(?:(?i:patch):([0-9]{{1,9}}),([0-9]{{1,9}})|([0-9]):{_STRIP}:{_STRIP})")
_TRIM = re.compile(r"([0-9]{1,5})(?:-([0-9]{1,5}))?")
_ID = re.compile(r"([^:]+):([0-9]):([0-9]{1,9}),(-?[0-9]{1,9}),([0-9]{1,9})")


def code_id(word: Word | str, layout: int, torus: Torus) -> str:
    return f"{word}:{layout}:{torus.a},{torus.b},{torus.c}"


def parse_code_id(text: str) -> tuple[Word, int, Torus]:
    parts = _ID.fullmatch(text.strip())
    if parts is None:
        raise InputError(f"{text!r} is not a code id; an id is WORD:LAYOUT:a,b,c, such as N2E3N2:1:12,6,8")
    layout, a, b, c = map(int, parts.groups()[1:])
    return Word.parse(parts[1]), layout, Torus.from_vectors((a, 0), (b, c))


def parse_family_member(text: str) -> tuple[str, str, int | None] | None:
    """The word, family and d of a name such as N2E3N2:rotated:4 or N2E3N2:filler."""
    parts = None if names_a_patch(text) else _FAMILY_MEMBER.fullmatch(text.strip())
    return parts and (parts[1], parts[2].lower(), int(parts[3]) if parts[3] else None)


def patch_id(word: Word | str, layout: int, strips: Strips, trim: Trim = ()) -> str:
    if trim:
        runs = ([check for _, check in run] for _, run in groupby(enumerate(trim), lambda pair: pair[1] - pair[0]))
        ranges = (f"{run[0]}-{run[-1]}" if run[1:] else f"{run[0]}" for run in runs)
        return f"{patch_id(word, layout, strips)}:trim:{','.join(ranges)}"
    m, n = strips[1].high // 2, strips[0].high // 2
    if layout == 1 and min(m, n) >= 0 and strips == upright_strips(m, n):
        return f"{word}:patch:{m},{n}"
    return f"{word}:{layout}:{strips[0]}:{strips[1]}"


def names_a_patch(text: str) -> bool:
    return text.count(":") > 2 or ":patch" in text.lower()


def parse_patch_id(text: str) -> tuple[Word, int, Strips]:
    parts = _PATCH.fullmatch("".join(text.split()))
    if parts is None:
        raise InputError(f"{text!r} is not a patch; write WORD:patch:M,N or WORD:LAYOUT:P,Q,LOW,HIGH:P,Q,LOW,HIGH")
    numbers = [int(number) for number in parts.groups()[1:] if number]
    if len(numbers) == 2:
        return Word.parse(parts[1]), 1, upright_strips(*numbers)
    return Word.parse(parts[1]), numbers[0], (Strip(*numbers[1:5]), Strip(*numbers[5:]))


def parse_trimmed_id(text: str) -> tuple[Word, int, Strips, Trim]:
    whole, *rest = re.split(r"(?i):\s*trim\s*:", text, maxsplit=1)
    trim = set[int]()
    for entry in "".join(rest[0].split()).split(",") if rest else ():
        if not (ends := _TRIM.fullmatch(entry)) or int(ends[2] or ends[1]) < int(ends[1]):
            raise InputError(f"{excerpt(entry)!r} names no check to trim; write numbers and ranges, as in :trim:0-2,28")
        trim.update(range(int(ends[1]), int(ends[2] or ends[1]) + 1))
    return *parse_patch_id(whole), tuple(sorted(trim))


def stored_name(comparison: str) -> str:
    """Ids and stored files call the rotated surface code "planar", as the paper does."""
    return "planar" if comparison == "surface" else comparison


def canonical_id(text: str) -> str:
    """The one spelling of a code's id."""
    if parts := COMPARISON_ID.fullmatch(text.strip()):
        return f"{stored_name(parts[1].lower())}:{int(parts[2])}"
    if member := parse_family_member(text):
        torus = family_torus(word := Word.parse(member[0]), *member[1:])
        return code_id(word, default_layout(word, torus), torus)
    return patch_id(*parse_trimmed_id(text)) if names_a_patch(text) else code_id(*parse_code_id(text))
