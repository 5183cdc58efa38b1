"""Shots and failures by their confidence, as sinter's custom counts, and what is left without the least sure."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dirsearch.base.errors import InputError

_NAME = re.compile(r"shots@(-?[0-9]+\.[0-9])")


class Level(NamedTuple):
    """The shots of one confidence, to a tenth."""

    confidence: float
    shots: int
    errors: int


def counts_by_confidence(confidences: np.ndarray, is_wrong: np.ndarray) -> Counter[str]:
    levels = np.round(confidences, 1) + 0.0  # No minus before a zero.
    return Counter([*(f"shots@{one:.1f}" for one in levels), *(f"errors@{one:.1f}" for one in levels[is_wrong])])


def levels_of(counts: Mapping[str, int]) -> tuple[Level, ...]:
    """The least sure first."""
    names = (match[1] for match in map(_NAME.fullmatch, counts) if match)
    return tuple(sorted(Level(float(one), counts[f"shots@{one}"], counts.get(f"errors@{one}", 0)) for one in names))


def require_a_share(share: float) -> None:
    if not 0 <= share < 1:
        raise InputError(f"the share to discard is {share}, but must be from 0 to under 1, such as 0.01")


def kept(levels: tuple[Level, ...], share: float) -> tuple[int, int]:
    """The shots and the failures that stay. A level goes whole or not at all, so a little less than the share goes."""
    require_a_share(share)
    shots = np.cumsum([level.shots for level in levels])
    staying = levels[np.count_nonzero(shots <= share * shots[-1]) :]
    return sum(level.shots for level in staying), sum(level.errors for level in staying)
