"""Circuit-level Pauli noise, added layer by layer to any noiseless stim circuit. A TICK ends a layer."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import stim

from dirsearch.base.errors import InputError
from dirsearch.circuits.text import Instruction, instruction, qubits_in, repeat_head


class NoiseModel(NamedTuple):
    """Each strength as a multiple of p."""

    two_qubit_gate: float
    one_qubit_gate_or_idle: float
    reset_flip: float
    result_flip: float
    waiting_for_measurement_or_reset: float


NOISE_MODELS = {"uniform": NoiseModel(1, 1, 1, 1, 0), "si1000": NoiseModel(1, 0.1, 2, 5, 2)}

_ANNOTATIONS = frozenset({"DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "MPAD", "TICK"})


def require_noise_model(model: str) -> None:
    if model not in NOISE_MODELS:
        raise InputError(f"unknown noise model {model!r}; the choices are {', '.join(NOISE_MODELS)}")


def scaled_noise(model: str, p: float) -> NoiseModel:
    """The model's probabilities at physical error rate `p`."""
    require_noise_model(model)
    highest = 0.5 / max(NOISE_MODELS[model])
    if not 0 < p <= highest:
        raise InputError(f"the probability p = {p} is out of range: {model} noise needs 0 < p <= {highest}")
    return NoiseModel(*(float(f"{multiple * p:.12g}") for multiple in NOISE_MODELS[model]))


def add_noise(circuit: stim.Circuit, model: str = "si1000", p: float = 0.001) -> stim.Circuit:
    """A copy of a noiseless circuit with "si1000" or "uniform" noise, preparation and readout included."""
    writer = _NoisyWriter(scaled_noise(model, p), used_qubits(circuit))
    writer.add_block(circuit)
    writer.end_layer()
    return stim.Circuit("\n".join(writer.lines))


def used_qubits(circuit: stim.Circuit) -> set[str]:
    """Those that some instruction acts on. stim's `num_qubits` is only the highest number, plus one."""
    qubits: set[str] = set()
    for operation in circuit:
        if isinstance(operation, stim.CircuitRepeatBlock):
            qubits |= used_qubits(operation.body_copy())
        elif operation.name not in _ANNOTATIONS:
            qubits.update(qubits_in(Instruction.parse(operation).targets))
    return qubits


def _disjoint_runs(applications: list[str]) -> Iterator[list[str]]:
    """stim fuses neighbouring gates into one instruction; noise must still come between two that share a qubit."""
    qubits = qubits_in(" ".join(applications))
    if len(qubits) == len(set(qubits)):
        yield applications
    else:
        yield from ([application] for application in applications)


class _NoisyWriter:
    def __init__(self, noise: NoiseModel, qubits: set[str]) -> None:
        self.noise = noise
        self.qubits = qubits
        self.lines: list[str] = []
        self.busy: set[str] = set()
        self.collapsed: set[str] = set()

    def add_block(self, circuit: stim.Circuit) -> None:
        for operation in circuit:
            if isinstance(operation, stim.CircuitRepeatBlock):
                self.add_loop(operation)
            elif (parsed := Instruction.parse(operation)).is_noise:
                raise InputError(
                    f"the circuit already has noise ({operation.name}); noise is added only to a noiseless circuit"
                )
            elif operation.name in _ANNOTATIONS:
                if operation.name == "TICK":
                    self.end_layer()
                self.lines.append(str(operation))
            else:
                self.add_gate(parsed)

    def add_loop(self, loop: stim.CircuitRepeatBlock) -> None:
        body, count = loop.body_copy(), loop.repeat_count
        if not self.busy and len(body) and body[-1].name == "TICK":
            self.lines.append(repeat_head(loop))
            self.add_block(body)
            self.lines.append("}")
        else:  # A layer straddles the loop's edge, so its idle qubits differ between passes.
            for _ in range(count):
                self.add_block(body)

    def add_gate(self, operation: Instruction) -> None:
        name, gate = operation.name, operation.gate
        if name.startswith("HERALDED") or not (gate.is_unitary or gate.is_reset or gate.produces_measurements):
            self.lines.append(str(operation))
            return
        head = name + operation.tag + f"({self.noise.result_flip})" * gate.produces_measurements
        for run in _disjoint_runs(operation.applications()):
            self.lines.append(instruction(head, run))
            # A gate controlled by a record or a sweep bit is done in software.
            groups = [application for application in run if "[" not in application]
            qubits = qubits_in(" ".join(groups))
            self.busy.update(qubits)
            singles, pairs = ([], qubits) if gate.is_two_qubit_gate else (qubits, [])
            if gate.takes_pauli_targets:  # A product counts as a chain of two-qubit gates.
                products = [list(dict.fromkeys(qubits_in(group))) for group in groups]
                singles = [product[0] for product in products if len(product) == 1]
                pairs = [qubit for product in products for pair in pairwise(product) for qubit in pair]
            self.channel("DEPOLARIZE2", self.noise.two_qubit_gate, pairs)
            if gate.is_reset:
                self.channel("Z_ERROR" if name.endswith("X") else "X_ERROR", self.noise.reset_flip, qubits)
            if gate.is_unitary:
                self.channel("DEPOLARIZE1", self.noise.one_qubit_gate_or_idle, singles)
            else:
                self.collapsed.update(qubits)

    def end_layer(self) -> None:
        if self.busy:
            self.channel("DEPOLARIZE1", self.noise.one_qubit_gate_or_idle, sorted(self.qubits - self.busy, key=int))
        if self.collapsed:
            waiting = sorted(self.qubits - self.collapsed, key=int)
            self.channel("DEPOLARIZE1", self.noise.waiting_for_measurement_or_reset, waiting)
        self.busy, self.collapsed = set(), set()

    def channel(self, name: str, probability: float, qubits: list[str]) -> None:
        if probability and qubits:
            self.lines.append(instruction(f"{name}({probability})", qubits))
