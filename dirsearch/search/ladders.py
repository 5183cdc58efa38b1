"""The patches of one cut, screened by light witnesses as its strips widen.

A cut is a word, a layout and the directions of two strips. The X strip's width sets the distance of the X memory, and
the Z strip's that of the Z memory, so a ladder widens whichever falls short.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

from dirsearch.catalog.fronts import LOWEST_DISTANCE, Entry, capped
from dirsearch.catalog.planar_space import PlanarSpace
from dirsearch.codes.css import BASES
from dirsearch.distance.result import Distance
from dirsearch.geometry.layout import layout_translations
from dirsearch.geometry.names import patch_id
from dirsearch.geometry.strips import Strip, Strips
from dirsearch.geometry.word import Vector, Word
from dirsearch.search.candidates import distinct_families
from dirsearch.search.sketch import Sketch

_NODES_A_PROBE, _NODES_A_RUNG = 4_000, 25_000
_HEAVIEST_RULED_OUT = 5  # While climbing. At weight 11 it takes under a second.
_PROBED_SHARE = 0.3  # The crossing's part of the largest chip. Edges add about as much again.
_PROBED_WIDTHS = (0, 0), (1, 0), (0, 1)

Proofs = Mapping[str, Distance]  # Of d_circ, by id.


class Cut(NamedTuple):
    """A strip is a number of consecutive lines of ancillas of its type, across its (P, Q)."""

    word: Word
    layout: int
    normals: tuple[Vector, Vector]

    @property
    def spacings(self) -> list[int]:
        """The steps of P x + Q y from line to line."""
        return [math.gcd(*(p * x + q * y for x, y in layout_translations(self.layout))) for p, q in self.normals]

    @property
    def crossing(self) -> int:
        (p, q), (r, s) = self.normals
        return abs(p * s - q * r)

    def breadths(self, lines: Sequence[float]) -> list[float]:
        """The strips' widths on the chip."""
        return [
            n * step / math.hypot(*normal) for n, step, normal in zip(lines, self.spacings, self.normals, strict=True)
        ]

    def strips(self, lines: Sequence[int]) -> Iterator[Strips]:
        """Those of so many lines, in each position that no translation of the layout makes equal."""
        ancillas, spacings = ((0, 1), (1, 0) if self.layout == 1 else (2, 1)), self.spacings
        for shift in range(4 * self.crossing // math.prod(spacings)):
            strips = []
            for (p, q), (x, y), step, count, first in zip(
                self.normals, ancillas, spacings, lines, (shift, 0), strict=True
            ):
                low = (p * x + q * y) % step + first * step
                strips.append(Strip(p, q, low, low + (count - 1) * step))
            yield strips[0], strips[1]


class Hope(NamedTuple):
    """A patch that may be on the front. `entry` has the weight of its lightest known witness."""

    cut: Cut
    strips: Strips
    entry: Entry


def cuts_of(space: PlanarSpace) -> list[Cut]:
    """A translation swaps X and Z, so each pair of directions is taken once."""
    slopes = range(-space.max_slope, space.max_slope + 1)
    normals = [(p, q) for p, q in product(slopes, slopes) if math.gcd(p, q) == 1 and (p, q) > (0, 0)]
    pairs = list(combinations(sorted(normals, reverse=True), 2))
    return [
        Cut(word, layout, pair) for word, layout in distinct_families(space.words(), space.layout) for pair in pairs
    ]


def promise(space: PlanarSpace, cut: Cut) -> int:
    """A guess at 100 k d_circ^2 / qubits, from one patch of middling size."""
    sine = cut.crossing / math.prod(math.hypot(*normal) for normal in cut.normals)
    width = math.sqrt(_PROBED_SHARE * space.max_qubits * sine)
    for extra in _PROBED_WIDTHS:
        lines = [max(1, round(width / one)) + more for one, more in zip(cut.breadths((1, 1)), extra, strict=True)]
        for patch in _sound_patches(cut, lines, space.min_k):
            weights = (patch.lightest_seen(basis, 0, _NODES_A_PROBE) for basis in BASES)
            return round(100 * patch.k * math.prod(weights) / patch.fewest_qubits)
    return 0


def climb(space: PlanarSpace, cut: Cut, rivals: Sequence[Entry], proofs: Proofs) -> list[Hope]:
    """The ladder's patches that no witness puts behind a rival of the same grid, and that are not yet proved."""
    lines, hopes, cap = [1, 1], list[Hope](), space.max_circuit_distance
    while math.prod(lines) * math.prod(cut.spacings) / cut.crossing <= space.max_qubits:  # The crossing's area.
        patches = list(_sound_patches(cut, lines, space.min_k))
        if patches and min(patch.fewest_qubits for patch in patches) > space.max_qubits:
            break
        weights: list[list[int]] = []
        for patch in (patch for patch in patches if patch.fewest_qubits <= space.max_qubits):
            known, name = [*rivals, *(hope.entry for hope in hopes)], patch_id(cut.word, cut.layout, patch.strips)
            wanted = _distance_wanted(known, patch.fewest_qubits, patch.k)
            weights.append(_weights(patch, wanted, proofs.get(name)))
            if capped(min(weights[-1]), cap) < wanted or name in proofs:
                continue
            qubits = len(patch.routes.sites)
            wanted = _distance_wanted(known, qubits, patch.k)
            for at, basis in enumerate(BASES):  # A false hope would cost its circuits, and another climb.
                if qubits <= space.max_qubits and (distance := capped(min(weights[-1]), cap)) >= wanted:
                    exact_to = min(distance - 1, _HEAVIEST_RULED_OUT)
                    weights[-1][at] = min(weights[-1][at], patch.lightest_up_to(basis, exact_to))
            if qubits <= space.max_qubits and (distance := capped(min(weights[-1]), cap)) >= wanted:
                hopes.append(Hope(cut, patch.strips, Entry(qubits, patch.k, distance, name)))
        best = max(weights, key=sorted, default=[0, 0])
        if cap is not None and min(best) > cap:
            break
        # Where the memories are alike, or nothing is known of them, the narrower strip grows.
        lines[min((0, 1), key=lambda strip: (best[strip], cut.breadths(lines)[strip]))] += 1
    return hopes


def _weights(patch: Sketch, wanted: int, proof: Distance | None) -> list[int]:
    """Of each memory's lightest known witness."""
    return [
        proof.upper
        if proof and proof.upper and proof.sector == basis
        else patch.lightest_seen(basis, wanted, _NODES_A_RUNG)
        for basis in BASES
    ]


def _distance_wanted(known: Sequence[Entry], qubits: int, k: int) -> int:
    return max((one.distance + 1 for one in known if one.n <= qubits and one.k >= k), default=LOWEST_DISTANCE)


def _sound_patches(cut: Cut, lines: Sequence[int], min_k: int) -> Iterator[Sketch]:
    for strips in cut.strips(lines):
        patch = Sketch(cut.word, cut.layout, strips)
        if patch.k >= max(min_k, 1) and patch.has_distance_3:
            yield patch
