"""From a directional code to its catalogue record."""

from dataclasses import replace
from typing import Any

from scipy import sparse

from dirsearch.analysis.distances import circuit_problems, code_distance
from dirsearch.catalog.record import Record
from dirsearch.codes.directional import DirectionalCode
from dirsearch.distance.problem import Problem
from dirsearch.distance.result import Distance
from dirsearch.distance.solve import solve


def solve_record(
    code: DirectionalCode,
    *,
    circuit: bool,
    max_distance: int | None = None,
    max_circuit_distance: int | None = None,
    **options: Any,
) -> Record:
    """Solve d and, with `circuit`, d_circ, each up to its cap. `options` are those of `solve`."""
    d = _uninterrupted(code_distance(code, max_weight=max_distance, **options))
    d_circ = None
    if circuit and d is not None:
        problems = circuit_problems(code)
        guesses = [_as_faults(code, d, problems["X"])] if d.witness else []
        d_circ = _uninterrupted(solve(problems, max_weight=max_circuit_distance, witnesses=guesses, **options))
    return Record.of(code, d, d_circ)


def _uninterrupted(distance: Distance | None) -> Distance | None:
    if distance is not None and distance.interrupted:
        raise KeyboardInterrupt
    return distance and replace(distance, seconds=0.0)


def _as_faults(code: DirectionalCode, d: Distance, problem: Problem) -> list[int]:
    """The X logical operator, moved to its dual Z operator, as faults before the first round of X memory."""
    swap = (1, 1) if code.layout == 1 else (2, 0)
    qubits = code.data_qubit_at(code.data_points[list(d.witness or ())] + swap)
    silent = sparse.csr_array(code.hx.shape, dtype=code.hx.dtype)
    wanted = sparse.vstack([code.hx, silent, code.logicals("X")], format="csc")[:, qubits]
    faults = sparse.vstack([problem.checks, problem.logicals], format="csc")
    index = {rows: column for column, rows in enumerate(_supports(faults))}
    return [index.get(rows, -1) for rows in _supports(wanted)]


def _supports(matrix: sparse.csc_array) -> list[tuple[int, ...]]:
    rows, start = matrix.sorted_indices().indices.tolist(), matrix.indptr.tolist()
    return [tuple(rows[start[column] : start[column + 1]]) for column in range(matrix.shape[1])]
