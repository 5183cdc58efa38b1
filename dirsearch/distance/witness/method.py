"""What every way of looking for witnesses has in common, and how several of them share their time."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from dirsearch.distance import tuning


class Goal(NamedTuple):
    """A witness of `enough` columns ends the search. `best` is the lightest known here, though `upper` may be less."""

    enough: int
    upper: int
    best: np.ndarray | None


class Attempt(NamedTuple):
    """The lightest logical error that it met, even one that is no news, and the nodes that it took."""

    witness: np.ndarray | None
    nodes: float


class Method(Protocol):
    def least_nodes(self, goal: Goal) -> float:
        """About what its next attempt takes. It is infinite if the method has nothing to offer."""

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        """Work for about so many nodes, or for its least."""


@dataclass(eq=False)
class Arm:
    """A method and its record. Until it finds anything, its time counts `doubt` times."""

    method: Method
    doubt: float = 1
    spent: float = 0
    lightest: int = 0
    repeats: int = 0  # How often it has met that weight again.


class Portfolio:
    """Gives the time to the methods that are gaining: those whose errors are light, and not the same again and again.

    No method's time counts more than `most_doubt` times, so none is left out for good.
    """

    def __init__(self, arms: list[Arm], most_doubt: float) -> None:
        self.arms, self.most_doubt = arms, most_doubt

    def least_nodes(self, goal: Goal) -> float:
        return self._next(goal).method.least_nodes(goal) if self.arms else np.inf

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        arm = self._next(goal)
        witness, spent = made = arm.method.attempt(goal, min(nodes, arm.spent / 2))
        arm.spent += spent
        if witness is not None:
            arm.repeats += len(witness) == arm.lightest
            if not 0 < arm.lightest <= len(witness):
                arm.lightest, arm.repeats = len(witness), 0
        return made

    def _next(self, goal: Goal) -> Arm:
        return min(self.arms, key=lambda arm: (arm.spent + arm.method.least_nodes(goal)) * self._doubt(arm, goal))

    def _doubt(self, arm: Arm, goal: Goal) -> float:
        if not arm.lightest:
            return arm.doubt
        behind = 1 + max(arm.lightest - goal.upper, 0) / tuning.WEIGHTS_TO_QUARTER_A_SHARE
        return min(behind * behind * (1 + arm.repeats / tuning.REPEATS_TO_HALVE_A_SHARE), self.most_doubt)
