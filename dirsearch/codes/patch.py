"""Planar directional codes: the X checks of one strip and the Z checks of another, cut down to where they cross."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.codes.css import BASES, require_basis
from dirsearch.codes.routes import Routes, routes_of
from dirsearch.codes.schedule import CodeWithSchedule, Extraction, Layer, Round
from dirsearch.geometry.coupling import connectivity, coupler_directions
from dirsearch.geometry.layout import is_x_ancilla, require_valid_layout
from dirsearch.geometry.names import patch_id
from dirsearch.geometry.strips import PATCH_ROUNDS, Strip, Strips, crossing_box
from dirsearch.geometry.word import Word


class Patch(CodeWithSchedule):
    """A directional code with edges. `strips` are two of (P, Q, LOW, HIGH): that of the X checks, then of the Z checks.

    Data qubits and checks are numbered by rising y, then x, of the sites where they would start on a torus.

    >>> Patch("N2ESEN2", [(1, 0, 0, 6), (0, 1, 0, 6)])
    <Patch [[60,4]] N2ESEN2:patch:3,3>
    """

    kind = "patch"
    gate_sets = "cpswap", "iswap"
    circuit_rounds = PATCH_ROUNDS

    def __init__(self, word: Word | str, strips: Sequence[Sequence[int]], layout: int = 1) -> None:
        self.word, self.layout = Word.parse(word), layout
        if [len(strip) for strip in strips] != [4, 4]:
            raise InputError("a patch needs two strips, each (P, Q, LOW, HIGH)")
        self.strips: Strips = Strip(*map(int, strips[0])), Strip(*map(int, strips[1]))
        require_valid_layout(self.word, layout)
        self.data_points, self._checks = cut(self.word, layout, self.strips)
        if not len(self.data_points):
            raise InputError(f"the strips of {self.id} leave no data qubit: none meets both an X and a Z check")
        rows = ([row[row >= 0] for row in self.schedule(basis)] for basis in BASES)
        super().__init__(*(gf2.from_supports(supports, len(self.data_points)) for supports in rows))

    def __str__(self) -> str:
        return self.id

    def __repr__(self) -> str:
        return f"<Patch [[{self.n},{self.k}]] {self}>"

    @property
    def id(self) -> str:
        return patch_id(self.word, self.layout, self.strips)

    @property
    def definition(self) -> dict[str, Any]:
        return {"word": str(self.word), "layout": self.layout, "strips": list(map(list, self.strips))}

    @property
    def title(self) -> str:
        return f"{self}, on {self.qubits} qubits of a {self.connectivity} grid"

    @property
    def connectivity(self) -> str:
        return connectivity(self.word)

    @property
    def qubits(self) -> int:
        return len(self.routes.sites)

    def check_points(self, basis: str) -> np.ndarray:
        require_basis(basis)
        return self._checks[basis][0]

    def schedule(self, basis: str) -> np.ndarray:
        require_basis(basis)
        return self._checks[basis][1]

    @cached_property
    def fewest_qubits(self) -> int:
        """A quick lower bound on `qubits`: the sites where its gates must happen."""
        paths, meets = self._paths()
        x, y = np.concatenate([paths[:-1][meets], paths[1:][meets]]).T
        return len(set((y * (np.ptp(x) + 1) + x).tolist()))

    @cached_property
    def routes(self) -> Routes:
        """Of the data qubits, then the X-ancillas, then the Z-ancillas."""
        return routes_of(*self._paths(), coupler_directions(self.word))

    def _paths(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each qubit would be on a torus after each layer, and in which layers it has a partner."""
        shifts = np.cumsum([(0, 0), *self.word.steps], axis=0)[:, None]
        ancillas, schedule = map(np.concatenate, zip(*self._checks.values(), strict=True))
        data_meets = np.zeros((self.word.weight, self.n + 1), bool)
        data_meets[np.arange(self.word.weight), schedule] = True
        paths = np.concatenate([self.data_points - shifts, ancillas + shifts], axis=1)
        return paths, np.hstack([data_meets[:, :-1], schedule.T >= 0])

    def extraction(self) -> Extraction:
        """The routes forwards and then backwards. Qubit numbers are those of `routes.sites`."""
        places, layers = self.routes.places, range(self.word.weight)
        rounds = self._round(places, layers), self._round(places[::-1], layers[::-1])
        return Extraction([(x, y) for x, y in self.routes.sites.tolist()], rounds)

    def _round(self, places: np.ndarray, order: range) -> Round:
        ancillas = dict(zip(BASES, np.split(np.arange(self.n, places.shape[1]), [self.hx.shape[0]]), strict=True))
        layers: list[Layer] = []
        for before, after, layer in zip(places, places[1:], order, strict=False):
            meeting = {basis: ancillas[basis][self.schedule(basis)[:, layer] >= 0] for basis in BASES}
            pairs = {basis: np.column_stack([before[meeting[basis]], after[meeting[basis]]]) for basis in BASES}
            # CZ does nothing to |0>, so each of these is a plain swap with a routing qubit.
            is_alone = (before != after) & ~np.isin(after, before)
            pairs["Z"] = np.vstack([pairs["Z"], np.column_stack([after, before])[is_alone]])
            layers.append([(f"C{basis}SWAP", pairs[basis].ravel().tolist()) for basis in BASES])
        first, last = (np.setdiff1d(np.arange(self.qubits), held).tolist() for held in places[[0, -1]])
        start, end = places[0].tolist(), places[-1].tolist()
        return Round(start[self.n :], layers, end[self.n :], end[: self.n], first, last)


def cut(word: Word, layout: int, strips: Strips) -> tuple[np.ndarray, dict[str, tuple[np.ndarray, np.ndarray]]]:
    """The data qubits' points; and for each basis, the checks' points and their schedule."""
    xs, ys = crossing_box(word, strips)
    points = np.stack(np.meshgrid(np.array(xs), np.array(ys)), axis=-1).reshape(-1, 2)
    points = points[points.sum(axis=1) % 2 == 0]
    x, y = np.moveaxis(points[:, None] - np.array(word.offsets), -1, 0)  # The ancilla that each meets in each layer.
    is_x, is_kept = is_x_ancilla(layout, x, y), {}
    for basis, (p, q, low, high) in zip(BASES, strips, strict=True):
        is_kept[basis] = (is_x == (basis == "X")) & (low <= p * x + q * y) & (p * x + q * y <= high)
    is_data, checks = is_kept["X"].any(axis=1) & is_kept["Z"].any(axis=1), {}
    places = ((y - y.min()) * (np.ptp(x) + 1) + x - x.min())[is_data]
    for basis in BASES:
        qubits, layers = np.nonzero(is_kept[basis][is_data])
        _, first, rows = np.unique(places[qubits, layers], return_index=True, return_inverse=True)
        schedule = np.full((len(first), word.weight), -1)
        schedule[rows, layers] = qubits
        checks[basis] = points[is_data][qubits[first]] - np.array(word.offsets)[layers[first]], schedule
    return points[is_data], checks
