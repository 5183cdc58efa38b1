"""Shots into which known failing sets are planted, and how much likelier that makes any shot.

A weak set is planted whole. Of a logical error, each fault is planted with probability one half. The other arrivals are
drawn as usual.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from dirsearch.base.jit import kernel
from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.logical_errors import Faults, disjoint

_HALVES = 32  # Drawn of each error, to predict how often it fails.
_FLATTENING = 0.75  # The predictions are rough, so a set is planted in proportion to this power of its own.
_NEGLIGIBLE = 0.003  # A list that would add less than this share is left to splitting: planted shots decode slowly.
_RAREST = 1e-6  # A set that would get a smaller share of the plantings gets none.


class Mixture(NamedTuple):
    """Some sets, a row each, and the chance that each is the one planted."""

    faults: np.ndarray
    is_error: np.ndarray
    chances: np.ndarray


class Planting:
    """`errors` has the likeliest first."""

    def __init__(self, arrivals: Arrivals, errors: list[Faults], weak_sets: list[Faults]) -> None:
        self.arrivals, self.faults = arrivals, arrivals.as_shots([*errors, *weak_sets])
        self.is_error, apart = np.arange(len(self.faults)) < len(errors), set(disjoint(errors))
        # Errors that share no fault get a share of their own, or a family with many known members would crowd them out.
        is_apart = np.array([error in apart for error in errors] + [False] * len(weak_sets), bool)
        self.lists = [np.flatnonzero(mask) for mask in (self.is_error, is_apart, ~self.is_error) if mask.any()]
        self.sizes, self.logs = self._failing_parts()

    def _failing_parts(self) -> tuple[np.ndarray, np.ndarray]:
        """Some parts of each set that should fail: their sizes, and the logarithms of the shares they stand for."""
        arrivals, random, is_real = self.arrivals, np.random.default_rng(0), self.faults < self.arrivals.size
        costs = np.append(np.log((1 - arrivals.chances) / arrivals.chances), 0)[self.faults]
        logs, half = np.append(np.log(arrivals.shares), 0)[self.faults], costs.sum(axis=1, keepdims=True) / 2
        order = np.argsort(-costs, axis=1, kind="stable")
        falling, smallest = np.take_along_axis(costs, order, 1), np.zeros_like(is_real)
        np.put_along_axis(smallest, order, falling.cumsum(axis=1) - falling < half, 1)
        sizes, shares = [], []
        for draw in range(_HALVES):
            part = random.random(costs.shape) < 0.5 if draw else smallest
            part = (part ^ ((costs * part).sum(axis=1, keepdims=True) < half) | ~self.is_error[:, None]) & is_real
            ways = math.log(2) * (is_real.sum(axis=1) - 1) * self.is_error - math.log(_HALVES)
            sizes.append(part.sum(axis=1))
            shares.append((logs * part).sum(axis=1) + ways * (~self.is_error | bool(draw)))
        return np.array(sizes), np.array(shares)

    def mixture(self, count: int, share: float) -> Mixture | None:
        """For shots of so many arrivals, of which about this share fail. None if no known set matters there."""
        if not self.lists:
            return None
        orders = gammaln(count + 1) - gammaln(count + 1 - np.arange(self.faults.shape[1] + 1))
        masses, chances = logsumexp(self.logs + orders[self.sizes], axis=0), np.zeros(len(self.faults))
        for members in self.lists:
            if np.exp(logsumexp(masses[members])) > _NEGLIGIBLE * share:
                chances[members] += softmax(_FLATTENING * masses[members])
        kept = np.flatnonzero(chances > _RAREST)
        return (
            Mixture(self.faults[kept], self.is_error[kept], chances[kept] / chances[kept].sum()) if len(kept) else None
        )

    def draw(self, mixture: Mixture, random: np.random.Generator, shots: int, count: int) -> np.ndarray:
        """Those of so many draws whose planted faults fit."""
        chosen = random.choice(len(mixture.chances), shots, p=mixture.chances)
        faults, nothing = mixture.faults[chosen], self.arrivals.size
        faults[mixture.is_error[chosen, None] & (random.random(faults.shape) < 0.5)] = nothing
        faults = np.sort(faults[(faults < nothing).sum(axis=1) <= count], axis=1)[:, :count]
        drawn = self.arrivals.draw(random, len(faults), count)
        np.copyto(drawn[:, : faults.shape[1]], faults, where=faults < nothing)
        return drawn

    def boosts(self, mixture: Mixture, shots: np.ndarray) -> np.ndarray:
        """For each shot, its chance in `draw` over its usual chance."""
        return _boosts(mixture, self.arrivals.shares, np.ascontiguousarray(shots, np.int64))


@kernel
def _boosts(mixture: Mixture, shares: np.ndarray, shots: np.ndarray) -> np.ndarray:
    """k given faults fall on k of w arrivals in w (w - 1) ... (w - k + 1) ways. `by_size` sums over subsets by k."""
    boosts, times, by_size = np.zeros(len(shots)), np.zeros(len(shares)), np.zeros(mixture.faults.shape[1] + 1)
    for shot in range(len(shots)):
        for fault in shots[shot]:
            times[fault] += 1
        for row in range(len(mixture.chances)):
            size, held, by_size[0] = 0, 0, 1.0
            for fault in mixture.faults[row]:
                if fault == len(shares):
                    break
                size += 1
                if times[fault]:
                    held += 1
                    by_size[held] = 0.0
                    for k in range(held, 0, -1):
                        by_size[k] += by_size[k - 1] * times[fault] / shares[fault] / (shots.shape[1] - k + 1)
            if mixture.is_error[row]:
                boosts[shot] += mixture.chances[row] * by_size[: held + 1].sum() * 0.5**size
            elif held == size:
                boosts[shot] += mixture.chances[row] * by_size[held]
        for fault in shots[shot]:
            times[fault] = 0
    return boosts
