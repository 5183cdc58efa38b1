"""Every word that Theorem 1 allows, and every torus on which a word's schedule is sound."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from dirsearch.base.limits import MAX_ENUMERATION_WEIGHT, require_between
from dirsearch.geometry.coupling import connectivity, falls_into_chains
from dirsearch.geometry.layout import LAYOUTS, layout_translations, preserves_layout, valid_layouts
from dirsearch.geometry.names import code_id
from dirsearch.geometry.torus import Torus, hermite_form
from dirsearch.geometry.word import DIRECTIONS, Word

LOWEST_WEIGHT = 4


def word_order(word: Word) -> tuple[int, str]:
    return word.weight, word.letters


def code_order(word: Word, layout: int, torus: Torus) -> tuple[Any, ...]:
    return word_order(word), layout, torus.area, torus.a, torus.b


def enumerate_words(max_weight: int) -> list[Word]:
    """The words that have a valid layout, up to rotation and reflection of the plane.

    Each starts with N and first turns to E. Words whose coupling graph falls apart into chains are left out.

    Args:
        max_weight: The most letters in a word. The fewest is 4.

    Examples:
        >>> import dirsearch as ds
        >>> [str(word) for word in ds.enumerate_words(5)]
        ['NE2N', 'NE3N', 'NESEN', 'N2EN2']
    """
    require_between("the largest weight", max_weight, LOWEST_WEIGHT, MAX_ENUMERATION_WEIGHT)
    # A set of vectors is an integer with a bit for each, so a shift translates it and XOR counts mod 2.
    reach = 2 * max_weight
    side = 2 * reach + 1
    centre = reach * side + reach
    vectors = list(product(range(-reach, reach + 1), repeat=2))
    crossing = [
        sum(1 << centre + y * side + x for x, y in vectors if not preserves_layout(layout, (x, y)))
        for layout in LAYOUTS
    ]
    steps = {letter: y * side + x for letter, (x, y) in DIRECTIONS.items()}
    found = []

    def extend(letters: str, position: int, negated_offsets: int, odd_deltas: int) -> None:
        if len(letters) >= LOWEST_WEIGHT and not all(odd_deltas & vectors for vectors in crossing):
            found.append(Word(letters))
        for letter in "" if len(letters) == max_weight else "NESW" if "E" in letters else "NE" if letters else "N":
            offset = position + steps[letter]
            if not negated_offsets >> centre - offset & 1:
                deltas = negated_offsets << offset if offset > 0 else negated_offsets >> -offset
                marked = negated_offsets | 1 << centre - offset
                extend(letters + letter, offset + steps[letter], marked, odd_deltas ^ deltas)

    extend("", 0, 0, 0)
    return sorted((word for word in found if not falls_into_chains(word)), key=word_order)


def describe_word(word: Word) -> dict[str, Any]:
    layouts = list(valid_layouts(word))
    return {"word": str(word), "weight": word.weight, "layouts": layouts, "connectivity": connectivity(word)}


def describe_code(word: Word, layout: int, torus: Torus) -> dict[str, Any]:
    return {
        "id": code_id(word, layout, torus),
        "word": str(word),
        "layout": layout,
        "torus": [list(side) for side in torus.basis],
        "weight": word.weight,
        "connectivity": connectivity(word),
        "n": torus.area // 2,
        "qubits": torus.area,
    }


def tori_keeping(layout: int, n: int) -> Iterator[Torus]:
    """Each torus of n data qubits that meets conditions (i) and (ii), once (Proposition 2)."""
    (ux, uy), (vx, vy) = layout_translations(layout)
    index = n // 2 if n % 2 == 0 else 0
    for a in (a for a in range(1, index + 1) if index % a == 0):
        c = index // a
        for b in range(a):
            first, second = hermite_form([(a * ux, a * uy), (b * ux + c * vx, b * uy + c * vy)])
            yield Torus(first[0], *second)
