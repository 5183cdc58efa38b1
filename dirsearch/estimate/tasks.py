"""What a worker does: prepare a memory, or take one repeat a few steps further."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

import numpy as np

from dirsearch.decode.answers import Answers
from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.curve import highest_count, is_deep_enough
from dirsearch.estimate.splitting import Plan, Repeat, Splitter, make_plan
from dirsearch.simulate.batches import Experiment, compiled_decoder, model_for

_SECONDS_A_TASK = 2


def plan(memory: Experiment, seed: int) -> Plan:
    with _arrivals(memory) as arrivals:
        return make_plan(arrivals, np.random.default_rng(seed))


def go_on(memory: Experiment, plan: Plan, means: list[float], repeat: Repeat, seed: int) -> Repeat:
    """`means` are the numbers of arrivals to expect at each p."""
    random, started = np.random.default_rng(seed), time.perf_counter()
    # Where shots begin to fail only above the mean, most failures lie far out in the tail.
    top = max(highest_count(max(means)), min(2 * plan.start, highest_count(2 * max(means))))
    with _arrivals(memory) as arrivals:
        splitter = Splitter(arrivals, plan, random)
        while not repeat.is_done and time.perf_counter() - started < _SECONDS_A_TASK:
            splitter.advance(repeat, top)
            if repeat.is_done or is_deep_enough(repeat.spectrum, min(means)):
                repeat = Repeat(repeat.spectrum, is_done=True, decodes=repeat.decodes)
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
        decoder = compiled_decoder(memory.decoder, memory.engine, source)
        arrivals = Arrivals(model_for(source, False), decoder.decode or partial(_whole, decoder))
    yield arrivals
    _idle(memory).append(arrivals)


def _whole(decoder: Any, events: np.ndarray, _most_ensembles: int | None) -> Answers:
    """Other people's decoders cannot be cut short, and give only the flips."""
    unknown = np.full(len(events), np.nan)
    return Answers(decoder.predict(events), unknown, unknown, np.ones(len(events), bool))
