"""Takes a circuit's two bases apart where flags tie them together.

A flagged fault can reach the checks of both bases, so the mixed faults cannot be dropped. But leaving out rows of H
keeps every logical error, whichever rows they are. So the bases may be guessed, from the faults that raise no flag.
"""

from typing import NamedTuple

import numpy as np

from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.reduce import equal_columns, row_classes

FLAG = -1

_MOST_FAULTS_OF_A_FLAG = 64  # Each gate of a routing qubit gives it about three. A check has hundreds.
_LEAST_SHARE_OF_FLAGS = 0.1  # A patch has a quarter or more. Other circuits have a few such rows, at their edges.
# Other models can fall into classes by chance. In a circuit of two bases, most kinds of fault reach both.
_FEWEST_FAULTS, _LEAST_SHARE_OF_MIXED_FAULTS = 200, 0.4
_SHARE_OF_A_LARGE_CLASS = 1 / 64  # Of the rows. Each join of two may cost a pass over the light columns.
_MOST_SHARE_OF_THE_COLUMNS = 0.5  # One basis alone has about a fifth.


class OneBasis(NamedTuple):
    """Some `rows` of H stacked on L, and the distinct columns on them.

    `real` has a column of the whole for each, with as few other rows as any. `classes` has a label for each column of
    the whole, which those that agree on these rows share.
    """

    rows: np.ndarray
    columns: Columns
    real: np.ndarray
    classes: np.ndarray


def basis_labels(columns: Columns, least_share_of_flags: float = 0) -> np.ndarray | None:
    """A label for each row of H and then of L, or FLAG: a row with few faults, of which one flips no other."""
    lengths, is_flag = columns.checks.lengths(), np.zeros(columns.check_count + columns.logical_count, bool)
    is_flag[columns.checks.take(np.flatnonzero((lengths == 1) & (columns.logicals.lengths() == 0))).items] = True
    is_flag &= np.bincount(columns.checks.items, minlength=len(is_flag)) <= _MOST_FAULTS_OF_A_FLAG
    if np.count_nonzero(is_flag) <= least_share_of_flags * columns.check_count or lengths.max() <= 2:
        return None
    flags = np.bincount(columns.checks.owners(), is_flag[columns.checks.items], columns.size)
    unflagged = columns.take(np.flatnonzero((flags == 0) & (lengths > 0)))
    if unflagged.size < _FEWEST_FAULTS:
        return None
    labels = row_classes(unflagged, large=1 + int(_SHARE_OF_A_LARGE_CLASS * len(is_flag)))
    own, starts = labels[unflagged.checks.items], unflagged.checks.start[:-1].astype(np.int64)
    is_mixed = np.minimum.reduceat(own, starts) < np.maximum.reduceat(own, starts)
    return np.where(is_flag, FLAG, labels) if is_mixed.mean() >= _LEAST_SHARE_OF_MIXED_FAULTS else None


def bases_apart(columns: Columns) -> list[OneBasis]:
    """They share out the rows of L, and each keeps the flags. Empty if that would gain little."""
    if (labels := basis_labels(columns, _LEAST_SHARE_OF_FLAGS)) is None:
        return []
    bases = []
    for label in np.unique(labels[columns.check_count :]):
        bases.append(basis := _on_rows(columns, np.isin(labels, (label, FLAG))))
        if basis.columns.size > _MOST_SHARE_OF_THE_COLUMNS * columns.size or not basis.columns.checks.lengths().all():
            return []
    return bases


def _on_rows(columns: Columns, is_kept: np.ndarray) -> OneBasis:
    def kept(lists: Lists, keeps: np.ndarray) -> Lists:
        is_own = keeps[lists.items]
        return Lists.of(np.bincount(lists.owners()[is_own], minlength=lists.size), lists.items[is_own])

    keeps = np.split(is_kept, [columns.check_count])
    own = columns._replace(checks=kept(columns.checks, keeps[0]), logicals=kept(columns.logicals, keeps[1]))
    order = np.argsort(columns.checks.lengths() - own.checks.lengths(), kind="stable")
    distinct, places = equal_columns(own.take(order))
    real = np.sort(order[distinct])
    return OneBasis(np.flatnonzero(is_kept), own.take(real), real, places[np.argsort(order)])
