"""From the repeats' spectra to a failure probability at any p, with its interval, or a reason why there is none."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, pdtr, stdtrit, xlogy

from dirsearch.catalog.rates import clopper_pearson

FEWEST_REPEATS = 4

_LEAST_FACTOR = 1.1  # Repeats cannot show the error that they share, from interpolation and from finite populations.
_WIDEST_SPAN, _NEGLIGIBLE = 100, 0.05
_GROUPS = 6  # More repeats than this are compared in so many groups, or a long run would be refused for its extremes.
_MOST_FROM_ONE_REPEAT, _MOST_ADDED_REACH = 0.8, 5
_MOST_DRIFT = 2  # [[90,12,8]] fails 1.9 times as often at p = 0.002 with its own priors as with those of 0.001.
_CONFLICT = 0.002  # A count's chance of lying so far out, if the estimate is right.

Spectrum = Sequence[Sequence[float]]


class Estimate(NamedTuple):
    """A shot's estimated failure probability, its 95% interval, and its rate per round and logical qubit.

    They are None where the run cannot tell, and `warnings` says why. `p` is None for a file's own noise. `floor` is
    proven: no decoder fails less often in a shot. `shots` and `failures` are of the direct shots that check it.
    """

    p: float | None
    per_shot: float | None
    low: float | None
    high: float | None
    rate: float | None
    warnings: tuple[str, ...] = ()
    floor: float = 0.0
    shots: int = 0
    failures: int = 0

    def to_json(self) -> dict[str, Any]:
        entry = self._asdict() | {"warnings": list(self.warnings)}
        direct = {"shots": entry.pop("shots"), "failures": entry.pop("failures")}
        return entry | {"direct": direct}


def highest_count(mean: float) -> int:
    """More arrivals than this add nothing that matters, unless hardly any shot fails there."""
    return math.ceil(mean + 4 * math.sqrt(mean) + 2)


def failure_probability(spectrum: Spectrum, mean: float) -> float:
    """Between levels, the worth is a power law and the failures' part of it is linear. Above them both stay level."""
    known, worths, shares = np.array(spectrum[::-1]).T
    counts = np.arange(1, max(highest_count(mean), int(known[-1])) + 1)
    powers = np.exp(np.interp(np.log(counts), np.log(known), np.log(np.maximum(worths, 1e-300))))
    powers *= np.interp(counts, known, shares / np.maximum(worths, 1e-300))
    touches_zero = np.interp(counts, known, worths == 0) > 0
    between = np.where(touches_zero, np.interp(counts, known, shares), powers) * (counts >= known[0])
    return float(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)) @ np.minimum(between, 1))


def is_deep_enough(spectrum: Spectrum, mean: float) -> bool:
    """Whether fewer arrivals would add nothing that matters, even if their shots fell off only as their number."""
    count, worth, _ = spectrum[-1]
    whole = failure_probability([[at, value, value] for at, value, _ in spectrum], mean)
    return bool(pdtr(count - 2, mean) * mean / count * worth < _NEGLIGIBLE * whole) and count > 1


def pooled(values: np.ndarray) -> tuple[float, float, float] | str:
    """The mean of independent repeats and its interval, or why they tell nothing. There is a column for each memory.

    Their spread is skewed upwards, so the interval is taken on a logarithmic scale, and reaches further up than down.
    A narrow spread may have missed the rare heavy repeats. A wide one has met them, and needs less to be added.
    """
    if (count := len(values)) < FEWEST_REPEATS:
        return f"only {count} of the {FEWEST_REPEATS} repeats that an interval needs are done; give it more time"
    totals = values.reshape(count, -1).sum(axis=1)
    if 2 * np.count_nonzero(totals) <= count:
        return "in half of the repeats or more, the failing shots died out"
    if totals.max() > _MOST_FROM_ONE_REPEAT * totals.sum():
        return "the repeats disagree: one outweighs all the others; give it more time"
    groups = [totals[first::_GROUPS].mean() for first in range(min(count, _GROUPS))]
    if max(groups) > _WIDEST_SPAN * min(groups):
        return f"the repeats disagree by over a factor of {_WIDEST_SPAN}; give it more time"
    variances = (values.reshape(count, -1) / totals.mean()).var(axis=0, ddof=1) / count + 1e-12
    freedom = (count - 1) * variances.sum() ** 2 / (variances**2).sum()  # Welch's.
    down = float(stdtrit(freedom, 0.975)) * math.sqrt(variances.sum())
    mean, up = float(values.mean()), min(2 * down, max(down, math.log(_MOST_ADDED_REACH)))
    if down + up > math.log(_WIDEST_SPAN):
        return f"the repeats disagree: their interval would span over a factor of {_WIDEST_SPAN}; give it more time"
    return mean, mean / max(math.exp(down), _LEAST_FACTOR), min(mean * max(math.exp(up), _LEAST_FACTOR), 1.0)


def allowing_for_held_priors(mean: float, low: float, high: float, ratio: float) -> tuple[float, float, float]:
    """`ratio` is p over that of the priors. With its own, our decoder is hastier at a higher p, and fails more."""
    drifted = mean * min(max(ratio, 1 / _MOST_DRIFT), _MOST_DRIFT)
    return mean, min(low, drifted / _LEAST_FACTOR), min(max(high, drifted * _LEAST_FACTOR), 1.0)


def above(floor: float, mean: float, low: float, high: float) -> tuple[float, float, float] | str:
    """An estimate that keeps to the floor, or why there is none."""
    if high < floor:
        return "the repeats lie below the proven floor, so they have missed the likeliest failures"
    return max(mean, floor), max(low, floor), high


def contradicts(low: float, high: float, failures: int, shots: int) -> bool:
    least, most = clopper_pearson(failures, shots, _CONFLICT)
    return least > high or most < low
