"""One weight's search, as batches that any thread or machine can run."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import digest_of
from dirsearch.distance import tuning
from dirsearch.distance.cluster.exclusions import Exchanges, Patterns
from dirsearch.distance.cluster.kernel import TASK_FLOOR, WORK, Settings, search
from dirsearch.distance.cluster.overlaps import Incidence
from dirsearch.distance.cluster.stack import FOUND, STEPS, STEPS_A_NODE, Stack, new_stack
from dirsearch.distance.cluster.tables import Tables
from dirsearch.distance.cluster.weights import WORK_BY_SLACK
from dirsearch.distance.control import Worker

Batch = tuple[int, int, int, int]  # The first task, the end task, the shard, and the number of shards.


class Job(NamedTuple):
    """All that the kernel reads. `tables` has those of each floor, and `budget` is the nodes of one slice."""

    tables: dict[int, Tables]
    exchanges: Exchanges
    patterns: Patterns
    incidence: Incidence
    settings: Settings
    tasks: np.ndarray
    batches: list[Batch]
    budget: int
    room: int

    def new_stack(self) -> Stack:
        weight, is_weighted = self.settings.weight, self.settings.weights
        return new_stack(self.tables[0], self.exchanges, self.patterns, self.incidence, weight, self.room, is_weighted)

    def run_slice(self, stack: Stack, tasks: np.ndarray, floor: int) -> bool:
        tables = self.tables[max(start for start in self.tables if start <= floor)]
        stack.registers[STEPS] = stack.registers[FOUND] = 0
        return search(tables, self.exchanges, self.patterns, self.incidence, stack, self.settings, tasks, self.budget)

    def new_worker(self) -> Worker:
        stack = self.new_stack()

        def work(batch: int) -> Iterator[tuple[int, np.ndarray]]:
            first, end = self.batches[batch][:2]
            # Which exchanges are found depends on the tables, and a resumed run must find the same ones.
            floor, exhausted = 0 if self.settings.want_trivial else self.tasks[first:end, TASK_FLOOR].min(), False
            stack.assign(*self.batches[batch])
            while not exhausted:
                exhausted = self.run_slice(stack, self.tasks, floor)
                yield int(stack.registers[STEPS]) // STEPS_A_NODE, stack.found[: stack.registers[FOUND]].copy()

        return work

    def fingerprint(self) -> str:
        """It covers every table that the kernel reads."""
        lengths, others = self.patterns
        used = others[np.arange(others.shape[1]) < lengths[:, None]]
        tables = sorted(self.tables.items())
        return digest_of(
            WORK,
            WORK_BY_SLACK,
            tables,
            self.exchanges,
            lengths,
            used,
            self.incidence,
            self.settings,
            self.tasks,
            self.batches,
        )


def batches_of(count: int, nodes: float, eager: bool) -> list[Batch]:
    """Small tasks are grouped, and large ones are split."""
    groups = int(min(count, tuning.MOST_BATCHES, nodes / tuning.NODES_A_BATCH + 1))
    shards = 3 if eager else int(min(tuning.MOST_BATCHES, nodes / tuning.NODES_A_SHARD) / max(count, 1)) + 1
    edges = [count * index // groups for index in range(groups + 1)] if count else []
    return [(first, end, shard, shards) for first, end in pairwise(edges) for shard in range(shards)]
