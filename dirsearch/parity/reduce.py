"""Exact reductions: a problem's distance is the least distance of its parts."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, kernel, random_words, table_size
from dirsearch.parity.columns import Columns, Lists, class_of, connected_labels, entries, hash_table, same_entries

_NEVER = 2**32


class Part(NamedTuple):
    """Some columns of a problem, without the rows that they miss. `origin` has their numbers in the whole problem."""

    columns: Columns
    origin: np.ndarray


def reduced_parts(columns: Columns) -> list[Part]:
    """Merge equal columns, drop the faults that mix independent sets of rows, and split into components."""
    distinct = distinct_columns(columns)
    return components(columns, distinct[~_split(columns.take(distinct))[0]])


def row_classes(columns: Columns, large: int = _NEVER) -> np.ndarray:
    """A label for each row of H and then of L, such that each column's piece in each class is itself a column.

    Two classes of `large` rows or more are joined only when all lighter columns have had their say. That is slower.
    """
    parent = _split(columns.take(distinct_columns(columns)), large)[1]
    return connected_labels(len(parent), np.arange(len(parent)), parent)


def _split(columns: Columns, large: int = _NEVER) -> tuple[np.ndarray, np.ndarray]:
    stacked = columns.stacked()
    degrees = stacked.lengths()
    by_degree = np.argsort(degrees.astype(np.uint16) if degrees.max(initial=0) < 2**16 else degrees, kind="stable")
    words = random_words(columns.check_count + columns.logical_count)
    table = hash_table(stacked.hashes(words), table_size(stacked.size))
    return _mixed_columns(stacked, by_degree, words, table, large)


def distinct_columns(columns: Columns) -> np.ndarray:
    """The first of each set of equal columns, less the empty one."""
    return equal_columns(columns)[0]


def equal_columns(columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """The distinct columns, and each column's place among them. An empty one's is their number."""
    stacked = columns.stacked()
    first, is_used = stacked.first_equal(columns.check_count + columns.logical_count), stacked.lengths() > 0
    is_distinct = (first == np.arange(columns.size)) & is_used
    places = np.cumsum(is_distinct) - 1
    return np.flatnonzero(is_distinct), np.where(is_used, places[first], np.count_nonzero(is_distinct))


def components(columns: Columns, kept: np.ndarray, keep_all: bool = False) -> list[Part]:
    """The pieces of the `kept` columns that share no check. Those that flip no logical go, unless `keep_all`."""
    checks = columns.checks.take(kept)
    labels = connected_labels(len(kept) + columns.check_count, checks.owners(), checks.items + np.int64(len(kept)))
    labels = labels[: len(kept)]
    flips = np.full(len(kept), keep_all)
    flips[labels[columns.logicals.lengths()[kept] > 0]] = True
    kept, labels = kept[flips[labels]], labels[flips[labels]]
    order = np.argsort(labels, kind="stable")
    pieces = np.split(kept[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(kept) else []
    return [Part(without_repeated_checks(columns.take(piece).without_empty_rows()), piece) for piece in pieces]


def without_repeated_checks(columns: Columns) -> Columns:
    rows = columns.checks.transposed(columns.check_count)
    distinct = np.flatnonzero(rows.first_equal(columns.size) == np.arange(rows.size))
    if len(distinct) == rows.size:
        return columns
    return columns._replace(checks=rows.take(distinct).transposed(columns.size), check_count=len(distinct))


@inlined
def _is_a_column(stacked: Lists, table: np.ndarray, words: np.ndarray, rows: np.ndarray) -> bool:
    key = np.uint64(0)
    for row in rows:
        key ^= words[row]
    slot = np.int64(key) & (len(table) - 1)
    while table[slot] and not same_entries(entries(stacked, table[slot] - 1), rows):
        slot = (slot + 1) & (len(table) - 1)
    return table[slot] != 0


@kernel
def _mixed_columns(
    stacked: Lists, by_degree: np.ndarray, words: np.ndarray, table: np.ndarray, large: int
) -> tuple[np.ndarray, np.ndarray]:
    """Join the rows into classes until each column's piece in each class is itself a column.

    A solution's pieces in one class are then a solution too, so the columns that span several classes can go. Light
    columns go first, because the pieces of a mixed fault are lighter than the fault.
    """
    parent, mixed = np.arange(len(words)), np.ones(len(by_degree), np.bool_)
    piece, classes = np.zeros(len(words), np.uint32), np.zeros(len(words), np.int64)
    sizes = np.ones(len(words), np.int64)
    position, joined, degree = 0, False, 0
    while position < len(by_degree) or joined:
        if joined and (position == len(by_degree) or len(entries(stacked, by_degree[position])) > degree):
            position, joined = 0, False  # A join changes the pieces of the columns already seen.
        column = by_degree[position]
        position += 1
        rows = entries(stacked, column)
        degree = len(rows)
        if not mixed[column]:
            continue
        for index in range(degree):
            classes[index] = class_of(parent, rows[index])
        splits = True
        for first in range(degree):
            own, length = classes[first], 0
            for index in range(first, degree if own >= 0 and splits else 0):
                if classes[index] == own:
                    piece[length], classes[index] = rows[index], -1
                    length += 1
            if length == degree:
                mixed[column] = False
            elif length:
                splits = _is_a_column(stacked, table, words, piece[:length])
        if splits:
            continue
        giant, waits = -1, False
        for row in rows:
            if joined and sizes[class_of(parent, row)] >= large:
                waits |= giant >= 0 and giant != class_of(parent, row)
                giant = class_of(parent, row)
        for row in rows[: 0 if waits else degree]:
            own, root = class_of(parent, row), class_of(parent, rows[0])
            sizes[root] += sizes[own] if own != root else 0
            parent[own], mixed[column], joined = root, False, True
    return mixed, parent
