"""Cuts a long error model into sliding windows.

A window is decoded as a model of its own. It commits the faults of its correction that begin in its first rounds,
and the next one starts after those. A fault that reaches past the window is cut short, and is never committed.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from dirsearch.base.jit import digest_of, random_words
from dirsearch.base.limits import MAX_FAULTS, require_between
from dirsearch.decode.decoder import Decoding
from dirsearch.decode.graph import Edge
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.problem import Problem

_KEPT_WINDOWS = 16  # A memory has a first, a last and a few inner ones.


class Stretch(NamedTuple):
    """Faults, by their first detectors. One that fires none counts as beginning at detector 0."""

    columns: Columns
    chances: np.ndarray
    firsts: np.ndarray
    reaches: np.ndarray  # The first detector that none of the first i faults reaches, nor any before it.

    @classmethod
    def of(cls, columns: Columns, chances: np.ndarray) -> "Stretch":
        firsts, ends = spans_of(columns.checks)
        order = np.argsort(firsts, kind="stable")
        return cls(columns.take(order), chances[order], firsts[order], np.maximum.accumulate(np.append(0, ends[order])))

    def reach(self, end: int) -> int:
        """Of the faults that begin before `end`."""
        return int(self.reaches[self.firsts.searchsorted(end)])


def spans_of(detectors: Lists) -> tuple[np.ndarray, np.ndarray]:
    """Each fault's first detector, and the one after its last. Both are 0 if it has none."""
    items, is_seen = np.append(detectors.items, 0).astype(np.int64), detectors.lengths() > 0
    return items[detectors.start[:-1]] * is_seen, (items[detectors.start[1:].astype(np.int64) - 1] + 1) * is_seen


class Model(Protocol):
    """As `circuits.timeline.Timeline`."""

    detectors: int
    observables: int

    def stretches(self) -> Iterator[tuple[Stretch, int]]: ...

    def round_ends(self) -> Iterator[int]: ...


class Window(NamedTuple):
    """`effects` has a row for each of the decoder's faults: its detectors and observables, if it is committed."""

    decoder: Decoding
    size: int
    committed: int  # Detectors.
    effects: sparse.csr_array
    costs: np.ndarray  # Zero for a fault that is not committed.


NewDecoder = Callable[[Problem, np.ndarray, Edge], Decoding]


class Windows:
    """Of `window` rounds each, `commit` rounds apart. Those that hold the same faults share one decoder."""

    def __init__(self, model: Model, window: int, commit: int, new_decoder: NewDecoder) -> None:
        self.model, self.window, self.commit, self._new_decoder = model, window, commit, new_decoder
        self._by_place, self._by_content = dict[object, Window](), dict[object, Window]()
        first = next(iter(self))
        self.only = first if first.committed == model.detectors else None  # If one window holds the whole model.

    def __iter__(self) -> Iterator[Window]:
        rounds, stretches, near = self.model.round_ends(), self.model.stretches(), list[tuple[Stretch, int]]()
        ends, start, is_last = deque[int](), 0, False
        while not is_last:
            ends += islice(rounds, self.window - len(ends))
            is_last, end = ends[-1] == self.model.detectors, ends[-1]
            committed = end + 1 if is_last else [ends.popleft() for _ in range(self.commit)][-1]
            while (not near or near[-1][1] <= end) and (following := next(stretches, None)):
                near.append(following)
            near = [(one, at) for one, at in near if at + one.columns.check_count >= start]
            # It grows if it must, so that no fault is both committed and cut.
            end = max([end, *(at + one.reach(committed - at) for one, at in near if at < committed)])
            shape = [(one, at - start) for one, at in near], end - start, committed - start
            place = tuple((id(one), at) for one, at in shape[0]), *shape[1:]
            yield _recent(self._by_place, place, lambda shape=shape: self._cut(*shape))  # type: ignore[misc]
            start = committed

    def _cut(self, near: list[tuple[Stretch, int]], size: int, committed: int) -> Window:
        chosen = [np.arange(*one.firsts.searchsorted([-at, max(size, committed) - at])) for one, at in near]
        require_between("the number of faults in one window", sum(map(len, chosen)), 0, MAX_FAULTS)
        parts = [(one.columns.take(own), at) for (one, at), own in zip(near, chosen, strict=True)]
        moved = (Lists.of(part.checks.lengths(), part.checks.items + np.int64(at)) for part, at in parts)
        nothing = Lists.of(np.zeros(0), np.zeros(0))
        checks, logicals = (
            Lists.joined([nothing, *moved]),
            Lists.joined([nothing, *(part.logicals for part, _ in parts)]),
        )
        chances = np.concatenate([[], *(one.chances[own] for (one, _), own in zip(near, chosen, strict=True))])
        height = max(size, int(checks.items.max(initial=0)) + 1)
        columns, chances = _in_one_order(Columns(checks, logicals, height, self.model.observables), chances)
        content = digest_of(columns, chances, size, committed)
        return _recent(self._by_content, content, lambda: self._window(columns, chances, size, committed))

    def _window(self, columns: Columns, chances: np.ndarray, size: int, committed: int) -> Window:
        # A mistake just past the committed rounds may have a fault in them, so half of the look-ahead is searched too.
        whole, edge = columns.problem(), Edge((committed + size + 1) // 2, spans_of(columns.checks)[1] > size)
        decoder = self._new_decoder(Problem(whole.checks[:size], whole.logicals), chances, edge)
        faults = decoder.faults
        is_kept = spans_of(Lists.of_matrix(faults.checks))[0] < committed
        effects = sparse.diags_array(is_kept, dtype=np.int32) @ sparse.vstack([faults.checks, faults.logicals]).T
        return Window(decoder, size, min(committed, size), sparse.csr_array(effects), decoder.costs * is_kept)


def _in_one_order(columns: Columns, chances: np.ndarray) -> tuple[Columns, np.ndarray]:
    """Equal faults are merged and the rest sorted, so that a window is the same however its model was written."""
    first = columns.stacked().first_equal(columns.check_count + columns.logical_count)
    biases = np.ones(columns.size)
    np.multiply.at(biases, first, 1 - 2 * chances)
    merged = np.where(np.bincount(first, minlength=columns.size) > 1, (1 - biases) / 2, chances)
    kept = np.unique(first)
    hashes = [lists.hashes(random_words(count))[kept] for lists, count in zip(columns[:2], columns[2:], strict=True)]
    kept = kept[np.lexsort((*hashes, spans_of(columns.checks)[0][kept]))]
    return columns.take(kept), merged[kept].astype(np.float32).astype(float)


def _recent(kept: dict[object, Window], key: object, make: Callable[[], Window]) -> Window:
    kept[key] = window = kept.pop(key) if key in kept else make()
    if len(kept) > _KEPT_WINDOWS:
        del kept[next(iter(kept))]
    return window
