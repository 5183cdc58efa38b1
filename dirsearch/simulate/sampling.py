"""Sampling and decoding memory circuits with sinter."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any

import stim

from dirsearch.analysis.distances import code_distance
from dirsearch.base.errors import InputError
from dirsearch.base.limits import require_between, require_seconds, worker_count
from dirsearch.base.storage import exclusive, write_atomically
from dirsearch.circuits.memory import memory_circuit
from dirsearch.circuits.noise import scaled_noise
from dirsearch.codes.comparison import ScheduledCode
from dirsearch.codes.directional import DirectionalCode
from dirsearch.codes.families import family_of
from dirsearch.geometry.names import code_id
from dirsearch.simulate.decoders import require_decoder, sinter_decoder
from dirsearch.simulate.samples import Sample, append_line, read_samples

# How much of each worker's sampling a stop can lose.
_FLUSH_SECONDS = 3
_MOST_SHOTS = 10**15


def sample_error_rates(
    codes: Sequence[DirectionalCode | ScheduledCode],
    probabilities: Sequence[float],
    path: str | Path,
    *,
    decoders: Sequence[str] = ("tesseract-short-beam",),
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

    A point stops at `max_shots` or `max_errors`, counting what the file already holds. `time_limit` is shared evenly
    among the unfinished points. `rounds` defaults to each code's distance.
    """
    for name in decoders:
        require_decoder(name)
    for p in probabilities:
        scaled_noise(noise, p)
    require_between("--max-shots", max_shots, 1, _MOST_SHOTS)
    require_between("--max-errors", max_errors, 1, _MOST_SHOTS)
    require_seconds(time_limit)
    workers = worker_count(jobs)
    deadline = time.monotonic() + (float("inf") if time_limit is None else time_limit)
    path = Path(path)

    tasks = {}
    # Small codes go first: they reach their error count early and leave their time to the large ones.
    for code in sorted(codes, key=lambda code: code.hx.nnz):
        description = _describe(code)
        settings: dict[str, Any] = {
            "rounds": description["d"] if rounds is None else rounds,
            "basis": basis,
            "noise": noise,
        }
        gates = "iswap" if isinstance(code, DirectionalCode) else "cz"
        for p, decoder in product(sorted(probabilities, reverse=True), decoders):
            circuit = memory_circuit(code, gates=gates, p=p, basis_detectors_only=basis_detectors_only, **settings)
            detectors = "basis" if basis_detectors_only else "all"
            task = _task(circuit, decoder, description | settings | {"p": p, "detectors": detectors})
            tasks[task.strong_id()] = task

    with exclusive(path):
        taken = _resume(path)
        left = {
            key: (max_shots - taken[key].shots, max_errors - taken[key].errors)
            if key in taken
            else (max_shots, max_errors)
            for key in tasks
        }
        unfinished = [key for key in tasks if min(left[key]) > 0]
        for index, key in enumerate(unfinished):
            share = (deadline - time.monotonic()) / (len(unfinished) - index)
            label = "{code}, p = {p}".format(**tasks[key].json_metadata) + f", {tasks[key].decoder}"
            for shots, errors, done in _collect(tasks[key], *left[key], share, workers, path):
                progress(f"{label}: {errors:,} errors in {shots:,} new shots", (index + done) / len(unfinished))
        # Each task is summed onto one line, so that the file stays small.
        return [sample for key, sample in _resume(path).items() if key in tasks]


def _describe(code: DirectionalCode | ScheduledCode) -> dict[str, Any]:
    distance = code_distance(code)
    if distance is None:
        raise InputError(f"{code} has k = 0, so there is no logical qubit to simulate")
    if not distance.exact:  # Only Ctrl-C leaves a bracket open here.
        raise KeyboardInterrupt
    if isinstance(code, DirectionalCode):
        name, family = code_id(code.word, code.layout, code.torus), family_of(code)
        family = f"{code.word} {family}" if family else name
    else:
        name, family = code.name, code.name.partition(":")[0]
        if family in ("toric", "planar"):  # The paper fits even and odd distances apart.
            family += " odd" if distance.lower % 2 else " even"
    qubits = code.n + code.hx.shape[0] + code.hz.shape[0]
    return {"code": name, "family": family, "n": code.n, "k": code.k, "d": distance.lower, "qubits": qubits}


def _task(circuit: stim.Circuit, decoder: str, metadata: dict[str, Any]) -> Any:
    import sinter

    try:
        model = circuit.detector_error_model(decompose_errors=decoder == "pymatching")
    except ValueError:
        if decoder != "pymatching":
            raise
        raise InputError(f"pymatching needs a graphlike error model, and that of {metadata['code']} is not") from None
    return sinter.Task(circuit=circuit, decoder=decoder, detector_error_model=model, json_metadata=metadata)


def _resume(path: Path) -> dict[str, Sample]:
    """The samples so far. A file in another spelling is rewritten in sinter's, since lines will be added to it."""
    import sinter

    samples = read_samples(path) if path.exists() else []
    try:
        stats = sinter.read_stats_from_csv_files(os.fspath(path))  # This keeps custom counts, if it can read the file.
    except (OSError, ValueError, KeyError, AssertionError, TypeError, AttributeError):
        stats = []
    if len(stats) != len(samples):
        stats = [
            sinter.TaskStats(
                strong_id=s.strong_id,
                decoder=s.decoder,
                json_metadata=s.metadata,
                shots=s.shots,
                errors=s.errors,
                discards=s.discards,
                seconds=s.seconds,
            )
            for s in samples
        ]
    write_atomically(path, "\n".join([sinter.CSV_HEADER, *(stat.to_csv_line() for stat in stats), ""]))
    return {sample.strong_id: sample for sample in samples}


def _collect(
    task: Any, max_shots: int, max_errors: int, seconds: float, workers: int, path: Path
) -> Iterator[tuple[int, int, float]]:
    """Sample one task, saving each batch. Yields the shots, the errors and the fraction done."""
    import sinter

    if seconds <= 0:
        return
    start, shots, errors = time.monotonic(), 0, 0
    updates: Any = sinter.iter_collect(
        num_workers=workers,
        tasks=[task],
        max_shots=max_shots,
        max_errors=max_errors,
        max_batch_seconds=_FLUSH_SECONDS,
        custom_decoders={task.decoder: sinter_decoder(task.decoder)},
    )
    with closing(updates):
        for update in updates:
            for stat in update.new_stats:
                append_line(path, stat.to_csv_line())
                shots, errors = shots + stat.shots, errors + stat.errors
            elapsed = (time.monotonic() - start) / seconds
            yield shots, errors, min(1, max(elapsed, shots / max_shots, errors / max_errors))
            if elapsed >= 1:
                return
