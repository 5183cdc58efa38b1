"""Sampling memory circuits and users' own files into sinter's CSV."""

import hashlib
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import stim

from dirsearch.analysis.distances import code_distance
from dirsearch.base.errors import CountWarning, InputError
from dirsearch.base.limits import MAX_ROUNDS, require_between, worker_count
from dirsearch.base.reading import naming
from dirsearch.base.storage import exclusive
from dirsearch.base.workers import worker_pool
from dirsearch.catalog.rates import STANDARD_DECODER, STANDARD_P
from dirsearch.circuits.error_model import problem_of, require_modest_size
from dirsearch.circuits.memory import memory_circuit
from dirsearch.circuits.noise import add_noise, scaled_noise
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.solve import load_kernels
from dirsearch.formats.read import read_file
from dirsearch.simulate.batches import Experiment, Source, model_for
from dirsearch.simulate.decoders import DECODERS, engine_of, require_decoder
from dirsearch.simulate.dispatch import Quota, deadline_after, dispatch, require_limits
from dirsearch.simulate.other_decoders import require_decodable
from dirsearch.simulate.own_decoders import load_decoder_kernels
from dirsearch.simulate.samples import Sample, append_line, compact, csv_line, read_samples, strong_id
from dirsearch.simulate.statistics import ENGINE_KEYS, OWN_NOISE, points_of, warn_of_saturation

_LEAST_SECONDS_FOR_A_DISTANCE = 5


class _Choices(NamedTuple):
    probabilities: Sequence[float]
    rounds: int | None
    basis: str
    noise: str
    basis_detectors_only: bool


@dataclass(eq=False)
class _Point(Quota):
    metadata: Any = None


def sample_error_rates(
    codes: Sequence[CodeWithSchedule | Source | Path],
    probabilities: Sequence[float],
    path: str | Path,
    *,
    decoders: Sequence[str] | None = None,
    rounds: int | None = None,
    basis: str = "X",
    noise: str = "si1000",
    basis_detectors_only: bool = False,
    max_shots: int = 1_000_000,
    max_errors: int = 10_000,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Callable[[str, float | None], None] = lambda text, fraction: None,
) -> list[Sample]:
    """Sample every code at every p with every decoder, in native gates, adding to the sinter CSV at `path`.

    A stim circuit, error model or file may stand for a code; a noiseless circuit gets noise. A point stops at
    `max_shots` or `max_errors`, counting what the file already holds. `time_limit` is shared evenly among the
    unfinished points. `rounds` defaults to each code's distance, and `decoders` to those of the file.
    """
    for name in decoders or ():
        require_decoder(name)
    for p in probabilities:
        scaled_noise(noise, p)
    require_limits(max_shots, max_errors, time_limit)
    require_between("the number of rounds", 1 if rounds is None else rounds, 1, MAX_ROUNDS)
    worker_count(jobs)
    load_kernels()
    load_decoder_kernels()
    deadline, path = deadline_after(time_limit), Path(path)
    choices = _Choices(sorted(probabilities or [STANDARD_P], reverse=True), rounds, basis, noise, basis_detectors_only)
    circuits = [
        circuit
        for code in codes
        for circuit in (
            _of_code(code, choices, deadline) if isinstance(code, CodeWithSchedule) else _own(code, choices)
        )
    ]
    if probabilities and circuits and all(metadata["noise"] == OWN_NOISE for _, metadata in circuits):
        raise InputError("the file already has its noise, so -p does not apply; give a noiseless circuit, or no -p")

    with exclusive(path):
        earlier, points = read_samples(path) if path.exists() else [], {}
        for source, description in circuits:
            for decoder in decoders or _decoders_so_far(earlier, description):
                point = _point(source, decoder, description, max_shots, max_errors)
                points[point.experiment.key] = point
                _say_what_is_kept_apart(point, earlier)
        for key, taken in compact(path).items():
            if key in points:
                points[key].shots, points[key].errors = max_shots - taken.shots, max_errors - taken.errors
        with worker_pool(jobs, None, isolated=True) as pool:
            for point, counts in dispatch(pool, lambda: list(points.values()), deadline):
                key, decoder = point.experiment.key, point.experiment.decoder
                batch = Sample(key, decoder, point.metadata, counts.shots, counts.failures[0], 0, counts.seconds)
                append_line(path, csv_line(batch))
                done = sum(1 - max(0, min(q.shots / max_shots, q.errors / max_errors)) for q in points.values())
                so_far = f"{max_errors - point.errors:,} errors in {max_shots - point.shots:,} shots"
                progress(f"{point.metadata['code']}, {decoder}: {so_far}", done / len(points))
        totals = compact(path)
    samples = [totals[key] for key in points if key in totals]
    warn_of_saturation(points_of(samples))
    return samples


def _of_code(code: CodeWithSchedule, choices: _Choices, deadline: float) -> Iterator[tuple[Source, dict[str, Any]]]:
    distance = code_distance(code, time_limit=max(deadline - time.monotonic(), _LEAST_SECONDS_FOR_A_DISTANCE))
    if distance is None:
        raise InputError(f"{code} has k = 0, so there is no logical qubit to simulate")
    if distance.interrupted:
        raise KeyboardInterrupt
    if not distance.exact:
        raise InputError(f"the time limit passed before the distance of {code.id} was proved; raise it")
    d, k = distance.lower, code.logicals("Z").shape[0]
    description = {"code": code.id, "family": code.family(d), "n": code.n, "k": k, "d": d, "qubits": code.qubits}
    settings: dict[str, Any] = {"rounds": choices.rounds or d, "basis": choices.basis, "noise": choices.noise}
    only = choices.basis_detectors_only
    for p in choices.probabilities:
        circuit = memory_circuit(code, gates=code.gate_sets[1], p=p, basis_detectors_only=only, **settings)
        yield circuit, description | settings | {"p": p, "detectors": "basis" if only else "all"}


def _own(given: Source | Path, choices: _Choices) -> Iterator[tuple[Source, dict[str, Any]]]:
    """A user's circuit or error model. Its rate is per shot, unless its rounds are given."""
    source, name = (read_file(given), given.name) if isinstance(given, Path) else (given, "circuit")
    with naming(Path(name)):
        if not isinstance(source, Source):
            raise InputError("matrices hold no circuit to simulate; give a stim circuit or error model")
        if choices.basis_detectors_only:
            raise InputError("--basis-detectors-only applies to a code; a file is decoded on all its detectors")
        is_circuit = isinstance(source, stim.Circuit)
        is_noisy = not is_circuit or require_modest_size(source)
        problem_of(model_for(source, decomposed=False))
    qubits = source.num_qubits if is_circuit else source.num_detectors
    description = {"code": name, "k": source.num_observables, "qubits": max(qubits, 1), "rounds": choices.rounds or 1}
    description["digest"] = hashlib.sha256(str(source).encode()).hexdigest()[:8]  # Two files may share a name.
    if is_noisy:
        yield source, description | {"noise": OWN_NOISE}
    for p in () if is_noisy else choices.probabilities:
        yield add_noise(source, choices.noise, p), description | {"noise": choices.noise, "p": p}


def _decoders_so_far(samples: list[Sample], metadata: dict[str, Any]) -> list[str]:
    """Those that the file has for this point, or else for any."""
    known = [sample for sample in samples if sample.decoder in DECODERS]
    names = [sample.decoder for sample in [sample for sample in known if _is_of(sample, metadata)] or known]
    for name in names:
        require_decoder(name)
    return list(dict.fromkeys(names)) or [STANDARD_DECODER]


def _is_of(sample: Sample, metadata: dict[str, Any]) -> bool:
    """Whether it is the same experiment, whatever its engine. Earlier releases stored no digest."""
    if not isinstance(sample.metadata, dict):
        return False
    unknown = dict.fromkeys(ENGINE_KEYS)
    return {"digest": metadata.get("digest")} | sample.metadata | unknown == {"digest": None} | metadata | unknown


def _point(source: Source, decoder: str, description: dict[str, Any], shots: int, errors: int) -> _Point:
    metadata = description | (engine := engine_of(decoder)).to_json()
    with naming(Path(metadata["code"])):
        require_decodable(decoder, model := model_for(source, decomposed=True))
    experiment = Experiment(strong_id(source, decoder, model, metadata), decoder, engine, partial(list, [source]))
    return _Point(experiment, shots, errors, metadata=metadata)


def _say_what_is_kept_apart(point: _Point, earlier: list[Sample]) -> None:
    experiment = point.experiment
    alike = [one for one in earlier if one.decoder == experiment.decoder and _is_of(one, point.metadata)]
    if alike and all(one.strong_id != experiment.key for one in alike):
        message = "the file's counts are of another engine, revision or circuit. New ones are kept apart"
        warnings.warn(f"{point.metadata['code']}, {experiment.decoder}: {message}", CountWarning, stacklevel=3)
