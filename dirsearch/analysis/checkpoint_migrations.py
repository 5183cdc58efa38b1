"""Opens the checkpoints that earlier releases saved under the name of another circuit."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import stim

from dirsearch.base.storage import exclusive
from dirsearch.circuits.error_model import error_model, problem_of
from dirsearch.circuits.memory import DetectorLayout, detector_layout
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance import checkpoint
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.problem import Problem
from dirsearch.parity.rounds import DROPPED, LOOSE, fold_by_twins

Sectors = Mapping[str | None, Problem]


def upgrade_checkpoint(
    path: Path, code: CodeWithSchedule, rounds: int, long: Sectors, one_round: Callable[[], Sectors]
) -> None:
    """Release 0.2.0 saved the proof of a long memory under the name of its one-round circuit.

    Its bracket is kept if the long memory folds to faults that the one-round circuit has too.
    """
    name = checkpoint.name_of(long.values())
    if not path.exists() or checkpoint.belongs_to(path, name):
        return
    short = one_round()
    if not checkpoint.belongs_to(path, short_name := checkpoint.name_of(short.values())):
        return
    with exclusive(path):
        state, witness = checkpoint.load(path, short_name), None
        for sector, basis in enumerate(long):
            columns = Columns.from_problem(long[basis])
            height = columns.check_count + columns.logical_count
            theirs = _in_the_first_round(code, str(basis), rounds, short[basis], columns.check_count)
            fold = fold_by_twins(columns, _twins(detector_layout(code, str(basis), rounds), columns.check_count))
            if fold is None or (fold.columns.stacked().places_in(theirs, height) < 0).any():
                return
            if state.witness and state.witness[0] == sector:
                guess = theirs.take(np.array(state.witness[1])).places_in(columns.stacked(), height).tolist()
                witness = [sector, sorted(guess)] if long[basis].is_witness(guess) else None
        checkpoint.save(path, checkpoint.State(name, state.lower, witness))


def _in_the_first_round(code: CodeWithSchedule, basis: str, rounds: int, short: Problem, long_checks: int) -> Lists:
    """The one-round circuit's faults, on the rows of the long one."""
    rows, long_rows = (detector_layout(code, basis, count) for count in (1, rounds))
    names = np.arange(short.checks.shape[0] + short.logicals.shape[0]) - short.checks.shape[0] + long_checks
    names[rows.flags[0]], names[rows.checks] = long_rows.flags[0], long_rows.checks[:2]
    return Columns.from_problem(short).stacked().renamed(names)


def _twins(rows: DetectorLayout, count: int) -> np.ndarray:
    twins = np.full(count, DROPPED)
    twins[rows.flags[1:]], twins[rows.flags[0]] = LOOSE, rows.flags[0]
    twins[rows.checks] = rows.checks[np.arange(len(rows.checks)) % 2]
    return twins


def roll_up_checkpoint(path: Path, circuit: stim.Circuit, problem: Problem) -> None:
    """Release 0.3.0 unrolled the native circuits that now have a loop.

    Both forms have the same faults, so the bracket stays. Only the witness's numbers change.
    """
    name = checkpoint.name_of([problem])
    if not path.exists() or checkpoint.belongs_to(path, name) or "REPEAT" not in str(circuit):
        return
    unrolled = problem_of(error_model(circuit.flattened()))
    if checkpoint.belongs_to(path, old_name := checkpoint.name_of([unrolled])):
        with exclusive(path):
            state = checkpoint.load(path, old_name)
            theirs, ours = (Columns.from_problem(one).stacked() for one in (unrolled, problem))
            height = problem.checks.shape[0] + problem.logicals.shape[0]
            witness = state.witness and [
                0,
                sorted(theirs.take(np.array(state.witness[1])).places_in(ours, height).tolist()),
            ]
            checkpoint.save(path, checkpoint.State(name, state.lower, witness))
