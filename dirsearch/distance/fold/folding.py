"""A fold sums the rows of each class into one, and keeps L. Any partition of the rows is valid, so a guess will do."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dirsearch.parity import symmetry
from dirsearch.parity.columns import Columns, Lists, connected_labels
from dirsearch.parity.reduce import equal_columns
from dirsearch.parity.sliding import rows_through_time


class Fold(NamedTuple):
    """`columns` are the distinct nonzero folded columns. `class_of` has each real column's, or their number if zero."""

    columns: Columns
    class_of: np.ndarray


def chains(columns: Columns) -> np.ndarray:
    """Labels that join the rows along paths of columns with two checks and no logical, as wrong results make them."""
    links = columns.checks.take(np.flatnonzero((columns.checks.lengths() == 2) & (columns.logicals.lengths() == 0)))
    pairs = links.items.reshape(-1, 2).astype(np.int64)
    on_a_path = (np.bincount(pairs.ravel(), minlength=columns.check_count)[pairs] <= 2).all(axis=1)
    return connected_labels(columns.check_count, pairs[on_a_path, 0], pairs[on_a_path, 1])


Guess = Callable[[Columns], np.ndarray]
# At a planar code's edge, other columns have two checks too, and cut the chains. The second guess copes with that, but
# its folds are often loose, so only a trellis tries them.
GUESSES = chains, rows_through_time


def fold_of(columns: Columns, labels: np.ndarray) -> Fold:
    checks = columns.checks
    parts = np.ones(len(checks.items), np.int64), labels[checks.items], checks.start.astype(np.int64)
    summed = sparse.csr_array(parts, shape=(columns.size, columns.check_count))
    summed.sum_duplicates()
    summed.data %= 2
    summed.eliminate_zeros()
    folded = columns._replace(checks=Lists.of(np.diff(summed.indptr), summed.indices))
    distinct, class_of = equal_columns(folded)
    return Fold(folded.take(distinct).without_empty_rows(), class_of)


def induced_generators(fold: Fold, generators: np.ndarray, poll: Callable[[], None]) -> np.ndarray:
    """What the real problem's symmetries do to the classes, for those that keep the classes together."""
    size, induced = fold.columns.size, []
    for images in generators:
        moved = np.full(size + 1, size)
        moved[fold.class_of] = fold.class_of[images]
        if moved[size] == size and np.array_equal(moved[fold.class_of], fold.class_of[images]):
            induced.append(moved[:size])
    return np.array(symmetry.verified(fold.columns, fold.columns, induced, poll), np.int64).reshape(-1, size)
