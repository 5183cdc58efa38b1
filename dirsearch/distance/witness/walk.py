"""A random walk between the cycle bases of a few columns: each step is one pivot, not a whole elimination."""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel, popcount, random_words, trailing_zeros
from dirsearch.parity.columns import Columns, packed

_U: Any = np.uint64


class Walk(NamedTuple):
    """vectors[:-1, c] are the basic columns that add up to column c in H. vectors[-1, c] hashes the cycle's flips."""

    vectors: np.ndarray
    basic: np.ndarray  # The column that stands for each bit, or -1 before it has one.
    masks: np.ndarray
    random: np.ndarray
    found: np.ndarray  # Logical errors, a row each, filled up with -1.


def new_walk(columns: Columns, room: int, longest: int, seed: int) -> Walk:
    """The columns must have no empty rows."""
    labels = columns.logicals.hashes(random_words(columns.logical_count))
    vectors = np.ascontiguousarray(np.vstack([packed(columns.checks, columns.check_count).T, labels]))
    basic, masks = np.full(64 * len(vectors), -1), np.zeros(columns.size, np.uint64)
    return Walk(vectors, basic, masks, np.array([2 * seed + 1], np.uint64), np.zeros((room, longest), np.int64))


@inlined
def _draw(walk: Walk, below: int) -> Any:
    walk.random[0] = walk.random[0] * _U(6364136223846793005) + _U(1442695040888963407)
    return (walk.random[0] >> _U(32)) * _U(below) >> _U(32)


@inlined
def _pivot(walk: Walk, column: Any, slot: Any) -> None:
    vectors, masks, shift = walk.vectors, walk.masks, slot & _U(63)
    walk.basic[slot], tested = column, vectors[slot >> _U(6)]
    for other in range(_U(len(masks))):
        masks[other] = _U(0) - (tested[other] >> shift & ONE)
    for word in range(_U(len(vectors))):
        row = vectors[word]
        bits = row[column] ^ _U(word == slot >> _U(6)) << shift
        for other in range(_U(len(masks) if bits else 0)):
            row[other] ^= bits & masks[other]


@inlined
def _weight(vectors: np.ndarray, column: Any) -> int:
    total = 0
    for word in range(_U(len(vectors) - 1)):
        total += popcount(vectors[word, column])
    return total


@inlined
def _slot(walk: Walk, column: Any, skipped: int, free_only: bool) -> int:
    """A bit of the column: the first that has no basic column yet, or the one after `skipped` others. Or -1."""
    for word in range(len(walk.vectors) - 1):
        bits = walk.vectors[word, column]
        while bits:
            slot = 64 * word + np.int64(trailing_zeros(bits))
            if walk.basic[slot] < 0 if free_only else skipped == 0:
                return slot  # type: ignore[return-value]
            skipped, bits = skipped - 1, bits & (bits - ONE)
    return -1


@lean_kernel
def find_basis(walk: Walk, order: np.ndarray) -> None:
    for column in order:
        slot = _slot(walk, column, 0, True)
        if slot >= 0:
            _pivot(walk, _U(column), _U(slot))


@lean_kernel
def take_steps(walk: Walk, steps: int, heaviest: int) -> tuple[int, int]:
    """Collect logical errors of at most `heaviest` columns. Returns their number, and the steps taken."""
    vectors, count, size = walk.vectors, 0, len(walk.masks)
    labels = vectors[len(vectors) - 1]
    for step in range(steps):
        column = _draw(walk, size)
        weight = _weight(vectors, column)
        if weight < 2:
            continue
        _pivot(walk, column, _U(_slot(walk, column, np.int64(_draw(walk, weight)), False)))
        for other in range(_U(size)):
            if walk.masks[other] & labels[other] and _weight(vectors, other) < heaviest:
                found, weight = walk.found[count], _weight(vectors, other)
                for index in range(len(found)):
                    found[index] = walk.basic[_slot(walk, other, index, False)] if index < weight else -1
                found[weight], count = other, count + 1
                if count == len(walk.found):
                    return count, step + 1
    return count, steps
