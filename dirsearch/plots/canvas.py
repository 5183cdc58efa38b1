"""A torus on a pair of axes, as its shortest parallelogram with opposite sides glued."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon

from dirsearch.geometry.torus import CELL_CORNER, Torus

_CORNER = np.array(CELL_CORNER)
_MARGIN = 0.6


class Canvas:
    """`unit` is the lattice spacing in points, which sizes markers and lines."""

    def __init__(self, axes: Axes, torus: Torus, unit: float) -> None:
        self.axes, self.torus, self.unit = axes, torus, unit
        self.sides = np.array(torus.reduced_basis)
        corners = outline(torus)
        self.cell = axes.add_patch(Polygon(corners, facecolor="#f7f7f4", edgecolor="#888888", linestyle="--", zorder=0))
        (left, bottom), (right, top) = corners.min(axis=0) - _MARGIN, corners.max(axis=0) + _MARGIN
        axes.set(xlim=(left, right), ylim=(bottom, top))

    def wrapped(self, points: Any) -> np.ndarray:
        """The same sites, inside the parallelogram."""
        return np.stack(self.torus.in_cell(*np.asarray(points).T), axis=-1)

    def dots(self, points: Any, size: float, **style: Any) -> None:
        x, y = self.wrapped(points).T
        style = {"zorder": 3, "linewidths": 0} | style
        self.axes.scatter(x, y, s=(size * self.unit) ** 2, **style)

    def steps(self, starts: Any, moves: Any, width: float, **style: Any) -> None:
        """Line segments of at most unit length. One that leaves the parallelogram comes back on the opposite side."""
        inside = self.wrapped(starts)
        segments = np.stack([inside, inside + moves], axis=1)
        shifts = np.array(list(product((-1, 0, 1), repeat=2))) @ self.sides
        copies = (segments + shifts[:, None, None]).reshape(-1, 2, 2)
        is_visible = (self._cells(copies) == 0).all(axis=2).any(axis=1)
        lines = LineCollection(list(copies[is_visible]), linewidths=width * self.unit, capstyle="round", **style)
        self.axes.add_collection(lines, autolim=False).set_clip_path(self.cell)

    def label(self, point: Any, text: str, size: float, **style: Any) -> None:
        x, y = self.wrapped(point)
        self.axes.text(x, y, text, fontsize=size * self.unit, ha="center", va="center_baseline", zorder=6, **style)

    def _cells(self, points: Any) -> np.ndarray:
        return np.floor((np.asarray(points) - _CORNER) @ np.linalg.inv(self.sides))


def outline(torus: Torus) -> np.ndarray:
    return _CORNER + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) @ np.array(torus.reduced_basis)


def extent(torus: Torus) -> np.ndarray:
    """The width and height that a canvas needs, in lattice units."""
    return np.ptp(outline(torus), axis=0) + 2 * _MARGIN
