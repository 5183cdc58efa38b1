"""The square grid that a chip's own coordinates lie on, whatever their origin, unit, pitches and turn."""

from fractions import Fraction
from itertools import pairwise
from statistics import median_low

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.geometry.word import Vector

Coordinates = tuple[Fraction | int, Fraction | int]  # In the chip's own coordinates.

_SLACK = Fraction(1, 10)  # Of a pitch. Rounding and a layout's offsets stay far below it, and half a step is far above.


def text_of(point: Coordinates) -> str:
    return f"({float(point[0]):g}, {float(point[1]):g})"


class Grid:
    """`sites` has each point's site. Sites count from 0 along the couplers."""

    def __init__(self, points: list[Coordinates]) -> None:
        spacing = _usual_spacing(points)
        self._axes = [_Axis(name, {point[at] for point in points}, spacing) for at, name in enumerate("xy")]
        self._corner = 0, 0
        steps = [self._axes[0].lines[x] + self._axes[1].lines[y] for x, y in points]
        self._parity = steps[0] % 2
        self._is_diagonal = all(step % 2 == self._parity for step in steps)
        sites = [site for point in points if (site := self.site_of(point)) is not None]
        self._corner = left, bottom = min(x for x, _ in sites), min(y for _, y in sites)
        self.sites = {point: (x - left, y - bottom) for point, (x, y) in zip(points, sites, strict=True)}
        self._points: dict[Vector, Coordinates] = {}
        for point, site in self.sites.items():
            if self._points.setdefault(site, point) != point:
                raise InputError(f"two qubits are at {text_of(point)}, to within rounding")

    def site_of(self, point: Coordinates) -> Vector | None:
        x, y = self._axes[0].line_of(point[0]), self._axes[1].line_of(point[1])
        if x is None or y is None or (self._is_diagonal and (x + y) % 2 != self._parity):
            return None
        if self._is_diagonal:
            x, y = (x - self._parity + y) // 2, (y - x + self._parity) // 2
        return x - self._corner[0], y - self._corner[1]

    def point_of(self, site: Vector) -> Coordinates:
        """A qubit's coordinates are as they were given."""
        x, y = site[0] + self._corner[0], site[1] + self._corner[1]
        if self._is_diagonal:
            x, y = x - y + self._parity, x + y
        return self._points.get(site) or (self._axes[0].at(x), self._axes[1].at(y))


class _Axis:
    """The rows or the columns. The usual gap between two is the pitch, and any other must be a multiple of it."""

    def __init__(self, name: str, values: set[Fraction | int], spacing: Fraction) -> None:
        self.first, *others = ordered = sorted(map(Fraction, values))
        gaps = [high - low for low, high in pairwise(ordered) if high - low > _SLACK * spacing]
        self.pitch, self.lines = median_low(gaps or [spacing]), dict[Fraction | int, int]({self.first: 0})
        start = self.first  # Of the line in hand.
        for value in others:
            if (steps := _whole((value - start) / self.pitch)) is None:
                raise InputError(
                    f"the qubits are not on a grid: {name} mostly steps by {float(self.pitch):g}, "
                    f"but also from {float(start):g} to {float(value):g}"
                )
            self.lines[value] = self.lines[start] + steps
            start = value if steps else start
        self.pitch = (start - self.first) / self.lines[start] if self.lines[start] else self.pitch

    def line_of(self, value: Fraction | int) -> int | None:
        return self.lines[value] if value in self.lines else _whole((value - self.first) / self.pitch)

    def at(self, line: int) -> Fraction:
        return self.first + line * self.pitch


def _whole(steps: Fraction) -> int | None:
    return round(steps) if abs(steps - round(steps)) <= _SLACK else None


def _usual_spacing(points: list[Coordinates]) -> Fraction:
    """The median distance from a qubit to the nearest."""
    from scipy.spatial import KDTree

    places = np.array([(x - points[0][0], y - points[0][1]) for x, y in points], float)
    return Fraction(median_low(KDTree(places).query(places, [2])[0].ravel().tolist())) or Fraction(1)
