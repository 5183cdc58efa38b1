"""A batch of shots, and the arrays that take their answers."""

from typing import NamedTuple

import numpy as np

from dirsearch.decode.graph import Graph

ALL_LEGS = 1 << 30


class Batch(NamedTuple):
    """A row for each shot, taken in `order`. `corrections` has a bit for each fault, or no rows if it is not wanted."""

    events: np.ndarray
    fired: np.ndarray  # How many of a shot's events are set.
    order: np.ndarray
    flips: np.ndarray
    corrections: np.ndarray
    is_lost: np.ndarray  # No leg converged, and the fallback had no room.
    costs: np.ndarray  # Each shot's own, in place of the graph's. Or no rows.
    marginals: np.ndarray  # Each shot's averages when it ends. Or no rows.
    most_legs: int
    legs: np.ndarray  # How many each shot took. One that was cut short has more than `most_legs`.


def new_batch(
    graph: Graph,
    events: np.ndarray,
    costs: np.ndarray | None = None,
    with_corrections: bool = False,
    with_marginals: bool = False,
    most_legs: int = ALL_LEGS,
) -> Batch:
    fired, size = np.bitwise_count(events).sum(axis=1, dtype=np.int64), graph.detectors.size
    # Hard shots go first, so that few lanes stand idle at the end.
    order = np.argsort(-fired, kind="stable")[: np.count_nonzero(fired)]
    return Batch(
        *(events, fired, order, np.zeros((len(events), graph.flips.shape[1]), np.uint64)),
        corrections=np.zeros((len(events), size) if with_corrections else (0, 0), bool),
        is_lost=np.zeros(len(events), bool),
        costs=np.zeros((0, 0), np.int16) if costs is None else costs,
        marginals=np.full((len(events), size) if with_marginals else (0, 0), 2**15 - 1, np.int16),
        most_legs=most_legs,
        legs=np.zeros(len(events), np.int64),
    )
