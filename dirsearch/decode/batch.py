"""A batch of shots, and the arrays that take their answers."""

from typing import NamedTuple

import numpy as np

from dirsearch.decode.graph import Graph

ALL_LEGS = 1 << 30


class Truths(NamedTuple):
    """The observables that really flipped, for a caller who asks only whether each shot is decoded rightly.

    A shot then ends once the right class has led for its grace in legs, or when a wrong one leads after `most_legs`.
    """

    flips: np.ndarray
    graces: np.ndarray
    most_legs: int = ALL_LEGS

    def of(self, shots: np.ndarray | slice) -> "Truths":
        return Truths(self.flips[shots], self.graces[shots], self.most_legs)


class Verdicts(NamedTuple):
    """Each shot's flips, the last leg after which a wrong class led, and the right one's longest lost lead."""

    flips: np.ndarray
    wrong_legs: np.ndarray
    lost_leads: np.ndarray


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
    truths: Truths  # In words, as `flips`. Or no rows.
    wrong_legs: np.ndarray  # These two are as in `Verdicts`, and stay 0 without truths.
    lost_leads: np.ndarray


def new_batch(
    graph: Graph,
    events: np.ndarray,
    costs: np.ndarray | None = None,
    with_corrections: bool = False,
    with_marginals: bool = False,
    truths: Truths | None = None,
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
        truths=truths or Truths(np.zeros((0, 0), np.uint64), np.zeros(0, np.int64)),
        lost_leads=np.zeros(len(events), np.int64),
        wrong_legs=np.zeros(len(events), np.int64),
    )
