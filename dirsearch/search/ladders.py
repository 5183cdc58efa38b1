"""The patches of one cut, screened by light witnesses as its strips widen.

A cut is a word, a layout and the directions of two strips. The X strip's width sets the distance of the X memory, and
the Z strip's that of the Z memory, so a ladder widens whichever falls short.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from dirsearch.catalog.fronts import LOWEST_DISTANCE, Entry, capped
from dirsearch.catalog.planar_space import PlanarSpace
from dirsearch.codes.css import BASES
from dirsearch.geometry.layout import layout_translations
from dirsearch.geometry.names import patch_id
from dirsearch.geometry.strips import Strip, Strips
from dirsearch.geometry.word import Vector, Word
from dirsearch.search.candidates import distinct_families
from dirsearch.search.sketch import Sketch

_NODES_A_PROBE, _NODES_A_RUNG = 4_000, 25_000
_PROBED_SHARE = 0.3  # The crossing's part of the largest chip. Edges add about as much again.
_PROBED_WIDTHS = (0, 0), (1, 0), (0, 1)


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


class Rung(NamedTuple):
    """What is known of a patch: each memory's lightest witness, and its qubits, or a lower bound until it is routed."""

    weights: tuple[int, int]
    qubits: int
    is_routed: bool = False
    bases_searched: int = 0
    is_proved: bool = False

    def lowered(self, basis: str | None, weight: int | None) -> "Rung":
        x, z = (
            min(old, weight) if weight and own == basis else old for own, old in zip(BASES, self.weights, strict=True)
        )
        return self._replace(weights=(x, z))


Rungs = dict[str, Rung]  # By id.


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


def climb(space: PlanarSpace, cut: Cut, rivals: Sequence[Entry], earlier: Rungs) -> tuple[list[Hope], Rungs]:
    """The ladder's unproved patches that no witness puts behind a rival of the same grid, and all its rungs."""
    lines, hopes, cap, rungs = [1, 1], list[Hope](), space.max_circuit_distance, Rungs()
    while math.prod(lines) * math.prod(cut.spacings) / cut.crossing <= space.max_qubits:  # The crossing's area.
        patches = list(_sound_patches(cut, lines, space.min_k))
        if patches and min(patch.fewest_qubits for patch in patches) > space.max_qubits:
            break
        weights = [(0, 0)]
        for patch in (patch for patch in patches if patch.fewest_qubits <= space.max_qubits):
            known, name = [*rivals, *(hope.entry for hope in hopes)], patch_id(cut.word, cut.layout, patch.strips)
            rung = rungs[name] = _examined(space, patch, known, earlier.get(name))
            weights.append(rung.weights)
            if not rung.is_proved and _may_join(space, rung, patch.k, known):
                hopes.append(Hope(cut, patch.strips, Entry(rung.qubits, patch.k, capped(min(rung.weights), cap), name)))
        best = max(weights, key=sorted)
        if cap is not None and min(best) > cap:
            break
        # Where the memories are alike, or nothing is known of them, the narrower strip grows.
        lines[min((0, 1), key=lambda strip: (best[strip], cut.breadths(lines)[strip]))] += 1
    return hopes, rungs


def _examined(space: PlanarSpace, patch: Sketch, known: Sequence[Entry], rung: Rung | None) -> Rung:
    """Ever dearer tests, for as long as the patch may join the front."""
    if rung is None:
        wanted = _distance_wanted(known, patch.fewest_qubits, patch.k)
        x, z = (patch.lightest_seen(basis, wanted, _NODES_A_RUNG) for basis in BASES)
        rung = Rung((x, z), patch.fewest_qubits)
    if not rung.is_routed and _may_join(space, rung, patch.k, known):
        rung = rung._replace(qubits=len(patch.routes.sites), is_routed=True)
    for basis in BASES[rung.bases_searched :]:  # A false hope would cost its circuits, and another climb.
        if _may_join(space, rung, patch.k, known):
            hoped = capped(min(rung.weights), space.max_circuit_distance)
            rung = rung.lowered(basis, patch.lightest_below(basis, hoped))
            rung = rung._replace(bases_searched=rung.bases_searched + 1)
    return rung


def _may_join(space: PlanarSpace, rung: Rung, k: int, known: Sequence[Entry]) -> bool:
    distance = capped(min(rung.weights), space.max_circuit_distance)
    return rung.qubits <= space.max_qubits and distance >= _distance_wanted(known, rung.qubits, k)


def _distance_wanted(known: Sequence[Entry], qubits: int, k: int) -> int:
    return max((one.distance + 1 for one in known if one.n <= qubits and one.encoded >= k), default=LOWEST_DISTANCE)


def _sound_patches(cut: Cut, lines: Sequence[int], min_k: int) -> Iterator[Sketch]:
    for strips in cut.strips(lines):
        patch = Sketch(cut.word, cut.layout, strips)
        if patch.k >= max(min_k, 1) and patch.has_distance_3:
            yield patch
