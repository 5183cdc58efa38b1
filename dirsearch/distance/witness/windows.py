"""Information sets on windows of a problem, for circuits that are too large to eliminate whole."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from dirsearch.base.jit import random_words
from dirsearch.distance import tuning
from dirsearch.distance.fold.folding import chains
from dirsearch.distance.witness.method import Attempt, Goal
from dirsearch.distance.witness.walk import Walk, find_basis, new_walk, take_steps
from dirsearch.parity.columns import Columns
from dirsearch.parity.elimination import Eliminator

_ERRORS_A_WALK = 32
_LONGEST_SHORTENED = 64  # Every pair is tried.


class InformationSets:
    """Random cycle bases of windows: runs of columns, or the columns within a slab of rows.

    An error model lists its faults and its detectors in order of time, and its lightest errors often lie within one
    round. Most tries go to the windows that have given the lightest errors.
    """

    def __init__(self, columns: Columns, poll: Callable[[], None] = lambda: None) -> None:
        self.columns, self.eliminator, self.poll = columns, Eliminator(columns), poll
        self.size, self.height, checks = columns.size, columns.check_count, columns.checks
        self.random = np.random.default_rng(0)
        self.top, self.bottom = checks.items[checks.start[:-1]], checks.items[checks.start[1:] - 1]
        self.reach = max(float(np.median(self.bottom - self.top)), 4)  # A much thinner slab would hold no cycle.
        self.degrees = checks.lengths()
        self.hashes = columns.stacked().hashes(random_words(columns.check_count + columns.logical_count))
        self.by_hash = np.argsort(self.hashes)
        self.sorted_hashes = self.hashes[self.by_hash]
        self.rounds = [_Window(members, 0) for members in _single_rounds(columns)]
        self.kept: dict[int, _Window] = {}  # By size.
        self.tries, self.best, self.work = 0, columns.size + 1, 0.0

    def least_nodes(self, goal: Goal) -> float:
        return tuning.FEWEST_NODES_FOR_WITNESSES

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        """One window."""
        window, before, started = self._next_window(), self.eliminator.work, self.work
        keys = self.random.random(len(window.columns)) * self.degrees[window.columns] ** window.bias
        most_work = max(2 * nodes * tuning.WORD_OPERATIONS_A_NODE, tuning.FEWEST_OPERATIONS_FOR_A_WINDOW, self.work / 4)
        first = self.eliminator.run(window.columns[np.argsort(keys)], self.poll, most_work)
        self.work += (
            self.eliminator.work - before + tuning.WORD_OPERATIONS_A_TRY + tuning.WORD_OPERATIONS_A_KEY * len(keys)
        )
        news = None
        if first is not None:
            for witness in [first, *self._walk(window)] if window.mean else [first]:
                if len(witness) <= self.best + tuning.WEIGHTS_TO_SHORTEN:
                    witness = self._shortened(witness)
                window.note(witness)
                if len(witness) <= self.best:
                    self.best, news = len(witness), witness
            window.mean = 0.8 * window.mean + 0.2 * len(first) if window.mean else len(first)
            size = int(math.log(len(keys), tuning.WINDOW_SIZE_STEP))
            self.kept[size] = min(self.kept.get(size, window), window, key=lambda one: one.mean)
        return Attempt(news, (self.work - started) / tuning.WORD_OPERATIONS_A_NODE)

    def _walk(self, window: "_Window") -> list[np.ndarray]:
        """The light errors of some more steps, if the window is small and there is time for them."""
        rows = int(self.bottom[window.columns].max() - self.top[window.columns].min())
        words = len(window.columns) * (rows // 64 + 2)
        if words > tuning.MOST_WORDS_FOR_A_WALK or self.work * tuning.SHARE_FOR_ONE_WALK < words * (
            tuning.STEPS_A_WALK + rows
        ):
            return []
        if window.walk is None:
            part = self.columns.take(window.columns).without_empty_rows()
            window.walk = new_walk(part, _ERRORS_A_WALK, _LONGEST_SHORTENED, self.tries)
            find_basis(window.walk, self.random.permutation(part.size))
            self.work += words * rows
        heaviest = min(len(window.witness), self.best + tuning.WEIGHTS_TO_SHORTEN, _LONGEST_SHORTENED - 2) + 2
        count, steps = take_steps(window.walk, tuning.STEPS_A_WALK, heaviest)
        errors = {frozenset(row[row >= 0].tolist()) for row in window.walk.found[:count]}
        self.work += words * steps + tuning.WORD_OPERATIONS_A_TRY * len(errors) / 4
        return [window.columns[error] for error in sorted(map(sorted, errors))]

    def _shortened(self, witness: np.ndarray) -> np.ndarray:
        """Replace two columns by one that is their sum, from any window, for as long as there is such a pair."""
        while len(witness) <= _LONGEST_SHORTENED:
            self.work += tuning.WORD_OPERATIONS_A_TRY
            sums = self.hashes[witness, None] ^ self.hashes[witness]
            found = self.by_hash.take(np.searchsorted(self.sorted_hashes, sums), mode="clip")
            first, second = np.nonzero(self.hashes[found] == sums)
            if not len(first):
                break
            witness = np.setxor1d(witness, [witness[first[0]], witness[second[0]], found[first[0], second[0]]])
        return witness

    def _next_window(self) -> "_Window":
        self.tries += 1
        random, bias = self.random, float(self.random.integers(2))
        if self.tries % 3 and self.rounds:
            return self.rounds[self.tries // 3 % len(self.rounds)]
        # A window that keeps giving the same weight has little more to give.
        ranked = sorted(self.kept.values(), key=lambda window: window.mean + math.sqrt(window.repeats))
        good = ranked[min(int(random.exponential(1.5)), len(ranked) - 1)] if ranked else None
        if good and random.random() > max(tuning.SHARE_OF_NEW_WINDOWS, tuning.FIRST_WINDOWS / self.tries):
            return good
        if good and random.random() < 0.5:  # The slab that just holds a light error, give or take.
            witness, margin = good.witness, random.exponential(self.reach / 20, 2)
            top, bottom = self.top[witness].min() - margin[0], self.bottom[witness].max() + margin[1]
        elif random.random() < 0.25:
            length = max(1, int(self.size * min(1, self.reach / self.height * 2 ** random.uniform(0, 3))))
            return _Window(np.arange(length) + random.integers(self.size - length + 1), bias)
        else:
            height = min(self.height, self.reach * 2 ** random.uniform(-0.5, 2.5))
            top = np.clip(random.uniform(-0.5, 1.5), 0, 1) * (self.height - height)  # Often the first or last round.
            bottom = top + height
        return _Window(np.flatnonzero((self.top >= top) & (self.bottom <= bottom)), bias)


def _single_rounds(columns: Columns) -> list[np.ndarray]:
    """The columns within the last round, a middle one and the first. A row's round is its place in its chain."""
    labels, checks = chains(columns), columns.checks
    order, lengths = np.argsort(labels, kind="stable"), np.bincount(labels)[labels]
    place = np.zeros(len(labels))
    place[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    times = np.where(lengths > 1, place, np.nan)[checks.items]  # A row in no chain fits any round.
    first, last = (reduction.reduceat(times, checks.start[:-1].astype(np.int64)) for reduction in (np.fmin, np.fmax))
    final = int(lengths.max()) - 1
    rounds = (np.flatnonzero((first == time) & (last == time)) for time in dict.fromkeys((final, (final + 1) // 2, 0)))
    return [members for members in rounds if final and len(members)]


@dataclass(eq=False)
class _Window:
    """With a `bias`, light columns tend to come first. `mean` is of recent weights; `witness` is the lightest."""

    columns: np.ndarray
    bias: float
    mean: float = 0
    witness: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    repeats: int = 0  # How often that weight was met again.
    walk: Walk | None = None

    def note(self, witness: np.ndarray) -> None:
        self.repeats += len(witness) == len(self.witness)
        if not 0 < len(self.witness) <= len(witness):
            self.witness, self.repeats = witness, 0
