"""Hands the checker whatever dirsearch reads, as bare matrices or stim objects. It works out the rest itself."""

from typing import Any

import stim
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.certify import checker
from dirsearch.circuits.error_model import require_modest_size
from dirsearch.circuits.memory import memory_circuit
from dirsearch.codes.classical import ClassicalCode
from dirsearch.codes.css import BASES, CSSCode
from dirsearch.codes.subsystem import SubsystemCode
from dirsearch.parity.problem import Problem

Problems = dict[str | None, checker.Problem]


def problems_for(source: Any, rounds: int | None = None) -> Problems:
    """With `rounds`, the source is a code with a schedule, and stands for both its memories."""
    if rounds is not None:
        return {basis: problems_for(memory_circuit(source, rounds=rounds, basis=basis))[None] for basis in BASES}
    if isinstance(source, stim.Circuit):
        require_modest_size(source)
    if isinstance(source, stim.Circuit | stim.DetectorErrorModel):
        return {None: checker.circuit_problem(source)}
    if isinstance(source, ClassicalCode):
        return checker.classical_problems(gf2.pack(source.checks), source.size)
    if isinstance(source, Problem):
        return {None: checker.problem_of(gf2.pack(source.checks), gf2.pack(source.logicals), source.size)}
    if isinstance(source, SubsystemCode):
        return checker.code_problems(gf2.pack(source.gauge), source.n, subsystem=True)
    rows = (
        sparse.block_diag([source.hx, source.hz])
        if isinstance(source, CSSCode)
        else sparse.hstack([source.x, source.z])
    )
    return checker.code_problems(gf2.pack(rows), source.n)
