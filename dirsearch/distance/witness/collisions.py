"""Stern's step: in a cycle basis, the sums of up to four cycles that avoid a few of the basic columns."""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, popcount, random_words, trailing_zeros
from dirsearch.decode.ordered import Tableau
from dirsearch.parity.columns import Columns

MOST_A_HALF = 250
WEIGHT, COUNT, FIRST = range(3)  # Entries of a kept error. Its columns follow.

_MOST_KEY_BITS = 15
_MEETINGS_A_PAIR = 8  # Among many short cycles, nearly all pairs would meet.
_SPARE_COLUMNS = 3  # How many more a sum may have for holding some light ones.
_U: Any = np.uint64
_SIGNED: Any = np.int64


class Collisions(NamedTuple):
    """Cycles take turns between two halves, whose cycle 0 is empty. A pair is 256 times one cycle, plus another."""

    weights: np.ndarray  # Of each column.
    usual: int  # The highest of those.
    labels: np.ndarray  # A hash of each column's flips.
    cycles: np.ndarray  # Their basic columns, and then their label.
    keys: np.ndarray
    heads: np.ndarray
    following: np.ndarray
    lightest: np.ndarray


def new_collisions(columns: Columns, weights: np.ndarray, tableau: Tableau) -> Collisions:
    half = min(MOST_A_HALF, columns.size // 2 + 1) + 1
    return Collisions(
        weights.astype(np.int64),
        int(weights.max()),
        columns.logicals.hashes(random_words(columns.logical_count)),
        cycles=np.zeros((2, half, len(tableau.free) + 1), np.uint64),
        keys=np.zeros((2, half), np.uint16),
        heads=np.zeros(1 << _MOST_KEY_BITS, np.uint16),
        following=np.zeros(256 * half, np.uint16),
        lightest=np.zeros(FIRST + len(tableau.basic) + 4, np.int64),
    )


@inlined
def _take_cycle(state: Collisions, tableau: Tableau, index: int, words: Any, cycle: np.ndarray) -> None:
    label = state.labels[tableau.spare[index]]
    for word in range(words):
        bits = cycle[word] = tableau.cycles[word, index]
        while bits:
            label ^= state.labels[tableau.basic[_U(64) * word + trailing_zeros(bits)]]
            bits &= bits - ONE
    cycle[words] = label


@inlined
def _add_column(state: Collisions, column: Any, count: int, is_kept: bool) -> int:
    if is_kept:
        state.lightest[FIRST + count] = column
    return state.weights[column]


@inlined
def _keep_if_lighter(
    state: Collisions, tableau: Tableau, words: Any, a: Any, b: Any, c: Any, d: Any, shift: int
) -> None:
    """The sum of cycles a and b of the first half, and c and d of the second. They are `shift` places down the list."""
    cycles = state.cycles
    for is_kept in range(2):
        weight = count = 0
        for word in range(words):
            bits = cycles[0, a, word] ^ cycles[0, b, word] ^ cycles[1, c, word] ^ cycles[1, d, word]
            while bits:
                weight += _add_column(state, tableau.basic[_U(64) * word + trailing_zeros(bits)], count, is_kept)
                count, bits = count + 1, bits & (bits - ONE)
        for half, cycle in ((0, a), (0, b), (1, c), (1, d)):
            if cycle:
                weight += _add_column(state, tableau.spare[2 * _SIGNED(cycle) - 2 + half + shift], count, is_kept)
                count += 1
        if is_kept:
            state.lightest[WEIGHT], state.lightest[COUNT] = weight, count
        elif weight >= state.lightest[WEIGHT]:
            return


@inlined
def _most_columns(state: Collisions) -> int:
    return (state.lightest[WEIGHT] - 1) // state.usual + _SPARE_COLUMNS * (state.usual > 1)


@inlined
def _try_each_alone(state: Collisions, tableau: Tableau, count: int, words: Any) -> None:
    for word in range(words + ONE):
        state.cycles[0, 0, word] = state.cycles[1, 0, word] = 0
    most = _most_columns(state)
    for index in range(count):
        size = 1
        for word in range(words):
            size += popcount(tableau.cycles[word, index])
        if size <= most:
            _take_cycle(state, tableau, index, words, state.cycles[0, 1])
            if state.cycles[0, 1, words]:
                _keep_if_lighter(state, tableau, words, ONE, _U(0), _U(0), _U(0), index)
                most = _most_columns(state)


@inlined
def _fill_halves(state: Collisions, tableau: Tableau, half: int, words: Any, bits: int) -> None:
    """The keys are the last basic columns that the cycles hold. Those are the least likely."""
    for index in range(2 * half):
        _take_cycle(state, tableau, index, words, state.cycles[index & 1, index // 2 + 1])
        state.keys[index & 1, index // 2 + 1] = 0
    slot, taken = 64 * _SIGNED(words), 0
    while slot and taken < bits:
        slot -= 1
        word, shift = _U(slot >> 6), _U(slot & 63)
        if not shift ^ _U(63):
            tableau.vector[word] = 0
            for index in range(_U(2 * half)):
                tableau.vector[word] |= tableau.cycles[word, index]
        if tableau.vector[word] >> shift & ONE:
            for index in range(2 * half):
                state.keys[index & 1, index // 2 + 1] |= (tableau.cycles[word, index] >> shift & ONE) << _U(taken)
            taken += 1


@inlined
def collide(state: Collisions, tableau: Tableau, count: int, words: Any, most_a_half: int) -> int:
    """Among the tableau's cycles, keep any logical error below the kept weight. Returns the word operations."""
    _try_each_alone(state, tableau, count, words)
    cycles, keys, heads, following = state.cycles, state.keys, state.heads, state.following
    half, bits = min(cycles.shape[1] - 1, count // 2, most_a_half), 1
    while 2 << bits < half * half and bits < _MOST_KEY_BITS:
        bits += 1
    _fill_halves(state, tableau, half, words, bits)
    for key in range(1 << bits):
        heads[key] = 0
    for a in range(ONE, _U(half + 1)):
        for b in range(a):
            key, pair = keys[0, a] ^ keys[0, b], a << _U(8) | b
            following[pair], heads[key] = heads[key], pair
    most, meetings = _most_columns(state), 0
    for c in range(_U(half + 1)):
        for d in range(c + _U(c == 0) if meetings < _MEETINGS_A_PAIR * half * half else _U(0)):
            pair, label = _U(heads[keys[1, c] ^ keys[1, d]]), cycles[1, c, words] ^ cycles[1, d, words]
            while pair:
                a, b = pair >> _U(8), pair & _U(255)
                size, meetings, pair = 1 + (b > 0) + (c > 0) + (d > 0), meetings + 1, _U(following[pair])
                for word in range(words):
                    size += popcount(cycles[0, a, word] ^ cycles[0, b, word] ^ cycles[1, c, word] ^ cycles[1, d, word])
                if size <= most and cycles[0, a, words] ^ cycles[0, b, words] != label:
                    _keep_if_lighter(state, tableau, words, a, b, c, d, 0)
                    most = _most_columns(state)
    return (count + 20 * half + meetings) * (2 * _SIGNED(words) + 4) + 4 * half * half
