"""Gauss-Jordan elimination of columns in any order. Each column that depends on earlier ones closes a cycle."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel, popcount, trailing_zeros
from dirsearch.parity.columns import Columns, Lists, entries

MAX_CHECKS = 80_000  # The state takes a bit for each pair of checks.

_POSITION, _TOUCHED, _ACTIVE, _BEST, _WORK = range(5)
_WORK_A_SLICE = 30_000_000


class _State(NamedTuple):
    """A vector is a column's tag words, then a bit for each slot. Rows get slots as they are first touched."""

    registers: np.ndarray
    images: np.ndarray  # Of each row's unit vector, under the map that takes each pivot column to its slot's bit.
    vector: np.ndarray
    free: np.ndarray  # The slots that have no pivot column yet.
    pivot_at: np.ndarray
    remaining: np.ndarray  # How many columns on each row are still to come; negative until the row is touched.
    active: np.ndarray  # The touched rows that later columns need.
    lightest: np.ndarray
    closes_an_error: np.ndarray  # For each column, whether it has closed a cycle that flips a logical.
    span: np.ndarray  # Row b is zero, or a basis vector of the cycles' tags whose lowest bit is b.


class Eliminator:
    """Finds the lightest logical error in a cycle basis and, given `more_tags`, the span of the cycles' tags.

    A column's tag is its words of L followed by its words of `more_tags`. A cycle's tag is the XOR over its columns.
    """

    def __init__(self, columns: Columns, more_tags: np.ndarray | None = None) -> None:
        self.checks = columns.checks
        logicals = columns.logical_words()
        self.logical_words = logicals.shape[1]
        self.tags = logicals if more_tags is None else np.hstack([logicals, more_tags])
        count, tag_words = columns.check_count, self.tags.shape[1]
        width = tag_words + count // 64 + 1
        self.state = _State(
            registers=np.zeros(5, np.int64),
            images=np.empty((count, width), np.uint64),
            vector=np.zeros(width, np.uint64),
            free=np.zeros(width, np.uint64),
            pivot_at=np.zeros(64 * width, np.int64),
            remaining=np.zeros(count, np.int64),
            active=np.zeros(count, np.int64),
            lightest=np.zeros(count + 1, np.int64),
            closes_an_error=np.zeros(columns.size, np.bool_),
            span=np.zeros((0 if more_tags is None else 64 * tag_words, tag_words), np.uint64),
        )

    @property
    def work(self) -> int:
        """Word operations so far."""
        return int(self.state.registers[_WORK])

    def run(self, order: np.ndarray, poll: Callable[[], None], most_work: float = np.inf) -> np.ndarray | None:
        """Eliminate the columns in `order`. Returns the lightest logical error met, if any."""
        registers = self.state.registers
        registers[:_WORK] = 0
        limit = self.work + most_work
        budget = int(min(most_work, _WORK_A_SLICE))
        while not _eliminate(self.checks, self.tags, self.logical_words, order, self.state, budget):
            poll()
            if self.work >= limit:
                break
        return self.state.lightest[: registers[_BEST]].copy() if registers[_BEST] else None

    def span(self) -> list[int]:
        """A basis of the tags of the cycles met, as integers."""
        basis = self.state.span[self.state.span.any(axis=1)]
        return [int.from_bytes(words.astype("<u8").tobytes(), "little") for words in basis]


class Survey(NamedTuple):
    """`witness` is None if no logical error exists. `parities` are the values that their weights take mod 2."""

    witness: np.ndarray | None
    parities: frozenset[int]


def survey(columns: Columns, poll: Callable[[], None]) -> Survey:
    eliminator = Eliminator(columns, more_tags=np.ones((columns.size, 1), np.uint64))
    witness = eliminator.run(np.arange(columns.size), poll)
    odd_bit = 1 << 64 * eliminator.logical_words
    basis = eliminator.span()
    if not any(tag & odd_bit for tag in basis):
        return Survey(witness, frozenset({0}))
    # With a single class of cycles that flip a logical, and no odd trivial cycle, they are all odd.
    return Survey(witness, frozenset({1} if len(basis) == 1 else {0, 1}))


def unavoidable_columns(columns: Columns, poll: Callable[[], None]) -> np.ndarray:
    """A mask that every logical error meets, with as few light columns as elimination in that order leaves.

    A cycle is the sum of the cycles that its columns close, so one of those flips a logical if it does.
    """
    eliminator = Eliminator(columns)
    eliminator.run(np.argsort(columns.checks.lengths(), kind="stable"), poll)
    return eliminator.state.closes_an_error


@inlined
def _touch(state: _State, row: int, tag_words: int) -> None:
    slot = 64 * tag_words + state.registers[_TOUCHED]
    for word in range(len(state.vector)):
        state.images[row, word] = 0
    state.images[row, slot >> 6] = ONE << np.uint64(slot & 63)
    state.free[slot >> 6] |= ONE << np.uint64(slot & 63)
    state.remaining[row] = -state.remaining[row]
    state.active[state.registers[_ACTIVE]] = row
    state.registers[_TOUCHED] += 1
    state.registers[_ACTIVE] += 1


@inlined
def _pivot(state: _State, column: int, word: int, width: int) -> None:
    vector, position = state.vector, trailing_zeros(state.vector[word] & state.free[word])
    bit = ONE << position
    state.pivot_at[64 * word + np.int64(position)] = column
    state.free[word] ^= bit
    vector[word] ^= bit
    kept = hits = 0
    for index in range(state.registers[_ACTIVE]):
        row = np.uint64(state.active[index])
        state.active[np.uint64(kept)] = row
        kept += state.remaining[row] > 0
        image = state.images[row]
        if image[np.uint64(word)] & bit:
            hits += 1
            for at in range(np.uint64(width)):
                image[at] ^= vector[at]
    state.registers[_ACTIVE] = kept
    state.registers[_WORK] += 2 * kept + hits * (width + 8)


@inlined
def _keep_if_lighter(state: _State, column: int, tag_words: int, width: int) -> None:
    weight = 1
    for word in range(tag_words, width):
        weight += popcount(state.vector[word])
    if weight < state.registers[_BEST] or not state.registers[_BEST]:
        state.lightest[0], state.registers[_BEST] = column, 1
        for word in range(tag_words, width):
            bits = state.vector[word]
            while bits:
                state.lightest[state.registers[_BEST]] = state.pivot_at[64 * word + np.int64(trailing_zeros(bits))]
                state.registers[_BEST] += 1
                bits &= bits - ONE


@inlined
def _extend_span(state: _State) -> None:
    vector, tag_words = state.vector, state.span.shape[1]
    for word in range(tag_words):
        while vector[word]:
            basis = state.span[64 * word + np.int64(trailing_zeros(vector[word]))]
            is_new = basis[word] == 0
            state.registers[_WORK] += tag_words
            for at in range(word, tag_words):
                if is_new:
                    basis[at] = vector[at]
                vector[at] ^= basis[at]


@lean_kernel
def _eliminate(
    checks: Lists, tags: np.ndarray, logical_words: int, order: np.ndarray, state: _State, budget: int
) -> bool:
    registers, vector, tag_words = state.registers, state.vector, tags.shape[1]
    if registers[_POSITION] == 0:
        for row in range(len(state.remaining)):
            state.remaining[row] = 0
        for word in range(len(vector)):
            state.free[word] = 0
        for column in order:
            for row in entries(checks, column):
                state.remaining[row] -= 1
    limit = registers[_WORK] + budget
    while registers[_POSITION] < len(order) and registers[_WORK] <= limit:
        column = order[registers[_POSITION]]
        registers[_POSITION] += 1
        for row in entries(checks, column):
            if state.remaining[row] < 0:
                _touch(state, row, tag_words)
        width = tag_words + (registers[_TOUCHED] + 63) // 64
        for word in range(width):
            vector[word] = tags[column, word] if word < tag_words else np.uint64(0)  # A plain 0 would make it a float.
        for row in entries(checks, column):
            state.remaining[row] -= 1
            for at in range(np.uint64(width)):
                vector[at] ^= state.images[row, at]
            registers[_WORK] += width + 8
        word = tag_words
        while word < width and not vector[word] & state.free[word]:
            word += 1
        if word < width:
            _pivot(state, column, word, width)
            continue
        flips = False
        for word in range(logical_words):
            flips |= vector[word] != 0
        if flips:
            state.closes_an_error[column] = True
            _keep_if_lighter(state, column, tag_words, width)
        if len(state.span):
            _extend_span(state)
    return registers[_POSITION] == len(order)
