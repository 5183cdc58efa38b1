"""The quick search and the proof that each operation gets. No decision of the quick one depends on a clock."""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

import numpy as np

from dirsearch.distance.control import Progress
from dirsearch.distance.result import Distance
from dirsearch.distance.solve import solve
from dirsearch.distance.witness.search import WitnessSearch
from dirsearch.parity.columns import Columns
from dirsearch.parity.flags import bases_apart
from dirsearch.parity.problem import Problem
from dirsearch.parity.reduce import Part, reduced_parts

_QUICKLY_RULED_OUT = 5  # This weight takes a few tenths of a second on a patch, and the next some seconds.
_NODES_OF_A_QUICK_SEARCH = 1_000_000  # About as long again.
_NODES_FOR_A_MEMORY = 8_000_000  # It sets the rounds of every step, so a miss is dear.


class Searches:
    """Keeps what is known of each problem under a key. Once the time limit passes or Ctrl-C is pressed, proofs stop."""

    def __init__(self, time_limit: float | None, jobs: int | None, progress: Progress) -> None:
        self.jobs, self.progress, self.known = jobs, progress, dict[Hashable, Distance]()
        self._seconds_left = np.inf if time_limit is None else time_limit
        self.is_interrupted = False

    def quick(self, key: Hashable, build: Callable[[], Problem], target: int) -> Distance:
        """Looks for a logical error that is lighter than the target."""
        if key not in self.known:
            problem = build()
            found = _bracket(solve(problem, max_weight=min(target - 1, _QUICKLY_RULED_OUT), jobs=1), problem)
            if found.interrupted:
                raise KeyboardInterrupt
            if _is_undecided(found, target):
                found = replace(found, upper=light_error(problem, found.upper, target - 1, _NODES_OF_A_QUICK_SEARCH))
            self.known[key] = found
        return self.known[key]

    def lightest(self, key: Hashable, build: Callable[[], Problem]) -> Distance:
        """Looks harder, and for the lightest of all."""
        found = self.quick(key, build, _QUICKLY_RULED_OUT + 1)
        self.known[key] = replace(found, upper=light_error(build(), found.upper, found.lower, _NODES_FOR_A_MEMORY))
        return self.known[key]

    def proof(self, key: Hashable, build: Callable[[], Problem], target: int, name: str) -> Distance:
        """Rules out every weight below the target, or finds a witness there."""
        if _is_undecided(found := self.quick(key, build, target), target):
            self.known[key] = self._settled(found, build(), target, name)
        return self.known[key]

    def _settled(self, found: Distance, problem: Problem, target: int, name: str) -> Distance:
        if self.is_interrupted or self._seconds_left <= 0:
            return found
        started = time.monotonic()
        more = solve(
            problem,
            max_weight=target - 1,
            time_limit=self._seconds_left,
            jobs=self.jobs,
            progress=lambda text, fraction: self.progress(f"proving {name}: {text}", fraction),
        )
        self._seconds_left -= time.monotonic() - started
        self.is_interrupted |= (more := _bracket(more, problem)).interrupted
        upper = min(filter(None, (found.upper, more.upper)), default=None)
        return replace(more, lower=max(more.lower, found.lower), upper=upper, seconds=found.seconds + more.seconds)


def light_error(problem: Problem, upper: int | None, enough: int, nodes: float) -> int | None:
    """The weight of the lightest that is found, or else `upper`. The search stops at one of `enough` faults."""
    for columns, origin in _pure_parts(problem):
        if upper is None or upper > enough:
            is_seen = columns.checks.lengths().all()
            witness = WitnessSearch(columns).lightest(upper or np.inf, enough, nodes) if is_seen else np.zeros(1, int)
            if witness is not None and problem.is_witness(origin[witness].tolist()):
                upper = len(witness)
    return upper


def _pure_parts(problem: Problem) -> Iterator[Part]:
    """Where flags tie the bases together, the faults that keep to one."""
    for part in reduced_parts(Columns.from_problem(problem)):
        bases = bases_apart(part.columns)
        yield from [part] * (not bases)
        for basis in bases:
            pure = basis.real[basis.columns.checks.lengths() == part.columns.checks.lengths()[basis.real]]
            yield from (Part(own, part.origin[pure[at]]) for own, at in reduced_parts(part.columns.take(pure)))


def _is_undecided(found: Distance, target: int) -> bool:
    return found.lower < target <= (found.upper or target)


def _bracket(found: Distance | None, problem: Problem) -> Distance:
    """A problem with no logical error has none lighter than all its columns."""
    return found or Distance(problem.size + 1, None, None, "cluster", 0)
