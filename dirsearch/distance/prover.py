"""Raises one part's lower bound a step at a time, with whichever method is cheapest."""

import hashlib
import platform
import time
from collections.abc import Callable, Sequence
from functools import cached_property

import numba
import numpy as np

from dirsearch.base.jit import source_digest
from dirsearch.distance import brouwer_zimmermann, elimination, graphlike, symmetry
from dirsearch.distance.checkpoint import PartState
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control, Level, Tally
from dirsearch.distance.reduce import Part
from dirsearch.distance.rules import Rules
from dirsearch.distance.witnesses import InformationSets, survey

NO_LOGICAL_ERROR = 2**62  # The lower bound of a part that has none, or that another part stands for.

_LEAST_GROWTH, _MOST_GROWTH = 3, 10
_WORD_OPERATIONS_A_NODE = 300
_SHARE_FOR_INFORMATION_SETS = 0.02
_SHARE_FOR_HUNTS = 0.05
_FEWEST_NODES_FOR_HUNTS = 200_000
_MOST_NODES_FOR_INFORMATION_SETS = 3_000_000


def fingerprint(level: Level) -> str:
    """A batch means the same only under the same plan, the same source and the same compiler."""
    build = source_digest(__name__), numba.__version__, np.__version__, platform.machine()
    return hashlib.sha256(repr((build, level.fingerprint())).encode()).hexdigest()


class Prover:
    """`offer` takes each witness, in the whole problem's columns, and returns the best upper bound so far."""

    def __init__(
        self,
        part: Part,
        hints: Sequence[np.ndarray],
        offer: Callable[[np.ndarray | None], float],
        control: Control,
        rules: Rules,
        cluster_only: bool,
    ) -> None:
        self.part, self.columns, self.hints = part, part.columns, hints
        self._offer, self.control, self.rules, self.cluster_only = offer, control, rules, cluster_only
        self.state = PartState()
        self.method = "cluster"
        self.edges = len(self.columns.checks.items)
        self.parities: frozenset[int] | None = None
        self.generators: np.ndarray | None = None
        self._search: ClusterSearch | None = None
        self._running: tuple[Level, Tally, float, int] | None = None

    @property
    def digest(self) -> str:
        arrays = *self.columns.checks, *self.columns.logicals
        return hashlib.sha256(b"".join(array.astype("<u4").tobytes() for array in arrays)).hexdigest()

    @property
    def lower(self) -> int:
        return self.state.lower

    @property
    def expected_nodes(self) -> float:
        """A guess at the next level, from the growth of the last ones."""
        *_, earlier, _, last = [self.columns.size // 8] * 3 + self.state.history
        return last * min(max((last / max(earlier, 1)) ** 0.5, _LEAST_GROWTH), _MOST_GROWTH)

    @property
    def wants_symmetry(self) -> bool:
        repaid = self.rules.eager or self.expected_nodes > self.edges / 2 + 500
        return self.generators is None and repaid and self.lower > 2 and symmetry.is_affordable(self.columns)

    def offer(self, witness: np.ndarray | None) -> float:
        return self._offer(None if witness is None else self.part.origin[witness])

    def advance(self) -> None:
        """Raise the bound, or find a witness that meets it."""
        if not self.columns.check_count:
            self.offer(np.zeros(1, np.int64))
        elif self.rules.graphlike and not self.cluster_only and graphlike.is_graphlike(self.columns):
            self._solve_graph()
        elif self.lower > min(self.columns.size, self.columns.check_count + 1):
            self.state.lower = NO_LOGICAL_ERROR  # A lightest logical error has no dependent proper subset.
        elif self.parities is None and self._survey_is_due():
            self.survey()
        elif self.parities and self.lower % 2 not in self.parities:
            self.state.lower += 1
        else:
            enumerating = self._enumeration_is_cheaper()
            nodes = self._enumeration.nodes(self.lower) if enumerating else self.expected_nodes
            # Information sets run on one thread, while the level runs on all.
            if self.find_witnesses(nodes * _SHARE_FOR_INFORMATION_SETS / self.control.jobs) > self.lower:
                self._exhaust_level(enumerating)

    def survey(self) -> None:
        witness, parities = survey(self.columns, self.control.poll)
        self.parities = parities if self.rules.parity else frozenset({0, 1})
        if witness is None:
            self.state.lower = NO_LOGICAL_ERROR
        elif self.rules.witnesses:
            self.offer(witness)

    def find_witnesses(self, nodes: float) -> float:
        """Spend the time of so many nodes on information sets. Returns the upper bound."""
        if self.rules.witnesses and self.parities and (nodes > 200 or self.rules.eager):
            work = min(nodes, _MOST_NODES_FOR_INFORMATION_SETS) * _WORD_OPERATIONS_A_NODE + 1
            for witness in self._information_sets.witnesses(work, self.control.poll):
                if self.offer(witness) <= self.lower:
                    break
        return self.offer(None)

    def tighten(self) -> None:
        """Before the bracket is left open, spend a little of what the next level would take on lighter witnesses."""
        nodes = min(self.expected_nodes * _SHARE_FOR_HUNTS, _MOST_NODES_FOR_INFORMATION_SETS / 10) + 2_000
        if self._search is not None and self.rules.witnesses:
            for weight in range(self.lower, int(min(self.find_witnesses(nodes), self.lower + 4))):
                if (witness := self._search.hunt(weight, nodes, self.control)) is not None:
                    self.offer(witness)
                    return

    def find_symmetry(self) -> None:
        self.generators = np.zeros((0, self.columns.size), np.int64)
        if self.rules.symmetry:
            self.generators = symmetry.find_generators(self.columns, self.control.poll, self._hints_in_part)
        if len(self.generators):
            self._search = None

    def is_isomorphic(self, other: "Prover") -> bool:
        return symmetry.are_isomorphic(self.columns, other.columns, self.control.poll)

    def estimate(self) -> tuple[float, float] | None:
        """For the level in hand: the fraction done, and a guess at the seconds left."""
        if self._running is None:
            return None
        level, tally, started, nodes_before = self._running
        expected = max(level.expected_nodes, 1.25 * tally.nodes, 1)
        fraction = max(tally.nodes / expected, len(tally.finished) / level.batches)
        rate = max(tally.nodes - nodes_before, 1) / (time.perf_counter() - started)
        return fraction, tally.nodes * (1 / max(fraction, 1e-9) - 1) / rate

    def saved_state(self) -> PartState:
        if self._running is not None:
            level, tally, *_ = self._running
            self.state.fingerprint = fingerprint(level)
            self.state.finished = [list(entry) for entry in sorted(tally.finished.copy().items())]
        return self.state

    @cached_property
    def _information_sets(self) -> InformationSets:
        return InformationSets(self.columns)

    @cached_property
    def _enumeration(self) -> brouwer_zimmermann.BrouwerZimmermann:
        return brouwer_zimmermann.BrouwerZimmermann(self.columns)

    def _survey_is_due(self) -> bool:
        rows = self.columns.check_count
        return rows <= elimination.MAX_CHECKS and (rows < 10_000 or self.expected_nodes > rows**2 / 1_000)

    def _hints_in_part(self) -> list[np.ndarray]:
        origin = self.part.origin
        return [np.searchsorted(origin, hint[origin]) for hint in self.hints if len(hint) > origin[-1]]

    def _solve_graph(self) -> None:
        self.method, shortest = "graphlike", NO_LOGICAL_ERROR
        for cycle in graphlike.ever_shorter_cycles(self.columns, self.control.poll):
            self.offer(cycle)
            shortest = len(cycle)
        self.state.lower = shortest

    def _enumeration_is_cheaper(self) -> bool:
        if self.cluster_only or not self.rules.brouwer_zimmermann or self.columns.size > brouwer_zimmermann.MAX_COLUMNS:
            return False
        expected = self.expected_nodes
        is_dense = self.edges > 8 * self.columns.check_count or self.columns.size <= 128
        return self.rules.eager or (is_dense and expected > 5_000 and self._enumeration.nodes(self.lower) < expected)

    def _cluster_search(self) -> ClusterSearch:
        if self._search is None:
            generators = np.zeros((0, self.columns.size), np.int64) if self.generators is None else self.generators
            self._search = ClusterSearch(self.columns, generators, self.rules)
        return self._search

    def _exhaust_level(self, enumerating: bool) -> None:
        expected, witness = self.expected_nodes, None
        if enumerating:
            self.method = "brouwer-zimmermann"
            tally = self._run(self._enumeration.level(self.lower))
            witness, nodes = tally.found[0][0] if tally.found else None, int(min(expected, 2**60))
        else:
            self.method, search = "cluster", self._cluster_search()
            search.learn_exchanges(self.lower, expected, self.control)
            if self.rules.witnesses and (expected > _FEWEST_NODES_FOR_HUNTS or self.rules.eager):
                witness = search.hunt(self.lower, expected * _SHARE_FOR_HUNTS, self.control)
            if witness is None:
                tally = self._run(search.level(self.lower, expected, self.control))
                witness, nodes = search.in_part(tally.found[0][0]) if tally.found else None, tally.nodes
        if witness is None:
            self.state = PartState(self.lower + 1, [*self.state.history, nodes])
        else:
            self.offer(witness)

    def _run(self, level: Level) -> Tally:
        resumed = self.state.finished and self.state.fingerprint == fingerprint(level)
        finished = {batch: nodes for batch, nodes in self.state.finished if resumed}
        tally = Tally(finished, sum(finished.values()))
        self._running = level, tally, time.perf_counter(), tally.nodes
        self.control.run(level, tally)
        self._running = None
        return tally
