"""One repeat's spectrum: for a ladder of numbers of arrivals, the share of shots that fail.

It is sampled directly down to a start. From there each step down carries a weighted population of suspect shots: those
that fail, and near misses, from which some of a slow decoder's lighter failures descend. A late failure counts at
its own level, but has no descendants: to tell that a shot is none would take the whole search.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from dirsearch.estimate.arrivals import FAILURE, LATE_FAILURE, Arrivals
from dirsearch.estimate.cores import Core, Cores, find_cores

_GROWTH = 1.1
_SHARE_MOVED = 0.06
_WORTH = np.array([0, 0.4, 1, 1])  # Of each outcome: about how many failures descend from it.
_LANES, _MOST_SHOTS = 16, 1 << 14
_FAILURES_ABOVE = 3  # So many, and two for each move, end a level above the start.
_MOST_REMOVALS, _MOST_ADDITIONS = 100, 24  # Tries for each shot of the population.
_NEGLIGIBLE, _MANY_FAIL = 0.003, 0.25
_DIRECT_OVER_SUSPECT = 8  # Direct sampling goes down while finding a suspect costs less than decoding so many.
_PROBE, _MOST_ARRIVALS = 4, 100_000
_SLOW_DECODE, _POPULATION, _POPULATIONS, _MOST_MOVES = 0.02, 24, (16, 32), 8


class Plan(NamedTuple):
    """How a memory is split. `start` is 0 if no shot ever failed."""

    start: int
    population: int
    moves: int
    cores: list[Core]


@dataclass
class Repeat:
    """A level of `spectrum` has a number of arrivals, the mean worth of its shots, and the share that fail."""

    spectrum: list[list[float]] = field(default_factory=list)
    shots: list[list[int]] = field(default_factory=list)
    outcomes: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    is_done: bool = False
    decodes: int = 0


class Suspects(NamedTuple):
    """Each stands for the share of all shots that its weight gives."""

    shots: np.ndarray
    outcomes: np.ndarray
    weights: np.ndarray

    @property
    def worths(self) -> np.ndarray:
        return self.weights * _WORTH[self.outcomes]


def ladder(top: int) -> list[int]:
    """From 1 to `top` or just past it."""
    counts = [1]
    while counts[-1] < top:
        counts.append(max(counts[-1] + 1, round(counts[-1] * _GROWTH)))
    return counts


def make_plan(arrivals: Arrivals, random: np.random.Generator) -> Plan:
    """Suspects are a decoder's slowest shots, and their cost decides it all: quick ones afford more moves."""
    counts = ladder(_MOST_ARRIVALS)
    for at in range(len(counts)):
        shots = arrivals.draw(random, 4 * _LANES, counts[at])
        if len(suspects := shots[arrivals.is_suspect(shots)]) >= 2:
            break
    else:
        return Plan(0, 0, 0, [])
    while True:
        started = time.perf_counter()
        arrivals.is_suspect(np.resize(suspects, (_LANES, suspects.shape[1])))
        cost = (time.perf_counter() - started) / _LANES
        effort = math.sqrt(_SLOW_DECODE / cost)
        population, moves = int(np.clip(_POPULATION * effort, *_POPULATIONS)), int(min(effort, _MOST_MOVES))
        seconds = _PROBE * (_DIRECT_OVER_SUSPECT + 2 * moves) * cost
        if not at or len(suspects := _probe(arrivals, counts[at - 1], seconds, random)) < _PROBE:
            return Plan(counts[at], population, moves, find_cores(arrivals))
        at -= 1


def _probe(arrivals: Arrivals, count: int, seconds: float, random: np.random.Generator) -> np.ndarray:
    started, suspects, size = time.perf_counter(), np.zeros((0, count), np.int64), 4 * _LANES
    while len(suspects) < _PROBE and time.perf_counter() - started < seconds:
        shots, size = arrivals.draw(random, size, count), min(size + size // 2, _MOST_SHOTS)
        suspects = np.concatenate([suspects, shots[arrivals.is_suspect(shots)]])
    return suspects


class Splitter:
    def __init__(self, arrivals: Arrivals, plan: Plan, random: np.random.Generator) -> None:
        self.arrivals, self.plan, self.random, self.cores = arrivals, plan, random, Cores(arrivals, plan.cores)

    def advance(self, repeat: Repeat, top: int) -> None:
        """One level down. The first is at `top` or above. Down to the start, they skip a rung or two."""
        before, plan = self.arrivals.decodes, self.plan
        rungs = ladder(int(repeat.spectrum[-1][0]))[:-1] if repeat.spectrum else ladder(max(top, plan.start))
        count = rungs[-1]
        if count >= plan.start:
            if repeat.spectrum:
                count = max(rungs[-3 if repeat.spectrum[-1][2] > _MANY_FAIL else -2 :][0], plan.start)
            failures = plan.population if count == plan.start else _FAILURES_ABOVE + 2 * plan.moves
            found = self._sample(partial(self._fresh, count), failures)
        elif repeat.shots:
            found = self._step_down(Suspects(*map(np.array, (repeat.shots, repeat.outcomes, repeat.weights))), count)
        else:
            found = Suspects(np.zeros((0, count), np.int64), np.zeros(0, np.int64), np.zeros(0))
        repeat.spectrum.append(level := self._level(found, count))
        repeat.is_done, repeat.decodes = count == 1 or not level[1], repeat.decodes + self.arrivals.decodes - before
        repeat.shots, repeat.outcomes, repeat.weights = (
            part[found.outcomes != LATE_FAILURE].tolist() for part in found
        )

    def _level(self, found: Suspects, count: int) -> list[float]:
        is_failing, worth = found.outcomes >= FAILURE, float(found.worths.sum())
        share = float(found.weights[is_failing].sum())
        if _NEGLIGIBLE * share < self.cores.expected(count).sum() < 1:
            held = found.weights[is_failing & (self.cores.held(found.shots) > 0)].sum()
            change = float(self.cores.failing_share(self.random, count, _POPULATIONS[1]) - held)
            worth, share = max(worth + change, 0.0), max(share + change, 0.0)
        return [count, worth, share]

    def _fresh(self, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
        return self.arrivals.draw(self.random, size, count), np.ones(size)

    def _sample(
        self, draw: Callable[[int], tuple[np.ndarray, np.ndarray]], failures: int, most: int = 1 << 22
    ) -> Suspects:
        """Draws weighted shots until the population is full, or so many fail.

        To leave out the shot that ends it makes the weights unbiased.
        """
        parts, wanted, total, size = [], np.array([self.plan.population, failures]) + 1, 0, failures + 1
        seen = np.zeros(2, np.int64)
        while total < most:
            shots, weights = draw(max(size, _LANES if self.plan.moves else _LANES // 4))
            outcomes, factors = self.arrivals.screen(self.random, shots)
            tallies = seen + np.column_stack([outcomes > 0, outcomes == FAILURE]).cumsum(axis=0)
            used = int(np.count_nonzero((tallies < wanted).all(axis=1)))
            kept, total, seen = np.flatnonzero(outcomes[:used]), total + used, tallies[-1]
            parts.append((shots[kept], outcomes[kept], (weights * factors)[kept]))
            if used < len(shots):
                break
            size = min(int(((wanted - seen) * total // (seen + 1)).min()), 4 * total, _MOST_SHOTS)
        shots, outcomes, weights = map(np.concatenate, zip(*parts, strict=True))
        return Suspects(shots, outcomes, weights / total)

    def _step_down(self, heavier: Suspects, count: int) -> Suspects:
        """Removing arrivals from suspects meets a lighter one in proportion to b, its chance of staying suspect with
        fresh arrivals added. So each survivor's weight is divided by b: multiplied by the tries until one does.
        """
        random, size, ends = self.random, self.plan.population, heavier.worths.cumsum()
        chosen = np.searchsorted(ends, (random.random() + np.arange(size)) / size * ends[-1])
        parents, outcomes = heavier.shots[chosen], heavier.outcomes[chosen]
        for _ in range(self.plan.moves):
            self._move(parents, outcomes)

        def lighter(tries: int) -> tuple[np.ndarray, np.ndarray]:
            at = np.concatenate([random.permutation(size) for _ in range(tries // size + 1)])[:tries]
            return random.permuted(parents[at], axis=1)[:, :count], ends[-1] / _WORTH[outcomes[at]]

        found = self._thinned(self._sample(lighter, size, _MOST_REMOVALS * size))
        tries, waiting = np.zeros(len(found.shots)), np.arange(len(found.shots))
        while len(waiting) and tries.max() < _MOST_ADDITIONS:
            tries[waiting] += 1
            added = self.arrivals.draw(random, len(waiting), parents.shape[1] - count)
            waiting = waiting[~self.arrivals.is_suspect(np.hstack([found.shots[waiting], added]))]
        return found._replace(weights=found.weights * tries)

    def _thinned(self, found: Suspects) -> Suspects:
        """Those of little worth will hardly be parents, so a few stand for all, and save the tries."""
        total = found.worths[found.outcomes != LATE_FAILURE].sum()
        chances = np.minimum(2 * self.plan.population * found.worths / max(total, 1e-300), 1)
        is_kept = self.random.random(len(chances)) < chances
        return Suspects(found.shots[is_kept], found.outcomes[is_kept], (found.weights / chances)[is_kept])

    def _move(self, shots: np.ndarray, outcomes: np.ndarray) -> None:
        """Redraw a few arrivals of each shot and hop a few others, and keep the result if its outcome is the same."""
        arrivals, random, proposed, rows = self.arrivals, self.random, shots.copy(), np.arange(len(shots))
        for _ in range(max(1, round(_SHARE_MOVED * shots.shape[1]))):
            places, is_redrawn = random.integers(shots.shape[1], size=len(rows)), random.random(len(rows)) < 0.5
            proposed[rows, places] = np.where(
                is_redrawn, arrivals.draw(random, len(rows)), arrivals.hop(random, proposed[rows, places])
            )
        changed = np.flatnonzero((proposed != shots).any(axis=1))
        kept = changed[arrivals.outcomes(proposed[changed]) == outcomes[changed]]
        shots[kept] = proposed[kept]
