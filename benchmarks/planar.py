"""The trellis on shuffled planar and concatenated codes, and the circuits of patches against an earlier release."""

import argparse
import json
import statistics
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

import dirsearch as ds
from benchmarks.measure import DIRSEARCH, RESULTS, kept, publish, run
from benchmarks.problems import parts
from benchmarks.race import in_turns
from dirsearch.distance.control import Control
from dirsearch.distance.trellis.cycles import flipping
from dirsearch.distance.trellis.method import Trellis
from dirsearch.distance.trellis.passes import Passes
from dirsearch.distance.trellis.program import Program, entries_of_a_tile

_ONE_SECTOR = ", d_x"
_CODES = "colour:27", "colour:31", "colour:41", "steane:4", "N2ESEN2:patch:22,3, d_x", "N2E2SE2N2:patch:19,4, d_x"
# The search was tuned on none of these.
_PATCHES = (
    "NE3SWSE3N:3:1,1,1,13:0,1,0,8",
    "N2E2S3E2N2:3:1,1,1,9:1,-2,0,31",
    "NENWNWNWNEN:1:2,1,1,17:1,-1,1,27",
    "N2ENENEN2:1:1,0,0,18:1,-1,1,13",
    "N2E2S3E2N2:3:1,1,1,13:1,-2,0,34",
    "NENW2SW2NEN:1:2,-1,3,43:0,1,0,10",
)
# A patch, and the heaviest error to rule out in its circuit.
_WIDE = [["NE3S3E3N:3:1,1,1,21:0,1,0,20", 8], ["NE3S3E3N:3:1,1,1,21:0,1,0,20", 9], ["NE3S3E3N:3:1,1,1,25:0,1,0,27", 8]]
_SECONDS_FOR_A_WIDE_PATCH = 3_600


def colour_checks(d: int) -> np.ndarray:
    """The triangular 6.6.6 colour code. Every third point of a triangular lattice is a face."""
    side = 3 * (d - 1) // 2
    points = [(x, y) for y in range(side + 1) for x in range(side + 1 - y)]
    qubits = [point for point in points if (point[0] - point[1]) % 3 != 1]
    steps = {(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)}
    return np.array([[(a - x, b - y) in steps for a, b in qubits] for x, y in points if (x - y) % 3 == 1], np.uint8)


def steane_checks(levels: int) -> np.ndarray:
    """The Steane code within itself. Each level's checks act on the lightest logical operators of the one below."""
    hamming, checks, logical = (
        (np.arange(1, 8) >> np.arange(3)[:, None]) & 1,
        np.zeros((0, 1), int),
        np.ones((1, 1), int),
    )
    for _ in range(levels):
        checks = np.vstack([np.kron(np.eye(7, dtype=int), checks), np.kron(hamming, logical)])
        logical = np.kron([[1, 1, 1, 0, 0, 0, 0]], logical)
    return checks


def shuffled(*matrices: np.ndarray, seed: int = 0) -> list[sparse.csr_array]:
    random = np.random.default_rng(seed)
    order = random.permutation(matrices[0].shape[1])
    return [sparse.csr_array(one)[random.permutation(one.shape[0])][:, order] for one in matrices]


def code_of(name: str, seed: int = 0) -> ds.CSSCode:
    """`colour:D`, `steane:LEVELS` or the id of a code."""
    family, _, size = name.partition(":")
    if family in ("colour", "steane"):
        checks = (colour_checks if family == "colour" else steane_checks)(int(size))
        return ds.CSSCode(*shuffled(checks, checks, seed=seed))
    code = ds.code_from_id(name)
    return ds.CSSCode(*shuffled(code.hx, code.hz, seed=seed))


def _as_file(name: str, folder: Path) -> Path:
    if name in _PATCHES:
        code = ds.code_from_id(name)
        basis = ds.Catalog.shipped("planar")[name].d_circ.sector
        ds.memory_circuit(code, rounds=code.circuit_rounds, basis=basis).to_file(path := folder / "circuit.stim")
        return path
    code = code_of(name.removesuffix(_ONE_SECTOR))
    if name.endswith(_ONE_SECTOR):
        np.savez(path := folder / "code.npz", h=code.hz.toarray(), l=code.logicals("Z").toarray())
    else:
        np.savez(path := folder / "code.npz", hx=code.hx.toarray(), hz=code.hz.toarray())
    return path


def codes(folder: Path) -> None:
    rows = []
    for name in _CODES:
        done = run([*DIRSEARCH, "distance", _as_file(name, folder), "--jobs", 1, "--json"])
        found = next(
            value for value in json.loads(done.output).values() if isinstance(value, dict) and "lower" in value
        )
        rows.append((f"`{name}`", found["upper"], found["exact"], f"{found['seconds']:.2f}", f"{done.megabytes:.0f}"))
    publish("planar-codes", ("Code", "d", "Exact", "Seconds", "MB"), rows, is_timed=True)


def circuits(folder: Path, baseline: Path, more: list[Path]) -> None:
    rows, ratios = [], []
    for name in (*_PATCHES, *more):
        results = in_turns(name if isinstance(name, Path) else _as_file(name, folder), baseline)
        ours, old = results["dirsearch"], results["baseline"]
        ratios.append(old.search_seconds / ours.search_seconds)
        rows.append((f"`{getattr(name, 'name', name)}`", ours.upper, ours, old, f"{ratios[-1]:.1f}"))
    mean = f"Over the patches, the ratios' geometric mean is {statistics.geometric_mean(ratios[: len(_PATCHES)]):.1f}."
    publish("planar-circuits", ("Circuit", "d_circ", "Seconds", "The baseline's", "Ratio"), rows, mean, is_timed=True)


def wide(results: Path) -> None:
    """Lower bounds for the circuits that no method can finish, in both bases and on two cores."""

    def measure(case: list) -> dict:
        options = {"max_weight": case[1], "time_limit": _SECONDS_FOR_A_WIDE_PATCH, "jobs": 2}
        found = ds.circuit_distance(ds.code_from_id(case[0]), **options)
        return {"seconds": round(found.seconds), "d_circ": found.to_json()}

    lines = kept(results / "planar-wide.jsonl", _WIDE, measure)
    rows = ((f"`{line['case'][0]}`", line["d_circ"]["lower"], line["seconds"]) for line in lines)
    publish(results / "planar-wide", ("Patch", "d_circ is at least", "Seconds"), rows, is_timed=True)


def bandwidth() -> None:
    """One wide pass with several tiles, beside adding one to every byte of an array that no cache holds."""
    memory, rows = np.ones(1 << 29, np.uint8), []
    speed = len(memory) / min(timeit.repeat(lambda: np.add(memory, 1, out=memory), number=1, repeat=3))
    trellis = Trellis(parts(code_of("colour:37"))[0], Control()).insisted_on()
    coset = flipping(trellis.cycles, 0, trellis.columns.size)
    for tile_bits, run_bits, jobs in (
        (13, 10, 1),
        (15, 9, 1),
        (17, 8, 1),
        (17, 10, 1),
        (17, 12, 1),
        (19, 10, 1),
        (17, 10, 2),
    ):
        program, passes = Program(coset, tile_bits, run_bits), Passes(Control(jobs=jobs))
        seconds = min(timeit.repeat(partial(passes.run, program), number=1, repeat=2))
        entries = sum(entries_of_a_tile(one) << one.outer.bit_count() for one in program.segments)
        copied = sum(64 << one.outer.bit_count() + one.before.bit_count() for one in program.segments)
        rows.append(
            (
                tile_bits,
                run_bits,
                jobs,
                f"{seconds:.2f}",
                *(f"{size / seconds / 1e9:.1f}" for size in (entries, copied)),
            )
        )
    publish(
        "planar-bandwidth",
        ("Tile bits", "Run bits", "Threads", "Seconds", "Entries, 1e9 a second", "Copied, GB a second"),
        rows,
        f"The table has 2^{program.table_bits} bytes. One thread passes over {speed / 1e9:.1f} GB of memory a second.",
        is_timed=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["codes", "circuits", "wide", "bandwidth"])
    parser.add_argument("--baseline", type=Path, help="for the circuits: a checkout of an earlier release")
    parser.add_argument("--also", type=Path, nargs="*", default=[], help="further stim files to race")
    parser.add_argument("--results", type=Path, default=RESULTS, help="for the wide patches: the folder of results")
    settings = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if settings.part == "circuits":
            circuits(Path(name), settings.baseline, settings.also)
        elif settings.part == "wide":
            wide(settings.results)
        else:
            codes(Path(name)) if settings.part == "codes" else bandwidth()


if __name__ == "__main__":
    main()
