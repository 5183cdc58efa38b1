"""Strips of the plane, and the patch where two of them cross."""

from itertools import product
from typing import NamedTuple

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.geometry.word import Word

# The rounds that define a patch's d_circ. Forward and backward rounds differ, and errors can lie between them.
PATCH_ROUNDS = 3

_LARGEST_NUMBER = 10_000


class Strip(NamedTuple):
    """The sites with low <= p x + q y <= high."""

    p: int
    q: int
    low: int
    high: int

    def __str__(self) -> str:
        return ",".join(map(str, self))

    def reach(self, word: Word) -> "Strip":
        """A strip that holds every data qubit that an ancilla of this one meets."""
        levels = [self.p * x + self.q * y for x, y in word.offsets]
        return self._replace(low=self.low + min(levels), high=self.high + max(levels))


Strips = tuple[Strip, Strip]  # That of the X-ancillas comes first.
Trim = tuple[int, ...]  # The checks that a patch drops, by their numbers in the whole one: X checks first, from 0.


def upright_strips(m: int, n: int) -> Strips:
    """Those of WORD:patch:M,N."""
    return Strip(1, 0, 0, 2 * n), Strip(0, 1, 0, 2 * m)


def crossing_box(word: Word, strips: Strips) -> tuple[range, range]:
    """Ranges of x and of y that hold every data qubit of the patch. Refuses strips that give none, or too many."""
    for strip in strips:
        require_between("a number of a strip", max(map(abs, strip)), 0, _LARGEST_NUMBER)
        if strip.low > strip.high:
            raise InputError(f"the strip {strip} is empty: LOW is above HIGH")
    first, second = (strip.reach(word) for strip in strips)
    if not (area := first.p * second.q - first.q * second.p):
        raise InputError(f"the strips {strips[0]} and {strips[1]} do not cross: they are parallel, or P = Q = 0")
    corners = list(product(first[2:], second[2:]))
    xs, ys = (
        [(u * second.q - v * first.q) // area for u, v in corners],
        [(v * first.p - u * second.p) // area for u, v in corners],
    )
    box = range(min(xs), max(xs) + 2), range(min(ys), max(ys) + 2)
    require_between("the number of sites around the patch", len(box[0]) * len(box[1]), 0, 100 * MAX_DATA_QUBITS)
    return box
