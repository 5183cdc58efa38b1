"""`dirsearch-correlated` on all detectors against `dirsearch` on one basis: the same shots, on one thread."""

import argparse
import statistics
import time

import numpy as np

from benchmarks.measure import print_markdown
from dirsearch import code_from_id, memory_circuit
from dirsearch.simulate.own_decoders import load_decoder_kernels, predictor

# The decoder race's five models, each with its shots. The second has p raised from 0.001, so that it fails at all.
MODELS = [
    ("N2E3N2:filler", 0.002, 20_000),
    ("N2E7N2:3:260,191,1", 0.0015, 14_000),
    ("N2E7N2:3:260,191,1", 0.002, 2_500),
    ("NE2SWSWSE2N:1:90,56,2", 0.002, 4_000),
    ("bicycle:12", 0.003, 16_000),
]
OTHER_MODELS = [("NE5N:3:144,63,1", 0.002, 20_000), ("N2ESEN2:patch:3,3", 0.002, 6_000)]


def compare(name: str, p: float, shots: int) -> list[tuple[int, float]]:
    """Each decoder's failures and shots a second."""
    code = code_from_id(name)
    settings = {"rounds": 6, "gates": code.gate_sets[1], "noise": "si1000", "p": p}
    whole, one = (memory_circuit(code, basis_detectors_only=only, **settings) for only in (False, True))
    measurements, results = whole.compile_sampler(seed=7).sample(shots), []
    for circuit, decoder in ((one, "dirsearch"), (whole, "dirsearch-correlated")):
        converter = circuit.compile_m2d_converter()
        events, flips = converter.convert(measurements=measurements, separate_observables=True, bit_packed=True)
        predict, started = predictor(circuit.detector_error_model(), decoder), time.process_time()
        failures = np.count_nonzero((predict(events) != flips).any(axis=1))
        results.append((failures, shots / (time.process_time() - started)))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="a factor on the shots")
    scale = parser.parse_args().scale
    load_decoder_kernels()
    rows, ratios = [], []
    for name, p, shots in MODELS + OTHER_MODELS:
        (before, slow), (after, speed) = compare(name, p, shots := round(scale * shots))
        ratios.append((max(after, 1) / max(before, 1), speed / slow))
        rows.append((f"`{name}`", p, f"{shots:,}", before, after, f"{speed:,.0f}", f"{speed / slow:.2f}"))
    print_markdown(("Code", "p", "Shots", "Failures on one basis", "Correlated", "Shots a second", "Speed ratio"), rows)
    failures, speed = map(statistics.geometric_mean, zip(*ratios[: len(MODELS)], strict=True))
    print(f"\nGeometric means of the first five: {failures:.2f} of the failures, at {speed:.2f} of the speed")


if __name__ == "__main__":
    main()
