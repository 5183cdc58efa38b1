"""Automorphisms and isomorphisms of Tanner graphs by bliss, if the extra is installed. It is under the GPL."""

from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from dirsearch.parity.columns import Lists

_MOST_GENERATORS = 64
_EDGE_VISITS = 2_000_000_000  # Some graphs take any search exponential time.


@cache
def is_installed() -> bool:
    return find_spec("pybliss") is not None


class BlissGraph:
    """`rows` has each column's rows. Rows from `plain_rows` on have a colour of their own."""

    def __init__(self, rows: Lists, height: int, plain_rows: int, poll: Callable[[], None]) -> None:
        import pybliss

        self.size, self.poll, self.new_stats = rows.size, poll, pybliss.Stats
        self.most_nodes = _EDGE_VISITS // (len(rows.items) + 1)
        self.graph = pybliss.Graph(rows.size + height)
        self.graph.set_splitting_heuristic(pybliss.Graph.SplittingHeuristic.shs_fsm)
        for row in range(height):
            self.graph.change_color(rows.size + row, 1 + (row >= plain_rows))
        for column, row in zip(rows.owners().tolist(), (rows.items + np.int64(rows.size)).tolist(), strict=True):
            self.graph.add_edge(column, row)

    def automorphisms(self) -> list[np.ndarray]:
        found: list[np.ndarray] = []
        self._search(self.graph.find_automorphisms, found, _MOST_GENERATORS)
        return found

    def map_onto(self, other: "BlissGraph") -> np.ndarray | None:
        """A guess, which is right if the graphs are isomorphic."""
        ours, theirs = (one._search(one.graph.get_permutation_to_canonical_form, []) for one in (self, other))
        return np.argsort(theirs[: other.size], kind="stable")[np.argsort(np.argsort(ours[: self.size], kind="stable"))]

    def _search(self, method: Callable[..., Any], found: list[np.ndarray], most_found: float = np.inf) -> Any:
        """A canonical form is right only if its search runs to the end, however many generators it meets."""
        stats, stops = self.new_stats(), list[BaseException]()

        def must_stop() -> bool:
            try:
                self.poll()
            except BaseException as stop:  # It must not unwind through bliss.
                stops.append(stop)
            return bool(stops) or len(found) >= most_found or stats.n_nodes > self.most_nodes

        result = method(stats, lambda _, images: found.append(images[: self.size].astype(np.int64)), must_stop)
        if stops:
            raise stops[0]
        return result
