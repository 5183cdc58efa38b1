"""A batch of shots, and what is known of each one's correction."""

from typing import NamedTuple

import numpy as np

from dirsearch.decode.graph import Graph
from dirsearch.decode.ordered import NO_RIVAL


class Evidence(NamedTuple):
    """What speaks for or against each shot's correction. A rival is a correction with other observables."""

    size: np.ndarray  # The number of faults in the first correction, or why there is none.
    iterations: np.ndarray  # Those that the first stage took to converge, or one more than it may take.
    surprise: np.ndarray  # The highest log-odds that the first stage gave against a fault of its own correction.
    gap: np.ndarray  # How much more the cheapest rival costs.
    agreeing: np.ndarray  # The searches that ended in no rival, since the observables last changed.
    cluster: np.ndarray  # What its heaviest cluster costs, once there has been a search.
    ensembles: np.ndarray  # Of the second stage.
    changes: np.ndarray  # How often the observables have changed.
    last_change: np.ndarray  # The ensemble in which the observables last changed, or 0.


class Batch(NamedTuple):
    """A row for each shot."""

    events: np.ndarray  # Bit-packed.
    costs: np.ndarray  # Each shot's own, in place of the graph's. Or no rows.
    weights: np.ndarray  # Zero for a fault outside the correction. Inside it, as `solve_in_order` gives them.
    marginals: np.ndarray  # Those of the first stage. Or no rows.
    evidence: Evidence


def new_batch(
    graph: Graph,
    events: np.ndarray,
    costs: np.ndarray | None = None,
    with_marginals: bool = False,
) -> Batch:
    shape, evidence = (
        (len(events), graph.detectors.size),
        Evidence(*np.zeros((len(Evidence._fields), len(events)), np.int64)),
    )
    evidence.gap[:] = NO_RIVAL
    costs = np.zeros((0, 0), np.int16) if costs is None else costs
    marginals = np.full(shape if with_marginals else (0, 0), 2**15 - 1, np.int16)
    return Batch(events, costs, np.zeros(shape, np.int16), marginals, evidence)
