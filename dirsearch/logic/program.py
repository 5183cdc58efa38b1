"""Reads a stim circuit on logical qubits. A SWAP only renames its qubits, so the gates here act on wires."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import stim

from dirsearch.base.errors import InputError, excerpt
from dirsearch.base.limits import MAX_NESTED_LOOPS, MAX_OBSERVABLES, MAX_PROGRAM_GATES, require_between
from dirsearch.circuits.text import Instruction

_LOOP_EDGE = re.compile(r"\s*(?:REPEAT(?:\[[^\]]*\])?\s+(\d+)\s*\{|\})", re.IGNORECASE)
_RESETS = {"R": "Z", "RX": "X", "MR": "Z", "MRX": "X"}
_MEASUREMENTS = {"M": "Z", "MX": "X", "MR": "Z", "MRX": "X", "MZZ": "Z", "MXX": "X", "MPP": ""}
_CONTROLLED = {"CX": ("Z", "X"), "CY": ("Z", "Y"), "CZ": ("Z", "Z"), "XCZ": ("X", "Z"), "YCZ": ("Y", "Z")}
_REMARKS = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS")
_OTHERS = ("X", "Z", "SWAP", "DETECTOR", "OBSERVABLE_INCLUDE")
_ONLY_PRODUCTS = "the patches measure only products of X or products of Z"
_NO_BASIS_CHANGE = f"{_ONLY_PRODUCTS}, and no such measurements can turn X or Z into another Pauli"


class Gate(NamedTuple):
    """A "reset", "pauli", "measure" or "cnot". `result` numbers a measurement, or the one that controls a Pauli."""

    kind: str
    basis: str
    wires: tuple[int, ...]
    result: int | None = None
    is_inverted: bool = False


class Program(NamedTuple):
    """A wire has the number of the qubit on which it starts. A batch's gates are alike, and share no wire."""

    batches: list[list[Gate]]
    wires: list[int]
    detectors: list[list[int]]
    observables: list[list[int]]
    is_deterministic: bool  # Whether its detectors and observables have fixed values.


class _Line(NamedTuple):
    number: int
    operation: stim.CircuitInstruction


_Lines = list["_Line | tuple[int, _Lines]"]


def read_program(text: str) -> Program:
    lines, reader = _parsed(text), _Reader()
    require_between("the number of the program's gates after unrolling", _size(lines), 0, MAX_PROGRAM_GATES)
    for number, operation in _unrolled(lines):
        try:
            reader.add(operation)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    wires = sorted({wire for batch in reader.batches for gate in batch for wire in gate.wires})
    if not wires:
        raise InputError("the program acts on no qubit")
    return Program(reader.batches, wires, reader.detectors, reader.observables, reader.is_deterministic(wires))


def _parsed(text: str) -> _Lines:
    """stim reads each line, since its circuits do not keep their line numbers."""
    bodies: list[_Lines] = [[]]
    for number, line in enumerate(text.split("\n"), 1):
        while edge := _LOOP_EDGE.match(line):
            line = line[edge.end() :]
            if edge[1] is None and len(bodies) == 1:
                raise InputError(f"line {number}: this }} closes no REPEAT")
            if edge[1] is None:
                bodies.pop()
            else:
                require_between(f"line {number}: the count of REPEAT", int(edge[1][:30]), 1, 2**63 - 1)
                require_between("the depth of the program's loops", len(bodies), 1, MAX_NESTED_LOOPS)
                bodies[-1].append((int(edge[1]), body := _Lines()))
                bodies.append(body)
        try:
            bodies[-1] += [_Line(number, operation) for operation in stim.Circuit(line + "\n")]
        except (ValueError, IndexError, TypeError) as error:
            raise InputError(f"line {number}: {_why_not_stim(line, str(error))}") from None
    if len(bodies) > 1:
        raise InputError("a REPEAT is never closed by a }")
    return bodies[0]


def _why_not_stim(line: str, message: str) -> str:
    if (name := re.split(r"[\s(\[]", line.strip())[0].upper()) in ("T", "T_DAG", "TDG", "CCX", "CCZ", "TOFFOLI"):
        return f"{name} cannot be compiled: it is no Clifford gate, and the patches make no magic states"
    return f"stim cannot read {excerpt(line.strip())!r}: {message.strip().splitlines()[0]}"


def _size(lines: _Lines) -> int:
    return sum(
        max(len(one.operation.targets_copy()), 1) if isinstance(one, _Line) else one[0] * max(_size(one[1]), 1)
        for one in lines
    )


def _unrolled(lines: _Lines) -> Iterator[_Line]:
    for one in lines:
        if isinstance(one, _Line):
            yield one
        else:
            for _ in range(one[0]):
                yield from _unrolled(one[1])


def _why_not(name: str) -> str:
    gate = stim.gate_data(name)
    if (gate.is_noisy_gate and not gate.produces_measurements) or name.startswith("HERALDED"):
        return "a program has no noise; the compiler adds it to the physical gates"
    if hint := {"Y": "write it as X and Z", "XCZ": "write it as CX", "MPAD": "a result must come from a qubit"}.get(
        name
    ):
        return hint
    if name in ("I", "II"):
        return "it does nothing, and qubits idle by themselves; leave it out"
    if name in ("CXSWAP", "SWAPCX"):
        return "write it as CX and SWAP"
    return _NO_BASIS_CHANGE if gate.is_unitary else _ONLY_PRODUCTS


class _Reader:
    def __init__(self) -> None:
        self.batches, self.detectors, self.observables = list[list[Gate]](), list[list[int]](), list[list[int]]()
        self.wire_at, self.results = dict[int, int](), 0
        self.batch_wires: set[int] | None = None  # None if no gate may join the last batch.
        self.operations: list[stim.CircuitInstruction] = []

    def add(self, operation: stim.CircuitInstruction) -> None:
        name, groups = operation.name, operation.target_groups()
        if name in _REMARKS:
            self.batch_wires = None if name == "TICK" else self.batch_wires
            return
        if name not in (*_RESETS, *_MEASUREMENTS, *_CONTROLLED, *_OTHERS):
            raise InputError(f"{name} cannot be compiled: {_why_not(name)}")
        self.operations.append(operation)
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            self._parity(operation).extend(self._record(target) for target in operation.targets_copy())
        elif any(operation.gate_args_copy()):
            raise InputError(f"{name} has an error probability: {_why_not('X_ERROR')}")
        else:
            gates = [gate for group in groups for gate in self._gates(name, group)]
            if self.batch_wires and any(self.batch_wires.intersection(gate.wires) for gate in gates):
                self.batch_wires = None
            for gate in gates:
                self._append(gate)

    def is_deterministic(self, wires: list[int]) -> bool:
        numbers, circuit = {qubit: str(at) for at, qubit in enumerate({*wires, *self.wire_at})}, stim.Circuit()
        for operation in self.operations:  # A qubit's number may be far too high to simulate.
            parts = Instruction.parse(operation)
            targets = re.sub(r"(?<![\d-])\d+", lambda qubit: numbers[int(qubit[0])], parts.targets)
            circuit.append_from_stim_program_text(str(parts._replace(targets=targets)))
        try:
            circuit.detector_error_model()
        except ValueError:
            return False
        return True

    def _append(self, gate: Gate) -> None:
        if self.batch_wires is None or self.batches[-1][-1][:2] != gate[:2] or self.batch_wires & set(gate.wires):
            self.batches.append([])
            self.batch_wires = set()
        self.batches[-1].append(gate)
        self.batch_wires.update(gate.wires)

    def _parity(self, operation: stim.CircuitInstruction) -> list[int]:
        if operation.name == "DETECTOR":
            self.detectors.append([])
            return self.detectors[-1]
        require_between(
            "the index of an observable", index := int(operation.gate_args_copy()[0]), 0, MAX_OBSERVABLES - 1
        )
        self.observables += [[] for _ in range(len(self.observables), index + 1)]
        return self.observables[index]

    def _record(self, target: stim.GateTarget) -> int:
        if not target.is_measurement_record_target:
            raise InputError("only measurement records can be included or control a Pauli, not sweep bits or Paulis")
        if self.results + target.value < 0:
            raise InputError(f"rec[{target.value}] lies before the first measurement")
        return self.results + int(target.value)

    def _wires(self, group: list[stim.GateTarget]) -> tuple[int, ...]:
        return tuple(self.wire_at.setdefault(target.value, target.value) for target in group)

    def _gates(self, name: str, group: list[stim.GateTarget]) -> Iterator[Gate]:
        if name in _CONTROLLED:
            yield from self._controlled(name, group)
            return
        wires = self._wires(group)
        if name == "SWAP":
            self.wire_at[group[1].value], self.wire_at[group[0].value] = wires
        if name in ("X", "Z"):
            yield Gate("pauli", name, wires)
        if name in _MEASUREMENTS:
            is_inverted, self.results = sum(one.is_inverted_result_target for one in group) % 2 == 1, self.results + 1
            yield Gate("measure", _MEASUREMENTS[name] or _basis_of(group), wires, self.results - 1, is_inverted)
        if name in _RESETS:
            yield Gate("reset", _RESETS[name], wires)

    def _controlled(self, name: str, group: list[stim.GateTarget]) -> Iterator[Gate]:
        qubits = [at for at, target in enumerate(group) if target.is_qubit_target]
        if len(qubits) == 2 and name == "CX":
            yield Gate("cnot", "", self._wires(group))
        elif len(qubits) == 2:
            raise InputError(f"{name} between two qubits cannot be compiled: {_why_not(name)}")
        elif not qubits or _CONTROLLED[name][1 - qubits[0]] != "Z":
            raise InputError(f"{name} must act on a qubit here, with a result as its control")
        else:
            pauli, result = _CONTROLLED[name][qubits[0]], self._record(group[1 - qubits[0]])
            for basis in pauli.replace("Y", "XZ"):
                yield Gate("pauli", basis, self._wires([group[qubits[0]]]), result)


def _basis_of(product: list[stim.GateTarget]) -> str:
    text = "*".join(f"{target.pauli_type}{target.value}" for target in product)
    if {target.pauli_type for target in product} not in ({"X"}, {"Z"}):
        raise InputError(f"MPP {excerpt(text)} cannot be compiled: {_ONLY_PRODUCTS}")
    if len({target.value for target in product}) < len(product):
        raise InputError(f"MPP {excerpt(text)} names a qubit twice")
    return str(product[0].pauli_type)
