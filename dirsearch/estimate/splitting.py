"""One repeat's spectrum: for a ladder of numbers of arrivals, the share of shots that fail.

It is sampled directly at the start. From there each step down measures a ratio on a population of failing shots.
"""

import time
from dataclasses import dataclass, field

import numpy as np

from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.cores import Cores

POPULATION = 64

_GROWTH = 1.08
_MOVES, _MOST_TRIES = 3, 12
_SHARE_MOVED = 0.06
_DIRECT_SHOTS, _MOST_SHOTS_A_DRAW = 64, 1 << 14
_NEGLIGIBLE = 0.003
_STEPS_A_START = 2  # Direct sampling goes down for as long as it costs less than so many steps of splitting.
_MOST_ARRIVALS = 100_000


def ladder(top: int) -> list[int]:
    """From 1 to `top` or just past it."""
    counts = [1]
    while counts[-1] < top:
        counts.append(max(counts[-1] + 1, round(counts[-1] * _GROWTH)))
    return counts


@dataclass
class Repeat:
    """`spectrum` pairs numbers of arrivals with shares, from the highest down. It `is_done` at 1, or when none fail."""

    spectrum: list[list[float]] = field(default_factory=list)
    shots: list[list[int]] = field(default_factory=list)
    share: float = 0  # By splitting alone, at the last number.
    is_done: bool = False
    decodes: int = 0


def find_start(arrivals: Arrivals, random: np.random.Generator) -> int:
    """The fewest arrivals at which a population is cheap to sample. It is 0 if no shot ever fails."""
    counts = ladder(_MOST_ARRIVALS)
    for at in range(0, len(counts), 4):
        started = time.perf_counter()
        failed = int(arrivals.fail(arrivals.draw(random, POPULATION, counts[at])).sum())
        if failed >= POPULATION // 16:
            break
    else:
        return 0
    seconds = _STEPS_A_START * (_MOVES + 3) * (time.perf_counter() - started) * min(POPULATION / failed, 4)
    while at:
        started, failed, size = time.perf_counter(), 0, POPULATION
        while failed < POPULATION // 8 and time.perf_counter() - started < seconds / 8:
            failed += int(arrivals.fail(arrivals.draw(random, size, counts[at - 1])).sum())
            size = min(2 * size, _MOST_SHOTS_A_DRAW)
        if failed < POPULATION // 8:
            break
        at -= 1
    return counts[at]


def advance(
    repeat: Repeat, arrivals: Arrivals, cores: Cores, start: int, top: int, random: np.random.Generator
) -> None:
    """One step. The first samples directly, from `top` down to `start`."""
    before = arrivals.decodes
    if not repeat.spectrum:
        for count in [count for count in ladder(top) if count > start][::-2]:
            repeat.spectrum.append([count, float(arrivals.fail(arrivals.draw(random, _DIRECT_SHOTS, count)).mean())])
        shots, repeat.share = _sample_failures(arrivals, start, random)
        count = start
    else:
        count = ladder(int(repeat.spectrum[-1][0]))[-2]
        shots = np.array(repeat.shots, np.int64)
        if len(shots):
            shots, ratio = _step_down(arrivals, shots, count, random)
            repeat.share *= ratio
    share = repeat.share
    if cores.expected(count).sum() > _NEGLIGIBLE * share and cores.expected(count).sum() < 1:
        without = float(np.mean(cores.held(shots) == 0)) if len(shots) else 0
        share = share * without + cores.failing_share(random, count, POPULATION)
    repeat.spectrum.append([count, min(share, 1.0)])
    repeat.is_done = count == 1 or not share
    repeat.shots, repeat.decodes = [] if repeat.is_done else shots.tolist(), repeat.decodes + arrivals.decodes - before


def _sample_failures(arrivals: Arrivals, count: int, random: np.random.Generator) -> tuple[np.ndarray, float]:
    """Stopping at a fixed number of failures, one less over one shot less is unbiased."""
    found, failed, total, size = [], 0, 0, POPULATION
    while failed < POPULATION:
        shots = arrivals.draw(random, size, count)
        places = np.flatnonzero(arrivals.fail(shots))[: POPULATION - failed]
        found.append(shots[places])
        failed += len(places)
        total += size if failed < POPULATION else int(places[-1]) + 1
        size = int(np.clip((POPULATION - failed) * total / max(failed, 1), 16, min(4 * total, _MOST_SHOTS_A_DRAW)))
    return np.concatenate(found), (POPULATION - 1) / (total - 1)


def _step_down(
    arrivals: Arrivals, shots: np.ndarray, count: int, random: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Failing shots of fewer arrivals, and the ratio of the two shares.

    A share a of failing shots still fail with arrivals removed, and a share b of the lighter ones with fresh arrivals
    added. Both count the pairs in which both fail, so the ratio is a / b.
    """
    survivors, tries = shots[:0, :count], 0
    while len(survivors) < POPULATION // 4 and tries < _MOST_TRIES:
        lighter = random.permuted(shots, axis=1)[:, :count]
        survivors, tries = np.concatenate([survivors, lighter[arrivals.fail(lighter)]]), tries + 1
    if not len(survivors):
        return survivors, 0.0
    population = survivors[np.resize(random.permutation(len(survivors)), POPULATION)]
    for _ in range(_MOVES):
        _move(arrivals, population, random)
    heavier = np.hstack([population, arrivals.draw(random, POPULATION, shots.shape[1] - count)])
    still_failing = (np.count_nonzero(arrivals.fail(heavier)) + 1) / (POPULATION + 1)  # Its inverse is unbiased.
    return population, len(survivors) / (tries * len(shots)) / still_failing


def _move(arrivals: Arrivals, population: np.ndarray, random: np.random.Generator) -> None:
    """Redraw a few arrivals of each shot and hop a few others, and keep the result if it still fails."""
    proposed, rows = population.copy(), np.arange(len(population))
    for _ in range(max(1, round(_SHARE_MOVED * population.shape[1]))):
        places, is_redrawn = random.integers(population.shape[1], size=len(rows)), random.random(len(rows)) < 0.5
        proposed[rows, places] = np.where(
            is_redrawn, arrivals.draw(random, len(rows)), arrivals.hop(random, proposed[rows, places])
        )
    changed = np.flatnonzero((proposed != population).any(axis=1))
    kept = changed[arrivals.fail(proposed[changed])]
    population[kept] = proposed[kept]
