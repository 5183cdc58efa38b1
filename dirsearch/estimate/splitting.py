"""One repeat's spectrum: for a ladder of numbers of arrivals, the share of shots that fail.

It is sampled directly down to a start. From there each step down carries a weighted population of hard shots: those
whose hasty answer is wrong. To decode one to the end is dear, so where moves mix them, a few stand for all. A late
failure counts at its own level, but has no descendants. At every step, shots with a known failing set planted in them
join the population.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dirsearch.estimate.arrivals import FAILURE, LATE_FAILURE, SUCCESS, UNDECIDED, Arrivals
from dirsearch.estimate.curve import highest_count, is_deep_enough
from dirsearch.estimate.hard_shots import NO_HARD_SHOTS, HardShots, mended
from dirsearch.estimate.plan import LANES, MOST_SHOTS, Plan
from dirsearch.estimate.planting import Mixture, Planting

_DIRECT_GROWTH = 1.2  # From one direct level to the next above it.
_FALL, _LONGEST_STEP = 4, 0.1  # A step down aims to lose this factor, but takes no more than this share of arrivals.
_SHARE_MOVED = 0.06
# A quick decoder, which has moves, affords more of each of these.
_HARD_ABOVE, _HARD_A_MOVE = 6, 2  # They end a level above the start.
_DECIDED, _DECIDED_A_MOVE = 6, 8  # Of a level's undecided hard shots.
_FOLLOWED = 1 / 16, 1 / 4  # The share of unsettled successes, without moves and with them.
_MOST_REMOVALS, _PLANTINGS = 100, 2  # Tries for each shot of the population.
_MOST_PLANTED_WEIGHT = 0.25  # As a share of the level. Shots that would weigh more are left to splitting.
# Without moves, all that follows descends from the first hard shots, and on a large code few of those hold a small
# failing set. So the start and the levels just below it get these multiples of the population.
_TAPER = 3, 2, 1.5, 1
_KEPT = 16  # Shots of a finished repeat, from which a lower p can go on.


@dataclass
class Repeat:
    """A level of `spectrum` has a number of arrivals, the mean worth of its shots, and the share that fail."""

    spectrum: list[list[float]] = field(default_factory=list)
    shots: list[list[int]] = field(default_factory=list)
    outcomes: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    is_done: bool = False
    decodes: int = 0
    work: float = 0


class _Draws(NamedTuple):
    shots: np.ndarray
    weights: np.ndarray
    parents: np.ndarray  # Their outcomes.


def next_count(repeat: Repeat, plan: Plan, means: list[float]) -> int | None:
    """The level that a repeat needs next, to serve for these mean numbers of arrivals. None if it is done."""
    # Where shots begin to fail only above the mean, most failures lie far out in the tail.
    start, spectrum = plan.start, repeat.spectrum
    top = max(highest_count(max(means)), min(2 * start, highest_count(2 * max(means))))
    direct = [start or 2 * top + sum(map(len, plan.errors[:1]))]  # With no start, planting alone begins the ladder.
    while direct[-1] < top:
        direct.append(max(direct[-1] + 1, round(direct[-1] * _DIRECT_GROWTH)))
    if not spectrum or (start and spectrum[0][0] < direct[-1]):
        return min(count for count in direct if count > spectrum[0][0]) if spectrum else direct[-1]
    count = int(spectrum[-1][0])
    has_died = len(spectrum) > 1 and not spectrum[-1][1] and not spectrum[-2][1]
    if count == 1 or has_died or (spectrum[-1][1] and is_deep_enough(spectrum, min(means))):
        return None
    if start and count > start:
        below = start
        while (above := max(below + 1, round(below * _DIRECT_GROWTH))) < count:
            below = above
        return below
    return count - _step(spectrum)


def _step(spectrum: list[list[float]]) -> int:
    """The spectrum is steepest at its foot, so there every number of arrivals gets a level."""
    (high, before, _), (count, worth, _) = spectrum[-3:][0], spectrum[-1]
    if not worth or high == count:
        return max(1, int(_LONGEST_STEP * count / 2) * bool(worth))
    slope = math.log(max(before / worth, 1.01)) / (high - count)
    return max(1, int(min(math.log(_FALL) / slope, _LONGEST_STEP * count)))


class Splitter:
    def __init__(self, arrivals: Arrivals, plan: Plan) -> None:
        self.arrivals, self.plan, self.planting = arrivals, plan, Planting(arrivals, plan.errors, plan.weak_sets)
        self.random = np.random.default_rng(0)  # Each level starts its own.

    def advance(self, repeat: Repeat, means: list[float], seed: list[int]) -> Repeat:
        """One level further. Its draws depend on the seed and its place alone, and not on who does it when."""
        arrivals, plan, count = self.arrivals, self.plan, next_count(repeat, self.plan, means)
        assert count is not None
        decodes, work, self.random = arrivals.decodes, arrivals.work, np.random.default_rng([*seed, count])
        if count >= plan.start > 0:
            hard = self._population(repeat) if count == plan.start else _HARD_ABOVE + _HARD_A_MOVE * plan.moves
            found = self._sample(partial(self._fresh, count), hard)
        else:
            while (
                not len((found := self._below(repeat, count)).shots)
                and repeat.shots
                and count + 1 < len(repeat.shots[0])
            ):
                count = (count + len(repeat.shots[0]) + 1) // 2  # It has stepped over the foot.
        level = [count, float(found.worths.sum()), self._failing_share(found)]
        costs = {"decodes": repeat.decodes + arrivals.decodes - decodes, "work": repeat.work + arrivals.work - work}
        repeat = replace(repeat, spectrum=sorted([*repeat.spectrum, level], reverse=True), **costs)  # type: ignore[arg-type]
        repeat.is_done = next_count(repeat, plan, means) is None
        if level == repeat.spectrum[-1]:
            found = HardShots(*(part[found.outcomes != LATE_FAILURE] for part in found))
            found = self._thinned(found, _KEPT) if repeat.is_done else found
            repeat.shots, repeat.outcomes, repeat.weights = (part.tolist() for part in found)
        return repeat

    def _population(self, repeat: Repeat) -> int:
        """Of its next level."""
        if self.plan.moves or not self.plan.start:
            return self.plan.population
        depth = sum(count <= self.plan.start for count, _, _ in repeat.spectrum)
        return int(self.plan.population * _TAPER[min(depth, len(_TAPER) - 1)])

    def _failing_share(self, found: HardShots) -> float:
        undecided = HardShots(*(part[found.outcomes == UNDECIDED] for part in found))
        chosen = self._thinned(undecided, _DECIDED + _DECIDED_A_MOVE * self.plan.moves)
        has_failed = np.isin(found.outcomes, (FAILURE, LATE_FAILURE))
        return float(found.weights[has_failed].sum() + chosen.weights[self.arrivals.fail(chosen.shots)].sum())

    def _below(self, repeat: Repeat, count: int) -> HardShots:
        """Splitting and planting each give the whole level, so each shot's weight is shared out between them.

        Planting gets the share b / (b + even), where b is how much likelier it makes that shot.
        """
        expected = min(worth for _, worth, _ in repeat.spectrum) / _FALL if repeat.shots else 0.0
        is_steep = repeat.shots and count + 1 == len(
            repeat.shots[0]
        )  # Then the level may be far below what is expected.
        mixture = self.planting.mixture(count, 0.0 if is_steep else expected)
        plantings = _PLANTINGS * self.plan.population
        even = 1 / (plantings * _MOST_PLANTED_WEIGHT * expected) if expected else 0.0
        parts = [] if mixture is None else [self._planted(mixture, count, plantings, even)]
        if repeat.shots:
            size = self._population(repeat)
            heavier = HardShots(*map(np.array, (repeat.shots, repeat.outcomes, repeat.weights)))
            found = self._lighter(heavier, count, size)
            if mixture is not None:
                found = found._replace(
                    weights=found.weights * even / (self.planting.boosts(mixture, found.shots) + even)
                )
            planted = sum(part.worths.sum() for part in parts)
            found = self._thinned(found, 2 * size, planted)
            parts.append(found._replace(weights=found.weights * self._tries(found.shots, len(repeat.shots[0]))))
        return HardShots(*map(np.concatenate, zip(*parts, strict=True))) if parts else NO_HARD_SHOTS

    def _planted(self, mixture: Mixture, count: int, plantings: int, even: float) -> HardShots:
        shots = self.planting.draw(mixture, self.random, plantings, count)
        outcomes, factors = self.arrivals.screen(self.random, shots, _FOLLOWED[self.plan.moves > 0])
        shots, outcomes, factors = (part[outcomes > 0] for part in (shots, outcomes, factors))
        return HardShots(shots, outcomes, factors / (plantings * (self.planting.boosts(mixture, shots) + even)))

    def _fresh(self, count: int, size: int) -> _Draws:
        return _Draws(self.arrivals.draw(self.random, size, count), np.ones(size), np.full(size, SUCCESS))

    def _sample(self, draw: Callable[[int], _Draws], wanted: int, most: int = 1 << 22) -> HardShots:
        """Draws until one more than `wanted` is hard. To leave that one out makes the weights unbiased."""
        parts, seen, total, size = [], 0, 0, wanted + 1
        while total < most:
            shots, weights, parents = draw(max(size, LANES if self.plan.moves else LANES // 4))
            outcomes, factors = self.arrivals.screen(self.random, shots, _FOLLOWED[self.plan.moves > 0])
            used = int(np.count_nonzero(seen + np.cumsum(outcomes > 0) <= wanted))
            kept = np.flatnonzero(outcomes[:used])
            parts.append((shots[kept], outcomes[kept], (weights * factors)[kept], parents[kept]))
            total, seen = total + used, seen + len(kept)
            if used < len(shots):
                break
            size = min((wanted + 1 - seen) * total // (seen + 1), 4 * total, MOST_SHOTS)
        shots, outcomes, weights, parents = map(np.concatenate, zip(*parts, strict=True))
        if not self.plan.moves:  # Unmixed, lines of mended shots would crowd out the few that fail.
            at = np.flatnonzero(outcomes == UNDECIDED)
            outcomes[at] = np.where(self.arrivals.fail(shots[at]), FAILURE, mended(parents[at]))
        return HardShots(shots, outcomes, weights / total)

    def _lighter(self, heavier: HardShots, count: int, size: int) -> HardShots:
        """Removing arrivals from hard shots meets a lighter one in proportion to its chance of staying hard with
        fresh arrivals added. So each survivor's weight must still be multiplied by its `_tries`.
        """
        random, ends = self.random, (heavier.weights * heavier.favours).cumsum()
        chosen = np.searchsorted(ends, (random.random() + np.arange(size)) / size * ends[-1])
        parents, outcomes, favours = heavier.shots[chosen], heavier.outcomes[chosen], heavier.favours[chosen]
        for _ in range(self.plan.moves):
            self._move(parents, outcomes)

        def lighter(tries: int) -> _Draws:
            at = np.concatenate([random.permutation(size) for _ in range(tries // size + 1)])[:tries]
            return _Draws(random.permuted(parents[at], axis=1)[:, :count], ends[-1] / favours[at], outcomes[at])

        return self._sample(lighter, size, _MOST_REMOVALS * size)

    def _tries(self, shots: np.ndarray, count: int) -> np.ndarray:
        """Until each is hard when filled up to so many arrivals. To stop at any number of them would read low."""
        tries, waiting, done = np.zeros(len(shots)), np.arange(len(shots)), 0
        while len(waiting):
            each = max(1, min(done // 4, MOST_SHOTS // len(waiting)))
            added = self.arrivals.draw(self.random, each * len(waiting), count - shots.shape[1])
            hits = self.arrivals.is_hard(np.hstack([shots[waiting].repeat(each, axis=0), added])).reshape(-1, each)
            tries[waiting] = done + hits.argmax(axis=1) + 1
            waiting, done = waiting[~hits.any(axis=1)], done + each
        return tries

    def _thinned(self, found: HardShots, size: int, beside: float = 0.0) -> HardShots:
        """Those of little worth will hardly be parents, so a few stand for all. `beside` is the worth of others."""
        worths = found.weights * found.favours
        total = worths[found.outcomes != LATE_FAILURE].sum() + beside
        chances = np.minimum(size * worths / max(total, 1e-300), 1)
        is_kept = self.random.random(len(chances)) < chances
        return HardShots(found.shots[is_kept], found.outcomes[is_kept], found.weights[is_kept] / chances[is_kept])

    def _move(self, shots: np.ndarray, outcomes: np.ndarray) -> None:
        """Redraw a few arrivals of each shot and hop a few others, and keep the result if its outcome is the same."""
        arrivals, random, proposed, rows = self.arrivals, self.random, shots.copy(), np.arange(len(shots))
        for _ in range(max(1, round(_SHARE_MOVED * shots.shape[1]))):
            places, is_redrawn = random.integers(shots.shape[1], size=len(rows)), random.random(len(rows)) < 0.5
            proposed[rows, places] = np.where(
                is_redrawn, arrivals.draw(random, len(rows)), arrivals.hop(random, proposed[rows, places])
            )
        changed = np.flatnonzero((proposed != shots).any(axis=1))
        kept = changed[arrivals.outcomes(proposed[changed]) == outcomes[changed]]
        shots[kept] = proposed[kept]
