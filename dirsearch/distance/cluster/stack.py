"""One thread's search state."""

from typing import NamedTuple

import numpy as np

from dirsearch.distance.cluster.exclusions import Exchanges, Patterns
from dirsearch.distance.cluster.overlaps import Incidence, Overlaps, new_overlaps
from dirsearch.distance.cluster.tables import Tables, padding_row

# Entries of `Stack.registers`.
DEPTH, STEPS, FOUND, NEXT_TASK, END_TASK, SHARD, SHARDS, SHARD_COUNTER = range(8)
PREFIX, STAMP, FLOOR, TRAIL, OVERLAP_BASE = range(8, 13)

STEPS_A_NODE = 3  # A step on the overlaps takes about this much less time than a node.

# A row's byte in `Stack.marks` holds how many packed rows are near it, and these flags.
PACKED, VIOLATED, _PADDING = 32, 64, 128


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

    def assign(self, first_task: int, end_task: int, shard: int = 0, shards: int = 1) -> None:
        """Drop the work in hand, and take these tasks."""
        self.candidate_count[:] = 0
        self.registers[FOUND : SHARDS + 1] = 0, first_task, end_task, shard, shards


def new_stack(
    tables: Tables, exchanges: Exchanges, patterns: Patterns, incidence: Incidence, weight: int, room: int
) -> Stack:
    """A stack with room for `room` solutions. `tables` must be those of floor 0."""
    size, check_count, depths = tables.rows.size, len(tables.branch_start) - 1, weight + 2
    most_on_a_row = int(np.diff(tables.branch_start).max())
    most_violated = min(check_count, depths * tables.max_degree) + 1
    bans_a_step = most_on_a_row + patterns.others.shape[1] + exchanges.most_bans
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
    )


def _apart(length: int, dtype: type) -> np.ndarray:
    """Zeros with room around them, so that two threads never write to one cache line."""
    return np.zeros(length + 128, dtype)[64:-64]
