"""What a worker does: sample an experiment for a moment, decode the shots and count the failures."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.base.vectors import SHORT_LANES
from dirsearch.catalog.rates import Engine
from dirsearch.circuits.error_model import why_not_analysable
from dirsearch.circuits.text import exact_text
from dirsearch.decode.effort import REVISIONS
from dirsearch.simulate.decoders import engine_of, sinter_decoder
from dirsearch.simulate.discarding import counts_by_confidence

Source: TypeAlias = stim.Circuit | stim.DetectorErrorModel

_MOST_BYTES_A_CHUNK, _MOST_SHOTS_A_CHUNK = 1 << 23, 1 << 16
_GROWTH = 4


class Parcel:
    """Circuits or error models that reach a worker unchanged. Call it to get them."""

    def __init__(self, *sources: Source) -> None:
        self._sources: list[Source] | None = list(sources)
        self._texts: list[tuple[bool, str]] | None = None

    def __call__(self) -> list[Source]:
        if self._sources is None:
            kinds = stim.DetectorErrorModel, stim.Circuit
            self._sources = [kinds[is_a_circuit](text) for is_a_circuit, text in self._texts or ()]
        return self._sources

    def __getstate__(self) -> dict[str, Any]:
        if self._texts is None:
            self._texts = [
                (True, exact_text(one)) if isinstance(one, stim.Circuit) else (False, str(one)) for one in self()
            ]
        return {"_sources": None, "_texts": self._texts}


@dataclass(frozen=True)
class Experiment:
    """Circuits that get the same number of shots. Experiments with one `key` are the same."""

    key: str
    decoder: str
    engine: Engine
    sources: Callable[[], Sequence[Source]] = field(compare=False)
    window: int | None = None
    commit: int | None = None
    has_confidences: bool = False


class Order(NamedTuple):
    """Sample until one of these is reached. With no limit on the seconds, the seed alone decides the counts."""

    shots: int
    errors: int
    seconds: float


class Counts(NamedTuple):
    """The shots of each circuit, and each one's failures. `seconds` leaves out the set-up."""

    shots: int
    failures: tuple[int, ...]
    seconds: float
    set_up_seconds: float
    by_confidence: Counter[str] | None = None
    ensembles: int = 0


def model_for(source: Source, decomposed: bool) -> stim.DetectorErrorModel:
    """The error model that a decoder gets. sinter decomposes it where it can, and only matching needs that."""
    if isinstance(source, stim.DetectorErrorModel):
        return source
    if decomposed:
        with suppress(ValueError, IndexError):
            return source.detector_error_model(approximate_disjoint_errors=True, decompose_errors=True)
    try:
        return source.detector_error_model(approximate_disjoint_errors=True)
    except (ValueError, IndexError) as error:
        raise InputError(why_not_analysable(str(error))) from None


def compiled_decoder(
    name: str, engine: Engine, source: Source, window: int | None = None, commit: int | None = None
) -> Any:
    if engine_of(name) != engine:
        raise InputError(f"a worker has {engine_of(name)}, but this machine has {engine}; install the same")
    return sinter_decoder(name, window, commit).compile_decoder_for_dem(
        dem=model_for(source, name.startswith("pymatching"))
    )


class _Bench:
    """An experiment with its decoders, and how fast they have been."""

    def __init__(self, experiment: Experiment) -> None:
        self.sources = experiment.sources()
        self.decoders = [
            compiled_decoder(experiment.decoder, experiment.engine, source, experiment.window, experiment.commit)
            for source in self.sources
        ]
        self.chunk = SHORT_LANES if experiment.decoder in REVISIONS else 1
        widest = max(s.num_detectors + getattr(s, "num_errors", 0) + getattr(s, "num_qubits", 0) for s in self.sources)
        self.largest_chunk = min(_MOST_SHOTS_A_CHUNK, max(SHORT_LANES, 8 * _MOST_BYTES_A_CHUNK // (widest + 1)))
        self.shots = self.failures = 0
        self.seconds = 0.0

    def next_chunk(self, left: Order) -> int:
        """Chunks grow, but stay within the time and the failures that are left."""
        if left.seconds == math.inf:  # stim's draws depend on the chunks, so these must not depend on earlier batches.
            return min(left.shots, self.largest_chunk)
        by_time = left.seconds * self.shots / self.seconds if self.seconds else math.inf
        by_errors = left.errors * self.shots / self.failures if self.failures else math.inf
        return int(min(left.shots, self.largest_chunk, max(self.chunk, min(_GROWTH * self.shots, by_time, by_errors))))


@lru_cache(maxsize=3)
def _bench(experiment: Experiment) -> list[_Bench]:
    """The idle benches of an experiment. A Dask worker may run several threads, and each needs its own."""
    return []


def sample(experiment: Experiment, order: Order, seed: int) -> Counts:
    started, idle = time.perf_counter(), _bench(experiment)
    try:
        bench = idle.pop()
    except IndexError:
        bench = _Bench(experiment)
    samplers = [_sampler(source, seed + index) for index, source in enumerate(bench.sources)]
    ready, shots, failures = time.perf_counter(), 0, np.zeros(len(samplers), int)
    left, by_confidence, ensembles = order, Counter[str](), 0
    while left.shots > 0 and left.errors > 0 and (not shots or left.seconds >= order.seconds / 4):
        count, before = bench.next_chunk(left), time.perf_counter()
        for index, (draw, decoder) in enumerate(zip(samplers, bench.decoders, strict=True)):
            events, flips = draw(count)[:2]
            found = decoder.decode(events)
            is_wrong, ensembles = (found.flips != flips).any(axis=1), ensembles + int(found.ensembles.sum())
            if experiment.has_confidences:
                by_confidence += counts_by_confidence(found.confidences, is_wrong)
            failures[index] += (wrong := int(np.count_nonzero(is_wrong)))
            bench.failures += wrong
        now, shots = time.perf_counter(), shots + count
        bench.shots, bench.seconds = bench.shots + count, bench.seconds + now - before
        left = Order(order.shots - shots, order.errors - int(failures.sum()), order.seconds - (now - ready))
    idle.append(bench)
    seconds = time.perf_counter() - ready
    return Counts(shots, tuple(failures.tolist()), seconds, ready - started, by_confidence, ensembles)


def _sampler(source: Source, seed: int) -> Callable[[int], Any]:
    if isinstance(source, stim.DetectorErrorModel):
        of_model = source.compile_sampler(seed=seed)
        return lambda count: of_model.sample(count, bit_packed=True)
    of_circuit = source.compile_detector_sampler(seed=seed)
    return lambda count: of_circuit.sample(count, separate_observables=True, bit_packed=True)
