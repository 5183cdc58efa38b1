"""One step of a part's proof by integer programming."""

from importlib import import_module

from dirsearch.distance import tuning
from dirsearch.distance.control import Stopped
from dirsearch.distance.integer.program import Program
from dirsearch.distance.prover import NO_LOGICAL_ERROR, Prover
from dirsearch.parity import elimination


def solve_part(prover: Prover, solver: str, max_weight: float) -> None:
    """Ask for a solution lighter than the best witness. If there is none, that witness is a lightest."""
    prover.method, columns = solver, prover.columns
    if not columns.check_count:
        prover.advance()
        return
    if prover.parities is None and columns.check_count <= elimination.MAX_CHECKS:
        prover.survey()
    if prover.lower == NO_LOGICAL_ERROR:
        return
    highest = int(min(prover.find_witnesses(tuning.NODES_BEFORE_AN_INTEGER_PROGRAM) - 1, max_weight, columns.size))
    if highest >= prover.lower:
        if prover.generators is None:
            prover.find_symmetry()
        parity = min(prover.parities) if prover.parities and len(prover.parities) == 1 else None
        program = Program(columns, prover.lower, highest, parity, prover.generators)
        lower, solution = import_module(f"dirsearch.distance.integer.{solver}").solve(program, prover.control)
        prover.state.lower = NO_LOGICAL_ERROR if lower > columns.size else lower
        if prover.offer(solution) > lower and lower <= highest:
            raise Stopped
