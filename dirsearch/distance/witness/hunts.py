"""Cluster searches that give up on any large syndrome."""

from collections.abc import Callable

from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control
from dirsearch.distance.witness.method import Attempt, Goal


class Hunts:
    """Each looks for a witness that ends the search, and for twice as long as the last."""

    def __init__(self, search: Callable[[], ClusterSearch], poll: Callable[[], None], nodes: float) -> None:
        self.search, self.nodes, self.control = search, nodes, Control()
        self.control.poll = poll  # type: ignore[method-assign]

    def least_nodes(self, goal: Goal) -> float:
        return self.nodes

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        spent, self.nodes = self.nodes, 2 * self.nodes
        return Attempt(self.search().hunt(goal.enough, spent, self.control), spent)
