"""Our colour refinement against bliss: the orbits and the time of each, on the board and the race's problems."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

import dirsearch
from benchmarks import problems
from benchmarks.measure import print_markdown
from dirsearch.parity import symmetry
from dirsearch.parity.bliss import BlissGraph
from dirsearch.parity.refinement import TannerGraph

_METHODS = {
    "bliss": lambda one: BlissGraph(one.checks, *[one.check_count] * 2, lambda: None).automorphisms(),
    "refinement alone": lambda one: TannerGraph(one.checks, *[one.check_count] * 2, lambda: None).automorphisms(),
    "refinement, then bliss": lambda one: symmetry.automorphisms(one, lambda: None),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with data/")
    shared = parser.parse_args().shared
    with tempfile.TemporaryDirectory() as folder:
        sources = [dirsearch.read_file(problems.bare_file(name, shared, Path(folder))) for name in problems.ALL]
    sources += [entry.code for entry in problems.board(shared)]
    parts = [part for source in sources for part in problems.parts(source) if part.check_count]
    rows, orbits = [], {}
    for name, method in _METHODS.items():
        method(parts[0])
        started = time.perf_counter()
        found = [method(part) for part in parts]
        seconds = time.perf_counter() - started
        generators = (np.array(one, np.int64).reshape(-1, part.size) for one, part in zip(found, parts, strict=True))
        orbits[name] = [symmetry.orbit_labels(one).tolist() for one in generators]
        rows.append((name, f"{sum(map(list.__eq__, orbits[name], orbits['bliss']))} of {len(parts)}", f"{seconds:.2f}"))
    print_markdown(("Method", "Parts with the orbits of bliss", "Seconds"), rows)


if __name__ == "__main__":
    main()
