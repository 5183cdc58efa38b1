"""One thread's search state."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import inlined
from dirsearch.distance.cluster.exclusions import Exchanges, Patterns
from dirsearch.distance.cluster.overlaps import Incidence, Overlaps, new_overlaps
from dirsearch.distance.cluster.tables import Tables, padding_row
from dirsearch.distance.cluster.triples import Sums, new_sums

# Entries of `Stack.registers`.
DEPTH, STEPS, FOUND, NEXT_TASK, END_TASK, SHARD, SHARDS, SHARD_COUNTER = range(8)
PREFIX, STAMP, FLOOR, TRAIL, OVERLAP_BASE = range(8, 13)

STEPS_A_NODE = 3  # A step on the overlaps takes about this much less time than a node.

# A row's byte in `Stack.marks` holds how many packed rows are near it, and these flags.
PACKED, VIOLATED, _PADDING = 32, 64, 128
CLOSED = 1 << 12  # The load of a row that has no room: a violated one, or the padding.
_MOST_PASSES = 256


class Stack(NamedTuple):
    """Entry t of a per-depth array describes the node with t columns."""

    registers: np.ndarray
    found: np.ndarray  # Solutions, a row each. Short ones are filled with the column past the last one.
    chosen: np.ndarray
    is_chosen: np.ndarray
    bans: np.ndarray
    trail: np.ndarray  # Banned columns, in the order of their bans.
    trail_mark: np.ndarray
    applied: np.ndarray  # Whether the node's exclusions are in force.
    inside: np.ndarray  # For each trivial solution, how many of its columns are chosen.
    is_violated: np.ndarray
    violated: np.ndarray
    violated_count: np.ndarray
    packed_count: np.ndarray
    hashes: np.ndarray
    candidates: np.ndarray
    candidate_count: np.ndarray
    next_candidate: np.ndarray
    overlaps: Overlaps
    hits: np.ndarray
    heavy: np.ndarray
    marks: np.ndarray
    mark_words: np.ndarray  # The same memory as `marks`.
    sums: Sums  # For the filter of triples. The rest is for the weighted bound.
    loads: np.ndarray
    row_loads: np.ndarray
    meets: np.ndarray
    weights: np.ndarray
    allowed: np.ndarray
    allowed_end: np.ndarray
    slacks: np.ndarray
    passed: np.ndarray  # How many rows have been passed a load, and then those rows.

    def assign(self, first_task: int, end_task: int, shard: int = 0, shards: int = 1) -> None:
        """Drop the work in hand, and take these tasks."""
        self.candidate_count[:] = 0
        self.registers[FOUND : SHARDS + 1] = 0, first_task, end_task, shard, shards


def new_stack(
    tables: Tables,
    exchanges: Exchanges,
    patterns: Patterns,
    incidence: Incidence,
    weight: int,
    room: int,
    is_weighted: bool,
) -> Stack:
    """A stack with room for `room` solutions. `tables` must be those of floor 0."""
    size, check_count, depths = tables.rows.size, len(tables.branch_start) - 1, weight + 2
    most_on_a_row = int(np.diff(tables.branch_start).max())
    most_violated = min(check_count, depths * tables.max_degree) + 1
    most_allowed = most_violated * most_on_a_row * is_weighted
    bans_a_step = most_allowed + most_on_a_row + patterns.others.shape[1] + exchanges.most_bans
    marks = _apart(padding_row(check_count) + 8, np.uint8)
    marks[-8:] = _PADDING
    is_chosen = _apart(size + 1, np.uint8)
    is_chosen[-1] = 1  # The filler of short patterns.
    return Stack(
        registers=_apart(OVERLAP_BASE + 1, np.int64),
        found=np.zeros((room, weight), np.uint32),
        chosen=_apart(depths, np.uint32),
        is_chosen=is_chosen,
        bans=_apart(size, np.uint32),
        trail=_apart(depths * (bans_a_step + 1), np.uint32),
        trail_mark=_apart(depths, np.int64),
        applied=_apart(depths, np.int64),
        inside=_apart(exchanges.members.size, np.uint8),
        is_violated=_apart(check_count, np.uint8),
        violated=_apart(depths * most_violated, np.uint32).reshape(depths, -1),
        violated_count=_apart(depths, np.int64),
        packed_count=_apart(depths, np.int64),
        hashes=_apart(depths, np.uint64),
        candidates=_apart(depths * (most_on_a_row + 1), np.uint32).reshape(depths, -1),
        candidate_count=_apart(depths, np.int64),
        next_candidate=_apart(depths, np.int64),
        overlaps=new_overlaps(incidence, depths),
        hits=_apart(size, np.int64),
        heavy=_apart(most_on_a_row + 1, np.uint32),
        marks=marks,
        mark_words=marks.view(np.uint64),
        sums=new_sums(incidence.triples, depths),
        **_for_weights(size, check_count, most_violated, most_allowed) if is_weighted else _unused_weights(),
    )


def _for_weights(size: int, check_count: int, most_violated: int, most_allowed: int) -> dict[str, np.ndarray]:
    row_loads = _apart(padding_row(check_count) + 8, np.int32)
    row_loads[-8:] = CLOSED
    return {
        "loads": _apart(size, np.int16),
        "row_loads": row_loads,
        "meets": _apart(size, np.uint8),
        "weights": _apart(most_violated, np.int64),
        "allowed": _apart(most_allowed + 1, np.uint32),
        "allowed_end": _apart(most_violated + 1, np.uint32),
        "slacks": _apart(most_allowed, np.int64),
        "passed": _apart(_MOST_PASSES, np.uint32),
    }


@cache
def _unused_weights() -> dict[str, np.ndarray]:
    return _for_weights(0, 0, 0, 0)


@inlined
def ban(stack: Stack, column: int) -> None:
    """Until the node in hand is left."""
    stack.bans[column] += 1
    stack.trail[np.uint64(stack.registers[TRAIL])] = column
    stack.registers[TRAIL] += 1


def _apart(length: int, dtype: type) -> np.ndarray:
    """Zeros with room around them, so that two threads never write to one cache line."""
    return np.zeros(length + 128, dtype)[64:-64]
