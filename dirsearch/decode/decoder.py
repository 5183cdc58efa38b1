"""The decoder of one error model: belief propagation on every shot, and then a search on the doubtful ones."""

import numpy as np
from scipy import sparse

from dirsearch.base.errors import InputError
from dirsearch.base.jit import announcing_compilation
from dirsearch.decode.answers import Answers, joined, packed, require_packed
from dirsearch.decode.batch import Batch, new_batch
from dirsearch.decode.confidence import confidences, is_doubtful, is_settled
from dirsearch.decode.effort import FAST, Effort
from dirsearch.decode.first_stage import first_stage
from dirsearch.decode.graph import HIGHEST_COST, UNIT, Edge, model_of
from dirsearch.decode.ordered import MOST_SLOTS, OUT_OF_ROOM
from dirsearch.decode.second_stage import new_population, run_ensemble
from dirsearch.decode.workspace import new_workspace
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem

_MOST_ENTRIES, _FEWEST_SHOTS = 1 << 23, 64  # Of a batch, which has an entry for each shot and fault.


class Decoding:
    """What follows from `solve`, which gives the answers and each shot's correction as a row.

    Events and observables are bit-packed as stim packs them, with a row for each shot. Use an instance on one thread at
    a time.
    """

    faults: Problem
    costs: np.ndarray

    def solve_batch(self, events: np.ndarray, most_ensembles: int | None) -> tuple[Answers, sparse.csr_array]:
        raise NotImplementedError

    def solve(self, events: np.ndarray, most_ensembles: int | None = None) -> tuple[Answers, sparse.csr_array]:
        """`most_ensembles` cuts the second stage short."""
        require_packed(events, self.faults.checks.shape[0])
        step = max(_FEWEST_SHOTS, _MOST_ENTRIES // (self.faults.size + events.shape[1] + 1))
        parts = [self.solve_batch(events[at : at + step], most_ensembles) for at in range(0, max(len(events), 1), step)]
        answers, corrections = zip(*parts, strict=True)
        return parts[0] if len(parts) == 1 else (joined(answers), sparse.vstack(corrections))

    def decode(self, events: np.ndarray, most_ensembles: int | None = None) -> Answers:
        return self.solve(events, most_ensembles)[0]

    def predict(self, events: np.ndarray) -> np.ndarray:
        """The observables that each shot's correction flips."""
        return self.decode(events).flips

    def correct(self, events: np.ndarray) -> np.ndarray:
        """For each shot, whether each column of `faults` is in its correction."""
        return self.solve(events)[1].toarray().astype(bool)


class Decoder(Decoding):
    """Column j of the problem is a fault that happens with probabilities[j]. A window also has an `edge`."""

    def __init__(
        self, problem: Problem, probabilities: np.ndarray, effort: Effort = FAST, edge: Edge | None = None
    ) -> None:
        self.faults, self.effort, self.costs = problem, effort, costs_of(probabilities)
        with announcing_compilation():
            self.graph, self.origin, expected = model_of(Columns.from_problem(problem), probabilities, edge)
        self._expected = np.isin(np.arange(problem.size), expected).astype(np.int32)
        self._expected_events = packed(problem.checks @ self._expected % 2)
        self._detector_bits = packed(np.ones(self.graph.detector_count, bool))  # All but the padding.
        self._flips, self._workspace = sparse.csr_array(problem.logicals.T, dtype=np.int32), new_workspace(self.graph)
        self._population = new_population(self.graph)

    def solve_batch(self, events: np.ndarray, most_ensembles: int | None) -> tuple[Answers, sparse.csr_array]:
        return self.answer(*self.search(events, most_ensembles))

    def search(
        self,
        events: np.ndarray,
        most_ensembles: int | None,
        costs: np.ndarray | None = None,
        with_marginals: bool = False,
    ) -> tuple[Batch, np.ndarray]:
        """Both stages. Also returns whether each shot's search ran to its end. `costs` has a row for each shot."""
        events = np.ascontiguousarray((events ^ self._expected_events) & self._detector_bits)
        batch = new_batch(self.graph, events, costs, with_marginals)
        fired = np.bitwise_count(events).sum(axis=1, dtype=int)
        tools, is_final = (self.graph, self._workspace, self.effort, batch), np.ones(len(events), bool)
        with announcing_compilation():
            # Hard shots go first, so that few lanes stand idle at the end.
            first_stage(*tools, np.argsort(-fired, kind="stable")[: np.count_nonzero(fired)], 0)
            for shot in self._unconfirmed(batch).tolist():
                while batch.evidence.ensembles[shot] != most_ensembles and not is_settled(
                    batch.evidence, shot, self.effort
                ):
                    run_ensemble(*tools, self._population, shot)
                is_final[shot] = is_settled(batch.evidence, shot, self.effort)
        if (batch.evidence.size == OUT_OF_ROOM).any():
            raise InputError(
                f"the model is too large for our decoder: a shot needs elimination on over {MOST_SLOTS:,} detectors. "
                "Use shorter windows, or --decoder pymatching if it is graphlike"
            )
        return batch, is_final

    def _unconfirmed(self, batch: Batch) -> np.ndarray:
        """The doubtful shots, less those on which every further pass of the first stage agrees."""
        evidence, effort = batch.evidence, self.effort
        doubtful = np.flatnonzero(is_doubtful(evidence, effort))
        agreed = doubtful[(evidence.surprise[doubtful] < UNIT * effort.most_surprise) & (effort.opinions > 0)]
        for pass_ in range(1, effort.opinions + 1):
            if len(agreed):
                first_stage(self.graph, self._workspace, effort, batch, agreed, pass_)
                agreed = agreed[(evidence.agreeing[agreed] == pass_) & (evidence.changes[agreed] == 0)]
        return np.setdiff1d(doubtful, agreed)

    def answer(self, batch: Batch, is_final: np.ndarray) -> tuple[Answers, sparse.csr_array]:
        count, size = batch.weights.shape
        shots, faults = np.divmod(np.flatnonzero(batch.weights != 0), max(size, 1))
        parts = np.ones(len(shots), np.int32), self.origin[faults], np.searchsorted(shots, np.arange(count + 1))
        corrections = sparse.csr_array(parts, shape=(count, self.faults.size))
        if self._expected.any():
            corrections = sparse.csr_array(corrections.toarray() ^ self._expected)
        flips = packed((corrections @ self._flips).toarray() & 1)
        costs, evidence = corrections @ self.costs, batch.evidence
        return Answers(flips, costs, confidences(evidence), is_final, evidence.ensembles), corrections


def costs_of(probabilities: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.clip(np.log1p(-probabilities) - np.log(probabilities), -HIGHEST_COST / UNIT, HIGHEST_COST / UNIT)
