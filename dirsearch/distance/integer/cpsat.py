"""The program on OR-Tools CP-SAT, with native parity constraints."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from dirsearch.distance.control import Control, Stopped
from dirsearch.distance.integer.program import Outcome, Program


def solve(program: Program, control: Control) -> Outcome:
    model, x = _model(program, control.poll)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = control.jobs
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = min(max(control.seconds_left, 0), 1e9)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, model)
        try:
            with suppress(Stopped):
                while wait([running], 0.05).not_done:
                    control.poll()
        finally:
            while wait([running], 0.02).not_done:
                solver.stop_search()
    status = running.result()
    if status == cp_model.INFEASIBLE:
        return Outcome(program.highest + 1, None)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejects the program: {model.validate()}")
    if status == cp_model.UNKNOWN:
        return Outcome(program.lowest, None)
    solution = np.flatnonzero([solver.value(variable) for variable in x])
    return Outcome(max(program.lowest, math.ceil(solver.best_objective_bound - 1e-6)), solution)


def _model(program: Program, poll: Callable[[], None]) -> tuple[cp_model.CpModel, list[Any]]:
    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in range(program.columns.size)]
    true = model.new_constant(1)
    for row in program.check_rows:
        poll()
        model.add_bool_xor([true, *(x[column] for column in row)])
        # The same parity in linear form gives the relaxation and the propagators something to work on.
        half = model.new_int_var(0, min(len(row), program.highest) // 2, "")
        model.add(sum(x[column] for column in row) == 2 * half)
    flipped = [model.new_bool_var("") for _ in range(program.columns.logical_count)]
    for row, flip in zip(program.logical_rows, flipped, strict=True):
        model.add_bool_xor([~flip, *(x[column] for column in row)])
    model.add_bool_or(flipped)
    for representatives, members in program.implications:
        poll()
        for member in members:
            model.add_bool_or([~x[member], *(x[column] for column in representatives)])
    weight = cp_model.LinearExpr.sum(x)
    model.add_linear_constraint(weight, program.lowest, program.highest)
    if program.parity is not None:
        model.add(weight == 2 * model.new_int_var(0, program.highest // 2, "") + program.parity)
    model.minimize(weight)
    return model, x
