"""Sliding windows: their failures beside those of decoding whole, their cost a round, and the time of one window."""

import argparse
import time
import tracemalloc

import numpy as np
import stim

import dirsearch
from benchmarks.measure import publish
from dirsearch.decode.effort import SLIDING
from dirsearch.simulate.own_decoders import load_decoder_kernels

# A p at which some of the shots of 48 rounds fail, and how many to take.
_ACCURACY = {"NE5N:3:144,63,1": (0.002, 3_000), "bicycle:12": (0.0028, 1_200)}
_TIMED, _SIDE_BY_SIDE = ("bicycle:12", "N2E7N2:3:260,191,1"), 16


def memory(name: str, rounds: int, p: float = 0.001) -> stim.Circuit:
    code = dirsearch.code_from_id(name)
    return dirsearch.memory_circuit(
        code, rounds=rounds, gates=code.gate_sets[1], noise="si1000", p=p, basis_detectors_only=True
    )


def accuracy() -> None:
    rows = []
    for name, (p, shots) in _ACCURACY.items():
        events, flips = (
            (circuit := memory(name, 48, p)).compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
        )
        decoders = (dirsearch.Decoder(circuit, window=window) for window in (1_000, None))
        rows.append(
            [f"`{name}`", p, f"{shots:,}", *((one.decode_batch(events) != flips).any(axis=1).sum() for one in decoders)]
        )
    publish("windows-accuracy", ("Code", "p", "Shots", "Failures, whole", "In windows"), rows)


def streamed(decoder: dirsearch.Decoder, events: np.ndarray, rounds: int) -> list[float]:
    """The seconds of each step that commits a window."""
    stream, width, seconds = decoder.stream(len(events)), events.shape[1] // (rounds + 1), []
    for start in range(0, events.shape[1], width * SLIDING.commit):
        started = time.process_time()
        stream.push(events[:, start : start + width * SLIDING.commit])
        seconds.append(time.process_time() - started)
    return seconds


def cost() -> None:
    """Memory is the peak of building the decoder and streaming one shot. Time leaves out the building."""
    rows = []
    for name in _TIMED:
        for rounds, repeats in (100, 10), (10_000, 1):
            events = (
                (circuit := memory(name, rounds)).compile_detector_sampler(seed=0).sample(_SIDE_BY_SIDE * repeats + 1)
            )
            tracemalloc.start()
            streamed(decoder := dirsearch.Decoder(circuit), np.zeros_like(events[:1]), rounds)
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            seconds = sum(sum(streamed(decoder, part, rounds)) for part in np.split(events[1:], repeats))
            alone = 1e3 * np.array(streamed(decoder, events[:1], rounds)[SLIDING.window // SLIDING.commit :])
            latency = [f"{alone.mean():.1f}", f"{np.quantile(alone, 0.999):.0f}"] if len(alone) > 1_000 else ["", ""]
            rows.append(
                [
                    f"`{name}`",
                    f"{rounds:,}",
                    f"{1e6 * seconds / rounds / (len(events) - 1):.0f}",
                    f"{megabytes:.0f}",
                    *latency,
                ]
            )
    header = "Code", "Rounds", "Microseconds a round", "MB", "A lone shot's window, ms", "Its 99.9th percentile"
    publish("windows-cost", header, rows, is_timed=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "cost"])
    load_decoder_kernels()
    accuracy() if parser.parse_args().part == "accuracy" else cost()
