"""An error model as a stream of arrivals.

Fault i arrives as a Poisson process of mean -log(1 - 2 p_i) / 2, and happens if it arrives an odd number of times. That
is exact for independent faults. Given their number, the arrivals are independent draws.
"""

from collections.abc import Callable

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.circuits.error_model import merged_faults
from dirsearch.parity.columns import Columns, packed


class Arrivals:
    """A shot is a row of faults. The fault past the last one does nothing, and fills short rows."""

    def __init__(self, model: stim.DetectorErrorModel, predict: Callable[[np.ndarray], np.ndarray]) -> None:
        problem, chances = merged_faults(model)
        means = arrival_means(chances)
        self.columns, self.predict, self.mean = Columns.from_problem(problem), predict, float(means.sum())
        self.shares, self.size, self.decodes = means / self.mean, len(means), 0
        self._ends = np.cumsum(self.shares)
        self._on_row = self.columns.checks.transposed(self.columns.check_count)
        sides = (self.columns.checks, self.columns.check_count), (self.columns.logicals, self.columns.logical_count)
        self._effects = [np.pad(packed(lists, count), ((0, 1), (0, 0))) for lists, count in sides]
        self._bytes = [-(-count // 8) for _, count in sides]

    def draw(self, random: np.random.Generator, *shape: int) -> np.ndarray:
        return np.minimum(np.searchsorted(self._ends, random.random(shape), side="right"), self.size - 1)

    def fail(self, shots: np.ndarray) -> np.ndarray:
        """Whether the decoder gets each shot wrong."""
        self.decodes += len(shots)
        events, flips = (
            self._sums(effects, shots)[:, :size] for effects, size in zip(self._effects, self._bytes, strict=True)
        )
        return (self.predict(np.ascontiguousarray(events)) != flips).any(axis=1) if len(shots) else np.zeros(0, bool)

    def hop(self, random: np.random.Generator, faults: np.ndarray) -> np.ndarray:
        """Each goes to a fault on one of its detectors, or stays. The Metropolis rule keeps the shares as they are."""
        checks, degrees = self.columns.checks, self.columns.checks.lengths()
        moving = np.flatnonzero(degrees[faults])
        old = faults[moving]
        rows = checks.items[checks.start[old] + random.integers(degrees[old])]
        new = self._on_row.items[self._on_row.start[rows] + random.integers(self._on_row.lengths()[rows])]
        is_taken = random.random(len(old)) * self.shares[old] * degrees[new] < self.shares[new] * degrees[old]
        faults = faults.copy()
        faults[moving[is_taken]] = new[is_taken]
        return faults

    @staticmethod
    def _sums(effects: np.ndarray, shots: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(shots), effects.shape[1]), np.uint64)
        for faults in shots.T:
            sums ^= effects[faults]
        return sums.astype("<u8", copy=False).view(np.uint8)


def arrival_means(chances: np.ndarray) -> np.ndarray:
    if not len(chances):
        raise InputError("there is no fault, so nothing can fail")
    if chances.max() >= 0.5:
        raise InputError("a fault has a probability of a half or more, which an estimate cannot take; use simulate")
    return -np.log1p(-2 * chances) / 2
