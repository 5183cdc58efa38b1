"""An error model as the decoder holds it."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import random_words
from dirsearch.parity.columns import Columns, Lists

UNIT = 32  # Steps of a 16-bit value in one unit of log-likelihood.

_HIGHEST_COST = 60


class Graph(NamedTuple):
    """Faults with distinct detectors. A fault's cost is log((1 - p) / p), in steps."""

    detectors: Lists  # Of each fault.
    faults: Lists  # On each detector.
    costs: np.ndarray
    flips: np.ndarray  # Each fault's observables, bit-packed.
    labels: np.ndarray  # A linear hash of those.
    salts: np.ndarray  # From which each leg draws a fault's memory strength.
    cancellations: float  # Expected for each detector that fires: flips of a detector that another fault undoes.


class Model(NamedTuple):
    """`origin` has each fault's column. The `expected` columns are likelier than not, and count as having happened."""

    graph: Graph
    origin: np.ndarray
    expected: np.ndarray


def model_of(columns: Columns, probabilities: np.ndarray) -> Model:
    """Of faults on the same detectors, the likeliest stands for all."""
    expected = np.flatnonzero(probabilities > 0.5)
    with np.errstate(divide="ignore"):
        decays = np.log1p(-2 * np.minimum(probabilities, 1 - probabilities))  # These add up when faults merge.
    alike = columns.checks.first_equal(columns.check_count)
    likeliest = np.lexsort((decays, alike))
    origin = likeliest[np.diff(alike[likeliest], prepend=-1) != 0]
    merged = -np.expm1(np.bincount(alike, decays, columns.size)[alike[origin]]) / 2
    is_kept = (merged > 0) & (columns.checks.lengths()[origin] > 0)
    origin, merged = origin[is_kept], merged[is_kept]
    kept = columns.take(origin)
    costs = np.clip(np.round(UNIT * (np.log1p(-merged) - np.log(merged))), 1, UNIT * _HIGHEST_COST).astype(np.int16)
    flips = merged[kept.checks.owners()]
    with np.errstate(divide="ignore"):
        fired = -np.expm1(np.bincount(kept.checks.items, np.log1p(-2 * flips))).sum() / 2
    graph = Graph(
        kept.checks,
        kept.checks.transposed(kept.check_count),
        costs,
        kept.logical_words(),
        kept.logicals.hashes(random_words(kept.logical_count)),
        (random_words(kept.size) >> np.uint64(48)).astype(np.int16),
        max(float(flips.sum() / fired) - 1, 0.0) if fired else 0.0,
    )
    return Model(graph, origin, expected)
