"""The read-only arrays of a sweep. Columns are named by their places in it."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import random_words, table_size
from dirsearch.parity.columns import Columns, Lists, hash_table


class Tables(NamedTuple):
    rows: Lists
    on_row: Lists
    hashes: np.ndarray  # Of each column's rows.
    by_hash: np.ndarray  # Open addressing: a column plus one.
    logicals: np.ndarray
    exchanges: Lists  # Short trivial sets.
    through: Lists  # For each column, those that hold it.
    leaders: np.ndarray  # Of each, the member that comes first.


def order_by_first_row(columns: Columns, times: np.ndarray) -> np.ndarray:
    """Given when the sweep reaches each row."""
    ranks = np.argsort(np.argsort(times, kind="stable"))[columns.checks.items]
    return np.argsort(np.minimum.reduceat(ranks, columns.checks.start[:-1].astype(np.int64)), kind="stable")


def tables_of(columns: Columns, order: np.ndarray, exchanges: Lists) -> Tables:
    own, sets = columns.take(order), exchanges.renamed(np.argsort(order))
    hashes, firsts = own.checks.hashes(random_words(own.check_count)), sets.start[:-1].astype(np.int64)
    return Tables(
        own.checks,
        own.checks.transposed(own.check_count),
        hashes,
        hash_table(hashes, 4 * table_size(own.size)),  # Most look-ups miss, and should meet an empty slot at once.
        own.logical_words(),
        sets,
        sets.transposed(own.size),
        np.minimum.reduceat(sets.items, firsts) if sets.size else sets.items,
    )
