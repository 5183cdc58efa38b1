"""An error model as the decoder holds it."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import random_words
from dirsearch.decode.factoring import factored
from dirsearch.parity.columns import Columns, Lists

UNIT = 46  # Steps of a 16-bit value in one unit of log-likelihood. So 32 steps halve a chance, which `beliefs` needs.
HIGHEST_COST = 60 * UNIT


class Graph(NamedTuple):
    """Faults with distinct detectors. A fault's cost is log((1 - p) / p), in steps."""

    detectors: Lists  # Of each fault.
    detector_count: int
    costs: np.ndarray
    labels: np.ndarray  # A linear hash of each fault's observables.
    matters: np.ndarray  # False for the late faults of a window, which the next one looks at again.
    checks: Lists  # The variables of each check of the factored graph.
    salts: np.ndarray  # From which each variable's prior is blurred.


def graph_of(detectors: Lists, count: int, costs: np.ndarray, labels: np.ndarray, matters: np.ndarray) -> Graph:
    checks, variables = factored(detectors.transposed(count), detectors)
    salts = (random_words(variables) >> np.uint64(48)).astype(np.int16)
    return Graph(detectors, count, costs, labels, matters, checks, salts)


class Model(NamedTuple):
    """`origin` has each fault's column. The `expected` columns are likelier than not, and count as having happened."""

    graph: Graph
    origin: np.ndarray
    expected: np.ndarray


class Edge(NamedTuple):
    """Where a window ends. It cuts some columns short, and only the faults on its `early` detectors matter."""

    early: int
    is_cut: np.ndarray


def model_of(columns: Columns, probabilities: np.ndarray, edge: Edge | None = None) -> Model:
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
    costs = np.clip(np.round(UNIT * (np.log1p(-merged) - np.log(merged))), 1, HIGHEST_COST).astype(np.int16)
    labels, words = kept.logicals.hashes(random_words(kept.logical_count)), random_words(kept.logical_count + kept.size)
    matters = np.ones(kept.size, bool)
    if edge is not None:  # What a cut fault flips is not known, so any two corrections that differ in one are rivals.
        matters = (
            np.minimum.reduceat(kept.checks.items, kept.checks.start[:-1].astype(int)) < edge.early
            if kept.size
            else matters
        )
        is_cut = np.bincount(alike, edge.is_cut, columns.size)[alike[origin]] > 0
        labels ^= words[kept.logical_count :] * is_cut
    return Model(graph_of(kept.checks, kept.check_count, costs, labels, matters), origin, expected)
