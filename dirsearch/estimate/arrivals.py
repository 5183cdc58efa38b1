"""An error model as a stream of arrivals.

Fault i arrives as a Poisson process of mean -log(1 - 2 p_i) / 2, and happens if it arrives an odd number of times. That
is exact for independent faults. Given their number, the arrivals are independent draws.
"""

from collections.abc import Callable, Sequence

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.base.jit import kernel
from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.answers import Answers
from dirsearch.estimate.work import Prices
from dirsearch.parity.columns import Columns, packed

# A shot is hard if its hasty answer is wrong: a FAILURE if that answer is final, and otherwise UNDECIDED.
SUCCESS, UNDECIDED, FAILURE, LATE_FAILURE = range(4)

_HASTY_ENSEMBLES = 3  # Of the decoder's second stage. A right answer is seldom lost after so many.

Attempt = Callable[[np.ndarray, int | None], Answers]  # As `Decoding.decode`.


class Arrivals:
    """A shot is a row of faults. The fault past the last one does nothing, and fills short rows."""

    def __init__(self, model: stim.DetectorErrorModel, attempt: Attempt, decoder: str = "dirsearch") -> None:
        self.model, (self.problem, self.chances) = model, merged_faults(model)
        means = arrival_means(self.chances)
        self.columns, self.attempt, self.mean = Columns.from_problem(self.problem), attempt, float(means.sum())
        self.shares, self.size, self.decodes = means / self.mean, len(means), 0
        self.prices, self.work = Prices.of(self.problem, decoder), 0.0
        self._ends = np.cumsum(self.shares)
        self.on_row = self.columns.checks.transposed(self.columns.check_count)
        sides = (self.columns.checks, self.columns.check_count), (self.columns.logicals, self.columns.logical_count)
        self._effects = [np.pad(packed(lists, count), ((0, 1), (0, 0))) for lists, count in sides]
        self._bytes = [-(-count // 8) for _, count in sides]

    def draw(self, random: np.random.Generator, *shape: int) -> np.ndarray:
        return np.minimum(np.searchsorted(self._ends, random.random(shape), side="right"), self.size - 1)

    def as_shots(self, sets: Sequence[Sequence[int]]) -> np.ndarray:
        shots = np.full((len(sets), max(map(len, sets), default=0)), self.size)
        for shot, faults in zip(shots, sets, strict=True):
            shot[: len(faults)] = faults
        return shots

    def outcomes(self, shots: np.ndarray) -> np.ndarray:
        """By the hasty answers alone."""
        return self._outcomes(shots, np.zeros(len(shots), bool))

    def screen(
        self, random: np.random.Generator, shots: np.ndarray, followed: float = 0.25
    ) -> tuple[np.ndarray, np.ndarray]:
        """Outcomes and weights. Some successes are followed to the end, and their late failures stand for all."""
        outcomes = self._outcomes(shots, random.random(len(shots)) < followed)
        return outcomes, np.where(outcomes == LATE_FAILURE, 1 / followed, 1)

    def fail(self, shots: np.ndarray) -> np.ndarray:
        """Late or not."""
        return self._decode(shots, None)[0]

    def is_hard(self, shots: np.ndarray) -> np.ndarray:
        return self._decode(shots, _HASTY_ENSEMBLES)[0]

    def _outcomes(self, shots: np.ndarray, is_followed: np.ndarray) -> np.ndarray:
        is_hard, is_final = self._decode(shots, _HASTY_ENSEMBLES)
        outcomes = np.where(is_hard, np.where(is_final, FAILURE, UNDECIDED), SUCCESS)
        followed = np.flatnonzero(is_followed & ~is_final & ~is_hard)
        outcomes[followed[self.fail(shots[followed])]] = LATE_FAILURE
        return outcomes

    def _decode(self, shots: np.ndarray, most_ensembles: int | None) -> tuple[np.ndarray, np.ndarray]:
        """Whether each answer is wrong, and whether it is final."""
        if not len(shots):
            return np.zeros(0, bool), np.zeros(0, bool)
        self.decodes += len(shots)
        events, flips = (
            _sums(effects, np.ascontiguousarray(shots, np.int64)).astype("<u8", copy=False).view(np.uint8)[:, :size]
            for effects, size in zip(self._effects, self._bytes, strict=True)
        )
        found = self.attempt(np.ascontiguousarray(events), most_ensembles)
        self.work += self.prices.of_batch(len(shots), int(found.ensembles.sum()))
        return (found.flips != flips).any(axis=1), found.is_final

    def hop(self, random: np.random.Generator, faults: np.ndarray) -> np.ndarray:
        """Each goes to a fault on one of its detectors, or stays. The Metropolis rule keeps the shares as they are."""
        checks, degrees = self.columns.checks, self.columns.checks.lengths()
        moving = np.flatnonzero(degrees[faults])
        old = faults[moving]
        rows = checks.items[checks.start[old] + random.integers(degrees[old])]
        new = self.on_row.items[self.on_row.start[rows] + random.integers(self.on_row.lengths()[rows])]
        is_taken = random.random(len(old)) * self.shares[old] * degrees[new] < self.shares[new] * degrees[old]
        faults = faults.copy()
        faults[moving[is_taken]] = new[is_taken]
        return faults


@kernel
def _sums(effects: np.ndarray, shots: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(shots), effects.shape[1]), np.uint64)
    for shot in range(len(shots)):
        for fault in shots[shot]:
            for word in range(effects.shape[1]):
                sums[shot, word] ^= effects[fault, word]
    return sums


def arrival_means(chances: np.ndarray) -> np.ndarray:
    if not len(chances):
        raise InputError("there is no fault, so nothing can fail")
    if chances.max() >= 0.5:
        raise InputError("a fault has a probability of a half or more, which an estimate cannot take; use simulate")
    return -np.log1p(-2 * chances) / 2
