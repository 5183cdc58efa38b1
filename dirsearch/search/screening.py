"""Cheap proofs that a candidate is no better than a kept code: light witnesses, found without stim."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import random_words
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control
from dirsearch.distance.rules import Rules
from dirsearch.distance.witness.descents import Descents
from dirsearch.distance.witness.search import WitnessSearch
from dirsearch.geometry.layout import is_x_ancilla, layout_translations
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.reduce import distinct_columns
from dirsearch.search import matrices
from dirsearch.search.candidates import Candidate

_NODES_FOR_AN_OPERATOR = 500
_NODES_A_HUNT = 60_000
_NODES_A_STEP, _HEAVIEST_FOR_EFFORT = 2_000, 13
_GLANCE_EFFORT = 8


class Bounds(NamedTuple):
    """Upper bounds on d and on d_circ, each the weight of a witness."""

    d: int
    d_circ: int

    def exceed(self, target: "Bounds") -> bool:
        """Whether the candidate might still reach one of the fronts."""
        return self.d > target.d or self.d_circ > target.d_circ


def fault_columns(own: np.ndarray, other: np.ndarray, logicals: np.ndarray, circuit: bool) -> Columns:
    """The problem of `matrices.faults`."""
    start, rows, flip_start, flips = matrices.faults(own, other, logicals, circuit)
    return Columns(Lists(start, rows), Lists(flip_start, flips), len(own) * (1 + circuit), logicals.shape[1])


def lighter_than(upper: int, columns: Columns, enough: int, effort: float) -> np.ndarray | None:
    """A logical error of under `upper` columns, if one is found. One within `enough` ends the search.

    It goes on for `effort` w^4 nodes, where w is the least weight known: a light bound is seldom loose.
    """
    search, lightest = WitnessSearch(columns), None
    while upper > enough and search.spent < effort * min(upper, _HEAVIEST_FOR_EFFORT) ** 4:
        if (found := search.lightest(upper, enough, max(search.spent / 2, _NODES_A_STEP))) is not None:
            upper = len(lightest := found)
    return lightest


class Screen:
    """Looks for witnesses of one candidate. Its effort, and so its result, depends on nothing but the targets."""

    def __init__(self, candidate: Candidate) -> None:
        self.candidate = candidate
        torus = candidate.torus
        self.schedule = matrices.schedules(
            np.array(candidate.word.offsets), candidate.layout, torus.a, torus.b, torus.c
        )
        self.logicals = matrices.x_logicals(*self.schedule, candidate.n)

    def columns(self, circuit: bool) -> Columns:
        return fault_columns(self.schedule[0], self.schedule[1], self.logicals, circuit)

    def bounds(self, target: Bounds) -> Bounds:
        """Tries for witnesses within the targets. A logical operator is a witness for the circuit too."""
        code = self.columns(circuit=False)
        if (d := self._lightest_operator(code, min(target))) > target.d:
            d = self._hunt(code, target.d) or d
        return Bounds(d, d if d <= target.d_circ else self._hunt(self.columns(circuit=True), target.d_circ) or d)

    def glance(self, target: Bounds, effort: float = _GLANCE_EFFORT) -> Bounds:
        """Bounds for d_circ's sake alone, by information sets. Past weight 8 they find far more than a hunt does."""
        if (d := self._lightest_operator(self.columns(circuit=False), target.d_circ)) <= target.d_circ:
            return Bounds(d, d)
        faults = self.columns(circuit=True)
        if not (faults := faults.take(distinct_columns(faults))).checks.lengths().all():
            return Bounds(d, 1)
        witness = lighter_than(d, faults, target.d_circ, effort)
        return Bounds(d, d if witness is None else len(witness))

    def _lightest_operator(self, code: Columns, enough: int) -> int:
        witness = WitnessSearch(code, only=(Descents,)).lightest(code.size + 1, enough, _NODES_FOR_AN_OPERATOR)
        return self.candidate.n if witness is None else len(witness)

    def _hunt(self, columns: Columns, weight: int) -> int | None:
        if not columns.checks.lengths().all():
            columns = columns.take(np.flatnonzero(columns.checks.lengths()))
        nodes = _NODES_A_HUNT << max(weight - 8, 0) * 3 // 4
        # The translations only steer: every witness that the kernel reports has passed its own parity check.
        cluster, search = ClusterSearch(columns, self._translations(columns), Rules()), WitnessSearch(columns, only=())
        cluster.learn_exchanges(weight, _NODES_A_HUNT / 2, Control())
        search.use_hunts(lambda: cluster, nodes)
        witness = search.lightest(weight + 1, weight, 1)
        return None if witness is None else len(witness)

    def _translations(self, columns: Columns) -> np.ndarray:
        _, layout, torus, _ = self.candidate
        x, y = torus.point(np.arange(torus.area))
        sites = np.flatnonzero(((x + y) % 2 == 1) & is_x_ancilla(layout, x, y))
        words = random_words(columns.check_count)
        by_hash = np.argsort(columns.checks.hashes(words), kind="stable")
        generators = np.zeros((2, columns.size), np.int64)
        for images, (dx, dy) in zip(generators, layout_translations(layout), strict=True):
            checks = np.searchsorted(sites, torus.site(x[sites] + dx, y[sites] + dy))
            rows = np.concatenate([checks, checks + len(checks)])[: columns.check_count]
            images[np.argsort(columns.checks.hashes(words[rows]), kind="stable")] = by_hash
        return generators
