"""What each rule is worth: the search time without it, as a multiple of the time with every rule."""

import argparse
from dataclasses import fields
from pathlib import Path

import numpy as np

import dirsearch
from benchmarks.measure import print_markdown
from dirsearch.analysis.distances import circuit_problems, code_problems
from dirsearch.distance.rules import Rules

_MOST_SLOWDOWN = 6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with data/")
    data = parser.parse_args().shared / "data"
    problems = {
        "circuit of [[256,18,8]]": circuit_problems(dirsearch.family_code("N2E4N2", "rotated", 8)),
        "circuit of NE3N, d = 12": circuit_problems(dirsearch.family_code("NE3N", "rectangular", 12)),
        "circuit of [[90,12,8]]": circuit_problems(
            dirsearch.DirectionalCode.from_vectors("NE2SWSWSE2N", (90, 0), (56, 2))
        ),
        "bb90_Z.stim": circuit_problems(dirsearch.read_file(data / "tesseract/bb90_Z.stim")),
        "surface_d11.stim": circuit_problems(dirsearch.read_file(data / "codedistance/surface_d11.stim")),
        "[[288,12,18]]": code_problems(dirsearch.read_file(data / "qldpc-challenge/bb_288_12_18.json")),
        "random [64,30]": dirsearch.Problem(np.random.default_rng(0).random((34, 64)) < 0.5, np.eye(64, dtype=int)),
    }

    def seconds(problem: object, rules: Rules, limit: float | None = None) -> float:
        times = []
        for _ in range(3):
            found = dirsearch.solve(problem, jobs=1, rules=rules, time_limit=limit)
            times.append(found.seconds if found.exact else np.inf)
            if not found.exact:
                break
        return min(times)

    # The first rounds warm the caches.
    full = {name: min(seconds(problem, Rules()) for _ in range(3)) for name, problem in problems.items()}
    rows = [["none (seconds)", *(f"{value:.3f}" for value in full.values())]]
    for rule in (field.name for field in fields(Rules) if field.name != "eager"):
        without = Rules(**{rule: False})
        ratios = (seconds(problems[name], without, _MOST_SLOWDOWN * time) / time for name, time in full.items())
        rows.append([rule, *(f"{ratio:.1f}" if ratio < np.inf else f"over {_MOST_SLOWDOWN}" for ratio in ratios)])
    print_markdown(("Rule left out", *problems), rows)


if __name__ == "__main__":
    main()
