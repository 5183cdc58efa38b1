"""The read-only arrays that the search kernel works from."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, kernel, random_words, table_size
from dirsearch.distance.cluster.masks import Masks, masks_of
from dirsearch.parity.columns import Columns, Lists, entries, hash_table

# A branch is a column and up to seven more of its rows. Only where that is all of them may branches prove anything.
BRANCH_WIDTH = 8
_NEAR_WORDS_PADDED_TO = 16


class Tables(NamedTuple):
    """Columns below some floor are left out from `branch_start` on, which tightens the packing bound."""

    rows: Lists
    logicals: np.ndarray
    hashes: np.ndarray  # Of each column's rows in H.
    by_hash: np.ndarray  # Open addressing: a column plus one.
    hash_filter: np.ndarray  # One bit for each hash's low bits.
    branch_start: np.ndarray
    branches: np.ndarray
    max_degree: int
    by_degree: np.ndarray  # Each row's columns, at the positions of its branches, highest degree first.
    degree_end: np.ndarray  # degree_end[row, o] is where those of degree o or more end.
    near_start: np.ndarray  # The rows that share a column with a row, as bytes that are 1 in words of eight rows.
    near_word: np.ndarray
    near_bytes: np.ndarray
    masks: Masks
    clashes: np.ndarray  # For each branch, byte i has bit j > i if its rows i and j share another column. Or empty.


def padding_row(check_count: int) -> int:
    """The first of eight rows past the real ones, in a word of their own, that fill short branches."""
    return (check_count // 8 + 1) * 8


def base_tables(columns: Columns, is_weighted: bool) -> Tables:
    hashes = columns.checks.hashes(random_words(columns.check_count))
    by_hash = hash_table(hashes, table_size(columns.size))
    hash_filter = np.zeros(table_size(columns.size), np.uint64)
    _set_bits(hash_filter, hashes)
    return Tables(
        columns.checks, columns.logical_words(), hashes, by_hash, hash_filter, *_from_floor(columns, 0, is_weighted)
    )


def tables_from_floor(base: Tables, columns: Columns, floor: int) -> Tables:
    return Tables(*base[:5], *_from_floor(columns, floor, len(base.clashes) > 0))


def _from_floor(columns: Columns, floor: int, is_weighted: bool) -> tuple:
    degrees = columns.checks.lengths()
    order = floor + np.argsort(-degrees[floor:], kind="stable")
    on_row = columns.checks.take(order).transposed(columns.check_count).renamed(order)
    branches = _branches(columns.checks, on_row, padding_row(columns.check_count))
    return (
        on_row.start,
        branches,
        int(degrees[order[0]]),
        on_row.items,
        _degree_ends(on_row, degrees),
        *_near_words(columns.checks, on_row),
        masks_of(columns.checks, on_row),
        _clashes(columns.checks, on_row, branches) if is_weighted else np.zeros(0, np.uint64),
    )


@kernel
def _clashes(rows: Lists, on_row: Lists, branches: np.ndarray) -> np.ndarray:
    clashes, slots = np.zeros(len(on_row.items), np.uint64), np.zeros(len(rows.start) - 1, np.uint8)
    for branch, column in enumerate(on_row.items):
        others = branches[branch * BRANCH_WIDTH :][1 : min(len(entries(rows, column)), BRANCH_WIDTH)]
        for index in range(len(others) - 1, -1, -1):
            for other in entries(on_row, others[index]):
                clashes[branch] |= np.uint64(slots[other] * (other != column)) << np.uint64(8 * index + 8)
                slots[other] |= 2 << index
        for row in others:
            for other in entries(on_row, row):
                slots[other] = 0
    return clashes


@kernel
def _set_bits(words: np.ndarray, hashes: np.ndarray) -> None:
    for value in hashes:
        words[value >> np.uint64(6) & np.uint64(len(words) - 1)] |= ONE << (value & np.uint64(63))


@kernel
def _degree_ends(on_row: Lists, degrees: np.ndarray) -> np.ndarray:
    ends = np.zeros((len(on_row.start) - 1, BRANCH_WIDTH + 1), np.uint32)
    for row in range(len(ends)):
        end = np.int64(on_row.start[row])
        for least in range(BRANCH_WIDTH, -1, -1):
            while end < on_row.start[row + 1] and degrees[on_row.items[end]] >= least:
                end += 1
            ends[row, least] = end
    return ends


@kernel
def _branches(rows: Lists, on_row: Lists, padding: int) -> np.ndarray:
    branches = np.zeros(len(on_row.items) * BRANCH_WIDTH, np.uint32)
    for row in range(len(on_row.start) - 1):
        for branch in range(on_row.start[row], on_row.start[row + 1]):
            filled, end = branch * BRANCH_WIDTH + 1, (branch + 1) * BRANCH_WIDTH
            branches[filled - 1] = on_row.items[branch]
            for other in entries(rows, on_row.items[branch]):
                if other != row and filled < end:
                    branches[filled] = other
                    filled += 1
            for rest in range(filled, end):
                branches[rest] = padding + rest % BRANCH_WIDTH
    return branches


@kernel
def _near_words(rows: Lists, on_row: Lists) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    row_count = len(on_row.start) - 1
    scratch = np.zeros(row_count // 8 + 1, np.uint64)
    touched = np.zeros(len(scratch), np.uint32)
    start = np.zeros(row_count + 1, np.uint32)
    words, near = np.zeros(0, np.uint32), np.zeros(0, np.uint64)
    lengths = np.zeros(row_count, np.int64)
    for filling in range(2):  # The first pass only measures.
        for row in range(row_count):
            scratch[row >> 3], touched[0], count = ONE << np.uint64(row % 8 * 8), row >> 3, 1
            for column in entries(on_row, row):
                for other in entries(rows, column):
                    if not scratch[other >> 3]:
                        touched[count] = other >> 3
                        count += 1
                    scratch[other >> 3] |= ONE << np.uint64(other % 8 * 8)
            lengths[row] = count
            for index in range(count):
                if filling:
                    words[start[row] + index], near[start[row] + index] = touched[index], scratch[touched[index]]
                scratch[touched[index]] = 0
            for index in range(start[row] + count, start[row + 1] if filling else 0):
                words[index] = touched[(index - start[row]) % count]
        if not filling:
            # Lists of one length make the kernel's loops predictable.
            longest = min(lengths.max(), _NEAR_WORDS_PADDED_TO)
            for row in range(row_count):
                start[row + 1] = start[row] + max(lengths[row], longest)
            words, near = np.zeros(start[-1], np.uint32), np.zeros(start[-1], np.uint64)
    return start, words, near
