"""How many rotated surface codes fit a chip, each with all its qubits and couplers alive."""

import numpy as np

from dirsearch.chips.chip import Chip
from dirsearch.chips.placing import intact_copies
from dirsearch.codes.comparison import planar_code
from dirsearch.codes.css import BASES


def surface_copies(d: int, chip: Chip) -> int:
    if 2 * d - 1 > min(chip.width, chip.height):
        return 0
    code, ends = planar_code(d), []
    for basis in BASES:
        checks, qubits = code.checks(basis).nonzero()
        ends.append([code.check_points(basis)[checks], code.data_points[qubits]])
    # The code's own coordinates have its couplers on the diagonals.
    return intact_copies(np.concatenate(ends, axis=1) @ np.array([[1, -1], [1, 1]]) // 2, chip)
