"""A filter of the syndromes that three columns or fewer can cancel, with one entry for each orbit of them.

A syndrome has a 16-bit hash for each of its images under a group. The sum of their squares is alike for all the images.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel, prefetch, random_words
from dirsearch.base.vectors import (
    SHORT_LANES,
    in_every_short,
    load,
    new_vectors,
    paired_squares,
    store,
    total,
    wrapped_sum,
)
from dirsearch.distance import tuning
from dirsearch.distance.cluster.pairs import add_to_filter, may_be_a_pair, open_filter
from dirsearch.parity.columns import Columns

_FEWEST_LANES = 32  # A small group's hashes are too few to tell syndromes apart, so it gets several sets.
_KEYS = 64  # Worked out ahead of their look-ups, which miss the cache.
_U: Any = np.uint64


class Triples(NamedTuple):
    """With a width of zero, the rule is off."""

    width: int  # Vectors for each column.
    hashes: np.ndarray  # Of each column's images. The column past the last one is empty.
    words: np.ndarray


class Sums(NamedTuple):
    """One thread's state."""

    hashes: np.ndarray  # Of the node at each depth.
    keys: np.ndarray


def new_sums(triples: Triples, depths: int) -> Sums:
    return Sums(new_vectors(depths * triples.width) if triples.width else triples.hashes, np.zeros(_KEYS, np.uint64))


def no_triples() -> Triples:
    return Triples(0, new_vectors(1), open_filter())


def first_columns(group: np.ndarray) -> np.ndarray:
    """Every set has an image whose lowest column is the lowest of its orbit. `group` has a column for each element."""
    return np.flatnonzero(group.min(axis=1) == np.arange(len(group)))


def triple_count(group: np.ndarray) -> int:
    return int(((len(group) - first_columns(group)) ** 2).sum()) // 2


def triple_filter(columns: Columns, group: np.ndarray, poll: Callable[[], None]) -> Triples:
    """`group` must be a whole group of symmetries, with the column past the last one fixed."""
    sets = -(-_FEWEST_LANES // group.shape[1])
    width = -(-sets * group.shape[1] // SHORT_LANES)
    hashes = new_vectors(len(group) * width)
    words = random_words(sets * columns.check_count).reshape(sets, -1)
    lanes = [np.append(columns.checks.hashes(own), _U(0)).astype(np.int16)[group] for own in words]
    hashes.reshape(len(group), -1)[:, : sets * group.shape[1]] = np.hstack(lanes)
    size = 1 << (triple_count(group) // tuning.TRIPLES_A_WORD).bit_length()
    triples = Triples(width, hashes, np.zeros(size, np.uint64))
    for first in first_columns(group).tolist():
        poll()
        _add_sums(triples, first, len(group), new_sums(triples, 2))
    return triples


@inlined
def extend(triples: Triples, sums: Sums, depth: Any, column: Any) -> None:
    """Make the hashes of the child by `column`."""
    width = _U(triples.width)
    for at in range(width):
        child = load(sums.hashes, depth * width + at) ^ load(triples.hashes, _U(column) * width + at)
        store(sums.hashes, (depth + _U(1)) * width + at, child)


@inlined
def _key(triples: Triples, sums: Sums, depth: Any, column: Any) -> Any:
    width, squares = _U(triples.width), paired_squares(in_every_short(0))
    for at in range(width):
        child = load(sums.hashes, depth * width + at) ^ load(triples.hashes, _U(column) * width + at)
        squares = wrapped_sum(squares, paired_squares(child))
    key = total(squares) * _U(0x9E3779B97F4A7C15)
    return key ^ key >> _U(32)


@inlined
def keep_those_that_may_leave_a_triple(
    triples: Triples, sums: Sums, depth: Any, columns: np.ndarray, count: int
) -> Any:
    """Move to the front the columns whose child three more or fewer may complete. Returns how many."""
    kept, keys = _U(0), sums.keys
    for first in range(0, count, _KEYS):
        some = columns[first : min(first + _KEYS, count)]
        for index in range(_U(len(some))):
            keys[index] = _key(triples, sums, depth, some[index])
            prefetch(triples.words, keys[index] & _U(len(triples.words) - 1))
        for index in range(_U(len(some))):
            columns[kept] = some[index]
            kept += _U(may_be_a_pair(triples.words, keys[index]))
    return kept


@inlined
def steps_for(triples: Triples, look_ups: int) -> int:
    """They take about as long as so many steps on the overlaps."""
    return look_ups * (triples.width + 12) // 100


@lean_kernel
def _add_sums(triples: Triples, first: int, end: int, sums: Sums) -> None:
    width, keys = _U(triples.width), sums.keys
    for at in range(width):
        store(sums.hashes, at, load(triples.hashes, _U(first) * width + at))
    for at in range(_KEYS):
        keys[at] = _key(triples, sums, _U(0), first)
    count = _U(0)
    for second in range(_U(first), _U(end)):
        extend(triples, sums, _U(0), second)
        for third in range(second, _U(end)):
            add_to_filter(triples.words, keys[count])
            keys[count] = _key(triples, sums, _U(1), third)
            prefetch(triples.words, keys[count] & _U(len(triples.words) - 1))
            count = (count + _U(1)) % _U(_KEYS)
    for key in keys:
        add_to_filter(triples.words, key)
