"""Codes where they lie on a chip, one at a time or all together, and their circuits on that chip's own qubits."""

from collections.abc import Sequence

import numpy as np
import stim
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_CHIP_QUBITS, require_between
from dirsearch.chips.chip import Chip
from dirsearch.chips.choosing import Placing, best_places
from dirsearch.chips.detours import side_by_side
from dirsearch.chips.embedding import Embedding
from dirsearch.chips.motions import Motion
from dirsearch.chips.placing import Fitting
from dirsearch.chips.surface import on_the_grid, surface_places
from dirsearch.codes.comparison import ScheduledCode
from dirsearch.codes.css import BASES
from dirsearch.codes.patch import Patch
from dirsearch.codes.routes import Routes
from dirsearch.codes.schedule import CodeWithSchedule, Extraction, Round
from dirsearch.geometry.word import Vector

_HONEYCOMB = ". A honeycomb has no short way round a missing coupler, so it gets no detours"


class OnChip(CodeWithSchedule):
    """If it `is_rerouted`, its d_circ and rate may differ from the code's. A detour is a path of four sites."""

    is_rerouted = False
    detours: Sequence[Sequence[Vector]] = ()

    def _embed(self, chip: Chip, extraction: Extraction) -> None:
        self.chip, self._extraction, self._embedding = chip, extraction, Embedding(chip, np.array(extraction.positions))
        self.chip_qubits, self.calibration = self._embedding.qubits, self._embedding.calibration
        self.placement = self._embedding.digest(extraction.cycle[0])

    def extraction(self) -> Extraction:
        return self._extraction

    def on_hardware(self, circuit: stim.Circuit) -> stim.Circuit:
        return self._embedding.on_hardware(circuit)

    @property
    def qubits(self) -> int:
        return len(self.chip_qubits)


class PlacedPatch(OnChip, Patch):
    """The same code, with routes that keep to the chip."""

    def __init__(self, patch: Patch, placing: Placing) -> None:
        vars(self).update(vars(patch))
        self._placing, self.is_rerouted, self.detours = placing, placing.is_rerouted, placing.detours
        self._embed(placing.chip, placing.extraction)

    @property
    def routes(self) -> Routes:
        return self._placing.routes

    def check_points(self, basis: str) -> np.ndarray:
        return self._placing.motion(super().check_points(basis))


class PlacedSurface(OnChip, ScheduledCode):
    def __init__(self, code: ScheduledCode, chip: Chip, motion: Motion) -> None:
        vars(self).update(vars(code))
        self._motion, (positions, cycle) = motion, code.extraction()
        self._embed(chip, Extraction([(x, y) for x, y in motion(on_the_grid(np.array(positions))).tolist()], cycle))

    def check_points(self, basis: str) -> np.ndarray:
        return self._motion(on_the_grid(super().check_points(basis)))


class Together(OnChip):
    """Copies that run side by side as one code. The observables of each follow those of the one before."""

    def __init__(self, copies: Sequence[OnChip]) -> None:
        self.copies, first = list(copies), copies[0]
        super().__init__(*(sparse.block_diag([first.checks(basis)] * len(copies)) for basis in BASES))
        self._logicals = {b: gf2.as_binary(sparse.block_diag([first.logicals(b)] * len(copies))) for b in BASES}
        self.kind, self.gate_sets, self.circuit_rounds = first.kind, first.gate_sets, first.circuit_rounds
        self.is_rerouted = any(copy.is_rerouted for copy in copies)
        self.detours = [detour for copy in copies for detour in copy.detours]
        cycle = tuple(self._round(turn) for turn in range(len(first.extraction().cycle)))
        self._embed(first.chip, Extraction([site for copy in copies for site in copy.extraction().positions], cycle))
        self.data_points = np.array(self._extraction.positions)[cycle[-1].data_after]

    def __str__(self) -> str:
        return self.id

    @property
    def id(self) -> str:
        return f"{len(self.copies)} copies of {self.copies[0].id}"

    def check_points(self, basis: str) -> np.ndarray:
        return np.vstack([copy.check_points(basis) for copy in self.copies])

    def schedule(self, basis: str) -> np.ndarray:
        own = self.copies[0].schedule(basis)
        return np.vstack([np.where(own < 0, own, own + at * self.copies[0].n) for at in range(len(self.copies))])

    def _round(self, turn: int) -> Round:
        rounds, offset, x_checks = list[Round](), 0, self.copies[0].hx.shape[0]
        for copy in self.copies:
            before, layers, *others = copy.extraction().cycle[turn]
            moved = [[(name, [site + offset for site in sites]) for name, sites in layer] for layer in layers]
            lists = ([site + offset for site in sites] for sites in (before, *others))
            rounds.append(Round(next(lists), moved, *lists))
            offset += copy.qubits

        def joined(field: str, *cuts: slice) -> list[int]:
            return [site for cut in cuts or [slice(None)] for own in rounds for site in getattr(own, field)[cut]]

        before, after = (
            joined(f"ancillas_{end}", slice(x_checks), slice(x_checks, None)) for end in ("before", "after")
        )
        layers = side_by_side([own.layers for own in rounds], is_backward=turn == 1)
        return Round(before, layers, after, joined("data_after"), joined("routing_before"), joined("routing_after"))


class Copies(list[OnChip]):
    """Disjoint copies of a code on a chip."""

    def together(self) -> OnChip:
        """One code, whose circuit runs them all."""
        return self[0] if len(self) == 1 else Together(self)


def place(code: CodeWithSchedule, chip: Chip, copies: int | None = None) -> Copies:
    """Put copies of a patch or a surface code on a chip. If too few fit, the refusal says what is lacking.

    Args:
        code: A `Patch`, or a surface code such as `code_from_id("surface:5")`.
        chip: A chip from `read_chip`.
        copies: How many to put in the chip's best parts. By default, as many as are found to fit.

    Returns:
        A list of codes that have the chip's qubit numbers and noise, each with `chip_qubits`, `is_rerouted` and
        `detours`. Its `together()` makes one code of them all.

    Examples:
        >>> import dirsearch as ds
        >>> copies = ds.place(ds.code_from_id("surface:3"), ds.read_chip("12x12"), copies=2)
        >>> copies.together().k
        2
    """
    require_between("the number of copies", 1 if copies is None else copies, 1, MAX_CHIP_QUBITS)
    if isinstance(code, Patch):
        fitting = Fitting(code.cutout, chip)
        found = Copies(PlacedPatch(code, placing) for placing in best_places(fitting, copies))
        lack = "" if found else _lack(fitting)
    elif isinstance(code, ScheduledCode) and code.id.startswith("planar:"):
        found = Copies(PlacedSurface(code, chip, motion) for motion in surface_places(code, chip, copies))
        lack = "a surface code is placed only where all its qubits and couplers are alive"
    else:
        raise InputError(f"only a patch or a surface code can be placed on a chip, and {code.id} is none")
    if not found:
        raise InputError(f"{code.id} does not fit the chip: {lack}")
    if len(found) < (copies or 0):
        raise InputError(f"{copies:,} copies of {code.id} do not fit the chip, which holds {len(found):,}")
    return found


def _lack(fitting: Fitting) -> str:
    shortfall, chip = fitting.shortfall(), fitting.chip
    if shortfall.qubits:
        return f"{shortfall}" + ". A patch cannot work round a dead qubit" * any(len(part) == 1 for part in chip.dead)
    advice = (
        _HONEYCOMB if chip.is_a_honeycomb else ". They are too many for detours, or some have no square to go round"
    )
    return f"{shortfall}" + advice * bool(shortfall.couplers)
