"""The public benchmark of arXiv:2603.22532, on one thread. Its files are not part of this project.

FOLDER has a folder for each family, whose files sort from easy to hard. A second run does only what is missing.
"""

import argparse
from pathlib import Path

import stim

import dirsearch as ds
from benchmarks.measure import RESULTS, kept, publish

_SECONDS, _MISSES = 600, 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--results", type=Path, default=RESULTS, help="the folder of results")
    parser.add_argument("--only", default="", help="run the families whose name holds this text")
    settings, rows = parser.parse_args(), []

    def measure(case: str) -> dict:
        source = ds.read_file(settings.folder / case)
        found = (ds.circuit_distance if isinstance(source, stim.Circuit) else ds.code_distance)(
            source, jobs=1, time_limit=_SECONDS
        )
        return {"lower": found.lower, "upper": found.upper, "seconds": round(found.seconds, 2)}

    for family in sorted(path for path in settings.folder.iterdir() if settings.only in path.name):
        cases, lines = [f"{family.name}/{path.name}" for path in sorted(family.iterdir())], []
        for case in cases:
            if sum(line["lower"] != line["upper"] for line in lines) < _MISSES:
                lines += kept(settings.results / "public.jsonl", [case], measure)
        solved = [line["seconds"] for line in lines if line["lower"] == line["upper"]]
        rows.append((family.name, len(cases), len(solved), max(solved, default="-")))
    publish(settings.results / "public", ("Family", "Problems", "Solved", "Slowest, s"), rows)


if __name__ == "__main__":
    main()
