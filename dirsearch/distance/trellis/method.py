"""One problem's trellis: its order, what a run would cost, and the run."""

import math
import time

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.base.memory import free_bytes
from dirsearch.distance import tuning
from dirsearch.distance.control import Control
from dirsearch.distance.trellis import sweeps
from dirsearch.distance.trellis.annealing import arrangement_of, slide
from dirsearch.distance.trellis.cycles import Coset, Cycle, flipping, observables, places_of, shortest_cycles, widths
from dirsearch.distance.trellis.kernel import HEAVIEST
from dirsearch.distance.trellis.passes import Passes
from dirsearch.distance.trellis.program import Program
from dirsearch.parity.columns import Columns

_WIDEST_PRICED = 200  # A price must stay a float.


class Trellis:
    """It has no order until `prepare` can afford one."""

    def __init__(self, columns: Columns, control: Control) -> None:
        self.columns, self.control = columns, control
        self.order, self.cycles, self.widths = np.zeros(0, np.int64), list[Cycle](), np.full(1, _WIDEST_PRICED)
        self.is_spent = columns.size > tuning.MOST_COLUMNS_FOR_A_TRELLIS
        self._observables, self._rounds, self._prepared = list[int](), 0, 0.0
        self._lightest: Coset | None = None
        self._running: list[float] | None = None  # When it started, and the fraction done.

    @property
    def is_prepared(self) -> bool:
        return self._prepared > 0

    @property
    def width(self) -> int:
        """Of the table. An observable adds a bit to that of the checks."""
        return int(self.widths.max())

    @property
    def nodes(self) -> float:
        """What a run is predicted to take."""
        a_pass = self._entries / tuning.ENTRIES_A_TRELLIS_NODE + tuning.NODES_A_TRELLIS_COLUMN * self.columns.size
        return (
            max(len(self._observables), 1) * a_pass + 2.0 ** min(self.width, _WIDEST_PRICED) / tuning.FRESH_BYTES_A_NODE
        )

    @property
    def bytes(self) -> int:
        return 1 << self.width

    @property
    def fits(self) -> bool:
        return not self.is_spent and self.bytes < tuning.SHARE_OF_FREE_MEMORY * free_bytes()

    @property
    def _entries(self) -> float:
        return float((2.0 ** np.minimum(self.widths, _WIDEST_PRICED)).sum())

    def prepare(self, nodes: float) -> None:
        """Seeks a better order, until that has taken so many nodes in all, or would not repay itself."""
        columns = self.columns
        products = sweeps.products_for(columns.check_count) + tuning.PRODUCTS_TO_COMPARE_SWEEPS
        first = products * (len(columns.checks.items) / tuning.EDGES_A_NODE_OF_A_PRODUCT + tuning.NODES_A_PRODUCT)
        if not self._prepared and not self.is_spent and first <= nodes:
            self._sweep()
            self._prepared = first
        while self._prepared and not self.is_spent:
            slides = tuning.SLIDES_A_COLUMN * columns.size * tuning.GROWTH_OF_ANNEALING**self._rounds
            cost = slides * self._reach / tuning.SWAPS_A_NODE + tuning.NODES_A_TRELLIS_COLUMN * columns.size
            run = self.nodes * min(1, free_bytes() / self.bytes)  # One that is too wide must shrink that far to matter.
            if self._prepared + cost > nodes or cost > tuning.SHARE_FOR_ANNEALING * run:
                return
            if self._rounds >= tuning.MOST_ANNEALINGS or self.width > tuning.WIDEST_ANNEALED[min(self._rounds, 1)]:
                return
            self._anneal(slides)
            self._rounds, self._prepared = self._rounds + 1, self._prepared + cost

    @property
    def _reach(self) -> int:
        return tuning.ROWS_IN_REACH * self.columns.size // self.columns.check_count + 1

    def _sweep(self) -> None:
        for order, cut in sweeps.candidates(self.columns, self.control.poll)[: tuning.SWEEPS_MEASURED]:
            if cut < tuning.MOST_ROWS_CUT or self.columns.size < tuning.MOST_COLUMNS_ALWAYS_MEASURED:
                self._offer(order)

    def _anneal(self, slides: int) -> None:
        state, random = arrangement_of(self.cycles, self.columns.size), np.random.default_rng(self._rounds)
        prices = 2.0 ** np.minimum(np.arange(self.columns.size + 1), _WIDEST_PRICED)
        stages = max(tuning.FEWEST_STAGES, slides * self._reach // tuning.SWAPS_A_SLICE)
        for heat in np.linspace(tuning.FIRST_HEAT, 0, stages).tolist():
            self.control.poll()
            slide(state, prices, random.random((slides // stages + 1, 4)), self._reach, heat)
        self._offer(self.order[state.order])

    def _offer(self, order: np.ndarray) -> None:
        cycles = shortest_cycles(self.columns, order, self.control.poll)
        found = widths(cycles, len(order))
        if not len(self.order) or np.logaddexp2.reduce(found) < np.logaddexp2.reduce(self.widths - 1):
            self.order, self.cycles, self.widths = order, cycles, found + 1
            self._observables = observables(cycles, self.columns.logical_count)

    def distance(self) -> int | None:
        """A pass for each observable. HEAVIEST stands for that or more, and None for no logical error."""
        self._running, self.is_spent, least = [time.perf_counter(), 0], True, HEAVIEST
        passes = Passes(self.control, self._advance)
        for observable in self._observables:
            coset = flipping(self.cycles, observable, self.columns.size)
            if (weight := passes.run(Program(coset))) < least:
                least, self._lightest = weight, coset
        self._running = None
        return least if self._observables else None

    def witness(self, weight: int) -> np.ndarray:
        """After `distance`, if that was below HEAVIEST."""
        assert self._lightest is not None
        room = min(tuning.MOST_BYTES_OF_A_LOG, tuning.SHARE_OF_FREE_MEMORY * free_bytes() - self.bytes)
        return np.sort(self.order[list(places_of(Passes(self.control).member(self._lightest, weight, room)))])

    def _advance(self, share_of_a_pass: float) -> None:
        if self._running:
            self._running[1] += share_of_a_pass / len(self._observables)

    def estimate(self) -> tuple[float, float] | None:
        """While it runs: the fraction done, and a guess at the seconds left."""
        if not self._running:
            return None
        started, done = self._running
        return done, (time.perf_counter() - started) * (1 / done - 1) if done else self.nodes / tuning.NODES_A_SECOND

    def insisted_on(self) -> "Trellis":
        """Prepares it whatever that takes, and refuses one that does not fit."""
        self.prepare(math.inf)
        if not self.fits:
            need = f"a table of 2^{self.width} bytes" if len(self.order) else "far too large a table"
            raise InputError(
                f"the trellis would need {need}, and {free_bytes() / 2**30:.1f} GiB is free; use the solver auto"
            )
        return self

    def pays(self, stake: float, level: float, ahead: float) -> bool:
        """Against a search, as predicted for its next level and its last. An order may take `stake` nodes in all."""
        self.prepare(min(tuning.SHARE_FOR_AN_ORDER * ahead, stake))
        if not len(self.order):
            return False
        in_time = self.control.seconds_left * tuning.NODES_A_SECOND * math.sqrt(self.control.jobs)
        return self.nodes < min(ahead, tuning.LEVELS_FOR_A_TRELLIS * level, in_time) and self.fits
