"""Random error models whose failure probability is an exact sum, for testing the estimator."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import stim
from scipy.stats import binom

from dirsearch.circuits.error_model import merged_faults
from dirsearch.simulate.own_decoders import predictor

_LOWEST, _HIGHEST = 1e-25, 1e-6


class Path(NamedTuple):
    """A chain of like faults between two shared detectors. None is the boundary. Its first fault has the flips."""

    ends: tuple[int | None, int | None]
    length: int
    p: float
    flips: int = 0


def text_of(paths: list[Path]) -> str:
    lines, fresh = [], 1 + max((end for path in paths for end in path.ends if end is not None), default=-1)
    for (first, last), length, p, flips in paths:
        nodes, fresh = [first, *range(fresh, fresh + length - 1), last], fresh + length - 1
        for at in range(length):
            targets = [f"D{node}" for node in nodes[at : at + 2] if node is not None]
            targets += [f"L{bit}" for bit in range(flips.bit_length()) if not at and flips >> bit & 1]
            lines.append(f"error({p!r}) {' '.join(targets)}")
    return "\n".join(lines)


def rate_of_paths(paths: list[Path]) -> float:
    """For a decoder that finds the likeliest faults. It can only swap a path's faults for the rest of that path."""
    counts = np.ix_(*(np.arange(path.length + 1) for path in paths))
    gains = [(2 * k - path.length) * math.log(1 / path.p - 1) for k, path in zip(counts, paths, strict=True)]
    best = [np.zeros(()), np.full((), -np.inf)]  # Among the swaps that flip no observable, and among the others.
    for swap in product((0, 1), repeat=len(paths)):
        chosen, flips = [at for at, is_swapped in enumerate(swap) if is_swapped], 0
        ends = [end for at in chosen for end in paths[at].ends if end is not None]
        for at in chosen:
            flips ^= paths[at].flips
        if chosen and not any(ends.count(end) % 2 for end in ends):
            best[flips > 0] = np.maximum(best[flips > 0], sum(gains[at] for at in chosen))
    chances = math.prod(binom.pmf(k, path.length, path.p) for k, path in zip(counts, paths, strict=True))
    return float((chances * (1 + np.sign(np.round(best[1] - best[0], 9))) / 2).sum())


def rate_by_decoding(text: str) -> float:
    """Decodes every set of detectors that can fire."""
    problem, chances = merged_faults(model := stim.DetectorErrorModel(text))
    rows, detectors = np.vstack([problem.checks.toarray(), problem.logicals.toarray()]), model.num_detectors
    (weights := np.zeros(1 << len(rows)))[0] = 1
    for mask, chance in zip((1 << np.arange(len(rows))) @ rows, chances, strict=True):
        weights = (1 - chance) * weights + chance * weights[np.arange(len(weights)) ^ mask]
    events = np.arange(1 << detectors, dtype="<u4")[:, None].view(np.uint8)[:, : -(-detectors // 8)]
    guesses = predictor(model, "dirsearch")(np.ascontiguousarray(events))[:, 0]
    return float(weights.reshape(-1, 1 << detectors)[np.arange(len(weights) >> detectors)[:, None] != guesses].sum())


def _split(length: int, pieces: int, random: np.random.Generator) -> list[int]:
    return (random.multinomial(length - pieces, [1 / pieces] * pieces) + 1).tolist()


def _chain(nodes: list, length: int, p: float, flips: int, random: np.random.Generator) -> list[Path]:
    ends, lengths = [None, *nodes, None], _split(length, len(nodes) + 1, random)
    return [
        Path((ends[at], ends[at + 1]), size, p * random.uniform(0.6, 1.4), flips * (not at))
        for at, size in enumerate(lengths)
    ]


def _hidden(join: str, target: float, random: np.random.Generator) -> list[Path]:
    """A short chain of rare faults leads, beside a long one of common faults that is all that random shots meet."""
    short, long = int(random.integers(9, 16)), int(random.integers(35, 62))
    rare, common = (_p_for(*pair) for pair in ((short, target), (long, target / 10 ** random.uniform(1, 5))))
    if join == "bridged":
        bridge = Path((0, 1), int(random.integers(1, 4)), rare * random.uniform(0.3, 3))
        return [*_chain([0], long, common, 1, random), *_chain([1], short, rare, 1, random), bridge]
    if join == "crossing":
        return _chain([0], long, common, 1, random) + _chain([0], short, rare, int(random.integers(1, 3)), random)
    if join == "crossing twice":
        return _chain([0, 1], long, common, 1, random) + _chain([0, 1], short, rare, 2, random)
    others = [Path((None, 0), int(random.integers(9, 16)), rare * random.uniform(1, 3), 2 << at) for at in range(3)]
    return _chain([0], long, common, 1, random) + others


def _p_for(length: int, rate: float) -> float:
    return min((rate / math.comb(length, half := (length + 1) // 2)) ** (1 / half), 0.15)


def _plain(target: float, random: np.random.Generator) -> list[Path]:
    return _chain([0, 1], length := int(random.integers(11, 50)), _p_for(length, target), 1, random)


def _of_paths(make: Callable, target: float, random: np.random.Generator) -> tuple[str, float]:
    return text_of(paths := make(target, random)), rate_of_paths(paths)


def _tangle(target: float, random: np.random.Generator) -> tuple[str, float]:
    """Faults on two to five of 15 detectors, whose probabilities span a factor of 1,000."""
    p, lines = target ** (1 / 2.5) * 10, []
    for _ in range(random.integers(19, 28)):
        targets = " ".join(f"D{row}" for row in random.choice(15, random.integers(2, 6), replace=False))
        lines.append(f"error({p * 10 ** random.uniform(-3, 0)!r}) {targets}{' L0' * (random.random() < 0.4)}")
    return (text := "\n".join(lines)), rate_by_decoding(text)


def _circuit(target: float, random: np.random.Generator) -> tuple[str, float]:
    choices = [("repetition_code:memory", d, rounds) for d, rounds in ((5, 3), (6, 2), (7, 1), (9, 1))]
    choices += [("surface_code:rotated_memory_x", 3, 2), ("color_code:memory_xyz", 3, 4)]
    name, d, rounds = choices[random.integers(len(choices))]
    kinds = "after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"
    noise = {kind: _p_for(d, target) * 10 ** random.uniform(-1.5, 0) for kind in kinds}
    text = str(stim.Circuit.generated(name, distance=d, rounds=rounds, **noise).detector_error_model())
    return text, rate_by_decoding(text)


_JOINS = "bridged", "crossing", "crossing twice", "star"
KINDS = {f"hidden chain, {join}": partial(_of_paths, partial(_hidden, join)) for join in _JOINS}
KINDS |= {"plain chain": partial(_of_paths, _plain), "tangle": _tangle, "stim circuit": _circuit}


def exact_model(seed: int, index: int) -> tuple[str, stim.DetectorErrorModel, float]:
    """Its kind, the model and its failure probability."""
    random, kind = np.random.default_rng([seed, index]), list(KINDS)[index % len(KINDS)]
    while True:
        text, rate = KINDS[kind](10 ** random.uniform(math.log10(_LOWEST), math.log10(_HIGHEST)), random)
        if _LOWEST < rate < _HIGHEST:
            return kind, stim.DetectorErrorModel(text), rate
