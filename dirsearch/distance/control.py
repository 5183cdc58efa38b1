"""Time limits, Ctrl-C, progress and where batches run."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dirsearch.base.errors import WorkerDied
from dirsearch.base.limits import require_seconds, worker_count
from dirsearch.base.signals import deferring_interrupts
from dirsearch.base.workers import Cluster, Map
from dirsearch.distance import tuning
from dirsearch.distance.remote import packed_level, run_remotely

Progress = Callable[[str, float | None], None]
# Given a batch's number, works on it in short slices. Each slice yields its node count and its solutions, a row each.
Worker = Callable[[int], Iterator[tuple[int, np.ndarray]]]

_SECONDS_BETWEEN_REPORTS = 0.2
_POLL_SECONDS = 0.05


class Stopped(Exception):
    """The time limit passed, or Ctrl-C was pressed."""


class Level(NamedTuple):
    """Work in batches that can run in any order. Levels with one `fingerprint` have the same batches."""

    batches: int
    new_worker: Callable[[], Worker]
    expected_nodes: float
    fingerprint: Callable[[], str]


@dataclass
class Tally:
    """What has been done on a level: the nodes of each finished batch, all nodes, and the solutions."""

    finished: dict[int, int] = field(default_factory=dict)
    nodes: int = 0
    found: list[np.ndarray] = field(default_factory=list)
    found_count: int = 0
    fruitful: set[int] = field(default_factory=set)  # The batches that had solutions.


class Control:
    """Long loops call `poll`, which raises Stopped when it is time to stop and now and then calls `report`."""

    def __init__(self, time_limit: float | None = None, jobs: int | None = 1) -> None:
        require_seconds(time_limit)
        self.jobs = worker_count(jobs)
        self.time_limit = time_limit
        self.cluster: Cluster | None = None
        self.interrupted = self.is_resumable = False
        self.report: Callable[[], None] = lambda: None
        self._nodes, self._seconds_on_nodes = 0.05 * tuning.NODES_A_SECOND, 0.05
        self.start_clock()

    def start_clock(self) -> None:
        self.started = self._reported = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return np.inf if self.time_limit is None else self.time_limit - self.seconds

    @property
    def nodes_a_second(self) -> float:
        """Of the levels so far, on all threads."""
        return self._nodes / self._seconds_on_nodes

    def note_speed(self, nodes: float, seconds: float) -> None:
        self._nodes, self._seconds_on_nodes = self._nodes + nodes, self._seconds_on_nodes + seconds

    def poll(self) -> None:
        if self.interrupted or self.seconds_left <= 0:
            raise Stopped
        if time.perf_counter() - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self.report()
            self._reported = time.perf_counter()

    def catching_ctrl_c(self) -> AbstractContextManager[None]:
        """Turn Ctrl-C into a flag: an exception inside a kernel's wrapper would surface as a SystemError."""
        return deferring_interrupts(lambda: setattr(self, "interrupted", True))

    def run(
        self,
        level: Level,
        tally: Tally,
        most_found: float = 1,
        most_nodes: float = np.inf,
        meanwhile: Callable[[], bool] = lambda: False,
    ) -> None:
        """Work on the unfinished batches until they are exhausted, or one of the two counts is reached.

        `meanwhile` is called on this thread now and then, and ends the work by returning True.
        """
        unfinished = [batch for batch in range(level.batches) if batch not in tally.finished]
        waiting, lock, halt = iter(unfinished), threading.Lock(), threading.Event()

        def count(batch: int, nodes: int, found: list[np.ndarray]) -> bool:
            """Returns whether to go on."""
            with lock:
                tally.nodes += nodes
                tally.found += found
                tally.found_count += sum(map(len, found))
                tally.fruitful.update([batch] * bool(found))
            return not halt.is_set() and tally.found_count < most_found and tally.nodes < most_nodes

        def attend() -> None:
            self.poll()
            if meanwhile():
                halt.set()

        def work(between_slices: Callable[[], None]) -> None:
            worker = level.new_worker()
            for batch in waiting:
                total = 0
                for nodes, found in worker(batch):
                    total += nodes
                    if not count(batch, nodes, [found] * bool(len(found))):
                        return
                    between_slices()
                tally.finished[batch] = total

        def work_remotely(run: Map) -> None:
            together = int(tuning.NODES_A_CLUSTER_TASK * level.batches / max(level.expected_nodes, 1)) + 1
            try:
                for done in run_remotely(run, unfinished, together, most_found):
                    for batch, nodes, found in done:
                        if not count(batch, nodes, found):
                            return
                        tally.finished[batch] = nodes
            except CancelledError:
                if not halt.is_set():  # A level that ends without cause would pass for exhausted.
                    raise WorkerDied("the Dask cluster cancelled a task; run the command again") from None

        threads = min(self.jobs, level.batches)
        cluster = self.cluster if level.expected_nodes >= tuning.FEWEST_NODES_FOR_A_CLUSTER else None
        if cluster is None and (threads <= 1 or level.expected_nodes < tuning.FEWEST_NODES_FOR_THREADS):
            work(attend)
            return
        with ThreadPoolExecutor(max(threads, 1)) as pool, ExitStack() as stack:
            if cluster is None:
                futures = [pool.submit(work, lambda: None) for _ in range(threads)]
            else:
                run = stack.enter_context(cluster.sharing(packed_level(level.new_worker)))
                futures = [pool.submit(work_remotely, run)]
            stack.callback(halt.set)
            while not halt.is_set() and wait(futures, _POLL_SECONDS).not_done:
                attend()
        for future in futures:
            future.result()


def next_nodes(history: list[int], columns: int) -> float:
    """A guess at the next level, from the growth of the last ones."""
    return [columns // tuning.COLUMNS_A_FIRST_NODE, *history][-1] * growth_of(history, columns)


def growth_of(history: list[int], columns: int) -> float:
    *_, earlier, _, last = [columns // tuning.COLUMNS_A_FIRST_NODE] * 3 + history
    return min(max(math.sqrt(last / max(earlier, 1)), tuning.LEAST_GROWTH), tuning.MOST_GROWTH)
