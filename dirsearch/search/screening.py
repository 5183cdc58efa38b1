"""Cheap proofs that a candidate is no better than a kept code: light witnesses, found without stim."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import random_words
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.columns import Columns, Lists
from dirsearch.distance.control import Control
from dirsearch.distance.elimination import Eliminator
from dirsearch.distance.rules import Rules
from dirsearch.geometry.layout import is_x_ancilla, layout_translations
from dirsearch.search import matrices
from dirsearch.search.candidates import Candidate

_INFORMATION_SETS = 12
_NODES_A_HUNT = 60_000


class Bounds(NamedTuple):
    """Upper bounds on d and on d_circ, each the weight of a witness."""

    d: int
    d_circ: int

    def exceed(self, target: "Bounds") -> bool:
        """Whether the candidate might still reach one of the fronts."""
        return self.d > target.d or self.d_circ > target.d_circ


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
        start, rows, flip_start, flips = matrices.faults(*self.schedule, self.logicals, circuit)
        n, k = self.logicals.shape
        return Columns(Lists(start, rows), Lists(flip_start, flips), n if circuit else n // 2, k)

    def bounds(self, target: Bounds) -> Bounds:
        """Tries for witnesses within the targets. A logical operator is a witness for the circuit too."""
        code = self.columns(circuit=False)
        eliminator, random = Eliminator(code), np.random.default_rng(0)
        d = code.size
        for _ in range(_INFORMATION_SETS):
            witness = eliminator.run(random.permutation(code.size), lambda: None)
            d = d if witness is None else min(d, len(witness))
            if d <= min(target):
                return Bounds(d, d)
        if d > target.d:
            d = self._hunt(code, target.d) or d
        return Bounds(d, d if d <= target.d_circ else self._hunt(self.columns(circuit=True), target.d_circ) or d)

    def _hunt(self, columns: Columns, weight: int) -> int | None:
        if not columns.checks.lengths().all():
            columns = columns.take(np.flatnonzero(columns.checks.lengths()))
        # The translations only steer: every witness that the kernel reports has passed its own parity check.
        search, control = ClusterSearch(columns, self._translations(columns), Rules()), Control()
        search.learn_exchanges(weight, _NODES_A_HUNT / 2, control)
        witness = search.hunt(weight, _NODES_A_HUNT * 2 ** max(weight - 8, 0) ** 0.75, control)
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
