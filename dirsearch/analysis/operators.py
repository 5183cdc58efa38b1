"""A code's logical operator as faults of its memory circuit, which shows that d_circ is at most d."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from dirsearch.base.jit import random_words
from dirsearch.codes.css import other_basis
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.result import Distance
from dirsearch.parity.problem import Problem


def operator_faults(
    code: CodeWithSchedule, d: Distance | None, memories: Mapping[str | None, Problem]
) -> list[list[int]]:
    """For each memory that the witness of `d` or its dual damages: wrong readouts of its qubits, as columns.

    The columns are matched by hash, so they are guesses for the solver to check.
    """
    if d is None or d.witness is None:
        return []
    operators, guesses = {d.sector: np.array(d.witness)}, []
    if len(code.distinct_bases) == 1:
        operators[other_basis(d.sector or "X")] = code.dual_qubits(np.array(d.witness))
    for basis, problem in memories.items():
        if (qubits := operators.get(other_basis(str(basis)))) is not None:
            # The last detectors compare the readout with the last round.
            readouts = sparse.vstack([code.checks(str(basis)), code.logicals(str(basis))], format="csc")[:, qubits]
            faults = sparse.vstack([problem.checks, problem.logicals], format="csc")
            words = random_words(faults.shape[0])
            column_of = dict(zip((words @ faults).tolist(), range(problem.size), strict=True))
            guesses.append(sorted(column_of.get(key, -1) for key in (words[-readouts.shape[0] :] @ readouts).tolist()))
    return guesses
