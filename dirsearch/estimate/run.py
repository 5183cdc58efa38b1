"""One experiment's estimate: shares out its repeats and direct shots, and pools them."""

import hashlib
import math
import secrets
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import dropwhile, pairwise, takewhile
from typing import Any

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.base.workers import Pool
from dirsearch.catalog.estimates import Curve, Point
from dirsearch.catalog.rates import Setting, saturation_warning
from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.effort import REVISIONS
from dirsearch.estimate import tasks
from dirsearch.estimate.arrivals import arrival_means
from dirsearch.estimate.curve import Estimate, above, allowing_for_held_priors, contradicts, failure_probability, pooled
from dirsearch.estimate.floor import floors
from dirsearch.estimate.splitting import Repeat
from dirsearch.estimate.state import State
from dirsearch.estimate.subjects import Subject
from dirsearch.parity.problem import Problem
from dirsearch.simulate.batches import Experiment, Order, Parcel, Source, model_for, sample
from dirsearch.simulate.decoders import engine_of
from dirsearch.simulate.other_decoders import require_decodable
from dirsearch.simulate.statistics import rate_per_round

_METHOD_REVISION = 3  # Repeats of different methods are not pooled.
_DIRECT_SHARE, _DIRECT_FAILURES, _DIRECT_SECONDS = 0.1, 50, 1.0
_POLL_SECONDS, _STORED_STEPS_A_DOUBLING = 0.5, 4

Task = tuple[str, int]  # A kind, and the index of its memory, repeat or p.


class Run:
    """The decoder's priors and the faults' shares are those of the middle p."""

    def __init__(self, subject: Subject, decoder: str) -> None:
        self.subject, self.decoder, self.engine = subject, decoder, engine_of(decoder)
        sources = [subject.memories(p) for p in subject.probabilities]
        at = (len(sources) - 1) // 2
        self.middle_p, middle = subject.probabilities[at], sources[at]
        for source in middle:
            require_decodable(decoder, model_for(source, decomposed=True))
        models = [[merged_faults(model_for(source, decomposed=False)) for source in at_p] for at_p in sources]
        self.means = np.array([[_expected_arrivals(*model) for model in at_p] for at_p in models])
        by_memory = [floors(list(memory), at) for memory in zip(*models, strict=True)]
        self.floors = dict(zip(subject.probabilities, np.mean(by_memory, axis=0).tolist(), strict=True))
        self.memories = [self._experiment([source]) for source in middle]
        self.direct = [self._experiment(at_p) for at_p in sources]
        self.key = _digest(_METHOD_REVISION, *(experiment.key for experiment in self.direct))
        self.state = State([None] * len(middle), [[0, 0] for _ in sources])
        self._direct_seconds = 0.0

    def _experiment(self, sources: list[Source]) -> Experiment:
        return Experiment(_digest(self.decoder, self.engine, *sources), self.decoder, self.engine, Parcel(*sources))

    def work(self, pool: Pool, repeats: int, deadline: float) -> Iterator[None]:
        """Yields whenever the state has grown."""
        running: dict[Future[Any], Task] = {}
        started = time.monotonic()
        while (now := time.monotonic()) < deadline:
            while len(running) < pool.size:
                spare = _DIRECT_SHARE * pool.size * (now - started) - self._direct_seconds
                if (
                    task := next((t for t in self._wanted(repeats, spare > 0) if t not in running.values()), None)
                ) is None:
                    break
                running[pool.submit(*self._call(task), secrets.randbits(62))] = task
            if not running:
                return
            for future in wait(running, min(_POLL_SECONDS, deadline - now), FIRST_COMPLETED).done:
                self._take(running.pop(future), future.result())
                yield

    def _wanted(self, repeats: int, has_time_for_shots: bool) -> Iterator[Task]:
        state = self.state
        yield from (("plan", at) for at, plan in enumerate(state.plans) if plan is None)
        short = [at for at, (_, failures) in enumerate(state.direct) if failures < _DIRECT_FAILURES]
        if short and (has_time_for_shots or not state.direct[0][0]):
            yield "shots", short[0]
        if all(plan and plan.start for plan in state.plans):
            for at in range(repeats * len(state.plans)):
                if at == len(state.repeats):
                    state.repeats.append(Repeat())
                if not state.repeats[at].is_done:
                    yield "repeat", at

    def _call(self, task: Task) -> tuple[Callable[..., Any], *tuple[Any, ...]]:
        (kind, at), state = task, self.state
        if kind == "plan":
            return tasks.plan, self.memories[at]
        if kind == "shots":
            return sample, self.direct[at], Order(1 << 40, _DIRECT_FAILURES - state.direct[at][1], _DIRECT_SECONDS)
        memory = at % len(self.memories)
        return (
            tasks.go_on,
            self.memories[memory],
            state.plans[memory],
            self.means[:, memory].tolist(),
            state.repeats[at],
        )

    def _take(self, task: Task, result: Any) -> None:
        (kind, at), state = task, self.state
        if kind == "plan":
            state.plans[at] = result
        elif kind == "shots":
            state.direct[at][0] += result.shots * len(result.failures)
            state.direct[at][1] += sum(result.failures)
            self._direct_seconds += result.seconds + result.set_up_seconds
        else:
            state.repeats[at] = result

    def estimates(self) -> list[Estimate]:
        """From the lowest p up."""
        return self._checked([(p, means) for p, means in zip(self.subject.probabilities, self.means, strict=True)])

    def curve(self, steps_a_doubling: int) -> list[Estimate]:
        """The estimates with more between them, from the highest p that has a sound one down to the last."""
        asked = [p for p in self.subject.probabilities[::-1] if p]
        steps = (np.geomspace(a, b, 1 + math.ceil(steps_a_doubling * math.log2(b / a))) for a, b in pairwise(asked))
        ps = sorted({*asked, *(float(f"{p:.3g}") for part in steps for p in part[1:-1])}, reverse=True)
        logs = np.log(self.means[::-1].T)
        means = np.exp([np.interp(np.log(ps), np.log(asked), memory) for memory in logs]).T
        downwards = self._checked(list(zip(ps, means, strict=True)))[::-1]
        sound = takewhile(lambda one: not one.warnings, dropwhile(lambda one: one.warnings, downwards))
        return list(sound)[::-1]

    def stored_curve(self, noise: str) -> Curve:
        ps, size = [p or 0 for p in self.subject.probabilities], self.subject.k * self.subject.rounds
        points = (
            Point(one.p or 0, *(float(f"{rate_per_round(value or 0, size):.3g}") for value in one[1:4]))
            for one in self.curve(_STORED_STEPS_A_DOUBLING)
        )
        setting = Setting(self.middle_p or 0, noise, self.subject.rounds, self.decoder)
        return Curve(setting, self.engine, (ps[-1], ps[0]), len(self.state.finished()), tuple(points))

    def _checked(self, downwards: list[tuple[Any, np.ndarray]]) -> list[Estimate]:
        """A conflict with direct shots voids the lower p too: they rest on the same steps."""
        results, conflict, direct = [], None, dict(zip(self.subject.probabilities, self.state.direct, strict=True))
        for p, means in downwards:
            floor = max((floor for at, floor in self.floors.items() if at == p or at < p), default=0.0)
            found, (shots, failures) = self._estimate(p, means, floor), direct.get(p, (0, 0))
            if found.low and found.high and shots and contradicts(found.low, found.high, failures, shots):
                where = f" at p = {p}" * bool(p)
                conflict = f"direct shots contradict the repeats: {failures:,} of {shots:,} failed{where}"
            results.append(Estimate(p, None, None, None, None, (conflict,)) if conflict else found)
            results[-1] = results[-1]._replace(floor=floor)
        return results[::-1]

    def _estimate(self, p: float | None, means: np.ndarray, floor: float) -> Estimate:
        values = [
            [failure_probability(repeat.spectrum, mean) for repeat, mean in zip(group, means, strict=True)]
            for group in self.state.finished()
        ]
        never_fails = any(plan and not plan.start for plan in self.state.plans)
        found = "no shot of one memory failed, at any number of faults" if never_fails else pooled(np.array(values))
        if not isinstance(found, str) and p and self.middle_p and self.decoder in REVISIONS:
            found = allowing_for_held_priors(*found, p / self.middle_p)
        if isinstance(found := found if isinstance(found, str) else above(floor, *found), str):
            return Estimate(p, None, None, None, None, (found,))
        k, rounds = self.subject.k, self.subject.rounds
        is_saturated = saturation_warning(round(1000 * found[0]), 1000, rounds, k) is not None
        warnings = ("so many shots fail that a rate per round means nothing",) * is_saturated
        return Estimate(
            p, *found, found[0] if self.subject.is_per_shot else float(rate_per_round(found[0], rounds * k)), warnings
        )


def _expected_arrivals(problem: Problem, chances: np.ndarray) -> float:
    if not problem.logicals.nnz:
        raise InputError("no fault flips an observable, so nothing can fail")
    return float(arrival_means(chances).sum())


def _digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()
