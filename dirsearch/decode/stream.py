"""Decodes some shots window by window, as their detectors arrive."""

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.decode.answers import Answers, packed, require_packed, together, unpacked
from dirsearch.decode.windows import Window, Windows

_BYTES_AT_A_TIME = 1 << 10  # Of each shot.


class Stream:
    """It holds only the events that no window has committed yet."""

    def __init__(self, windows: Windows, shots: int, most_ensembles: int | None = None) -> None:
        self._windows, self._most_ensembles = iter(windows), most_ensembles
        self._window: Window | None = next(self._windows)
        self._events, self.missing = np.zeros((shots, 0), np.uint8), windows.model.detectors
        flips = np.zeros((shots, -(-windows.model.observables // 8)), np.uint8)
        self.answers = Answers(
            flips, np.zeros(shots), np.full(shots, np.inf), np.ones(shots, bool), np.zeros(shots, int)
        )

    def push(self, events: np.ndarray) -> None:
        """The next detectors, as a row of zeros and ones for each shot."""
        if events.shape[1] > self.missing:
            raise InputError(f"these are {events.shape[1]:,} detectors, but only {self.missing:,} are still to come")
        self._events, self.missing = np.hstack([self._events, events]), self.missing - events.shape[1]
        while self._window and self._events.shape[1] >= self._window.size:
            self._commit(self._window)
            self._window = next(self._windows, None)

    def _commit(self, window: Window) -> None:
        seen = self._events[:, : window.size]
        found, corrections = window.decoder.solve(packed(seen), self._most_ensembles)
        effects = (corrections @ window.effects).toarray().astype(np.uint8) & 1
        seen ^= effects[:, : window.size]
        self._events = self._events[:, window.committed :]
        committed = found._replace(flips=packed(effects[:, window.size :]), costs=corrections @ window.costs)
        self.answers = together(self.answers, committed)


def decode_in_windows(windows: Windows, events: np.ndarray, most_ensembles: int | None = None) -> Answers:
    """Whole shots, bit-packed."""
    require_packed(events, windows.model.detectors)
    if windows.only is not None:
        return windows.only.decoder.decode(events, most_ensembles)
    stream = Stream(windows, len(events), most_ensembles)
    for start in range(0, max(events.shape[1], 1), _BYTES_AT_A_TIME):
        part = events[:, start : start + _BYTES_AT_A_TIME]
        stream.push(unpacked(part, min(8 * part.shape[1], stream.missing)))
    return stream.answers
