"""From the repeats' spectra to a failure probability at any p, with its interval, or a reason why there is none."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, pdtr, stdtrit, xlogy

from dirsearch.catalog.rates import clopper_pearson

FEWEST_REPEATS = 4

_LEAST_FACTOR = 1.1  # Repeats cannot show the error that they share, from interpolation and from finite populations.
_WIDEST_SPAN, _NEGLIGIBLE = 100, 0.01
_MOST_FROM_ONE_REPEAT = 0.8
_CONFLICT = 0.002  # A count's chance of lying so far out, if the estimate is right.

Spectrum = Sequence[Sequence[float]]


class Estimate(NamedTuple):
    """A shot's estimated failure probability, its 95% interval, and its rate per round and logical qubit.

    They are None where the run cannot tell, and `warnings` says why. `p` is None for a file's own noise.
    """

    p: float | None
    per_shot: float | None
    low: float | None
    high: float | None
    rate: float | None
    warnings: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"warnings": list(self.warnings)}


def highest_count(mean: float) -> int:
    """More arrivals than this add nothing that matters."""
    return math.ceil(mean + 5 * math.sqrt(mean) + 3)


def failure_probability(spectrum: Spectrum, mean: float) -> float:
    """Between its points the spectrum is a power law, and above them it stays level."""
    known, shares = np.array(spectrum[::-1]).T
    counts = np.arange(1, max(highest_count(mean), int(known[-1])) + 1)
    powers = np.exp(np.interp(np.log(counts), np.log(known), np.log(np.maximum(shares, 1e-300))))
    touches_zero = np.interp(counts, known, shares == 0) > 0
    between = np.where(touches_zero, np.interp(counts, known, shares), powers) * (counts >= known[0])
    return float(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)) @ between)


def is_deep_enough(spectrum: Spectrum, mean: float) -> bool:
    """Whether fewer arrivals would add nothing that matters, even if they failed as often as the last."""
    count, share = spectrum[-1]
    return bool(pdtr(count - 1, mean) * share < _NEGLIGIBLE * failure_probability(spectrum, mean))


def pooled(values: np.ndarray) -> tuple[float, float, float] | str:
    """The mean of independent repeats and its interval, or why they tell nothing.

    Their spread is skewed upwards, so the interval is taken on a logarithmic scale, and reaches further up than down.
    """
    count = len(values)
    if count < FEWEST_REPEATS:
        return f"only {count} of the {FEWEST_REPEATS} repeats that an interval needs are done; give it more time"
    if 2 * np.count_nonzero(values) <= count:
        return "in half of the repeats or more, the failing shots died out"
    if values.max() > _MOST_FROM_ONE_REPEAT * values.sum():
        return "the repeats disagree: one outweighs all the others; give it more time"
    mean, reach = float(values.mean()), float(stdtrit(count - 1, 0.975))
    spread = float(values.std(ddof=1)) / mean
    variance = float(np.log(values[values > 0]).var(ddof=1))
    down = reach * spread / math.sqrt(count)
    up = max(down, reach * math.sqrt(variance / count + variance**2 / (2 * count - 2)))  # Cox's, for a log-normal mean.
    up = min(up, 2 * down + 0.5)  # Very low repeats say little about high ones.
    if down + up > math.log(_WIDEST_SPAN):
        return f"the repeats disagree by over a factor of {_WIDEST_SPAN}; give it more time"
    return mean, mean / max(math.exp(down), _LEAST_FACTOR), min(mean * max(math.exp(up), _LEAST_FACTOR), 1.0)


def contradicts(low: float, high: float, failures: int, shots: int) -> bool:
    least, most = clopper_pearson(failures, shots, _CONFLICT)
    return least > high or most < low
