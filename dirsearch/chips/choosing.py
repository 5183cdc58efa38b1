"""Places copies of a patch where they will fail least: on good qubits, with few detours, and with short ones."""

from collections.abc import Collection
from functools import cached_property, lru_cache
from itertools import chain, islice

import numpy as np

from dirsearch.chips.detours import with_detours
from dirsearch.chips.motions import Motion, motions_of
from dirsearch.chips.placing import Fitting, Placement
from dirsearch.chips.prices import Shape, footprint_of, prices_of
from dirsearch.chips.rerouting import rerouted
from dirsearch.codes.routes import Routes, couplers_of
from dirsearch.codes.schedule import Extraction
from dirsearch.geometry.word import Vector

_PLACES_COMPARED = 16  # In all, by their real circuits. A guess at a place's price does not know which detours overlap.
_SPARE_TRIES, _PLACES_FOR_EACH_REFINED = 3, 6
_MOST_SHARE_OF_DEAD_COUPLERS = 0.05  # Of a copy's. With more, a round takes so long that the copy is worthless.


class Placing:
    """One copy. `routes` has the chip's sites, with those that only its detours use. A detour is four of them."""

    def __init__(self, fitting: Fitting, placement: Placement, free: Collection[Vector] = ()) -> None:
        self.chip, self._piece, self.motion = fitting.chip, fitting.cutout, placement.motion
        self.paths, self.is_rerouted, self.detours = placement.paths, placement.is_rerouted, list[list[Vector]]()
        self.routes = self._routes([])
        sites = [(x, y) for x, y in self.routes.sites.tolist()]
        pairs = ((sites[a], sites[b]) for a, b in sorted(couplers_of(self.routes.places)) if free)
        self._ways = {
            (a, b): [way for way in self.chip.ways_round(a, b) if all(site in free for site in way)]
            for a, b in pairs
            if b not in self.chip.neighbours[a]
        }
        self.is_possible = all(self._ways.values()) and len(self._ways) <= _MOST_SHARE_OF_DEAD_COUPLERS * 2 * len(sites)
        if self._ways and self.is_possible:
            self._take_detours()

    @cached_property
    def extraction(self) -> Extraction:
        return self._piece.extraction(self.routes)

    @cached_property
    def price(self) -> float:
        return prices_of(self.chip).of(self.extraction)

    @property
    def sites(self) -> set[Vector]:
        return {(x, y) for x, y in self.routes.sites.tolist()}

    def _routes(self, further: list[Vector]) -> Routes:
        walked = self.paths.reshape(-1, 2)
        sites, places = np.unique(np.array([*walked.tolist(), *further]), axis=0, return_inverse=True)
        return Routes(sites, places.ravel()[: len(walked)].reshape(self.paths.shape[:2]))

    def _take_detours(self) -> None:
        """A way outside the patch needs two more routing qubits, and is then the shorter."""
        own = self.sites
        for ends, corners in self._ways.items():
            self._ways[ends] = [way for way in corners if not own.issuperset(way)][:1] or corners
        self.routes = self._routes([site for ways in self._ways.values() for way in ways for site in way])
        plain = self._piece.extraction(self.routes)
        numbers, ways = {site: number for number, site in enumerate(plain.positions)}, {}
        for (a, b), corners in self._ways.items():
            ways[numbers[a], numbers[b]] = [(numbers[c], numbers[d]) for c, d in corners]
            ways[numbers[b], numbers[a]] = [(numbers[d], numbers[c]) for c, d in corners]
        self.extraction, paths = with_detours(plain, len(self._piece.schedules["X"]), ways)
        self.is_rerouted, self.detours = True, [[plain.positions[site] for site in path] for path in sorted(paths)]


def most_places(fitting: Fitting) -> list[Placing]:
    """As many copies as were found to fit. Those that keep their own routes are packed first."""
    intact = [Placing(fitting, placement) for placement in fitting.placements()]
    if not fitting.chip.has_ways_round or fitting.likely_copies() <= len(intact):
        return intact
    options = (_greedily(fitting, start, None, True, is_packed=True) for start in ([intact, []] if intact else [[]]))
    return max(options, key=len)


def best_places(
    fitting: Fitting, count: int | None, may_detour: bool = True, packed: list[Placing] | None = None
) -> list[Placing]:
    """The best `count` copies that were found, or as many as fit. There may be fewer. `packed` are `most_places`."""
    if packed is None:
        packed = most_places(fitting) if may_detour else [Placing(fitting, one) for one in fitting.placements()]
    is_complete = len(packed) >= (count or 1)
    if is_complete and not fitting.chip.errors and not any(one.detours for one in packed[:count]):
        return packed[:count]
    best = _greedily(fitting, [], count or len(packed) or 1, may_detour, is_packed=False)
    options = (sorted(option, key=_price)[:count] for option in (best, packed))
    return min(options, key=lambda option: (-len(option), sum(one.price for one in option)))


@lru_cache(maxsize=1)
def _shape_of(fitting: Fitting) -> Shape:
    paths = fitting.cutout.routes.sites[fitting.cutout.routes.places]
    is_a_move = ~fitting.meets & (paths[:-1] != paths[1:]).any(axis=2)
    moves = np.array([paths[:-1][is_a_move], paths[1:][is_a_move]])
    footprints = [footprint_of(fitting.gates, moves, motion) for motion in motions_of(fitting.cutout.word)]
    return Shape(footprints, len(fitting.meets))


def _greedily(
    fitting: Fitting, start: list[Placing], count: int | None, may_detour: bool, is_packed: bool
) -> list[Placing]:
    """Each copy takes the best place that is left or, if they are to be packed, the first.

    The first places press on an edge, where routing qubits may find no way. The best ones then serve.
    """
    routes, placed, prices = fitting.cutout.routes, list(start), prices_of(fitting.chip)
    paths, shape = routes.sites[routes.places], _shape_of(fitting)
    compared = 1 if is_packed else max(_PLACES_COMPARED // (count or 1), 2)
    while len(placed) != count:
        free = set(fitting.chip.numbers).difference(*(one.sites for one in placed))
        orders = [prices.ranked(shape, free, may_detour, is_packed=True)] if is_packed else []
        orders.append(prices.ranked(shape, free, may_detour))
        motions = chain(*(islice(order, compared + _SPARE_TRIES) for order in orders))
        tried = (_roughly(fitting, one, one(paths), free, may_detour) for one in motions)
        if not (options := list(islice(filter(None, tried), compared))):
            break
        if not is_packed:
            options = sorted(options, key=_price)[: 1 + compared // _PLACES_FOR_EACH_REFINED]
            options += filter(
                None, [_with_other_routes(fitting, one.motion, one.paths, free) for one in options if one.detours]
            )
        placed.append(options[0] if is_packed else min(options, key=_price))
    return placed


def _price(placing: Placing) -> float:
    return round(placing.price, 9)  # So that equal places tie on every machine.


def _roughly(
    fitting: Fitting, motion: Motion, paths: np.ndarray, free: set[Vector], may_detour: bool
) -> Placing | None:
    """With the patch's own routes and detours if those will do, since other routes are slow to find."""
    is_rigid = np.abs(np.diff(paths, axis=0)).sum(axis=2).max() <= 1
    if is_rigid and free.issuperset(map(tuple, motion(fitting.cutout.routes.sites).tolist())):
        placing = Placing(fitting, Placement(motion, paths, False), free)
        if placing.is_possible and (may_detour or not placing.detours):
            return placing
    return _with_other_routes(fitting, motion, paths, free)


def _with_other_routes(fitting: Fitting, motion: Motion, paths: np.ndarray, free: set[Vector]) -> Placing | None:
    """Only gates then need detours."""
    if (found := rerouted(paths, fitting.meets, fitting.chip.neighbours, free)) is None:
        return None
    placing = Placing(fitting, Placement(motion, found, True), free)
    return placing if placing.is_possible else None
