"""The codes that the paper compares against, each with the order in which its checks meet their qubits."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.codes.css import BASES
from dirsearch.codes.schedule import CodeWithSchedule, Extraction, Round
from dirsearch.geometry.names import stored_name
from dirsearch.geometry.word import Vector

# For each ancilla, the data qubit that it meets in each layer, or None where it idles.
_Visits = Mapping[Vector, Sequence[Vector | None]]

_NW, _NE, _SW, _SE = (-1, 1), (1, 1), (-1, -1), (1, -1)
_N_Z_ORDER = {"X": (_NW, _NE, _SW, _SE), "Z": (_NW, _SW, _NE, _SE)}


class ScheduledCode(CodeWithSchedule):
    """A CSS code whose checks are measured by fixed ancillas with controlled-Pauli gates."""

    kind = "comparison"
    gate_sets = "cp", "cz"

    def __init__(self, name: str, x_visits: _Visits, z_visits: _Visits) -> None:
        self.name = name
        self._visits = {"X": x_visits, "Z": z_visits}
        met = {point for visits in (x_visits, z_visits) for points in visits.values() for point in points if point}
        self._qubit = {point: qubit for qubit, point in enumerate(sorted(met))}
        self.data_points = np.array(list(self._qubit))
        hx, hz = (gf2.from_supports([row[row >= 0] for row in self.schedule(basis)], len(met)) for basis in "XZ")
        super().__init__(hx, hz)

    def __str__(self) -> str:
        return self.name

    @property
    def id(self) -> str:
        return self.name

    def family(self, d: int) -> str:
        name = self.name.partition(":")[0]
        # The paper fits even and odd distances apart.
        return name + (" odd" if d % 2 else " even") * (name in ("toric", "planar"))

    def check_points(self, basis: str) -> np.ndarray:
        return np.array(list(self._visits[basis]))

    def schedule(self, basis: str) -> np.ndarray:
        return np.array(
            [[self._qubit[point] if point else -1 for point in row] for row in self._visits[basis].values()]
        )

    def extraction(self) -> Extraction:
        """One round in CX and CZ gates. The data qubits are numbered first."""
        points = np.concatenate([self.data_points, *(self.check_points(basis) for basis in BASES)])
        first_ancilla = {"X": self.n, "Z": self.n + self.hx.shape[0]}
        schedules = {basis: self.schedule(basis) for basis in BASES}

        def gates(basis: str, layer: int) -> tuple[str, list[int]]:
            partners = enumerate(schedules[basis][:, layer].tolist(), first_ancilla[basis])
            return "C" + basis, [qubit for pair in partners if pair[1] >= 0 for qubit in pair]

        layers = [[gates(basis, layer) for basis in BASES] for layer in range(schedules["X"].shape[1])]
        ancillas = list(range(self.n, len(points)))
        return Extraction(
            [(x, y) for x, y in points.tolist()], (Round(ancillas, layers, ancillas, list(range(self.n))),)
        )


def _on_torus(ancillas: Sequence[Vector], order: Sequence[Vector | None], width: int, height: int) -> _Visits:
    return {
        (x, y): [((x + step[0]) % width, (y + step[1]) % height) if step else None for step in order]
        for x, y in ancillas
    }


def _plaquettes(basis: str, count: int) -> list[Vector]:
    return [(2 * i, 2 * j) for i, j in product(range(count), repeat=2) if (i + j) % 2 == (basis == "X")]


def rotated_toric_code(d: int) -> ScheduledCode:
    """[[d^2, 2, d]] for even d, with the N-Z schedule."""
    if d % 2:
        raise InputError(f"the rotated toric code needs an even distance, not {d}")
    x_visits, z_visits = (_on_torus(_plaquettes(basis, d), _N_Z_ORDER[basis], 2 * d, 2 * d) for basis in "XZ")
    return ScheduledCode(f"rotated-toric:{d}", x_visits, z_visits)


def toric_code(d: int) -> ScheduledCode:
    """Kitaev's [[2 d^2, 2, d]] code, with one schedule for all checks."""
    order = (0, 1), (1, 0), (-1, 0), (0, -1)
    x_visits, z_visits = (
        _on_torus([(2 * i + x, 2 * j + y) for i, j in product(range(d), repeat=2)], order, 2 * d, 2 * d)
        for x, y in ((0, 1), (1, 0))
    )
    return ScheduledCode(f"toric:{d}", x_visits, z_visits)


def planar_code(d: int) -> ScheduledCode:
    """The rotated planar surface code [[d^2, 1, d]], with the N-Z schedule."""

    def inside(x: int, y: int) -> Vector | None:
        return (x, y) if 0 < x < 2 * d and 0 < y < 2 * d else None

    # X checks line the top and bottom, so that their horizontal hooks lie across the X logical operator.
    x_visits, z_visits = (
        {
            (x, y): [inside(x + dx, y + dy) for dx, dy in _N_Z_ORDER[basis]]
            for x, y in _plaquettes(basis, d + 1)
            if 0 < (x if basis == "X" else y) < 2 * d
        }
        for basis in "XZ"
    )
    return ScheduledCode(f"planar:{d}", x_visits, z_visits)


def bivariate_bicycle_code(d: int) -> ScheduledCode:
    """[[72,12,6]] or [[144,12,12]], with the seven-layer schedule of arXiv:2308.07915."""
    if d not in (6, 12):
        raise InputError(f"the bivariate bicycle codes have distance 6 ([[72,12,6]]) or 12 ([[144,12,12]]), not {d}")
    a_terms, b_terms = ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0))
    # A cell holds a left qubit at (0, 0), a right qubit at (1, 1), an X-ancilla at (0, 1) and a Z-ancilla at (1, 0).
    x_steps = [(2 * i, 2 * j - 1) for i, j in a_terms] + [(2 * i + 1, 2 * j) for i, j in b_terms]
    z_steps = [(-2 * i - 1, -2 * j) for i, j in b_terms] + [(-2 * i, 1 - 2 * j) for i, j in a_terms]
    x_order = [None, *(x_steps[term] for term in (1, 4, 3, 5, 0, 2))]
    z_order = [*(z_steps[term] for term in (3, 5, 0, 1, 2, 4)), None]
    cells = list(product(range(d), range(6)))
    return ScheduledCode(
        f"bicycle:{d}",
        _on_torus([(2 * i, 2 * j + 1) for i, j in cells], x_order, 2 * d, 12),
        _on_torus([(2 * i + 1, 2 * j) for i, j in cells], z_order, 2 * d, 12),
    )


COMPARISON_CODES: dict[str, Callable[[int], ScheduledCode]] = {
    "rotated-toric": rotated_toric_code,
    "toric": toric_code,
    "planar": planar_code,
    "bicycle": bivariate_bicycle_code,
}


def comparison_code(name: str, d: int) -> ScheduledCode:
    """A well-known code with its usual schedule of gates, to set beside a directional one.

    Args:
        name: "surface" (or "planar") for the rotated surface code, "toric", "rotated-toric", or "bicycle" for a
            bivariate bicycle code.
        d: Its distance. For "bicycle" it is 6, or 12 for the gross code.

    Examples:
        >>> import dirsearch as ds
        >>> gross = ds.comparison_code("bicycle", 12)
        >>> gross.n, gross.k
        (144, 12)
    """
    if (stored := stored_name(name)) not in COMPARISON_CODES:
        raise InputError(f"unknown comparison code {name!r}; the choices are surface, {', '.join(COMPARISON_CODES)}")
    require_between(f"the distance of the {name} code", d, 2, int((MAX_DATA_QUBITS / 2) ** 0.5))
    return COMPARISON_CODES[stored](d)
