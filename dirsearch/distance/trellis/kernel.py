"""Runs one segment of a program on some tiles of the table.

An entry of the table is the least weight so far, for one choice of the open cycles. Each is a bit of its index.
A tile is copied out, takes all the segment's steps while it is in the cache, and is copied back.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel, popcount
from dirsearch.base.vectors import BYTE_LANES, LANE_BITS, lanes_below, partners
from dirsearch.base.vectors import least_unsigned as least
from dirsearch.base.vectors import load_line as load
from dirsearch.base.vectors import plus_unsigned as plus
from dirsearch.base.vectors import store_line as store

HEAVIEST = 255  # An entry stays there once it gets there.

# ADD counts a column. CLOSE does too, and keeps the better choice of the cycle that ends on it. GROW opens a new top
# bit, and SHRINK moves the top bit to one that CLOSE has freed.
ADD, CLOSE, GROW, SHRINK = range(4)
# A step's fields. Its column is taken in a state if FLIP and the state's bits in MASK and OUTER_MASK have an odd sum.
KIND, BITS, PLACE, MASK, OUTER_MASK, FLIP, LOG = range(7)

_U: Any = np.uint64
_LANE = np.arange(BYTE_LANES)
# Vector 2 m + f has the parity of f and the lane's bits in m. The last twelve block half of the lanes, by one bit.
_PARITIES = (np.bitwise_count(_LANE[:, None, None] & _LANE) + np.arange(2)[:, None]) % 2
_BLOCKS = HEAVIEST * _PARITIES[1 << np.arange(LANE_BITS)]
PATTERNS = np.concatenate([_PARITIES, _BLOCKS]).astype(np.uint8).ravel()


class Segment(NamedTuple):
    """The masks are of the bits of a vector's index in the table. A tile has one value of the `outer` ones."""

    steps: np.ndarray
    outer: int
    before: int  # The tile's own bits at the start,
    after: int  # and at the end.


@inlined
def _spread(value: Any, mask: Any) -> Any:
    """The value's bits, in the places of the mask's."""
    result = _U(0)
    while value:
        lowest = mask & ~(mask - ONE)
        result, value, mask = result | lowest * (value & ONE), value >> ONE, mask ^ lowest
    return result


@inlined
def _copy(table: np.ndarray, tile: np.ndarray, base: Any, mask: Any, is_out: bool) -> None:
    run, offset = (mask + ONE) & ~mask, _U(0)
    rest = mask & ~(run - ONE)
    for first in range(_U(0), ONE << _U(popcount(mask)), run):
        for at in range(run):
            if is_out:
                store(tile, first + at, load(table, base + offset + at))
            else:
                store(table, base + offset + at, load(tile, first + at))
        offset = (offset - rest) & rest


@inlined
def _pattern(lanes: Any, mask: Any, vector: Any) -> Any:
    return lanes ^ _U(popcount(vector & mask)) & ONE


@inlined
def _close(tile: np.ndarray, patterns: np.ndarray, count: Any, place: int, lanes: Any, mask: Any) -> None:
    if place < LANE_BITS:
        for at in range(count):
            own, costs = load(tile, at), _pattern(lanes, mask, at)
            other = plus(partners(own, place), load(patterns, costs ^ ONE))
            store(tile, at, least(plus(own, load(patterns, costs)), other))
        return
    bit = ONE << _U(place - LANE_BITS)
    for pair in range(count >> ONE):
        at = pair + (pair & ~(bit - ONE))
        low, high, costs = load(tile, at), load(tile, at + bit), _pattern(lanes, mask, at)
        own, other = load(patterns, costs), load(patterns, costs ^ ONE)
        store(tile, at, least(plus(low, own), plus(high, other)))
        if mask & bit:
            own, other = other, own
        store(tile, at + bit, least(plus(high, own), plus(low, other)))


@inlined
def _note(
    tile: np.ndarray, patterns: np.ndarray, count: Any, place: int, lanes: Any, mask: Any, log: Any, to: Any
) -> None:
    """A bit for each entry: whether `_close` will take it from its partner."""
    for at in range(count):
        own, costs = load(tile, at), _pattern(lanes, mask, at)
        other = partners(own, place) if place < LANE_BITS else load(tile, at ^ ONE << _U(place - LANE_BITS))
        log[to + at] = lanes_below(plus(other, load(patterns, costs ^ ONE)), plus(own, load(patterns, costs)))


@inlined
def _shrink(tile: np.ndarray, patterns: np.ndarray, half: Any, place: int) -> None:
    if place < LANE_BITS:
        blocks = _U(2 * (BYTE_LANES + place))
        where_set, where_clear = load(patterns, blocks), load(patterns, blocks + ONE)
        for at in range(half):
            store(tile, at, least(plus(load(tile, at), where_set), plus(load(tile, half + at), where_clear)))
        return
    bit = ONE << _U(place - LANE_BITS)
    for pair in range(half >> ONE if bit < half else _U(0)):
        at = pair + (pair & ~(bit - ONE)) + bit
        store(tile, at, load(tile, half + at))


@lean_kernel
def run_tiles(
    segment: Segment, first: int, last: int, table: np.ndarray, tile: np.ndarray, patterns: np.ndarray, log: np.ndarray
) -> None:
    """Tiles share no entry, so threads may run any at once. An empty `log` records nothing."""
    steps = segment.steps
    for outer in range(_U(first), _U(last)):
        base = _spread(outer, _U(segment.outer))
        _copy(table, tile, base, _U(segment.before), True)
        for step in range(len(steps)):
            kind, place, count = steps[step, KIND], steps[step, PLACE], ONE << _U(steps[step, BITS] - LANE_BITS)
            flip = _U(steps[step, FLIP]) ^ _U(popcount(outer & _U(steps[step, OUTER_MASK]))) & ONE
            lanes, mask = _U(2 * (steps[step, MASK] % BYTE_LANES)) + flip, _U(steps[step, MASK] >> LANE_BITS)
            if kind == ADD:
                for at in range(count):
                    store(tile, at, plus(load(tile, at), load(patterns, _pattern(lanes, mask, at))))
            elif kind == CLOSE:
                if len(log):
                    _note(tile, patterns, count, place, lanes, mask, log, _U(steps[step, LOG]) + outer * count)
                _close(tile, patterns, count, place, lanes, mask)
            elif kind == GROW:
                for at in range(count):
                    store(tile, count + at, load(tile, at))
            else:
                _shrink(tile, patterns, count >> ONE, place)
        _copy(table, tile, base, _U(segment.after), False)
