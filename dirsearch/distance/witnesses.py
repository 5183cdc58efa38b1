"""What elimination tells about logical errors: whether any exist, their parities, and some light ones."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dirsearch.distance.columns import Columns
from dirsearch.distance.elimination import Eliminator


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


class InformationSets:
    """Random cycle bases, of all columns or of a window of them. An error model lists its faults in order of time."""

    def __init__(self, columns: Columns) -> None:
        self.eliminator = Eliminator(columns)
        self.size = columns.size
        self.random = np.random.default_rng(0)
        # A window much narrower than the columns that share a check would hold no logical error.
        rows = columns.checks.transposed(columns.check_count)
        reach = np.median(rows.items[rows.start[1:] - 1] - rows.items[rows.start[:-1]])
        self.halvings = max(1, int(np.log2(8 * self.size / max(reach, 16))) - 1)
        self.tries = 0

    def witnesses(self, work: float, poll: Callable[[], None]) -> Iterator[np.ndarray]:
        """The lightest logical error of each basis, until about `work` word operations are spent."""
        limit = self.eliminator.work + work
        while self.eliminator.work < limit:
            poll()
            length = max(1, self.size >> (self.halvings - 1 - self.tries % self.halvings))
            order = self.random.permutation(length) + self.random.integers(self.size - length + 1)
            self.tries += 1
            limit -= 20_000  # What a try costs in Python.
            if (witness := self.eliminator.run(order, poll, work)) is not None:
                yield witness
