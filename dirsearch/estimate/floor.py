"""A proven floor under any decoder's failure probability, from logical errors that share no fault.

Tell a decoder everything but which of each error's two halves happened. That can only help it, and what is left is a
repetition code on each error's faults. Those fail independently, and the shot fails if exactly one does.
"""

import numpy as np
from scipy import sparse

from dirsearch.decode.answers import packed
from dirsearch.decode.decoder import Decoder, costs_of
from dirsearch.decode.effort import FAST
from dirsearch.decode.graph import HIGHEST_COST, UNIT
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem

_STEP = 0.005  # Log-odds are rounded up to this. That only lessens the noise, so the floor stays proven.
_MOST_LOG_ODDS, _LONGEST = 60, 200  # An error with a rarer fault, or with more faults, adds nothing worth its time.
# The search's effort decides how high the floor is, not whether it holds. Each observable costs a pass over the graph.
_EDGES_IN_ALL, _MOST_OBSERVABLES, _SEEDS, _PASSES = 250_000, 64, 16, 2
_EFFORT = FAST._replace(opinions=0)


def repetition_failure(chances: np.ndarray) -> float:
    """Of the best decoder of a repetition code whose bits flip with these chances, or a little less."""
    with np.errstate(divide="ignore"):
        odds = np.abs(np.log1p(-chances) - np.log(chances))
    if len(odds) > _LONGEST or odds.max() > _MOST_LOG_ODDS:
        return 0.0
    steps = np.ceil(odds / _STEP).astype(int)
    (by_cost := np.zeros(steps.sum() + 1))[0] = 1
    for step, chance in zip(steps, 1 / (1 + np.exp(steps * _STEP)), strict=True):
        by_cost = (1 - chance) * by_cost + chance * np.roll(by_cost, step)
    return float(by_cost @ (1 + np.sign(2 * np.arange(len(by_cost)) - steps.sum())) / 2)


def floor_of(problem: Problem, chances: np.ndarray, errors: list[np.ndarray]) -> float:
    """Each error is checked. The likeliest go first, and one that shares a fault with those is left out."""
    rated = sorted(((repetition_failure(chances[error]), at) for at, error in enumerate(errors)), reverse=True)
    is_used, none_fails, one_fails = np.zeros(problem.size, bool), 1.0, 0.0
    for rate, at in rated:
        if not is_used[errors[at]].any() and problem.is_witness(errors[at].tolist()):
            is_used[errors[at]] = True
            if (more := one_fails * (1 - rate) + none_fails * rate) > one_fails:
                none_fails, one_fails = none_fails * (1 - rate), more
    return one_fails


def likely_errors(problem: Problem, chances: np.ndarray) -> list[np.ndarray]:
    """A fault and a correction that has its detectors, but not its flip of one observable, are a logical error."""
    errors, random, logicals = dict[bytes, np.ndarray](), np.random.default_rng(0), sparse.csr_array(problem.logicals)
    is_seen = Columns.from_problem(problem).checks.lengths() > 0
    count = min(_EDGES_IN_ALL // (problem.checks.nnz + 1) + 1, _MOST_OBSERVABLES)
    for row in np.flatnonzero(np.diff(logicals.indptr))[:count]:
        stacked = Problem(sparse.vstack([problem.checks, logicals[[row]]]), logicals[[row]])
        decoder, flipping = Decoder(stacked, chances, _EFFORT), logicals[[row]].indices
        costs = np.clip(UNIT * costs_of(chances), 1, HIGHEST_COST).astype(np.int16)
        for _ in range(_PASSES):
            # The likeliest of those that flip it, with some noise.
            seeds = flipping[np.argsort(costs[flipping] + random.gumbel(0, UNIT, len(flipping)))[:_SEEDS]]
            events, own = stacked.checks[:, seeds].toarray().T, np.tile(costs, (len(seeds), 1))
            events[:, -1], own[np.arange(len(seeds)), seeds] = 0, HIGHEST_COST
            found = decoder.search(packed(events), 0, np.ascontiguousarray(own[:, decoder.origin]))[0].weights
            for seed, weights in zip(seeds, found, strict=True):
                if weights.any() or not is_seen[seed]:
                    error = np.setxor1d(decoder.origin[weights != 0], [seed])
                    errors[error.tobytes()], costs[error] = error, HIGHEST_COST // 2  # So the next pass finds others.
    return list(errors.values())


def floors(models: list[tuple[Problem, np.ndarray]], searched: int) -> list[float]:
    """Of one circuit's faults and their chances at several p. The errors are sought at one, and serve for all."""
    problem, found = models[searched][0], []
    errors, faults = likely_errors(*models[searched]), Columns.from_problem(problem).stacked()
    for other, chances in models:
        places = faults.places_in(
            Columns.from_problem(other).stacked(), problem.checks.shape[0] + problem.logicals.shape[0]
        )
        found.append(floor_of(other, chances, [places[error] for error in errors]))
    return found
