"""The patches of one cut, from the narrowest strips that reach each distance.

A cut is a word, a layout and the directions of two strips. The X strip's width sets the distance of the X memory, and
the Z strip's that of the Z memory. Corners can fall short of both, so each crossing is screened as it is.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, count, product
from typing import NamedTuple

from dirsearch.catalog.fronts import LOWEST_DISTANCE, Entry, capped
from dirsearch.catalog.planar_space import PlanarSpace
from dirsearch.codes.css import BASES
from dirsearch.codes.cutout import Cutout, rectangle_of
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.names import patch_id
from dirsearch.geometry.strips import Strips, Trim
from dirsearch.geometry.word import Vector, Word
from dirsearch.search.sketch import Sketch, nodes_to_doubt
from dirsearch.search.strips import Heading, Window, fewest_lines
from dirsearch.search.trimming import mended

_NODES_A_PROBE = 40_000
_PROBED_SHARE = 0.1  # A probed strip's breadth squared, over the largest chip.
_LEAST_PROBED_BREADTH = 10  # A narrower strip often has distance 2, and its cuts would never be climbed.
_WIDENINGS = (0, 0), (1, 0), (0, 1), (1, 1)
_MOST_SAVED_BY_MENDING = 0.1
_MOST_SIDES_TRIMMED = 3  # Trimming peels the rim, so what it saves grows as a side of the chip does.

_grid_of = cache(connectivity)


class Cut(NamedTuple):
    word: Word
    layout: int
    normals: tuple[Vector, Vector]

    @property
    def grid(self) -> str:
        return _grid_of(self.word)

    @property
    def headings(self) -> list[Heading]:
        return [Heading(self.word, self.layout, normal) for normal in self.normals]

    def strips(self, lines: Sequence[int]) -> Iterator[Strips]:
        """Those of so many lines, in each position that no translation of the layout makes equal."""
        ((p, q), (r, s)), (x, z) = self.normals, self.headings
        for shift in range(4 * abs(p * s - q * r) // (x.spacing * z.spacing)):
            yield x.strip("X", lines[0], shift), z.strip("Z", lines[1])


class Hope(NamedTuple):
    """A patch that may be on the front. `entry` has the weight of its lightest known witness."""

    cut: Cut
    strips: Strips
    trim: Trim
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


def pairs_of_normals(space: PlanarSpace) -> list[tuple[Vector, Vector]]:
    """A translation swaps X and Z, so each pair of directions is taken once."""
    slopes = range(-space.max_slope, space.max_slope + 1)
    normals = [(p, q) for p, q in product(slopes, slopes) if math.gcd(p, q) == 1 and (p, q) > (0, 0)]
    return list(combinations(sorted(normals, reverse=True), 2))


def probe(space: PlanarSpace, word: Word, layout: int) -> tuple[int, list[int]]:
    """The k of its strips and, for each pair of normals, a guess at 100 k d_circ^2 / qubits at a middling size."""
    pairs, table = pairs_of_normals(space), {}
    breadth = max(math.sqrt(_PROBED_SHARE * space.max_qubits), _LEAST_PROBED_BREADTH)
    for normal in dict.fromkeys(normal for pair in pairs for normal in pair):
        heading = Heading(word, layout, normal)
        window = Window(heading, lines := max(1, round(breadth / heading.breadth(1))))
        if window.k >= max(space.min_k, 1) and (weight := window.lightest_seen(_NODES_A_PROBE)) >= LOWEST_DISTANCE:
            table[normal] = window.k, lines, weight
    k, promises = min((k for k, _, _ in table.values()), default=0), []
    for pair in pairs:
        promises.append(0)
        if table.keys() >= set(pair):
            _, widths, weights = zip(*map(table.__getitem__, pair), strict=True)
            if (patch := Cutout(word, layout, next(Cut(word, layout, pair).strips(widths)))).n:
                promises[-1] = round(100 * k * math.prod(weights) / _least_size(space, patch))
    return k, promises


def climb(space: PlanarSpace, cut: Cut, k: int, rivals: Sequence[Entry], earlier: Rungs) -> tuple[list[Hope], Rungs]:
    """The ladder's unproved patches that no witness puts behind a rival of the same grid, and all its rungs."""
    hopes, cap, rungs = list[Hope](), space.max_circuit_distance, Rungs()
    for distance in count(LOWEST_DISTANCE) if cap is None else range(LOWEST_DISTANCE, max(cap, 2) + 2):
        x, z = (fewest_lines(heading, distance, math.sqrt(_room(space))) for heading in cut.headings)
        if not (x and z) or _least_qubits(space, cut, (x, z)) > _room(space):
            break
        for more_x, more_z in _WIDENINGS:
            known, best = [*rivals, *(hope.entry for hope in hopes)], 0
            for patch in _candidates(space, cut, (x + more_x, z + more_z), k, distance, known):
                name, known = (
                    patch_id(cut.word, cut.layout, patch.strips, patch.trim),
                    [*rivals, *(h.entry for h in hopes)],
                )
                rung = rungs[name] = _examined(space, patch, known, rungs.get(name, earlier.get(name)), distance)
                if not rung.is_proved and _may_join(space, rung, patch.k, known):
                    entry = Entry(rung.qubits, patch.k, capped(min(rung.weights), cap), name)
                    hopes.append(Hope(cut, patch.strips, patch.trim, entry))
                best = max(best, min(rung.weights) * (rung.qubits <= _room(space)))
            if best >= distance:
                break
    return hopes, rungs


def size_of(space: PlanarSpace, patch: Cutout) -> int:
    return math.prod(rectangle_of(patch.routes.sites)) if space.by_rectangle else len(patch.routes.sites)


def _least_size(space: PlanarSpace, patch: Cutout) -> int:
    """A lower bound that needs no routes."""
    return math.prod(rectangle_of(patch.gate_sites)) if space.by_rectangle else patch.fewest_qubits


def _room(space: PlanarSpace) -> float:
    """The most qubits that a patch may have before it is trimmed."""
    return space.max_qubits + _MOST_SIDES_TRIMMED * math.sqrt(space.max_qubits)


def _least_qubits(space: PlanarSpace, cut: Cut, lines: Sequence[int]) -> float:
    patches = (Cutout(cut.word, cut.layout, strips) for strips in cut.strips(lines))
    return (1 - _MOST_SAVED_BY_MENDING) * min((_least_size(space, patch) for patch in patches if patch.n), default=0)


def _candidates(
    space: PlanarSpace, cut: Cut, lines: Sequence[int], k: int, distance: int, known: Sequence[Entry]
) -> Iterator[Sketch]:
    """Those that would join the front at this distance: as they are cut, and with their corners mended."""
    for strips in cut.strips(lines):
        whole = Sketch(cut.word, cut.layout, strips)
        if whole.k < max(space.min_k, 1):
            continue
        if distance >= _distance_wanted(known, _least_size(space, whole), whole.k) and whole.has_distance_3:
            yield whole
        if whole.k > k and distance >= _distance_wanted(
            known, (1 - _MOST_SAVED_BY_MENDING) * _least_size(space, whole), k
        ):
            patch = mended(whole, k)
            if patch and distance >= _distance_wanted(known, _least_size(space, patch), k) and patch.has_distance_3:
                yield patch


def _examined(space: PlanarSpace, patch: Sketch, known: Sequence[Entry], rung: Rung | None, distance: int) -> Rung:
    """Ever dearer tests, for as long as the patch may join the front."""
    if rung is None:
        wanted = _distance_wanted(known, _least_size(space, patch), patch.k)
        x = patch.lightest_seen("X", wanted, nodes_to_doubt(distance))
        rung = Rung(
            (x, patch.lightest_seen("Z", wanted, nodes_to_doubt(distance) * (x >= wanted))), _least_size(space, patch)
        )
    if not rung.is_routed and _may_join(space, rung, patch.k, known):
        rung = rung._replace(qubits=size_of(space, patch), is_routed=True)
    for basis in BASES[rung.bases_searched :]:  # A false hope would cost its circuits, and another climb.
        if _may_join(space, rung, patch.k, known):
            hoped = capped(min(rung.weights), space.max_circuit_distance)
            rung = rung.lowered(basis, patch.lightest_below(basis, hoped))
            rung = rung._replace(bases_searched=rung.bases_searched + 1)
    return rung


def _may_join(space: PlanarSpace, rung: Rung, k: int, known: Sequence[Entry]) -> bool:
    distance = capped(min(rung.weights), space.max_circuit_distance)
    return rung.qubits <= _room(space) and distance >= _distance_wanted(known, rung.qubits, k)


def _distance_wanted(known: Sequence[Entry], qubits: float, k: int) -> int:
    return max((one.distance + 1 for one in known if one.n <= qubits and one.encoded >= k), default=LOWEST_DISTANCE)
