"""How one memory is split, and the failing sets that are known beforehand. Every budget is in decoder work."""

import math
from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.logical_errors import Faults, disjoint, find_errors, likeliest_first, with_detours
from dirsearch.estimate.translates import fault_maps, with_translates
from dirsearch.estimate.weak_sets import find_weak_sets
from dirsearch.estimate.work import SECOND

LANES, MOST_SHOTS = 16, 1 << 14  # The fewest shots that are worth a call of the decoder, and the most in one.

_GROWTH, _ARRIVALS_A_FAULT, _MOST_ARRIVALS = 1.1, 4, (1_000, 100_000)
_DIRECT_OVER_HARD = 8  # Direct sampling goes down while finding a hard shot costs less than decoding so many.
_PROBE = 4
_SLOW_DECODE, _POPULATION, _POPULATIONS, _MOST_MOVES = 0.02 * SECOND, 32, (32, 64), 8
# Each search gets the work of so many hard shots, within these bounds. That is about a quarter of one repeat.
_HARD_A_SEARCH, _WORK_OF_A_SEARCH = 300, (0.3 * SECOND, 60 * SECOND)
_NODES_A_UNIT = 2  # Of the solver, in a unit of work.
_MOST_SETS, _MOST_FAULTS_LISTED = 4_000, 40_000  # Of each kind.


class Plan(NamedTuple):
    """Shots of `start` arrivals or more are sampled directly. It is 0 if no such shot ever failed."""

    start: int
    population: int
    moves: int
    weak_sets: list[Faults]
    errors: list[Faults]


def make_plan(arrivals: Arrivals, random: np.random.Generator) -> Plan:
    """Hard shots are a decoder's slowest shots, and their cost decides it all: quick ones afford more moves."""
    start, hard, cost = _start(arrivals, random)
    work = float(np.clip(_HARD_A_SEARCH * cost, *_WORK_OF_A_SEARCH))
    problem, chances, maps = arrivals.problem, arrivals.chances, fault_maps(arrivals.model, arrivals.columns)
    errors = find_errors(problem, chances, _NODES_A_UNIT * work / 2, int(random.integers(1 << 30)))
    errors = _best(with_detours(problem, chances, errors, work / 2, random), likeliest_first, chances)
    errors = _best(with_translates(errors, maps, _MOST_SETS, _tester(arrivals)), likeliest_first, chances)
    weak_sets = find_weak_sets(arrivals, hard.tolist(), errors, work, random)
    weak_sets = _best(with_translates(weak_sets, maps, _MOST_SETS), _cheapest_first, chances)
    return Plan(start, *_population_and_moves(cost), weak_sets, errors)


def _population_and_moves(cost: float) -> tuple[int, int]:
    effort = math.sqrt(_SLOW_DECODE / cost)
    return int(np.clip(_POPULATION * effort, *_POPULATIONS)), int(min(effort, _MOST_MOVES))


def _start(arrivals: Arrivals, random: np.random.Generator) -> tuple[int, np.ndarray, float]:
    """The fewest arrivals at which hard shots are cheap to find, some of those, and the work of deciding one."""
    counts, most = [1], np.clip(_ARRIVALS_A_FAULT * arrivals.size, *_MOST_ARRIVALS)
    while len(hard := _hard_shots(arrivals, counts[-1], 4 * LANES, random)) < 2:
        if counts[-1] > most:
            return 0, hard[:0], arrivals.prices.shot
        counts.append(max(counts[-1] + 1, round(counts[-1] * _GROWTH)))
    while True:
        before, start = arrivals.work, counts.pop()
        arrivals.is_hard(np.resize(hard, (LANES, start)))
        cost = (arrivals.work - before) / LANES
        work = _PROBE * (_DIRECT_OVER_HARD + 2 * _population_and_moves(cost)[1]) * cost
        if not counts or len(lighter := _probe(arrivals, counts[-1], work, random)) < _PROBE:
            return start, hard, cost
        hard = lighter


def _hard_shots(arrivals: Arrivals, count: int, size: int, random: np.random.Generator) -> np.ndarray:
    shots = arrivals.draw(random, size, count)
    return shots[arrivals.is_hard(shots)]


def _probe(arrivals: Arrivals, count: int, work: float, random: np.random.Generator) -> np.ndarray:
    before, hard, size = arrivals.work, np.zeros((0, count), np.int64), 4 * LANES
    while len(hard) < _PROBE and arrivals.work - before < work:
        hard = np.concatenate([hard, _hard_shots(arrivals, count, size, random)])
        size = min(size + size // 2, MOST_SHOTS)
    return hard


def _tester(arrivals: Arrivals) -> Callable[[Faults], bool]:
    """Whether faults flip an observable. A copy of a logical error fires no detector, but may flip none."""
    flips = [int.from_bytes(words.tobytes()) for words in arrivals.columns.logical_words()]
    return lambda faults: reduce(xor, map(flips.__getitem__, faults)) != 0


def _cheapest_first(sets: list[Faults], chances: np.ndarray) -> list[Faults]:
    costs = (-np.log(chances)).tolist()
    return sorted(sets, key=lambda faults: sum(map(costs.__getitem__, faults)))


def _best(sets: list[Faults], rank: Callable[..., list[Faults]], chances: np.ndarray) -> list[Faults]:
    """The likeliest, those that lead as p goes to zero, and those that share no fault with either."""
    ranked = rank(sets, chances)
    lightest, kept = sorted(ranked, key=len), set[Faults]()
    for choice, share in ((ranked, 0.5), (lightest, 0.25), (disjoint(ranked), 0.125), (disjoint(lightest), 0.125)):
        fitting = int(np.cumsum([*map(len, choice)]).searchsorted(share * _MOST_FAULTS_LISTED)) + 1
        kept.update(choice[: min(fitting, int(share * _MOST_SETS))])
    return [one for one in ranked if one in kept]
