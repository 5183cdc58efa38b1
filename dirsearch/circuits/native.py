"""Compilation to the paper's gates: R, M, ISWAP or CZ, and one-qubit Cliffords from H, S and SQRT_X.

Each qubit carries a pending Clifford: the ideal state is the real one followed by the pending gates. Paulis and S
commute through ISWAP and CZ up to more of the same, so they stay pending, and at a measurement they only decide
whether the result is inverted. What is left between two layers is at most one H or SQRT_X on each qubit.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.circuits.text import Block, Loop, block_of, circuit_of, name_of

_TWO_QUBIT = {"CX": "CZ", "CZ": "CZ", "CXSWAP": "ISWAP", "CZSWAP": "ISWAP"}
_ANNOTATIONS = ("QUBIT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE", "SHIFT_COORDS")
_ONE_QUBIT = ("I", "H", "SQRT_X", "S")
_IDENTITY = 0  # Among the gates above, and among the 24 Cliffords.
_REMEMBERED_LINES = 256  # Rounds repeat their lines.
_LAYERS_IN_HAND = 200


def compile_to_native(circuit: stim.Circuit) -> stim.Circuit:
    """Rewrite a noiseless circuit of R, RX, M, MX, CX, CZ, CXSWAP, CZSWAP and one-qubit Clifford layers.

    A loop is unrolled until its pending gates recur, and the rest of it stays a loop.
    """
    block = list(in_native_gates(block_of(circuit), circuit.num_qubits))
    return circuit_of(block) if any(isinstance(item, Loop) for item in block) else circuit_of(block).flattened()


def in_native_gates(block: Block, qubits: int) -> Iterator[str | Loop]:
    """The same for a circuit on the qubits 0 to `qubits` - 1, as it goes by."""
    compiler = _Compiler(qubits)
    for item in block:
        compiler.add_block([item])
        if len(compiler.layers) > _LAYERS_IN_HAND:
            yield from compiler.settled()
    yield from compiler.finish()


@cache
def one_qubit_cliffords() -> dict[str, stim.Tableau]:
    """All 24, by their stim names."""
    return {
        name: gate.tableau for name, gate in stim.gate_data().items() if gate.is_unitary and gate.is_single_qubit_gate
    }


class _Cliffords(NamedTuple):
    """Tables on the 24 one-qubit Cliffords. A gate is its place in `_ONE_QUBIT`."""

    then: dict[str, np.ndarray]  # By a gate's name: each Clifford, followed by that gate.
    after_applying: np.ndarray  # By gate and Clifford: what stays pending once the gate has really been applied.
    diagonalising_gate: np.ndarray  # The gate that leaves only Paulis and S pending.
    holds_s: np.ndarray
    inverts: np.ndarray
    pushed_through: dict[str, np.ndarray]  # The pending pair, after CZ or CZSWAP is replaced by the native gate.


@cache
def _cliffords() -> _Cliffords:
    named = stim.Tableau.from_named_gate
    tableaus = sorted(stim.Tableau.iter_all(1), key=lambda tableau: tableau != named("I"))

    def images(tableau: stim.Tableau, qubit: int = 0) -> tuple[tuple[complex, int], ...]:
        return tuple((image.sign, image[qubit]) for image in (tableau.x_output(qubit), tableau.z_output(qubit)))

    numbers = {images(tableau): number for number, tableau in enumerate(tableaus)}
    after = np.array([[numbers[images(named(gate).inverse().then(one))] for one in tableaus] for gate in _ONE_QUBIT])
    x_image, z_image = (np.array([str(one(stim.PauliString(pauli))) for one in tableaus]) for pauli in "XZ")
    is_diagonal = np.isin(z_image, ("+Z", "-Z"))
    pushed = {native: np.zeros((len(tableaus), len(tableaus), 2), np.int64) for native in ("CZ", "ISWAP")}
    for native, ideal in ("CZ", "CZ"), ("ISWAP", "CZSWAP"):
        for first, second in product(np.flatnonzero(is_diagonal).tolist(), repeat=2):
            pending = named(native).inverse().then(tableaus[first] + tableaus[second]).then(named(ideal))
            pushed[native][first, second] = numbers[images(pending, 0)], numbers[images(pending, 1)]
    then = {
        name: np.array([numbers[images(tableau.then(gate))] for tableau in tableaus])
        for name, gate in one_qubit_cliffords().items()
    }
    holds_s = np.isin(x_image, ("+Y", "-Y"))
    return _Cliffords(then, after, is_diagonal[after].argmax(axis=0), holds_s, z_image == "-Z", pushed)


class _Gate(NamedTuple):
    name: str
    targets: str
    qubits: np.ndarray


@lru_cache(_REMEMBERED_LINES)
def _gate(line: str) -> _Gate:
    name, _, targets = line.partition(" ")
    if name not in (*_TWO_QUBIT, "R", "RX", "M", "MX", *one_qubit_cliffords()):
        raise InputError(f"cannot compile the gate {name}")
    return _Gate(name, targets, np.fromstring(targets.replace("!", ""), np.int64, sep=" "))


class _Compiler:
    def __init__(self, qubits: int) -> None:
        self.tables, self.names = _cliffords(), np.array(list(map(str, range(qubits))), object)
        self.pending = np.full(qubits, _IDENTITY)
        self.is_live = np.zeros(qubits, bool)  # It has had a gate since it was last measured.
        self.header: list[str] = []
        self.layers: list[list[str]] = []
        self.last_one_qubit_layer: int | None = None
        self.is_busy_since_that_layer = np.zeros(qubits, bool)
        self.waiting: list[str] = []  # Since the last TICK.
        self.loops: list[tuple[int, int, int]] = []  # Each one's first layer, the layer after it, and its count.

    def add_block(self, block: Block) -> None:
        for item in block:
            if isinstance(item, Loop):
                self.add_loop(item)
            elif item == "TICK":
                self.add_layer()
            else:
                self.waiting.append(item)

    def add_loop(self, loop: Loop) -> None:
        """A pass can add gates to the last layers of the one before, so one always follows the loop that stays."""
        seen, done, loops = dict[object, tuple[int, int]](), 0, len(self.loops)
        while done < loop.passes:
            if self.last_one_qubit_layer is not None and not self.waiting and len(self.loops) == loops:
                state = self.pending.tobytes(), self.is_live.tobytes(), self.is_busy_since_that_layer.tobytes()
                earlier, first = seen.setdefault(state, (done, len(self.layers)))
                is_settled = self.last_one_qubit_layer >= first
                if is_settled and (skipped := (loop.passes - done - 1) // (period := done - earlier)):
                    self.loops.append((first, len(self.layers), 1 + skipped))
                    done += skipped * period
            self.add_block(loop.body)
            done += 1

    def add_layer(self) -> None:
        waiting, self.waiting = self.waiting, []
        self.header += [line for line in waiting if line.startswith("QUBIT_COORDS")]
        items = [
            line if name_of(line) in _ANNOTATIONS else _gate(line)
            for line in waiting
            if not line.startswith("QUBIT_COORDS")
        ]
        for turn in [item for item in items if isinstance(item, _Gate) and item.name in self.tables.then]:
            self.rotate(turn.qubits, turn.name)
            items = [item for item in items if item is not turn]
        needs_z = np.zeros(len(self.pending), bool)
        for name, _, qubits in (item for item in items if isinstance(item, _Gate)):
            self.rotate(qubits[1::2] if name in ("CX", "CXSWAP") else qubits if name == "MX" else qubits[:0])
            needs_z[qubits] |= name not in ("R", "RX")
        self.diagonalise(needs_z)
        if items:
            self.layers.append([self.native(item) if isinstance(item, _Gate) else item for item in items])

    def rotate(self, qubits: np.ndarray, name: str = "H") -> None:
        self.pending[qubits] = self.tables.then[name][self.pending[qubits]]

    def diagonalise(self, is_chosen: np.ndarray) -> None:
        self.apply(self.tables.diagonalising_gate[self.pending] * is_chosen)

    def apply(self, gates: np.ndarray) -> None:
        """`gates` has an entry for each qubit."""
        if not (is_needed := gates != _IDENTITY).any():
            return
        if self.last_one_qubit_layer is None or self.is_busy_since_that_layer[is_needed].any():
            self.last_one_qubit_layer, self.is_busy_since_that_layer[:] = len(self.layers), False
            self.layers.append([])
        self.is_busy_since_that_layer |= is_needed
        for gate, name in enumerate(_ONE_QUBIT[1:], 1):
            if qubits := self.names[gates == gate].tolist():
                self.layers[self.last_one_qubit_layer].append(f"{name} {' '.join(qubits)}")
        self.pending = self.tables.after_applying[gates, self.pending]

    def native(self, gate: _Gate) -> str:
        name, targets, qubits = gate
        self.is_busy_since_that_layer[qubits], self.is_live[qubits] = True, name not in ("M", "MX")
        if name in _TWO_QUBIT:
            pushed = self.tables.pushed_through[_TWO_QUBIT[name]]
            self.pending[qubits] = pushed[self.pending[qubits[::2]], self.pending[qubits[1::2]]].ravel()
            self.rotate({"CX": qubits[1::2], "CXSWAP": qubits[::2]}.get(name, qubits[:0]))
            return f"{_TWO_QUBIT[name]} {targets}"
        if name in ("R", "RX"):
            self.pending[qubits] = _IDENTITY
        else:
            words, is_inverted = np.array(targets.split(), object), self.tables.inverts[self.pending[qubits]]
            words[is_inverted] = "!" + words[is_inverted]
            targets = " ".join(words.tolist()).replace("!!", "")
        self.rotate(qubits if name.endswith("X") else qubits[:0])
        return f"{name[0]} {targets}"

    def settled(self) -> list[str | Loop]:
        """Give up the layers that can no longer change. Every loop is among them."""
        count = self.last_one_qubit_layer or 0
        self.last_one_qubit_layer = self.last_one_qubit_layer and 0
        return self._take(count)

    def finish(self) -> list[str | Loop]:
        """Qubits that outlive the circuit get their pending gate, up to a Pauli."""
        self.add_layer()
        self.diagonalise(self.is_live)
        self.apply(_ONE_QUBIT.index("S") * (self.is_live & self.tables.holds_s[self.pending]))
        block = self._take(len(self.layers))
        return block[:-1] if block[-1:] == ["TICK"] else block

    def _take(self, count: int) -> list[str | Loop]:
        def between(first: int, after: int) -> list[str]:
            return [line for layer in self.layers[first:after] for line in (*layer, "TICK")]

        block, position = list[str | Loop](self.header), 0
        for first, after, passes in self.loops:
            block += [*between(position, first), Loop(passes, between(first, after))]
            position = after
        block += between(position, count)
        self.header, self.layers, self.loops = [], self.layers[count:], []
        return block
