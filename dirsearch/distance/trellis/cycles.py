"""A basis of the cycles in which each spans as few columns as it can. Those that span a cut are the state there."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dirsearch.base import gf2
from dirsearch.parity.columns import Columns, packed

_COLUMNS_BETWEEN_POLLS = 256


class Cycle(NamedTuple):
    """Bit i of `bits` is place i of the order, and bit j of `flips` is row j of L."""

    bits: int
    flips: int

    @property
    def start(self) -> int:
        return (self.bits & -self.bits).bit_length() - 1

    @property
    def end(self) -> int:
        return self.bits.bit_length() - 1


class Coset(NamedTuple):
    """The sums of `offset` and any of the `cycles`. No two cycles start, or end, in the same place."""

    size: int
    offset: int
    cycles: list[Cycle]

    def fixing(self, cycle: Cycle, is_taken: bool) -> "Coset":
        return Coset(self.size, self.offset ^ cycle.bits * is_taken, [one for one in self.cycles if one is not cycle])


def shortest_cycles(columns: Columns, order: np.ndarray, poll: Callable[[], None]) -> list[Cycle]:
    """By their ends. Elimination always keeps the pivot that starts later, so each cycle starts as late as it can."""
    checks, flips = (
        [int.from_bytes(row.tobytes(), "little") for row in packed(lists, count).astype("<u8")[order]]
        for lists, count in ((columns.checks, columns.check_count), (columns.logicals, columns.logical_count))
    )
    pivots, cycles = dict[int, tuple[int, int, int, int]](), []
    for place, (syndrome, flipped) in enumerate(zip(checks, flips, strict=True)):
        start, bits = place, 1 << place
        while syndrome and (pivot := pivots.get(top := syndrome.bit_length())):
            if pivot[0] < start:
                pivots[top], start = (start, syndrome, bits, flipped), pivot[0]
            syndrome, bits, flipped = syndrome ^ pivot[1], bits ^ pivot[2], flipped ^ pivot[3]
        if syndrome:
            pivots[top] = start, syndrome, bits, flipped
        else:
            cycles.append(Cycle(bits, flipped))
        if place % _COLUMNS_BETWEEN_POLLS == 0:
            poll()
    return cycles


def widths(cycles: list[Cycle], size: int) -> np.ndarray:
    """How many span the cut after each place."""
    starts, ends = ([getattr(cycle, side) for cycle in cycles] for side in ("start", "end"))
    return np.cumsum(np.bincount(starts, minlength=size) - np.bincount(ends, minlength=size))


def observables(cycles: list[Cycle], count: int) -> list[int]:
    """Rows of L such that every logical error flips one of them."""
    rows, space = [0] * count, gf2.RowSpace()
    for index, flips in enumerate(gf2.RowSpace(cycle.flips for cycle in cycles).reduced_rows()):
        for row in places_of(flips):
            rows[row] |= 1 << index
    return [row for row in range(count) if space.add(rows[row])]


def flipping(cycles: list[Cycle], observable: int, size: int) -> Coset:
    """The cycles that flip it. Odd ones are summed in pairs, again keeping the one that starts later."""
    even, odd = [], None
    for cycle in cycles:
        if not cycle.flips >> observable & 1:
            even.append(cycle)
        elif odd is None:
            odd = cycle
        else:
            even.append(Cycle(cycle.bits ^ odd.bits, 0))
            odd = cycle if cycle.start > odd.start else odd
    assert odd is not None
    return Coset(size, odd.bits, even)


def places_of(bits: int) -> Iterator[int]:
    """From the last to the first."""
    while bits:
        yield (top := bits.bit_length() - 1)
        bits ^= 1 << top
