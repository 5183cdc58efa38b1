"""The ways to lay a patch's grid on a chip's."""

from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from dirsearch.geometry.coupling import coupler_directions
from dirsearch.geometry.word import DIRECTIONS, Word


class Motion(NamedTuple):
    """Site s goes to (s + a) M / 2 + b, where a and b depend on whether x + y is odd."""

    matrix: np.ndarray
    before: np.ndarray  # a, for even and for odd sites.
    after: np.ndarray

    def __call__(self, sites: np.ndarray) -> np.ndarray:
        parity = sites.sum(axis=-1) % 2
        return (sites + self.before[parity]) @ self.matrix // 2 + self.after[parity]

    def shifted(self, shift: np.ndarray) -> "Motion":
        return self._replace(after=self.after + shift)


def square_motions() -> list[Motion]:
    """The eight turns and reflections."""
    still, flips = (
        np.zeros((2, 2), np.int64),
        product(permutations(np.eye(2, dtype=np.int64)), product((2, -2), repeat=2)),
    )
    return [Motion(np.array(axes) * signs, still, still) for axes, signs in flips]


def motions_of(word: Word) -> list[Motion]:
    """A honeycomb has more than a square grid: its three directions may become any three of the four."""
    if len(directions := np.array(sorted(coupler_directions(word)))) != 3:
        return square_motions()
    motions, inverse = [], np.linalg.inv(directions[1:] - directions[0])
    for images in map(np.array, permutations(DIRECTIONS.values(), 3)):
        matrix = np.rint(2 * inverse @ (images[1:] - images[0])).astype(np.int64)
        motions.append(Motion(matrix, np.array([(0, 0), directions[0]]), np.array([(0, 0), -images[0]])))
    return motions
