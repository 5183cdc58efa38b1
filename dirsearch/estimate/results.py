"""What a state's repeats say: an estimate at each p, checked against its floor and the direct shots."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, pairwise, takewhile
from typing import Any

import numpy as np

from dirsearch.base.display import Table
from dirsearch.catalog.estimates import Curve, CurvePoint, rounded_down
from dirsearch.catalog.rates import RATE_UNIT, Engine, Setting, saturation_warning
from dirsearch.decode.effort import REVISIONS
from dirsearch.estimate.curve import Estimate, above, allowing_for_held_priors, contradicts, failure_probability, pooled
from dirsearch.estimate.experiments import Experiments
from dirsearch.estimate.logical_errors import disjoint
from dirsearch.estimate.state import State
from dirsearch.simulate.statistics import rate_per_round

_STORED_STEPS_A_DOUBLING = 4
_MEANING = (
    "The 95% interval covers the spread of the repeats. They sample the failures that random shots lead to, and those "
    "of the logical errors and the decoder's weak sets that a search found.",
    "It could miss a rare kind of failure that neither met, and the true rate would then be higher.",
    "The floor is proven: no decoder can fail less often. The true rate may be far above it.",
)


@dataclass(frozen=True)
class Estimates:
    """One run's result. It is a sequence of an `Estimate` for each p, from the lowest up.

    `rounds` is None where rates are per shot. The same `seed` and `repeats` give the same result.
    """

    name: str
    k: int
    rounds: int | None
    decoder: str
    engine: Engine
    seed: int
    repeats: int
    estimates: tuple[Estimate, ...]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.estimates)

    def __getitem__(self, index: int) -> Estimate:
        return self.estimates[index]

    def to_json(self) -> dict[str, Any]:
        about = {"code": self.name, "k": self.k, "rounds": self.rounds}
        about |= {"rate_unit": RATE_UNIT if self.rounds else "per shot", "decoder": self.decoder}
        found = {"seed": self.seed, "repeats": self.repeats, "estimates": [one.to_json() for one in self.estimates]}
        return about | self.engine.to_json() | found

    def table(self) -> Table:
        per_round = [f"estimate {RATE_UNIT}"] * bool(self.rounds)
        rows = [
            [
                one.p or "-",
                f"{one.per_shot:.2g} ({one.low:.2g} to {one.high:.2g})" if one.per_shot else "unknown",
                f"{rounded_down(one.floor, 2):.2g}",
                *[f"{one.rate:.2g}" if one.rate else "unknown"] * bool(self.rounds),
                f"{one.failures:,} / {one.shots:,}" if one.shots else "-",
            ]
            for one in self.estimates
        ]
        return Table(
            ["p", "estimate per shot (95%)", "proven floor per shot", *per_round, "direct failures / shots"], rows
        )

    def explanation(self) -> list[str]:
        """In plain words: what the result rests on, and what it could miss."""
        return [
            *self.notes,
            f"From {self.repeats} repeats with seed {self.seed}, decoded by {self.decoder}.",
            *_MEANING,
        ]

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


class Results:
    """The decoder's priors and the faults' shares are those of one p, `state.priors`."""

    def __init__(self, experiments: Experiments, state: State, notes: tuple[str, ...] = ()) -> None:
        self.experiments, self.subject, self.state, self.notes = experiments, experiments.subject, state, notes

    def frozen(self) -> Estimates:
        subject, experiments, state = self.subject, self.experiments, self.state
        rounds, done = None if subject.is_per_shot else subject.rounds, len(state.finished())
        about = subject.name, subject.k, rounds, experiments.decoder, experiments.engine
        return Estimates(*about, state.seed, done, tuple(self.estimates()), self.notes)

    def estimates(self) -> list[Estimate]:
        """From the lowest p up."""
        return self._checked(list(zip(self.subject.probabilities, self.experiments.means, strict=True)))

    def curve(self, steps_a_doubling: int) -> list[Estimate]:
        """The estimates with more between them, from the highest p that has a sound one down to the last."""
        asked = [p for p in self.subject.probabilities[::-1] if p]
        steps = (np.geomspace(a, b, 1 + math.ceil(steps_a_doubling * math.log2(b / a))) for a, b in pairwise(asked))
        ps = sorted({*asked, *(float(f"{p:.3g}") for part in steps for p in part[1:-1])}, reverse=True)
        logs = np.log(self.experiments.means[::-1].T)
        means = np.exp([np.interp(np.log(ps), np.log(asked), memory) for memory in logs]).T
        downwards = self._checked(list(zip(ps, means, strict=True)))[::-1]
        sound = takewhile(lambda one: not one.warnings, dropwhile(lambda one: one.warnings, downwards))
        return list(sound)[::-1]

    def stored_curve(self, noise: str) -> Curve:
        ps, size, points = [p or 0 for p in self.subject.probabilities], self.subject.k * self.subject.rounds, []
        for one in self.curve(_STORED_STEPS_A_DOUBLING):
            *figures, floor = (float(rate_per_round(value or 0, size)) for value in (*one[1:4], one.floor))
            rate, low, high = (float(f"{value:.3g}") for value in figures)
            points.append(CurvePoint(one.p or 0, rate, low, high, rounded_down(floor, 3)))
        setting = Setting(self.state.priors or 0, noise, self.subject.rounds, self.experiments.decoder)
        return Curve(setting, self.experiments.engine, (ps[-1], ps[0]), len(self.state.finished()), tuple(points))

    @cached_property
    def _floors(self) -> dict[Any, float]:
        """The better of two for each memory: from the set-up's errors, and from the plan's."""
        floors, priors = self.experiments.floors.copy(), self.subject.probabilities.index(self.state.priors)
        for memory, plan in enumerate(self.state.plans):
            if plan:
                planned = self.experiments.floors_from(memory, priors, disjoint(plan.errors))
                floors[:, memory] = np.maximum(floors[:, memory], planned)
        return dict(zip(self.subject.probabilities, floors.mean(axis=1).tolist(), strict=True))

    def _checked(self, downwards: list[tuple[Any, np.ndarray]]) -> list[Estimate]:
        """A conflict with direct shots voids the lower p too: they rest on the same steps."""
        results, conflict = [], None
        for p, means in downwards:
            floor = max((floor for at, floor in self._floors.items() if at == p or at < p), default=0.0)
            found, (shots, failures, _) = self._interval(p, means, floor), self.state.counts_at(p)
            if not isinstance(found, str) and shots and contradicts(*found[1:], failures, shots):
                conflict = f"direct shots contradict the repeats: {failures:,} of {shots:,} failed"
                conflict += f" at p = {p}" * bool(p)
            results.append(self._estimate(p, conflict or found)._replace(floor=floor, shots=shots, failures=failures))
        return results[::-1]

    def _interval(self, p: float | None, means: np.ndarray, floor: float) -> tuple[float, float, float] | str:
        values = [
            [failure_probability(repeat.spectrum, mean) for repeat, mean in zip(group, means, strict=True)]
            for group in self.state.finished()
        ]
        if isinstance(found := pooled(np.array(values)), str):
            return found
        if p and self.state.priors and self.experiments.decoder in REVISIONS:
            found = allowing_for_held_priors(*found, p / self.state.priors)
        return above(floor, *found)

    def _estimate(self, p: float | None, found: tuple[float, float, float] | str) -> Estimate:
        if isinstance(found, str):
            return Estimate(p, None, None, None, None, (found,))
        k, rounds = self.subject.k, self.subject.rounds
        is_saturated = saturation_warning(round(1000 * found[0]), 1000, rounds, k) is not None
        rate = found[0] if self.subject.is_per_shot else float(rate_per_round(found[0], rounds * k))
        return Estimate(p, *found, rate, ("so many shots fail that a rate per round means nothing",) * is_saturated)
