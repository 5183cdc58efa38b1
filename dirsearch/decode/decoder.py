"""The decoder of one error model."""

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.base.jit import announcing_compilation
from dirsearch.decode import relay
from dirsearch.decode.beliefs import new_beliefs
from dirsearch.decode.effort import FAST, Effort
from dirsearch.decode.graph import model_of
from dirsearch.decode.ordered import MOST_SLOTS, new_tableau
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem

_FEW_FAULTS = 64  # Among so few, beliefs often settle on a poor solution, and weighing each one costs little.


class Decoder:
    """Column j of the problem is a fault that happens with probabilities[j]. Use an instance on one thread at a time.

    Events and observables are bit-packed as stim packs them, with a row for each shot.
    """

    def __init__(self, problem: Problem, probabilities: np.ndarray, effort: Effort = FAST) -> None:
        self.size, self.detectors, self.observables = problem.size, problem.checks.shape[0], problem.logicals.shape[0]
        with announcing_compilation():
            self.graph, self.origin, self.expected = model_of(Columns.from_problem(problem), probabilities)
        if len(self.origin) <= _FEW_FAULTS:
            effort = effort._replace(weigh_classes=True)
        self.expected_events, self.expected_flips = (
            np.packbits(matrix[:, self.expected].sum(axis=1) % 2 == 1, bitorder="little")
            for matrix in (problem.checks, problem.logicals)
        )
        self.detector_bits = np.packbits(np.ones(self.detectors, bool), bitorder="little")  # All but the padding.
        self.workspace = new_beliefs(self.graph), new_tableau(self.graph), relay.new_ballots(self.graph, effort), effort

    def predict(self, events: np.ndarray) -> np.ndarray:
        """The observables that each shot's correction flips."""
        flips = self._decode(events, np.zeros((0, 0), bool)).astype("<u8").view(np.uint8)
        return flips[:, : len(self.expected_flips)] ^ self.expected_flips

    def correct(self, events: np.ndarray) -> np.ndarray:
        """For each shot, whether each column is in its correction."""
        self._decode(events, chosen := np.zeros((len(events), len(self.origin)), bool))
        corrections = np.zeros((len(events), self.size), bool)
        corrections[:, self.origin] = chosen
        corrections[:, self.expected] ^= True
        return corrections

    def _decode(self, events: np.ndarray, corrections: np.ndarray) -> np.ndarray:
        if events.dtype != np.uint8 or events.shape[1:] != self.expected_events.shape:
            raise InputError(f"the events must be bit-packed: {len(self.expected_events)} bytes for each shot")
        events = np.ascontiguousarray((events ^ self.expected_events) & self.detector_bits)
        fired = np.bitwise_count(events).sum(axis=1, dtype=np.int64)
        # Hard shots go first, so that few lanes stand idle at the end.
        order = np.argsort(-fired, kind="stable")[: np.count_nonzero(fired)]
        flips = np.zeros((len(events), self.graph.flips.shape[1]), np.uint64)
        batch = relay.Batch(events, fired, order, flips, corrections, np.zeros(len(events), bool))
        with announcing_compilation():
            relay.decode(self.graph, *self.workspace, batch)
        if batch.is_lost.any():
            raise InputError(
                f"the model is too large for our decoder: a shot needs its fallback on over {MOST_SLOTS:,} detectors. "
                "Use fewer rounds, or --decoder pymatching if it is graphlike"
            )
        return flips
