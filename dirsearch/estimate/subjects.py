"""What is estimated: a code's two memories, or a user's circuit or error model."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import stim

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_ROUNDS, require_between
from dirsearch.base.reading import naming
from dirsearch.catalog.rates import STANDARD_P, STANDARD_ROUNDS
from dirsearch.chips.chip import Chip
from dirsearch.chips.embedding import calibration_for
from dirsearch.circuits.error_model import problem_of, require_modest_size
from dirsearch.circuits.memory import memory_circuit
from dirsearch.circuits.noise import add_noise, scaled_noise
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.formats.read import read_file
from dirsearch.simulate.batches import Parcel, Source, model_for

_DEFAULT_PROBABILITIES = (0.0005, 0.001, 0.002)


class Subject(NamedTuple):
    """`memories` gives the circuits at one p, which get equal shots. A file with its own noise has the one p None."""

    name: str
    k: int
    rounds: int
    probabilities: list[float | None]  # From the highest down.
    memories: Callable[[float | None], list[Source]]
    is_per_shot: bool = False  # A file's rounds are not known unless they are given.


def subject_of(
    given: CodeWithSchedule | Source | Path,
    probabilities: list[float],
    rounds: int | None,
    noise: str,
    all_detectors: bool,
    chip: Chip | None = None,
) -> Subject:
    for p in probabilities:
        scaled_noise(noise, p)
    require_between("the number of rounds", 1 if rounds is None else rounds, 1, MAX_ROUNDS)
    calibration = given.calibration if isinstance(given, CodeWithSchedule) else chip.calibration() if chip else None
    usual = (STANDARD_P,) if calibration and calibration.errors else _DEFAULT_PROBABILITIES
    if len(usual) == 1 < len(set(probabilities)):
        raise InputError("a chip's own errors do not change with p, so give one -p; --scale multiplies them all")
    ordered: list[float | None] = [*sorted(set(probabilities or usual), reverse=True)]
    if isinstance(given, Path | Source):
        return _own(given, ordered, bool(probabilities), rounds, noise, chip)
    if not isinstance(given, CodeWithSchedule):
        raise InputError(
            f"an estimate needs a code with a circuit, a stim circuit, an error model or a Path, not {given!r}"
        )
    if not (k := given.logicals("Z").shape[0]):
        raise InputError(f"{given} has k = 0, so there is no logical qubit to lose")
    rounds, gates, only = rounds or STANDARD_ROUNDS, given.gate_sets[1], not all_detectors

    def memories(p: float | None) -> list[Source]:
        return [
            memory_circuit(given, rounds=rounds, basis=b, gates=gates, noise=noise, p=p or 0, basis_detectors_only=only)
            for b in "XZ"
        ]

    return Subject(given.id, k, rounds, ordered, memories)


def _own(
    given: Source | Path,
    probabilities: list[float | None],
    has_p: bool,
    rounds: int | None,
    noise: str,
    chip: Chip | None,
) -> Subject:
    source, path = (read_file(given), given) if isinstance(given, Path) else (given, Path("circuit"))
    with naming(path):
        if not isinstance(source, Source):
            raise InputError("matrices hold no circuit; give a stim circuit or error model")
        is_noisy = not isinstance(source, stim.Circuit) or require_modest_size(source)
        problem_of(model_for(source, decomposed=False))
        if is_noisy and has_p:
            raise InputError("it already has its noise, so -p does not apply; give a noiseless circuit, or no -p")
        _require_independent_faults(source)
        calibration = calibration_for(source, is_noisy, chip)
    parcel = Parcel(source)
    subject = Subject(path.name, source.num_observables, rounds or 1, [None], lambda _: parcel(), rounds is None)
    if is_noisy:
        return subject
    return subject._replace(
        probabilities=probabilities, memories=lambda p: [add_noise(parcel()[0], noise, p or 0, calibration)]
    )


def _require_independent_faults(source: Source) -> None:
    if isinstance(source, stim.Circuit):
        try:
            source.detector_error_model()
        except ValueError:
            raise InputError(
                "its noise has outcomes that exclude each other, and an estimate needs independent faults; use simulate"
            ) from None
