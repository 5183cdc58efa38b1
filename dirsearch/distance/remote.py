"""Runs a level's batches on a cluster. The level is sent once, and a lost worker's batches are run again."""

import pickle
import zlib
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.base.jit import build_of
from dirsearch.base.workers import Pool

_SOLVER = "dirsearch.distance.prover"
_POLL_SECONDS = 0.05
_TASKS_A_WORKER = 2

Done = tuple[int, int, list[np.ndarray]]  # A batch's number, its nodes and its solutions.


def run_remotely(
    pool: Pool, new_worker: Callable[[], Any], batches: Sequence[int], batches_a_task: int, most_found: float
) -> Generator[list[Done], None, None]:
    """Yields the batches that have ended since the last time, which may be none."""
    submit = pool.sharing(zlib.compress(pickle.dumps(new_worker), 1))
    groups = (batches[first : first + batches_a_task] for first in range(0, len(batches), batches_a_task))
    running, build = set[Future[Any]](), build_of(_SOLVER)
    try:
        while True:
            room = max(0, _TASKS_A_WORKER * pool.size - len(running))
            running |= {submit(_work, build, group, most_found) for group in islice(groups, room)}
            if not running:
                return
            done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
            yield [batch for future in done for batch in future.result()]
    finally:
        for future in running:
            future.cancel()


@lru_cache(maxsize=1)
def _unpacked(level: bytes) -> Callable[[], Any]:
    return pickle.loads(zlib.decompress(level))


def _work(level: bytes, build: str, batches: Sequence[int], most_found: float) -> list[Done]:
    """A batch with `most_found` solutions is cut short, since that many end the level."""
    if build != build_of(_SOLVER):  # Shards that ordered their branches differently would leave gaps.
        raise InputError("a Dask worker has another dirsearch, numba, numpy or kind of processor; they must all agree")
    worker, done = _unpacked(level)(), list[Done]()
    for batch in batches:
        total, solutions = 0, list[np.ndarray]()
        for nodes, found in worker(batch):
            total, solutions = total + nodes, solutions + [found] * bool(len(found))
            if sum(map(len, solutions)) >= most_found:
                return [*done, (batch, total, solutions)]
        done.append((batch, total, solutions))
    return done
