"""Runs a level's batches on a cluster. The level is sent once, and a lost worker's batches are run again."""

import pickle
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.base.jit import build_of
from dirsearch.base.workers import Map

_SOLVER = "dirsearch.distance.prover"

Done = tuple[int, int, list[np.ndarray]]  # A batch's number, its nodes and its solutions.


def packed_level(new_worker: Callable[[], Any]) -> bytes:
    return zlib.compress(pickle.dumps(new_worker), 1)


def run_remotely(run: Map, batches: Sequence[int], batches_a_task: int, most_found: float) -> Iterator[list[Done]]:
    """`run` shares the packed level. Yields the batches of each task that ends."""
    build, firsts = build_of(_SOLVER), range(0, len(batches), batches_a_task)
    return run(_work, ((build, batches[first : first + batches_a_task], most_found) for first in firsts))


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
