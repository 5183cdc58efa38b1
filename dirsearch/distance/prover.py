"""Raises one part's lower bound a step at a time, with whichever method is cheapest."""

import hashlib
import math
import time
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from dirsearch.base.jit import build_of
from dirsearch.distance import brouwer_zimmermann, graphlike, tuning
from dirsearch.distance.checkpoint import PartState
from dirsearch.distance.cluster.roots import rooted_in_heavy_columns, rooted_where_slides_stop
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control, Level, Tally, growth_of, next_nodes
from dirsearch.distance.fold.folding import GUESSES, Guess
from dirsearch.distance.fold.search import DoesNotPay, FoldSearch, promising_fold
from dirsearch.distance.rules import Rules
from dirsearch.distance.sweep.choice import Sweeps
from dirsearch.distance.sweep.search import SweepSearch
from dirsearch.distance.trellis.kernel import HEAVIEST
from dirsearch.distance.trellis.method import Trellis
from dirsearch.distance.witness import budget
from dirsearch.distance.witness.search import WitnessSearch
from dirsearch.parity import elimination, symmetry
from dirsearch.parity.reduce import Part

NO_LOGICAL_ERROR = 2**62  # The lower bound of a part that has none, or that another part stands for.


def fingerprint(level: Level) -> str:
    """A batch means the same only under the same plan, the same source and the same compiler."""
    return hashlib.sha256(f"{build_of(__name__)} {level.fingerprint()}".encode()).hexdigest()


class Prover:
    """`offer` takes each witness, in the whole problem's columns, and returns the best upper bound so far."""

    def __init__(
        self,
        part: Part,
        hints: Sequence[np.ndarray],
        offer: Callable[[np.ndarray | None], float],
        control: Control,
        rules: Rules,
        solver: str,
    ) -> None:
        self.part, self.columns, self.hints = part, part.columns, hints
        self._offer, self.control, self.rules, self.solver = offer, control, rules, solver
        self.state = PartState()
        self.method, self.max_weight = "cluster", np.inf
        self.may_be_a_copy = True
        self.edges = len(self.columns.checks.items)
        self.parities: frozenset[int] | None = None
        self.generators: np.ndarray | None = None
        self._search: ClusterSearch | None = None
        self._has_chosen_roots = False
        self._unrepaid = 0.0  # Nodes spent on witnesses ahead of the level's share.
        self._running: tuple[Level, Tally, float, int] | None = None
        self._trellis = Trellis(self.columns, control)
        self._trellis_in_hand: Trellis | None = None
        self._sweeps = Sweeps(self.columns, rules, control)

    @property
    def digest(self) -> str:
        arrays = *self.columns.checks, *self.columns.logicals
        return hashlib.sha256(b"".join(array.astype("<u4").tobytes() for array in arrays)).hexdigest()

    @property
    def lower(self) -> int:
        return self.state.lower

    @property
    def expected_nodes(self) -> float:
        """Of the next level. The history is always that of a plain search, as measured or as guessed."""
        return min(self._plain_nodes, self._sweeps.nodes(self.lower))

    @property
    def level_nodes(self) -> float:
        """What the next level will take by the method in hand, which can be far less than a plain search."""
        if self.method == "brouwer-zimmermann":
            return min(self._enumeration.nodes(self.lower), self._search_nodes)
        return self._search_nodes

    @property
    def _search_nodes(self) -> float:
        fold = self._fold_in_hand
        return next_nodes(fold.history, fold.search.columns.size) if fold else self.expected_nodes

    @property
    def _fold_in_hand(self) -> FoldSearch | None:
        return vars(self).get("_fold_search")

    @property
    def _plain_nodes(self) -> float:
        return next_nodes(self.state.history, self.columns.size)

    @property
    def wants_symmetry(self) -> bool:
        repaid = (
            self.rules.eager
            or self.expected_nodes > self.edges / tuning.EDGES_A_NODE_OF_SYMMETRY + tuning.NODES_FOR_SYMMETRY
        )
        return self.generators is None and repaid and self.lower > 2 and symmetry.is_affordable(self.columns)

    def offer(self, witness: np.ndarray | None) -> float:
        return self._offer(None if witness is None else self.part.origin[witness])

    @property
    def is_settled_at_once(self) -> bool:
        """Whether `advance` needs no search of a weight."""
        may_walk = self.rules.graphlike and self.solver == "auto"
        return not self.columns.check_count or (may_walk and graphlike.is_graphlike(self.columns))

    @property
    def has_a_level_due(self) -> bool:
        return bool(self.parities) and self.lower % 2 in (self.parities or ()) and not self.wants_symmetry

    def advance(self) -> None:
        """Raise the bound, or find a witness that meets it."""
        if not self.columns.check_count:
            self.offer(np.zeros(1, np.int64))
        elif self.is_settled_at_once:
            self._solve_graph()
        elif self.lower > min(self.columns.size, self.columns.check_count + 1):
            self.state.lower = NO_LOGICAL_ERROR  # A lightest logical error has no dependent proper subset.
        elif self.parities is None and self._survey_is_due():
            self.survey()
        elif trellis := self._trellis_due():
            self._solve_trellis(trellis)
        elif self.parities and self.lower % 2 not in self.parities:
            self.state.lower += 1
        else:
            self._settle_weight()

    def survey(self) -> None:
        witness, parities = elimination.survey(self.columns, self.control.poll)
        self.parities = parities if self.rules.parity else frozenset({0, 1})
        if witness is None:
            self.state.lower = NO_LOGICAL_ERROR
        elif self.rules.witnesses:
            self.offer(witness)

    def find_witnesses(self, nodes: float, threads: int = 1) -> float:
        """Spend the time of so many nodes on witnesses. Returns the upper bound."""
        if self.rules.witnesses and self.parities and (nodes > tuning.FEWEST_NODES_FOR_WITNESSES or self.rules.eager):
            for witness in self._witnesses.lighter(self.offer(None), self.lower, nodes + 1, threads):
                self.offer(witness)
        return self.offer(None)

    def tighten(self) -> None:
        """Before the bracket is left open, spend a little of what the next level would take on lighter witnesses."""
        least, most = tuning.NODES_TO_TIGHTEN
        if self.lower < NO_LOGICAL_ERROR:
            self.find_witnesses(min(self.expected_nodes * tuning.SHARE_TO_TIGHTEN, most) + least)

    def is_out_of_reach(self) -> bool:
        """Whether the time limit will leave the bracket open."""
        growth = growth_of(self.state.history, self.columns.size)
        is_far = budget.is_out_of_reach(self.level_nodes, growth, self._levels_left, self.control)
        return bool(self.rules.witnesses and self.parities) and is_far and not self._trellis_due()

    def find_symmetry(self) -> None:
        self.generators = np.zeros((0, self.columns.size), np.int64)
        if self.rules.symmetry:
            self.generators = symmetry.find_generators(self.columns, self.control.poll, self._hints_in_part)
        if len(self.generators):
            self._search, self._has_chosen_roots = None, False
            if "_witnesses" in vars(self):
                self._witnesses.use_symmetry(self.generators)

    def is_isomorphic(self, other: "Prover") -> bool:
        return symmetry.are_isomorphic(self.columns, other.columns, self.control.poll)

    @property
    def activity(self) -> str:
        trellis = self._trellis_in_hand
        return f"running a trellis of width {trellis.width}" if trellis else f"searching weight {self.lower}"

    def estimate(self) -> tuple[float, float] | None:
        """For the work in hand: the fraction done, and a guess at the seconds left."""
        if self._running is None:
            return self._trellis_in_hand.estimate() if self._trellis_in_hand else None
        level, tally, started, nodes_before = self._running
        expected = max(level.expected_nodes, 1.25 * tally.nodes, 1)
        fraction = max(tally.nodes / expected, len(tally.finished) / level.batches)
        rate = max(tally.nodes - nodes_before, 1) / (time.perf_counter() - started)
        return fraction, tally.nodes * (1 / max(fraction, 1e-9) - 1) / rate

    def saved_state(self) -> PartState:
        if self._running is not None:
            level, tally, *_ = self._running
            self.state.fingerprint = fingerprint(level)
            finished = tally.finished.copy()  # Solutions are not saved, so their batches must run again.
            self.state.finished = [
                [batch, finished[batch]] for batch in sorted(finished.keys() - tally.fruitful.copy())
            ]
        return self.state

    @cached_property
    def _witnesses(self) -> WitnessSearch:
        search = WitnessSearch(self.columns, self.control.poll)
        search.use_symmetry(self._known_generators)
        search.use_hunts(lambda: self._search or self._cluster_search())
        return search

    @cached_property
    def _fold_search(self) -> FoldSearch | None:
        return self._folded(1 if self.rules.eager else tuning.LEAST_FOLD_RATIO, GUESSES[:1])

    @cached_property
    def _fold_for_a_trellis(self) -> FoldSearch | None:
        """Any fold is far narrower, even one that is not worth a search."""
        return self._fold_in_hand or self._folded(tuning.LEAST_FOLD_RATIO_FOR_A_TRELLIS, GUESSES)

    def _folded(self, ratio: float, guesses: Sequence[Guess]) -> FoldSearch | None:
        fold = promising_fold(self.columns, ratio, guesses) if self.rules.fold else None
        return fold and FoldSearch(self.columns, fold, self._known_generators, self.rules, self.control)

    @property
    def _known_generators(self) -> np.ndarray:
        return np.zeros((0, self.columns.size), np.int64) if self.generators is None else self.generators

    @cached_property
    def _enumeration(self) -> brouwer_zimmermann.BrouwerZimmermann:
        return brouwer_zimmermann.BrouwerZimmermann(self.columns)

    def _survey_is_due(self) -> bool:
        rows = self.columns.check_count
        return rows <= elimination.MAX_CHECKS and (
            rows < tuning.ROWS_SURVEYED_AT_ONCE or self.expected_nodes > rows**2 / tuning.ROW_PAIRS_A_NODE
        )

    def _heavy_roots_are_due(self) -> bool:
        rows = self.columns.check_count
        cost = tuning.NODES_FOR_HEAVY_ROOTS + self.edges + rows**3 / tuning.ROW_TRIPLES_A_NODE
        # After the survey, a logical error is known to exist, so there will be a root.
        is_wanted = self.rules.heavy_roots and bool(self.parities) and not self._has_chosen_roots
        return is_wanted and (self.rules.eager or self.expected_nodes > cost)

    def _hints_in_part(self) -> list[np.ndarray]:
        origin = self.part.origin
        return [np.searchsorted(origin, hint[origin]) for hint in self.hints if len(hint) > origin[-1]]

    def _solve_graph(self) -> None:
        self.method, shortest = "graphlike", NO_LOGICAL_ERROR
        for cycle in graphlike.ever_shorter_cycles(self.columns, self.control.poll):
            self.offer(cycle)
            shortest = len(cycle)
        self.state.lower = shortest

    def _trellis_due(self) -> Trellis | None:
        """That of the part, or that of its fold."""
        if self.solver == "trellis" and self.lower < HEAVIEST:
            return self._trellis.insisted_on()
        if self.solver != "auto" or not self.rules.trellis or not self.parities:
            return None
        level = self._search_nodes
        share = tuning.SHARE_OF_THE_SEARCH_SO_FAR[self.lower >= tuning.WEIGHT_OF_A_DEEP_SEARCH]
        stake, ahead = share * (self._spent_on_witnesses + tuning.LEVELS_SO_FAR * level), self._ahead(level)
        if self._trellis.pays(stake, level, ahead):
            return self._trellis
        ahead *= tuning.SHARE_FOR_THE_TRELLIS_OF_A_FOLD
        is_worth_a_look = (
            self._trellis.is_prepared and tuning.SHARE_FOR_AN_ORDER * ahead > tuning.FEWEST_NODES_FOR_A_FOLD
        )
        fold = self._fold_for_a_trellis if self._fold_in_hand or is_worth_a_look else None
        return fold.trellis if fold and not fold.is_exact and fold.trellis.pays(stake, level, ahead) else None

    @property
    def _spent_on_witnesses(self) -> float:
        return self._witnesses.spent if "_witnesses" in vars(self) else 0

    def _ahead(self, level: float) -> float:
        """The nodes of the last level that the bracket may need, if this one takes so many."""
        levels = min(self._levels_left, tuning.MOST_LEVELS_PREDICTED)
        return level * growth_of(self.state.history, self.columns.size) ** max(levels - 1, 0)

    @property
    def _lacks_symmetry(self) -> bool:
        if self.generators is None:
            return not symmetry.is_affordable(self.columns)
        return self.columns.size <= (1 if self.rules.eager else tuning.MOST_SYMMETRY_FOR_A_SWEEP) * self._orbit_count

    @cached_property
    def _orbit_count(self) -> int:
        return len(np.unique(symmetry.orbit_labels(self._known_generators)))

    def _sweep_due(self) -> SweepSearch | None:
        if not self.rules.sweep or not self._lacks_symmetry:
            return None
        return self._sweeps.cheaper(self.lower, self._plain_nodes, self._ahead(self._plain_nodes))

    def _solve_trellis(self, trellis: Trellis) -> None:
        self.method, self._trellis_in_hand = "trellis", trellis
        weight = trellis.distance() or NO_LOGICAL_ERROR
        fold = None if trellis is self._trellis else self._fold_for_a_trellis
        if weight > self.lower:
            self.state = PartState(weight, self.state.history)
        if self.lower <= weight < min(self.offer(None), HEAVIEST):
            witness = trellis.witness(weight)
            self.offer(fold.settle(witness) if fold else witness)
        self._trellis_in_hand = None

    def _enumeration_is_cheaper(self) -> bool:
        if (
            self.solver != "auto"
            or not self.rules.brouwer_zimmermann
            or self.columns.size > brouwer_zimmermann.MAX_COLUMNS
        ):
            return False
        expected = self.expected_nodes
        is_dense = (
            self.edges > tuning.ENUMERATION_ROW_WEIGHT * self.columns.check_count
            or self.columns.size <= tuning.ENUMERATION_COLUMNS
        )
        return self.rules.eager or (
            is_dense and expected > tuning.ENUMERATION_NODES and self._enumeration.nodes(self.lower) < expected
        )

    def _cluster_search(self) -> ClusterSearch:
        generators, is_due = self._known_generators, self._heavy_roots_are_due()
        if is_due:
            heavy = rooted_in_heavy_columns(self.columns, generators, self.rules, self.control, self.lower)
            self._search, self._has_chosen_roots = heavy or self._search, True
        self._search = self._search or ClusterSearch(self.columns, generators, self.rules)
        if is_due and (self._lacks_symmetry or self.rules.eager):
            level = self.lower, self.expected_nodes
            self._search = rooted_where_slides_stop(self._search, self.columns, generators, self.control, *level)
        return self._search

    def _settle_weight(self) -> None:
        self._unrepaid = 0
        if self._enumeration_is_cheaper():
            self.method, level = "brouwer-zimmermann", self._enumeration.level(self.lower)
            tally = Tally() if self._seek_witnesses_before(level.expected_nodes) else self._run(level)
            self._conclude(self.lower, tally.found[0][0] if tally.found else None, self._plain_nodes)
        elif not self._search_through_the_fold():
            sweep = self._sweep_due()
            if self._seek_witnesses_before(self.expected_nodes):
                return
            if sweep:
                self.method, tally = "cluster", self._run(sweep.level(self.lower))
                sweep.last_nodes = tally.nodes
                self._conclude(self.lower, sweep.in_part(tally.found[0][0]) if tally.found else None, self._plain_nodes)
            else:
                self._search_unfolded()

    def _conclude(self, weight: int, witness: np.ndarray | None, nodes: float) -> None:
        """A search up to `weight` has ended. It was exhaustive, unless a witness within that weight is now known."""
        if self.offer(witness) > weight:
            history = self.state.history
            passed_over = [math.isqrt(int(history[-1] * nodes))] if history and weight > self.lower else []
            self.state = PartState(weight + 1, [*history, *passed_over, int(min(nodes, 2**60))])

    def _search_unfolded(self) -> None:
        self.method, weight, expected = "cluster", self.lower, self._plain_nodes
        if self._may_leap():
            weight, expected = weight + 1, next_nodes([*self.state.history, int(expected)], self.columns.size)
        if self.control.is_resumable and expected > tuning.FEWEST_NODES_TO_RESUME:
            # A resumed proof has nothing left over from earlier weights, and must cut this one into the same batches.
            self._search, self._has_chosen_roots = None, False
        search = self._cluster_search()
        search.learn_exchanges(weight, expected, self.control)
        tally = self._run(search.level(weight, expected, self.control, lightest=self.lower), weight=weight)
        self._conclude(weight, search.in_part(tally.found[0][0]) if tally.found else None, tally.nodes)

    def _may_leap(self) -> bool:
        """One search covers two weights. That pays if both are trifling, or if the second is likely to be the last."""
        expected, upper = self.expected_nodes, self.offer(None)
        is_flat = growth_of(self.state.history, self.columns.size) == tuning.LEAST_GROWTH
        most = tuning.MOST_NODES_FOR_A_LEAP_AT_THE_LEAST_GROWTH if is_flat else tuning.MOST_NODES_FOR_A_LAST_LEAP
        is_last = upper == self.lower + 2 and expected < most
        is_cheap = self.rules.eager or expected < tuning.MOST_NODES_FOR_AN_EARLY_LEAP
        has_room = self.lower + 1 < min(upper, self.max_weight + 1) and len(self.parities or ()) == 2
        return self.rules.leaps and has_room and (is_last or is_cheap)

    def _search_through_the_fold(self) -> bool:
        """False if no fold pays. The history gets the nodes that the unfolded level was expected to take."""
        expected = self._plain_nodes
        is_large = expected > tuning.FEWEST_NODES_FOR_A_FOLD and self.columns.size >= tuning.FEWEST_COLUMNS_FOR_A_FOLD
        is_due = self.rules.eager or (is_large and self.generators is not None)
        if self.solver != "auto" or not self.rules.fold or not is_due or self._fold_search is None:
            return False
        try:
            self.method, allowance = "fold", np.inf if self.rules.eager else expected * tuning.SHARE_FOR_A_LOOSE_FOLD
            self._conclude(self.lower, self._fold_search.lightest(self.lower, allowance, self._run), expected)
        except DoesNotPay:  # Also if a witness has cut the listing short.
            self._fold_search = None
            return self.offer(None) <= self.lower
        return True

    def _seek_witnesses_before(self, nodes: float) -> bool:
        """Spend on witnesses the start of a level's share. Returns whether the bracket has closed."""
        ahead = min(nodes * self._witness_share(self.lower), tuning.MOST_NODES_BEFORE_A_LEVEL)
        self._unrepaid += ahead
        return self.find_witnesses(ahead) <= self.lower

    def _levels_from(self, weight: int) -> float:
        return (self.offer(None) - weight) / (3 - len(self.parities or (0, 1)))

    @property
    def _levels_left(self) -> float:
        return min(self._levels_from(self.lower), self.max_weight + 1 - self.lower)

    def _witness_share(self, weight: int) -> float:
        spent = self._spent_on_witnesses
        return budget.share_of_a_level(self._levels_from(weight), spent, self.columns.size, self.control.jobs)

    def _run(self, level: Level, most_found: float = 1, most_nodes: float = np.inf, weight: int = 0) -> Tally:
        """The level is exhausted, unless it reaches one of the counts or a witness within `weight` turns up."""
        resumed = self.state.finished and self.state.fingerprint == fingerprint(level)
        finished = {batch: nodes for batch, nodes in self.state.finished if resumed}
        tally = Tally(finished, sum(finished.values()))
        counted = tally.nodes

        def seek_witnesses() -> bool:
            nonlocal counted
            self._unrepaid -= (tally.nodes - counted) * self._witness_share(max(weight, self.lower))
            counted, owed = tally.nodes, -self._unrepaid
            if owed <= tuning.FEWEST_NODES_FOR_WITNESSES:
                return False
            self._unrepaid = 0
            return self.find_witnesses(min(owed, tuning.MOST_NODES_BEFORE_A_LEVEL)) <= max(weight, self.lower)

        self._running = level, tally, time.perf_counter(), tally.nodes
        self.control.run(level, tally, most_found=most_found, most_nodes=most_nodes, meanwhile=seek_witnesses)
        _, _, started, nodes_before = self._running
        self.control.note_speed(tally.nodes - nodes_before, time.perf_counter() - started)
        self._running = None
        return tally
