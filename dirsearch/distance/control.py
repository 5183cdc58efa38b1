"""Time limits, Ctrl-C, progress and threads."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dirsearch.base.limits import require_seconds, worker_count
from dirsearch.base.signals import deferring_interrupts

Progress = Callable[[str, float | None], None]
# Given a batch's number, works on it in short slices. Each slice yields its node count and its solutions, a row each.
Worker = Callable[[int], Iterator[tuple[int, np.ndarray]]]

_SECONDS_BETWEEN_REPORTS = 0.2
_POLL_SECONDS = 0.05
_FEWEST_NODES_FOR_THREADS = 20_000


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


class Control:
    """Long loops call `poll`, which raises Stopped when it is time to stop and now and then calls `report`."""

    def __init__(self, time_limit: float | None = None, jobs: int | None = 1) -> None:
        require_seconds(time_limit)
        self.jobs = worker_count(jobs)
        self.time_limit = time_limit
        self.interrupted = False
        self.report: Callable[[], None] = lambda: None
        self.start_clock()

    def start_clock(self) -> None:
        self.started = self._reported = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def seconds_left(self) -> float:
        return np.inf if self.time_limit is None else self.time_limit - self.seconds

    def poll(self) -> None:
        if self.interrupted or self.seconds_left <= 0:
            raise Stopped
        if time.perf_counter() - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self.report()
            self._reported = time.perf_counter()

    def catching_ctrl_c(self) -> AbstractContextManager[None]:
        """Turn Ctrl-C into a flag: an exception inside a kernel's wrapper would surface as a SystemError."""
        return deferring_interrupts(lambda: setattr(self, "interrupted", True))

    def run(self, level: Level, tally: Tally, most_found: float = 1, most_nodes: float = np.inf) -> None:
        """Work on the unfinished batches until they are exhausted, or one of the two counts is reached."""
        waiting = iter([batch for batch in range(level.batches) if batch not in tally.finished])
        lock, halt = threading.Lock(), threading.Event()

        def work(between_slices: Callable[[], None]) -> None:
            worker = level.new_worker()
            for batch in waiting:
                total = 0
                for nodes, found in worker(batch):
                    total += nodes
                    with lock:
                        tally.nodes += nodes
                        tally.found += [found] if len(found) else []
                        tally.found_count += len(found)
                    if halt.is_set() or tally.found_count >= most_found or tally.nodes >= most_nodes:
                        return
                    between_slices()
                tally.finished[batch] = total

        threads = min(self.jobs, level.batches)
        if threads <= 1 or level.expected_nodes < _FEWEST_NODES_FOR_THREADS:
            work(self.poll)
            return
        with ThreadPoolExecutor(threads) as pool:
            try:
                futures = [pool.submit(work, lambda: None) for _ in range(threads)]
                while wait(futures, _POLL_SECONDS).not_done:
                    self.poll()
            finally:
                halt.set()
        for future in futures:
            future.result()
