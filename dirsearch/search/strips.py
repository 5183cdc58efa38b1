"""One strip on its own. Its width sets one memory's distance, whatever strip crosses it."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from dirsearch.base.gf2 import RowSpace
from dirsearch.catalog.fronts import LOWEST_DISTANCE
from dirsearch.codes.cutout import Cutout
from dirsearch.distance.witness.search import WitnessSearch
from dirsearch.geometry.layout import layout_translations
from dirsearch.geometry.strips import Strip
from dirsearch.geometry.word import Vector, Word
from dirsearch.parity.reduce import distinct_columns
from dirsearch.search import matrices
from dirsearch.search.screening import fault_columns
from dirsearch.search.sketch import nodes_to_doubt

_SLANT = 0.8  # How far along the strip an error may run, for each step across it.


class Heading(NamedTuple):
    """A word, a layout and the normal (P, Q) of a strip. A translation swaps X and Z, so it serves both memories."""

    word: Word
    layout: int
    normal: Vector

    @property
    def spacing(self) -> int:
        """The step of P x + Q y from one line of ancillas to the next."""
        (p, q), translations = self.normal, layout_translations(self.layout)
        return math.gcd(*(p * x + q * y for x, y in translations))

    def breadth(self, lines: float) -> float:
        """On the chip."""
        return lines * self.spacing / math.hypot(*self.normal)

    def strip(self, basis: str, lines: int, first: int = 0) -> Strip:
        (p, q), (x, y) = self.normal, (0, 1) if basis == "X" else (1, 0) if self.layout == 1 else (2, 1)
        low = (p * x + q * y) % self.spacing + first * self.spacing
        return Strip(p, q, low, low + (lines - 1) * self.spacing)


class Window:
    """The faults within a stretch of an X strip, far from any corner."""

    def __init__(self, heading: Heading, lines: int) -> None:
        (p, q), offsets = heading.normal, np.array(heading.word.offsets)
        scale, reach = math.hypot(p, q), int(np.ptp(offsets @ (-q, p)))
        length = reach + math.ceil(_SLANT * (scale * heading.breadth(lines) + np.ptp(offsets @ (p, q))))
        across = Strip(-q, p, -2 * reach, length + 2 * reach)
        whole = Cutout(heading.word, heading.layout, (heading.strip("X", lines), across))
        along = whole.data_points @ (-q, p) - int((offsets @ (-q, p)).mean())
        is_inside = np.append((along >= 0) & (along <= length), True)
        numbers = np.where(is_inside, is_inside.cumsum() - 1, -1)
        numbers[-1] = -1
        own, other = whole.schedules.values()
        self.logicals = matrices.x_logicals(own, other, whole.n)[is_inside[:-1]]
        self.own = numbers[own[(numbers[own] >= 0).any(axis=1)]]
        self.other = numbers[other[is_inside[other].all(axis=1)]]

    @cached_property
    def k(self) -> int:
        """The logical qubits whose operators cross the strip."""
        checks = [sum(1 << qubit for qubit in row if qubit >= 0) for row in self.own.tolist()]
        logicals = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(self.logicals.T, 1, "little")]
        return RowSpace(checks + logicals).rank - RowSpace(checks).rank

    def lightest_seen(self, nodes: int, enough: int = 2) -> int:
        """The weight of a witness, or 0 if nothing crosses. The search ends early at `enough`."""
        upper = len(self.logicals) if self.k else 0
        for circuit in (False, True):
            if upper > enough:
                columns = fault_columns(self.own, self.other, self.logicals, circuit)
                if not (columns := columns.take(distinct_columns(columns))).checks.lengths().all():
                    return 1
                witness = WitnessSearch(columns).lightest(upper, enough, nodes * circuit)
                upper = upper if witness is None else len(witness)
        return upper


@lru_cache(maxsize=1 << 16)
def fewest_lines(heading: Heading, distance: int, widest: float) -> int | None:
    """The narrowest strip in which no error lighter than `distance` is found, unless it is over `widest`."""
    lines = 1 if distance <= LOWEST_DISTANCE else fewest_lines(heading, distance - 1, widest)
    while lines and heading.breadth(lines) <= widest:
        if Window(heading, lines).lightest_seen(nodes_to_doubt(distance), distance - 1) >= distance:
            return lines
        lines += 1
    return None
