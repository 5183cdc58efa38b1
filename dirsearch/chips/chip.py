"""A chip's qubits and couplers on a square grid, and their errors."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import product

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_CHIP_QUBITS, require_between
from dirsearch.chips.grid import Coordinates, Grid, text_of
from dirsearch.codes.schedule import Calibration
from dirsearch.geometry.coupling import require_connectivity
from dirsearch.geometry.word import DIRECTIONS, Vector

_WIDEST = 500

Part = tuple[Vector, ...]  # A qubit's site, or a coupler's two in rising order.


def beside(site: Vector) -> set[Vector]:
    return {(site[0] + dx, site[1] + dy) for dx, dy in DIRECTIONS.values()}


class Chip:
    """`qubits` gives each qubit's own number. Without `couplers`, all neighbours are coupled.

    `dead` and `errors` name a qubit by its one point, and a coupler by its two. Sites count from 0 along the couplers,
    whatever the origin, pitches and turn of the chip's own coordinates.
    """

    def __init__(
        self,
        qubits: Mapping[Coordinates, int],
        couplers: Iterable[tuple[Coordinates, Coordinates]] | None = None,
        *,
        dead: Iterable[Sequence[Coordinates]] = (),
        errors: Iterable[tuple[Sequence[Coordinates], Mapping[str, float]]] = (),
    ) -> None:
        require_between("the number of the chip's qubits", len(qubits), 2, MAX_CHIP_QUBITS)
        self._grid, self.scale = Grid(list(qubits)), 1.0
        self.sources: tuple[str, ...] = ()  # What `read_chip` was given.
        self.numbers = {site: qubits[point] for point, site in self._grid.sites.items()}
        self.width, self.height = (1 + max(axis) for axis in zip(*self.numbers, strict=True))
        require_between("the chip's side, in qubits,", max(self.width, self.height), 1, _WIDEST)
        near = {(site, other) for site in self.numbers for other in beside(site) if other in self.numbers}
        near = {(site, other) for site, other in near if site < other}
        listed = near if couplers is None else set(map(self._part, couplers))
        if couplers is None and len(near) < len(self) - 1 and near:
            raise InputError("too few qubits are neighbours on a square grid to join them up; list the couplers")
        self.dead, self.errors = set(map(self._part, dead)), dict[Part, Mapping[str, float]]()
        for ends, own in errors:
            if self.errors.setdefault(self._part(ends), own) != own:
                raise InputError(f"the coupler from {text_of(ends[0])} to {text_of(ends[-1])} has two different errors")
        self.numbers = {site: number for site, number in self.numbers.items() if (site,) not in self.dead}
        self.neighbours: dict[Vector, set[Vector]] = {site: set() for site in self.numbers}
        for a, b in listed - self.dead:
            if a in self.numbers and b in self.numbers:
                self.neighbours[a].add(b)
                self.neighbours[b].add(a)
        if not any(self.neighbours.values()):
            raise InputError("the chip has no coupler: none is listed, or no two qubits are neighbours on a grid")

    def _part(self, ends: Sequence[Coordinates]) -> Part:
        sites = [site for site in map(self._grid.site_of, ends) if site is not None and site in self.numbers]
        if len(sites) < len(ends):
            end = next(end for end in ends if self._grid.site_of(end) not in self.numbers)
            raise InputError(f"a coupler ends at {text_of(end)}, which is not among the qubits")
        if len(sites) == 2 and math.dist(*sites) != 1:
            raise InputError(f"the coupler from {text_of(ends[0])} to {text_of(ends[1])} joins no grid neighbours")
        return tuple(sorted(sites))

    def scaled(self, factor: float) -> "Chip":
        """The same chip, with every error probability of its circuits multiplied by the factor."""
        if not 0 < factor < math.inf:
            raise InputError(f"the scale is {factor}, but must be a number above 0")
        scaled = copy(self)
        scaled.scale = self.scale * factor
        return scaled

    @property
    def is_calibrated(self) -> bool:
        return bool(self.errors) or self.scale != 1

    @cached_property
    def missing_couplers(self) -> list[tuple[Vector, Vector]]:
        """Between live neighbours."""
        pairs = ((site, other) for site, near in self.neighbours.items() for other in beside(site) - near)
        return sorted((site, other) for site, other in pairs if site < other and other in self.numbers)

    @cached_property
    def has_ways_round(self) -> bool:
        return any(self.ways_round(*pair) for pair in self.missing_couplers)

    @cached_property
    def is_a_honeycomb(self) -> bool:
        return all(len(near) <= 3 for near in self.neighbours.values())

    def ways_round(self, start: Vector, end: Vector) -> list[tuple[Vector, Vector]]:
        """The other two corners of each square whose other three sides are alive."""
        if self.is_a_honeycomb:  # Only the couplers that it never had have such a way, and patches need none of those.
            return []
        corners = ((c, (c[0] + end[0] - start[0], c[1] + end[1] - start[1])) for c in sorted(self.neighbours[start]))
        return [(c, d) for c, d in corners if d in self.neighbours[end] and d in self.neighbours[c]]

    def calibration(self, sites: Sequence[Vector] | None = None) -> Calibration | None:
        """For a circuit that numbers these sites in turn. By default, it has the chip's own numbers."""
        if not self.is_calibrated:
            return None
        numbers = self.numbers if sites is None else {site: number for number, site in enumerate(sites)}
        errors = {
            (kind, *sorted(str(numbers[site]) for site in part)): value
            for part, own in self.errors.items()
            if all(site in numbers for site in part)
            for kind, value in own.items()
        }
        return Calibration(errors, self.scale)

    @classmethod
    def rectangle(cls, width: int, height: int, connectivity: str = "square") -> "Chip":
        """Qubit (x, y) has the number y width + x. A honeycomb couples it upwards only if x + y is even."""
        require_connectivity(connectivity)
        require_between("the number of the chip's qubits", width * height, 2, MAX_CHIP_QUBITS)
        points = [(x, y) for y, x in product(range(height), range(width))]
        along = [((x, y), (x + 1, y)) for x, y in points if x + 1 < width]
        up = [((x, y), (x, y + 1)) for x, y in points if y + 1 < height and (connectivity != "hex" or not (x + y) % 2)]
        return cls({point: number for number, point in enumerate(points)}, along + up)

    def __len__(self) -> int:
        return len(self.numbers)

    def __repr__(self) -> str:
        return f"<Chip of {len(self):,} qubits and {len(self.couplers):,} couplers>"

    @property
    def couplers(self) -> list[tuple[Vector, Vector]]:
        return sorted((site, other) for site, near in self.neighbours.items() for other in near if site < other)

    def point(self, x: float, y: float) -> tuple[float, float]:
        """A site in the chip's own coordinates."""
        own = self._grid.point_of((int(x), int(y)))
        return float(own[0]), float(own[1])
