"""The distances of codes and circuits: each is stated as parity problems and handed to the solver."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import stim
from scipy import sparse

from dirsearch.analysis.checkpoint_migrations import roll_up_checkpoint, upgrade_checkpoint
from dirsearch.analysis.operators import operator_faults
from dirsearch.analysis.possible import with_possible_witness
from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.circuits.error_model import Faults, error_model, problem_of
from dirsearch.circuits.memory import memory_circuit
from dirsearch.codes.css import BASES, CSSCode, other_basis, require_basis
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.codes.stabiliser import StabiliserCode
from dirsearch.distance.listing import list_errors
from dirsearch.distance.result import Distance
from dirsearch.distance.solve import solve
from dirsearch.parity.problem import Problem

_SHARE_FOR_AN_OPERATOR, _LEAST_SECONDS_FOR_AN_OPERATOR = 0.05, 0.2

Sectors = dict[str | None, Problem]
Noisy: TypeAlias = CodeWithSchedule | stim.Circuit | stim.DetectorErrorModel


def code_distance(code: CSSCode | StabiliserCode, **options: Any) -> Distance | None:
    """The least weight of a logical operator, in qubits.

    Args:
        code: Any CSS, stabiliser or subsystem code.
        **options: Those of `solve`, such as `time_limit` in seconds.

    Returns:
        A `Distance`, or None if k = 0. Check `exact` before you quote it.

    Examples:
        >>> import dirsearch as ds
        >>> print(ds.code_distance(ds.family_code("N2E3N2", "rotated", 8)))
        8
    """
    if isinstance(code, StabiliserCode):
        code = code.as_css() or code
    if isinstance(code, CSSCode):
        options.setdefault("witnesses", code.known_operators())
    distance = solve(code_problems(code), **options)
    if isinstance(code, CSSCode) or distance is None or distance.witness is None:
        return distance
    qubits, paulis = on_qubits(distance.witness, code.n)
    return replace(distance, upper=len(qubits), witness=qubits, paulis=paulis)


def circuit_distance(
    source: Noisy, *, rounds: int | None = None, d: Distance | None = None, **options: Any
) -> Distance | None:
    """The fewest faults that flip an observable and no detector.

    Args:
        source: A noisy stim circuit, an error model, or a code, which stands for its X and Z memory circuits.
        rounds: The rounds of a code's memories. The default is 1, or 3 for a patch.
        d: The code's own distance, if you have it. Its witness is one for the circuit too.
        **options: Those of `solve`, such as `time_limit` in seconds.

    Returns:
        A `Distance`, or None if no faults do that. Check `exact` before you quote it.

    Examples:
        >>> import dirsearch as ds, stim
        >>> task = "surface_code:rotated_memory_x"
        >>> circuit = stim.Circuit.generated(task, distance=5, rounds=5, after_clifford_depolarization=0.001)
        >>> print(ds.circuit_distance(circuit))
        5
    """
    if isinstance(source, CodeWithSchedule):
        return _of_memories(source, rounds, (), d, options)
    if not isinstance(source, stim.Circuit) or rounds is not None:
        return solve(circuit_problems(source, rounds), **options)
    problem = problem_of((faults := Faults(source)).model)
    if options.get("checkpoint"):
        roll_up_checkpoint(Path(options["checkpoint"]), source, problem)
    found = solve(problem, **options)
    return found and with_possible_witness(found, faults, problem, options)


def sector_distance(code: CSSCode | StabiliserCode, basis: str, **options: Any) -> Distance | None:
    """The least weight of a logical operator that is made of X alone, or of Z alone.

    Args:
        code: Any CSS or stabiliser code.
        basis: "X" or "Z".
        **options: Those of `solve`, such as `time_limit` in seconds.

    Returns:
        A `Distance`, or None if there is no such operator.

    Examples:
        >>> import dirsearch as ds
        >>> repetition = ds.CSSCode(hx=[[0, 0, 0]], hz=[[1, 1, 0], [0, 1, 1]])
        >>> print(ds.sector_distance(repetition, "X"), ds.sector_distance(repetition, "Z"))
        3 1
    """
    require_basis(basis)
    if isinstance(code, CSSCode):
        options["witnesses"] = [*options.get("witnesses", ()), *code.known_operators()]
        return solve({basis: sector_problem(code, basis)}, **options)
    # X is noticed by the Z part of an operator.
    checks, half = (code.z, slice(code.n, None)) if basis == "X" else (code.x, slice(code.n))
    return solve({basis: Problem(checks, code.logicals[:, half])}, **options)


def memory_distance(
    code: CodeWithSchedule, basis: str, *, rounds: int | None = None, **options: Any
) -> Distance | None:
    """The circuit distance of the code's memory in one basis."""
    return _of_memories(code, rounds, (basis,), None, options)


def _of_memories(
    code: CodeWithSchedule, rounds: int | None, bases: Sequence[str], d: Distance | None, options: dict[str, Any]
) -> Distance | None:
    rounds = code.circuit_rounds if rounds is None else rounds
    problems = circuit_problems(code, rounds, bases)
    options["witnesses"] = [*options.get("witnesses", ()), *operator_faults(code, d, problems)]
    if rounds > 1 and options.get("checkpoint"):
        one_round = partial(circuit_problems, code, 1, list(map(str, problems)))
        upgrade_checkpoint(Path(options["checkpoint"]), code, rounds, problems, one_round)
    found = solve(problems, **options)
    if found is None or found.exact or found.interrupted or d is not None:
        return found
    # The bracket stays open, so a moment's work on the code may lower its upper end.
    sectors: Sectors = {other_basis(name): sector_problem(code, other_basis(name)) for name in map(str, problems)}
    seconds = max(_LEAST_SECONDS_FOR_AN_OPERATOR, _SHARE_FOR_AN_OPERATOR * found.seconds)
    d = solve(sectors, time_limit=seconds, max_weight=found.upper and found.upper - 1, jobs=options.get("jobs"))
    for faults in operator_faults(code, d, problems):
        for name, problem in problems.items():
            if len(faults) < (found.upper or np.inf) and problem.is_witness(faults):
                found = replace(found, upper=len(faults), witness=tuple(faults), sector=name)
    return found


def lightest_errors(
    source: CSSCode | StabiliserCode | Problem | Noisy, weight: int, **options: Any
) -> dict[str | None, list[tuple[int, ...]]] | None:
    """List every logical error of the least weight.

    Args:
        source: A code, which stands for its own operators, a `Problem`, a noisy stim circuit or an error model.
        weight: The proven distance.
        **options: `time_limit` in seconds for each sector, `jobs` and `progress`, as for `solve`.

    Returns:
        Each sector's errors, numbered as witnesses are, or None if the listing was cut short. A non-CSS code's X, Z and
        Y on qubit q are numbered q, n + q and 2n + q.

    Examples:
        >>> import dirsearch as ds
        >>> found = ds.lightest_errors(ds.CSSCode([[1, 1, 1, 1]], [[1, 1, 1, 1]]), 2)
        >>> len(found["X"]), len(found["Z"])
        (6, 6)
    """
    if isinstance(source, StabiliserCode):
        source = source.as_css() or source
    sectors: Sectors
    if isinstance(source, CSSCode):
        sectors = {basis: sector_problem(source, basis) for basis in BASES}
    elif isinstance(source, Problem):
        sectors = {None: source}
    else:
        sectors = code_problems(source) if isinstance(source, StabiliserCode) else circuit_problems(source)
    lists = {}
    # stim repeats an error at the edge of a loop, and for each tag. A model's own lines are faults as they stand.
    options["distinct"] = isinstance(source, stim.Circuit)
    for name, problem in sectors.items():
        if (errors := list_errors(problem, weight, **options)) is None:
            return None
        lists[name] = errors
    return lists


def code_problems(code: CSSCode | StabiliserCode) -> Sectors:
    """A CSS code has a sector for each type of logical operator. Any other has columns X, then Z, then Y."""
    if isinstance(code, CSSCode):
        return {basis: sector_problem(code, basis) for basis in code.distinct_bases}
    if not isinstance(code, StabiliserCode):
        raise InputError(f"expected a code, not {type(code).__name__}; make one with CSSCode(hx, hz)")
    logicals = code.logicals
    return {None: Problem(_flips(code.x, code.z), _flips(logicals[:, : code.n], logicals[:, code.n :]))}


def sector_problem(code: CSSCode, basis: str) -> Problem:
    """Its logical errors are the code's logical operators of type `basis`."""
    return Problem(code.checks(other_basis(basis)), code.logicals(other_basis(basis)), symmetries=code.translations())


def circuit_problems(source: Noisy, rounds: int | None = None, bases: Sequence[str] = ()) -> Sectors:
    if isinstance(source, CodeWithSchedule):
        count = source.circuit_rounds if rounds is None else rounds
        circuits = {
            basis: memory_circuit(source, rounds=count, basis=basis) for basis in bases or source.distinct_bases
        }
        return {
            basis: problem_of(error_model(circuit)) for basis, circuit in circuits.items() if circuit.num_observables
        }
    if not isinstance(source, stim.Circuit | stim.DetectorErrorModel):
        raise InputError(f"a circuit distance needs a schedule or a stim object, not {type(source).__name__}")
    if rounds is not None:
        raise InputError("a number of rounds applies only to a code, not to a finished circuit or error model")
    return {None: problem_of(error_model(source) if isinstance(source, stim.Circuit) else source)}


def on_qubits(columns: tuple[int, ...], n: int) -> tuple[tuple[int, ...], str]:
    """The qubits and letters of the product of a non-CSS code's columns."""
    paulis: dict[int, int] = {}
    for column in columns:
        paulis[column % n] = paulis.get(column % n, 0) ^ (column // n + 1)
    qubits = tuple(sorted(qubit for qubit, pauli in paulis.items() if pauli))
    return qubits, "".join("IXZY"[paulis[qubit]] for qubit in qubits)


def _flips(x: sparse.csr_array, z: sparse.csr_array) -> sparse.csr_array:
    return gf2.as_binary(sparse.hstack([z, x, x + z]))
