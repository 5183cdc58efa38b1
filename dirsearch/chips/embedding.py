"""The sites of a chip that a circuit numbers from 0, with the chip's own numbers, coordinates and errors for them."""

import hashlib
from collections.abc import Iterator

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.chips.chip import Chip
from dirsearch.circuits.noise import used_qubits
from dirsearch.circuits.text import Block, Instruction, Loop, block_of, circuit_of, lines_of, qubits_in, renumbered
from dirsearch.codes.schedule import Calibration


class Embedding:
    def __init__(self, chip: Chip, sites: np.ndarray) -> None:
        self.chip, self.sites = chip, [(x, y) for x, y in sites.tolist()]
        self.qubits, self.calibration = [chip.numbers[site] for site in self.sites], chip.calibration(self.sites)

    def digest(self, *details: object) -> str:
        return hashlib.sha256(repr((self.sites, self.calibration, details)).encode()).hexdigest()[:8]

    def on_hardware(self, circuit: stim.Circuit) -> stim.Circuit:
        return circuit_of(self.moved(block_of(circuit)))

    def moved(self, block: Block) -> Iterator[str | Loop]:
        """The circuit with the chip's own numbers and coordinates."""
        numbers = list(map(str, self.qubits))

        def moved_line(line: str) -> str:
            parts = Instruction.parse(line)
            if parts.name in ("QUBIT_COORDS", "DETECTOR"):
                x, y, *time = parts.arguments.split(",")
                parts = parts._replace(arguments=",".join([*map(repr, self.chip.point(int(x), int(y))), *time]))
            return str(parts._replace(targets=renumbered(parts.targets, numbers))).rstrip()

        for item in block:
            if isinstance(item, Loop):
                yield item._replace(body=list(self.moved(item.body)))
            else:
                yield "\n".join(map(moved_line, item.split("\n")))


def calibration_for(circuit: stim.Circuit, is_noisy: bool, chip: Chip | None) -> Calibration | None:
    """For a user's circuit, which must be noiseless and keep to the chip's live qubits and couplers."""
    if chip is None:
        return None
    if is_noisy:
        raise InputError("it already has its noise, so --chip does not apply; give a noiseless circuit, or no --chip")
    sites = {str(number): site for site, number in chip.numbers.items()}
    if lost := used_qubits(circuit) - sites.keys():
        raise InputError(f"its qubit {min(lost, key=int)} is not a live qubit of the chip")
    lines = dict.fromkeys(line for line in lines_of(block_of(circuit)) if not line.startswith(("REPEAT", "}")))
    gates = (parts for parts in map(Instruction.parse, lines) if parts.gate.is_two_qubit_gate)
    for a, *b in (qubits_in(pair) or [""] for parts in gates for pair in parts.applications()):
        if b and sites[b[0]] not in chip.neighbours[sites[a]]:
            raise InputError(f"it has a gate on the qubits {a} and {b[0]}, which no live coupler of the chip joins")
    return chip.calibration()
