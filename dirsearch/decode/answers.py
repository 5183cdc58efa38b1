"""What every decoder of ours gives."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dirsearch.base.errors import InputError


class Answers(NamedTuple):
    """A row for each shot."""

    flips: np.ndarray  # The observables, bit-packed.
    costs: np.ndarray  # The sum of log((1 - p) / p) over the correction.
    confidences: np.ndarray  # Roughly the log-odds that the flips are right.
    is_final: np.ndarray  # False if the search would have gone on, but for a limit on its ensembles.
    ensembles: np.ndarray  # Of the second stage. Unlike its time, they are the same on every machine.


def joined(parts: Iterable[Answers]) -> Answers:
    return Answers(*map(np.concatenate, zip(*parts, strict=True)))


def together(first: Answers, second: Answers) -> Answers:
    """Of two parts of the same shots. The confidence is that both are right."""
    return Answers(
        first.flips ^ second.flips,
        first.costs + second.costs,
        -np.logaddexp(-first.confidences, -second.confidences),
        first.is_final & second.is_final,
        first.ensembles + second.ensembles,
    )


def require_packed(events: np.ndarray, detectors: int) -> None:
    if events.dtype != np.uint8 or events.shape[1:] != (-(-detectors // 8),):
        raise InputError(f"the events must be bit-packed: {-(-detectors // 8)} bytes for each shot")


def packed(bits: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.packbits(bits, axis=-1, bitorder="little"))


def unpacked(rows: np.ndarray, count: int) -> np.ndarray:
    return np.unpackbits(rows, axis=-1, count=count, bitorder="little")
