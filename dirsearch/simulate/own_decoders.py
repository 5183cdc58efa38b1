"""Our decoders by name, whole or in windows, with the methods that sinter calls."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_LOOPED_ROUNDS, require_between
from dirsearch.circuits.error_model import merged_faults
from dirsearch.circuits.timeline import Timeline
from dirsearch.decode.answers import Answers
from dirsearch.decode.correlated import correlated_decoder
from dirsearch.decode.decoder import Decoder, Decoding
from dirsearch.decode.effort import CORRELATED, EFFORTS, REVISIONS, SLIDING
from dirsearch.decode.graph import Edge
from dirsearch.decode.ordered import MOST_SLOTS
from dirsearch.decode.stream import decode_in_windows
from dirsearch.decode.windows import Windows
from dirsearch.parity.problem import Problem

Predict = Callable[[np.ndarray], np.ndarray]  # From bit-packed events to bit-packed observables, a row for each shot.


@cache
def load_decoder_kernels() -> None:
    """Compile the kernels, or load them, before any clock runs or any worker starts."""
    faults = "D0 L0", "D1", "D0 D1 L0", "D2 D3", "D3 D4", "D2 D4", "D2 L0", "D3", "D4"
    model = stim.DetectorErrorModel("\n".join(f"error(0.1) {targets}" for targets in faults))
    events = np.arange(32, dtype=np.uint8)[:, None]
    predictor(model, CORRELATED)(events)
    decode_in_windows(windows_for(model, "dirsearch", 2, 1), events)
    Decoder(
        *merged_faults(model), EFFORTS["dirsearch"]._replace(first_iterations=1, least_surprise=-np.inf, opinions=0)
    ).predict(events)


def _new_decoder(name: str, problem: Problem, probabilities: np.ndarray, edge: Edge | None = None) -> Decoding:
    if name == CORRELATED:
        return correlated_decoder(problem, probabilities, edge)
    return Decoder(problem, probabilities, EFFORTS[name], edge)


def decoder_for(model: stim.DetectorErrorModel, name: str) -> Decoding:
    """It decodes each shot whole."""
    return next(iter(Windows(Timeline(model), model.num_detectors + 1, 1, partial(_new_decoder, name)))).decoder


def require_windows(name: str, window: int | None, commit: int | None) -> None:
    if name not in REVISIONS:
        raise InputError(f"windows and confidences need one of our decoders, {', '.join(REVISIONS)}; not {name!r}")
    require_between("the window, in rounds,", 2 if window is None else window, 2, MAX_LOOPED_ROUNDS + 1)
    require_between("the number of rounds to commit", 1 if commit is None else commit, 1, MAX_LOOPED_ROUNDS)
    if window is not None and commit is not None and commit >= window:
        raise InputError(f"a window of {window} rounds must commit fewer, not {commit}: the rest let it look ahead")


def windows_for(
    model: stim.DetectorErrorModel, name: str, window: int | None = None, commit: int | None = None
) -> Windows:
    """With neither number, a model is one window unless it is a long run in time, or too large for one."""
    require_windows(name, window, commit)
    timeline = Timeline(model)
    if window is None and commit is None:
        scale = timeline.rounds_a_fault
        is_long = timeline.is_surely_in_time and timeline.has_more_rounds_than(scale * SLIDING.longest_whole)
        window = scale * SLIDING.window if is_long or timeline.detectors > MOST_SLOTS else timeline.detectors + 1
    window = window or (commit or 0) + timeline.rounds_a_fault * (SLIDING.window - SLIDING.commit)
    commit = commit or max(window * SLIDING.commit // SLIDING.window, 1)
    return Windows(timeline, window, commit, partial(_new_decoder, name))


def predictor(model: stim.DetectorErrorModel, name: str) -> Predict:
    return OwnDecoder(name).compile_decoder_for_dem(dem=model).predict


class OwnDecoder:
    def __init__(self, name: str, window: int | None = None, commit: int | None = None) -> None:
        self.name, self.window, self.commit = name, window, commit

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> "Compiled":
        decode = partial(decode_in_windows, windows_for(dem, self.name, self.window, self.commit))
        return Compiled(lambda events: decode(events).flips, decode)


class Compiled:
    def __init__(self, predict: Predict, decode: Callable[..., Answers] | None = None) -> None:
        self.predict, self._decode = predict, decode

    def decode(self, events: np.ndarray, most_ensembles: int | None = None) -> Answers:
        """Other people's decoders cannot be cut short, and give only the flips."""
        if self._decode:
            return self._decode(events, most_ensembles)
        unknown = np.full(shots := len(events), np.nan)
        return Answers(self.predict(events), unknown, unknown, np.ones(shots, bool), np.zeros(shots, int))

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        return self.predict(bit_packed_detection_event_data)
