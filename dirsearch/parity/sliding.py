"""Slides a circuit's errors back in time. One that can slide stays a logical error, so some lightest one cannot."""

from collections import Counter, defaultdict

import numpy as np

from dirsearch.base.jit import random_words
from dirsearch.parity.columns import Columns, Lists, connected_labels

_PERIODS_TRIED, _LEAST_SHARE_MATCHED = 6, 0.1
_NONE = -1


def columns_that_stop_a_slide(columns: Columns) -> np.ndarray | None:
    """A mask of those with no twin in the round before. None if no repetition is seen. Each must have a check.

    The guess at the rounds needs no proof: it is one to one, never goes in a circle, and twins are compared whole.
    """
    if (following := _following(columns)) is None:
        return None
    count, lost = columns.check_count, columns.check_count + columns.logical_count
    earlier = np.full(lost + 1, lost)
    earlier[following[following != _NONE]] = np.flatnonzero(following != _NONE)
    far = earlier
    for _ in range(count.bit_length()):
        far = far[far]
    if (far != lost).any():
        return None
    earlier[count:lost], stacked = np.arange(count, lost), columns.stacked()
    rising = np.sort(stacked.owners() * (lost + 1) + earlier[stacked.items]) % (lost + 1)
    return Lists(stacked.start, rising.astype(np.uint32)).places_in(stacked, lost + 1) < 0


def rows_through_time(columns: Columns) -> np.ndarray:
    """A label for each row, which its twins in the other rounds share."""
    following, rows = _following(columns), np.arange(columns.check_count)
    return (
        rows if following is None else connected_labels(len(rows), rows, np.where(following == _NONE, rows, following))
    )


def _hashes(columns: Columns, images: np.ndarray | None = None) -> np.ndarray:
    """Of each column, with its checks moved to their images. A row with no image counts for nothing."""
    words, count = random_words(columns.check_count + columns.logical_count), columns.check_count
    moved = words[:count] if images is None else np.where(images == _NONE, np.uint64(0), words[images])
    return columns.checks.hashes(moved) ^ columns.logicals.hashes(words[count:])


def _following(columns: Columns) -> np.ndarray | None:
    """Each row's twin in the next round. Most rounds list their rows alike, and the others are matched to those."""
    checks, count, known = columns.checks, columns.check_count, _hashes(columns)
    firsts, owners = checks.items[checks.start[:-1]].astype(np.int64), checks.owners()
    shapes = np.bincount(owners, (checks.items - firsts[owners] + 1.0) ** 1.5)
    order = np.lexsort((firsts, shapes))
    gaps = np.bincount(np.diff(firsts[order])[np.diff(shapes[order]) == 0], minlength=2)

    def shifted(period: int) -> np.ndarray:
        images = np.where(np.arange(count) + period < count, np.arange(count) + period, _NONE)
        is_a_link = (checks.lengths() == 2) & (checks.items[checks.start[1:] - 1] == firsts + period)
        is_lost = ~np.isin(_hashes(columns, images), known) & ~is_a_link  # Two rounds have only one layer of links.
        return np.where(np.bincount(checks.items, is_lost[owners], count) > 0, _NONE, images)

    periods = 1 + np.argsort(-gaps[1:], kind="stable")[:_PERIODS_TRIED]
    following = min(map(shifted, periods.tolist()), key=lambda images: np.count_nonzero(images == _NONE))
    if np.count_nonzero(following != _NONE) < _LEAST_SHARE_MATCHED * count:
        return None
    while _extend(columns, following, known):
        pass
    return following


def _extend(columns: Columns, following: np.ndarray, known: np.ndarray) -> bool:
    """A column with one unmatched row votes for each free row that would take it to a column."""
    items, owners = columns.checks.items, columns.checks.owners()
    is_free, lacking = ~np.isin(items, following), defaultdict(list)
    rests = known[owners[is_free]] ^ random_words(columns.check_count)[items[is_free]]
    for rest, row in zip(rests.tolist(), items[is_free].tolist(), strict=True):
        lacking[rest].append(row)
    is_open = following[items] == _NONE
    is_voter = is_open & (np.bincount(owners, is_open) == 1)[owners] & (columns.checks.lengths() > 1)[owners]
    voters = zip(items[is_voter].tolist(), _hashes(columns, following)[owners[is_voter]].tolist(), strict=True)
    votes, taken = Counter((row, image) for row, rest in voters for image in lacking.get(rest, ())), set[int]()
    support = np.bincount(items[is_voter], minlength=columns.check_count)
    for (row, image), count in votes.most_common():
        if following[row] == _NONE and image not in taken and 2 * count > support[row] and image != row:
            following[row] = image
            taken.add(image)
    return bool(taken)
