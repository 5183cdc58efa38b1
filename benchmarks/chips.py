"""Random 32x32 chips with 1% of their couplers dead: what detours cost, and what dead qubits do.

Each result is a line of a file in benchmarks/results. A second run does only what is missing, and prints the table.
"""

import argparse
import statistics
from itertools import product
from pathlib import Path

import numpy as np

import dirsearch as ds
from benchmarks.measure import DIRSEARCH, kept, publish, run, run_a_check
from dirsearch.chips.chip import Chip
from dirsearch.chips.detours import depth_of

PATCH = "N2E2S3E2N2:3:1,1,1,13:1,-2,0,34"
_SIDE, _DEAD_COUPLERS, _SEEDS, _DEAD_QUBITS = 32, 20, range(5), (0, 2, 10)
_SHOTS, _PERFECT_SHOTS = 80_000, 540_000  # Of each basis. They give over a hundred failures in all.
_ROUNDS, _SECONDS_TO_MEASURE = 6, 120


def random_chip(seed: int, dead_qubits: int = 0) -> Chip:
    rng, full = np.random.default_rng(seed), Chip.rectangle(_SIDE, _SIDE)
    dead = [tuple(map(tuple, pair)) for pair in rng.permutation(full.couplers)[:_DEAD_COUPLERS].tolist()]
    dead += [(tuple(site),) for site in rng.permutation(list(full.numbers))[:dead_qubits].tolist()]
    return Chip(full.numbers, dead=dead)


def counts_of(code, shots: int, path: Path) -> list[list[int]]:
    options = {"rounds": _ROUNDS, "basis_detectors_only": True, "max_shots": shots, "max_errors": shots, "jobs": 1}
    points = (ds.sample_error_rates([code], [0.001], path, basis=basis, **options)[0] for basis in "XZ")
    return [[point.errors, point.shots] for point in points]


def detours(settings: argparse.Namespace) -> None:
    def measure(seed: int | None) -> dict:
        code = ds.code_from_id(PATCH)
        (copy,) = ds.place(code, Chip.rectangle(_SIDE, _SIDE) if seed is None else random_chip(seed), 1)
        found = {"detours": len(copy.detours), "layers": depth_of(copy.extraction().cycle[0])}
        found["d_circ"] = str(ds.circuit_distance(copy, jobs=1))
        shots = _PERFECT_SHOTS if seed is None else _SHOTS
        return found | {"counts": counts_of(copy, shots, settings.scratch / "detours.csv")}

    lines, rows = kept(settings.results / "chips-detours.jsonl", [None, *_SEEDS], measure, settings.only), []
    rates = [sum(errors / shots for errors, shots in line["counts"]) for line in lines]
    for line, rate in zip(lines, rates, strict=True):
        counts = " and ".join("{} of {:,}".format(*count) for count in line["counts"])
        name = "perfect" if line["case"] is None else line["case"]
        rows.append((name, line["detours"], line["layers"], line["d_circ"], counts, f"{rate / rates[0]:.1f}"))
    publish(
        settings.results / "chips-detours",
        ("Chip", "Detours", "Layers", "d_circ", "Failures, X and Z", "Against perfect"),
        rows,
    )


def dead_qubits(settings: argparse.Namespace) -> None:
    def measure(case: list[int]) -> dict:
        (best,) = ds.recommend(chip=random_chip(*case), limit=1, time_limit=_SECONDS_TO_MEASURE, jobs=1)
        rates = {"rate": best.rate, "surface": best.surface_rate}
        counts = {name: rate and [rate.ranking, rate.failures, rate.shots] for name, rate in rates.items()}
        return {"id": best.record.id, "logical": best.logical_qubits, "surface_d": best.surface_d} | counts

    def median(lines: list[dict], key: str) -> str:
        rate, failures, shots = statistics.median_low(line[key] or [1, 0, 0] for line in lines)
        return f"{rate:.1e} ({failures} of {shots:,})" if shots else "none fits"

    cases = [[seed, count] for count, seed in product(_DEAD_QUBITS, _SEEDS)]
    lines, rows = kept(settings.results / "chips-dead-qubits.jsonl", cases, measure, settings.only), []
    for count in sorted({line["case"][1] for line in lines}):
        own = [line for line in lines if line["case"][1] == count]
        logical, d = (statistics.median_low(line[key] or 0 for line in own) for key in ("logical", "surface_d"))
        rows.append((count, logical, median(own, "rate"), d or "-", median(own, "surface")))
    publish(
        settings.results / "chips-dead-qubits",
        ("Dead qubits", "Logical qubits", "The best patch's rate", "Surface code's d", "Its rate"),
        rows,
    )


def speed(settings: argparse.Namespace) -> None:
    def measure(seed: int) -> dict:
        path = settings.scratch / "chip.csv"
        path.write_text("\n".join(f"{a},{b},{c},{d}" for (a, b), (c, d) in random_chip(seed).couplers))
        return {"seconds": round(run([*DIRSEARCH, "recommend", "--chip", path]).seconds, 1)}

    seconds = [
        line["seconds"] for line in kept(settings.results / "chips-speed.jsonl", [*_SEEDS], measure, settings.only)
    ]
    rows = [(statistics.median(seconds), max(seconds))]
    publish(settings.results / "chips-speed", ("Median, s", "Slowest, s"), rows, is_timed=True)


def main() -> None:
    checks = {"detours": detours, "dead-qubits": dead_qubits, "speed": speed}
    run_a_check(checks, argparse.ArgumentParser(description=__doc__))


if __name__ == "__main__":
    main()
