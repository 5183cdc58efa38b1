"""Races the decoders on one thread, on the same stim-sampled shots. Results are kept in a folder, so it can resume."""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import stim

from benchmarks.measure import DIRSEARCH, print_markdown, publish, run
from dirsearch import memory_circuit
from dirsearch.cli.options import any_code
from dirsearch.decode.effort import EFFORTS
from dirsearch.simulate.decoders import sinter_decoder
from dirsearch.simulate.own_decoders import load_decoder_kernels

MODELS = [
    ("N2E3N2:filler", 0.002),
    ("N2E7N2:3:260,191,1", 0.001),
    ("N2E7N2:3:260,191,1", 0.002),
    ("NE2SWSWSE2N:1:90,56,2", 0.002),
    ("bicycle:12", 0.003),
]
OTHER_MODELS = [("NE5N:3:144,63,1", 0.002), ("N2E4N2:rotated:4", 0.001)]  # The decoder was never tuned on these.
RIVALS = ("relay-bp", "tesseract-short-beam", "bp-osd")
_SHOTS_A_SEED = 256


def circuit_of(name: str, p: float) -> stim.Circuit:
    code = any_code(name)
    return memory_circuit(code, rounds=6, gates=code.gate_sets[1], noise="si1000", p=p, basis_detectors_only=True)


def chunks(circuit: stim.Circuit, size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One endless sequence of shots, whatever the size of its chunks."""
    seeds = max(1, size // _SHOTS_A_SEED)
    for first in range(0, 2**62, seeds):
        samplers = (circuit.compile_detector_sampler(seed=seed) for seed in range(first, first + seeds))
        parts = [sampler.sample(_SHOTS_A_SEED, separate_observables=True, bit_packed=True) for sampler in samplers]
        events, flips = map(np.concatenate, zip(*parts, strict=True))
        yield from ((events[at : at + size], flips[at : at + size]) for at in range(0, len(events), size))


def decode(name: str, p: float, decoder: str, seconds: float, path: Path) -> None:
    """Saves after each chunk, since one shot can take a rival longer than the whole limit."""
    if decoder in EFFORTS:
        load_decoder_kernels()
    circuit, factory = circuit_of(name, p), sinter_decoder(decoder)
    model, started = circuit.detector_error_model(), time.process_time()
    compiled = factory.compile_decoder_for_dem(dem=model)
    result = {"set_up": time.process_time() - started, "seconds": 0, "shots": 0, "failed": []}
    for events, flips in chunks(circuit, {"dirsearch": 2_048, "dirsearch-careful": 512}.get(decoder, 1)):
        started = time.process_time()
        guesses = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        result["seconds"] += time.process_time() - started
        result["failed"] += (result["shots"] + np.flatnonzero((guesses != flips).any(axis=1))).tolist()
        result["shots"] += len(events)
        path.with_suffix(".tmp").write_text(json.dumps(result))
        path.with_suffix(".tmp").replace(path)
        if result["seconds"] >= seconds:
            return


def prototype(shared: Path, name: str, p: float, seconds: float, path: Path) -> None:
    """relay.cc draws its own shots."""
    program, model = path.with_name("relay"), path.with_suffix(".dem")
    subprocess.run(
        ["g++", "-O3", "-march=native", "-std=c++17", shared / "yardstick/relay.cc", "-o", program], check=True
    )
    circuit_of(name, p).detector_error_model().flattened().to_file(model)
    shots, failures, _, taken = run([program, model, seconds, 10**9]).output.split()
    path.write_text(
        json.dumps({"set_up": 0, "seconds": float(taken), "shots": int(shots), "failed": [*range(int(failures))]})
    )


def rounded(value: float, digits: int) -> str:
    """To so many significant digits, without an exponent."""
    return f"{float(f'{value:.{digits}g}'):,g}"


def report(results: dict[tuple[str, float], dict[str, dict]]) -> None:
    def speed(result: dict) -> float:
        return result["shots"] / result["seconds"]

    rows = []
    for (name, p), entries in results.items():
        for decoder, result in entries.items():
            ours = entries.get("dirsearch-careful" if decoder.startswith("tesseract") else "dirsearch")
            same = ""
            if ours and decoder in RIVALS:
                shots = min(ours["shots"], result["shots"])
                same = "{} against our {}".format(*(sum(s < shots for s in one["failed"]) for one in (result, ours)))
            counts = f"{len(result['failed']):,} in {result['shots']:,}"
            rows.append((f"`{name}`", p, decoder, f"{result['set_up']:.2f}", rounded(speed(result), 3), counts, same))
    means = []
    for ours, rival in (("dirsearch", "relay.cc"), ("dirsearch", "relay-bp"), ("dirsearch-careful", RIVALS[1])):
        pairs = [entries for model, entries in results.items() if model in MODELS and {ours, rival} <= entries.keys()]
        if ratios := [speed(entries[ours]) / speed(entries[rival]) for entries in pairs]:
            means.append(f"`{ours}` is {rounded(statistics.geometric_mean(ratios), 2)} times as fast as {rival}")
    header = "Code", "p", "Decoder", "Set-up, s", "Shots a second", "Failures", "On the same shots"
    publish(
        "decoders", header, rows, f"In the geometric mean of the first five, {', and '.join(means)}.", is_timed=True
    )


def scaling(folder: Path) -> None:
    rows = []
    for jobs, seconds in ((1, 10), (1, 40), (2, 40)):
        (path := folder / "scaling.csv").unlink(missing_ok=True)
        options = f"-p 0.002 --rounds 6 --basis-detectors-only --json --jobs {jobs} --time-limit {seconds} -o"
        done = run([*DIRSEARCH, "simulate", MODELS[0][0], *options.split(), path])
        rows.append((jobs, seconds, f"{json.loads(done.output)[0]['shots']:,}", f"{done.megabytes:.0f}"))
    print_markdown(("Workers", "Time limit (s)", "Shots", "Largest process (MB)"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with yardstick/")
    parser.add_argument("results", type=Path, help="the folder to keep results in")
    parser.add_argument("--seconds", type=float, default=30, help="for each decoder on each model")
    parser.add_argument("--decoders", default=",".join([*EFFORTS, "relay.cc", *RIVALS]), help="those to run now")
    parser.add_argument("--only", default="", help="run the models whose code holds this text")
    parser.add_argument("--scaling", action="store_true", help="time `simulate` on one core and on two instead")
    settings = parser.parse_args()
    settings.results.mkdir(exist_ok=True)
    if settings.scaling:
        scaling(settings.results)
        return
    results: dict[tuple[str, float], dict[str, dict]] = {}
    for index, (name, p) in enumerate(MODELS + OTHER_MODELS):
        for decoder in (*EFFORTS, "relay.cc", *RIVALS):
            path = settings.results / f"{index}-{decoder}.json"
            if decoder in settings.decoders.split(",") and settings.only in name and not path.exists():
                if decoder == "relay.cc":
                    prototype(settings.shared, name, p, settings.seconds, path)
                else:
                    call = f"decode({name!r}, {p}, {decoder!r}, {settings.seconds}, Path({str(path)!r}))"
                    run(
                        [sys.executable, "-c", f"from benchmarks.decoders import *; {call}"],
                        1.5 * settings.seconds + 60,
                    )
            if path.exists():
                results.setdefault((name, p), {})[decoder] = json.loads(path.read_text())
    report(results)


if __name__ == "__main__":
    main()
