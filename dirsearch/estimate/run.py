"""Decides which batch of an estimate comes next, and takes its result into the state."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from dirsearch.estimate import tasks
from dirsearch.estimate.curve import highest_count
from dirsearch.estimate.experiments import Experiments
from dirsearch.estimate.plan import LANES
from dirsearch.estimate.splitting import Repeat, next_count
from dirsearch.estimate.state import Direct, State
from dirsearch.estimate.work import SECOND
from dirsearch.simulate.batches import Counts, Order, sample
from dirsearch.simulate.dispatch import Call

_DIRECT_SHARE, _DIRECT_FAILURES = 0.1, 50  # Direct shots get this share of the repeats' work, and end at these.
_DIRECT_WORK, _DIRECT_GROWTH = 0.5 * SECOND, 4  # Of a batch of them.
_PLAN, _SHOTS, _REPEAT = range(3)


@dataclass(eq=False)
class _Step:
    """A job with one batch in hand at a time. Its seeds and sizes do not depend on the workers or the clock."""

    place: tuple[int, ...]
    call: Callable[[], Call]
    take: Callable[[Any], None]
    is_in_hand: bool = False
    seconds: float = 0

    @property
    def is_counted(self) -> bool:
        return self.place[0] == _SHOTS

    @property
    def turn(self) -> tuple[int, ...] | None:
        return None if self.is_in_hand else self.place

    def next_batch(self, workers: int, seconds: float) -> Call:
        self.is_in_hand = True
        return self.call()

    def settle(self, call: Call, result: Any) -> None:
        self.is_in_hand, self.seconds = False, self.seconds + getattr(result, "seconds", 0)
        self.take(result)


class Agenda:
    """`wanted` gives `dispatch` the jobs that bring a state to so many repeats."""

    def __init__(self, experiments: Experiments, state: State, repeats: int, workers: Callable[[], int]) -> None:
        self.experiments, self.state, self.repeats, self.workers = experiments, state, repeats, workers
        self.memories = experiments.memories[experiments.subject.probabilities.index(state.priors)]
        self._steps: dict[tuple[int, ...], _Step] = {}
        for at, repeat in enumerate(state.repeats):  # A p may have been added since.
            plan, means = state.plans[at % len(self.memories)], self._means(at)
            if plan and not plan.start and repeat.spectrum and repeat.spectrum[0][0] < highest_count(max(means)):
                state.repeats[at] = Repeat()  # Only direct levels can be added on top.
            elif plan:
                repeat.is_done = next_count(repeat, plan, means) is None

    def wanted(self) -> list[_Step]:
        state = self.state
        steps = [
            self._step((_PLAN, at), self._plan, state.plans.__setitem__)
            for at, one in enumerate(state.plans)
            if not one
        ]
        if not steps:
            known = state.repeats
            open_ = (at for at in range(self.repeats * len(state.plans)) if at >= len(known) or not known[at].is_done)
            steps = [
                self._step((_REPEAT, at), self._repeat, self._take_repeat) for at in islice(open_, self.workers() + 1)
            ]
        return steps + self._direct_steps()

    def _step(self, place: tuple[int, int], call: Callable[[int], Call], take: Callable[[int, Any], None]) -> _Step:
        at = place[1]
        return self._steps.setdefault(place, _Step(place, lambda: call(at), lambda result: take(at, result)))

    def _means(self, at: int) -> list[float]:
        return self.experiments.means[:, at % len(self.memories)].tolist()

    def _plan(self, at: int) -> Call:
        return tasks.plan, self.memories[at], [self.state.seed, _PLAN, at]

    def _repeat(self, at: int) -> Call:
        state, memory = self.state, at % len(self.memories)
        state.repeats += [Repeat() for _ in range(at + 1 - len(state.repeats))]
        seed = [state.seed, _REPEAT, at]
        return tasks.go_on, self.memories[memory], state.plans[memory], self._means(at), state.repeats[at], seed

    def _take_repeat(self, at: int, repeat: Repeat) -> None:
        self.state.repeats[at] = repeat

    def _direct_steps(self) -> list[_Step]:
        """At the highest p that is short of failures, while they are within their share of the work."""
        counts = [self.state.counts_at(p) for p in self.experiments.subject.probabilities]
        earned = _DIRECT_SHARE * sum(repeat.work for repeat in self.state.repeats)
        short = [at for at, one in enumerate(counts) if one.failures < _DIRECT_FAILURES]
        if not short or sum(one.work for one in counts) > earned:
            return []
        return [self._step((_SHOTS, short[0]), self._shots, self._take_shots)]

    def _shots(self, at: int) -> Call:
        p = self.experiments.subject.probabilities[at]
        shots, failures, work = self.state.counts_at(p)
        by_work, by_failures = _DIRECT_WORK / max(work, 1), (_DIRECT_FAILURES - failures) / max(failures, 1)
        size = max(LANES, int(shots * min(_DIRECT_GROWTH, by_work, by_failures) / len(self.memories)))
        seed = np.random.SeedSequence([self.state.seed, _SHOTS, zlib.crc32(repr(p).encode()), shots])
        order = Order(size, size * len(self.memories) + 1, math.inf)
        return sample, self.experiments.direct[at], order, int(seed.generate_state(1, np.uint64)[0] >> np.uint64(2))

    def _take_shots(self, at: int, counts: Counts) -> None:
        p, shots = self.experiments.subject.probabilities[at], counts.shots * len(counts.failures)
        before, work = self.state.counts_at(p), self.experiments.prices.of_batch(shots, counts.ensembles)
        self.state.direct[repr(p)] = Direct(
            before.shots + shots, before.failures + sum(counts.failures), before.work + work
        )


Run = Agenda  # Its name up to release 0.4.0.
