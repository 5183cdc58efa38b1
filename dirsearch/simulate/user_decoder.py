"""`dirsearch.Decoder`: our decoders on a user's own arrays."""

from pathlib import Path
from typing import Any

import numpy as np
import stim

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_FAULTS, require_between
from dirsearch.base.reading import naming
from dirsearch.circuits.error_model import require_sampleable
from dirsearch.decode.answers import packed, unpacked
from dirsearch.decode.stream import Stream, decode_in_windows
from dirsearch.decode.windows import Windows
from dirsearch.formats.read import read_file
from dirsearch.simulate.batches import Source, model_for
from dirsearch.simulate.own_decoders import windows_for


class Decoder:
    r"""Predicts a circuit's observables from its detection events. Arrays are as PyMatching takes and returns them.

    The `from_` methods take the same options. Use an instance on one thread at a time.

    Args:
        source: A noisy stim circuit, or a detector error model. It need not be graphlike.
        decoder: "dirsearch", the slower "dirsearch-careful", or "dirsearch-correlated", which uses both bases.
        window: The rounds that a sliding window looks at. By default, a run of up to 36 rounds is decoded whole.
        commit: The rounds by which the window moves on.

    Examples:
        >>> import dirsearch as ds, stim
        >>> model = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
        >>> ds.Decoder.from_detector_error_model(model).decode_batch([[1, 0], [0, 1]]).tolist()
        [[1], [0]]
    """

    def __init__(
        self, source: Source, *, decoder: str = "dirsearch", window: int | None = None, commit: int | None = None
    ) -> None:
        if not isinstance(source, Source):
            raise InputError(f"a decoder needs a stim circuit or error model, not {type(source).__name__}")
        if not require_sampleable(source):
            raise InputError("there is no noise, so no event can be explained; add noise channels")
        self._windows = windows_for(model_for(source, decomposed=False), decoder, window, commit)
        self.num_detectors, self.num_observables = source.num_detectors, source.num_observables

    @classmethod
    def from_detector_error_model(cls, model: stim.DetectorErrorModel, **options: Any) -> "Decoder":
        """The model need not be graphlike or decomposed."""
        return cls(model, **options)

    @classmethod
    def from_stim_circuit(cls, circuit: stim.Circuit, **options: Any) -> "Decoder":
        """The circuit must have noise."""
        return cls(circuit, **options)

    @classmethod
    def from_file(cls, path: str | Path, **options: Any) -> "Decoder":
        """The file holds a circuit or an error model."""
        source = read_file(path)
        with naming(Path(path)):
            return cls(source, **options)

    from_detector_error_model_file = from_stim_circuit_file = from_file

    @property
    def num_fault_ids(self) -> int:
        """PyMatching's name for `num_observables`."""
        return self.num_observables

    def __repr__(self) -> str:
        return f"<Decoder of {self.num_detectors:,} detectors and {self.num_observables:,} observables>"

    def decode(self, syndrome: Any, *, return_weight: bool = False, return_confidence: bool = False) -> Any:
        """The predicted observables of one shot, as an array of 0s and 1s.

        Args:
            syndrome: A 0 or 1 for each detector.
            return_weight: Also return the correction's weight, as `decode_batch` does.
            return_confidence: Also return the confidence, after any weight.
        """
        found = self.decode_batch(
            _bits(syndrome, 1)[None], return_weights=return_weight, return_confidences=return_confidence
        )
        return (found[0][0], *(float(one[0]) for one in found[1:])) if isinstance(found, tuple) else found[0]

    def decode_batch(
        self,
        shots: Any,
        *,
        return_weights: bool = False,
        return_confidences: bool = False,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
    ) -> Any:
        """The predicted observables, a row for each shot. Any weights, and then any confidences, follow in a tuple.

        Args:
            shots: The detection events, with a row for each shot and a column for each detector.
            return_weights: Also return each correction's weight: the sum of log((1 - p) / p) over its faults.
            return_confidences: Also return a number for each shot. Higher is surer.
            bit_packed_shots: The events are packed eight to a byte, as stim packs them.
            bit_packed_predictions: Pack the predictions in the same way.
        """
        if not bit_packed_shots and (shots := _bits(shots, 2)).shape[1] != self.num_detectors:
            raise InputError(f"a shot has {shots.shape[1]:,} detectors, but the model has {self.num_detectors:,}")
        found = decode_in_windows(self._windows, np.asarray(shots) if bit_packed_shots else packed(shots))
        flips = found.flips if bit_packed_predictions else unpacked(found.flips, self.num_observables)
        return _with(flips, [found.costs] * return_weights + [found.confidences] * return_confidences)

    def stream(self, shots: int | None = None) -> "RoundStream":
        """For one shot whose detectors are still arriving, or for so many `shots` side by side."""
        if shots is not None:
            require_between("the number of shots", shots, 1, MAX_FAULTS)
        return RoundStream(self._windows, shots)


class RoundStream:
    """Decodes each window as soon as its detectors are there, and then forgets them."""

    def __init__(self, windows: Windows, shots: int | None) -> None:
        self._stream, self._observables = (
            Stream(windows, shots or 1),
            windows.model.observables,
        )
        self._shots, self._rows = shots, 0 if shots is None else slice(None)

    def push(self, events: Any) -> np.ndarray:
        """Takes the next detectors, in order: a round, or any other number. Returns the flips committed so far."""
        bits = np.atleast_2d(_bits(events, 1 if self._shots is None else 2))
        if len(bits) != (self._shots or 1):
            raise InputError(f"the stream has {self._shots:,} shots, but these are the events of {len(bits):,}")
        self._stream.push(bits)
        return unpacked(self._stream.answers.flips, self._observables)[self._rows]

    def finish(self, *, return_weight: bool = False, return_confidence: bool = False) -> Any:
        """What `decode` or `decode_batch` would give for all the detectors."""
        if self._stream.missing:
            raise InputError(f"the shot is not over: {self._stream.missing:,} detectors are still to come")
        flips, costs, confidences, *_ = self._stream.answers
        extras = [costs[self._rows]] * return_weight + [confidences[self._rows]] * return_confidence
        return _with(unpacked(flips, self._observables)[self._rows], extras)


def _bits(values: Any, dimensions: int) -> np.ndarray:
    try:
        bits = np.asarray(values)
    except ValueError:
        raise InputError("the shots have different numbers of detectors") from None
    if bits.ndim != dimensions:
        wanted = "a 0 or 1 for each detector" if dimensions == 1 else "a row for each shot"
        raise InputError(f"the events have the shape {bits.shape}, but must be {wanted}")
    if bits.dtype != bool and not (bits.dtype.kind in "iuf" and ((bits == 0) | (bits == 1)).all()):
        raise InputError("the events must be 0 or 1; `decode_batch` takes packed ones with bit_packed_shots=True")
    return bits.astype(np.uint8)


def _with(flips: np.ndarray, extras: list[Any]) -> Any:
    return (flips, *extras) if extras else flips
