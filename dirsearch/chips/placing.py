"""Where a patch fits on a chip, and how many copies. A set of sites is the bits of one integer."""

from collections.abc import Iterable
from functools import cached_property, lru_cache, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from dirsearch.base.gf2 import set_bits
from dirsearch.chips.chip import Chip
from dirsearch.chips.motions import Motion, motions_of, square_motions
from dirsearch.chips.rerouting import rerouted
from dirsearch.codes.cutout import Piece
from dirsearch.geometry.word import Vector

_MOST_FAILURES = 6  # Of rerouting, for one patch.


class Placement(NamedTuple):
    """paths[t, i] is the chip's site of qubit i after t layers. Unless it `is_rerouted`, they are the patch's own."""

    motion: Motion
    paths: np.ndarray
    is_rerouted: bool

    @property
    def sites(self) -> set[Vector]:
        return {(x, y) for x, y in self.paths.reshape(-1, 2).tolist()}


class Shortfall(NamedTuple):
    """What the gates of a patch lack where they lack least. If that is nothing, the routing qubits had no room."""

    qubits: int
    couplers: int

    def __str__(self) -> str:
        counts = {"qubit": self.qubits, "coupler": self.couplers}
        lacks = [f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count]
        return f"its gates lack {' and '.join(lacks)} at best" if lacks else "its gates fit, but not its routing qubits"


def _parts(starts: np.ndarray, ends: np.ndarray) -> list[np.ndarray]:
    """The sites of some steps, and the lower ends of the couplers that they use along x and along y."""
    lower = np.minimum(starts, ends)
    is_along = (np.abs(starts - ends)[:, None] == np.eye(2, dtype=int)).all(axis=2).T
    return [np.concatenate([starts, ends]), lower[is_along[0]], lower[is_along[1]]]


@lru_cache(maxsize=1)
def _chip_parts(chip: Chip) -> list[np.ndarray]:
    return [np.array(list(chip.numbers)), *_parts(*np.array(chip.couplers).swapaxes(0, 1))[1:]]


def _mask_of(bits: Iterable[int]) -> int:
    flags = np.zeros(max(bits := list(bits), default=0) + 1, bool)
    flags[bits] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


class _Pose:
    """A patch in one motion. Bit i of `places` is set if its gates fit i bits along the board."""

    def __init__(self, fitting: "Fitting", motion: Motion) -> None:
        starts, ends = motion(fitting.gates)
        shift = fitting.margin - np.minimum(starts, ends).min(axis=0)
        self.fitting, self.motion, self.gates = fitting, motion.shifted(shift), _parts(starts + shift, ends + shift)
        sites, *couplers = map(fitting.bits, self.gates)
        self.gate_sites, self.places = sites, 0
        self.is_small_enough = (np.ptp(self.gates[0], axis=0) < (fitting.chip.width, fitting.chip.height)).all()
        if self.is_small_enough:
            self.places = _eroded(fitting.live[0], sites)
            for live, bits in zip(fitting.live[1:], couplers, strict=True):
                self.places = _eroded(live, bits, self.places)

    @cached_property
    def paths(self) -> np.ndarray:
        routes = self.fitting.cutout.routes
        return self.motion(routes.sites)[routes.places]

    @cached_property
    def footprint(self) -> list[list[int]]:
        steps = self.paths[:-1].reshape(-1, 2), self.paths[1:].reshape(-1, 2)
        return list(map(self.fitting.bits, _parts(*steps)))

    @cached_property
    def masks(self) -> list[int]:
        return list(map(_mask_of, self.footprint))

    @cached_property
    def is_rigid(self) -> bool:
        """A honeycomb's own motions may tear the few steps in its fourth direction."""
        return bool(np.abs(np.diff(self.paths, axis=0)).sum(axis=2).max() <= 1)

    @cached_property
    def unchanged(self) -> int:
        """The places where its routes have all their couplers."""
        places = self.places * self.is_rigid
        for live, bits in zip(self.fitting.live[1:], self.footprint[1:], strict=True):
            places = _eroded(live, bits, places)
        return places


class Fitting:
    """One patch on one chip."""

    def __init__(self, cutout: Piece, chip: Chip) -> None:
        self.cutout, self.chip, self.margin = cutout, chip, 2 * cutout.word.weight + 2
        self.stride = 2 * (chip.width + self.margin)  # So no patch can wrap round from one row to the next.
        self.live = [_mask_of(self.bits(part + self.margin)) for part in _chip_parts(chip)]
        paths, self.meets = cutout.paths()
        self.gates = np.array([paths[:-1][self.meets], paths[1:][self.meets]])
        self.all_poses = [_Pose(self, motion) for motion in motions_of(cutout.word)]
        self.poses = [pose for pose in self.all_poses if pose.places]

    def bits(self, sites: np.ndarray) -> list[int]:
        return sorted(set((sites @ (1, self.stride)).ravel().tolist()))

    def likely_copies(self) -> int:
        """By the gates alone, and where there may be detours by their qubits alone. It is seldom too few."""
        counts = [len(self._packing(pose, by_gates=True)) for pose in self.poses]
        for pose in self.all_poses if self.chip.has_ways_round else ():
            if pose.is_small_enough and (places := _eroded(self.live[0], pose.gate_sites)):
                counts.append(len(_first_fit(pose.gate_sites, places, -1, self.live[0])[0]))
        return max(counts, default=0)

    def placements(self) -> list[Placement]:
        """Disjoint copies. The packing is greedy, so a cleverer one may hold more."""
        packings = [self._packing(pose) for pose in self.poses]
        best = max(packings, key=lambda one: (len(one), sum(pose.unchanged >> at & 1 for pose, at in one)), default=[])
        placed, failures, free = [], 0, self.live[0] - sum(pose.masks[0] << at for pose, at in best)
        for pose, at in best:
            free |= pose.masks[0] << at
            if (found := self._placed(pose, at, free)) is not None:
                placed.append(found)
                free &= ~self._mask(found)
        while failures < _MOST_FAILURES and (options := self._squeezes(free)):
            for pose, at in options[: _MOST_FAILURES - failures]:
                if (found := self._placed(pose, at, free)) is not None:
                    placed.append(found)
                    free &= ~self._mask(found)
                    break
                failures += 1
            else:
                break
        return sorted(placed, key=lambda one: one.is_rerouted)

    def _packing(self, favourite: _Pose, by_gates: bool = False) -> list[tuple[_Pose, int]]:
        """First fit, where all of the patch's own sites are free."""
        free, packing = self.live[0], []
        for pose in (favourite, *self.poses):
            sites = pose.gate_sites if by_gates else pose.footprint[0]
            if places := _eroded(free, sites, pose.places):
                taken, free = _first_fit(sites, places, -1 if by_gates else pose.unchanged, free)
                packing += [(pose, at) for at in taken]
        return packing

    def _squeezes(self, free: int) -> list[tuple[_Pose, int]]:
        """The places where the gates fit, by how little the routes lack."""
        options = [(pose, at) for pose in self.poses for at in set_bits(_eroded(free, pose.gate_sites, pose.places))]
        lacking = [~free, ~self.live[1], ~self.live[2]]

        def lack(option: tuple[_Pose, int]) -> int:
            pose, at = option
            return sum((mask << at & out).bit_count() for mask, out in zip(pose.masks, lacking, strict=True))

        return sorted(options, key=lack)

    def _placed(self, pose: _Pose, at: int, free: int) -> Placement | None:
        shift = np.array(divmod(at, self.stride)[::-1]) - self.margin
        motion, paths = pose.motion.shifted(shift), pose.paths + shift
        if pose.unchanged >> at & 1 and not pose.masks[0] << at & ~free:
            return Placement(motion, paths, False)
        sites = {(bit % self.stride - self.margin, bit // self.stride - self.margin) for bit in set_bits(free)}
        found = rerouted(paths, self.meets, self.chip.neighbours, sites)
        return None if found is None else Placement(motion, found, True)

    def _mask(self, placement: Placement) -> int:
        return _mask_of(self.bits(placement.paths + self.margin))

    def shortfall(self) -> Shortfall:
        """By correlating each pose with the chip, also where it hangs over the edge."""
        least, chip = [], _chip_parts(self.chip)
        for pose in self.all_poses:
            shape = tuple(pose.gates[0].max(axis=0) - self.margin + (self.chip.width + 1, self.chip.height + 1))
            lacking = []
            for own, live in zip(pose.gates, chip, strict=True):
                grids = np.zeros((2, *shape))
                grids[(0, *live.T)] = grids[(1, *(own - self.margin).T)] = 1
                waves = np.fft.rfft2(grids)
                lacking.append(np.rint(grids[1].sum() - np.fft.irfft2(waves[0] * waves[1].conj(), shape)).ravel())
            at = np.lexsort((couplers := lacking[1] + lacking[2], lacking[0]))[0]
            least.append(Shortfall(int(lacking[0][at]), int(couplers[at]) * (not lacking[0][at])))
        return min(least)


def _first_fit(sites: list[int], places: int, preferred: int, free: int) -> tuple[list[int], int]:
    """The places of disjoint copies of the sites, and what stays free."""
    mask, top, taken = _mask_of(sites), max(sites), []
    clashes = reduce(or_, (mask << top - site for site in sites))  # Bit top + s: a copy s bits along would overlap.
    while places:
        taken.append(at := next(set_bits(places & preferred or places)))
        places &= ~(clashes << at >> top)
        free &= ~(mask << at)
    return taken, free


def intact_copies(gates: np.ndarray, chip: Chip) -> list[Motion]:
    """As many copies as were found to fit, of a circuit whose i-th gate joins the sites gates[0, i] and gates[1, i]."""
    stride = chip.width + int(np.ptp(gates, axis=(0, 1)).max()) + 1
    live, shapes = [_mask_of(part @ (1, stride)) for part in _chip_parts(chip)], []
    for motion in square_motions():
        moved = motion(gates)
        parts = [np.unique(part @ (1, stride)).tolist() for part in _parts(*moved - moved.min(axis=(0, 1)))]
        places = _eroded(live[1], parts[1]) & _eroded(live[2], parts[2])
        shapes.append((motion.shifted(-moved.min(axis=(0, 1))), parts[0], places))

    def packing(first: int) -> list[tuple[Motion, int]]:
        free, copies = live[0], []
        for motion, sites, places in (shapes[first], *shapes):
            taken, free = _first_fit(sites, _eroded(free, sites, places), -1, free)
            copies += [(motion, at) for at in taken]
        return copies

    best = max(map(packing, range(len(shapes))), key=len)
    return [motion.shifted(np.array(divmod(at, stride)[::-1])) for motion, at in best]


def _eroded(board: int, bits: Iterable[int], places: int = -1) -> int:
    """Those of the places at which all these bits lie on the board."""
    for bit in bits:
        if not (places := places & board >> bit):
            break
    return places
