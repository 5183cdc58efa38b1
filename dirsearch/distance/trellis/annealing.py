"""Improves an order by sliding single columns. A swap of two neighbours changes the width of one cut alone."""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel
from dirsearch.distance.trellis.cycles import Cycle, widths

_START, _END = 0, 1
_NONE = -1
_U: Any = np.uint64


class Arrangement(NamedTuple):
    """A shortest basis of the cycles, kept so while columns move. Its bits are places in the first order."""

    order: np.ndarray
    bits: np.ndarray
    ends: np.ndarray  # For each side and cycle, its place.
    cycle_at: np.ndarray  # For each side and place, the cycle that has that end there, or _NONE.
    widths: np.ndarray


def arrangement_of(cycles: list[Cycle], size: int) -> Arrangement:
    words = size // 64 + 1
    bits = np.frombuffer(b"".join(cycle.bits.to_bytes(8 * words, "little") for cycle in cycles), "<u8")
    ends = np.array([[cycle.start for cycle in cycles], [cycle.end for cycle in cycles]], np.int64)
    cycle_at = np.full((2, size), _NONE)
    cycle_at[[[_START], [_END]], ends] = np.arange(len(cycles))
    return Arrangement(np.arange(size), bits.astype(np.uint64).reshape(-1, words), ends, cycle_at, widths(cycles, size))


@inlined
def _mend(state: Arrangement, side: int, outer: int, inner: int) -> None:
    """Two places have swapped columns. For a start, `outer` is the first of them, and for an end the last."""
    first, second, column = state.cycle_at[side, outer], state.cycle_at[side, inner], state.order[outer]
    if first != _NONE and state.bits[first, column >> 6] >> _U(column & 63) & ONE:
        if second == _NONE:
            return
        # Both now reach the outer place. The shorter is added to the longer, which keeps its other end.
        is_longer = (state.ends[1 - side, first] > state.ends[1 - side, second]) == (side == _START)
        longer, shorter = (first, second) if is_longer else (second, first)
        for word in range(_U(state.bits.shape[1])):
            state.bits[longer, word] ^= state.bits[shorter, word]
        if not is_longer:
            return
    state.cycle_at[side, outer], state.cycle_at[side, inner] = second, first
    if first != _NONE:
        state.ends[side, first] = inner
    if second != _NONE:
        state.ends[side, second] = outer


@inlined
def _swap(state: Arrangement, place: int, prices: np.ndarray) -> float:
    """With the next place. Returns the change in cost."""
    state.order[place], state.order[place + 1] = state.order[place + 1], state.order[place]
    _mend(state, _START, place, place + 1)
    _mend(state, _END, place + 1, place)
    before, width = state.widths[place], state.widths[place - 1] if place else 0
    state.widths[place] = width + (state.cycle_at[_START, place] != _NONE) - (state.cycle_at[_END, place] != _NONE)
    return prices[state.widths[place]] - prices[before]


@lean_kernel
def slide(state: Arrangement, prices: np.ndarray, draws: np.ndarray, reach: int, heat: float) -> None:
    """For each row of uniform draws, a column goes to the cheapest place on one side.

    `prices` has the cost of a cut of each width. A loss of `heat` times the price of the column's own cut may be taken.
    """
    size = len(state.order)
    for row in range(len(draws)):
        place, way = int(draws[row, 0] * size), 1 if draws[row, 1] < 0.5 else -1
        steps = min(1 + int(reach * draws[row, 2] ** 2), size - 1 - place if way > 0 else place)
        least, best, change = -heat * prices[state.widths[place]] * np.log(draws[row, 3] + 1e-12), 0, 0.0
        for step in range(steps):
            change += _swap(state, place + way * step - (way < 0), prices)
            if change <= least:
                least, best = change, step + 1
        for step in range(steps - 1, best - 1, -1):
            _swap(state, place + way * step - (way < 0), prices)
