"""Finds a light logical error as two halves with one syndrome and different flips.

Halves grow a column at a time, and each size keeps those with the smallest syndromes. This finds errors that rest on
heavy columns, which information sets seldom do.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel, random_words, table_size
from dirsearch.distance import tuning
from dirsearch.distance.witness.method import Attempt, Goal
from dirsearch.parity.columns import Columns, Lists, entries

_COUNT, _END, _SIZE_LIMIT, _BELOW_LIMIT, _BEST, _HALF, _COLUMN, _OTHER_HALF = range(8)
_PARENT, _LAST, _LENGTH, _SIZE = range(4)
_LARGEST_SYNDROME = 255
_ROOM_A_KEPT_HALF = 3  # Some are stored before the limit has fallen below their size.
_U: Any = np.uint64


class _Beam(NamedTuple):
    """Half 0 is empty, and any other is its parent and a last column. Keys hash a syndrome, then the flips."""

    rows: Lists
    on_row: Lists
    column_keys: np.ndarray
    registers: np.ndarray
    halves: np.ndarray
    keys: np.ndarray
    by_syndrome: np.ndarray  # Open addressing: a half plus one.
    of_size: np.ndarray  # How many new halves have a syndrome of each size.
    is_violated: np.ndarray
    overlaps: np.ndarray
    near: np.ndarray


class Halves:
    """Each beam is twice as wide as the last."""

    def __init__(self, columns: Columns, poll: Callable[[], None]) -> None:
        self.columns, self.poll, self.nodes = columns, poll, float(tuning.FEWEST_NODES_FOR_HALVES)

    def least_nodes(self, goal: Goal) -> float:
        has_room = self.nodes <= tuning.NODES_A_HALF * tuning.MOST_HALVES
        return self.nodes if has_room and goal.upper <= tuning.HEAVIEST_FROM_HALVES else np.inf

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        spent, self.nodes = self.nodes, 2 * self.nodes
        return Attempt(lighter_error(self.columns, goal.upper, spent, self.poll), spent)


def lighter_error(columns: Columns, upper: int, nodes: float, poll: Callable[[], None]) -> np.ndarray | None:
    """A logical error of under `upper` columns, if one turns up in about the time of so many nodes."""
    width = int(min(nodes / tuning.NODES_A_HALF, tuning.MOST_HALVES) / max(upper // 2, 1)) + 1
    room = _ROOM_A_KEPT_HALF * width
    beam = _new_beam(columns, 1 + columns.size + room * (upper // 2))
    registers, kept, length = beam.registers, np.zeros(1, np.int64), 1
    registers[_COUNT], registers[_BEST] = 1, upper
    while 2 * length - 1 < registers[_BEST]:
        first, wanted = registers[_COUNT], width if length > 1 else columns.size + 1
        registers[_END : _BELOW_LIMIT + 1] = first + (room if length > 1 else columns.size), _LARGEST_SYNDROME, 0
        beam.of_size[:] = 0
        for start in range(0, len(kept), tuning.HALVES_A_SLICE):
            poll()
            _grow(beam, kept[start : start + tuning.HALVES_A_SLICE], wanted)
        kept = first + np.argsort(beam.halves[first : registers[_COUNT], _SIZE], kind="stable")[:wanted]
        length += 1
    return _joined(beam) if registers[_BEST] < upper else None


def _new_beam(columns: Columns, room: int) -> _Beam:
    syndromes = columns.checks.hashes(random_words(columns.check_count))
    flips = columns.logicals.hashes(random_words(columns.logical_count))
    by_syndrome = np.zeros(table_size(room), np.uint32)
    by_syndrome[0] = 1
    return _Beam(
        *(columns.checks, columns.checks.transposed(columns.check_count), np.column_stack([syndromes, flips])),
        registers=np.zeros(_OTHER_HALF + 1, np.int64),
        halves=np.zeros((room, _SIZE + 1), np.int32),
        keys=np.zeros((room, 2), np.uint64),
        by_syndrome=by_syndrome,
        of_size=np.zeros(_LARGEST_SYNDROME, np.int64),
        is_violated=np.zeros(columns.check_count, np.uint8),
        overlaps=np.zeros(columns.size, np.int32),
        near=np.arange(columns.size + 1, dtype=np.uint32),  # The empty half takes every column.
    )


def _joined(beam: _Beam) -> np.ndarray | None:
    """None if the halves only shared a hash."""
    members = {int(beam.registers[_COLUMN])}
    for half in beam.registers[[_HALF, _OTHER_HALF]]:
        while half:
            members ^= {int(beam.halves[half, _LAST])}
            half = beam.halves[half, _PARENT]
    error = np.array(sorted(members), np.int64)
    return None if (np.bincount(beam.rows.take(error).items) % 2).any() else error


@inlined
def _list_near(beam: _Beam, half: int) -> int:
    """The columns on the half's violated rows, with their overlaps."""
    count = 0
    for is_listing in range(2):
        at = np.int64(half)
        while at:
            for row in entries(beam.rows, beam.halves[at, _LAST]):
                if is_listing and beam.is_violated[row]:
                    for column in entries(beam.on_row, row):
                        beam.near[_U(count)] = column
                        count += beam.overlaps[column] == 0
                        beam.overlaps[column] += 1
                beam.is_violated[row] = 0 if is_listing else beam.is_violated[row] ^ 1
            at = np.int64(beam.halves[at, _PARENT])
    return count


@inlined
def _meet_or_keep(beam: _Beam, half: int, column: int, size: int, width: int) -> None:
    registers, length = beam.registers, beam.halves[half, _LENGTH] + 1
    syndrome, flips = beam.keys[half, 0] ^ beam.column_keys[column, 0], beam.keys[half, 1] ^ beam.column_keys[column, 1]
    mask = _U(len(beam.by_syndrome) - 1)
    slot = syndrome & mask
    while beam.by_syndrome[slot] and beam.keys[beam.by_syndrome[slot] - 1, 0] != syndrome:
        slot = (slot + _U(1)) & mask
    if beam.by_syndrome[slot]:
        other = np.int64(beam.by_syndrome[slot]) - 1
        if beam.keys[other, 1] != flips and beam.halves[other, _LENGTH] + length < registers[_BEST]:
            registers[_BEST] = beam.halves[other, _LENGTH] + length
            registers[_HALF], registers[_COLUMN], registers[_OTHER_HALF] = half, column, other
    elif size < registers[_SIZE_LIMIT] and registers[_COUNT] < registers[_END]:
        new = registers[_COUNT]
        beam.by_syndrome[slot], beam.keys[new, 0], beam.keys[new, 1] = new + 1, syndrome, flips
        beam.halves[new, _PARENT], beam.halves[new, _LAST] = half, column
        beam.halves[new, _LENGTH], beam.halves[new, _SIZE] = length, size
        registers[_COUNT] += 1
        beam.of_size[size] += 1
        registers[_BELOW_LIMIT] += 1
        while registers[_BELOW_LIMIT] >= width:
            registers[_SIZE_LIMIT] -= 1
            registers[_BELOW_LIMIT] -= beam.of_size[registers[_SIZE_LIMIT]]


@lean_kernel
def _grow(beam: _Beam, parents: np.ndarray, width: int) -> None:
    for half in parents:
        for index in range(_list_near(beam, half) if half else len(beam.overlaps)):
            column = beam.near[index]
            degree = np.int64(beam.rows.start[column + 1]) - np.int64(beam.rows.start[column])
            size = beam.halves[half, _SIZE] + degree - 2 * beam.overlaps[column]
            beam.overlaps[column] = 0
            if size <= beam.registers[_SIZE_LIMIT]:
                _meet_or_keep(beam, half, column, size, width)
