"""The decoder of one error model."""

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.base.jit import announcing_compilation
from dirsearch.decode import relay
from dirsearch.decode.batch import Batch, Truths, Verdicts, new_batch
from dirsearch.decode.effort import FAST, Effort
from dirsearch.decode.graph import model_of
from dirsearch.decode.ordered import MOST_SLOTS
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
        self._has_other_costs = False
        self.workspace = relay.new_workspace(self.graph, effort)

    def predict(self, events: np.ndarray) -> np.ndarray:
        """The observables that each shot's correction flips."""
        return self._flips(self._decode(events))

    def correct(self, events: np.ndarray) -> np.ndarray:
        """For each shot, whether each column is in its correction."""
        corrections = np.zeros((len(events), self.size), bool)
        corrections[:, self.origin] = self._decode(events, with_corrections=True).corrections
        corrections[:, self.expected] ^= True
        return corrections

    def attempt(self, events: np.ndarray, truths: Truths | None, costs: np.ndarray | None = None) -> Verdicts:
        """`predict`, cut short by the bit-packed `truths`. `costs` has a row for each shot."""
        if truths:
            words = np.zeros((len(events), 8 * self.graph.flips.shape[1]), np.uint8)
            words[:, : len(self.expected_flips)] = truths.flips ^ self.expected_flips
            truths = truths._replace(flips=words.view("<u8").astype(np.uint64))
        batch = self._decode(events, costs, truths=truths)
        return Verdicts(self._flips(batch), batch.wrong_legs, batch.lost_leads)

    def weigh(
        self, events: np.ndarray, costs: np.ndarray | None, most_legs: int | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """`predict`, with each fault's choice and marginal. With `most_legs`, a shot may be left unexplained."""
        batch = self._decode(events, costs, with_corrections=True, with_marginals=True, most_legs=most_legs)
        return self._flips(batch), batch.corrections, batch.marginals

    def _flips(self, batch: Batch) -> np.ndarray:
        return batch.flips.astype("<u8").view(np.uint8)[:, : len(self.expected_flips)] ^ self.expected_flips

    def _decode(
        self,
        events: np.ndarray,
        costs: np.ndarray | None = None,
        with_corrections: bool = False,
        with_marginals: bool = False,
        truths: Truths | None = None,
        most_legs: int | None = None,
    ) -> Batch:
        if events.dtype != np.uint8 or events.shape[1:] != self.expected_events.shape:
            raise InputError(f"the events must be bit-packed: {len(self.expected_events)} bytes for each shot")
        events = np.ascontiguousarray((events ^ self.expected_events) & self.detector_bits)
        if costs is None and self._has_other_costs:
            self.workspace.beliefs.priors[:] = self.graph.costs[:, None]
            self.workspace.lanes.fault_costs[:] = self.graph.costs
        self._has_other_costs = costs is not None
        batch = new_batch(self.graph, events, costs, with_corrections, with_marginals, truths)
        workspace = self.workspace
        if most_legs:
            workspace = workspace._replace(effort=workspace.effort._replace(legs=most_legs, patience=0.0))
        with announcing_compilation():
            relay.decode(self.graph, *workspace, batch)
        if not most_legs and batch.is_lost[batch.wrong_legs <= batch.truths.most_legs].any():
            raise InputError(
                f"the model is too large for our decoder: a shot needs its fallback on over {MOST_SLOTS:,} detectors. "
                "Use fewer rounds, or --decoder pymatching if it is graphlike"
            )
        return batch
