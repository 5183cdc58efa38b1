"""What a place on a chip costs a circuit, in faults a round. Missing errors are SI1000's at p = 0.001."""

import heapq
from collections import Counter
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dirsearch.chips.chip import Chip, Part
from dirsearch.chips.motions import Motion
from dirsearch.circuits.noise import scaled_noise
from dirsearch.codes.schedule import Extraction
from dirsearch.geometry.word import Vector

_USUAL = scaled_noise("si1000", 0.001)
_MARGIN = 4  # Routing qubits may start off the chip, by so many sites, and be rerouted.
_GATES_OF_A_DETOUR, _LAYERS_OF_A_DETOUR = 10, 6
_SHARE_THAT_DELAYS = 0.4  # Of a patch's detours: the others overlap with them in time.
_GATES_FOR_A_LOST_SITE = 4


class Footprint(NamedTuple):
    """A circuit after one motion. Sites count from the corner `low`, and a coupler is its axis and its lower end."""

    motion: Motion
    low: np.ndarray
    extent: np.ndarray
    centre: np.ndarray
    needed: list[Vector]  # The sites of gates.
    others: list[Vector]
    gates: Counter[tuple[int, ...]]  # How often each coupler is used.
    moves: Counter[tuple[int, ...]]


class Shape(NamedTuple):
    footprints: list[Footprint]
    layers: int


def footprint_of(gates: np.ndarray, moves: np.ndarray, motion: Motion) -> Footprint:
    """Moves pass routing qubits, and could go another way. Both arrays have starts, and then ends."""
    gates, moves = motion(gates), motion(moves)
    low, high = (end(np.concatenate([gates, moves], axis=1), axis=(0, 1)) for end in (np.min, np.max))
    gates, moves = gates - low, moves - low
    needed, others = (set(zip(*steps.reshape(-1, 2).T.tolist(), strict=True)) for steps in (gates, moves))
    uses = (
        Counter(
            zip((steps[0, :, 0] == steps[1, :, 0]).astype(int).tolist(), *steps.min(axis=0).T.tolist(), strict=True)
        )
        for steps in (gates, moves)
    )
    return Footprint(motion, low, high - low, gates.mean(axis=(0, 1)), [*needed], [*others - needed], *uses)


class Prices:
    """Arrays over the chip and a margin. `couplers` has those that lead along x, and those along y."""

    def __init__(self, chip: Chip) -> None:
        self.chip, shape = chip, (chip.width + 2 * _MARGIN, chip.height + 2 * _MARGIN)
        self.is_live, self.can_detour = np.zeros(shape, bool), np.zeros((2, *shape), bool)
        self.fixed, self.a_layer, self.couplers = np.zeros(shape), np.zeros(shape), np.full((2, *shape), np.nan)
        for site in chip.numbers:
            own, at = chip.errors.get((site,), {}), (site[0] + _MARGIN, site[1] + _MARGIN)
            self.is_live[at] = True
            # About half of the qubits are measured, and each has a one-qubit gate in every other layer.
            self.fixed[at] = (own.get("readout", _USUAL.result_flip) + own.get("reset", _USUAL.reset_flip)) / 2
            self.a_layer[at] = sum(own.get(kind, _USUAL.one_qubit_gate_or_idle) for kind in ("gate", "idle")) / 2
        for a, b in chip.couplers:
            self.couplers[_index(a, b)] = self._gate((a, b))
        for a, b in chip.missing_couplers:
            self.can_detour[_index(a, b)] = bool(chip.ways_round(a, b))

    def ranked(
        self, shape: Shape, free: Collection[Vector], may_detour: bool, is_packed: bool = False
    ) -> Iterator[Motion]:
        """The places where its gates have their qubits, and their couplers or a way round.

        The cheapest come first or, if copies are to be packed, those furthest to the left.
        """
        is_free = np.zeros_like(self.is_live)
        is_free[tuple(np.array(list(free), int).reshape(-1, 2).T + _MARGIN)] = True
        each = (self._places(one, shape.layers, is_free, may_detour, is_packed) for one in shape.footprints)
        return (motion for _, motion in heapq.merge(*each, key=lambda place: place[0]))

    def _places(
        self, footprint: Footprint, layers: int, is_free: np.ndarray, may_detour: bool, is_packed: bool
    ) -> Iterator[tuple[float, Motion]]:
        width, height = np.maximum(self.is_live.shape - footprint.extent, 0).tolist()
        total = np.zeros((width, height))
        lost, own = _GATES_FOR_A_LOST_SITE * _USUAL.two_qubit_gate, self.fixed + layers * self.a_layer
        for sites, taken in ((footprint.needed, np.inf), (footprint.others, lost)):
            table = np.where(is_free, own, taken)
            for x, y in sites if np.isfinite(total).any() else ():
                total += table[x : x + width, y : y + height]
        waiting = _SHARE_THAT_DELAYS * 2 * _LAYERS_OF_A_DETOUR * len(footprint.needed) * _USUAL.one_qubit_gate_or_idle
        detour = np.where(self.can_detour & may_detour, _GATES_OF_A_DETOUR * _USUAL.two_qubit_gate + waiting, np.inf)
        for couplers, dead in ((footprint.gates, detour), (footprint.moves, lost)) if np.isfinite(total).any() else ():
            table = np.where(np.isnan(self.couplers), dead, self.couplers)
            for (axis, x, y), uses in couplers.items():
                total += uses * table[axis, x : x + width, y : y + height]
        if is_packed:
            x, y = np.indices(total.shape) + footprint.centre[:, None, None]
            total = np.where(np.isfinite(total), x + y / self.is_live.shape[1], np.inf)
        order = np.argsort(total.round(9), axis=None, kind="stable")[: np.isfinite(total).sum()]
        for at in order.tolist():
            corner = np.array(divmod(at, height)) - _MARGIN
            yield round(total.flat[at], 9), footprint.motion.shifted(corner - footprint.low)

    def of(self, extraction: Extraction) -> float:
        """Of a circuit whose positions are the chip's sites."""
        sites, forward = np.array(extraction.positions), extraction.cycle[0]
        pairs, layers = sites[forward.pairs], forward.two_qubit_layers
        at, (x, y) = tuple(sites.T + _MARGIN), pairs.min(axis=1).T + _MARGIN
        gates = self.couplers[(pairs[:, 0, 0] == pairs[:, 1, 0]).astype(int), x, y].sum()
        return float(gates + self.fixed[at].sum() + 2 * len(layers) * self.a_layer[at].sum())

    def _gate(self, coupler: Part) -> float:
        return self.chip.errors.get(coupler, {}).get("gate", _USUAL.two_qubit_gate)


@lru_cache(maxsize=1)
def prices_of(chip: Chip) -> Prices:
    return Prices(chip)


def _index(a: Vector, b: Vector) -> tuple[int, int, int]:
    return int(a[0] == b[0]), a[0] + _MARGIN, a[1] + _MARGIN
