"""The decoder as a witness search. A column, and a correction that has its syndrome but another flip, are a witness."""

import numpy as np

from dirsearch.base.jit import random_words
from dirsearch.decode import relay
from dirsearch.decode.batch import new_batch
from dirsearch.decode.effort import Effort
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.distance import tuning
from dirsearch.distance.witness.method import Attempt, Goal
from dirsearch.parity.columns import Columns, Lists, packed

_SHOTS, _LEGS, _CYCLES = 16, 8, 500
_EFFORT = Effort(quick=0, agreement=10**6, legs=_LEGS, patience=0.0, cycles=_CYCLES, weigh_classes=False)
_COSTS, _TAKEN_OUT = (3 * UNIT, 7 * UNIT), 60 * UNIT


class Decoding:
    """Each attempt stacks one row of L under H, and takes some columns out. Each of those makes a shot."""

    def __init__(self, columns: Columns, seed: int) -> None:
        self.columns, self.random = columns, np.random.default_rng(seed)
        rows, words = columns.check_count, columns.check_count // 64 + 1
        a_leg = 2 * len(columns.checks.items) + rows * rows * (words + 2) / 8 + 25 * _CYCLES * words + 4 * columns.size
        self.nodes = _SHOTS * _LEGS * a_leg / tuning.WORD_OPERATIONS_A_NODE + tuning.NODES_TO_SET_UP

    def least_nodes(self, goal: Goal) -> float:
        return self.nodes if self.nodes <= tuning.MOST_NODES_FOR_A_DECODING else np.inf

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        columns, size, height = self.columns, self.columns.size, self.columns.check_count + 1
        flips = np.zeros(size, np.int64)
        flips[columns.logicals.owners()[columns.logicals.items == self.random.integers(columns.logical_count)]] = 1
        rows = columns._replace(logicals=Lists.of(flips, np.zeros(flips.sum()))).stacked()
        taken = self.random.choice(size, min(_SHOTS, size // 8 + 1), replace=False)
        costs = np.full(size, self.random.integers(*_COSTS), np.int16)
        costs[taken] = _TAKEN_OUT
        salts = (random_words(size) >> np.uint64(48)).astype(np.int16)
        graph = Graph(
            rows, rows.transposed(height), costs, np.zeros((size, 1), np.uint64), np.zeros(size, np.uint64), salts, 0.0
        )
        events = packed(rows.take(taken), height).astype("<u8").view(np.uint8)
        events[:, columns.check_count >> 3] ^= 1 << (columns.check_count & 7)
        batch = new_batch(graph, events, with_corrections=True)
        relay.decode(graph, *relay.new_workspace(graph, _EFFORT), batch)
        # A shot has no correction if this row of L follows from H.
        solved = np.flatnonzero((chosen := batch.corrections).any(axis=1))
        chosen[np.arange(len(taken)), taken] ^= True
        return Attempt(min(map(np.flatnonzero, chosen[solved]), key=len, default=None), self.nodes)
