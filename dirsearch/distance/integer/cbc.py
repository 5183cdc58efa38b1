"""The program on the CBC that PuLP provides. CBC runs as a child process here, so that Ctrl-C can end it."""

import math
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from dirsearch.base.errors import InputError
from dirsearch.base.signals import die_with_parent
from dirsearch.distance.control import Control
from dirsearch.distance.integer.program import Outcome, Program

_SHARE_OF_TIME_LEFT = 0.9  # CBC must stop in time to write down what it has.


def solve(program: Program, control: Control) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        program.linear_model().writeLP(str(folder / "model.lp"))
        seconds = min(max(control.seconds_left * _SHARE_OF_TIME_LEFT, 0.01), 1e8)
        options = f"model.lp -timeMode elapsed -sec {seconds:.2f} -preprocess off -solve -solution solution.txt"
        with (folder / "log.txt").open("wb") as log:
            _run([executable(), *options.split()], folder, log.fileno(), control)
        solution = folder / "solution.txt"
        if not solution.exists():
            control.poll()
            raise RuntimeError(f"CBC gave no result: {(folder / 'log.txt').read_text()[-300:]}")
        return _outcome(program, solution.read_text(), (folder / "log.txt").read_text())


def executable() -> str:
    """PuLP 3 bundles CBC, and PuLP 4 finds it in its `cbc` extra."""
    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    for path in (bundled, None):
        if found := pulp.COIN_CMD(path=path).available():
            return str(found)
    raise InputError('CBC is not installed; run pip install "pulp[cbc]"')


def _run(command: list[str], folder: Path, log: int, control: Control) -> None:
    # In a session of its own, CBC is spared the terminal's Ctrl-C and is ended from here.
    apart: dict[str, Any] = {"start_new_session": True, "preexec_fn": die_with_parent()}
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **apart) as process:
        try:
            while process.returncode is None:
                try:
                    process.wait(0.05)
                except subprocess.TimeoutExpired:
                    control.poll()
        finally:
            process.kill()


def _outcome(program: Program, solution: str, log: str) -> Outcome:
    status = solution.partition("\n")[0].lower()
    # CBC has been known to call a run that it cut short infeasible, so the log must show that none was.
    finished = not re.search(r"(?i)stopped on|exiting on|time limit|ctrl-c", log + status)
    if finished and "infeasible" in status:
        return Outcome(program.highest + 1, None)
    values = re.findall(r"(?m)^[\s*]*\d+\s+x(\d+)\s+(\S+)", solution)
    chosen = np.array([int(column) for column, value in values if float(value) > 0.5], np.int64)
    if finished and status.startswith("optimal"):
        return Outcome(len(chosen), chosen)
    bound = re.search(r"(?m)^Lower bound:\s+(\d+\.?\d*)$", log)
    lower = min(max(program.lowest, math.ceil(float(bound[1]) - 1e-3)), program.highest) if bound else program.lowest
    return Outcome(lower, chosen if status.startswith("stopped") and "no integer" not in status else None)
