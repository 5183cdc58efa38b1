"""An error model as a stream of arrivals.

Fault i arrives as a Poisson process of mean -log(1 - 2 p_i) / 2, and happens if it arrives an odd number of times. That
is exact for independent faults. Given their number, the arrivals are independent draws.
"""

from collections.abc import Callable

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.batch import ALL_LEGS, Truths, Verdicts
from dirsearch.parity.columns import Columns, packed

SUCCESS, NEAR_MISS, FAILURE, LATE_FAILURE = range(4)

_LEGS_OF_A_NEAR_MISS = 128
_GRACE, _SHARE_FOLLOWED = 16, 0.08  # The right class seldom loses a lead of so many legs.

Attempt = Callable[[np.ndarray, Truths], Verdicts]  # As `Decoder.attempt`.


class Arrivals:
    """A shot is a row of faults. The fault past the last one does nothing, and fills short rows."""

    def __init__(self, model: stim.DetectorErrorModel, attempt: Attempt) -> None:
        problem, chances = merged_faults(model)
        means = arrival_means(chances)
        self.columns, self.attempt, self.mean = Columns.from_problem(problem), attempt, float(means.sum())
        self.shares, self.size, self.decodes = means / self.mean, len(means), 0
        self._ends = np.cumsum(self.shares)
        self._on_row = self.columns.checks.transposed(self.columns.check_count)
        sides = (self.columns.checks, self.columns.check_count), (self.columns.logicals, self.columns.logical_count)
        self._effects = [np.pad(packed(lists, count), ((0, 1), (0, 0))) for lists, count in sides]
        self._bytes = [-(-count // 8) for _, count in sides]

    def draw(self, random: np.random.Generator, *shape: int) -> np.ndarray:
        return np.minimum(np.searchsorted(self._ends, random.random(shape), side="right"), self.size - 1)

    def outcomes(self, shots: np.ndarray) -> np.ndarray:
        """A shot counts as a success once the right class has led for a while. A near miss gets there late."""
        return self._decode(shots, _GRACE, ALL_LEGS)[0]

    def screen(self, random: np.random.Generator, shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Outcomes and their weights. Some successes are followed to the end, and their late failures stand for all."""
        is_followed = random.random(len(shots)) < _SHARE_FOLLOWED
        outcomes, lost_leads = self._decode(shots, np.where(is_followed, ALL_LEGS, _GRACE), ALL_LEGS)
        is_late = lost_leads >= _GRACE
        outcomes[is_late] = np.where(outcomes[is_late] == FAILURE, LATE_FAILURE, SUCCESS)
        return outcomes, np.where(is_late, 1 / _SHARE_FOLLOWED, 1)

    def fail(self, shots: np.ndarray) -> np.ndarray:
        """Late or not."""
        return self._decode(shots, ALL_LEGS, ALL_LEGS)[0] == FAILURE

    def is_suspect(self, shots: np.ndarray) -> np.ndarray:
        """Whether each outcome is a failure or a near miss, which is quicker to tell than which."""
        return self._decode(shots, _GRACE, _LEGS_OF_A_NEAR_MISS)[0] != SUCCESS

    def _decode(self, shots: np.ndarray, grace: int | np.ndarray, most_legs: int) -> tuple[np.ndarray, np.ndarray]:
        if not len(shots):
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        self.decodes += len(shots)
        events, flips = (
            self._sums(effects, shots)[:, :size] for effects, size in zip(self._effects, self._bytes, strict=True)
        )
        found = self.attempt(np.ascontiguousarray(events), Truths(flips, np.full(len(shots), grace), most_legs))
        is_wrong, is_slow = (found.flips != flips).any(axis=1), found.wrong_legs > _LEGS_OF_A_NEAR_MISS
        return np.where(is_wrong, FAILURE, is_slow * NEAR_MISS), found.lost_leads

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
