"""Decodes the two bases of an error model in turn, each with priors that follow from the other's result.

A fault such as Y has a part in each basis. Decoding them together is slow, since that graph is large and full of short
cycles. Here each pass has the small graph of one basis, and every shot has priors of its own.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dirsearch.base.jit import announcing_compilation, lean_kernel
from dirsearch.decode.answers import Answers, packed, together, unpacked
from dirsearch.decode.batch import Batch
from dirsearch.decode.decoder import Decoder, Decoding, costs_of
from dirsearch.decode.effort import FAST, HINTED, HINTS, Hints
from dirsearch.decode.graph import HIGHEST_COST, UNIT, Edge
from dirsearch.parity.columns import Columns, Lists, connected_labels
from dirsearch.parity.flags import FLAG, basis_labels
from dirsearch.parity.problem import Problem
from dirsearch.parity.reduce import row_classes

_U: Any = np.uint64
_STEP, _BELOW, _ABOVE = 4, 256, 768  # The table of beliefs has an entry for every few steps of a marginal.
_LEAST_COST = UNIT / 2


class _Links(NamedTuple):
    """What one basis says of the other. `alone` is each fault's probability of happening with no part in the first."""

    partners: Lists
    shares: np.ndarray  # How much of a fault's probability goes with each partner.
    alone: np.ndarray


class _Basis:
    """The model on some detectors and observables. `faults` are its distinct parts of faults, on the whole's rows."""

    def __init__(self, problem: Problem, probabilities: np.ndarray, is_own: np.ndarray, edge: Edge | None) -> None:
        is_own_check, is_own_flip = np.split(is_own, [problem.checks.shape[0]])
        self.rows, self.has_flips = np.flatnonzero(is_own_check), bool(is_own_flip.any())
        checks, flips = (
            sparse.diags_array(mask, dtype=np.uint8) @ matrix
            for mask, matrix in ((is_own_check, problem.checks), (is_own_flip, problem.logicals))
        )
        own = Problem(problem.checks[self.rows], flips)
        self.decoder = Decoder(
            own, probabilities, HINTED, edge and edge._replace(early=int(self.rows.searchsorted(edge.early)))
        )
        origin, detectors = self.decoder.origin, Columns.from_problem(own).checks
        self.faults = Problem(sparse.csc_array(checks)[:, origin], sparse.csc_array(flips)[:, origin])
        self.fault_of = detectors.places_in(detectors.take(origin), len(self.rows))  # -1 for no part here.
        self.priors = np.bincount(self.fault_of + 1, probabilities, len(origin) + 1)[1:]

    def links_to(self, other: "_Basis", probabilities: np.ndarray) -> _Links:
        both, size = (self.fault_of >= 0) & (other.fault_of >= 0), len(other.priors)
        shares = probabilities[both] / self.priors[self.fault_of[both]]
        matrix = sparse.csc_array((shares, (other.fault_of[both], self.fault_of[both])), shape=(size, len(self.priors)))
        alone = np.bincount(other.fault_of[~both] + 1, probabilities[~both], size + 1)[1:]
        return _Links(Lists.of_matrix(matrix), matrix.data.astype(np.float32), alone.astype(np.float32))


def correlated_decoder(problem: Problem, probabilities: np.ndarray, edge: Edge | None = None) -> Decoding:
    """Takes what `Decoder` takes. A model that does not split into two bases is decoded whole."""
    columns = Columns.from_problem(problem)
    if edge is not None and edge.is_cut.any():  # A fault that is cut short need not be the sum of two others.
        columns = columns.take(np.flatnonzero(~edge.is_cut))
    is_second = _second_basis(columns) if (probabilities <= 0.5).all() else None
    if is_second is None:
        return Decoder(problem, probabilities, FAST, edge)
    return CorrelatedDecoder(problem, probabilities, is_second, edge)


class CorrelatedDecoder(Decoding):
    """`is_second` marks the rows of H and L of the basis that is decoded only for its hints, and so goes first."""

    def __init__(
        self,
        problem: Problem,
        probabilities: np.ndarray,
        is_second: np.ndarray,
        edge: Edge | None,
        hints: Hints = HINTS,
    ) -> None:
        self.hints, self.bases = (
            hints,
            [_Basis(problem, probabilities, is_own, edge) for is_own in (is_second, ~is_second)],
        )
        self.links = [self.bases[at].links_to(self.bases[1 - at], probabilities) for at in (0, 1)]
        parts = [basis.faults for basis in self.bases]
        self.faults = Problem(
            sparse.hstack([one.checks for one in parts]), sparse.hstack([one.logicals for one in parts])
        )
        self.costs = costs_of(np.minimum(np.concatenate([basis.priors for basis in self.bases]), 0.5))

    def solve_batch(self, events: np.ndarray, most_ensembles: int | None) -> tuple[Answers, sparse.csr_array]:
        fired, (first, second) = unpacked(events, self.faults.checks.shape[0]), self.bases
        own = [packed(fired[:, basis.rows]) for basis in self.bases]
        hint, _ = searched = first.decoder.search(own[0], 0, with_marginals=True)
        searches = [searched, second.decoder.search(own[1], most_ensembles, self._costs(0, hint), first.has_flips)]
        if first.has_flips:
            searches[0] = first.decoder.search(own[0], most_ensembles, self._costs(1, searches[1][0]))
        other, main = (basis.decoder.answer(*search)[0] for basis, search in zip(self.bases, searches, strict=True))
        if first.has_flips:
            main = together(main, other)
        corrections = sparse.csr_array(np.hstack([batch.weights != 0 for batch, _ in searches]), dtype=np.int32)
        return main._replace(costs=corrections @ self.costs), corrections

    def _costs(self, decoded: int, batch: Batch) -> np.ndarray:
        """For each shot, those of the other basis's faults."""
        links, hints, priors = self.links[decoded], self.hints, self.bases[decoded].priors.astype(np.float32)
        table = (1 - hints.prior_share) / (1 + np.exp(np.arange(-_BELOW, _ABOVE) * _STEP / UNIT / hints.softening))
        costs = np.zeros((len(batch.events), len(links.alone)), np.int16)
        with announcing_compilation():
            _reweigh(links, hints, priors, batch, table.astype(np.float32), np.zeros_like(links.alone), costs)
        return costs


def _second_basis(columns: Columns) -> np.ndarray | None:
    """For the rows of H and then of L, whether they lie outside the class of their block's first observable."""
    if not (columns.logical_count and columns.check_count and len(columns.logicals.items)):
        return None
    classes, first = row_classes(columns), _first_observables(columns)
    is_second = ~np.isin(classes, classes[first])
    if 4 * np.count_nonzero(is_second[: columns.check_count]) < columns.check_count:  # Flags may tie them together.
        labels = basis_labels(columns)
        is_second = np.zeros_like(is_second) if labels is None else ~np.isin(labels, [*labels[first], FLAG])
    checks = is_second[: columns.check_count]
    return is_second if checks.any() and not checks.all() else None


def _first_observables(columns: Columns) -> np.ndarray:
    """The row of one in each block that no fault joins to another, such as a patch that only idles."""
    stacked, rows = columns.stacked(), columns.check_count + columns.logical_count
    blocks = connected_labels(rows + columns.size, stacked.items.astype(np.int64), rows + stacked.owners())
    observables = columns.check_count + np.unique(columns.logicals.items).astype(np.int64)
    return observables[np.unique(blocks[observables], return_index=True)[1]]


@lean_kernel
def _reweigh(
    links: _Links,
    hints: Hints,
    priors: np.ndarray,
    batch: Batch,
    table: np.ndarray,
    chances: np.ndarray,
    costs: np.ndarray,
) -> None:
    for shot in range(len(costs)):
        for fault in range(_U(len(chances))):
            chances[fault] = links.alone[fault]
        for fault in range(_U(len(priors))):
            belief = table[_U(min(max(np.int64(batch.marginals[shot, fault]) // _STEP + _BELOW, 0), len(table) - 1))]
            belief += np.float32(hints.prior_share * priors[fault])
            for at in range(_U(links.partners.start[fault]), _U(links.partners.start[fault + _U(1)])):
                chances[links.partners.items[at]] += belief * links.shares[at]
        for fault in range(_U(len(chances))):
            chance = min(chances[fault], np.float32(0.5))
            costs[shot, fault] = min(max(UNIT * np.log((1 - chance) / chance), _LEAST_COST), HIGHEST_COST)
