"""Circuit-level Pauli noise, added layer by layer to any noiseless stim circuit. A TICK ends a layer."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import stim

from dirsearch.base.errors import InputError
from dirsearch.circuits.rounds import instruction


class NoiseModel(NamedTuple):
    """Each strength as a multiple of p."""

    two_qubit_gate: float
    one_qubit_gate_or_idle: float
    reset_flip: float
    result_flip: float
    waiting_for_measurement_or_reset: float


NOISE_MODELS = {"uniform": NoiseModel(1, 1, 1, 1, 0), "si1000": NoiseModel(1, 0.1, 2, 5, 2)}

_ANNOTATIONS = frozenset({"DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "MPAD", "TICK"})
_QUBIT = re.compile(r"(?<![\[\d-])\d+")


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
    writer = _NoisyWriter(scaled_noise(model, p), _qubits_in(circuit))
    writer.add_block(circuit)
    writer.end_layer()
    return stim.Circuit("\n".join(writer.lines))


def is_noise(operation: stim.CircuitInstruction) -> bool:
    """Whether this is a noise channel or a noisy measurement, with a probability above zero."""
    return _gate(operation.name).is_noisy_gate and any(operation.gate_args_copy())


@cache
def _gate(name: str) -> stim.GateData:
    return stim.gate_data(name)


def _split(operation: stim.CircuitInstruction) -> list[str]:
    """The targets as text, one entry for each application of the gate."""
    text = str(operation)
    if operation.tag:
        text = text.partition("]")[2]
    words = (text.partition(")")[2] if "(" in text else text.partition(" ")[2]).split()
    if _gate(operation.name).is_two_qubit_gate:
        return [f"{a} {b}" for a, b in zip(words[::2], words[1::2], strict=True)]
    return words


def _qubits_in(circuit: stim.Circuit) -> set[str]:
    qubits: set[str] = set()
    for operation in circuit:
        if isinstance(operation, stim.CircuitRepeatBlock):
            qubits |= _qubits_in(operation.body_copy())
        elif operation.name not in _ANNOTATIONS:
            qubits.update(_QUBIT.findall(" ".join(_split(operation))))
    return qubits


def _disjoint_runs(applications: list[str]) -> Iterator[list[str]]:
    """stim fuses neighbouring gates into one instruction; noise must still come between two that share a qubit."""
    qubits = _QUBIT.findall(" ".join(applications))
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
                self.add_loop(operation.body_copy(), operation.repeat_count)
            elif operation.name in _ANNOTATIONS:
                if operation.name == "TICK":
                    self.end_layer()
                self.lines.append(str(operation))
            else:
                self.add_gate(operation)

    def add_loop(self, body: stim.Circuit, count: int) -> None:
        if not self.busy and len(body) and body[-1].name == "TICK":
            self.lines.append(f"REPEAT {count} {{")
            self.add_block(body)
            self.lines.append("}")
        else:  # A layer straddles the loop's edge, so its idle qubits differ between passes.
            for _ in range(count):
                self.add_block(body)

    def add_gate(self, operation: stim.CircuitInstruction) -> None:
        name, gate = operation.name, _gate(operation.name)
        if is_noise(operation):
            raise InputError(f"the circuit already has noise ({name}); noise is added only to a noiseless circuit")
        if gate.is_unitary and gate.takes_pauli_targets:
            raise InputError(f"the noise models have no rule for {name}; write it in one- and two-qubit gates")
        if name.startswith("HERALDED") or not (gate.is_unitary or gate.is_reset or gate.produces_measurements):
            self.lines.append(str(operation))
            return
        head = f"{name}[{operation.tag}]" if operation.tag.isidentifier() else name
        for run in _disjoint_runs(_split(operation)):
            self.lines.append(
                instruction(f"{head}({self.noise.result_flip})" if gate.produces_measurements else head, run)
            )
            # A gate controlled by a record or a sweep bit is done in software.
            qubits = _QUBIT.findall(" ".join(application for application in run if "[" not in application))
            self.busy.update(qubits)
            if gate.is_reset:
                self.channel("Z_ERROR" if name.endswith("X") else "X_ERROR", self.noise.reset_flip, qubits)
            if not gate.is_unitary:
                self.collapsed.update(qubits)
            elif gate.is_two_qubit_gate:
                self.channel("DEPOLARIZE2", self.noise.two_qubit_gate, qubits)
            else:
                self.channel("DEPOLARIZE1", self.noise.one_qubit_gate_or_idle, qubits)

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
