"""Where in a circuit the faults of a witness happen."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import stim


class Fault(NamedTuple):
    """One way to cause `error`, the index of an `error` instruction in the flattened model.

    `channel` on `qubits` applies `pauli`, or flips a measurement if `pauli` is empty. `gate` is the operation on those
    qubits earlier in the same tick, or "idle". Ticks count from 0.
    """

    error: int
    tick: int
    gate: str
    channel: str
    qubits: tuple[int, ...]
    coordinates: tuple[tuple[float, ...], ...]
    pauli: str
    flips: str

    def cells(self) -> tuple[object, ...]:
        qubits = " ".join(map(str, self.qubits))
        places = " ".join("(" + ",".join(f"{value:g}" for value in point) + ")" for point in self.coordinates if point)
        return *self[:4], qubits, places, self.pauli or "result flip", self.flips


def witness_errors(model: stim.DetectorErrorModel, witness: Sequence[int]) -> list[stim.DemInstruction]:
    errors = [line for line in str(model.flattened()).split("\n") if line.startswith("error")]
    return [stim.DetectorErrorModel(errors[index])[0] for index in witness]


def explain_witness(circuit: stim.Circuit, witness: Sequence[int]) -> list[Fault]:
    """The faults of a witness of `circuit_distance(circuit)`, in order of time."""
    errors = witness_errors(circuit.detector_error_model(approximate_disjoint_errors=True), witness)
    wanted = stim.DetectorErrorModel("\n".join(map(str, errors)))
    explained = circuit.explain_detector_error_model_errors(dem_filter=wanted, reduce_to_one_representative_error=True)
    locations = {
        frozenset(term.dem_target for term in error.dem_error_terms): error.circuit_error_locations[0]
        for error in explained
    }
    faults = []
    for index, error in zip(witness, errors, strict=True):
        location = locations[frozenset(error.targets_copy())]
        targets = [target for target in location.instruction_targets.targets_in_range if _is_qubit(target.gate_target)]
        qubits = tuple(target.gate_target.value for target in targets)
        paulis = (target.gate_target for target in location.flipped_pauli_product)
        faults.append(
            Fault(
                index,
                location.tick_offset,
                _gate_before(circuit, location, qubits),
                location.instruction_targets.gate,
                qubits,
                tuple(tuple(target.coords) for target in targets),
                "*".join(f"{pauli.pauli_type}{pauli.value}" for pauli in paulis),
                " ".join(map(str, error.targets_copy())),
            )
        )
    return sorted(faults, key=lambda fault: (fault.tick, fault.qubits))


def _is_qubit(target: stim.GateTarget) -> bool:
    return target.qubit_value is not None


def _gate_before(circuit: stim.Circuit, location: Any, qubits: tuple[int, ...]) -> str:
    block = circuit
    for frame in location.stack_frames[:-1]:
        block = block[frame.instruction_offset].body_copy()
    for offset in range(location.stack_frames[-1].instruction_offset, -1, -1):
        operation = block[offset]
        if isinstance(operation, stim.CircuitRepeatBlock) or operation.name == "TICK":
            break
        gate = stim.gate_data(operation.name)
        acts = gate.is_unitary or gate.is_reset or gate.produces_measurements
        if acts and any(target.qubit_value in qubits for target in operation.targets_copy()):
            return str(operation.name)
    return "idle"
