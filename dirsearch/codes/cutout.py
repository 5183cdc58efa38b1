"""The qubits, gates and routes of a patch. A search can afford many more of these than of whole codes."""

from functools import cached_property

import numpy as np

from dirsearch.base.limits import require_between
from dirsearch.codes.css import BASES
from dirsearch.codes.routes import Routes, routes_of
from dirsearch.codes.schedule import Extraction, Layer, Round
from dirsearch.geometry.coupling import coupler_directions
from dirsearch.geometry.layout import is_x_ancilla
from dirsearch.geometry.strips import Strips, Trim, crossing_box
from dirsearch.geometry.word import Word


def rectangle_of(sites: np.ndarray) -> tuple[int, int]:
    """The sides of the smallest along the grid that holds them, the longer first."""
    short, long = sorted((np.ptp(sites, axis=0) + 1).tolist())
    return long, short


class Piece:
    """Some of the plane's data qubits and ancillas. `check_points` and `schedules` have an entry for each basis."""

    word: Word
    data_points: np.ndarray
    check_points: dict[str, np.ndarray]
    schedules: dict[str, np.ndarray]

    @property
    def n(self) -> int:
        return len(self.data_points)

    @cached_property
    def gate_sites(self) -> np.ndarray:
        """The (x, y) at which its gates must happen, with repeats."""
        paths, meets = self.paths()
        return np.concatenate([paths[:-1][meets], paths[1:][meets]])

    @cached_property
    def fewest_qubits(self) -> int:
        """A quick lower bound on the size of the chip."""
        x, y = self.gate_sites.T
        return len(np.unique(y * (np.ptp(x) + 1) + x))

    @cached_property
    def routes(self) -> Routes:
        """Of the data qubits, then the X-ancillas, then the Z-ancillas."""
        return routes_of(*self.paths(), coupler_directions(self.word))

    def paths(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each qubit would be on a torus after each layer, and in which layers it has a partner."""
        shifts = np.cumsum([(0, 0), *self.word.steps], axis=0)[:, None]
        ancillas, schedule = (np.concatenate(list(part.values())) for part in (self.check_points, self.schedules))
        data_meets = np.zeros((self.word.weight, self.n + 1), bool)
        data_meets[np.arange(self.word.weight), schedule] = True
        paths = np.concatenate([self.data_points - shifts, ancillas + shifts], axis=1)
        return paths, np.hstack([data_meets[:, :-1], schedule.T >= 0])

    def extraction(self, routes: Routes) -> Extraction:
        """The routes forwards and then backwards. Qubit numbers are those of `routes.sites`."""
        places, layers, sites = routes.places, range(self.word.weight), len(routes.sites)
        rounds = self._round(places, layers, sites), self._round(places[::-1], layers[::-1], sites)
        return Extraction([(x, y) for x, y in routes.sites.tolist()], rounds)

    def _round(self, places: np.ndarray, order: range, sites: int) -> Round:
        groups = np.split(np.arange(self.n, places.shape[1]), [len(self.schedules["X"])])
        ancillas, layers = dict(zip(BASES, groups, strict=True)), list[Layer]()
        for before, after, layer in zip(places, places[1:], order, strict=False):
            meeting = {basis: ancillas[basis][self.schedules[basis][:, layer] >= 0] for basis in BASES}
            pairs = {basis: np.column_stack([before[meeting[basis]], after[meeting[basis]]]) for basis in BASES}
            # CZ does nothing to |0>, so each of these is a plain swap with a routing qubit.
            is_alone = (before != after) & ~np.isin(after, before)
            pairs["Z"] = np.vstack([pairs["Z"], np.column_stack([after, before])[is_alone]])
            layers.append([(f"C{basis}SWAP", pairs[basis].ravel().tolist()) for basis in BASES])
        first, last = (np.setdiff1d(np.arange(sites), held).tolist() for held in places[[0, -1]])
        start, end = places[0].tolist(), places[-1].tolist()
        return Round(start[self.n :], layers, end[self.n :], end[: self.n], first, last)


class Cutout(Piece):
    """What two strips cut from the plane."""

    def __init__(self, word: Word, layout: int, strips: Strips, trim: Trim = ()) -> None:
        self.word, self.layout, self.strips, self.trim = word, layout, strips, trim
        xs, ys = crossing_box(word, strips)
        points = np.stack(np.meshgrid(np.array(xs), np.array(ys)), axis=-1).reshape(-1, 2)
        is_near = points.sum(axis=1) % 2 == 0
        for p, q, low, high in (strip.reach(word) for strip in strips):
            is_near &= (low <= points @ (p, q)) & (points @ (p, q) <= high)
        points, offsets = points[is_near], np.array(word.offsets)
        x, y = np.moveaxis(points[:, None] - offsets, -1, 0)  # The ancilla that each meets in each layer.
        is_x, is_kept = is_x_ancilla(layout, x, y), {}
        for basis, (p, q, low, high) in zip(BASES, strips, strict=True):
            is_kept[basis] = (is_x == (basis == "X")) & (low <= p * x + q * y) & (p * x + q * y <= high)
        is_data = is_kept["X"].any(axis=1) & is_kept["Z"].any(axis=1)
        self.data_points, self.check_points, self.schedules = points[is_data], {}, {}
        places = (y * (len(xs) + 4 * word.weight) + x)[is_data]
        for basis in BASES:
            qubits, layers = np.nonzero(is_kept[basis][is_data])
            _, first, rows = np.unique(places[qubits, layers], return_index=True, return_inverse=True)
            self.check_points[basis] = self.data_points[qubits[first]] - offsets[layers[first]]
            self.schedules[basis] = np.full((len(first), word.weight), -1)
            self.schedules[basis][rows, layers] = qubits
        self.check_numbers = np.arange(sum(map(len, self.schedules.values())))  # In the whole patch.
        if trim:
            self._drop(trim)

    def _drop(self, trim: Trim) -> None:
        """With the checks go the data qubits that no longer meet both kinds, and the checks that those leave empty."""
        for check in min(trim), max(trim):
            require_between("the number of a trimmed check", check, 0, len(self.check_numbers) - 1)
        is_kept = np.split(~np.isin(self.check_numbers, trim), [len(self.schedules["X"])])
        is_data = np.ones(self.n, bool)
        for basis, rows in zip(BASES, is_kept, strict=True):
            is_data &= np.isin(np.arange(self.n), self.schedules[basis][rows])
        numbers = np.append(np.where(is_data, is_data.cumsum() - 1, -1), -1)
        for basis, rows in zip(BASES, is_kept, strict=True):
            rows &= ((schedule := numbers[self.schedules[basis]]) >= 0).any(axis=1)
            self.schedules[basis], self.check_points[basis] = schedule[rows], self.check_points[basis][rows]
        self.data_points, self.check_numbers = self.data_points[is_data], np.flatnonzero(np.concatenate(is_kept))
