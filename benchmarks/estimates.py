"""The estimator against exact sums, against counts, and against itself.

Each result is a line of a file in benchmarks/results. A second run does only what is missing, and prints the table.
"""

import argparse
import math
import statistics
import time

import dirsearch as ds
from benchmarks.exact_models import exact_model
from benchmarks.measure import kept, publish, run_a_check
from dirsearch.catalog.estimates import rounded_down
from dirsearch.catalog.rates import clopper_pearson

_EXACT_MODELS, _SECONDS_A_MODEL, _REPEATS = 40, 120, 16
# Each has rounds, a basis and a p at which under one shot in 100,000 fails.
CIRCUITS = {
    "NE3N:1:36,0,8": (3, "X", 0.0006),
    "NE5N:3:144,63,1": (4, "Z", 0.0005),
    "N2E2N2:1:16,8,16": (3, "X", 0.0008),
    "N2E3N2:1:24,12,16": (3, "Z", 0.0006),
    "N2E7N2:2:136,53,1": (3, "X", 0.00025),
    "NE2SWSWSE2N:1:90,56,2": (3, "Z", 0.0006),
    "NE2SESESE2N:1:136,22,2": (3, "X", 0.0009),
    "NE3S3E3N:3:248,171,1": (3, "Z", 0.0012),
    "NESE2SEN:1:56,8,4": (4, "X", 0.0009),
    "N2E2SE2N2:3:200,54,2": (3, "Z", 0.0008),
    "NE3S3E3N:3:1,1,1,9:0,1,0,10": (3, "X", 0.0003),
    "NENWNWNWNEN:1:2,1,1,17:1,-1,1,27": (3, "Z", 0.0003),
}
_FAILURES = 20
PATCH, _SEEDS, _REPEATS_A_SEED = "NE3S3E3N:3:1,1,1,21:0,1,0,20", (4, 5, 6), 6


def estimated(subject, *probabilities: float, jobs: int = 1, **options) -> dict:
    started, found = time.monotonic(), ds.estimate_error_rates(subject, probabilities, jobs=jobs, **options)
    figures = {key: value for key, value in found[0].to_json().items() if key not in ("p", "rate")}
    return figures | {"repeats": found.repeats, "seconds": round(time.monotonic() - started)}


def shown(line: dict) -> str:
    return "{per_shot:.2g} ({low:.2g} to {high:.2g})".format(**line) if line["per_shot"] else "unknown"


def against_sums(settings: argparse.Namespace) -> None:
    def measure(case: list[int]) -> dict:
        kind, model, truth = exact_model(*case)
        # The sum is for a decoder that always finds the likeliest faults. Round a loop of long chains, ours may not.
        decoder = "pymatching" if kind.endswith("twice") else "dirsearch"
        return {"kind": kind, "truth": truth} | estimated(
            model, decoder=decoder, repeats=_REPEATS, time_limit=_SECONDS_A_MODEL, seed=0
        )

    cases = [[settings.seed, index] for index in range(_EXACT_MODELS)]
    lines, rows = kept(settings.results / "estimates-exact.jsonl", cases, measure, settings.only), []
    for kind in [*dict.fromkeys(line["kind"] for line in lines), "all"]:
        own = [line for line in lines if kind in (line["kind"], "all")]
        known = [line for line in own if line["per_shot"]]
        ratios = [line["per_shot"] / line["truth"] for line in known] or [math.nan]
        held = sum(line["low"] <= line["truth"] <= line["high"] for line in known)
        span = f"{min(ratios):.2f} to {max(ratios):.2f}"
        rows.append((kind, len(own), len(own) - len(known), held, span, max(line["seconds"] for line in own)))
    header = "Kind", "Models", "Unknown", "Interval holds the sum", "Estimate / sum", "Longest, s"
    publish(settings.results / "estimates-exact", header, rows)


def against_counts(settings: argparse.Namespace) -> None:
    def circuit_of(name: str, rounds: int, basis: str, p: float):
        options = {"rounds": rounds, "basis": basis, "p": p, "noise": "si1000", "basis_detectors_only": True}
        return ds.memory_circuit(code := ds.code_from_id(name), gates=code.gate_sets[1], **options)

    def sampled(case: list) -> dict:
        samples = settings.scratch / f"{case[0].replace(':', '_')}.csv"
        (found,) = ds.sample_error_rates(
            [circuit_of(*case)], [], samples, max_shots=10**10, max_errors=_FAILURES, jobs=1
        )
        return {"shots": found.shots, "failures": found.errors}

    def measure(case: list) -> dict:
        (counted,) = kept(settings.results / "estimates-counts.jsonl", [case], sampled)
        path = settings.scratch / f"{cases.index(case)}.json"
        return counted | estimated(circuit_of(*case), seed=0, path=path)

    cases = [[name, *rest] for name, rest in CIRCUITS.items()]
    lines, rows, overlaps = kept(settings.results / "estimates-counted.jsonl", cases, measure, settings.only), [], 0
    for line in lines:
        (name, rounds, basis, p), (failures, shots) = line["case"], (line["failures"], line["shots"])
        low, high = clopper_pearson(failures, shots)
        overlaps += bool(line["per_shot"] and line["low"] <= high and low <= line["high"])
        count = f"{failures} of {shots:,}", f"{failures / shots:.2g} ({low:.2g} to {high:.2g})"
        rows.append((f"`{name}`", f"{rounds}, {basis}", p, *count, shown(line), line["repeats"]))
    wide = sum(not line["per_shot"] or line["high"] > 10 * line["low"] for line in lines)
    ratio = statistics.geometric_mean(
        one["per_shot"] * one["shots"] / one["failures"] for one in lines if one["per_shot"]
    )
    publish(
        settings.results / "estimates-counted",
        ("Code", "Rounds, basis", "p", "Failures", "Count (95%)", "Estimate (95%)", "Repeats"),
        rows,
        f"{overlaps} of the {len(lines)} intervals overlap. Of the estimates' intervals, {wide} span over a "
        f"factor of 10. In the geometric mean, an estimate is {ratio:.2f} times its count.",
    )


def against_itself(settings: argparse.Namespace) -> None:
    def measure(seed: int) -> dict:
        path = settings.scratch / f"patch-{seed}.json"
        return estimated(ds.code_from_id(PATCH), 0.001, jobs=2, repeats=_REPEATS_A_SEED, seed=seed, path=path)

    lines = kept(settings.results / "estimates-seeds.jsonl", list(_SEEDS), measure, settings.only)
    rows = [
        (line["case"], shown(line), f"{rounded_down(line['floor'], 2):.1e}", round(line["seconds"] / 60))
        for line in lines
    ]
    header = "Seed", "Estimate per shot (95%)", "Floor", "Minutes"
    publish(settings.results / "estimates-seeds", header, rows, is_timed=True)


def main() -> None:
    checks = {"sums": against_sums, "counts": against_counts, "seeds": against_itself}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the exact models. The estimator was developed on 0")
    run_a_check(checks, parser)


if __name__ == "__main__":
    main()
