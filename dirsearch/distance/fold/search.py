"""Settles one weight of a part through its fold. docs/reference/solver.md argues why no logical error is missed."""

from collections.abc import Callable, Sequence

import numpy as np

from dirsearch.distance import tuning
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control, Level, Tally, next_nodes
from dirsearch.distance.fold import lift
from dirsearch.distance.fold.closure import closure
from dirsearch.distance.fold.folding import Fold, Guess, fold_of, induced_generators
from dirsearch.distance.rules import Rules
from dirsearch.distance.trellis.method import Trellis
from dirsearch.parity.columns import Columns
from dirsearch.parity.symmetry import group_elements

_MOST_SLACK = 3  # Beyond it, an error may have a separate trivial part of four columns, and not all those are known.
_NODES_A_SLICE = 50_000

# Runs a level until it has so many solutions or nodes, with a checkpoint if there is one.
Runner = Callable[[Level, float, float], Tally]


class DoesNotPay(Exception):
    """The fold is too loose, or its listing was cut short."""


def promising_fold(columns: Columns, ratio: float, guesses: Sequence[Guess]) -> Fold | None:
    """One with so many times fewer columns."""
    for guess in guesses:
        fold = fold_of(columns, guess(columns))
        is_smaller = fold.columns.check_count < columns.check_count and ratio * fold.columns.size <= columns.size
        if is_smaller and fold.columns.size and fold.columns.checks.lengths().all():
            return fold
    return None


class FoldSearch:
    """`generators` are symmetries of the real problem. Only those can stand between a folded error and its lift."""

    def __init__(self, columns: Columns, fold: Fold, generators: np.ndarray, rules: Rules, control: Control) -> None:
        self.columns, self.control = columns, control
        self.search = ClusterSearch(fold.columns, induced_generators(fold, generators, control.poll), rules)
        self.class_of = np.append(np.argsort(self.search.origin), fold.columns.size)[fold.class_of]
        self.lower, self.is_exact, self.history = 1, False, list[int]()  # Of the fold's own distance.
        self.trellis = Trellis(self.search.columns, control)

    def settle(self, witness: np.ndarray) -> np.ndarray | None:
        """Takes a lightest error of the fold. Returns a real one of that weight, if one is quickly found from it."""
        self.lower, self.is_exact = len(witness), True
        try:
            return self._lift(witness[None].astype(np.uint32), tuning.NODES_TO_LIFT_A_WITNESS)
        except DoesNotPay:
            return None

    def lightest(self, weight: int, allowance: float, run: Runner) -> np.ndarray | None:
        """A real logical error of `weight` columns, given that none is lighter; or None if there is none.

        Raises DoesNotPay if the fold is loose and takes over `allowance` nodes.
        """
        while self.lower < weight and not self.is_exact:
            self.control.run(self._level(self.lower), tally := Tally())
            self._note(tally)
        slack = weight - self.lower
        if slack == _MOST_SLACK:
            self.search.learn_exchanges(3, np.inf, self.control)
        if slack > _MOST_SLACK - (not self.search.has_all_triangles) or slack >= self.lower:
            raise DoesNotPay
        level = self._level(weight)
        tally = run(level, tuning.MOST_FOLDED_ERRORS, allowance if slack else np.inf)
        if len(tally.finished) < level.batches:
            raise DoesNotPay
        self._note(tally)
        return self._lift(np.concatenate(tally.found), allowance) if tally.found else None

    def _level(self, weight: int) -> Level:
        expected = next_nodes(self.history, self.search.columns.size)
        self.search.learn_exchanges(weight, expected, self.control)
        return self.search.level(weight, expected, self.control, lightest=self.lower, many=True)

    def _note(self, tally: Tally) -> None:
        self.history.append(tally.nodes)
        self.is_exact |= bool(tally.found)
        self.lower += not self.is_exact

    def _lift(self, found: np.ndarray, allowance: float) -> np.ndarray | None:
        lifter = lift.new_lifter(self.columns, self.class_of, self.search.columns.size, found.shape[1])
        group = group_elements(self.search.images.generators, tuning.MOST_FOLD_SYMMETRIES).copy()
        registers, lifted = lifter.registers, 0
        for errors in closure(found[np.lexsort(found.T)], self.search.exchanges, group):
            registers[lift.ERROR], lifted = 0, lifted + len(errors)
            while registers[lift.ERROR] < len(errors):
                if lift.lift(lifter, errors, registers[lift.NODES] + _NODES_A_SLICE):
                    columns, counts = np.unique(lifter.chosen[: registers[lift.DEPTH]], return_counts=True)
                    return columns[counts % 2 == 1]
                if (
                    registers[lift.NODES] + lifted * tuning.NODES_A_LIFT > allowance
                    or lifted > tuning.MOST_FOLDED_ERRORS
                ):
                    raise DoesNotPay
                self.control.poll()
        return None
