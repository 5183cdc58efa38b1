"""What a worker does: plan a memory, or take one repeat a few levels further."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import stim

from dirsearch.distance.solve import load_kernels
from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.plan import Plan, make_plan
from dirsearch.estimate.splitting import Repeat, Splitter
from dirsearch.simulate.batches import Experiment, compiled_decoder, model_for
from dirsearch.simulate.own_decoders import OwnDecoder, load_decoder_kernels

_SECONDS_A_TASK = 2  # This decides only where a repeat is handed back, not what it draws.


@dataclass
class _Bench:
    arrivals: Arrivals
    splitter: Splitter | None = None


@cache
def load_estimator_kernels() -> None:
    """Compile the kernels, or load them, before any clock runs or any worker starts."""
    load_kernels()
    load_decoder_kernels()
    model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
    arrivals = Arrivals(model, OwnDecoder("dirsearch").compile_decoder_for_dem(dem=model).decode)
    Splitter(arrivals, Plan(0, 16, 0, [], [(0, 1, 2)])).advance(Repeat(), [1.0], [0])


def plan(memory: Experiment, seed: list[int]) -> Plan:
    with _bench(memory) as bench:
        return make_plan(bench.arrivals, np.random.default_rng(seed))


def go_on(memory: Experiment, plan: Plan, means: list[float], repeat: Repeat, seed: list[int]) -> Repeat:
    """`means` are the numbers of arrivals to expect at each p."""
    with _bench(memory) as bench:
        if bench.splitter is None or bench.splitter.plan != plan:
            bench.splitter = Splitter(bench.arrivals, plan)
        started = time.perf_counter()
        while not repeat.is_done and time.perf_counter() - started < _SECONDS_A_TASK:
            repeat = bench.splitter.advance(repeat, means, seed)
    return repeat


@lru_cache(maxsize=2)
def _idle(memory: Experiment) -> list[_Bench]:
    """A Dask worker may run several threads, and each needs its own decoder."""
    return []


@contextmanager
def _bench(memory: Experiment) -> Iterator[_Bench]:
    try:
        bench = _idle(memory).pop()
    except IndexError:
        (source,) = memory.sources()
        decoder = compiled_decoder(memory.decoder, memory.engine, source)
        bench = _Bench(Arrivals(model_for(source, False), decoder.decode, memory.decoder))
    yield bench
    _idle(memory).append(bench)
