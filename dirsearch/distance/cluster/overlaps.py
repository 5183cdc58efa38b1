"""Rejects a child before it is built, if no few columns can cancel its syndrome.

A column's overlap is the number of violated rows that it lies on. Among m columns that cancel v rows, the m overlaps
add up to v at least, so one is v / m or more. Few columns reach that, and trying just those is a search with far
cheaper steps than the general one. A child gets all overlaps from its parent's: they are four-bit counters, sliced
into planes so that one instruction works on a block of 256 columns.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, trailing_zeros
from dirsearch.base.vectors import VECTOR_BITS, in_every_word, load, new_vectors, nonzero_lanes, store, without
from dirsearch.distance.cluster.pairs import may_be_a_pair, open_filter
from dirsearch.distance.cluster.tables import Tables
from dirsearch.distance.cluster.triples import (
    Sums,
    Triples,
    extend,
    keep_those_that_may_leave_a_triple,
    no_triples,
    steps_for,
)
from dirsearch.parity.columns import Columns, Lists, entries, packed

HIGHEST_DEGREE = 15

_WORDS = VECTOR_BITS // 64
_ALLOWED, _PLANES = 4, 5  # A block has the four planes of the overlaps, and then the columns that are not banned.
LONGEST_LIST = 256
_LOOK_UPS_A_STEP = 10
_SIZE, _COUNT, _NEXT, _NEED, _COLUMN = range(5)
_U: Any = np.uint64
_SIGNED: Any = np.int64


class Incidence(NamedTuple):
    """With no blocks, the rule is off."""

    blocks: int
    rows: np.ndarray  # For each row, a bit for each of its columns.
    foes: np.ndarray  # For each column, a bit for each that the sought solution never holds with it.
    degrees: np.ndarray  # The highest in each block.
    wide: int  # So many columns, which come first, have more rows than a counter holds.
    pairs: np.ndarray  # The filter of pairs, which also works with no blocks,
    triples: Triples  # as does that of triples.


class Overlaps(NamedTuple):
    """One thread's state. Entry t of a per-depth array describes the node with t columns."""

    planes: np.ndarray
    frames: np.ndarray
    hashes: np.ndarray
    heavy: np.ndarray  # The columns to try, each with its overlap in the high bits.
    gained: np.ndarray  # Where the vectors of the rows that a column newly violates begin,
    lost: np.ndarray  # and those of the rows that it cancels.
    hits: np.ndarray


def bit_rows(lists: Lists, blocks: int) -> np.ndarray:
    words = new_vectors(lists.size * blocks, np.uint64).reshape(lists.size, blocks * _WORDS)
    if blocks:
        words[:] = packed(lists, blocks * VECTOR_BITS - 1)
    return words


def incidence_of(columns: Columns, is_used: bool) -> Incidence:
    blocks = -(-columns.size // VECTOR_BITS) * is_used
    degrees = np.maximum.reduceat(columns.checks.lengths(), np.arange(0, columns.size, VECTOR_BITS))
    rows = bit_rows(columns.checks.transposed(columns.check_count), blocks)
    foes = new_vectors(columns.size * blocks, np.uint64).reshape(columns.size, blocks * _WORDS)
    return Incidence(
        blocks, rows, foes, degrees, int((columns.checks.lengths() > HIGHEST_DEGREE).sum()), open_filter(), no_triples()
    )


def new_overlaps(incidence: Incidence, depths: int) -> Overlaps:
    if not incidence.blocks:
        return _unused_overlaps()
    return _new_overlaps(incidence.blocks, int(incidence.degrees.max()), depths)


@cache
def _unused_overlaps() -> Overlaps:
    return _new_overlaps(0, 0, 1)


def _new_overlaps(blocks: int, degree: int, depths: int) -> Overlaps:
    return Overlaps(
        new_vectors(depths * blocks * _PLANES, np.uint64).reshape(depths, -1),
        np.zeros((depths + 2, _COLUMN + 1), np.int64),
        np.zeros(depths + 8, np.uint64),
        np.zeros((depths, LONGEST_LIST + 8), np.int64),
        np.zeros(degree + HIGHEST_DEGREE, np.uint64),
        np.zeros(degree + HIGHEST_DEGREE, np.uint64),
        new_vectors(4, np.uint64).ravel(),
    )


@inlined
def _allowed_word(word: Any) -> Any:
    return (word // _U(_WORDS) * _U(_PLANES) + _U(_ALLOWED)) * _U(_WORDS) + word % _U(_WORDS)


@inlined
def allow_from(incidence: Incidence, state: Overlaps, floor: int) -> None:
    """Start at the root, where all overlaps are zero."""
    for word in range(incidence.blocks * _WORDS):
        banned = floor - 64 * word
        state.planes[0, _allowed_word(_U(word))] = ~_U(0) << _U(max(banned, 0)) if banned < 64 else _U(0)


@inlined
def disallow(state: Overlaps, depth: Any, column: int) -> None:
    state.planes[depth, _allowed_word(_U(column) >> _U(6))] &= ~(ONE << (_U(column) & _U(63)))


@inlined
def _sort_rows(
    tables: Tables, incidence: Incidence, state: Overlaps, is_violated: np.ndarray, column: int
) -> tuple[Any, Any]:
    gained = lost = _U(0)
    for row in entries(tables.rows, column):
        state.gained[gained] = state.lost[lost] = _U(row) * _U(incidence.blocks)
        gained, lost = gained + (ONE - _U(is_violated[row])), lost + _U(is_violated[row])
    return gained, lost


@inlined
def _child_block(
    incidence: Incidence, state: Overlaps, depth: Any, column: int, block: Any, gained: Any, lost: Any
) -> tuple[Any, ...]:
    planes, blocks = state.planes, _U(incidence.blocks)
    at = (depth * blocks + block) * _U(_PLANES)
    a, b, c, d = load(planes, at), load(planes, at + _U(1)), load(planes, at + _U(2)), load(planes, at + _U(3))
    for index in range(gained):
        carry = load(incidence.rows, state.gained[index] + block)
        a, carry = a ^ carry, a & carry
        b, carry = b ^ carry, b & carry
        c, d = c ^ carry, d ^ (c & carry)
    for index in range(lost):
        borrow = load(incidence.rows, state.lost[index] + block)
        a, borrow = a ^ borrow, without(borrow, a)
        b, borrow = b ^ borrow, without(borrow, b)
        c, d = c ^ borrow, d ^ without(borrow, c)
    allowed = without(load(planes, at + _U(_ALLOWED)), load(incidence.foes, _U(column) * blocks + block))
    at += blocks * _U(_PLANES)
    store(planes, at, a)
    store(planes, at + _U(1), b)
    store(planes, at + _U(2), c)
    store(planes, at + _U(3), d)
    store(planes, at + _U(_ALLOWED), allowed)
    return a, b, c, d, allowed


@inlined
def derive(
    tables: Tables, incidence: Incidence, state: Overlaps, is_violated: np.ndarray, depth: Any, column: int, floor: int
) -> None:
    """Make the child's overlaps."""
    gained, lost = _sort_rows(tables, incidence, state, is_violated, column)
    for block in range(_U(floor) // _U(VECTOR_BITS), _U(incidence.blocks)):
        _child_block(incidence, state, depth, column, block, gained, lost)


@inlined
def _carry(plane: Any, carry: Any, addend: Any) -> Any:
    return (plane & carry) | (addend & (plane | carry))


@inlined
def _list_heavy(
    incidence: Incidence, state: Overlaps, depth: Any, column: int, first_block: Any, need: int, gained: Any, lost: Any
) -> int:
    """The child's columns with an overlap of `need` or more; or more than the list can hold.

    Most children end here, so the blocks whose columns are too light for the list are left to `_derive_the_rest`.
    """
    heavy, count = state.heavy[depth + ONE], 0
    # Adding 16 - need carries out of the four bits just where the overlap is high enough.
    ones, twos = in_every_word(-(-need & 1)), in_every_word(-(-need >> 1 & 1))
    fours, eights = in_every_word(-(-need >> 2 & 1)), in_every_word(-(-need >> 3 & 1))
    for block in range(first_block, _U(incidence.blocks)):
        if incidence.degrees[block] < need:
            continue
        a, b, c, d, allowed = _child_block(incidence, state, depth, column, block, gained, lost)
        hits = _carry(d, _carry(c, _carry(b, a & ones, twos), fours), eights) & allowed
        store(state.hits, 0, hits)
        words = nonzero_lanes(hits)
        while words:
            word = trailing_zeros(words)
            bits, base = state.hits[word], (block * _U(_WORDS) + word) << _U(6)
            while bits and count <= LONGEST_LIST:
                heavy[_U(count)], count = base | trailing_zeros(bits), count + 1
                bits &= bits - ONE
            words &= words - ONE
    return count


@inlined
def _sort_by_overlap(planes: np.ndarray, heavy: np.ndarray, count: int) -> None:
    for index in range(_U(count)):
        column, overlap, place = _U(heavy[index]), _U(0), _U(index)
        at = column // _U(VECTOR_BITS) * _U(_PLANES * _WORDS) + (column >> _U(6)) % _U(_WORDS)
        for plane in range(4):
            overlap |= (planes[at + _U(plane * _WORDS)] >> (column & _U(63)) & ONE) << _U(plane)
        while place and heavy[place - ONE] >> 32 < _SIGNED(overlap):
            heavy[place] = heavy[place - ONE]
            place -= ONE
        heavy[place] = overlap << _U(32) | column


@inlined
def _keep_the_possible(
    tables: Tables,
    incidence: Incidence,
    sums: Sums,
    depth: Any,
    syndrome_hash: Any,
    left: int,
    heavy: np.ndarray,
    count: int,
) -> int:
    """A column that a filter stops is in no completion. These loops have no branch, so their cache misses overlap."""
    kept = _U(0)
    if left == 3:
        for index in range(_U(count)):
            column = heavy[kept] = heavy[index]
            kept += _U(may_be_a_pair(incidence.pairs, syndrome_hash ^ tables.hashes[_U(column)]))
    elif left == 4 and incidence.triples.width:
        kept = keep_those_that_may_leave_a_triple(incidence.triples, sums, depth, heavy, count)
    else:
        kept = _U(count)
    return _SIGNED(kept)


@inlined
def _derive_the_rest(
    incidence: Incidence, state: Overlaps, depth: Any, column: int, first_block: Any, need: int, gained: Any, lost: Any
) -> None:
    for block in range(first_block, _U(incidence.blocks)):
        if incidence.degrees[block] < need:
            _child_block(incidence, state, depth, column, block, gained, lost)


@inlined
def _is_nothing_or_a_column(tables: Tables, syndrome_hash: Any) -> bool:
    word = tables.hash_filter[syndrome_hash >> _U(6) & _U(len(tables.hash_filter) - 1)]
    if not (word >> (syndrome_hash & _U(63))) & ONE:
        return syndrome_hash == 0
    slot = syndrome_hash & _U(len(tables.by_hash) - 1)
    while tables.by_hash[slot] and tables.hashes[_U(tables.by_hash[slot] - 1)] != syndrome_hash:
        slot = (slot + ONE) & _U(len(tables.by_hash) - 1)
    return tables.by_hash[slot] != 0 or syndrome_hash == 0


@inlined
def _can_cover(heavy: np.ndarray, start: int, count: int, left: int, size: int, need: int) -> bool:
    """Whether the `left` highest overlaps from `start` on can add up to `size`. Those off the list are below `need`."""
    total = left * (need - 1)
    for index in range(start, min(count, start + left)):
        total += (heavy[_U(index)] >> 32) - (need - 1)
    return start < count and total >= size


@inlined
def _toggle(tables: Tables, is_violated: np.ndarray, column: int) -> None:
    for row in entries(tables.rows, column):
        is_violated[row] ^= 1


@inlined
def _has_wrapped(tables: Tables, incidence: Incidence, is_violated: np.ndarray, column: int, floor: int) -> bool:
    """Whether, in the child by `column`, the overlap of a wide column is too high for its counter."""
    _toggle(tables, is_violated, column)
    has_wrapped = False
    for wide in range(floor, incidence.wide):
        rows = entries(tables.rows, wide)
        most = len(rows)
        for row in rows:
            most -= 1 - _SIGNED(is_violated[row])
            if most <= HIGHEST_DEGREE:
                break
        has_wrapped |= most > HIGHEST_DEGREE
    _toggle(tables, is_violated, column)
    return has_wrapped


@inlined
def may_complete(
    tables: Tables,
    incidence: Incidence,
    state: Overlaps,
    sums: Sums,
    is_violated: np.ndarray,
    top: Any,
    size: int,
    syndrome_hash: Any,
    column: int,
    weight: int,
    floor: int,
    most_heavy: tuple[int, ...],
) -> tuple[bool, int]:
    """False only if the node at depth `top` has no completion by `column` within `weight`. Also counts the steps.

    It gives up, with True, where there are more columns to try than `most_heavy` allows for their least overlap: there
    the packing bound serves better.
    """
    depth, steps, is_open, first_block = top, 0, False, _U(floor) // _U(VECTOR_BITS)
    state.frames[top, _SIZE], state.hashes[top] = size, syndrome_hash
    while True:
        disallow(state, depth, column)  # Later siblings need not try what this branch covers.
        syndrome_hash, child = state.hashes[depth] ^ tables.hashes[_U(column)], depth + ONE
        left, gained, lost = weight - _SIGNED(depth) - 1, _U(0), _U(0)
        if left > 2 or may_be_a_pair(incidence.pairs, syndrome_hash):
            gained, lost = _sort_rows(tables, incidence, state, is_violated, column)
            steps += 1
        size = state.frames[depth, _SIZE] + _SIGNED(gained) - _SIGNED(lost)
        if not gained + lost:
            is_open = False
        elif size == 0 or left <= 1:
            is_open = size == 0 or (left == 1 and _is_nothing_or_a_column(tables, syndrome_hash))
        elif (not most_heavy[2 + 5 * (left == 4)] and size <= 2 * left and (depth == top or left > 3)) or (
            floor < incidence.wide and _has_wrapped(tables, incidence, is_violated, column, floor)
        ):
            is_open = True
        elif size <= left * min(tables.max_degree, HIGHEST_DEGREE):
            need = _SIGNED(np.uint32(size + left - 1) // np.uint32(left))
            count = _list_heavy(incidence, state, depth, column, first_block, need, gained, lost)
            heavy = state.heavy[child]
            is_open = count > (most_heavy[min(need, 4) + 5 * (left == 4)] if left > 3 else LONGEST_LIST)
            if left == 2:
                for index in range(0 if is_open else count):
                    is_open |= _is_nothing_or_a_column(tables, syndrome_hash ^ tables.hashes[np.uint32(heavy[index])])
            elif not is_open:
                if left >= 4:
                    extend(incidence.triples, sums, depth, column)
                steps += steps_for(incidence.triples, count) if left == 4 else count // _LOOK_UPS_A_STEP
                count = _keep_the_possible(tables, incidence, sums, child, syndrome_hash, left, heavy, count)
                _sort_by_overlap(state.planes[child], heavy, count)
                if _can_cover(heavy, 0, count, left, size, need):
                    _derive_the_rest(incidence, state, depth, column, first_block, need, gained, lost)
                    _toggle(tables, is_violated, column)
                    depth, frame = child, state.frames[child]
                    frame[_SIZE], frame[_COUNT], frame[_NEXT] = size, count, 0
                    frame[_NEED], frame[_COLUMN], state.hashes[depth] = need, column, syndrome_hash
        while depth != top:
            frame, left = state.frames[depth], weight - _SIGNED(depth)
            if not is_open and _can_cover(
                state.heavy[depth], frame[_NEXT], frame[_COUNT], left, frame[_SIZE], frame[_NEED]
            ):
                break
            _toggle(tables, is_violated, frame[_COLUMN])
            depth -= ONE
        if depth == top:
            return is_open, steps
        column = state.heavy[depth, _U(state.frames[depth, _NEXT])] & 0xFFFFFFFF
        state.frames[depth, _NEXT] += 1
