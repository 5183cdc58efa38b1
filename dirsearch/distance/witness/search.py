"""The search for one part's light errors. This is the one place that knows its methods."""

from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from dirsearch.distance import tuning
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.witness.decoding import Decoding
from dirsearch.distance.witness.descents import BLIND, Descents
from dirsearch.distance.witness.halves import Halves
from dirsearch.distance.witness.hunts import Hunts
from dirsearch.distance.witness.method import Arm, Goal, Portfolio
from dirsearch.distance.witness.subspaces import Subspaces
from dirsearch.distance.witness.windows import InformationSets
from dirsearch.parity.columns import Columns


def _never() -> None:
    """Nothing stops this search but its own nodes."""


class WitnessSearch:
    """Every column must have a check. On one thread, the same calls give the same witnesses.

    A screen that can afford only a moment names the `only` kinds of method that it wants.
    """

    def __init__(
        self, columns: Columns, poll: Callable[[], None] = _never, only: Collection[type] | None = None
    ) -> None:
        self.columns, self.poll, self.only = columns, poll, only
        self.best: np.ndarray | None = None
        self.spent = self._credit = 0.0
        self._generators = np.zeros((0, columns.size), np.int64)
        self._portfolios = [self._portfolio(0)]  # One for each thread.

    def use_symmetry(self, generators: np.ndarray) -> None:
        """They only steer, so they need no proof."""
        self._generators = generators
        for seed, portfolio in enumerate(self._portfolios if len(generators) else ()):
            portfolio.arms.append(Arm(Subspaces(self.columns, generators, seed), tuning.DOUBT_OF_BLIND_METHODS))

    def use_hunts(self, search: Callable[[], ClusterSearch], nodes: float = tuning.NODES_OF_A_FIRST_HUNT) -> None:
        self._portfolios[0].arms.append(Arm(Hunts(search, self.poll, nodes), tuning.DOUBT_OF_BLIND_METHODS))

    def lighter(self, upper: float, enough: int, nodes: float, threads: int = 1) -> Iterator[np.ndarray]:
        """Ever lighter errors below `upper`, for about so many nodes a thread, or until one is within `enough`."""
        upper, self._credit = int(min(upper, self.columns.size + 1)), self._credit + nodes
        while len(self._portfolios) < threads:
            self._portfolios.append(self._portfolio(len(self._portfolios)))
        while upper > enough:
            goal = Goal(enough, upper, self.best)
            if self._credit <= self._portfolios[0].least_nodes(goal) * tuning.SHARE_SAVED_UP:  # Save up for it.
                return
            self.poll()
            if threads == 1:
                witness, spent = self._portfolios[0].attempt(goal, min(self._credit, tuning.MOST_NODES_A_SLICE))
            else:
                witness, spent = self._side_by_side(goal, min(self._credit, tuning.MOST_NODES_A_SLICE), threads)
            self.spent, self._credit = self.spent + spent, self._credit - spent
            if witness is not None and (self.best is None or len(witness) < len(self.best)):
                self.best = witness
            if witness is not None and len(witness) < upper:
                upper = len(witness)
                yield witness
        self._credit = min(self._credit, 0)

    def lightest(self, upper: float, enough: int, nodes: float) -> np.ndarray | None:
        """The last of `lighter`, if it has any."""
        goal = Goal(enough, int(min(upper, self.columns.size + 1)), self.best)
        nodes = max(nodes, self._portfolios[0].least_nodes(goal) - self._credit)  # One attempt at the least.
        return min(self.lighter(upper, enough, nodes), key=len, default=None)

    def _side_by_side(self, goal: Goal, nodes: float, threads: int) -> tuple[np.ndarray | None, float]:
        """The other threads work for as long as this one does."""
        is_busy = True

        def work(portfolio: Portfolio, is_first: bool) -> tuple[list[np.ndarray], float]:
            found, spent = list[np.ndarray](), 0.0
            while spent < nodes if is_first else is_busy:
                witness, more = portfolio.attempt(goal, nodes / 4)
                found += [] if witness is None else [witness]
                spent += more
            return found, spent

        with ThreadPoolExecutor(threads - 1) as pool:
            try:
                others = [pool.submit(work, portfolio, False) for portfolio in self._portfolios[1:threads]]
                found, spent = work(self._portfolios[0], True)
            finally:
                is_busy = False
        return min([*found, *(one for other in others for one in other.result()[0])], key=len, default=None), spent

    def _portfolio(self, seed: int) -> Portfolio:
        columns, blind, is_first = self.columns, tuning.DOUBT_OF_BLIND_METHODS, seed == 0
        # Windows and halves can take long, and only the first thread can be stopped within an attempt.
        methods: list[tuple[bool, Any, tuple[Any, ...], float]] = [
            (is_first, InformationSets, (self.poll,), 1),
            (True, Descents, (seed,), 1),
            (True, Decoding, (seed,), 1),
            (
                columns.size <= tuning.MOST_COLUMNS_FOR_BLIND_SETS and not self.only,
                Descents,
                (~seed & 0xFFFF, None, BLIND),
                blind,
            ),
            (is_first, Halves, (self.poll,), blind),
            (len(self._generators) > 0, Subspaces, (self._generators, seed), blind),
        ]
        arms = [
            Arm(kind(columns, *arguments), doubt)
            for applies, kind, arguments, doubt in methods
            if applies and (self.only is None or kind in self.only)
        ]
        return Portfolio(arms, tuning.MOST_DOUBT_OF_A_METHOD)
