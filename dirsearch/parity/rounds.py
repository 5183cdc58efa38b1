"""Folds a memory of many rounds onto its first, if every other round has the faults of that one in reverse.

A fold is a linear map of the rows of H stacked on L that leaves L's rows as they are. It takes a logical error to one
that is no heavier, whatever the map. So the map may be guessed, and it is kept if the first round has all its images.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.jit import random_words
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.reduce import equal_columns

_SHARES_OF_THE_LONGEST_RUN = 0.8, 0.4, 0.2
DROPPED, LOOSE = -1, -2  # In place of a row's twin.


class OneRound(NamedTuple):
    """The distinct folded columns, with a real column of the first round for each.

    If it `is_exact`, those are the folded columns themselves. Otherwise a folded logical error may have no real one.
    """

    columns: Columns
    unfolded: np.ndarray
    is_exact: bool
    matrix: sparse.sparray  # A column for each row of H, with its image in H stacked on L.
    classes: np.ndarray  # A label for each real column, which those with the same folded column share.


def fold_to_one_round(columns: Columns) -> OneRound | None:
    guesses = _guesses(columns) if columns.checks.lengths().all() else ()
    return next(filter(None, (fold_by_twins(columns, twins) for twins in guesses)), None)


def fold_by_twins(columns: Columns, twins: np.ndarray) -> OneRound | None:
    """`twins` has the row of the first round that each row goes to. A later round's flag is LOOSE."""
    first = np.flatnonzero(~_meeting((twins != np.arange(len(twins))) & (twins != DROPPED), columns))
    fold = _fold(columns, np.append(twins, len(twins) + np.arange(columns.logical_count)), first)
    return None if fold is None else _applied(fold, columns, first, twins == DROPPED)


def _applied(fold: sparse.sparray, columns: Columns, first: np.ndarray, is_dropped: np.ndarray) -> OneRound | None:
    """`fold` has a column for each row of H. Whatever it adds to L comes to nothing on a zero syndrome."""
    height, checks = columns.check_count, columns.checks
    images = gf2.product(fold, checks.matrix(height))
    flips = gf2.as_binary(images[height:] + columns.logicals.matrix(columns.logical_count))
    folded = columns._replace(checks=Lists.of_matrix(images[:height]), logicals=Lists.of_matrix(flips))
    distinct, places = equal_columns(folded)
    lost = _counts(is_dropped, columns)
    unfolded = np.full(len(distinct) + 1, -1)
    first = first[np.argsort(lost[first], kind="stable")]
    known, at = np.unique(places[first], return_index=True)
    unfolded[known] = first[at]
    if (unfolded[:-1] < 0).any():
        return None
    chosen = np.sort(unfolded[:-1])
    real, own = (one.take(chosen).stacked() for one in (columns, folded))
    return OneRound(folded.take(chosen), chosen, all(map(np.array_equal, real, own)), fold, places)


def _counts(rows: np.ndarray, columns: Columns) -> np.ndarray:
    """How many of these rows each column lies on."""
    totals = np.append(0, np.cumsum(rows.take(columns.checks.items)))
    return np.diff(totals[columns.checks.start])


def _meeting(rows: np.ndarray, columns: Columns) -> np.ndarray:
    return _counts(rows, columns) > 0


def _rows_of(chosen: np.ndarray, columns: Columns) -> np.ndarray:
    return np.bincount(columns.checks.items[chosen[columns.checks.owners()]], minlength=columns.check_count) > 0


def _guesses(columns: Columns) -> Iterator[np.ndarray]:
    """For each row, the first of its check's rows that is an even number of rounds before it.

    Wrong results link each check to itself in the next round. Rounds list their checks alike, so those links lie side
    by side in long runs.
    """
    count, tried = columns.check_count, 0
    is_a_link = (columns.checks.lengths() == 2) & (columns.logicals.lengths() == 0)
    early, late = columns.checks.take(np.flatnonzero(is_a_link)).items.reshape(-1, 2).astype(np.int64).T
    keys = np.sort((late - early) * (count + 1) + early)
    runs = np.cumsum(np.diff(keys, prepend=-2) != 1)
    lengths = np.bincount(runs)[runs]
    for share in _SHARES_OF_THE_LONGEST_RUN:
        gaps, early = np.divmod(keys[lengths >= max(share * lengths.max(initial=0), 2)], count + 1)
        if len(early) == tried or len(np.unique(early)) < len(early):
            continue
        tried, start, time = len(early), np.arange(count), np.zeros(count, np.int64)
        start[early + gaps], time[early + gaps] = early, 1
        while not np.array_equal(start[start], start):
            start, time = start[start], time + time[start]
        if time.max() >= 2:
            second, sizes = np.arange(count), np.bincount(start)[start]
            second[early] = early + gaps
            twins = np.where(time % 2, second[start], start)
            is_own = sizes == sizes.max()
            is_other = _other_basis(columns, is_own, time, (sizes == sizes.max() - 2) & (sizes > 1))
            rows, is_first = np.arange(count), is_own & (time == 0)
            is_early = (rows < rows[is_first][-1]) | _rows_of(_meeting(is_first, columns), columns)
            for is_kept in (is_early, ~_rows_of(_meeting(is_own & (time >= 2), columns), columns))[: 2 - is_own.all()]:
                yield np.select([is_own, is_other, is_kept], [twins, DROPPED, rows], LOOSE)


def _other_basis(columns: Columns, is_own: np.ndarray, time: np.ndarray, has_a_short_chain: np.ndarray) -> np.ndarray:
    """Its checks are two layers short, and each spans two rounds, where a flag has one. A round lists them together."""
    is_other = has_a_short_chain.copy()
    if is_own.all():
        return is_other
    early, late = (
        time[columns.checks.items] + np.where(is_own, 0, far)[columns.checks.items] for far in (2**32, -(2**32))
    )
    starts, owners = columns.checks.start[:-1].astype(np.int64), columns.checks.owners()
    first, last = np.full(len(time), 2**32), np.full(len(time), -(2**32))
    np.minimum.at(first, columns.checks.items, np.minimum.reduceat(early, starts)[owners])
    np.maximum.at(last, columns.checks.items, np.maximum.reduceat(late, starts)[owners])
    is_other |= ~is_own & (last - first >= 2)
    for block in np.split(np.arange(len(time)), np.flatnonzero(np.diff(is_own)) + 1):
        if len(sure := block[is_other[block]]):
            lie_first = sure[0] - block[0] <= block[-1] - sure[-1]
            is_other[block[0] if lie_first else sure[0] : (sure[-1] if lie_first else block[-1]) + 1] = True
            is_other[block] |= 2 * np.count_nonzero(~is_other[block]) <= np.argmax(
                is_own
            )  # Too few for a round's flags.
    return is_other


def _fold(columns: Columns, twins: np.ndarray, first: np.ndarray) -> sparse.csc_array | None:
    """Each row goes to its twin. A later flag goes to whatever makes all its faults ones of the first round.

    That is a wrong result of a flag in a forward round, and a wrong reset in a backward one.
    """
    height, is_loose = len(twins), twins == LOOSE
    words = np.where(twins >= 0, random_words(height)[twins], np.uint64(0))
    rests = columns.checks.hashes(words) ^ columns.logicals.hashes(words[columns.check_count :])
    known, at = np.unique(np.append(rests[first], np.uint64(0)), return_index=True)

    def are_known(hashes: np.ndarray) -> np.ndarray:
        return known.take(np.searchsorted(known, hashes), mode="clip") == hashes

    flags = _counts(is_loose, columns)
    if not (are_known(rests[flags == 0][::16]).all() and are_known(rests[flags == 0]).all()):  # A sample fails sooner.
        return None
    stacked = columns.stacked()
    on_row, found, sums = stacked.transposed(height), dict[bytes, list[int]](), list[list[int]]()
    for row in np.flatnonzero(is_loose).tolist():
        members = on_row.at(row)[flags[on_row.at(row)] == 1]
        own, places = np.unique(rests[members], return_index=True)
        if own.tobytes() not in found:
            choices = np.arange(len(known))
            for other in own[1:]:
                choices = choices[are_known(known[choices] ^ other ^ own[0])]
            if not len(choices):
                return None
            found[own.tobytes()] = [*members[places[:1]], *first[at[choices[0]] :][:1]]
        sums.append(found[own.tobytes()])
    plain = _sending(np.flatnonzero(twins >= 0), twins[twins >= 0], (height, height))
    of_flags = plain @ stacked.matrix(height) @ gf2.from_supports(sums, stacked.size).T
    fold = plain + of_flags @ _sending(np.flatnonzero(is_loose), np.arange(len(sums)), (len(sums), height))
    return gf2.as_binary(fold).tocsc()[:, : columns.check_count]


def _sending(sources: np.ndarray, targets: np.ndarray, shape: tuple[int, int]) -> sparse.csc_array:
    return sparse.csc_array((np.ones(len(sources), np.uint8), (targets, sources)), shape=shape)
