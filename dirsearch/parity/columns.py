"""The solver's own form of a problem: H stacked on L, column by column, in plain arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numba
import numpy as np
from scipy import sparse

from dirsearch.base.jit import ONE, inlined, kernel, random_words, table_size
from dirsearch.parity.problem import Problem


class Lists(NamedTuple):
    """List i is items[start[i]:start[i + 1]]. Both arrays are unsigned, which spares kernels a test for wrap-around."""

    start: np.ndarray
    items: np.ndarray

    @classmethod
    def of(cls, lengths: np.ndarray, items: np.ndarray) -> "Lists":
        start = np.zeros(len(lengths) + 1, np.uint32)
        np.cumsum(lengths, out=start[1:], dtype=np.uint32)
        return cls(start, np.ascontiguousarray(items, np.uint32))

    @classmethod
    def of_matrix(cls, matrix: sparse.sparray) -> "Lists":
        """Each column's rows."""
        columns = sparse.csc_array(matrix)
        columns.sort_indices()
        return cls.of(np.diff(columns.indptr), columns.indices)

    @classmethod
    def joined(cls, pieces: Sequence["Lists"]) -> "Lists":
        lengths = np.concatenate([piece.lengths() for piece in pieces])
        return cls.of(lengths, np.concatenate([piece.items for piece in pieces]))

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def lengths(self) -> np.ndarray:
        return np.subtract(self.start[1:], self.start[:-1], dtype=np.int64)

    def owners(self) -> np.ndarray:
        """For each item, the list that holds it."""
        return np.repeat(np.arange(self.size), self.lengths())

    def at(self, index: int) -> np.ndarray:
        return self.items[self.start[index] : self.start[index + 1]]

    def take(self, chosen: np.ndarray) -> "Lists":
        return Lists(*_take(self.start, self.items, np.ascontiguousarray(chosen, np.int64)))

    def renamed(self, names: np.ndarray) -> "Lists":
        return Lists(self.start, names.astype(np.uint32).take(self.items))

    def transposed(self, width: int) -> "Lists":
        """For each value below `width`, the lists that hold it, in rising order."""
        return Lists(*_transpose(self.start, self.items, width))

    def hashes(self, words: np.ndarray) -> np.ndarray:
        """For each list, the XOR of its items' words."""
        return _hashes(self.start, self.items, words)

    def first_equal(self, width: int) -> np.ndarray:
        """For each sorted list, the first list equal to it."""
        return _first_equal(self, self.hashes(random_words(width)), table_size(self.size))

    def places_in(self, known: "Lists", width: int) -> np.ndarray:
        """For each sorted list, the first known one that is equal to it, or -1."""
        first = Lists.joined([known, self]).first_equal(width)[known.size :]
        return np.where(first < known.size, first, -1)

    def matrix(self, height: int) -> sparse.csc_array:
        """With a column for each list."""
        parts = np.ones(len(self.items), np.uint8), self.items.astype(np.int64), self.start.astype(np.int64)
        return sparse.csc_array(parts, shape=(height, self.size))


class Columns(NamedTuple):
    """Each column's sorted rows in H and in L."""

    checks: Lists
    logicals: Lists
    check_count: int
    logical_count: int

    @classmethod
    def from_problem(cls, problem: Problem) -> "Columns":
        checks, logicals = map(Lists.of_matrix, (problem.checks, problem.logicals))
        return cls(checks, logicals, problem.checks.shape[0], problem.logicals.shape[0])

    def problem(self) -> Problem:
        return Problem(self.checks.matrix(self.check_count), self.logicals.matrix(self.logical_count))

    @property
    def size(self) -> int:
        return self.checks.size

    def take(self, chosen: np.ndarray) -> "Columns":
        return self._replace(checks=self.checks.take(chosen), logicals=self.logicals.take(chosen))

    def without_empty_rows(self) -> "Columns":
        (checks, check_count), (logicals, logical_count) = _compacted(self.checks), _compacted(self.logicals)
        return Columns(checks, logicals, check_count, logical_count)

    def stacked(self) -> Lists:
        """Each column's rows in H stacked on L."""
        return Lists(self.checks.start + self.logicals.start, _stack(self.checks, self.logicals, self.check_count))

    def logical_words(self) -> np.ndarray:
        """Each column of L, bit-packed."""
        return packed(self.logicals, self.logical_count)


def _compacted(lists: Lists) -> tuple[Lists, int]:
    if len(lists.items) and len(lists.items) < lists.items.max():  # One small part must not pay for all the rows.
        rows, items = np.unique(lists.items, return_inverse=True)
        return Lists(lists.start, items.astype(np.uint32)), len(rows)
    used = np.bincount(lists.items) > 0
    return lists.renamed(np.cumsum(used) - 1), int(used.sum())


@kernel
def packed(lists: Lists, width: int) -> np.ndarray:
    """A row of 64-bit words for each list, with a bit for each value below `width`."""
    words = np.zeros((len(lists.start) - 1, width // 64 + 1), np.uint64)
    for index in range(len(words)):
        for item in entries(lists, index):
            words[index, item >> 6] |= ONE << np.uint64(item & 63)
    return words


@kernel
def _hashes(start: np.ndarray, items: np.ndarray, words: np.ndarray) -> np.ndarray:
    hashes = np.zeros(len(start) - 1, np.uint64)
    for index in range(len(hashes)):
        for item in items[start[index] : start[index + 1]]:
            hashes[index] ^= words[item]
    return hashes


@kernel
def _take(start: np.ndarray, items: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    new_start = np.zeros(len(chosen) + 1, np.uint32)
    for index in range(len(chosen)):
        new_start[index + 1] = new_start[index] + start[chosen[index] + 1] - start[chosen[index]]
    new_items = np.zeros(new_start[-1], np.uint32)
    for index in range(len(chosen)):
        for offset in range(new_start[index + 1] - new_start[index]):
            new_items[new_start[index] + offset] = items[start[chosen[index]] + offset]
    return new_start, new_items


@kernel
def _transpose(start: np.ndarray, items: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    ends = np.zeros(width + 2, np.uint32)
    for item in items:
        ends[item + 2] += 1
    for value in range(width):
        ends[value + 2] += ends[value + 1]
    owners = np.zeros(len(items), np.uint32)
    for owner in range(len(start) - 1):
        for item in items[start[owner] : start[owner + 1]]:
            owners[ends[item + 1]] = owner
            ends[item + 1] += 1
    return ends[:-1], owners


@kernel
def _stack(checks: Lists, logicals: Lists, check_count: int) -> np.ndarray:
    items = np.zeros(len(checks.items) + len(logicals.items), np.uint32)
    filled = 0
    for column in range(len(checks.start) - 1):
        for row in entries(checks, column):
            items[filled] = row
            filled += 1
        for row in entries(logicals, column):
            items[filled] = check_count + row
            filled += 1
    return items


@numba.njit(inline="always")  # Only a function with reference counts may return a view, so this one is spliced in.
def entries(lists: Lists, index: int) -> np.ndarray:
    return lists.items[lists.start[index] : lists.start[index + 1]]


@inlined
def same_entries(first: np.ndarray, second: np.ndarray) -> bool:
    same = len(first) == len(second)
    for position in range(len(first) if same else 0):
        same &= first[position] == second[position]
    return same


@kernel
def _first_equal(lists: Lists, hashes: np.ndarray, slots: int) -> np.ndarray:
    table = np.zeros(slots, np.int32)  # A list's index plus one.
    first = np.zeros(len(hashes), np.int64)
    for index in range(len(hashes)):
        slot = np.int64(hashes[index]) & (slots - 1)
        while table[slot] and (
            hashes[table[slot] - 1] != hashes[index]
            or not same_entries(entries(lists, table[slot] - 1), entries(lists, index))
        ):
            slot = (slot + 1) & (slots - 1)
        if not table[slot]:
            table[slot] = index + 1
        first[index] = table[slot] - 1
    return first


@kernel
def hash_table(hashes: np.ndarray, slots: int) -> np.ndarray:
    """Open addressing: each slot holds an index plus one, or zero."""
    table = np.zeros(slots, np.uint32)
    for index in range(len(hashes)):
        slot = np.int64(hashes[index]) & (slots - 1)
        while table[slot]:
            slot = (slot + 1) & (slots - 1)
        table[slot] = index + 1
    return table


@inlined
def class_of(parent: np.ndarray, member: int) -> int:
    """The root of a member in a union-find forest."""
    at = np.int64(member)
    while parent[at] != at:
        parent[at] = parent[parent[at]]
        at = parent[at]
    return at  # type: ignore[return-value]


@kernel
def connected_labels(count: int, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For each of `count` vertices, the lowest vertex joined to it by the edges (left[i], right[i])."""
    parent = np.arange(count)
    for edge in range(len(left)):
        a, b = class_of(parent, left[edge]), class_of(parent, right[edge])
        parent[max(a, b)] = min(a, b)
    for vertex in range(count):
        parent[vertex] = parent[parent[vertex]]
    return parent
