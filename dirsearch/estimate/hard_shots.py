"""A weighted population of hard shots, and what each is worth as a parent of failures."""

from typing import NamedTuple

import numpy as np

from dirsearch.estimate.arrivals import LATE_FAILURE

# A hard shot whose final answer is right is mended. One and two more say that its parent and grandparent were too.
_MENDED = LATE_FAILURE + 1
_WORTH = np.array([0, 0.6, 1, 1, 0.25, 0.1, 0.04])  # Of each outcome: about how many failures descend from it.


class HardShots(NamedTuple):
    """Each stands for the share of all shots that its weight gives."""

    shots: np.ndarray
    outcomes: np.ndarray
    weights: np.ndarray

    @property
    def worths(self) -> np.ndarray:
        return self.weights * _WORTH[self.outcomes]

    @property
    def favours(self) -> np.ndarray:
        """Parents are drawn by weight times this. Mended shots get at most half the draws, while there are others."""
        is_mended = self.outcomes >= _MENDED
        theirs, others = self.worths[is_mended].sum(), self.worths[~is_mended & (self.outcomes != LATE_FAILURE)].sum()
        return _WORTH[self.outcomes] * np.where(is_mended, others / theirs if theirs > others > 0 else 1, 1)


NO_HARD_SHOTS = HardShots(np.zeros((0, 0), np.int64), np.zeros(0, np.int64), np.zeros(0))


def mended(parents: np.ndarray) -> np.ndarray:
    """The outcomes of mended shots, from those of their parents."""
    return np.clip(parents + 1, _MENDED, len(_WORTH) - 1)
