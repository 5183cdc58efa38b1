"""When a word's schedule measures its stabilisers on a torus: Proposition 1, and the exact test."""

from collections import Counter
from itertools import chain

from dirsearch.geometry.layout import LAYOUTS, preserves_layout, valid_layouts
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word


def wrapping_fault(word: Word, layout: int, torus: Torus) -> str | None:
    """The first of conditions (i) to (iii) of Proposition 1 that fails, in words."""
    for vector in torus.basis:
        if sum(vector) % 2:
            return f"condition (i) fails: the torus vector {vector} takes data qubits to ancillas"
    for vector in torus.basis:
        if not preserves_layout(layout, vector):
            return f"condition (ii) fails: the torus vector {vector} takes X-ancillas of Layout {layout} to Z-ancillas"
    for vector in word.delta_vectors:
        if vector in torus:
            return f"condition (iii) fails: the delta vector {vector} wraps the torus, so a qubit is met twice"
    return None


def schedule_fault(word: Word, layout: int, torus: Torus) -> str | None:
    """The exact test: why the schedule is unsound on this torus, or None if it is sound."""
    if fault := wrapping_fault(word, layout, torus):
        return fault
    crossing = [vector for vector in word.odd_delta_vectors if not preserves_layout(layout, vector)]
    occurrences = Counter(torus.site(*vector) for vector in crossing)
    for vector in crossing:
        if occurrences[torus.site(*vector)] % 2:
            return (
                f"conditions (b)-(c) of Theorem 1 fail: the delta vector {vector} occurs an odd number of times on "
                f"the torus and joins an X-ancilla of Layout {layout} to a Z-ancilla"
            )
    return None


def meets_condition_iv(word: Word, torus: Torus) -> bool:
    """Condition (iv) of Proposition 1: no two delta vectors, up to sign, coincide on the torus alone."""
    signed = set(chain.from_iterable(((x, y), (-x, -y)) for x, y in word.delta_vectors))
    return len({torus.site(*vector) for vector in signed}) == len(signed)


def default_layout(word: Word, torus: Torus) -> int:
    """The lowest valid one or, for a word that fails Theorem 1, the lowest that is sound on this torus."""
    sound_here = (layout for layout in LAYOUTS if schedule_fault(word, layout, torus) is None)
    return min(valid_layouts(word) or sound_here, default=1)
