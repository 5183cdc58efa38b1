"""A patch where it lies on a chip, and its circuit on that chip's own qubits."""

from collections.abc import Iterator

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.chips.chip import Chip
from dirsearch.chips.placing import Fitting, Placement
from dirsearch.circuits.text import Block, Instruction, Loop, block_of, circuit_of, renumbered
from dirsearch.codes.patch import Patch
from dirsearch.codes.routes import Routes
from dirsearch.codes.schedule import CodeWithSchedule


class Seat:
    """Where a piece of the plane lies on a chip. Its circuits number the sites of `routes`, until they are `moved`."""

    def __init__(self, chip: Chip, placement: Placement) -> None:
        sites, places = np.unique(placement.paths.reshape(-1, 2), axis=0, return_inverse=True)
        self.chip, self.motion, self.is_rerouted = chip, placement.motion, placement.is_rerouted
        self.routes = Routes(sites, places.reshape(placement.paths.shape[:2]))
        self.qubits = [chip.numbers[x, y] for x, y in sites.tolist()]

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


class PlacedPatch(Patch):
    """The same code, with routes that keep to the chip. If it `is_rerouted`, its d_circ and rate may differ."""

    def __init__(self, patch: Patch, chip: Chip, placement: Placement) -> None:
        vars(self).update(vars(patch))
        self.chip, self.seat, self.is_rerouted = chip, Seat(chip, placement), placement.is_rerouted

    @property
    def routes(self) -> Routes:
        return self.seat.routes

    @property
    def chip_qubits(self) -> list[int]:
        return self.seat.qubits

    def check_points(self, basis: str) -> np.ndarray:
        return self.seat.motion(super().check_points(basis))

    def on_hardware(self, circuit: stim.Circuit) -> stim.Circuit:
        return circuit_of(self.seat.moved(block_of(circuit)))


def place(code: CodeWithSchedule, chip: Chip) -> list[PlacedPatch]:
    """As many copies of a patch as were found to fit the chip. It refuses if none does, and says what is lacking."""
    if not isinstance(code, Patch):
        raise InputError(f"only a planar patch can be placed on a chip, and {code.id} is none")
    if not (placements := (fitting := Fitting(code.cutout, chip)).placements()):
        raise InputError(f"{code.id} does not fit the chip: {fitting.shortfall()}")
    return [PlacedPatch(code, chip, placement) for placement in placements]
