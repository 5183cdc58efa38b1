"""Races dirsearch, on one thread, against an earlier release, the yardstick, its integer programs and any peers.

Results are kept in a folder, so a race can resume, and its solvers can be run apart.
"""

import argparse
import json
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
from importlib import metadata
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dirsearch
from benchmarks import problems
from benchmarks.measure import DIRSEARCH, Finished, print_markdown, publish, run
from dirsearch.distance.solve import load_kernels
from dirsearch.parity import symmetry
from dirsearch.parity.columns import Columns

_START_UP_SECONDS = 4
_MOST_TURNS, _SECONDS_OF_TURNS = 41, 10
_PEERS = ("cpsat", "cbc", "dist-m4ri", "stim", "qubitserf", "qldpc")

# Solves one file for each line of input. It runs under any release.
_SERVER = """
import json, sys, stim, dirsearch as ds
source = ds.read_file(sys.argv[1])
for _ in sys.stdin:
    found = (ds.circuit_distance if isinstance(source, stim.Circuit) else ds.code_distance)(source, jobs=1)
    print(json.dumps([found.lower, found.upper, found.seconds]), flush=True)
"""


class Result(NamedTuple):
    lower: int | None
    upper: int | None
    search_seconds: float | None
    process_seconds: float
    megabytes: float

    @property
    def exact(self) -> bool:
        return self.lower is not None and self.lower == self.upper

    def __str__(self) -> str:
        if self.exact:
            return f"{self.search_seconds:.3g}"
        return "no result" if self.lower is None else f"open: {self.lower}..{self.upper or ''}"


def ours(path: Path, solver: str, limit: float) -> Result:
    done = run([*DIRSEARCH, "distance", path, "--json", "--jobs", 1, "--solver", solver, "--time-limit", limit])
    answer = json.loads(done.output)
    found = answer.get("d") or answer["d_circ"]
    return Result(found["lower"], found["upper"], found["seconds"], done.seconds, done.megabytes)


def yardstick(program: Path, columns: Columns, folder: Path, limit: float) -> Result:
    orbits = symmetry.orbit_labels(symmetry.find_generators(columns, lambda: None))
    lines = [f"{columns.size} {columns.check_count}"]
    for column, (mask, *_) in enumerate(columns.logical_words()):
        rows = columns.checks.at(column)
        lines.append(" ".join(map(str, (orbits[column], mask, len(rows), *rows))))
    (folder / "problem.txt").write_text("\n".join(lines))
    done = run([program, folder / "problem.txt", 60], limit)
    return _parsed(done, done.output.split()[:1] + done.output.split())


def dist_m4ri(program: str, columns: Columns, folder: Path, limit: float) -> Result:
    """It reports no search time of its own, so that of the process stands in."""
    with (folder / "problem.dem").open("w") as model:
        for column in range(columns.size):
            targets = [f"D{row}" for row in columns.checks.at(column)] + [
                f"L{row}" for row in columns.logicals.at(column)
            ]
            print("error(0.01)", *targets, file=model)
    options = ["debug=0", "method=3", "threads=1", f"timeout={limit}", f"fdem={folder / 'problem.dem'}"]
    done = run([program, *options], limit + _START_UP_SECONDS)
    bounds = done.output.strip().rpartition("\n")[2].split()[:2]
    return _parsed(done, bounds and [*bounds, str(done.seconds)])


def python_peer(name: str, path: Path, limit: float) -> Result:
    done = run([sys.executable, "-m", "benchmarks.peers", name, path], limit + _START_UP_SECONDS)
    return _parsed(done, done.output.split())


def _parsed(done: Finished, words: list[str]) -> Result:
    if done.status or len(words) != 3:
        return Result(None, None, None, done.seconds, done.megabytes)
    return Result(int(words[0]), int(words[1]) or None, float(words[2]), done.seconds, done.megabytes)


def in_turns(path: Path, baseline: Path | None) -> dict[str, Result]:
    """Each release's best time. They take turns, so that both meet the same changes in the machine's speed."""
    whole, folders = ours(path, "auto", 600), {"dirsearch": Path.cwd()} | ({"baseline": baseline} if baseline else {})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", _SERVER, path.resolve()]
    servers = {name: subprocess.Popen(command, cwd=folder, **pipes) for name, folder in folders.items()}
    runs: dict[str, list] = {name: [] for name in servers}
    while len(runs["dirsearch"]) < _MOST_TURNS and sum(r[2] for own in runs.values() for r in own) < _SECONDS_OF_TURNS:
        for name, server in servers.items():
            print(file=server.stdin, flush=True)
            runs[name].append(json.loads(server.stdout.readline()))
    for server in servers.values():
        server.communicate()
    process = {"dirsearch": whole[3:], "baseline": (0, 0)}
    return {name: Result(*min(own, key=lambda one: one[2]), *process[name]) for name, own in runs.items()}


def race(name: str, solver: str, settings: argparse.Namespace, folder: Path) -> dict[str, Result]:
    """Nothing if the solver does not take this problem."""
    path, is_a_code = problems.bare_file(name, settings.shared, folder), name in problems.CODES
    if solver == "dirsearch":
        return in_turns(path, None if name in problems.LARGE_PRODUCT else settings.baseline)
    if solver == "yardstick" and name in problems.CIRCUITS | problems.CODES | problems.OTHER_CIRCUITS:
        source, program = settings.shared / "yardstick" / "yardstick.cc", folder / "yardstick"
        if not program.exists():
            subprocess.run(["g++", "-O3", "-march=native", "-std=c++17", source, "-o", program], check=True)
        columns, runs = problems.reduced(path), []
        while len(runs) < _MOST_TURNS and sum(one.process_seconds for one in runs) < _SECONDS_OF_TURNS / 2:
            runs.append(yardstick(program, columns, folder, settings.yardstick_limit))
        return {solver: min(runs, key=lambda one: one.search_seconds or 0)}
    if name not in problems.CIRCUITS | problems.CODES:
        return {}
    if solver in ("cpsat", "cbc"):
        return {solver: ours(path, solver, settings.limit)}
    if solver == "dist-m4ri" and (program := shutil.which("dist_m4ri")):
        return {solver: dist_m4ri(program, problems.reduced(path), folder, settings.limit)}
    if solver in (("qubitserf", "qldpc") if is_a_code else ("stim",)) and find_spec(solver):
        if is_a_code:
            code = dirsearch.read_file(path)
            np.savez(path := folder / "peer.npz", hx=code.hx.toarray(), hz=code.hz.toarray())
        return {solver: python_peer(solver, path, settings.limit)}
    return {}


def versions() -> dict[str, str]:
    packages = [name for name in ("numba", "stim", "ortools", "pulp", "qubitserf", "qldpc") if find_spec(name)]
    found = {"dirsearch": dirsearch.__version__, "python": platform.python_version()}
    if program := shutil.which("dist_m4ri"):
        commit = run(["git", "-C", Path(program).resolve().parent, "log", "-1", "--format=%h of %as"])
        found["dist-m4ri"] = commit.output.strip() or "unknown"
    return found | {name: metadata.version(name) for name in packages}


def report(results: dict[str, dict[str, Result]], yardstick_limit: float) -> None:
    rows, gains, ratios = [], {}, {}
    for name, result in results.items():
        if (mine := result.get("dirsearch")) is None:
            continue
        if any(other.lower and not other.lower <= mine.upper <= (other.upper or 999) for other in result.values()):
            raise SystemExit(f"the solvers disagree on {name}: {result}")
        row = [name, mine.upper, mine, "", "", "", "", f"{mine.process_seconds:.1f} s, {mine.megabytes:.0f} MB"]
        if old := result.get("baseline"):
            gains[name] = old.search_seconds / mine.search_seconds
            row[3:5] = old, f"{gains[name]:.2f}"
        if rival := result.get("yardstick"):
            seconds, sign = (rival.search_seconds, "") if rival.exact else (yardstick_limit, "over ")
            row[5:7] = f"{sign}{seconds:.3g}", f"{sign}{seconds / mine.search_seconds:.1f}"
            ratios |= {name: seconds / mine.search_seconds} if seconds >= 0.1 else {}
        rows.append(row)
    means = []
    for label, values, group in (
        ("the yardstick, on the first eleven rows", ratios, problems.CIRCUITS | problems.CODES),
        ("the yardstick, on the next four", ratios, problems.OTHER_CIRCUITS),
        ("the baseline", gains, problems.ALL),
    ):
        if chosen := [ratio for name, ratio in values.items() if name in group]:
            means.append(f"{statistics.geometric_mean(chosen):.3g} against {label}")
    header = "Problem", "Distance", "dirsearch", "Baseline", "Ratio", "Yardstick", "Ratio", "Whole process"
    publish("race", header, rows, f"The geometric mean of the ratios is {'; '.join(means)}.", is_timed=True)
    solvers = ("dirsearch", *_PEERS)
    rows = [(name, *(own.get(s, "") for s in solvers)) for name, own in results.items() if own.keys() & set(_PEERS)]
    print_markdown(("Problem", *solvers), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with yardstick/ and data/")
    parser.add_argument("results", type=Path, help="the folder to keep results in")
    parser.add_argument(
        "--baseline", type=Path, help="a checkout of an earlier release, with its dependencies installed"
    )
    parser.add_argument("--solvers", default=",".join(["dirsearch", "yardstick", *_PEERS]), help="those to run now")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each peer")
    parser.add_argument("--yardstick-limit", type=float, default=120)
    parser.add_argument("--only", default="", help="race the problems whose name holds this text")
    parser.add_argument("--output", type=Path, help="write every measurement here, as JSON")
    settings = parser.parse_args()
    settings.results.mkdir(exist_ok=True)
    load_kernels()
    results: dict[str, dict[str, Result]] = {name: {} for name in problems.ALL}
    with tempfile.TemporaryDirectory() as folder:
        for (index, name), solver in product(enumerate(problems.ALL), ("dirsearch", "yardstick", *_PEERS)):
            path = settings.results / f"{index}-{solver}.json"
            if solver in settings.solvers.split(",") and settings.only in name and not path.exists():
                path.write_text(json.dumps(race(name, solver, settings, Path(folder))))
            if path.exists():
                results[name] |= {key: Result(*values) for key, values in json.loads(path.read_text()).items()}
    print(json.dumps(versions()))
    if settings.output:
        entries = (
            json.dumps({"problem": key, "solver": solver} | {k: v and round(v, 4) for k, v in one._asdict().items()})
            for key, result in results.items()
            for solver, one in result.items()
        )
        lines = ",\n".join(entries)
        settings.output.write_text(f'{{"versions": {json.dumps(versions())}, "results": [\n{lines}\n]}}\n')
    report(results, settings.yardstick_limit)


if __name__ == "__main__":
    main()
