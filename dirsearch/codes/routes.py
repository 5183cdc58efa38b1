"""Where the qubits of a patch travel in a round, and the chip that this needs.

On a torus every qubit moves in every layer. On a patch, one need only be on that path for its gates. Before,
between and after them it may go any way, as long as it keeps out of the others'.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dirsearch.geometry.word import Vector

_MOST_DISPLACED = 1  # How far one detour may set off others.


class Routes(NamedTuple):
    """places[t, i] is the site of qubit i after t layers of a forward round. `sites` has each site's (x, y)."""

    sites: np.ndarray
    places: np.ndarray


def routes_of(paths: np.ndarray, meets: np.ndarray, couplers: Collection[Vector]) -> Routes:
    """paths[t, i] is where qubit i would be on the torus, and meets[t, i] whether it has a partner in layer t.

    `couplers` lead from each site with odd x + y. At the edge, another may replace one that leads off the chip.
    """
    corner = paths.min(axis=(0, 1)) - 1
    corner[0] -= corner.sum() % 2
    width = int(paths[..., 0].max() - corner[0] + 2) | 1  # So a site's number has the parity of x + y.
    path_sites = (paths[..., 1] - corner[1]) * width + paths[..., 0] - corner[0]
    start, end = meets.argmax(axis=0), len(meets) - meets[::-1].argmax(axis=0)
    first, own = _shortened(path_sites, start, end), sorted(y * width + x for x, y in couplers)
    spare, barred = sorted({1, -1, width, -width} - set(own)), set[int]()
    while True:
        places = _Traffic(first.copy(), meets, own, spare, barred).on_fewer_sites()
        degrees = Counter(site for coupler in couplers_of(places) for site in coupler)
        crowded = {site for site, degree in degrees.items() if degree > len(own)}
        if not crowded:
            break
        barred |= crowded
    used, numbers = np.unique(places, return_inverse=True)
    return Routes(np.column_stack([used % width, used // width]) + corner, numbers.reshape(places.shape))


def couplers_of(places: np.ndarray) -> set[tuple[int, int]]:
    """The pairs of sites that some qubit moves between, the lower first."""
    low, high = np.minimum(places[:-1], places[1:]), np.maximum(places[:-1], places[1:])
    return set(zip(low[low < high].tolist(), high[low < high].tolist(), strict=True))


def _shortened(path_sites: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Each qubit waits at the ends of its stretch, which grows along its path for as long as it is in the way."""
    times = np.arange(len(path_sites))[:, None]
    while True:
        places = np.take_along_axis(path_sites, np.clip(times, start, end), axis=0)
        cells = places + times * (path_sites.max() + 1)
        is_shared = np.bincount(cells.ravel())[cells] > 1
        early, late = (is_shared & (times < start)).any(axis=0), (is_shared & (times > end)).any(axis=0)
        if not (early.any() or late.any()):
            return places
        start, end = start - early, end + late


class Gap(NamedTuple):
    """Layers in which a qubit has no partner, in order away from a gate. If it is `closed`, another gate follows."""

    qubit: int
    layers: tuple[int, ...]
    times: slice
    closed: bool


def gaps_of(meets: np.ndarray) -> Iterator[Gap]:
    for qubit in np.flatnonzero(~meets.all(axis=0)).tolist():
        gates = np.flatnonzero(meets[:, qubit]).tolist()
        if gates[0]:
            yield Gap(qubit, tuple(range(gates[0] - 1, -1, -1)), slice(gates[0], None, -1), False)
        for last, following in pairwise([*gates, len(meets)]):
            if following > last + 1:
                times = slice(last + 1, following + 1)
                yield Gap(qubit, tuple(range(last + 1, following)), times, following < len(meets))


class _Traffic:
    """Drops sites one at a time, wherever the qubits that pass or wait on one between gates can do so elsewhere.

    A slot is a layer and a site. In each layer, a qubit takes the slots of the site that it leaves and that it reaches.
    """

    def __init__(
        self, places: np.ndarray, meets: np.ndarray, steps: list[int], spare: list[int], barred: set[int]
    ) -> None:
        """`steps` and `spare` lead from odd sites. A spare step never touches a `barred` site."""
        self.places, self.steps, self.spare, self.barred = places, steps, spare, barred
        self.gaps = list(gaps_of(meets))
        layers, qubits = np.nonzero(meets)
        self.users: list[dict[int, int]] = [{} for _ in meets]  # Of each slot: a gap's number, or -1 for a gate.
        for layer, site in zip(layers.tolist(), places[layers, qubits].tolist(), strict=True):
            self.users[layer][site] = -1
        self.needed = {site for users in self.users for site in users}
        self.chip = set(places.ravel().tolist())
        self.walks = [places[gap.times, gap.qubit].tolist() for gap in self.gaps]
        self.moves = {site: self._moves_from(site) for site in self.chip}
        for gap, walk in enumerate(self.walks):
            self._lay(gap, walk)

    def on_fewer_sites(self) -> np.ndarray:
        size = 0
        while size != (size := len(self.chip)):
            for site in sorted(self.chip - self.needed):
                self._try_without(site)
        for index, gap in enumerate(self.gaps):  # Every step saved is a noisy gate less.
            if len(set(self.walks[index])) > 1:
                self._lift(index)
                self._lay(index, self._detour(index, set(), may_displace=False) or self.walks[index])
            self.places[gap.times, gap.qubit] = self.walks[index]
        return self.places

    def _slots(self, gap: int, walk: list[int]) -> set[tuple[int, int]]:
        return {(layer, site) for step, layer in enumerate(self.gaps[gap].layers) for site in walk[step : step + 2]}

    def _try_without(self, site: int) -> None:
        self.chip.remove(site)
        waiting = sorted({users[site] for users in self.users if site in users})
        before = {gap: self._lift(gap) for gap in waiting}
        depth, settled = dict.fromkeys(waiting, 0), set[int]()
        while waiting:
            gap = waiting.pop()
            if (walk := self._detour(gap, settled, may_displace=depth[gap] < _MOST_DISPLACED)) is None:
                for moved in settled:
                    self._lift(moved)
                for moved, old in before.items():
                    self._lay(moved, old)
                self.chip.add(site)
                return
            for other in sorted({self.users[layer].get(at, -1) for layer, at in self._slots(gap, walk)} - {-1}):
                before[other], depth[other] = self._lift(other), depth[gap] + 1
                waiting.append(other)
            self._lay(gap, walk)
            settled.add(gap)

    def _lift(self, gap: int) -> list[int]:
        for layer, site in self._slots(gap, self.walks[gap]):
            del self.users[layer][site]
        return self.walks[gap]

    def _lay(self, gap: int, walk: list[int]) -> None:
        self.walks[gap] = walk
        for layer, site in self._slots(gap, walk):
            self.users[layer][site] = gap

    def _moves_from(self, site: int) -> list[tuple[int, int]]:
        """Each step's target and price. A spare one is taken only where nothing else will do."""
        sign = 1 if site % 2 else -1
        spare = (site + sign * step for step in self.spare if site not in self.barred)
        own = [(site + sign * step, 1) for step in self.steps]
        return own + [(target, len(self.places)) for target in spare if target not in self.barred]

    def _detour(self, gap: int, settled: set[int], may_displace: bool) -> list[int] | None:
        """The walk on the chip that takes the fewest slots of others, and then the fewest steps."""
        first, last, chip = self.walks[gap][0], self.walks[gap][-1], self.chip
        best = {first: (0, 0, [first])}
        for layer in self.gaps[gap].layers:
            earlier, best, users = best, {}, self.users[layer]
            for site, (clashes, moves, walk) in earlier.items():
                if (user := users.get(site)) is not None and (user < 0 or not may_displace or user in settled):
                    continue
                clashes += user is not None
                for target, price in (site, 0), *self.moves[site]:
                    if target in chip:
                        if (other := users.get(target) if price else None) is None:
                            option = clashes, moves + price, [*walk, target]
                        elif other >= 0 and may_displace and other not in settled:
                            option = clashes + 1, moves + price, [*walk, target]
                        else:
                            continue
                        if target not in best or option < best[target]:
                            best[target] = option
        ends = [option for site, option in best.items() if site == last or not self.gaps[gap].closed]
        return min(ends)[2] if ends else None
