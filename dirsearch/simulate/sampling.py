"""Sampling memory circuits and users' own files into sinter's CSV."""

import hashlib
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import stim

from dirsearch.analysis.distances import code_distance
from dirsearch.base.errors import CountWarning, InputError, Interrupted, OutOfTime
from dirsearch.base.limits import MAX_LOOPED_ROUNDS, MAX_ROUNDS, require_between, worker_count
from dirsearch.base.reading import naming
from dirsearch.base.storage import exclusive, require_writable
from dirsearch.base.workers import Clock, Pool, worker_pool
from dirsearch.catalog.rates import STANDARD_DECODER, STANDARD_P, Engine
from dirsearch.chips.chip import Chip
from dirsearch.chips.embedding import calibration_for
from dirsearch.circuits.error_model import require_modest_size, require_sampleable
from dirsearch.circuits.memory import memory_circuit
from dirsearch.circuits.noise import add_noise, scaled_noise, used_qubits
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.solve import load_kernels
from dirsearch.formats.read import read_file
from dirsearch.simulate.batches import Counts, Experiment, Parcel, Source, model_for
from dirsearch.simulate.decoders import DECODERS, engine_of, require_decoder
from dirsearch.simulate.dispatch import Quota, dispatch, require_limits
from dirsearch.simulate.other_decoders import require_decodable
from dirsearch.simulate.own_decoders import load_decoder_kernels, require_windows
from dirsearch.simulate.samples import Sample, append_line, compact, csv_line, read_samples, strong_id
from dirsearch.simulate.statistics import ENGINE_KEYS, OWN_NOISE, points_of, warn_of_saturation

_KEPT_APART = "the file's counts are of another engine, revision or circuit. New ones are kept apart"


class _Choices(NamedTuple):
    probabilities: Sequence[float]
    rounds: int | None
    basis: str
    noise: str
    basis_detectors_only: bool


class _Circuit(NamedTuple):
    parcel: Parcel
    description: dict[str, Any]
    formerly: dict[str, Any]  # Where release 0.3.0 described it otherwise.

    @property
    def old_description(self) -> dict[str, Any]:
        return {key: value for key, value in self.description.items() if key != "source"} | self.formerly


class Samples(list[Sample]):
    """`unsampled` counts the points that the time limit left without a shot."""

    unsampled = 0


@dataclass(eq=False)
class _PointQuota(Quota):
    metadata: Any = None

    def sample_of(self, counts: Counts) -> Sample:
        task = self.experiment.key, self.experiment.decoder, self.metadata
        return Sample(*task, counts.shots, counts.failures[0], 0, counts.seconds, counts.by_confidence or Counter())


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
    window: int | None = None,
    commit: int | None = None,
    confidences: bool = False,
    chip: Chip | None = None,
    progress: Callable[[str, float | None], None] = lambda text, fraction: None,
) -> Samples:
    """Count how often memories in native gates fail, for every code, p and decoder.

    Args:
        codes: Codes, stim circuits, error models, or the `Path`s of files. A code or a noiseless circuit gets noise.
        probabilities: The physical error rates of that noise.
        path: A sinter CSV file to add to. The shots that it holds count towards the limits.
        decoders: Their names. The default is those of the file, or else "dirsearch".
        rounds: The default is each code's distance. For anything else, rates are per shot unless it is given.
        basis: "X" or "Z", for a code's memory.
        noise: "si1000" or "uniform".
        basis_detectors_only: Decode without the other basis's detectors. That is faster and less accurate.
        max_shots: A point stops at so many shots.
        max_errors: It also stops at so many failures.
        time_limit: In seconds, shared evenly by the unfinished points. Passing it in set-up raises TimeoutError.
        jobs: The cores to use. By default, all.
        window: The rounds that a sliding window looks at, as for `Decoder`.
        commit: The rounds by which it moves on.
        confidences: Keep the counts by the decoder's confidence, for `after_discarding(share)` of `read_points`.
        chip: A noiseless circuit on this chip's qubits gets its noise. A code gets that from `place`.
        progress: Called with a text, and the fraction that is done or None.

    Returns:
        The `shots` and `errors` of each point. `read_points(path)` turns them into rates.

    Examples:
        >>> import dirsearch as ds
        >>> code = ds.code_from_id("NE3N:1:18,0,4")
        >>> (sample,) = ds.sample_error_rates([code], [0.002], "run.csv", max_shots=200, jobs=1)
        >>> sample.shots
        200
    """
    for name in decoders or ():
        require_decoder(name)
    for p in probabilities:
        scaled_noise(noise, p)
    require_limits(max_shots, max_errors, time_limit)
    require_between("the number of rounds", 1 if rounds is None else rounds, 1, MAX_LOOPED_ROUNDS)
    worker_count(jobs)
    require_writable(path := Path(path))
    choices = _Choices(sorted(probabilities or [STANDARD_P], reverse=True), rounds, basis, noise, basis_detectors_only)
    given = {"window": window, "commit": commit, "confidences": confidences or None}
    decoding = {name: value for name, value in given.items() if value is not None}
    progress("loading the kernels", None)
    load_kernels()
    load_decoder_kernels()
    with exclusive(path), worker_pool(jobs, None, isolated=True) as pool:
        pool.submit(load_decoder_kernels).result()
        clock, circuits = Clock(time_limit), list[_Circuit]()
        earlier = read_samples(path) if path.exists() else []
        for code in codes:
            progress(f"setting up {getattr(code, 'id', code if isinstance(code, Path) else 'a circuit')}", None)
            circuits += (
                _of_code(code, choices, clock) if isinstance(code, CodeWithSchedule) else _own(code, choices, chip)
            )
        if probabilities and circuits and all(one.description["noise"] == OWN_NOISE for one in circuits):
            raise InputError("the file already has its noise, so -p does not apply; give a noiseless circuit, or no -p")
        points, renamed = {}, {}
        for circuit in (one._replace(description=one.description | decoding) for one in circuits):
            progress(f"analysing the circuit of {circuit.description['code']}", None)
            for decoder in decoders or _decoders_so_far(earlier, circuit):
                if decoding:
                    require_windows(decoder, window, commit)
                key, old_key = _keys(circuit, decoder, earlier, pool, clock)
                experiment = Experiment(key, decoder, engine_of(decoder), circuit.parcel, window, commit, confidences)
                metadata = circuit.description | experiment.engine.to_json()
                points[key], renamed[old_key] = (
                    _PointQuota(experiment, max_shots, max_errors, metadata=metadata),
                    (key, metadata),
                )
        for key, taken in compact(path, renamed).items():
            if key in points:
                points[key].shots, points[key].errors = max_shots - taken.shots, max_errors - taken.errors
        progress("waiting for the first shots", None)
        try:
            for point, counts in dispatch(pool, lambda: list(points.values()), clock.deadline):
                append_line(path, csv_line(point.sample_of(counts)))
                done = sum(1 - max(0, min(q.shots / max_shots, q.errors / max_errors)) for q in points.values())
                so_far = f"{max_errors - point.errors:,} errors in {max_shots - point.shots:,} shots"
                progress(f"{point.metadata['code']}, {point.experiment.decoder}: {so_far}", done / len(points))
        except KeyboardInterrupt:
            raise Interrupted(_totals(path, points)) from None
        return _totals(path, points)


def _keys(circuit: _Circuit, decoder: str, earlier: list[Sample], pool: Pool, clock: Clock) -> tuple[str, str]:
    """As `_task_ids`, on a worker. It warns if the file's counts of this point cannot be added to."""
    name, alike = (
        circuit.description["code"],
        {s.strong_id for s in earlier if s.decoder == decoder and _is_of(s, circuit)},
    )
    keys = clock.wait_for(
        pool.submit(_task_ids, circuit, decoder, engine_of(decoder), alike), f"analysing the circuit of {name}"
    )
    if alike and alike.isdisjoint(keys):
        warnings.warn(f"{name}, {decoder}: {_KEPT_APART}", CountWarning, stacklevel=3)
    return keys


def _totals(path: Path, points: dict[str, _PointQuota]) -> Samples:
    totals = compact(path)
    samples = Samples(totals[key] for key in points if key in totals)
    samples.unsampled = len(points) - len(samples)
    warn_of_saturation(points_of(samples))
    return samples


def _of_code(code: CodeWithSchedule, choices: _Choices, clock: Clock) -> Iterator[_Circuit]:
    distance = code_distance(code, time_limit=clock.seconds_for_set_up(step := f"proving the distance of {code.id}"))
    if distance is None:
        raise InputError(f"{code} has k = 0, so there is no logical qubit to simulate")
    if distance.interrupted:
        raise KeyboardInterrupt
    if not distance.exact:
        raise OutOfTime(f"the time limit passed while {step}; raise it")
    d, k = distance.lower, code.logicals("Z").shape[0]
    description = {"code": code.id, "family": code.family(d), "n": code.n, "k": k, "d": d, "qubits": code.qubits}
    description |= {"chip": code.placement} if code.placement else {}
    settings: dict[str, Any] = {"rounds": choices.rounds or d, "basis": choices.basis, "noise": choices.noise}
    only = choices.basis_detectors_only
    for p in choices.probabilities:
        clock.seconds_for_set_up(f"building the circuits of {code.id}")
        circuit = memory_circuit(code, gates=code.gate_sets[1], p=p, basis_detectors_only=only, **settings)
        require_sampleable(circuit)
        yield _Circuit(Parcel(circuit), description | settings | {"p": p, "detectors": "basis" if only else "all"}, {})


def _own(given: Source | Path, choices: _Choices, chip: Chip | None) -> Iterator[_Circuit]:
    """A user's circuit or error model. Its rate is per shot, unless its rounds are given."""
    source, name = (read_file(given), given.name) if isinstance(given, Path) else (given, "circuit")
    with naming(Path(name)):
        if not isinstance(source, Source):
            raise InputError("matrices hold no circuit to simulate; give a stim circuit or error model")
        if choices.basis_detectors_only:
            raise InputError("--basis-detectors-only applies to a code; a file is decoded on all its detectors")
        is_circuit = isinstance(source, stim.Circuit)
        is_noisy = require_sampleable(source) or not is_circuit
        if not is_noisy:
            require_modest_size(source)  # Adding noise may unroll it.
        calibration = calibration_for(source, is_noisy, chip)
    description = {"code": name, "k": source.num_observables, "rounds": choices.rounds}
    description |= (
        {"source": "circuit", "qubits": len(used_qubits(source))}
        if is_circuit
        else {"source": "error model", "qubits": None}
    )
    description["digest"] = hashlib.sha256(str(source).encode()).hexdigest()[:8]  # Two files may share a name.
    description |= {"chip": hashlib.sha256(repr(calibration).encode()).hexdigest()[:8]} if calibration else {}
    formerly = {
        "qubits": max(source.num_qubits if is_circuit else source.num_detectors, 1),
        "rounds": choices.rounds or 1,
    }
    if is_noisy:
        yield _Circuit(Parcel(source), description | {"noise": OWN_NOISE}, formerly)
    for p in () if is_noisy else choices.probabilities:
        yield _Circuit(
            Parcel(add_noise(source, choices.noise, p, calibration)),
            description | {"noise": choices.noise, "p": p},
            formerly,
        )


def _decoders_so_far(samples: list[Sample], circuit: _Circuit) -> list[str]:
    """Those that the file has for this point, or else for any."""
    known = [sample for sample in samples if sample.decoder in DECODERS]
    names = [sample.decoder for sample in [sample for sample in known if _is_of(sample, circuit)] or known]
    for name in names:
        require_decoder(name)
    return list(dict.fromkeys(names)) or [STANDARD_DECODER]


def _is_of(sample: Sample, circuit: _Circuit) -> bool:
    """Whether it is the same experiment, whatever its engine. Earlier releases stored no digest."""
    if not isinstance(sample.metadata, dict):
        return False
    unknown = dict.fromkeys(ENGINE_KEYS)
    stored = {"digest": circuit.description.get("digest")} | sample.metadata | unknown
    return any(stored == {"digest": None} | ours | unknown for ours in (circuit.description, circuit.old_description))


def _task_ids(circuit: _Circuit, decoder: str, engine: Engine, stored: set[str]) -> tuple[str, str]:
    """Today's, and that of release 0.3.0, which unrolled a code's circuit. It refuses what cannot be decoded."""
    (source,), description = circuit.parcel(), circuit.description
    with naming(Path(description["code"])):
        require_decodable(decoder, model := model_for(source, decomposed=True))
    key = strong_id(source, decoder, model, description | engine.to_json())
    if not stored - {key}:
        return key, key
    if "n" in description and description["rounds"] <= MAX_ROUNDS:
        model = model_for(source := source.flattened(), decomposed=True)
    return key, strong_id(source, decoder, model, circuit.old_description | engine.to_json())
