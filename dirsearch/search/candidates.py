"""The sound tori of a word with their k, and the symmetries that make candidates equivalent."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import announcing_compilation
from dirsearch.base.limits import MAX_ENUMERATION_N, require_between
from dirsearch.geometry.enumeration import code_order, describe_code, tori_keeping, word_order
from dirsearch.geometry.layout import require_valid_layout, valid_layouts
from dirsearch.geometry.soundness import meets_condition_iv
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import DIRECTIONS, Vector, Word
from dirsearch.search.dimensions import logical_counts


class Candidate(NamedTuple):
    word: Word
    layout: int
    torus: Torus
    k: int

    @property
    def n(self) -> int:
        return self.torus.area // 2

    @property
    def order(self) -> tuple[Any, ...]:
        return code_order(self.word, self.layout, self.torus)

    def to_json(self) -> dict[str, Any]:
        return describe_code(self.word, self.layout, self.torus) | {
            "proposition1": meets_condition_iv(self.word, self.torus),
            "k": self.k,
        }


class _Motion(NamedTuple):
    """A rotation or reflection of the plane: swap x and y if `swap`, then multiply by the signs."""

    swap: bool
    x_sign: int
    y_sign: int

    def __call__(self, vector: Vector) -> Vector:
        x, y = vector[::-1] if self.swap else vector
        return self.x_sign * x, self.y_sign * y

    def of_layout(self, layout: int) -> int:
        """Up to exchanging X and Z, Layout 1 stays, and Layouts 2 and 3 swap when the diagonals do."""
        return layout if layout == 1 or self.x_sign == self.y_sign else 5 - layout


_MOTIONS = [_Motion(*motion) for motion in product((False, True), (1, -1), (1, -1))]
_LETTERS = {vector: letter for letter, vector in DIRECTIONS.items()}


def enumerate_codes(word: Word | str, max_n: int, layout: int | None = None) -> Iterator[Candidate]:
    """Every torus on which a word gives a sound code, with its k. No distance is computed.

    Args:
        word: A direction word, such as "N2E3N2".
        max_n: The most data qubits.
        layout: 1, 2 or 3. By default, every valid one.

    Examples:
        >>> import dirsearch as ds
        >>> max(candidate.k for candidate in ds.enumerate_codes("N2E3N2", max_n=48))
        12
    """
    word = Word.parse(word)
    require_between("the largest n", max_n, 1, MAX_ENUMERATION_N)
    for chosen, n in product(layouts_to_search(word, layout), range(2, max_n + 1, 2)):
        yield from sound_codes(word, chosen, n, min_k=0)


def layouts_to_search(word: Word, layout: int | None) -> tuple[int, ...]:
    require_valid_layout(word, layout)
    return valid_layouts(word) if layout is None else (layout,)


def sound_codes(word: Word, layout: int, n: int, min_k: int) -> list[Candidate]:
    """The word must pass Theorem 1 in this layout, so that condition (iii) is all that is left to test."""
    tori, sides = _tori(layout, n)
    a, b, c = sides.T[:, :, None]
    x, y = np.array(list(word.delta_vectors), np.int64).reshape(-1, 2).T
    sound = np.flatnonzero(~((y % c == 0) & ((x - y // c * b) % a == 0)).any(axis=1))
    with announcing_compilation():
        counts = logical_counts(word, layout, sides[sound])
    return [Candidate(word, layout, tori[at], k) for at, k in zip(sound, counts.tolist(), strict=True) if k >= min_k]


def distinct_families(words: Sequence[Word], layout: int | None) -> list[tuple[Word, int]]:
    """The (word, layout) pairs, less those whose codes are all equivalent to an earlier pair's."""
    pairs = [(word, chosen) for word in words for chosen in layouts_to_search(word, layout)]
    present = set(pairs)
    return [
        (word, chosen)
        for word, chosen in pairs
        if not any(
            (word_order(image), motion.of_layout(chosen)) < (word_order(word), chosen)
            and (image, motion.of_layout(chosen)) in present
            for motion, image in _reversals(word)
        )
    ]


def is_representative(candidate: Candidate) -> bool:
    """Whether no equivalent torus of the same word and layout comes earlier."""
    word, layout, torus, _ = candidate
    return not any(
        Torus.from_vectors(motion(torus.basis[0]), motion(torus.basis[1])) < torus
        for motion, image in _reversals(word)
        if image == word and motion.of_layout(layout) == layout and motion != _MOTIONS[0]
    )


@cache
def _reversals(word: Word) -> list[tuple[_Motion, Word]]:
    """The reversed word under each motion. It has the same circuit, run backwards in time and moved."""
    return [(motion, Word("".join(_LETTERS[motion(step)] for step in word.steps[::-1]))) for motion in _MOTIONS]


@lru_cache(maxsize=64)
def _tori(layout: int, n: int) -> tuple[list[Torus], np.ndarray]:
    tori = sorted(tori_keeping(layout, n))
    return tori, np.array([(torus.a, torus.b, torus.c) for torus in tori], np.int64).reshape(-1, 3)
