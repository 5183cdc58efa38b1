"""The noiseless memory experiment of a directional code, in CXSWAP and CZSWAP gates."""

from collections.abc import Iterable

import numpy as np
import stim

from dirsearch.codes.css import BASES, require_basis
from dirsearch.codes.directional import DirectionalCode
from dirsearch.limits import MAX_ROUNDS, require_between


def cpswap_circuit(code: DirectionalCode, rounds: int = 1, basis: str = "X") -> stim.Circuit:
    """Prepare the data in `basis`, measure all stabilisers `rounds` times, and read the data out.

    Qubit numbers are sites of the torus, so the circuit is in the hardware's frame. Every other round runs the word
    backwards. A detector's coordinates are its ancilla's starting (x, y) and the round.
    """
    require_basis(basis)
    require_between("the number of rounds", rounds, 1, MAX_ROUNDS)
    return stim.Circuit("\n".join(_Memory(code, basis).lines(rounds)))


def _line(gate: str, targets: Iterable[object]) -> str:
    # stim parses text far faster than it converts Python targets.
    return " ".join([gate, *map(str, targets)])


class _Memory:
    """Writes the circuit as text. Each round measures the X-ancillas first, then the Z-ancillas."""

    def __init__(self, code: DirectionalCode, basis: str) -> None:
        self.code = code
        self.basis = basis
        self.points = {kind: code.check_points(kind) for kind in BASES}
        self.ancillas = np.concatenate(list(self.points.values()))
        self.first_record = {"X": 0, "Z": len(self.points["X"])}
        # After j layers the ancillas have moved by shifts[j], and the data qubits by its opposite.
        self.shifts = np.cumsum([(0, 0), *code.word.steps], axis=0)

    def lines(self, rounds: int) -> list[str]:
        torus = self.code.torus
        lines = [f"QUBIT_COORDS{torus.point(site)} {site}" for site in range(torus.area)]
        lines.append(_line("R" + self.basis, self.sites(self.code.data_points)))
        lines += self.round(backwards=False) + self.detectors(self.basis, compare=False)
        pairs, single = divmod(rounds - 1, 2)
        if pairs:
            lines += [f"REPEAT {pairs} {{", *self.later_round(backwards=True), *self.later_round(backwards=False), "}"]
        if single:
            lines += self.later_round(backwards=True)
        return lines + self.readout(self.shifts[-1] * (rounds % 2))

    def sites(self, points: np.ndarray) -> list[int]:
        return self.code.torus.site(*points.reshape(-1, 2).T).tolist()

    def round(self, backwards: bool) -> list[str]:
        shifts = self.shifts[::-1] if backwards else self.shifts
        lines = [_line("RX", self.sites(self.ancillas + shifts[0])), "TICK"]
        for layer in range(self.code.word.weight):
            for kind, points in self.points.items():
                lines.append(_line(f"C{kind}SWAP", self.sites(points[:, None] + shifts[layer : layer + 2])))
            lines.append("TICK")
        return [*lines, _line("MX", self.sites(self.ancillas + shifts[-1]))]

    def later_round(self, backwards: bool) -> list[str]:
        comparisons = [line for kind in BASES for line in self.detectors(kind, compare=True)]
        return ["TICK", "SHIFT_COORDS(0, 0, 1)", *self.round(backwards), *comparisons]

    def detectors(self, kind: str, compare: bool) -> list[str]:
        count = len(self.ancillas)
        return [
            f"DETECTOR({x}, {y}, 0) rec[{record}]" + (f" rec[{record - count}]" if compare else "")
            for record, (x, y) in enumerate(self.points[kind].tolist(), self.first_record[kind] - count)
        ]

    def readout(self, shift: np.ndarray) -> list[str]:
        n = self.code.n
        outcomes = [f"rec[{qubit - n}]" for qubit in range(n)]
        first = self.first_record[self.basis] - len(self.ancillas) - n
        lines = [_line("M" + self.basis, self.sites(self.code.data_points - shift))]
        checks = zip(self.points[self.basis].tolist(), self.code.schedule(self.basis).tolist(), strict=True)
        for record, ((x, y), qubits) in enumerate(checks, first):
            lines.append(_line(f"DETECTOR({x}, {y}, 1) rec[{record}]", (outcomes[qubit] for qubit in qubits)))
        for index, qubits in enumerate(self.code.logicals(self.basis).tolil().rows):
            lines.append(_line(f"OBSERVABLE_INCLUDE({index})", (outcomes[qubit] for qubit in qubits)))
        return lines
