"""The least distance over some problems, as a bracket with a checked witness."""

import hashlib
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.base.jit import announcing_compilation
from dirsearch.base.limits import require_a_limit_if, require_solver
from dirsearch.base.storage import exclusive
from dirsearch.base.workers import cluster_at
from dirsearch.distance import checkpoint as checkpoints
from dirsearch.distance import tuning
from dirsearch.distance.control import Control, Progress, Stopped, Tally
from dirsearch.distance.integer.solve import solve_part
from dirsearch.distance.parts import StandIn, provers_of
from dirsearch.distance.prover import NO_LOGICAL_ERROR, Prover
from dirsearch.distance.result import Distance
from dirsearch.distance.rules import Rules
from dirsearch.distance.sweep.choice import Sweeps
from dirsearch.distance.trellis.annealing import arrangement_of, slide
from dirsearch.distance.trellis.cycles import shortest_cycles
from dirsearch.distance.witness.decoding import Decoding
from dirsearch.distance.witness.descents import Descents
from dirsearch.distance.witness.halves import lighter_error
from dirsearch.distance.witness.method import Goal
from dirsearch.distance.witness.walk import find_basis, new_walk, take_steps
from dirsearch.parity.columns import Columns
from dirsearch.parity.elimination import MAX_CHECKS
from dirsearch.parity.problem import Problem

_INTEGER_SOLVERS = ("cpsat", "cbc")
_SECONDS_BETWEEN_SAVES = 2


def solve(
    problem: Problem | Mapping[str | None, Problem],
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    max_weight: int | None = None,
    jobs: int | None = None,
    checkpoint: str | Path | None = None,
    witnesses: Iterable[Sequence[int]] = (),
    progress: Progress | None = None,
    rules: Rules | None = None,
    scheduler: str | None = None,
    upper_only: bool = False,
) -> Distance | None:
    """The fewest columns that sum to zero in a problem's checks, but not in its logicals.

    Args:
        problem: A `Problem`, or several by name, of which the least distance is wanted.
        solver: "auto", "cluster" or "trellis", or the integer programs "cpsat" and "cbc".
        time_limit: In seconds. Then the bracket so far is returned, as it is after Ctrl-C.
        max_weight: Stop once every weight up to this one is ruled out.
        jobs: The cores to use. By default, all.
        checkpoint: A file that keeps the proof as it goes, for a later call to resume.
        witnesses: Logical errors that you know of, as lists of columns. Wrong ones are ignored.
        progress: Called with a text, and the fraction that is done or None.
        rules: Switches off pruning rules, for tests and benchmarks. No setting changes an answer.
        scheduler: The address of a Dask cluster, on which the long weights then run.
        upper_only: Spend all of `time_limit` on witnesses, and prove no lower bound.

    Returns:
        A `Distance`, or None if no logical error exists. Check `exact` before you quote it.

    Examples:
        >>> import dirsearch as ds
        >>> problem = ds.Problem(checks=[[1, 1, 0], [0, 1, 1]], logicals=[[1, 0, 0]])
        >>> print(ds.solve(problem, time_limit=60))
        3
    """
    require_solver(solver)
    require_a_limit_if(upper_only, time_limit)
    sectors: Mapping[str | None, Problem] = {None: problem} if isinstance(problem, Problem) else problem
    control = Control(time_limit, jobs)
    run = _Proof(sectors, solver, control, rules or Rules(), progress)
    with ExitStack() as stack:
        if scheduler is not None:
            if solver in (*_INTEGER_SOLVERS, "trellis"):
                raise InputError(f"{solver} runs on one machine; --scheduler needs the solver auto or cluster")
            control.cluster = stack.enter_context(cluster_at(scheduler))
        if checkpoint is not None:
            stack.enter_context(exclusive(Path(checkpoint)))
            run.resume(Path(checkpoint))
        for witness in witnesses:
            run.guess(witness)
        try:
            load_kernels()
            if solver in _INTEGER_SOLVERS:
                import_module(f"dirsearch.distance.integer.{solver}")  # Before the clock starts.
            control.start_clock()
            with control.catching_ctrl_c(), suppress(Stopped):
                if upper_only:
                    run.lower_the_upper_end()
                else:
                    run.close_bracket(np.inf if max_weight is None else max_weight)
        except KeyboardInterrupt:
            control.interrupted = True
        finally:
            run.save()
    return run.result()


@cache
def load_kernels() -> None:
    """Compile every kernel, or load it from the cache, so that no clock runs meanwhile."""
    ring = np.eye(7, dtype=np.uint8) + np.roll(np.eye(7, dtype=np.uint8), 1, axis=1)
    steane = (np.arange(1, 8) >> np.arange(3)[:, None]) & 1
    two_rounds = np.block([[steane, 0 * steane, np.eye(3)], [0 * steane, steane, np.eye(3)]])
    rules = Rules(eager=True, parity=False)
    with announcing_compilation():
        for checks, solver in ((ring, "auto"), (steane, "auto"), (ring, "cluster"), (steane, "trellis")):
            _Proof({None: Problem(checks, np.ones(7))}, solver, Control(), rules, None).close_bracket(np.inf)
        columns = Columns.from_problem(Problem(ring, np.ones(7)))
        slide(
            arrangement_of(shortest_cycles(columns, np.arange(7), lambda: None), 7),
            np.ones(8),
            np.zeros((0, 4)),
            1,
            0.0,
        )
        sweep = Sweeps(columns, rules, Control()).cheaper(7, 0, 0)
        assert sweep is not None
        Control().run(sweep.level(7), Tally())
        walk = new_walk(columns, 1, 7, 0)
        find_basis(walk, np.arange(7))
        take_steps(walk, 1, 7)
        lighter_error(columns, 8, 100, lambda: None)
        for method in (Descents(columns, 0), Decoding(columns, 0)):
            method.attempt(Goal(0, 8, None), 0)
        rules = replace(rules, witnesses=False, brouwer_zimmermann=False)
        _Proof({None: Problem(two_rounds, np.arange(17) < 14)}, "auto", Control(), rules, None).close_bracket(np.inf)


class _Proof:
    """The parts of all sectors advance in step, since the first witness that meets the least bound ends the run."""

    def __init__(
        self,
        sectors: Mapping[str | None, Problem],
        solver: str,
        control: Control,
        rules: Rules,
        progress: Progress | None,
    ) -> None:
        self.names, self.problems = list(sectors), list(sectors.values())
        self.solver, self.control, self.rules, self.progress = solver, control, rules, progress
        self.state = checkpoints.State("")
        self.path: Path | None = None
        self.saved_at = time.perf_counter()
        self.provers: list[Prover] = []
        self.stand_ins: list[StandIn] = []
        self.current: Prover | None = None
        self.is_upper_only = False
        control.report = self.report

    @property
    def upper(self) -> float:
        return np.inf if self.state.witness is None else len(self.state.witness[1])

    def resume(self, path: Path) -> None:
        self.path, self.control.is_resumable = path, True
        self.state = checkpoints.load(path, checkpoints.name_of(self.problems))
        saved, self.state.witness = self.state.witness, None
        if saved is not None:
            self.offer(saved[0], np.array(saved[1]))
        checkpoints.save(path, self.state)  # An unwritable path should fail now, not after hours.

    def guess(self, witness: Sequence[int]) -> None:
        for sector, problem in enumerate(self.problems):
            if problem.is_witness(witness):
                self.offer(sector, np.array(witness))

    def offer(self, sector: int, witness: np.ndarray | None) -> float:
        if witness is not None and len(witness) < self.upper:
            if not self.problems[sector].is_witness(witness.tolist()):
                raise RuntimeError("the solver's witness fails its check; please report this problem")
            self.state.witness = [sector, sorted(witness.tolist())]
        return self.upper

    def close_bracket(self, max_weight: float) -> None:
        if self.state.lower >= self.upper:
            return
        self._split()
        for prover in self.provers:
            prover.max_weight = max_weight
        step: Callable[[Prover], None] = Prover.advance
        if self.solver in _INTEGER_SOLVERS:
            step = partial(solve_part, solver=self.solver, max_weight=max_weight)
        while self.provers:
            for stand_in in self.stand_ins:
                stand_in.hand_over_if_loose()
            self._raise_lower()
            if self.state.lower >= min(self.upper, NO_LOGICAL_ERROR):
                return
            if self.state.lower > max_weight:
                for prover in self.provers:
                    prover.tighten()
                return
            least = self._least()
            due = [prover for prover in self.provers if prover.lower == least]
            if self.solver not in _INTEGER_SOLVERS:
                self._put_witnesses_first(due)
            for prover in due:
                if prover.lower < prover.offer(None):
                    self.control.poll()
                    self.current = prover
                    if not (prover.wants_symmetry and self._drop_if_copy(prover)):
                        step(prover)
        self.state.lower = NO_LOGICAL_ERROR

    def lower_the_upper_end(self) -> None:
        self.is_upper_only = True
        self._split()
        for prover in self.provers:
            self.current = prover
            if prover.is_settled_at_once:
                prover.advance()
            elif prover.columns.check_count <= MAX_CHECKS:
                prover.survey()
            else:
                prover.parities = frozenset({0, 1})  # It is too large to survey, but not for its windows.
        for prover in self._open():
            self._drop_if_copy(prover)
        while self._open() and self.rules.witnesses:
            self._give_each_a_slice()

    def _put_witnesses_first(self, due: list[Prover]) -> None:
        """If the bracket cannot close in time, most of the time goes to its upper end."""
        owed = tuning.SHARE_OUT_OF_REACH * sum(prover.level_nodes for prover in due if prover.has_a_level_due)
        while owed > 0 and any(prover.lower < prover.offer(None) and prover.is_out_of_reach() for prover in due):
            owed -= self._give_each_a_slice()

    def _give_each_a_slice(self) -> float:
        """Returns the nodes."""
        provers = self._open()
        for prover in provers:
            self.control.poll()
            prover.find_witnesses(tuning.MOST_NODES_A_SLICE, self.control.jobs)
        return len(provers) * self.control.jobs * tuning.MOST_NODES_A_SLICE

    def _open(self) -> list[Prover]:
        return [
            prover
            for prover in self.provers
            if max(prover.lower, self.state.lower) < min(prover.offer(None), NO_LOGICAL_ERROR)
        ]

    def _split(self) -> None:
        made = [
            one
            for sector, problem in enumerate(self.problems)
            for one in provers_of(problem, partial(self.offer, sector), self.control, self.rules, self.solver)
        ]
        provers = [one for one in made if isinstance(one, Prover)]
        self.stand_ins = [one for one in made if isinstance(one, StandIn)]
        if self.path is not None:
            digest = hashlib.sha256("".join(prover.digest for prover in provers).encode()).hexdigest()
            for prover, state in zip(provers, self.state.parts if digest == self.state.split else (), strict=False):
                prover.state = state
            self.state.split = digest
        self.provers = provers  # Only the whole list bounds the distance, and a second Ctrl-C can come at any point.

    def _least(self) -> int:
        return min(prover.lower for prover in self.provers)

    def _raise_lower(self) -> None:
        if self.provers:
            self.state.lower = max(self.state.lower, self._least())

    def _drop_if_copy(self, prover: Prover) -> bool:
        """A part isomorphic to another, such as the dual sector, has the same distance."""
        for other in self.provers if self.rules.duality and prover.may_be_a_copy else ():
            if (
                other.may_be_a_copy
                and other.generators is not None
                and other.lower < NO_LOGICAL_ERROR
                and prover.is_isomorphic(other)
            ):
                prover.state.lower = NO_LOGICAL_ERROR
                return True
        prover.find_symmetry()
        return False

    def report(self) -> None:
        if time.perf_counter() - self.saved_at >= _SECONDS_BETWEEN_SAVES:
            self.save()
        if self.progress is not None and self.current is not None:
            self._raise_lower()
            activity = "seeking witnesses" if self.is_upper_only else self.current.activity
            text = f"distance {self._bracket()}, {activity}"
            fraction, seconds = self.current.estimate() or (None, None)
            self.progress(text if seconds is None else f"{text}, about {_duration(seconds)} left", fraction)

    def save(self) -> None:
        self._raise_lower()
        if self.path is not None:
            self.state.parts = [prover.saved_state() for prover in self.provers] or self.state.parts
            checkpoints.save(self.path, self.state)
        self.saved_at = time.perf_counter()

    def result(self) -> Distance | None:
        return None if self.state.witness is None and self.state.lower == NO_LOGICAL_ERROR else self._bracket()

    def _bracket(self) -> Distance:
        method = self.current.method if self.current else self.solver.replace("auto", "cluster")
        if any(prover.method == "trellis" for prover in self.provers):
            method = "trellis"  # A certificate then looks for an order.
        seconds, interrupted = self.control.seconds, self.control.interrupted
        if self.state.witness is None:
            return Distance(self.state.lower, None, None, method, seconds, interrupted=interrupted)
        sector, witness = self.state.witness
        if self.state.lower > len(witness):
            raise RuntimeError("the solver's lower bound passes its witness; please report this problem")
        name = self.names[sector]
        return Distance(self.state.lower, len(witness), tuple(witness), method, seconds, name, interrupted=interrupted)


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.0f} s"
