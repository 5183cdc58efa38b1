"""The gap between a patch and its copy, whose checks measure products of their logical operators.

An X gap lengthens the X strip over both patches. Its data qubits are held in the Z basis while its checks are off.
An operator here is an integer, with a bit for each data qubit of the patch.
"""

import math
from functools import cached_property
from itertools import combinations

import numpy as np

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.codes.css import BASES, other_basis
from dirsearch.codes.cutout import Cutout
from dirsearch.codes.patch import Patch
from dirsearch.geometry.layout import is_x_ancilla, preserves_layout
from dirsearch.geometry.strips import Strip, Strips

_MOST_LENGTHS_TRIED = 8  # Past the first that keeps the patches apart. A longer gap has the same faults.


class Gap:
    """Between the patch, on side 0, and its copy `pitch` further on, on side 1.

    `check_points` has the gap's own checks, and those of the other basis that touch neither patch. A **set** is some
    of its own checks whose product leaves its data alone. `products[side][i]` is what `sets[i]` does to that patch.
    """

    def __init__(self, patch: Patch, basis: str, pitch: np.ndarray) -> None:
        self.patch, self.basis, self.pitch, strip = patch, basis, pitch, patch.strips[BASES.index(basis)]
        longer = strip._replace(high=strip.high + int(pitch @ strip[:2]))
        long = Cutout(patch.word, patch.layout, _strips(basis, longer, patch.strips[1 - BASES.index(basis)]))
        sides = [numbers_in(long.data_points, patch.data_points + side * pitch) for side in (0, 1)]
        data = np.setdiff1d(np.arange(long.n), sides)
        self.data_points, self.check_points, is_inside = long.data_points[data], {}, {}
        for kind in BASES:
            both = np.vstack([patch.check_points(kind), patch.check_points(kind) + pitch])
            is_inside[kind] = numbers_in(both, long.check_points[kind]) < 0
            self.check_points[kind] = long.check_points[kind][is_inside[kind]]
        checks = gf2.from_supports([row[row >= 0] for row in long.schedules[basis][is_inside[basis]]], long.n)
        self._on_data = gf2.pack(checks[:, data])
        self.sets = gf2.Span(self._on_data).relations
        self.products = [[gf2.sum_of(gf2.pack(checks[:, side]), one) for one in self.sets] for side in sides]
        self._duals = gf2.pack(patch.logicals(other_basis(basis)))

    @property
    def pairs_the_logicals(self) -> bool:
        """Whether there is one set for each logical operator, on either side."""
        return len(self.sets) == len(self._duals) and not any(span.relations for span in self._classes)

    @property
    def size(self) -> int:
        """Its qubits, but for routing."""
        return len(self.data_points) + sum(map(len, self.check_points.values()))

    def sets_for(self, operator: int, side: int) -> int:
        """The `sets` whose sum measures this logical operator, up to stabilisers."""
        return self._classes[side].sum_for(gf2.overlaps(operator, self._duals))

    def margin(self, checks: int) -> int:
        """The fewest checks that are off, up to five, that would complete a second set with those that are on."""
        on = gf2.RowSpace(self._on_data[check] for check in gf2.set_bits(checks))
        if on.rank < checks.bit_count() - 1:
            return 0
        off = [on.residue(row) for check, row in enumerate(self._on_data) if not checks >> check & 1]
        singles, pairs = set(off), [first ^ second for first, second in combinations(off, 2)]
        is_short = 0 in singles, len(singles) < len(off), not singles.isdisjoint(pairs), len(set(pairs)) < len(pairs)
        return 1 + (*is_short, True).index(True)

    @cached_property
    def _classes(self) -> list[gf2.Span]:
        return [gf2.Span([gf2.overlaps(product, self._duals) for product in side]) for side in self.products]


def shortest_gap(patch: Patch, basis: str) -> Gap:
    """The shortest with exactly k sets, in which no check of the other basis could touch both patches."""
    own, along = patch.strips[BASES.index(basis)], patch.strips[1 - BASES.index(basis)]
    step = np.array([-along.q, along.p]) // math.gcd(along.p, along.q)
    step *= np.sign(step @ own[:2])
    # Gaps in the other direction lengthen the patch, and must stay as far from those of its copy.
    margin = 2 * patch.word.weight * (abs(along.p) + abs(along.q))
    wide = along._replace(low=along.low - margin, high=along.high + margin)
    data = Cutout(patch.word, patch.layout, _strips(basis, own, wide)).data_points
    ancillas = (data[:, None] - np.array(patch.word.offsets)).reshape(-1, 2)
    ancillas = np.unique(ancillas[is_x_ancilla(patch.layout, *ancillas.T) != (basis == "X")], axis=0)
    multiples = np.arange(1, np.ptp(ancillas @ own[:2]) + 4 * _MOST_LENGTHS_TRIED + 2)
    pitches = [pitch for pitch in np.outer(multiples, step) if preserves_layout(patch.layout, tuple(pitch))]
    touching = [at for at, pitch in enumerate(pitches) if (numbers_in(ancillas, ancillas + pitch) >= 0).any()]
    for pitch in pitches[max(touching, default=-1) + 1 :][:_MOST_LENGTHS_TRIED]:
        if pitch @ own[:2] > own.high - own.low and (gap := Gap(patch, basis, pitch)).pairs_the_logicals:
            return gap
    raise InputError(
        f"no {basis} gap beside {patch.id} reaches all its logical qubits: some lie in a corner, or its strips are too "
        "narrow for its word"
    )


def numbers_in(points: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The row of `points` that holds each wanted (x, y), or -1."""
    numbers = {(x, y): row for row, (x, y) in enumerate(points.tolist())}
    found = [numbers.get((x, y), -1) for x, y in wanted.reshape(-1, 2).tolist()]
    return np.array(found, np.int64).reshape(wanted.shape[:-1])


def _strips(basis: str, own: Strip, other: Strip) -> Strips:
    return (own, other) if basis == "X" else (other, own)
