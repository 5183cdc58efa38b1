"""Memory experiments: prepare the data, measure all stabilisers for some rounds, and read the data out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_LOOPED_ROUNDS, require_between
from dirsearch.circuits.native import compile_to_native
from dirsearch.circuits.noise import add_noise
from dirsearch.circuits.text import instruction
from dirsearch.codes.css import BASES, require_basis
from dirsearch.codes.schedule import CodeWithSchedule, Round


def memory_circuit(
    code: CodeWithSchedule,
    *,
    rounds: int = 1,
    basis: str = "X",
    gates: str | None = None,
    noise: str | None = "uniform",
    p: float = 0.001,
    basis_detectors_only: bool = False,
) -> stim.Circuit:
    """The memory experiment in `basis`. With `code.circuit_rounds` rounds, it is the circuit that defines d_circ.

    A directional circuit is in the hardware's frame, and every other round runs the word backwards. Its `gates` are
    "cpswap" (the default) or "iswap"; a comparison code's are "cp" or "cz". `noise` is "uniform", "si1000" or None.
    A detector's coordinates are its ancilla's starting (x, y) and the round. A patch's routing qubits are reset and
    measured in each round, and each has a detector at its own (x, y). A long memory has a REPEAT block.
    """
    require_basis(basis)
    require_between("the number of rounds", rounds, 1, MAX_LOOPED_ROUNDS)
    plain, native = code.gate_sets
    if gates not in (None, plain, native):
        raise InputError(f"unknown gate set {gates!r}; the choices for this code are {plain} and {native}")
    circuit = stim.Circuit("\n".join(_Memory(code, basis, basis_detectors_only).lines(rounds)))
    if gates == native:
        circuit = compile_to_native(circuit)
    return circuit if noise is None else add_noise(circuit, noise, p)


class DetectorLayout(NamedTuple):
    """Detectors by number. `checks` has a row for each round and for the readout, and `flags` one for each round."""

    checks: np.ndarray
    flags: np.ndarray


def detector_layout(code: CodeWithSchedule, basis: str, rounds: int) -> DetectorLayout:
    """Of `memory_circuit`, leaving out the checks of the other basis."""
    own, ancillas = code.checks(basis).shape[0], code.hx.shape[0] + code.hz.shape[0]
    flags = code.qubits - code.n - ancillas
    later = flags + own + (flags + ancillas) * np.arange(rounds)  # Where each later round begins, and the readout.
    first_checks = [flags, *(later[:-1] + flags + (code.hx.shape[0] if basis == "Z" else 0)), later[-1]]
    return DetectorLayout(np.add.outer(first_checks, np.arange(own)), np.add.outer([0, *later[:-1]], np.arange(flags)))


class _Memory:
    """Writes the noiseless circuit as text."""

    def __init__(self, code: CodeWithSchedule, basis: str, basis_detectors_only: bool) -> None:
        self.code = code
        self.basis = basis
        self.compared = (basis,) if basis_detectors_only else BASES
        self.positions, self.cycle = code.extraction()
        self.ancilla_count = len(self.cycle[0].ancillas_before)

    def lines(self, rounds: int) -> list[str]:
        lines = [f"QUBIT_COORDS{position} {qubit}" for qubit, position in enumerate(self.positions)]
        lines.append(instruction("R" + self.basis, self.cycle[-1].data_after))
        lines += self.gates(self.cycle[0]) + [text for _, text in self.detectors(self.basis, time=0, back=0)]
        period = len(self.cycle)
        # The last round stays outside the loop, because the readout shares its final layer.
        repeats = max(rounds - 2, 0) // period
        if repeats:
            body = [line for index in range(1, period + 1) for line in (*self.later_round(index), "TICK")]
            lines += ["TICK", f"REPEAT {repeats} {{", *body, "}"]
        for index in range(1 + repeats * period, rounds):
            lines += ["TICK"] * (lines[-1] != "}") + self.later_round(index)
        return lines + self.readout(self.cycle[(rounds - 1) % period].data_after)

    def gates(self, round_: Round) -> list[str]:
        flags = round_.routing_after
        layers: list[Sequence[tuple[str, Sequence[int]]]] = [
            [("R", round_.routing_before), ("RX", round_.ancillas_before)],
            *round_.layers,
            [("M", flags), ("MX", round_.ancillas_after)],
        ]
        text = ("\n".join(instruction(gate, targets) for gate, targets in layer if targets) for layer in layers)
        records = enumerate(map(self.positions.__getitem__, flags), -len(flags) - self.ancilla_count)
        return ["\nTICK\n".join(text), *(f"DETECTOR({x}, {y}, 0) rec[{record}]" for record, (x, y) in records)]

    def later_round(self, index: int) -> list[str]:
        comparisons = [
            f"{text} rec[{record - self.ancilla_count - len(self.cycle[0].routing_after)}]"
            for kind in self.compared
            for record, text in self.detectors(kind, time=0, back=0)
        ]
        return ["SHIFT_COORDS(0, 0, 1)", *self.gates(self.cycle[index % len(self.cycle)]), *comparisons]

    def detectors(self, kind: str, time: int, back: int) -> list[tuple[int, str]]:
        """For each check of one kind: its latest record, `back` measurements ago, and a detector on that record."""
        first = (0 if kind == "X" else self.code.hx.shape[0]) - self.ancilla_count - back
        points = enumerate(self.code.check_points(kind).tolist(), first)
        return [(record, f"DETECTOR({x}, {y}, {time}) rec[{record}]") for record, (x, y) in points]

    def readout(self, data: list[int]) -> list[str]:
        outcomes = [f"rec[{qubit - len(data)}]" for qubit in range(len(data))]
        heads = [text for _, text in self.detectors(self.basis, time=1, back=len(data))]
        supports = list(self.code.checks(self.basis).tolil().rows)
        for index, qubits in enumerate(self.code.logicals(self.basis).tolil().rows):
            heads.append(f"OBSERVABLE_INCLUDE({index})")
            supports.append(qubits)
        parities = (
            instruction(head, map(outcomes.__getitem__, qubits)) for head, qubits in zip(heads, supports, strict=True)
        )
        return [instruction("M" + self.basis, data), *parities]
