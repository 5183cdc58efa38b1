"""Whole commands against their time and memory targets."""

import argparse
import json
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import stim

import dirsearch
from benchmarks.measure import DIRSEARCH, publish, run
from dirsearch.analysis.distances import circuit_problems
from dirsearch.distance.solve import load_kernels
from dirsearch.parity.columns import Columns
from dirsearch.parity.reduce import reduced_parts

_SWEEP = "search --max-weight 8 --max-n 150 --min-k 4 --circuit --max-circuit-distance 8 --jobs 2 --catalog"


def commands(folder: Path) -> Iterator[tuple[str, str, str]]:
    noise = ("after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability")
    surface = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=25, rounds=25, **dict.fromkeys(noise, 1e-3)
    )
    surface.to_file(folder / "surface.stim")
    for label, arguments, target in (
        ("`--help`", ["--help"], "1 s"),
        ("`recommend --qubits 600 --patches`", ["recommend", "--qubits", "600", "--patches"], "1 s"),
        ("`recommend --chip 40x50`", ["recommend", "--chip", "40x50"], "5 s"),
        ("the same on a honeycomb", ["recommend", "--chip", "40x50", "--connectivity", "hex"], "5 s"),
        ("`catalog list --n ..100`", ["catalog", "list", "--n", "..100"], "1 s"),
        ("`distance --circuit`", ["distance", "--circuit"], "10 s, 1 GB"),
        ("surface code, distance 25, 25 rounds", ["distance", folder / "surface.stim"], "60 s"),
        ("`search` to weight 8 and n = 150, on two cores", [*_SWEEP.split(), folder / "sweep.json"], "120 s, 2 GB"),
    ):
        done = run([*DIRSEARCH, *arguments])
        yield label, "failed" if done.status else f"{done.seconds:.2f} s, {done.megabytes:.0f} MB", target


def two_cores(data: Path) -> Iterator[tuple[str, str, str]]:
    def seconds(path: Path, jobs: int) -> float:
        runs = (run([*DIRSEARCH, "distance", path, "--json", "--jobs", jobs]) for _ in range(3))
        return statistics.median(json.loads(done.output)["d_circ"]["seconds"] for done in runs)

    path = data / "codedistance/superdense_d9.stim"
    one, two = seconds(path, 1), seconds(path, 2)
    yield f"{path.name}, one core against two", f"{one:.1f} s / {two:.1f} s = {one / two:.2f}", "1.7"


def loading(data: Path, folder: Path) -> Iterator[tuple[str, str, str]]:
    text = (data / "tesseract/bb144_Z.stim").read_text()
    for rounds in (12, 60, 120):
        (path := folder / "load.stim").write_text(text.replace("REPEAT 11", f"REPEAT {rounds - 1}"))
        started = time.perf_counter()
        problem = circuit_problems(dirsearch.read_file(path))[None]
        loaded = time.perf_counter()
        reduced_parts(Columns.from_problem(problem))
        times = f"{loaded - started:.2f} s to load, {time.perf_counter() - loaded:.2f} s to reduce"
        yield f"bb144_Z.stim with {rounds} rounds: {problem.size:,} errors", times, "linear"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with data/")
    data = parser.parse_args().shared / "data"
    load_kernels()
    with tempfile.TemporaryDirectory() as name:
        dirsearch.circuit_distance(dirsearch.family_code("NE3N", "filler"))
        dirsearch.search_codes(Path(name) / "warm.json", max_weight=4, max_n=8, jobs=1)
        rows = [*commands(Path(name)), *two_cores(data), *loading(data, Path(name))]
        publish("targets", ("Job", "Measured", "Target"), rows, is_timed=True)


if __name__ == "__main__":
    main()
