"""Decides, weight by weight, whether a part's sweep is worth preparing, and how carefully."""

import math

import numpy as np

from dirsearch.distance import tuning
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control
from dirsearch.distance.rules import Rules
from dirsearch.distance.sweep.search import LIGHTEST, SweepSearch
from dirsearch.parity.columns import Columns


class Sweeps:
    def __init__(self, columns: Columns, rules: Rules, control: Control) -> None:
        self.columns, self.rules, self.control = columns, rules, control
        self.search: SweepSearch | None = None

    def nodes(self, weight: int) -> float:
        """Of that level, if a sweep is prepared."""
        return self.search.nodes(weight) if self.search else math.inf

    def cheaper(self, weight: int, level: float, ahead: float) -> SweepSearch | None:
        """Than a search whose level takes so many nodes, and which is predicted to take `ahead` in all."""
        first = tuning.NODES_TO_PREPARE_A_SWEEP + tuning.NODES_AN_EDGE_FOR_A_SWEEP * len(self.columns.checks.items)
        stake = min(tuning.SHARE_FOR_A_SWEEP * ahead, tuning.LEVELS_FOR_A_SWEEP * level)
        is_heavy = len(self.columns.checks.items) >= tuning.LEAST_DEGREE_FOR_A_SWEEP * self.columns.size
        if not self.search and weight >= LIGHTEST and ((is_heavy and first < stake) or self.rules.eager):
            self._prepare(0)
        if self.search and not self.search.effort and tuning.FIRST_COSTS_FOR_CARE * first < self.nodes(weight) < level:
            self._prepare(1)
        return self.search if self.nodes(weight) < (math.inf if self.rules.eager else level) else None

    def _prepare(self, effort: int) -> None:
        """Its exchanges come from a search of their own, so that a resumed proof finds the same."""
        finder = ClusterSearch(self.columns, np.zeros((0, self.columns.size), np.int64), self.rules)
        finder.learn_exchanges(tuning.LONGEST_EXCHANGE_OF_A_SWEEP[effort], math.inf, self.control)
        self.search = SweepSearch(self.columns, finder.exchanges.members.renamed(finder.origin), self.control, effort)
