"""Grows sets from each root to a fixed length, and asks a filter whether one or two more columns can close them."""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel, prefetch
from dirsearch.distance.cluster.pairs import may_be_a_pair
from dirsearch.distance.sweep.tables import Tables
from dirsearch.parity.columns import entries

DEPTH, SETS, STEPS, TRAIL, IS_FOUND = range(5)  # Entries of `Walk.registers`.
STEPS_A_BRANCH, STEPS_A_HIT = 10, 30  # A step is one set's look-up in the filter.

_WAITING = 256  # Sets are looked up so many at a time, so that their cache misses overlap.
_NO_ROW = 1 << 62
_U: Any = np.uint64
_SIGNED: Any = np.int64


class Walk(NamedTuple):
    """One thread's state. Entry t of a per-depth array describes the node with t columns."""

    registers: np.ndarray
    chosen: np.ndarray  # It has room for the columns that close the set, and ends as the logical error.
    next: np.ndarray  # Where its next child stands: among the columns at the root, and later in `on_row`.
    end: np.ndarray
    hashes: np.ndarray
    strides: np.ndarray  # A sample takes every so-many-th child,
    turns: np.ndarray  # and counts them here.
    is_violated: np.ndarray
    violated: np.ndarray
    violated_count: np.ndarray
    ranks: np.ndarray  # Of each row: its columns past the root in the high half, and its number in the low.
    bans: np.ndarray
    trail: np.ndarray
    trail_marks: np.ndarray
    held: np.ndarray  # Of each exchange: 3 for its leader, and 2 for any other member.
    keys: np.ndarray  # The waiting sets: their hashes,
    tails: np.ndarray  # and their last two columns.

    def start(self, tables: Tables, first: int, end: int) -> None:
        """At these roots. The last walk must be over."""
        rows, count = tables.rows, len(self.ranks)
        self.ranks[:] = np.bincount(rows.items[rows.start[first] :], minlength=count) << 32 | np.arange(count)
        self.bans[:], self.next[0], self.end[0], self.registers[TRAIL] = np.arange(rows.size) < first, first, end, 0


def new_walk(tables: Tables, length: int, tail: int) -> Walk:
    """For sets of `length` columns, three at least, that `tail` more may close."""
    size, row_count, degree = tables.rows.size, tables.on_row.size, int(tables.rows.lengths().max())
    waiting = _WAITING + int(tables.on_row.lengths().max())

    def zeros(count: int, dtype: type = np.int64) -> np.ndarray:
        return np.zeros(count + 128, dtype)[64:-64]  # Two threads must never write to one cache line.

    return Walk(
        registers=zeros(IS_FOUND + 1),
        chosen=zeros(length + tail, np.uint32),
        next=zeros(length),
        end=zeros(length),
        hashes=zeros(length, np.uint64),
        strides=np.ones(length, np.int64),
        turns=zeros(length),
        is_violated=zeros(row_count, np.uint8),
        violated=zeros(length * length * degree, np.uint32).reshape(length, -1),
        violated_count=zeros(length),
        ranks=zeros(row_count),
        bans=zeros(size, np.uint8),
        trail=zeros(size, np.uint32),
        trail_marks=zeros(length),
        held=zeros(tables.exchanges.size, np.uint8),
        keys=zeros(waiting, np.uint64),
        tails=zeros(waiting, np.uint64),
    )


@inlined
def _toggle(tables: Tables, walk: Walk, column: int) -> None:
    for row in entries(tables.rows, column):
        walk.is_violated[row] ^= 1


@inlined
def _least_rank(walk: Walk, rows: np.ndarray, least: int) -> int:
    """Of those rows that are violated."""
    for row in rows:
        least = min(least, walk.ranks[row] | _SIGNED(walk.is_violated[row] ^ 1) * _NO_ROW)
    return least


@inlined
def _children(tables: Tables, rank: int) -> tuple[Any, Any]:
    """Where a row's columns past the root stand in `on_row`. With no row the set is a cycle, which has none."""
    if rank >= _NO_ROW:
        return _U(0), _U(0)
    end = _U(tables.on_row.start[_U(rank & 0xFFFF_FFFF) + ONE])
    return end - _U(rank >> 32), end


@inlined
def _ban(walk: Walk, column: int) -> None:
    walk.bans[column], walk.trail[_U(walk.registers[TRAIL])] = 1, column
    walk.registers[TRAIL] += 1


@inlined
def _takes(walk: Walk, depth: int, column: int) -> bool:
    """A child is banned from then on, since its branch covers every error that holds it."""
    if walk.bans[column]:
        return False
    _ban(walk, column)
    walk.turns[depth] += 1
    return walk.strides[depth] == 1 or walk.turns[depth] % walk.strides[depth] == 0


@inlined
def _push(tables: Tables, walk: Walk, depth: int, column: int) -> None:
    """Also bans each column with which the set would hold the worse half of an exchange."""
    walk.chosen[depth], walk.trail_marks[depth], count = column, walk.registers[TRAIL], 0
    _toggle(tables, walk, column)
    violated, through = walk.violated[depth + 1], entries(tables.through, column)
    for row in walk.violated[depth, : walk.violated_count[depth]]:
        violated[count], count = row, count + walk.is_violated[row]
    for row in entries(tables.rows, column):
        violated[count], count = row, count + walk.is_violated[row]
    walk.violated_count[depth + 1], walk.hashes[depth + 1] = count, walk.hashes[depth] ^ tables.hashes[column]
    walk.next[depth + 1], walk.end[depth + 1] = _children(tables, _least_rank(walk, violated[:count], _NO_ROW))
    walk.registers[STEPS] += 2 * (STEPS_A_BRANCH + len(through))
    for exchange in through:
        leader, members = tables.leaders[exchange], entries(tables.exchanges, exchange)
        walk.held[exchange] += 2 + (leader == column)
        room = len(members) - walk.held[exchange]
        for member in members[: len(members) * (room < 3)]:
            if not walk.bans[member] and 2 + (member == leader) > room:
                _ban(walk, member)


@inlined
def _pop(tables: Tables, walk: Walk, depth: int) -> None:
    column = walk.chosen[depth]
    _toggle(tables, walk, column)
    for exchange in entries(tables.through, column):
        walk.held[exchange] -= 2 + (tables.leaders[exchange] == column)
    for banned in walk.trail[walk.trail_marks[depth] : walk.registers[TRAIL]]:
        walk.bans[banned] = 0
    walk.registers[TRAIL] = walk.trail_marks[depth]


@inlined
def _is_an_error(tables: Tables, walk: Walk, depth: int) -> bool:
    """Whether all of `chosen` is one, whatever the hashes say. `is_violated` holds the sum of its first `depth`."""
    flipped = _U(0)
    for word in range(tables.logicals.shape[1]):
        total = _U(0)
        for column in walk.chosen:
            total ^= tables.logicals[column, word]
        flipped |= total
    if not flipped:
        return False
    for column in walk.chosen[depth:]:
        _toggle(tables, walk, column)
    least = _NO_ROW
    for column in walk.chosen:
        least = _least_rank(walk, entries(tables.rows, column), least)
    for column in walk.chosen[depth:]:
        _toggle(tables, walk, column)
    return least >= _NO_ROW


@inlined
def _has_a_last_column(tables: Tables, walk: Walk, depth: int, key: Any) -> bool:
    mask = _U(len(tables.by_hash) - 1)
    slot = key & mask
    while tables.by_hash[slot]:
        walk.chosen[-1] = tables.by_hash[slot] - 1
        if tables.hashes[walk.chosen[-1]] == key and _is_an_error(tables, walk, depth):
            return True
        slot = slot + ONE & mask
    return False


@inlined
def _closes(tables: Tables, walk: Walk, depth: int, key: Any) -> bool:
    """Whether the tail can make a logical error of the node and its next two columns."""
    if len(walk.chosen) == depth + 3:
        return _has_a_last_column(tables, walk, depth, key)
    least, both = _NO_ROW, walk.chosen[depth : depth + 2]
    for column in both:
        _toggle(tables, walk, column)
    for column in both:
        least = _least_rank(walk, entries(tables.rows, column), least)
    first, end = _children(tables, _least_rank(walk, walk.violated[depth, : walk.violated_count[depth]], least))
    for column in both:
        _toggle(tables, walk, column)
    for at in range(first, end):
        walk.chosen[-2] = tables.on_row.items[at]
        if _has_a_last_column(tables, walk, depth, key ^ tables.hashes[walk.chosen[-2]]):
            return True
    return False


@inlined
def _look_up(tables: Tables, sums: np.ndarray, walk: Walk, depth: int, count: Any) -> None:
    keys, tails, kept = walk.keys, walk.tails, _U(0)
    for at in range(count):
        key = keys[at]
        keys[kept], tails[kept] = key, tails[at]
        kept += _U(may_be_a_pair(sums, key))
    walk.registers[STEPS] += STEPS_A_HIT * _SIGNED(kept)
    for at in range(kept):
        if not walk.registers[IS_FOUND]:
            walk.chosen[depth], walk.chosen[depth + 1] = tails[at] >> _U(32), tails[at] & _U(0xFFFF_FFFF)
            walk.registers[IS_FOUND] = _closes(tables, walk, depth, keys[at])


@inlined
def _last_two(tables: Tables, sums: np.ndarray, walk: Walk, depth: int) -> None:
    """A node's children and grandchildren, which are nearly all the sets."""
    sets, waiting, violated = _U(0), _U(0), walk.violated[depth, : walk.violated_count[depth]]
    mask, is_a_census = _U(len(sums) - 1), len(walk.chosen) == depth + 2
    for at in range(_U(walk.next[depth]), _U(walk.end[depth])):
        column = tables.on_row.items[at]
        if not _takes(walk, depth, column):
            continue
        _toggle(tables, walk, column)
        least = _least_rank(walk, violated, _least_rank(walk, entries(tables.rows, column), _NO_ROW))
        _toggle(tables, walk, column)
        first, end = _children(tables, least)
        key, tail = walk.hashes[depth] ^ tables.hashes[column], _U(column) << _U(32)
        for further in range(first, end):
            last = tables.on_row.items[further]
            own = key ^ tables.hashes[last]
            prefetch(sums, own & mask)
            walk.keys[waiting], walk.tails[waiting] = own, tail | last
            waiting += _U(walk.bans[last] ^ 1)
        walk.registers[STEPS] += STEPS_A_BRANCH
        if waiting >= _WAITING:
            _look_up(tables, sums, walk, depth, _U(0) if is_a_census else waiting)
            sets, waiting = sets + waiting, _U(0)
    _look_up(tables, sums, walk, depth, _U(0) if is_a_census else waiting)
    walk.next[depth] = walk.end[depth]
    walk.registers[SETS] += _SIGNED(sets + waiting)
    walk.registers[STEPS] += _SIGNED(sets + waiting)


@lean_kernel
def walk_on(tables: Tables, sums: np.ndarray, walk: Walk, budget: int) -> bool:
    """For about so many steps, or until a logical error is found. True once the roots are exhausted.

    `sums` is a filter of what the tail's columns can cancel. With no tail, the sets are only counted.
    """
    registers, depth, length = walk.registers, walk.registers[DEPTH], len(walk.next)
    while registers[STEPS] < budget and not registers[IS_FOUND]:
        if walk.next[depth] == walk.end[depth]:
            if not depth:
                break
            depth -= 1
            _pop(tables, walk, depth)
        elif depth == length - 2:
            _last_two(tables, sums, walk, depth)
        else:
            column = _SIGNED(tables.on_row.items[walk.next[depth]]) if depth else walk.next[depth]
            walk.next[depth] += 1
            for row in entries(tables.rows, column):
                walk.ranks[row] -= (depth == 0) << 32
            if _takes(walk, depth, column):
                _push(tables, walk, depth, column)
                depth += 1
    registers[DEPTH] = depth
    return not depth and walk.next[0] == walk.end[0]
