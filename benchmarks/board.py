"""Upper bounds on a public leaderboard, on one thread, against its witnesses and plain information sets."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import dirsearch
from benchmarks import problems
from benchmarks.measure import publish
from dirsearch.analysis.distances import code_problems


def information_sets(program: Path, code: dirsearch.CSSCode, seconds: float) -> int:
    """Each sector gets half the time."""
    weights = []
    for problem in code_problems(code).values():
        rows = [*problem.checks.tolil().rows, *problem.logicals.tolil().rows]
        lines = [
            (problem.size, problem.checks.shape[0], problem.logicals.shape[0]),
            *((len(row), *row) for row in rows),
        ]
        (path := program.with_suffix(".txt")).write_text("\n".join(" ".join(map(str, line)) for line in lines))
        weights.append(int(subprocess.check_output([program, path, str(seconds / 2)]).split()[0]))
    return min(weights)


def is_a_logical_operator(code: dirsearch.CSSCode, found: dirsearch.Distance) -> bool:
    """By galois, apart from the solver."""
    import galois
    import numpy as np

    own, other = (code.hx, code.hz) if found.sector == "X" else (code.hz, code.hx)
    operator, rows = np.isin(np.arange(code.n), found.witness).astype(np.uint8), galois.GF2(own.toarray())
    is_new = np.linalg.matrix_rank(np.vstack([rows, galois.GF2(operator)])) > np.linalg.matrix_rank(rows)
    return bool(is_new and not (other @ operator % 2).any())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with yardstick/ and data/")
    parser.add_argument("results", type=Path, help="the folder to keep results in, so that a run can resume")
    parser.add_argument("--seconds", type=float, default=4)
    parser.add_argument("--part", default="0/1", help="solve only this share of the codes, such as 1/2")
    settings = parser.parse_args()
    settings.results.mkdir(exist_ok=True)
    entries, (part, parts) = problems.board(settings.shared), map(int, settings.part.split("/"))
    with tempfile.TemporaryDirectory() as folder:
        source, program = settings.shared / "yardstick" / "isd.cc", Path(folder) / "isd"
        subprocess.run(["g++", "-O3", "-march=native", "-std=c++17", source, "-o", program], check=True)
        for name, code, witnessed in entries[part::parts]:
            if not (path := settings.results / f"{name}.json").exists():
                found = dirsearch.code_distance(code, time_limit=settings.seconds, jobs=1)
                assert found.upper >= witnessed or is_a_logical_operator(code, found)
                rival = None if found.exact else information_sets(program, code, settings.seconds)
                path.write_text(json.dumps(found.to_json() | {"board": witnessed, "isd": rival}))
    results = {path.stem: json.loads(path.read_text()) for path in sorted(settings.results.glob("*.json"))}
    tests = {
        "exact": lambda one: one["exact"],
        "no heavier than the board's witness": lambda one: one["upper"] <= one["board"],
        "lighter than isd.cc's": lambda one: one["upper"] < (one["isd"] or 0),
        "heavier than isd.cc's": lambda one: one["upper"] > (one["isd"] or one["upper"]),
    }
    publish(
        "board",
        ("Result", f"Codes of {len(results)}"),
        ((name, sum(map(test, results.values()))) for name, test in tests.items()),
        is_timed=True,
    )
    unequal = (item for item in results.items() if item[1]["upper"] != item[1]["board"])
    rows = ((name, one["board"], f"{one['lower']}..{one['upper']}", one["isd"] or "") for name, one in unequal)
    publish("board-differences", ("Code", "Board", "dirsearch", "isd.cc"), rows)


if __name__ == "__main__":
    main()
