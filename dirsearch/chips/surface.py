"""Rotated surface codes on a chip, each with all its qubits and couplers alive."""

import numpy as np

from dirsearch.chips.chip import Chip
from dirsearch.chips.motions import Motion, square_motions
from dirsearch.chips.placing import intact_copies
from dirsearch.chips.prices import Shape, footprint_of, prices_of
from dirsearch.codes.comparison import ScheduledCode, planar_code
from dirsearch.codes.css import BASES
from dirsearch.codes.schedule import Extraction


def on_the_grid(points: np.ndarray) -> np.ndarray:
    """The code's own coordinates have its couplers on the diagonals."""
    return points @ np.array([[1, -1], [1, 1]]) // 2


def surface_copies(d: int, chip: Chip) -> int:
    return 0 if 2 * d - 1 > min(chip.width, chip.height) else len(intact_copies(_gates(planar_code(d)), chip))


def surface_places(code: ScheduledCode, chip: Chip, count: int | None) -> list[Motion]:
    """As many as fit, or the best `count`. On a calibrated chip, the better come first."""
    packed = intact_copies(gates := _gates(code), chip)
    if not chip.errors:
        return packed[:count]
    prices = prices_of(chip)
    shape = Shape([footprint_of(gates, gates[:, :0], motion) for motion in square_motions()], 4)
    free, best = set(chip.numbers), list[Motion]()
    while len(best) < (count or len(packed)) and (motion := next(prices.ranked(shape, free, may_detour=False), None)):
        best.append(motion)
        free -= set(map(tuple, motion(gates).reshape(-1, 2).tolist()))
    if len(best) >= len(packed[:count]):
        return best
    positions, cycle = code.extraction()
    sites = on_the_grid(np.array(positions))
    return sorted(packed, key=lambda motion: prices.of(Extraction(motion(sites).tolist(), cycle)))[:count]


def _gates(code: ScheduledCode) -> np.ndarray:
    ends = []
    for basis in BASES:
        checks, qubits = code.checks(basis).nonzero()
        ends.append([code.check_points(basis)[checks], code.data_points[qubits]])
    return on_the_grid(np.concatenate(ends, axis=1))
