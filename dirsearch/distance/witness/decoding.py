"""The decoder as a witness search. A column, and a correction that has its syndrome but another flip, are a witness."""

import numpy as np

from dirsearch.decode.batch import new_batch
from dirsearch.decode.effort import FAST
from dirsearch.decode.first_stage import first_stage
from dirsearch.decode.graph import HIGHEST_COST, UNIT, graph_of
from dirsearch.decode.workspace import new_workspace
from dirsearch.distance import tuning
from dirsearch.distance.witness.method import Attempt, Goal
from dirsearch.parity.columns import Columns, Lists, packed

_SHOTS, _PASSES = 16, 4  # Each pass has priors of its own.
_EFFORT = FAST._replace(converged_cycles=FAST.first_cycles)
_COSTS, _BLUR = (3 * UNIT, 7 * UNIT), UNIT


class Decoding:
    """Each attempt stacks one row of L under H, and takes some columns out. Each of those makes a shot."""

    def __init__(self, columns: Columns, seed: int) -> None:
        self.columns, self.random = columns, np.random.default_rng(seed)
        rows, words = columns.check_count, columns.check_count // 64 + 1
        a_pass = 8 * len(columns.checks.items) + rows * rows * (words + 2) / 8 + 25 * _EFFORT.first_cycles * words
        self.nodes = (
            _SHOTS * _PASSES * (a_pass + 4 * columns.size) / tuning.WORD_OPERATIONS_A_NODE + tuning.NODES_TO_SET_UP
        )

    def least_nodes(self, goal: Goal) -> float:
        return self.nodes if self.nodes <= tuning.MOST_NODES_FOR_A_DECODING else np.inf

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        columns, size, height = self.columns, self.columns.size, self.columns.check_count + 1
        flips = np.zeros(size, np.int64)
        flips[columns.logicals.owners()[columns.logicals.items == self.random.integers(columns.logical_count)]] = 1
        rows = columns._replace(logicals=Lists.of(flips, np.zeros(flips.sum()))).stacked()
        taken = self.random.choice(size, min(_SHOTS, size // 8 + 1), replace=False)
        costs = self.random.integers(*_COSTS) + self.random.integers(
            -_BLUR, _BLUR, (_PASSES * len(taken), size), np.int16
        )
        costs[:, taken] = HIGHEST_COST
        graph = graph_of(rows, height, costs[0].astype(np.int16), np.zeros(size, np.uint64), np.ones(size, bool))
        events = packed(rows.take(taken := np.tile(taken, _PASSES)), height).astype("<u8").view(np.uint8)
        events[:, columns.check_count >> 3] ^= 1 << (columns.check_count & 7)
        batch = new_batch(graph, events, costs.astype(np.int16))
        first_stage(graph, new_workspace(graph), _EFFORT, batch, np.arange(len(taken)), 0)
        # A shot has no correction if this row of L follows from H.
        solved = np.flatnonzero((chosen := batch.weights != 0).any(axis=1))
        chosen[np.arange(len(taken)), taken] ^= True
        return Attempt(min(map(np.flatnonzero, chosen[solved]), key=len, default=None), self.nodes)
