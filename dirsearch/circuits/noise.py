"""Circuit-level Pauli noise, added layer by layer to any noiseless stim circuit. A TICK ends a layer."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import filterfalse, groupby, pairwise
from typing import NamedTuple

import stim

from dirsearch.base.errors import InputError
from dirsearch.circuits.text import Block, Instruction, Loop, block_of, circuit_of, name_of, qubits_in
from dirsearch.codes.schedule import Calibration


class NoiseModel(NamedTuple):
    """Each strength as a multiple of p."""

    two_qubit_gate: float
    one_qubit_gate_or_idle: float
    reset_flip: float
    result_flip: float
    waiting_for_measurement_or_reset: float


NOISE_MODELS = {"uniform": NoiseModel(1, 1, 1, 1, 0), "si1000": NoiseModel(1, 0.1, 2, 5, 2)}

_ANNOTATIONS = frozenset({"DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "MPAD", "TICK"})
_REMEMBERED_LINES = 256  # Rounds repeat their lines, and four native rounds have about so many.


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


def add_noise(
    circuit: stim.Circuit, model: str = "si1000", p: float = 0.001, calibration: Calibration | None = None
) -> stim.Circuit:
    """A copy of a noiseless stim circuit with noise on every operation, preparation and readout included.

    Args:
        circuit: The circuit. Its TICKs say when qubits are idle.
        model: "si1000" or "uniform".
        p: The physical error rate: the probability of a fault in a two-qubit gate.
        calibration: A chip's `calibration()`. It replaces the model's probabilities, wherever it has its own.

    Examples:
        >>> import dirsearch as ds, stim
        >>> print(ds.add_noise(stim.Circuit("CZ 0 1"), "si1000", p=0.002))
        CZ 0 1
        DEPOLARIZE2(0.002) 0 1
    """
    block = block_of(circuit)
    return circuit_of(with_noise(block, scaled_noise(model, p), _qubits_of(block), calibration))


def with_noise(
    block: Block, noise: NoiseModel, qubits: Iterable[str], calibration: Calibration | None = None
) -> Iterator[str | Loop]:
    """`qubits` are those that get noise while they idle."""
    writer = _NoisyWriter(noise, qubits, calibration or Calibration({}))
    yield from writer.block(block)
    yield from writer.end_layer()


def used_qubits(circuit: stim.Circuit) -> set[str]:
    """Those that some instruction acts on. stim's `num_qubits` is only the highest number, plus one."""
    return _qubits_of(block_of(circuit))


def _qubits_of(block: Block) -> set[str]:
    qubits: set[str] = set()
    for item in block:
        if isinstance(item, Loop):
            qubits |= _qubits_of(item.body)
        elif name_of(item) not in _ANNOTATIONS:
            qubits.update(qubits_in(Instruction.parse(item).targets))
    return qubits


def _disjoint_runs(applications: list[str]) -> Iterator[list[str]]:
    """stim fuses neighbouring gates into one instruction; noise must still come between two that share a qubit."""
    qubits = qubits_in(" ".join(applications))
    if len(qubits) == len(set(qubits)):
        yield applications
    else:
        yield from ([application] for application in applications)


class _NoisyGate(NamedTuple):
    """An instruction with its noise, the qubits that it acts on, and whether it measures or resets them."""

    lines: tuple[str, ...]
    qubits: frozenset[str]
    collapses: bool


class _NoisyWriter:
    def __init__(self, noise: NoiseModel, qubits: Iterable[str], calibration: Calibration) -> None:
        def scaled(probability: float) -> float:
            return float(f"{probability * calibration.scale:.12g}")

        self.noise, self.qubits = NoiseModel(*map(scaled, noise)), sorted(qubits, key=int)
        self.own = {key: scaled(probability) for key, probability in calibration.errors.items()}
        if (highest := max(*self.noise, *self.own.values())) > 0.5:
            raise InputError(f"a scale of {calibration.scale:g} gives a probability of {highest:g}, which is over 0.5")
        self.layer: list[_NoisyGate] = []
        self.gate = lru_cache(_REMEMBERED_LINES)(self._gate)
        self.others = lru_cache(_REMEMBERED_LINES)(self._others)

    def block(self, block: Block) -> Iterator[str | Loop]:
        for item in block:
            if isinstance(item, Loop):
                yield from self.loop(item)
            elif (name := name_of(item)) in _ANNOTATIONS:
                if name == "MPAD":
                    _require_noiseless(Instruction.parse(item))
                elif name == "TICK":
                    yield from self.end_layer()
                yield item
            else:
                if (gate := self.gate(item)).qubits:
                    self.layer.append(gate)
                yield from gate.lines

    def loop(self, loop: Loop) -> Iterator[str | Loop]:
        last = loop.body[-1] if loop.body else None
        if not self.layer and isinstance(last, str) and name_of(last) == "TICK":
            yield loop._replace(body=list(self.block(loop.body)))
        else:  # A layer straddles the loop's edge, so its idle qubits differ between passes.
            for _ in range(loop.passes):
                yield from self.block(loop.body)

    def end_layer(self) -> Iterator[str]:
        layer, self.layer = self.layer, []
        if layer:
            idle = self.others(*(gate.qubits for gate in layer))
            yield from self.channel("DEPOLARIZE1", self.noise.one_qubit_gate_or_idle, idle, "idle")
        if collapsed := [gate.qubits for gate in layer if gate.collapses]:
            yield from self.channel("DEPOLARIZE1", self.noise.waiting_for_measurement_or_reset, self.others(*collapsed))

    def _others(self, *groups: frozenset[str]) -> list[str]:
        return list(filterfalse(frozenset[str]().union(*groups).__contains__, self.qubits))

    def _gate(self, line: str) -> _NoisyGate:
        _require_noiseless(operation := Instruction.parse(line))
        name, gate, lines, busy = operation.name, operation.gate, [], set()
        if name.startswith("HERALDED") or not (gate.is_unitary or gate.is_reset or gate.produces_measurements):
            return _NoisyGate((line,), frozenset(), False)
        for run in _disjoint_runs(operation.applications()):
            lines += (
                self.results(operation, run)
                if gate.produces_measurements
                else [f"{name}{operation.tag} {' '.join(run)}"]
            )
            # A gate controlled by a record or a sweep bit is done in software.
            groups = [application for application in run if "[" not in application]
            busy.update(qubits := qubits_in(" ".join(groups)))
            singles, pairs = ([], qubits) if gate.is_two_qubit_gate else (qubits, [])
            if gate.takes_pauli_targets:  # A product counts as a chain of two-qubit gates.
                products = [list(dict.fromkeys(qubits_in(group))) for group in groups]
                singles = [product[0] for product in products if len(product) == 1]
                pairs = [qubit for product in products for pair in pairwise(product) for qubit in pair]
            lines += self.channel("DEPOLARIZE2", self.noise.two_qubit_gate, pairs, "gate")
            if gate.is_reset:
                flip = "Z_ERROR" if name.endswith("X") else "X_ERROR"
                lines += self.channel(flip, self.noise.reset_flip, qubits, "reset")
            if gate.is_unitary:
                lines += self.channel("DEPOLARIZE1", self.noise.one_qubit_gate_or_idle, singles, "gate")
        return _NoisyGate(tuple(lines), frozenset(busy), not gate.is_unitary)

    def results(self, measurement: Instruction, run: list[str]) -> list[str]:
        """They keep their order, which numbers the records. A product has the worst readout of its qubits."""

        def flip(application: str) -> float:
            return max(self.own.get(("readout", qubit), self.noise.result_flip) for qubit in qubits_in(application))

        groups = groupby(run, flip) if self.own and run else [(self.noise.result_flip, iter(run))]
        return [f"{measurement.name}{measurement.tag}({chance}) {' '.join(own)}" for chance, own in groups]

    def channel(self, name: str, probability: float, qubits: list[str], kind: str = "") -> list[str]:
        groups = {probability: qubits}
        if self.own and kind:
            groups, size = defaultdict(list), 1 + (name == "DEPOLARIZE2")
            for part in (qubits[at : at + size] for at in range(0, len(qubits), size)):
                groups[self.own.get((kind, *sorted(part)), probability)] += part
        return [f"{name}({chance}) {' '.join(own)}" for chance, own in groups.items() if chance and own]


def _require_noiseless(operation: Instruction) -> None:
    if operation.is_noise:
        raise InputError(
            f"the circuit already has noise ({operation.name}); noise is added only to a noiseless circuit"
        )
