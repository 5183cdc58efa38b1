"""Compilation to the paper's gates: R, M, ISWAP or CZ, and one-qubit Cliffords from H, S and SQRT_X.

Each qubit carries a pending Clifford: the ideal state is the real one followed by the pending gates. Paulis and S
commute through ISWAP and CZ up to more of the same, so they stay pending, and at a measurement they only decide
whether the result is inverted. What is left between two layers is at most one H or SQRT_X on each qubit.
"""

from collections import defaultdict
from functools import cache

import stim

from dirsearch.base.errors import InputError
from dirsearch.circuits.text import instruction

# A one-qubit Clifford, as its images of X and Z.
_Clifford = tuple[str, str]
_IDENTITY: _Clifford = ("+X", "+Z")

_TWO_QUBIT = {"CX": "CZ", "CZ": "CZ", "CXSWAP": "ISWAP", "CZSWAP": "ISWAP"}
_ANNOTATIONS = ("QUBIT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE", "SHIFT_COORDS")


def compile_to_native(circuit: stim.Circuit) -> stim.Circuit:
    """Rewrite a noiseless circuit of R, RX, M, MX, CX, CZ, CXSWAP and CZSWAP layers.

    A loop is unrolled until its pending gates recur, and the rest of it stays a loop.
    """
    compiler = _Compiler()
    compiler.add_block(circuit)
    compiled = compiler.finish()
    return compiled if compiler.loops else compiled.flattened()


def _tableau(clifford: _Clifford) -> stim.Tableau:
    x, z = map(stim.PauliString, clifford)
    return stim.Tableau.from_conjugated_generators(xs=[x], zs=[z])


def _images(tableau: stim.Tableau, qubit: int = 0) -> _Clifford:
    x, z = (
        ("+" if image.sign == 1 else "-") + "_XYZ"[image[qubit]]
        for image in (tableau.x_output(qubit), tableau.z_output(qubit))
    )
    return x, z


@cache
def _then(clifford: _Clifford, gate: str) -> _Clifford:
    return _images(_tableau(clifford).then(stim.Tableau.from_named_gate(gate)))


@cache
def _after_applying(clifford: _Clifford, gate: str) -> _Clifford:
    """What stays pending once `gate` has really been applied."""
    return _images(stim.Tableau.from_named_gate(gate).inverse().then(_tableau(clifford)))


@cache
def _diagonalising_gate(clifford: _Clifford) -> str:
    """The gate that leaves only Paulis and S pending."""
    return next(gate for gate in ("I", "H", "SQRT_X") if _after_applying(clifford, gate)[1][1] == "Z")


@cache
def _pushed_through(first: _Clifford, second: _Clifford, native: str) -> tuple[_Clifford, _Clifford]:
    """The pending pair after CZ or CZSWAP is replaced by the native gate."""
    ideal = stim.Tableau.from_named_gate("CZ" if native == "CZ" else "CZSWAP")
    pending = stim.Tableau.from_named_gate(native).inverse().then(_tableau(first) + _tableau(second)).then(ideal)
    return _images(pending, 0), _images(pending, 1)


class _Compiler:
    def __init__(self) -> None:
        self.pending: dict[int, _Clifford] = defaultdict(lambda: _IDENTITY)
        self.measured: set[int] = set()
        self.header: list[str] = []
        self.layers: list[list[str]] = []
        self.last_one_qubit_layer: list[str] | None = None
        self.busy_since_that_layer: set[int] = set()
        self.waiting: list[stim.CircuitInstruction] = []  # Since the last TICK.
        self.loops: list[tuple[int, int, int]] = []  # Each one's first layer, the layer after it, and its count.

    def add_block(self, circuit: stim.Circuit) -> None:
        for operation in circuit:
            if isinstance(operation, stim.CircuitRepeatBlock):
                self.add_loop(operation.body_copy(), operation.repeat_count)
            elif operation.name == "TICK":
                self.add_layer(self.waiting)
                self.waiting = []
            else:
                self.waiting.append(operation)

    def add_loop(self, body: stim.Circuit, count: int) -> None:
        """A pass can add gates to the last layers of the one before, so one always follows the loop that stays."""
        seen, done, loops = dict[object, tuple[int, int]](), 0, len(self.loops)
        while done < count:
            if self.last_one_qubit_layer is not None and not self.waiting and len(self.loops) == loops:
                state = (
                    tuple(sorted(self.pending.items())),
                    frozenset(self.measured),
                    frozenset(self.busy_since_that_layer),
                )
                earlier, first = seen.setdefault(state, (done, len(self.layers)))
                is_settled = any(layer is self.last_one_qubit_layer for layer in self.layers[first:])
                if is_settled and (skipped := (count - done - 1) // (period := done - earlier)):
                    self.loops.append((first, len(self.layers), 1 + skipped))
                    done += skipped * period
            self.add_block(body)
            done += 1

    def add_layer(self, operations: list[stim.CircuitInstruction]) -> None:
        gates = [
            (op.name, [target.value for target in op.targets_copy()])
            for op in operations
            if op.name not in _ANNOTATIONS
        ]
        for name, qubits in gates:
            self.rotate(qubits[1::2] if name in ("CX", "CXSWAP") else qubits if name == "MX" else [])
        self.diagonalise([qubit for name, qubits in gates if name not in ("R", "RX") for qubit in qubits])
        lines, remaining = [], iter(gates)
        for operation in operations:
            if operation.name == "QUBIT_COORDS":
                self.header.append(str(operation))
            else:
                lines.append(str(operation) if operation.name in _ANNOTATIONS else self.native(*next(remaining)))
        if lines:
            self.layers.append(lines)

    def rotate(self, qubits: list[int]) -> None:
        for qubit in qubits:
            self.pending[qubit] = _then(self.pending[qubit], "H")

    def diagonalise(self, qubits: list[int]) -> None:
        self.apply({qubit: _diagonalising_gate(self.pending[qubit]) for qubit in qubits})

    def apply(self, gate_on: dict[int, str]) -> None:
        needed = {qubit: gate for qubit, gate in gate_on.items() if gate != "I"}
        if not needed:
            return
        if self.last_one_qubit_layer is None or not self.busy_since_that_layer.isdisjoint(needed):
            self.last_one_qubit_layer, self.busy_since_that_layer = [], set()
            self.layers.append(self.last_one_qubit_layer)
        self.busy_since_that_layer.update(needed)
        for gate in sorted(set(needed.values())):
            self.last_one_qubit_layer.append(instruction(gate, sorted(q for q in needed if needed[q] == gate)))
        for qubit, gate in needed.items():
            self.pending[qubit] = _after_applying(self.pending[qubit], gate)

    def native(self, name: str, qubits: list[int]) -> str:
        self.busy_since_that_layer.update(qubits)
        self.measured.difference_update(qubits)
        if name in _TWO_QUBIT:
            for a, b in zip(qubits[::2], qubits[1::2], strict=True):
                self.pending[a], self.pending[b] = _pushed_through(self.pending[a], self.pending[b], _TWO_QUBIT[name])
            self.rotate({"CX": qubits[1::2], "CXSWAP": qubits[::2]}.get(name, []))
            return instruction(_TWO_QUBIT[name], qubits)
        if name in ("R", "RX"):
            self.pending.update(dict.fromkeys(qubits, _IDENTITY))
            line = instruction("R", qubits)
        elif name in ("M", "MX"):
            self.measured.update(qubits)
            line = instruction("M", ("!" * (self.pending[qubit][1] == "-Z") + str(qubit) for qubit in qubits))
        else:
            raise InputError(f"cannot compile the gate {name}")
        self.rotate(qubits if name.endswith("X") else [])
        return line

    def finish(self) -> stim.Circuit:
        """Qubits that outlive the circuit get their pending gate, up to a Pauli."""
        self.add_layer(self.waiting)
        live = sorted(set(self.pending) - self.measured)
        self.diagonalise(live)
        self.apply({qubit: "S" for qubit in live if self.pending[qubit][0][1] == "Y"})
        texts = [["\n".join(layer), "TICK"] for layer in self.layers]
        for first, after, count in self.loops:
            texts[first].insert(0, f"REPEAT {count} {{")
            texts[after - 1].append("}")
        return stim.Circuit("\n".join([*self.header, *[line for text in texts for line in text][:-1]]))
