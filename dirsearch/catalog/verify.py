"""Re-checking a catalogue. k and the witnesses are checked with galois and stim, apart from the solver."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.catalog.findings import METRICS, Findings, bound_fault
from dirsearch.circuits.explain import witness_errors
from dirsearch.circuits.memory import memory_circuit
from dirsearch.codes.css import BASES, other_basis
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.result import Distance

_MOST_SECONDS_A_PROOF, _CHECK_OVER_PROOF = 60, 100


def verify_record(record: Findings, *, prove: bool = False, **options: Any) -> list[str]:
    """Rebuild a record's code, and check what the catalogue says of it.

    Args:
        record: A record of a catalogue.
        prove: Also redo the lower bounds. Otherwise only the witnesses and the code's own numbers are checked.
        **options: Those of `solve`. TimeoutError is raised if a time limit cuts a proof short, and nothing is wrong.

    Returns:
        A sentence for each thing that is wrong, so an empty list if the record holds.

    Examples:
        >>> import dirsearch as ds
        >>> ds.verify_record(ds.Catalog.shipped("paper")["NE3N:1:18,0,4"], prove=True)
        []
    """
    try:
        code = record.code()
    except InputError as error:
        return [f"{record.id}: {error}"]
    faults = list(_parameter_faults(record, code))
    checks: dict[str, Any] = {"d": _operator_fault, "d_circ": partial(_circuit_fault, rounds=record.circuit_rounds)}
    for metric, check in checks.items():
        distance: Distance | None = getattr(record, metric)
        if distance is not None and (fault := _bracket_fault(distance) or (distance.witness and check(code, distance))):
            faults.append(f"{metric}: {fault}")
    if prove and not faults:
        faults += _lower_bound_faults(record, code, options)
    return [f"{record.id}: {fault}" for fault in faults]


def independent_faults(
    record: Findings, time_limit: float | None = None, jobs: int | None = None
) -> dict[str, str | None]:
    """For each lower bound that the independent checker gets through in the time, what is wrong with it, or None."""
    from dirsearch.certify.certificate import certificate_of, check_certificate

    deadline, code, faults = time.monotonic() + (math.inf if time_limit is None else time_limit), record.code(), {}

    def seconds_left() -> float | None:
        return time_limit and max(deadline - time.monotonic(), 0)

    for metric, rounds in (("d", None), ("d_circ", record.circuit_rounds)):
        if (distance := getattr(record, metric)) is not None and seconds_left() != 0:
            # A record keeps no timing, so the effort on hints goes by the time allowed.
            effort = replace(distance, seconds=min(time_limit or math.inf, _MOST_SECONDS_A_PROOF) / _CHECK_OVER_PROOF)
            with suppress(TimeoutError):
                certificate = certificate_of(code, effort, rounds, jobs, seconds_left())
                verdict = check_certificate(certificate, code, rounds=rounds, time_limit=seconds_left(), jobs=jobs)
                faults[metric] = None if verdict.holds else f"{record.id}: {metric}: {verdict.sentence}"
    return faults


@dataclass
class Audit:
    """The totals over the records so far. The independent checker runs if it has `seconds` for each."""

    seconds: float | None
    options: dict[str, Any]  # Of `verify_record`.
    failures: list[str] = field(default_factory=list)
    unproven: list[str] = field(default_factory=list)
    codes: int = 0
    bounds: int = 0
    covered: int = 0

    def add(self, record: Findings) -> None:
        faults, metrics = [], [metric for metric in METRICS if getattr(record, metric)]
        try:
            faults = verify_record(record, **self.options)
        except TimeoutError as error:
            self.unproven.append(str(error))
        if self.seconds is not None and not faults:
            checked = independent_faults(record, self.seconds, self.options["jobs"])
            faults, self.covered = [*filter(None, checked.values())], self.covered + [*checked.values()].count(None)
            self.unproven += [
                f"{record.id}: {one}: the checker ran out of time" for one in metrics if one not in checked
            ]
        self.failures += faults
        self.codes, self.bounds = self.codes + 1, self.bounds + len(metrics)


def _parameter_faults(record: Findings, code: CodeWithSchedule) -> Iterator[str]:
    stated = record.description().keys() & {"n", "qubits", "components", "proposition1"}
    true = {"k": code.k_by_galois()} | {name: getattr(code, name) for name in sorted(stated)}
    for rate in record.rates:
        if not np.allclose(rate.interval, rate.interval_of(rate.failures, rate.shots), rtol=1e-4, atol=0):
            yield f"the interval of the rate at p = {rate.setting.p} does not follow from its counts"
    for name, value in true.items():
        if getattr(record, name) != value:
            yield f"{name} is {getattr(record, name)}, but the rebuilt code has {value}"
    if (record.d is None) != (true["k"] == 0) or (record.d_circ and not true["k"]):
        yield f"d is {record.d}, but k is {true['k']}"
    if record.d and record.d_circ and record.d.upper and record.d_circ.lower > record.d.upper:
        yield f"d_circ is {record.d_circ}, above d = {record.d}"


def _bracket_fault(distance: Distance) -> str | None:
    if fault := bound_fault(distance):
        return fault
    if distance.witness and (distance.sector not in BASES or len(set(distance.witness)) != distance.upper):
        return "the witness has no sector, or repeats an index"
    return None


def _operator_fault(code: CodeWithSchedule, distance: Distance) -> str | None:
    import galois

    witness, basis = list(distance.witness or ()), distance.sector or ""
    if not all(0 <= qubit < code.n for qubit in witness):
        return "the witness names a qubit that the code lacks"
    operator = np.isin(np.arange(code.n), witness)
    pauli = _pauli_string(operator, basis)
    checks = code.checks(other_basis(basis)).toarray()
    if not all(pauli.commutes(_pauli_string(check, other_basis(basis))) for check in checks):
        return "the witness anticommutes with a check"
    stabilisers = galois.GF2(code.checks(basis).toarray())
    with_witness = np.vstack([stabilisers, galois.GF2(operator.astype(np.uint8))])
    if np.linalg.matrix_rank(with_witness) == np.linalg.matrix_rank(stabilisers):
        return "the witness is a stabiliser"
    return None


def _pauli_string(support: np.ndarray, basis: str) -> stim.PauliString:
    acts, idle = support.astype(bool), np.zeros(len(support), bool)
    return stim.PauliString.from_numpy(xs=acts if basis == "X" else idle, zs=acts if basis == "Z" else idle)


def _circuit_fault(code: CodeWithSchedule, distance: Distance, rounds: int) -> str | None:
    model = memory_circuit(code, rounds=rounds, basis=distance.sector or "").detector_error_model()
    if not all(0 <= index < model.num_errors for index in distance.witness or ()):
        return "the witness names an error that the circuit lacks"
    flipped: set[stim.DemTarget] = set()
    for error in witness_errors(model, distance.witness or ()):
        flipped ^= set(error.targets_copy())
    if any(target.is_relative_detector_id() for target in flipped):
        return "the witness trips a detector"
    return None if flipped else "the witness flips no observable"


def _lower_bound_faults(record: Findings, code: CodeWithSchedule, options: dict[str, Any]) -> list[str]:
    from dirsearch.analysis.distances import circuit_distance, code_distance

    measures: dict[str, Any] = {"d": code_distance, "d_circ": partial(circuit_distance, rounds=record.circuit_rounds)}
    faults, unfinished = [], []
    for metric, measure in measures.items():
        claimed = getattr(record, metric)
        if claimed is not None and (proven := measure(code, max_weight=claimed.lower - 1, **options)) is not None:
            if proven.interrupted:
                raise KeyboardInterrupt
            if proven.upper is not None and proven.upper < claimed.lower:
                refutation = f"{proven.witness} has weight {proven.upper}"
                faults.append(f"{metric}: the lower bound {claimed.lower} is false: {refutation}")
            elif proven.lower < claimed.lower:
                unfinished.append(f"{metric}: time ran out at {proven.lower} of {claimed.lower}")
    if unfinished and not faults:
        raise TimeoutError(f"{record.id}: {'; '.join(unfinished)}")
    return faults
