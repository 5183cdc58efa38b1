"""Brouwer-Zimmermann enumeration, for small dense parts on which cluster search has no locality to use."""

from collections.abc import Iterator
from functools import partial
from math import comb
from typing import NamedTuple

import numpy as np

from dirsearch.base import gf2
from dirsearch.base.jit import digest_of, lean_kernel, popcount
from dirsearch.distance import tuning
from dirsearch.distance.control import Level, Worker
from dirsearch.parity.columns import Columns

MAX_COLUMNS = 512

_SUMS_A_SLICE = 10_000_000


class _Basis(NamedTuple):
    """A basis of the cycles that is the identity on some columns, `fresh` of which no earlier basis uses."""

    cycles: np.ndarray  # Bit-packed: the columns, and then the logicals that the cycle flips.
    fresh: int


class BrouwerZimmermann:
    """A cycle that is no sum of r or fewer rows of a basis has more than r columns in that basis's information set."""

    def __init__(self, columns: Columns) -> None:
        self.size, self.words = columns.size, columns.size // 64 + 1
        checks = gf2.from_supports([columns.checks.at(column) for column in range(self.size)], columns.check_count).T
        cycles = gf2.kernel_modulo(checks, checks[:0])
        logicals = gf2.from_supports([columns.logicals.at(c) for c in range(self.size)], columns.logical_count)
        flips = gf2.pack(gf2.product(cycles, logicals))
        rows = [cycle | flip << 64 * self.words for cycle, flip in zip(gf2.pack(cycles), flips, strict=True)]
        self.dimension, width = len(rows), self.words + columns.logical_count // 64 + 1
        self.bases: list[_Basis] = []
        unused = list(range(self.size))
        while fresh := set(unused) & _diagonalise(rows, unused + sorted(set(range(self.size)) - set(unused))):
            packed = np.frombuffer(b"".join(row.to_bytes(8 * width, "little") for row in rows), "<u8")
            self.bases.append(_Basis(packed.astype(np.uint64).reshape(-1, width), len(fresh)))
            unused = [column for column in unused if column not in fresh]

    def nodes(self, weight: int) -> float:
        """What `level` costs, in nodes of cluster search."""
        return sum(comb(self.dimension, count) for _, count in self._passes(weight)) / tuning.SUMS_A_NODE

    def level(self, weight: int) -> Level:
        """Finds a logical error of at most `weight` columns, if there is one."""
        batches = [
            (basis, count, first)
            for basis, count in self._passes(weight)
            for first in range(self.dimension - count + 1)
        ]

        fingerprint = partial(digest_of, weight, batches, self.bases)
        return Level(len(batches), partial(self._new_worker, batches, weight), self.nodes(weight), fingerprint)

    def _new_worker(self, batches: list[tuple[int, int, int]], weight: int) -> Worker:
        def work(batch: int) -> Iterator[tuple[int, np.ndarray]]:
            basis, count, first = batches[batch]
            cycles = self.bases[basis].cycles
            chosen, sums = first + np.arange(count), np.zeros((count + 1, cycles.shape[1]), np.uint64)
            while chosen[0] == first:
                tried = _enumerate(cycles, self.words, chosen, sums, weight, _SUMS_A_SLICE)
                bits = np.unpackbits(sums[-1].astype("<u8").view(np.uint8), count=self.size, bitorder="little")
                yield tried // tuning.SUMS_A_NODE, np.flatnonzero(bits)[None][: int(bits.any())]

        return work

    def _passes(self, weight: int) -> list[tuple[int, int]]:
        """(basis, number of rows summed) for each pass needed, until every unseen cycle is heavier than `weight`."""
        done = [0] * len(self.bases)
        shortfalls = [self.dimension - basis.fresh for basis in self.bases]

        def bound() -> int:
            return sum(max(0, count + 1 - short) for count, short in zip(done, shortfalls, strict=True))

        for count in range(1, self.dimension + 1):
            for index, short in enumerate(shortfalls):
                if bound() <= weight and count >= short:
                    done[index] = count
        return [(index, count) for index, most in enumerate(done) for count in range(1, most + 1)]


def _diagonalise(rows: list[int], preferred: list[int]) -> set[int]:
    """Bring `rows` to the identity on the earliest possible columns of `preferred`, and return those columns."""
    pivots: set[int] = set()
    for column in preferred:
        top = len(pivots)
        found = next((index for index in range(top, len(rows)) if rows[index] >> column & 1), None)
        if found is not None:
            pivot, rows[found] = rows[found], rows[top]
            rows[:] = [row ^ pivot if row >> column & 1 else row for row in rows]
            rows[top] = pivot
            pivots.add(column)
    return pivots


@lean_kernel
def _enumerate(cycles: np.ndarray, words: int, chosen: np.ndarray, sums: np.ndarray, weight: int, budget: int) -> int:
    """Step `chosen` through the sets of rows with its first row. Leaves in sums[-1] a light logical error, or zero."""
    last, first, width = len(chosen) - 1, chosen[0], cycles.shape[1]
    tried = stale = 0
    for word in range(width):
        sums[-1, word] = 0
    while tried < budget and chosen[0] == first:
        for depth in range(stale, last):
            for word in range(width):
                sums[depth + 1, word] = sums[depth, word] ^ cycles[chosen[depth], word]
        head, end = sums[last], len(cycles) if last else first + 1
        for row in range(np.uint64(chosen[last]), np.uint64(end)):
            total = popcount(head[0] ^ cycles[row, 0])
            if total > weight:
                continue
            for word in range(1, words):
                total += popcount(head[word] ^ cycles[row, word])
            for word in range(words, width if total <= weight else 0):
                if head[word] != cycles[row, word]:
                    for at in range(width):
                        sums[-1, at] = head[at] ^ cycles[row, at]
                    budget = 0
        tried += end - chosen[last]
        stale = max(last - 1, 0)
        while stale and chosen[stale] >= len(cycles) - len(chosen) + stale:
            stale -= 1
        chosen[stale] += 1
        for depth in range(stale + 1, last + 1):
            chosen[depth] = chosen[depth - 1] + 1
    return tried
