"""Small sets of faults that fail on their own. They can be too rare at many arrivals for splitting ever to meet them.

Shots that hold one of these cores are sampled apart, by Karp and Luby's method, and splitting counts only the others.
"""

import time
from itertools import combinations, islice
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import perm

from dirsearch.distance.witness.descents import Descents
from dirsearch.distance.witness.method import Goal
from dirsearch.estimate.arrivals import Arrivals
from dirsearch.parity.reduce import reduced_parts

_LARGEST_CORE, _MOST_TRIED = 4, 4_000
_BATCH, _SECONDS_A_SIZE = 16, 0.5  # Halves of logical errors are among a decoder's slowest shots.
_BATCH_OF_SINGLES, _SECONDS_FOR_SINGLES = 256, 2.0
_DESCENTS, _NODES_A_DESCENT = 60, 500

Core = tuple[int, ...]


def find_cores(arrivals: Arrivals) -> list[Core]:
    """The single faults that fail, and then such parts of light logical errors as hold no smaller core."""
    errors = _light_errors(arrivals)
    cores: list[Core] = []
    for size in range(1, _LARGEST_CORE + 1):
        if size == 1:
            tried, step, seconds = _single_faults(arrivals, errors), _BATCH_OF_SINGLES, _SECONDS_FOR_SINGLES
        else:
            tried, step, seconds = _parts(errors, size), _BATCH, _SECONDS_A_SIZE
            tried = tried[Cores(arrivals, cores).held(tried) == 0]
        deadline = time.perf_counter() + seconds
        for batch in np.split(tried, range(step, len(tried), step)):
            if time.perf_counter() < deadline:
                cores += map(tuple, batch[arrivals.fail(batch)].tolist())
    return cores


def _single_faults(arrivals: Arrivals, errors: list[Core]) -> np.ndarray:
    """All of them. A large model has no time for all, so those of the lightest errors go first."""
    weights = np.where(arrivals.columns.checks.lengths(), np.inf, 1)
    for error in reversed(errors):
        weights[list(error)] = len(error)
    return np.lexsort((-arrivals.shares, weights))[:, None]


def _parts(errors: list[Core], size: int) -> np.ndarray:
    parts = (part for error in errors if len(error) <= 2 * size + 1 for part in combinations(error, size))
    return np.array([*islice(dict.fromkeys(islice(parts, 10 * _MOST_TRIED)), _MOST_TRIED)], np.int64).reshape(-1, size)


def _light_errors(arrivals: Arrivals) -> list[Core]:
    """By their number of faults, however rare those are."""
    errors = set[Core]()
    for part in reduced_parts(arrivals.columns):
        descents = Descents(part.columns, 0)
        for _ in range(_DESCENTS * bool(part.columns.check_count)):
            if (found := descents.attempt(Goal(0, part.columns.size + 1, None), _NODES_A_DESCENT).witness) is not None:
                errors.add(tuple(part.origin[found].tolist()))
    return sorted(errors, key=lambda error: (len(error), error))


class Cores:
    def __init__(self, arrivals: Arrivals, cores: list[Any]) -> None:
        self.arrivals, self.sizes = arrivals, np.array([len(core) for core in cores], np.int64)
        self.faults = np.array(
            [[*core, *[arrivals.size] * (_LARGEST_CORE - len(core))] for core in cores], np.int64
        ).reshape(-1, _LARGEST_CORE)
        self.shares = np.append(arrivals.shares, 1)[self.faults].prod(axis=1)

    def held(self, shots: np.ndarray) -> np.ndarray:
        """In how many ways each shot's arrivals make up a core."""
        owners = np.repeat(np.arange(len(shots)), shots.shape[1])
        times = sparse.csc_array(
            (np.ones(shots.size), (owners, shots.ravel())), shape=(len(shots), self.arrivals.size + 1)
        )
        ways = times[:, self.faults[:, 0]]
        for place in range(1, _LARGEST_CORE):
            is_short = self.sizes <= place
            ways = ways.multiply(times[:, self.faults[:, place]]) + ways.multiply(is_short[None])
        return np.asarray(ways.sum(axis=1)).ravel()

    def expected(self, count: int) -> np.ndarray:
        """For each core, in how many ways so many arrivals make it up, on average."""
        return perm(count, self.sizes) * self.shares

    def failing_share(self, random: np.random.Generator, count: int, shots: int) -> float:
        """The share of all shots of so many arrivals that hold a core and fail."""
        if not (total := float((expected := self.expected(count)).sum())):
            return 0.0
        drawn, cores = (
            self.arrivals.draw(random, shots, count),
            self.faults[random.choice(len(expected), shots, p=expected / total)],
        )
        cores = cores[:, :count]
        drawn[:, : cores.shape[1]] = np.where(cores < self.arrivals.size, cores, drawn[:, : cores.shape[1]])
        return total * float(np.mean(self.arrivals.fail(drawn) / self.held(drawn)))
