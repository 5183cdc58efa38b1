"""A proven floor under any decoder's failure probability, from logical errors that share no fault.

Tell a decoder everything but which of each error's two halves happened. That can only help it, and what is left is a
repetition code on each error's faults. Those fail independently, and the shot fails if exactly one does.
"""

import numpy as np

from dirsearch.estimate.logical_errors import Faults
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem

_STEP = 0.005  # Log-odds are rounded up to this. That only lessens the noise, so the floor stays proven.
_MOST_LOG_ODDS, _LONGEST = 60, 200  # An error with a rarer fault, or with more faults, adds nothing worth its time.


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


def floors(models: list[tuple[Problem, np.ndarray]], searched: int, errors: list[Faults]) -> list[float]:
    """Of one circuit's faults and their chances at several p. The errors are of one of these, and serve for all."""
    problem, found = models[searched][0], []
    faults, rows = Columns.from_problem(problem).stacked(), problem.checks.shape[0] + problem.logicals.shape[0]
    for other, chances in models:
        places = faults.places_in(Columns.from_problem(other).stacked(), rows)
        found.append(floor_of(other, chances, [places[list(error)] for error in errors]))
    return found
