"""A chip's live qubits and couplers, on a square grid."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import product

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_CHIP_QUBITS, require_between
from dirsearch.geometry.coupling import require_connectivity
from dirsearch.geometry.word import DIRECTIONS, Vector

Point = tuple[Fraction, Fraction]  # In the chip's own coordinates.

_WIDEST = 500


class Chip:
    """`qubits` gives each live qubit's own number. Without `couplers`, all neighbours are coupled.

    Sites count from 0 along the couplers, whatever the origin, the pitch and the turn of the chip's own coordinates.
    """

    def __init__(self, qubits: Mapping[Point, int], couplers: Iterable[tuple[Point, Point]] | None = None) -> None:
        require_between("the number of the chip's qubits", len(qubits), 2, MAX_CHIP_QUBITS)
        self._origin, self._axes, site_of = _grid(list(qubits))
        self.numbers = {site: qubits[point] for point, site in site_of.items()}
        self.width, self.height = (1 + max(axis) for axis in zip(*self.numbers, strict=True))
        require_between("the chip's side, in qubits,", max(self.width, self.height), 1, _WIDEST)
        self.neighbours: dict[Vector, set[Vector]] = {site: set() for site in self.numbers}
        if couplers is None:
            for (x, y), near in self.neighbours.items():
                near |= {(x + dx, y + dy) for dx, dy in DIRECTIONS.values() if (x + dx, y + dy) in self.numbers}
        for ends in couplers or ():
            if unknown := [end for end in ends if end not in site_of]:
                raise InputError(f"a coupler ends at {text_of(unknown[0])}, which is not among the live qubits")
            if math.dist(*(sites := [site_of[end] for end in ends])) != 1:
                raise InputError(f"the coupler from {text_of(ends[0])} to {text_of(ends[1])} joins no grid neighbours")
            self.neighbours[sites[0]].add(sites[1])
            self.neighbours[sites[1]].add(sites[0])
        if not any(self.neighbours.values()):
            raise InputError("the chip has no coupler: none is listed, or no two qubits are neighbours on a grid")

    @classmethod
    def rectangle(cls, width: int, height: int, connectivity: str = "square") -> "Chip":
        """Qubit (x, y) has the number y width + x. A honeycomb couples it upwards only if x + y is even."""
        require_connectivity(connectivity)
        require_between("the number of the chip's qubits", width * height, 2, MAX_CHIP_QUBITS)
        points = [(Fraction(x), Fraction(y)) for y, x in product(range(height), range(width))]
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
        own = (float(start + int(x) * a + int(y) * b) for start, a, b in zip(self._origin, *self._axes, strict=True))
        return next(own), next(own)


def text_of(point: Point) -> str:
    return f"({float(point[0]):g}, {float(point[1]):g})"


def _grid(points: list[Point]) -> tuple[list[Fraction], list[Point], dict[Point, Vector]]:
    """The place of site (0, 0), the steps of a site's two coordinates, and each point's site."""
    (x0, y0), scale = points[0], math.lcm(*{value.denominator for point in points for value in point})
    whole = [(int((x - x0) * scale), int((y - y0) * scale)) for x, y in points]
    step = math.gcd(*(value for point in whole for value in point))
    sites, pitch = [(x // step, y // step) for x, y in whole], Fraction(step, scale)
    axes = [(pitch, Fraction(0)), (Fraction(0), pitch)]
    if not any((x + y) % 2 for x, y in sites):  # Numbered diagonally.
        sites, axes = [((x + y) // 2, (y - x) // 2) for x, y in sites], [(pitch, pitch), (-pitch, pitch)]
    left, bottom = map(min, zip(*sites, strict=True))
    origin = [start + left * a + bottom * b for start, a, b in zip(points[0], *axes, strict=True)]
    return origin, axes, {point: (x - left, y - bottom) for point, (x, y) in zip(points, sites, strict=True)}
