"""Chooses a sweep, predicts its cost from samples of its tree, and makes each weight's level."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import digest_of
from dirsearch.base.memory import free_bytes
from dirsearch.distance import tuning
from dirsearch.distance.cluster.pairs import add_sums
from dirsearch.distance.control import Control, Level, Worker
from dirsearch.distance.sweep.kernel import IS_FOUND, SETS, STEPS, Walk, new_walk, walk_on
from dirsearch.distance.sweep.tables import Tables, order_by_first_row, tables_of
from dirsearch.distance.trellis.sweeps import directions, drawing
from dirsearch.parity.columns import Columns, Lists

LIGHTEST = 4  # The kernel walks sets of three columns or more, and the filter adds one.

_NO_EXCHANGES, _NO_SUMS = Lists.of(np.zeros(0, np.int64), np.zeros(0)), np.zeros(1, np.uint64)


def _slices(tables: Tables, sums: np.ndarray, walk: Walk, first: int, end: int) -> Iterator[int]:
    """Walks from these roots, and yields the steps of each slice."""
    walk.start(tables, first, end)
    is_over = False
    while not is_over and not walk.registers[IS_FOUND]:
        walk.registers[STEPS] = 0
        is_over = walk_on(tables, sums, walk, tuning.SWEEP_STEPS_A_SLICE)
        yield int(walk.registers[STEPS])


class Census:
    """How many sets of each length a sweep has, from a sample of about `size` at each depth."""

    def __init__(self, tables: Tables, control: Control, size: float) -> None:
        self.tables, self.control, self.size = tables, control, size
        self.counts = [1.0, float(tables.rows.size), float(len(tables.rows.items))]  # The last only sets a stride.

    def sets(self, length: int) -> float:
        while len(self.counts) <= length:
            walk, share = new_walk(self.tables, len(self.counts), 0), 1
            for depth, count in enumerate(self.counts[1:]):
                walk.strides[depth] = int(count / share / self.size) | 1  # An even one may fall in step with the rows.
                share *= int(walk.strides[depth])
            for _ in _slices(self.tables, _NO_SUMS, walk, 0, self.tables.rows.size):
                self.control.poll()
            self.counts.append(float(walk.registers[SETS] + 1) * share)
        return self.counts[length]


class _Job(NamedTuple):
    """All that a worker reads."""

    tables: Tables
    sums: np.ndarray
    weight: int
    tail: int
    edges: list[int]  # Of the batches' roots.

    def new_worker(self) -> Worker:
        def work(batch: int) -> Iterator[tuple[int, np.ndarray]]:
            walk = new_walk(self.tables, self.weight - self.tail, self.tail)
            for steps in _slices(self.tables, self.sums, walk, *self.edges[batch : batch + 2]):
                yield steps // tuning.SWEEP_STEPS_A_NODE, walk.chosen[None][: walk.registers[IS_FOUND]].copy()

        return work


class SweepSearch:
    """Every column must have a check. `exchanges` are trivial sets, and `effort` is 0 for a quick choice, or 1."""

    def __init__(self, columns: Columns, exchanges: Lists, control: Control, effort: int) -> None:
        self.columns, self.control, self.effort, self._sums = columns, control, effort, dict[int, np.ndarray]()
        places, on_row = drawing(columns, control.poll), columns.checks.transposed(columns.check_count)
        rows = np.add.reduceat(places[on_row.items], on_row.start[:-1].astype(np.int64)) / on_row.lengths()[:, None]
        lines = directions(*tuning.DIRECTIONS_OF_A_SWEEP[effort])
        times = [np.arange(columns.check_count), *(lines @ (rows / (rows.std(axis=0) + 1e-12)).T)]
        sample = tuning.SAMPLE_OF_A_CENSUS[effort]

        def cost(order: np.ndarray) -> float:
            tables = tables_of(columns, order, exchanges if effort else _NO_EXCHANGES)
            return Census(tables, control, sample).sets(tuning.LENGTH_TO_COMPARE_SWEEPS[effort])

        self.order = min((order_by_first_row(columns, sign * time) for time in times for sign in (1, -1)), key=cost)
        self.census = Census(tables_of(columns, self.order, exchanges), control, 4 * sample)
        self.last_nodes = 0  # Of the last level. A sample of a deep, thin tree dies out, and predicts far too few.

    def nodes(self, weight: int) -> float:
        """As predicted."""
        return self._cheapest(weight)[0]

    def _cheapest(self, weight: int) -> tuple[float, int]:
        """The nodes, and how many columns are left to the filter."""
        choices = [(math.inf, 0)]
        for tail in (1, 2)[: max(weight + 1 - LIGHTEST, 0)]:
            count, is_built = self.columns.size**tail / tail, tail in self._sums
            if is_built or 8 * _words(count) < min(
                tuning.MOST_BYTES_OF_SUMS, tuning.SHARE_OF_FREE_MEMORY * free_bytes()
            ):
                is_large = count > tuning.MOST_SUMS_IN_THE_CACHE
                steps = self.census.sets(weight - tail) * tuning.STEPS_A_SET[is_large]
                choices.append(((steps + count * tuning.STEPS_A_SUM[is_large]) / tuning.SWEEP_STEPS_A_NODE, tail))
        nodes, tail = min(choices)
        return max(nodes, self.last_nodes), tail

    def level(self, weight: int) -> Level:
        """The search at `weight`, given that no logical error is lighter."""
        (nodes, tail), tables, size = self._cheapest(weight), self.census.tables, self.columns.size
        count = int(min(size, tuning.MOST_BATCHES, nodes / tuning.NODES_A_BATCH + 1))
        job = _Job(tables, self._filter(tail), weight, tail, [size * batch // count for batch in range(count + 1)])
        return Level(count, job.new_worker, nodes, lambda: digest_of(tables, weight, job.edges))

    def _filter(self, tail: int) -> np.ndarray:
        if tail not in self._sums:
            hashes = self.census.tables.hashes
            sums = np.zeros(_words(len(hashes) ** tail / tail) << 3 * (tail == 1), np.uint64)
            for column, own in enumerate(hashes) if tail == 2 else [(len(hashes), np.uint64(0))]:
                self.control.poll()
                add_sums(sums, own, hashes[:column])
            self._sums[tail] = sums
        return self._sums[tail]

    def in_part(self, found: np.ndarray) -> np.ndarray:
        return np.sort(self.order[found])


def _words(sums: float) -> int:
    return 1 << int(sums / tuning.SUMS_A_FILTER_WORD).bit_length()
