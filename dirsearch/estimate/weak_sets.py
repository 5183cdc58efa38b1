"""The decoder's own failures: a search for the likeliest sets of faults that it gets wrong, of any size."""

import math
from collections.abc import Callable, Iterable
from itertools import chain, combinations, count, islice, takewhile

import numpy as np

from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.logical_errors import Faults, favourite

_GENERATION, _MOST_GENERATIONS = 32, 400
_SMALL_SETS_A_BATCH, _SHARE_FOR_SMALL_SETS = 256, 0.3
_SHARE_FRESH, _SHARE_HOPPED = 0.4, 0.4  # The rest of a generation is stripped.
_MOST_STRIPPED = 0.2  # Of a set's faults at a time.
_LARGEST_HIDDEN, _WORTH_OF_A_DETECTOR = 9, 0.8  # That a fault cancels, in log-odds.


def find_weak_sets(
    arrivals: Arrivals,
    starts: Iterable[Iterable[int]],
    errors: list[Faults],
    work: float,
    random: np.random.Generator,
    fail: Callable[[np.ndarray], np.ndarray] | None = None,
) -> list[Faults]:
    """The likeliest first. `starts` are shots that may fail, and `work` is for the decoder.

    Single faults go first, and in a small model all pairs and so on. Then fresh sets are parts of logical errors, or
    faults that cancel each other's detectors. Those that fail are stripped of faults, or have one moved to a neighbour.
    """
    costs, failing, tried = -np.log(np.minimum(arrivals.chances, 0.5)), dict[Faults, float](), set[Faults]([()])
    started = arrivals.work

    def test(sets: Iterable[Iterable[int]]) -> int:
        new = list(dict.fromkeys(one for one in (tuple(sorted(set(one))) for one in sets) if one not in tried))
        tried.update(new)
        for at in np.flatnonzero((fail or arrivals.fail)(arrivals.as_shots(new))) if new else ():
            failing[new[at]] = float(costs[list(new[at])].sum())
        return len(new)

    singles = dict.fromkeys([*(fault for error in errors for fault in error), *np.argsort(costs).tolist()])
    affordable = _SHARE_FOR_SMALL_SETS * work / arrivals.prices.shot
    sizes = takewhile(lambda size: size == 1 or 0 < math.comb(arrivals.size, size) < affordable, count(1))
    small = chain.from_iterable(combinations(singles, size) for size in sizes)
    while arrivals.work - started < _SHARE_FOR_SMALL_SETS * work and test(islice(small, _SMALL_SETS_A_BATCH)):
        pass
    test(starts)
    for _ in range(_MOST_GENERATIONS):
        ranked = sorted(failing, key=failing.__getitem__)
        if arrivals.work - started > work or not test(
            _next(arrivals, ranked, errors, random) for _ in range(_GENERATION)
        ):
            break
    return sorted(failing, key=failing.__getitem__)


def _next(arrivals: Arrivals, failing: list[Faults], errors: list[Faults], random: np.random.Generator) -> list[int]:
    kind = random.random() * (1 if failing else _SHARE_FRESH)
    if kind < _SHARE_FRESH / 4 and errors:
        error = favourite(errors, random)
        return random.permutation(error)[: max(1, (len(error) + 1) // 2 - random.integers(3))].tolist()
    if kind < _SHARE_FRESH:
        return _hidden_set(arrivals, int(random.integers(2, _LARGEST_HIDDEN + 1)), random)
    faults = random.permutation(favourite(failing, random))
    if kind < _SHARE_FRESH + _SHARE_HOPPED:
        return [*arrivals.hop(random, faults[:1]).tolist(), *faults[1:].tolist()]
    return faults[1 + random.integers(int(_MOST_STRIPPED * len(faults)) + 1) :].tolist()


def _hidden_set(arrivals: Arrivals, size: int, random: np.random.Generator) -> list[int]:
    """Each further fault is likely, and cancels many of the detectors that fire so far."""
    checks, firsts = arrivals.columns.checks, arrivals.draw(random, 4)
    faults = [int(firsts[np.argmax(checks.start[firsts + 1] - checks.start[firsts])])]
    fired = checks.at(faults[0])
    while len(faults) < size and len(fired):
        near, shared = np.unique(arrivals.on_row.take(fired).items, return_counts=True)
        scores = _WORTH_OF_A_DETECTOR * shared + np.log(arrivals.shares[near]) + random.gumbel(size=len(near))
        scores[np.isin(near, faults)] = -np.inf
        faults.append(int(near[np.argmax(scores)]))
        fired = np.setxor1d(fired, checks.at(faults[-1]), assume_unique=True)
    return faults
