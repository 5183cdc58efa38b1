"""Layouts 1 to 3, which say whether an ancilla measures X or Z, and Theorem 1."""

from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.geometry.torus import hermite_form
from dirsearch.geometry.word import Vector, Word

LAYOUTS = (1, 2, 3)


def require_layout(layout: int) -> None:
    if layout not in LAYOUTS:
        raise InputError(f"there is no Layout {layout!r}; the layouts are 1, 2 and 3")


def is_x_ancilla(layout: int, x: Any, y: Any) -> Any:
    """Whether the ancilla that starts at (x, y) measures X. Takes numbers or arrays."""
    if layout == 1:
        return y % 2 == 1
    return (y - x if layout == 2 else y + x) % 4 == 1


def preserves_layout(layout: int, vector: Vector) -> bool:
    """Whether translating by `vector` takes every ancilla to an ancilla of the same type."""
    x, y = vector
    return (x + y) % 2 == 0 and is_x_ancilla(layout, x, y + 1)


def layout_translations(layout: int) -> tuple[Vector, Vector]:
    """A basis of the translations that preserve the layout."""
    return {1: ((2, 0), (0, 2)), 2: ((4, 0), (1, 1)), 3: ((4, 0), (-1, 1))}[layout]


def sublattice(word: Word) -> tuple[Vector, ...]:
    """A basis of the sublattice of Theorem 1: the integer span of the odd delta vectors."""
    return hermite_form(word.odd_delta_vectors)


def valid_layouts(word: Word) -> tuple[int, ...]:
    """The layouts that Theorem 1 allows: those constant on the cosets of the word's sublattice."""
    basis = sublattice(word)
    return tuple(layout for layout in LAYOUTS if all(preserves_layout(layout, vector) for vector in basis))


def require_valid_layout(word: Word, layout: int | None) -> None:
    """Refuse a word that fails Theorem 1 in this layout or, given None, in all."""
    if layout is not None:
        require_layout(layout)
    if not (layouts := valid_layouts(word)) or layout not in (None, *layouts):
        vector = next(delta for delta in word.odd_delta_vectors if not preserves_layout(layout or 1, delta))
        scope = f"Layout {layout}" if layout else "every layout; in Layout 1"
        raise InputError(
            f"{word} fails Theorem 1 in {scope}: the odd delta vector {vector} joins an X-ancilla to a Z-ancilla"
        )
