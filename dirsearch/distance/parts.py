"""From problems to the provers of their parts."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from dirsearch.distance.control import Control
from dirsearch.distance.prover import NO_LOGICAL_ERROR, Prover
from dirsearch.distance.rules import Rules
from dirsearch.distance.witness.search import WitnessSearch
from dirsearch.parity.columns import Columns
from dirsearch.parity.flags import bases_apart
from dirsearch.parity.problem import Problem
from dirsearch.parity.reduce import Part, components, reduced_parts
from dirsearch.parity.rounds import fold_to_one_round

Offer = Callable[[np.ndarray | None], float]

_NODES_TO_LIFT = 5_000  # An error has some hundreds of faults to choose from.


class StandIn:
    """One round, or each basis on its own, stands for a long part, until a lightest error has no real one to match.

    `classes` has a label for each real column, which those that stand in as the same column share.
    """

    def __init__(self, problem: Problem, offer: Offer, long: Prover) -> None:
        self.problem, self._offer, self.long, self.lightest = problem, offer, long, np.inf
        self.provers: list[Prover] = []
        long.state.lower = NO_LOGICAL_ERROR

    def offer(self, classes: np.ndarray, witness: np.ndarray | None) -> float:
        if witness is not None:
            self.lightest = min(self.lightest, len(witness))
            if not self.problem.is_witness(witness.tolist()):
                witness = self._lifted(classes, witness)
        return min(self._offer(witness), self.lightest)

    def _lifted(self, classes: np.ndarray, witness: np.ndarray) -> np.ndarray | None:
        """A real error made of faults that stand in as the same columns."""
        columns, origin = self.long.part
        own = np.flatnonzero(np.isin(classes, classes[np.isin(origin, witness)]))
        search = WitnessSearch(columns.take(own).without_empty_rows())
        found = search.lightest(self._offer(None), len(witness), _NODES_TO_LIFT)
        return None if found is None else origin[own[found]]

    def hand_over_if_loose(self) -> None:
        if (
            self.lightest
            <= (lower := min(prover.lower for prover in self.provers))
            < min(self._offer(None), NO_LOGICAL_ERROR)
        ):
            self.long.state.lower = lower  # First, since a checkpoint may be saved at any point.
            for prover in self.provers:
                prover.state.lower = NO_LOGICAL_ERROR


def provers_of(
    problem: Problem, offer: Offer, control: Control, rules: Rules, solver: str
) -> Iterator[Prover | StandIn]:
    def prover(part: Part, offer: Offer = offer) -> Prover:
        return Prover(part, problem.symmetries, offer, control, rules, solver)

    def split(columns: Columns) -> list[Part]:
        return reduced_parts(columns) if rules.reductions else components(columns, np.arange(columns.size))

    for part in split(Columns.from_problem(problem)):
        fold = fold_to_one_round(part.columns) if rules.rounds else None
        views = [(fold.columns, fold.unfolded, fold.classes)] if fold else []
        if not fold and rules.flags:
            views = [(basis.columns, basis.real, basis.classes) for basis in bases_apart(part.columns)]
        if not views:
            yield prover(part)
            continue
        pieces = [
            (Part(piece.columns, part.origin[real[piece.origin]]), classes)
            for columns, real, classes in views
            for piece in split(columns)
        ]
        if (fold and fold.is_exact) or not pieces:
            yield from (prover(piece) for piece, _ in pieces)
            continue
        stand_in = StandIn(problem, offer, prover(part))
        stand_in.provers = [prover(piece, partial(stand_in.offer, classes)) for piece, classes in pieces]
        for one in (stand_in.long, *stand_in.provers):
            one.may_be_a_copy = False  # Two folds can be alike where their real parts are not.
            yield one
        yield stand_in
