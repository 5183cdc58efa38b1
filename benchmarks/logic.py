"""Logical operations: their proofs, certificates and failures, the compiler's speed, and the cost of a CNOT.

Each result is a line of a file in benchmarks/results. A second run does only what is missing, and prints the table.
"""

import argparse
import json
import math
import time
from itertools import product
from pathlib import Path

import dirsearch as ds
from benchmarks.logical_programs import OPERATIONS, operation, random_cnots
from benchmarks.measure import DIRSEARCH, kept, publish, run, run_a_check
from dirsearch.catalog.rates import clopper_pearson
from dirsearch.logic.hardware import Hardware, Tiles
from dirsearch.logic.staircase import Joint, Staircase

SMALL, LARGE = "NE3S3E3N:3:1,1,1,9:0,1,0,9", "NE3S3E3N:3:1,1,1,13:0,1,0,11"
HEXAGONAL = "NENWNWNWNEN:1:2,1,3,15:1,-1,1,23"
P_FOR_COUNTS = {SMALL: 0.0015, LARGE: 0.002, HEXAGONAL: 0.0012}  # Idling then fails in up to one shot of seven.
_FAILURES, _DECODER = 20, "dirsearch-correlated"  # The failures are of each basis.
_CERTIFIED = 6  # The d_circ of both memories. One basis has more, which would take several times as long to certify.
_LOGICAL_QUBITS, _CNOTS = 50, (100, 1_000)
_PATCHES_OF_A_ROW, _FAILURES_OF_A_CNOT, _MOST_SHOTS_OF_A_CNOT = 4, 12, 20_000
_SURFACE_DISTANCES, _SURFACE_ROUNDS, _TILES_A_LOGICAL_QUBIT = (5, 7, 9, 11), 12, 1.5


def compiled(code: str, name: str, basis: str, is_idle: bool = False, **options):
    program = operation(name, ds.code_from_id(code).k, basis, is_idle)
    return ds.compile_program(program, code, gates="iswap", noise="si1000", jobs=1, **options)


def by_operation(table: Path, lines: list[dict], codes: list[str], cell, *more: list[str], **options) -> None:
    """`cell` takes the lines of both bases."""
    rows = []
    for name in OPERATIONS:
        own = [[line for line in lines if line["case"][:2] == [code, name]] for code in codes]
        rows.append((name, *(cell(*both) if len(both) == 2 else "" for both in own)))
    publish(table, ("Operation", *(f"`{code}`" for code in codes)), [*rows, *more], **options)


def cases_of(codes, names=OPERATIONS) -> list[list[str]]:
    return list(map(list, product(codes, names, "XZ")))


def proofs(settings: argparse.Namespace) -> None:
    def measure(case: list[str]) -> dict:
        started = time.process_time()
        if case[1] == "memory":
            found, sizes = ds.circuit_distance(ds.code_from_id(case[0]), jobs=1), {}
        else:
            found = (program := compiled(*case, prove=True)).d_circ
            sizes = {"qubits": program.qubits, "rounds": program.rounds}
        return sizes | {"d_circ": str(found), "seconds": round(time.process_time() - started, 1)}

    compiled("N2ESEN2:patch:3,3", "product", "X")  # Loads the kernels.
    codes = [SMALL, HEXAGONAL, LARGE]
    cases = [[code, "memory"] for code in codes] + cases_of(codes)
    lines = kept(settings.results / "logic-proofs.jsonl", cases, measure, settings.only)

    def cell(x: dict, z: dict) -> str:
        return f"{x['d_circ']}, {z['d_circ']}; {max(x['seconds'], z['seconds']):.0f} s"

    memory = ["memory", *(f"{line['d_circ']}; {line['seconds']:.1f} s" for line in lines[: len(codes)])]
    by_operation(settings.results / "logic-proofs", lines, codes, cell, memory)


def certificates(settings: argparse.Namespace) -> None:
    def measure(case: list[str]) -> dict:
        circuit, path = compiled(*case).circuit, settings.scratch / "proof.zip"
        started = time.process_time()
        found = ds.circuit_distance(circuit, max_weight=_CERTIFIED - 1, jobs=1)
        proof = time.process_time() - started
        ds.write_certificate(circuit, found, path, jobs=1)
        started = time.process_time()
        verdict = ds.check_certificate(path, circuit, jobs=1)
        seconds = {"proof": round(proof), "check": round(time.process_time() - started)}
        return {"d_circ": str(found), "holds": verdict.holds} | seconds

    def cell(*both: dict) -> str:
        seconds = (max(line[key] for line in both) for key in ("proof", "check"))
        verdicts = ", ".join(line["d_circ"] if line["holds"] else "refuted" for line in both)
        return "{}; {} s and {} s".format(verdicts, *seconds)

    codes = [SMALL, HEXAGONAL]
    lines = kept(settings.results / "logic-certificates.jsonl", cases_of(codes), measure, settings.only)
    by_operation(settings.results / "logic-certificates", lines, codes, cell)


def counted(
    circuit, settings: argparse.Namespace, decoder: str = _DECODER, failures: int = _FAILURES, shots: int = 10**9
) -> list[int]:
    options = {"decoders": [decoder], "max_shots": shots, "max_errors": failures, "jobs": 1}
    (point,) = ds.sample_error_rates([circuit], [], settings.scratch / "logic.csv", **options)
    return [point.errors, point.shots]


def failures(settings: argparse.Namespace) -> None:
    def measure(case: list[str]) -> dict:
        busy = compiled(*case, p=(p := P_FOR_COUNTS[case[0]]))
        idle = compiled(*case, is_idle=True, p=p, rounds=busy.rounds)
        return {"p": p, "busy": counted(busy.circuit, settings), "idle": counted(idle.circuit, settings)}

    def cell(*both: dict) -> str:
        busy, idle = (sum(-math.log1p(-line[key][0] / line[key][1]) for line in both) for key in ("busy", "idle"))
        return f"{busy / idle:.1f}"

    codes = [SMALL, HEXAGONAL, LARGE]
    lines = kept(settings.results / "logic-failures.jsonl", cases_of(codes), measure, settings.only)
    by_operation(settings.results / "logic-failures", lines, codes, cell)


def speed(settings: argparse.Namespace) -> None:
    def measure(case: list) -> dict:
        program, output = settings.scratch / "program.stim", settings.scratch / "compiled.stim"
        random_cnots(case[1], _LOGICAL_QUBITS).to_file(program)
        options = "--gates", "iswap", "--noise", "si1000", "--json"
        done = run([*DIRSEARCH, "compile", program, "--code", case[0], "-o", output, *options])
        report, size = json.loads(done.output), output.stat().st_size
        output.unlink()
        figures = {"seconds": round(done.seconds), "memory": round(done.megabytes), "bytes": size}
        return figures | {key: report[key] for key in ("qubits", "patches", "rounds")}

    cases = [[SMALL, count] for count in _CNOTS] + [[code, _CNOTS[0]] for code in (HEXAGONAL, LARGE)]
    rows = []
    for line in kept(settings.results / "logic-speed.jsonl", cases, measure, settings.only):
        counts = line["case"][1], *(line[key] for key in ("qubits", "rounds", "seconds", "memory"))
        rows.append((f"`{line['case'][0]}`", *(f"{count:,}" for count in counts), f"{line['bytes'] / 1e9:.1f}"))
    publish(
        settings.results / "logic-speed",
        ("Patch", "CNOTs", "Qubits", "Rounds", "Seconds", "Memory, MB", "File, GB"),
        rows,
        is_timed=True,
    )


def cnots(settings: argparse.Namespace) -> None:
    """At p = 0.001, for all the qubits of one patch. The surface code gets as many, and an ancilla."""

    def measure(case: list[str]) -> dict:
        code, name, basis = case
        if name == "memory":
            options = {"rounds": _SURFACE_ROUNDS, "basis": basis, "gates": "cz", "noise": "si1000"}
            circuit = ds.memory_circuit(ds.code_from_id(code), **options)
            return {"count": counted(circuit, settings, "pymatching-correlated", _FAILURES_OF_A_CNOT)}
        program, row = compiled(*case), Staircase(_PATCHES_OF_A_ROW, "X")
        stubs = [Joint(basis, (patch,)) for basis, patch in product("XZ", range(row.patches))]
        hardware = Hardware(Tiles(program.code), row, stubs + [row.link(at, at + 1) for at in range(row.patches - 1)])
        usable = hardware.tiles.k - 1
        overhead = len(hardware.extraction().positions) / (row.patches * usable)
        sizes = {"usable": usable, "overhead": overhead, "rounds": program.rounds}
        return sizes | {
            "count": counted(program.circuit, settings, _DECODER, _FAILURES_OF_A_CNOT, _MOST_SHOTS_OF_A_CNOT)
        }

    surfaces = [f"planar:{d}" for d in _SURFACE_DISTANCES]
    cases = cases_of([SMALL, HEXAGONAL, LARGE], ["CNOT within a patch"]) + cases_of(surfaces, ["memory"])
    lines, rows = kept(settings.results / "logic-cnots.jsonl", cases, measure, settings.only), []
    for x, z in zip(lines[::2], lines[1::2], strict=False):
        code, scale, overhead, rounds = x["case"][0], 1, x.get("overhead"), x.get("rounds")
        if code in surfaces:
            d = int(code.partition(":")[2])
            overhead, rounds = _TILES_A_LOGICAL_QUBIT * 2 * (d + 1) ** 2, 2 * d
            scale = (lines[0]["usable"] + 1) * rounds / _SURFACE_ROUNDS
        ends = [(errors / shots, *clopper_pearson(errors, shots)) for errors, shots in (x["count"], z["count"])]
        rate, low, high = (scale * sum(pair) / 2 for pair in zip(*ends, strict=True))
        counts = " and ".join("{} of {:,}".format(*line["count"]) for line in (x, z))
        rows.append(
            (
                f"`{code.replace('planar:', 'surface:')}`",
                round(overhead),
                rounds,
                f"{rate:.1e} ({low:.1e} to {high:.1e})",
                counts,
            )
        )
    publish(
        settings.results / "logic-cnots",
        ("Code", "Qubits a logical qubit", "Rounds", "Failures a CNOT", "Counts, X and Z"),
        rows,
    )


def main() -> None:
    checks = {check.__name__: check for check in (proofs, certificates, failures, speed, cnots)}
    run_a_check(checks, argparse.ArgumentParser(description=__doc__))


if __name__ == "__main__":
    main()
