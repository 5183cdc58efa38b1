"""Our decoders, with the methods that sinter calls."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import stim

from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.correlated import CorrelatedDecoder
from dirsearch.decode.decoder import Decoder
from dirsearch.decode.effort import CORRELATED, EFFORTS

Predict = Callable[[np.ndarray], np.ndarray]  # From bit-packed events to bit-packed observables, a row for each shot.


@cache
def load_decoder_kernels() -> None:
    """Compile the kernels, or load them, before any clock runs or any worker starts."""
    model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D1\nerror(0.1) D0 D1 L0")
    for name in ("dirsearch", CORRELATED):
        predictor(model, name)(np.ones((1, 1), np.uint8))


def decoder_for(model: stim.DetectorErrorModel, name: str) -> Decoder | CorrelatedDecoder:
    faults = merged_faults(model)
    return CorrelatedDecoder(*faults) if name == CORRELATED else Decoder(*faults, EFFORTS[name])


def predictor(model: stim.DetectorErrorModel, name: str) -> Predict:
    return decoder_for(model, name).predict


class OwnDecoder:
    def __init__(self, name: str) -> None:
        self.name = name

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> "Compiled":
        return Compiled((decoder := decoder_for(dem, self.name)).predict, decoder.attempt)


class Compiled:
    def __init__(self, predict: Predict, attempt: Callable[..., Any] | None = None) -> None:
        self.predict, self.attempt = predict, attempt

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        return self.predict(bit_packed_detection_event_data)
