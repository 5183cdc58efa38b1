"""Races dirsearch, on one thread, against the yardstick, its own integer programs and any installed peers."""

import argparse
import json
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dirsearch
from benchmarks import problems
from benchmarks.measure import DIRSEARCH, Run, print_markdown, run
from dirsearch.distance import symmetry
from dirsearch.distance.columns import Columns
from dirsearch.distance.solve import load_kernels

_START_UP_SECONDS = 4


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


def _parsed(done: Run, words: list[str]) -> Result:
    if done.status or len(words) != 3:
        return Result(None, None, None, done.seconds, done.megabytes)
    return Result(int(words[0]), int(words[1]) or None, float(words[2]), done.seconds, done.megabytes)


def race(name: str, settings: argparse.Namespace, folder: Path) -> Iterator[tuple[str, Result]]:
    path = problems.bare_file(name, settings.shared, folder)
    columns = problems.reduced(path)
    yield "dirsearch", ours(path, "auto", 300)
    yield "yardstick", yardstick(folder / "yardstick", columns, folder, settings.yardstick_limit)
    if name in problems.OTHER_CIRCUITS or not settings.limit:
        return
    for solver in ("cpsat", "cbc"):
        yield solver, ours(path, solver, settings.limit)
    if program := shutil.which("dist_m4ri"):
        yield "dist-m4ri", dist_m4ri(program, columns, folder, settings.limit)
    if name in problems.CODES:
        code = dirsearch.read_file(path)
        np.savez(path := folder / "peer.npz", hx=code.hx.toarray(), hz=code.hz.toarray())
    for peer in ("qubitserf", "qldpc") if name in problems.CODES else ("stim",):
        if find_spec(peer):
            yield peer, python_peer(peer, path, settings.limit)


def versions() -> dict[str, str]:
    packages = [name for name in ("numba", "stim", "ortools", "pulp", "qubitserf", "qldpc") if find_spec(name)]
    found = {"dirsearch": dirsearch.__version__, "python": platform.python_version()}
    if program := shutil.which("dist_m4ri"):
        commit = run(["git", "-C", Path(program).resolve().parent, "log", "-1", "--format=%h of %as"])
        found["dist-m4ri"] = commit.output.strip() or "unknown"
    return found | {name: metadata.version(name) for name in packages}


def report(results: dict[str, dict[str, Result]], yardstick_limit: float) -> None:
    rows, ratios = [], {}
    for name, result in results.items():
        mine, baseline = result["dirsearch"], result["yardstick"]
        if any(other.exact and other.upper != mine.upper for other in result.values()):
            raise SystemExit(f"the solvers disagree on {name}: {result}")
        seconds = baseline.search_seconds if baseline.exact else yardstick_limit
        ratio, sign = seconds / mine.search_seconds, "" if baseline.exact else "over "
        if seconds >= 0.1:
            ratios[name] = ratio
        whole = f"{mine.process_seconds:.1f} s, {mine.megabytes:.0f} MB"
        rows.append((name, mine.upper, mine, f"{sign}{seconds:.3g}", f"{sign}{ratio:.1f}", whole))
    print_markdown(("Problem", "Distance", "dirsearch", "Yardstick", "Ratio", "dirsearch's whole process"), rows)
    for label, group in (("main", problems.CIRCUITS | problems.CODES), ("other", problems.OTHER_CIRCUITS)):
        if chosen := [ratio for name, ratio in ratios.items() if name in group]:
            print(f"\nGeometric mean over {len(chosen)} {label} problems: {statistics.geometric_mean(chosen):.1f}")
    rivals = [
        name for name in dict.fromkeys(key for result in results.values() for key in result) if name != "yardstick"
    ]
    rows = [(name, *(result.get(rival, "") for rival in rivals)) for name, result in results.items() if len(result) > 2]
    print_markdown(("Problem", *rivals), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with yardstick/ and data/")
    parser.add_argument("--limit", type=float, default=5, help="seconds for each rival; 0 races the yardstick alone")
    parser.add_argument("--yardstick-limit", type=float, default=60)
    parser.add_argument("--only", default="", help="race the problems whose name holds this text")
    parser.add_argument("--output", type=Path, help="write every measurement here, as JSON")
    settings = parser.parse_args()
    load_kernels()
    with tempfile.TemporaryDirectory() as name:
        source = settings.shared / "yardstick" / "yardstick.cc"
        subprocess.run(["g++", "-O3", "-march=native", "-std=c++17", source, "-o", f"{name}/yardstick"], check=True)
        results = {key: dict(race(key, settings, Path(name))) for key in problems.ALL if settings.only in key}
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
