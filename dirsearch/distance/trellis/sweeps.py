"""First orders for a bare problem: sweeps across a drawing of it, and one that keeps nested blocks together."""

from collections.abc import Callable
from operator import itemgetter

import numpy as np
from scipy import sparse

from dirsearch.parity.columns import Columns, connected_labels

_AXES, _SPARE_AXES = 3, 3  # A circuit has three dimensions. Further vectors speed the convergence of those.
_DEGREE, _MOST_PRODUCTS = 30, 1_200  # Of each Chebyshev filter, and of all. A long strip needs about its length.
_IN_THE_PLANE, _IN_SPACE = 36, 28  # Directions.
_MOST_LEVELS = 12


def products_for(rows: int) -> int:
    """How often the drawing multiplies by H and its transpose."""
    return min(_DEGREE + rows // 3, _MOST_PRODUCTS)


def drawing(columns: Columns, poll: Callable[[], None]) -> np.ndarray:
    """Each column's place by the smoothest eigenvectors of a walk from row to column to row."""
    checks, count = sparse.csr_array(columns.checks.matrix(columns.check_count), dtype=float), columns.check_count
    by_column, by_row = 1 / np.maximum(checks.sum(axis=0), 1), 1 / np.sqrt(checks.sum(axis=1))
    half = sparse.csr_array(checks * by_row[:, None] * np.sqrt(by_column))
    back, still = sparse.csr_array(half.T), 1 / by_row / np.linalg.norm(1 / by_row)
    vectors, cut = np.random.default_rng(0).standard_normal((count, min(_AXES + _SPARE_AXES, count))), 0.5
    for _ in range(products_for(count) // _DEGREE):
        poll()
        before, vectors = vectors, 2 / cut * (half @ (back @ vectors)) - vectors
        for _ in range(_DEGREE - 1):  # It damps the eigenvalues from 0 to the cut.
            vectors -= np.outer(still, still @ vectors)
            before, vectors = vectors, 4 / cut * (half @ (back @ vectors)) - 2 * vectors - before
        vectors = np.linalg.qr(vectors - np.outer(still, still @ vectors))[0]
        values, turn = np.linalg.eigh((image := back @ vectors).T @ image)
        vectors, cut = vectors @ turn[:, ::-1], max(values[0], 0.5)
    places = checks.T @ (vectors[:, :_AXES] * by_row[:, None]) * by_column[:, None]
    return np.pad(places, ((0, 0), (0, _AXES - places.shape[1])))


def directions(in_the_plane: int, in_space: int) -> np.ndarray:
    """Across a drawing, a row each. The plane is that of its two smoothest axes."""
    angles = np.pi * np.arange(in_the_plane) / in_the_plane
    flat = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(in_the_plane)])
    return np.vstack([flat, np.random.default_rng(0).standard_normal((in_space, _AXES))])


def candidates(columns: Columns, poll: Callable[[], None]) -> list[tuple[np.ndarray, int]]:
    """Orders, the most promising first, each with the most rows that it cuts. That is never below its width."""
    places, lines = drawing(columns, poll), directions(_IN_THE_PLANE, _IN_SPACE)
    on_row = columns.checks.transposed(columns.check_count)

    def rated(order: np.ndarray) -> tuple[float, int, np.ndarray]:
        poll()
        held, starts = np.argsort(order)[on_row.items], on_row.start[:-1].astype(np.int64)
        first, last = (
            np.bincount(end.reduceat(held, starts), minlength=len(order)) for end in (np.minimum, np.maximum)
        )
        cut = np.cumsum(first - last)
        return cut.max() + np.log2(np.exp2(cut - cut.max()).sum()), int(cut.max()), order

    found = [rated(np.arange(columns.size)), *(rated(np.argsort(places @ one, kind="stable")) for one in lines)]
    if (blocks := _nested(columns, min(found, key=itemgetter(0))[2])) is not None:
        found.append(rated(blocks))
    return [(order, cut) for _, cut, order in sorted(found, key=itemgetter(0))]


def _nested(columns: Columns, order: np.ndarray) -> np.ndarray | None:
    """A concatenated code's light checks lie inside its blocks. None if no light checks make blocks."""
    checks, places = columns.checks, np.argsort(order)
    weights, keys = np.bincount(checks.items)[checks.items], [places.astype(float)]
    for heaviest in np.unique(weights)[:-1][:_MOST_LEVELS]:
        is_light = weights <= heaviest
        rows = checks.items[is_light] + np.int64(columns.size)
        blocks = connected_labels(columns.size + columns.check_count, checks.owners()[is_light], rows)[: columns.size]
        if blocks.any():
            keys += [blocks, np.bincount(blocks, places)[blocks] / np.bincount(blocks)[blocks]]
    return np.lexsort(keys) if len(keys) > 1 else None
