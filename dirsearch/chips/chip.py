"""A chip's live qubits and couplers, on a square grid."""

import math
from collections.abc import Iterable, Mapping
from itertools import product

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_CHIP_QUBITS, require_between
from dirsearch.chips.grid import Grid, Point, text_of
from dirsearch.geometry.coupling import require_connectivity
from dirsearch.geometry.word import DIRECTIONS, Vector

_WIDEST = 500


class Chip:
    """`qubits` gives each live qubit's own number. Without `couplers`, all neighbours are coupled.

    Sites count from 0 along the couplers, whatever the origin, pitches and turn of the chip's own coordinates.
    """

    def __init__(self, qubits: Mapping[Point, int], couplers: Iterable[tuple[Point, Point]] | None = None) -> None:
        require_between("the number of the chip's qubits", len(qubits), 2, MAX_CHIP_QUBITS)
        self._grid = Grid(list(qubits))
        self.numbers = {site: qubits[point] for point, site in self._grid.sites.items()}
        self.width, self.height = (1 + max(axis) for axis in zip(*self.numbers, strict=True))
        require_between("the chip's side, in qubits,", max(self.width, self.height), 1, _WIDEST)
        self.neighbours: dict[Vector, set[Vector]] = {site: set() for site in self.numbers}
        if couplers is None:
            for (x, y), near in self.neighbours.items():
                near |= {(x + dx, y + dy) for dx, dy in DIRECTIONS.values() if (x + dx, y + dy) in self.numbers}
        for ends in couplers or ():
            if math.dist(*(sites := list(map(self._live_site, ends)))) != 1:
                raise InputError(f"the coupler from {text_of(ends[0])} to {text_of(ends[1])} joins no grid neighbours")
            self.neighbours[sites[0]].add(sites[1])
            self.neighbours[sites[1]].add(sites[0])
        if not any(self.neighbours.values()):
            raise InputError("the chip has no coupler: none is listed, or no two qubits are neighbours on a grid")
        if couplers is None and len(self.couplers) < len(self) - 1:
            raise InputError("too few qubits are neighbours on a square grid to join them up; list the couplers")

    def _live_site(self, end: Point) -> Vector:
        if (site := self._grid.site_of(end)) is None or site not in self.numbers:
            raise InputError(f"a coupler ends at {text_of(end)}, which is not among the live qubits")
        return site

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
