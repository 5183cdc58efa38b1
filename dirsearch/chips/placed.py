"""A patch where it lies on a chip, and its circuit on that chip's own qubits."""

import re

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.chips.chip import Chip
from dirsearch.chips.placing import Fitting, Placement
from dirsearch.circuits.text import Instruction, renumbered
from dirsearch.codes.patch import Patch
from dirsearch.codes.routes import Routes
from dirsearch.codes.schedule import CodeWithSchedule

_PLACED = re.compile(r"\s*(QUBIT_COORDS|DETECTOR)\(")


class PlacedPatch(Patch):
    """The same code, with routes that keep to the chip. If it `is_rerouted`, its d_circ and rate may differ."""

    def __init__(self, patch: Patch, chip: Chip, placement: Placement) -> None:
        vars(self).update(vars(patch))
        sites, places = np.unique(placement.paths.reshape(-1, 2), axis=0, return_inverse=True)
        self.chip, self._motion, self.is_rerouted = chip, placement.motion, placement.is_rerouted
        self._routes = Routes(sites, places.reshape(placement.paths.shape[:2]))

    @property
    def routes(self) -> Routes:
        return self._routes

    @property
    def chip_qubits(self) -> list[int]:
        return [self.chip.numbers[x, y] for x, y in self.routes.sites.tolist()]

    def check_points(self, basis: str) -> np.ndarray:
        return self._motion(super().check_points(basis))

    def on_hardware(self, circuit: stim.Circuit) -> stim.Circuit:
        lines, numbers = [], list(map(str, self.chip_qubits))
        for line in str(circuit).split("\n"):
            if not line.strip().startswith(("REPEAT", "}")):
                parts = Instruction.parse(line)
                if _PLACED.match(line):
                    x, y, *time = parts.arguments.split(",")
                    parts = parts._replace(arguments=",".join([*map(repr, self.chip.point(int(x), int(y))), *time]))
                line = str(parts._replace(targets=renumbered(parts.targets, numbers)))
            lines.append(line)
        return stim.Circuit("\n".join(lines))


def place(code: CodeWithSchedule, chip: Chip) -> list[PlacedPatch]:
    """As many copies of a patch as were found to fit the chip. It refuses if none does, and says what is lacking."""
    if not isinstance(code, Patch):
        raise InputError(f"only a planar patch can be placed on a chip, and {code.id} is none")
    if not (placements := (fitting := Fitting(code.cutout, chip)).placements()):
        raise InputError(f"{code.id} does not fit the chip: {fitting.shortfall()}")
    return [PlacedPatch(code, chip, placement) for placement in placements]
