"""Sets of columns that the sought solution cannot hold: exchanges and finished patterns.

The search looks for a lightest solution, and among those for one of least cost, where a column's cost depends only on
its symmetry orbit. Those solutions form a family that every symmetry maps to itself.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, kernel, random_words, table_size
from dirsearch.parity.columns import Lists, same_entries

LONGEST_PATTERN = 4


class Exchanges(NamedTuple):
    """Short trivial solutions. Adding one to a solution swaps the part inside for the part outside."""

    members: Lists
    through: Lists  # For each column, the trivial solutions that hold it.
    trigger: np.ndarray  # For each, how many chosen members it takes before another can be ruled out.
    cost: np.ndarray  # Of each column.
    most_bans: int  # That one column can cause.


def exchanges_of(members: Lists, cost: np.ndarray, break_ties: bool) -> Exchanges:
    trigger = (members.lengths() - break_ties) // 2
    through = members.transposed(len(cost))
    most_bans = int(through.lengths().max() * members.lengths().max(initial=0))
    return Exchanges(members, through, trigger.astype(np.uint8), cost, most_bans)


def foes_of(exchanges: Exchanges, break_ties: bool) -> Lists:
    """For each column, those that make with it the heavier or the costlier half of a trivial solution."""
    members, cost, pairs = exchanges.members, exchanges.cost, []
    for length in (3, 4)[: 1 + break_ties]:
        sets = members.take(np.flatnonzero(members.lengths() == length)).items.reshape(-1, length)
        costs = cost[sets]
        total = costs.sum(axis=1) * (length == 4)
        pairs += [sets[2 * (costs[:, a] + costs[:, b]) > total][:, [a, b]] for a, b in combinations(range(length), 2)]
    ends = np.concatenate(pairs)
    by_column = Lists.of(np.ones(ends.size, np.int64), ends.ravel()).transposed(len(cost))
    return by_column.renamed(ends[:, ::-1].ravel())


class Patterns(NamedTuple):
    """Images of finished prefixes. others[c, i] is (stamp, the other columns) of a pattern that holds column c.

    A pattern binds the tasks from its stamp on. Short patterns are filled with the column past the last one.
    """

    lengths: np.ndarray
    others: np.ndarray


def empty_patterns(columns: int, room: int) -> Patterns:
    return Patterns(np.zeros(columns, np.uint32), np.empty((columns, room, LONGEST_PATTERN), np.uint32))


class Images:
    """Lists the images of column sets under the group that some permutations generate."""

    def __init__(self, generators: np.ndarray) -> None:
        self.generators = np.ascontiguousarray(generators, np.uint32)
        self.words = random_words(generators.shape[1])

    def of(self, sets: np.ndarray, most: int) -> np.ndarray:
        """The distinct images of the rows of `sets`, each sorted, those rows first; `most` at the most."""
        sets = np.ascontiguousarray(sets, np.uint32)
        room = min(most, 512 * len(sets) + 1)
        while True:
            found = _images(sets, self.generators, self.words, room, table_size(room))
            if len(found) < room or room == most:
                return found
            room = min(most, 8 * room)


@inlined
def _insert(found: np.ndarray, count: int, words: np.ndarray, table: np.ndarray) -> int:
    """Sort found[count], and count it in if it is new."""
    members = found[count]
    key = np.uint64(0)
    for index in range(len(members)):
        key ^= words[members[index]]
        while index and members[index - 1] > members[index]:
            members[index - 1], members[index] = members[index], members[index - 1]
            index -= 1
    slot = np.int64(key) & (len(table) - 1)
    while table[slot]:
        if same_entries(found[table[slot] - 1], members):
            return count
        slot = (slot + 1) & (len(table) - 1)
    table[slot] = count + 1
    return count + 1


@kernel
def _images(sets: np.ndarray, generators: np.ndarray, words: np.ndarray, most: int, slots: int) -> np.ndarray:
    found = np.empty((most, sets.shape[1]), np.uint32)
    table = np.zeros(slots, np.uint32)
    count = done = 0
    for seed in range(len(sets)):
        if count < most:
            for index in range(sets.shape[1]):
                found[count, index] = sets[seed, index]
            count = _insert(found, count, words, table)
    while done < count:
        for generator in range(len(generators)):
            if count < most:
                for index in range(sets.shape[1]):
                    found[count, index] = generators[generator, found[done, index]]
                count = _insert(found, count, words, table)
        done += 1
    return found[:count]


@kernel
def add_patterns(patterns: Patterns, sets: np.ndarray, stamp: int) -> None:
    """Record each row of `sets`. A column whose list is full goes without, which only costs time."""
    for members in sets:
        for column in members:
            if patterns.lengths[column] < patterns.others.shape[1]:
                entry = patterns.others[column, patterns.lengths[column]]
                patterns.lengths[column] += 1
                entry[0], filled = stamp, 1
                for other in members:
                    if other != column:
                        entry[filled] = other
                        filled += 1
                for rest in range(filled, LONGEST_PATTERN):
                    entry[rest] = len(patterns.lengths)


@kernel
def completes_a_pattern(patterns: Patterns, prefix: np.ndarray) -> bool:
    """Whether the prefix holds a pattern through its last column."""
    for index in range(patterns.lengths[prefix[-1]]):
        held = 0
        for other in patterns.others[prefix[-1], index, 1:]:
            held += other == len(patterns.lengths)
            for column in prefix:
                held += other == column
        if held == LONGEST_PATTERN - 1:
            return True
    return False
