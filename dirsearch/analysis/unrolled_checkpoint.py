"""Release 0.3.0 unrolled its native circuits. This opens the checkpoint of such a circuit for its looped form."""

from pathlib import Path

import numpy as np
import stim

from dirsearch.base.storage import exclusive
from dirsearch.circuits.error_model import error_model, problem_of
from dirsearch.distance import checkpoint
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem


def roll_up_checkpoint(path: Path, circuit: stim.Circuit, problem: Problem) -> None:
    """Both forms have the same faults, so the bracket stays. Only the witness's numbers change."""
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
