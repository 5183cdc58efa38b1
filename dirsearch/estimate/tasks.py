"""What a worker does: prepare a memory, or take one repeat a few steps further."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.cores import Core, Cores, find_cores
from dirsearch.estimate.curve import highest_count, is_deep_enough
from dirsearch.estimate.splitting import Repeat, advance, find_start
from dirsearch.simulate.batches import Experiment, compiled_decoder, model_for

_SECONDS_A_TASK = 2


class Plan(NamedTuple):
    """Where a memory's splitting starts, and its cores. `start` is 0 if no shot ever failed."""

    start: int
    cores: list[Core]


def plan(memory: Experiment, seed: int) -> Plan:
    with _arrivals(memory) as arrivals:
        return Plan(find_start(arrivals, np.random.default_rng(seed)), find_cores(arrivals))


def go_on(memory: Experiment, plan: Plan, means: list[float], repeat: Repeat, seed: int) -> Repeat:
    """`means` are the numbers of arrivals to expect at each p."""
    random, started = np.random.default_rng(seed), time.perf_counter()
    with _arrivals(memory) as arrivals:
        cores = Cores(arrivals, plan.cores)
        while not repeat.is_done and time.perf_counter() - started < _SECONDS_A_TASK:
            advance(repeat, arrivals, cores, plan.start, highest_count(max(means)), random)
            if is_deep_enough(repeat.spectrum, min(means)):
                repeat.is_done, repeat.shots = True, []
    return repeat


@lru_cache(maxsize=2)
def _idle(memory: Experiment) -> list[Arrivals]:
    """A Dask worker may run several threads, and each needs its own decoder."""
    return []


@contextmanager
def _arrivals(memory: Experiment) -> Iterator[Arrivals]:
    try:
        arrivals = _idle(memory).pop()
    except IndexError:
        (source,) = memory.sources()
        decode = compiled_decoder(memory.decoder, memory.engine, source).decode_shots_bit_packed
        arrivals = Arrivals(model_for(source, False), lambda events: decode(bit_packed_detection_event_data=events))
    yield arrivals
    _idle(memory).append(arrivals)
