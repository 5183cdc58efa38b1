"""Tries recommended codes on the very chip: their own circuit distances, and on request their own rates."""

import math
import secrets
import time
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dirsearch.analysis.distances import circuit_distance
from dirsearch.base.errors import CountWarning, InputError
from dirsearch.base.workers import worker_pool
from dirsearch.catalog.choices import Choice, Choices
from dirsearch.catalog.rates import MeasuredRate, Run, Setting
from dirsearch.chips.chip import Chip
from dirsearch.chips.placed import OnChip, place
from dirsearch.circuits.memory import memory_circuit
from dirsearch.codes.comparison import planar_code
from dirsearch.codes.css import BASES
from dirsearch.distance.control import Progress
from dirsearch.distance.result import Distance
from dirsearch.simulate.batches import Experiment, Parcel, Source
from dirsearch.simulate.decoders import engine_of
from dirsearch.simulate.dispatch import Quota, dispatch
from dirsearch.simulate.own_decoders import load_decoder_kernels

_QUICKLY_RULED_OUT = 4  # The next weight takes a second or so for each copy.
_ENOUGH_FAILURES = 100


def with_own_distances(choices: Choices, deadline: float, is_quick: bool, jobs: int | None, show: Progress) -> None:
    """A choice's d_circ is the least of its copies'. They share the time that is left.

    Quick proofs end by themselves, so they take it in turn: even shares may be too short to build any circuit.
    """
    waiting = sum(choice.rerouted or 0 for choice in choices)
    for at, choice in enumerate(choices):
        own = [choice.record.d_circ] * any(not copy.is_rerouted for copy in choice.placed)
        for copy in (copy for copy in choice.placed if copy.is_rerouted):
            show(f"proving the circuit distance of a copy of {copy.id}", None)
            seconds, waiting = (deadline - time.monotonic()) / (1 if is_quick else waiting), waiting - 1
            limits: dict[str, Any] = {"time_limit": seconds, "max_weight": _QUICKLY_RULED_OUT if is_quick else None}
            found = circuit_distance(copy, d=choice.record.d, jobs=jobs, **limits) if seconds > 0 else None
            if found and found.interrupted:
                raise KeyboardInterrupt
            own.append(found or Distance(1, choice.record.d and choice.record.d.upper, None, "none", 0))
        if choice.rerouted:
            lightest = min(filter(None, own), key=lambda found: found.upper or math.inf)
            lower = min(found.lower for found in own if found)
            choices[at] = choice._replace(own_d_circ=replace(lightest, lower=lower, witness=None))


@dataclass(eq=False)
class _Trial(Quota):
    run: Any = None
    k: int = 0

    @property
    def rate(self) -> MeasuredRate | None:
        return MeasuredRate(self.run.setting, self.k, (self.run,)) if self.run.shots else None


def with_own_rates(choices: Choices, chip: Chip, deadline: float, jobs: int | None, show: Progress) -> None:
    """By the standard experiment, on one circuit of all a choice's copies. So too for the surface codes beside it."""
    trials: list[tuple[_Trial, _Trial | None]] = []
    for choice in choices:
        show(f"building the circuits of {choice.record.id}", None)
        own, surfaces = _trial(choice.placed.together(), setting := choice.rate.setting), _surface_codes(choice, chip)
        trials.append((own, _trial(surfaces, setting) if surfaces else None))
    everything, started = [trial for pair in trials for trial in pair if trial], time.monotonic()
    load_decoder_kernels()
    with worker_pool(jobs, None, isolated=True) as pool:
        for trial, counts in dispatch(pool, lambda: everything, deadline):
            failures = tuple(map(sum, zip(trial.run.failures, counts.failures, strict=True)))
            trial.run = trial.run._replace(shots=trial.run.shots + counts.shots, failures=failures)
            show(f"{trial.experiment.key}: {trial.rate}", (time.monotonic() - started) / max(deadline - started, 1))
    for at, (own, surface) in enumerate(trials):
        choices[at] = choices[at]._replace(surface_rate=surface.rate if surface else None)
        if own.rate:
            choices[at] = choices[at]._replace(rate=own.rate, is_measured=True)
    if missing := sum(not trial.run.shots for trial in everything):
        warnings.warn(
            f"the time ran out before {missing} of {len(everything)} codes had a shot", CountWarning, stacklevel=3
        )


def _surface_codes(choice: Choice, chip: Chip) -> OnChip | None:
    count = choice.logical or choice.logical_qubits
    try:
        return place(planar_code(choice.surface_d), chip, count).together() if choice.surface_d else None
    except InputError:  # With a target, the surface code that reaches it may have no room.
        return None


def _trial(code: OnChip, setting: Setting) -> _Trial:
    options: dict[str, Any] = {
        "rounds": setting.rounds,
        "noise": setting.noise,
        "p": setting.p,
        "basis_detectors_only": True,
    }
    parcels = [Parcel(memory_circuit(code, basis=basis, gates=code.gate_sets[1], **options)) for basis in BASES]
    engine, k = engine_of(setting.decoder), code.logicals("Z").shape[0]
    experiment = Experiment(f"{code.id} at {code.placement}", setting.decoder, engine, partial(_unpacked, parcels))
    return _Trial(
        experiment, 2**62, _ENOUGH_FAILURES, run=Run(setting, secrets.token_hex(6), False, 0, (0, 0), engine), k=k
    )


def _unpacked(parcels: list[Parcel]) -> list[Source]:
    return [circuit for parcel in parcels for circuit in parcel()]
