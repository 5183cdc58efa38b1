"""Sizes and settings that are refused before any work starts."""

import os

from dirsearch.base.errors import InputError

MAX_WORD_WEIGHT = 64
MAX_ENUMERATION_WEIGHT = 16
MAX_ENUMERATION_N = 2_000
MAX_DATA_QUBITS = 20_000
MAX_CHIP_QUBITS = 20_000
MAX_PROGRAM_QUBITS = 100_000
MAX_PROGRAM_GATES = 100_000
MAX_ROUNDS = 1_000  # Where a circuit is unrolled.
MAX_LOOPED_ROUNDS = 1_000_000
MAX_FILE_BYTES = 512 * 2**20
MAX_FAULTS = 20_000_000
MAX_SAMPLED_DETECTORS, MAX_SAMPLED_GATES = 20_000_000, 10**10  # stim holds the detectors of 256 shots at once.
MAX_OBSERVABLES = 20_000
MAX_NESTED_LOOPS = 100
MAX_LISTED_ERRORS = 2_000_000
MAX_JOBS = 1_024
SOLVERS = ("auto", "cluster", "trellis", "cpsat", "cbc")


def require_between(name: str, value: int, lowest: int, highest: int) -> None:
    """Refuse a value outside lowest..highest."""
    if value < lowest:
        raise InputError(f"{name} is {value:,}, but must be at least {lowest:,}")
    if value > highest:
        raise InputError(f"{name} is {value:,}, past the limit of {highest:,}")


def require_seconds(time_limit: float | None) -> None:
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit is {time_limit}, but must be a number of seconds, zero or more")


def require_a_limit_if(upper_only: bool, time_limit: float | None) -> None:
    if upper_only and (time_limit is None or time_limit == float("inf")):
        raise InputError("--upper-only proves no lower bound, and so would never end; give it a --time-limit")


def require_solver(solver: str) -> None:
    if solver not in SOLVERS:
        raise InputError(f"unknown solver {solver!r}; the choices are {', '.join(SOLVERS)}")


def worker_count(jobs: int | None) -> int:
    """The number of workers that `jobs` asks for; None and -1 mean every core that this process may use."""
    if jobs is None or jobs == -1:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    require_between("the number of jobs", jobs, 1, MAX_JOBS)
    return jobs
