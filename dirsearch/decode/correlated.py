"""Decodes the two bases of an error model in turn, each with priors that follow from the other's result.

A fault such as Y has a part in each basis. Decoding them together is slow, since that graph is large and full of short
cycles. Here each pass has the small graph of one basis, and every shot has priors of its own.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dirsearch.base.jit import announcing_compilation, lean_kernel
from dirsearch.decode.batch import ALL_LEGS, Truths, Verdicts
from dirsearch.decode.decoder import Decoder
from dirsearch.decode.effort import FAST, Effort
from dirsearch.decode.graph import UNIT
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.problem import Problem
from dirsearch.parity.reduce import row_classes
from dirsearch.parity.rounds import other_basis_rows

_MOST_ENTRIES = 1 << 22  # Of a slice's priors.
_U: Any = np.uint64
_SECOND_PASS = FAST._replace(quick=2, agreement=7)
_HASTY_LEGS, _HASTY_GRACE, _MOST_HASTY_WRONG_LEGS = 4, 4, 8  # Two legs let failures through, and eight catch no more.

# The first pass is often wrong in detail, so a belief mixes its choice, its softened marginal and the prior.
_CHOSEN_SHARE, _MARGINAL_SHARE, _PRIOR_SHARE, _SOFTENING = 0.5, 0.5, 0.5, 1.5
_STEP, _BELOW, _ABOVE = 4, 256, 768
_BELIEFS = (_MARGINAL_SHARE / (1 + np.exp(np.arange(-_BELOW, _ABOVE) * _STEP / UNIT / _SOFTENING))).astype(np.float32)
_LEAST_COST, _MOST_COST = UNIT / 2, 60 * UNIT


class _Links(NamedTuple):
    """What one basis says of the other. `alone` is each fault's probability of happening with no part in the first."""

    partners: Lists
    shares: np.ndarray  # How much of a fault's probability goes with each partner.
    alone: np.ndarray


class _Basis:
    def __init__(
        self, problem: Problem, probabilities: np.ndarray, rows: np.ndarray, flips: np.ndarray, effort: Effort
    ) -> None:
        self.rows, self.has_flips = rows, bool(flips.any())
        own = Problem(problem.checks[rows], sparse.diags_array(flips, dtype=np.uint8) @ problem.logicals)
        self.decoder = Decoder(own, probabilities, effort)
        checks = Columns.from_problem(own).checks
        self.fault_of = checks.places_in(checks.take(self.decoder.origin), len(rows))  # -1 for no part here.
        self.priors = np.bincount(self.fault_of + 1, probabilities, len(self.decoder.origin) + 1)[1:]

    def links_to(self, other: "_Basis", probabilities: np.ndarray) -> _Links:
        both, size = (self.fault_of >= 0) & (other.fault_of >= 0), len(other.priors)
        shares = probabilities[both] / self.priors[self.fault_of[both]]
        matrix = sparse.csc_array((shares, (other.fault_of[both], self.fault_of[both])), shape=(size, len(self.priors)))
        alone = np.bincount(other.fault_of[~both] + 1, probabilities[~both], size + 1)[1:]
        return _Links(Lists.of_matrix(matrix), matrix.data.astype(np.float32), alone.astype(np.float32))


class CorrelatedDecoder:
    """Takes what `Decoder` takes. A model that does not split into two bases is decoded whole."""

    def __init__(self, problem: Problem, probabilities: np.ndarray) -> None:
        self.detectors = problem.checks.shape[0]
        is_second = _second_basis(Columns.from_problem(problem)) if (probabilities <= 0.5).all() else None
        self.whole = Decoder(problem, probabilities) if is_second is None else None
        if is_second is not None:
            checks, flips = np.split(is_second, [self.detectors])
            self.bases = [
                _Basis(
                    problem,
                    probabilities,
                    np.flatnonzero(checks == side),
                    flips == side,
                    _SECOND_PASS if (flips == side).any() else FAST,
                )
                for side in (True, False)
            ]
            self.links = [self.bases[at].links_to(self.bases[1 - at], probabilities) for at in (0, 1)]

    def predict(self, events: np.ndarray) -> np.ndarray:
        return self.attempt(events, None).flips

    def attempt(self, events: np.ndarray, truths: Truths | None) -> Verdicts:
        """As `Decoder.attempt`. Shots are cut short only if the last pass gives all the flips."""
        if self.whole is not None:
            return self.whole.attempt(events, truths)
        step = max(16, _MOST_ENTRIES // max(len(basis.priors) + 1 for basis in self.bases))
        parts = (slice(at, at + step) for at in range(0, max(len(events), 1), step))
        verdicts = (self._attempt(events[part], truths and truths.of(part)) for part in parts)
        return Verdicts(*map(np.concatenate, zip(*verdicts, strict=True)))

    def _attempt(self, events: np.ndarray, truths: Truths | None) -> Verdicts:
        fired, (first, second) = np.unpackbits(events, axis=1, count=self.detectors, bitorder="little"), self.bases
        own = [np.packbits(fired[:, basis.rows], axis=1, bitorder="little") for basis in self.bases]
        if not first.has_flips:
            return self._sifted(own, truths) if truths else self._two_passes(own, None, None)
        _, *hint = first.decoder.weigh(own[0], None)
        flips, *hint = second.decoder.weigh(own[1], self._costs(0, *hint))
        last = first.decoder.attempt(own[0], None, self._costs(1, *hint))
        return last._replace(flips=flips ^ last.flips)

    def _sifted(self, own: list[np.ndarray], truths: Truths) -> Verdicts:
        """The first pass is most of the work. To be soon right after a hasty one counts as outlasting any grace."""
        hasty = Truths(truths.flips, np.full(len(truths.flips), _HASTY_GRACE), _MOST_HASTY_WRONG_LEGS)
        found = self._two_passes(own, hasty, _HASTY_LEGS)
        is_easy = (found.flips == truths.flips).all(axis=1) & (found.wrong_legs <= _MOST_HASTY_WRONG_LEGS)
        again = np.flatnonzero(~is_easy | (truths.graces == ALL_LEGS))
        whole = self._two_passes([events[again] for events in own], truths.of(again), None)
        for column, values in zip(found, whole, strict=True):
            column[again] = values
        found.lost_leads[is_easy] = ALL_LEGS
        return found

    def _two_passes(self, own: list[np.ndarray], truths: Truths | None, first_legs: int | None) -> Verdicts:
        _, *hint = self.bases[0].decoder.weigh(own[0], None, first_legs)
        return self.bases[1].decoder.attempt(own[1], truths, self._costs(0, *hint))

    def _costs(self, decoded: int, chosen: np.ndarray, marginals: np.ndarray) -> np.ndarray:
        """For each shot, those of the other basis's faults."""
        links, priors = self.links[decoded], self.bases[decoded].priors.astype(np.float32)
        costs = np.zeros((len(chosen), len(links.alone)), np.int16)
        with announcing_compilation():
            _reweigh(links, priors, chosen, marginals, _BELIEFS, np.zeros_like(links.alone), costs)
        return costs


def _second_basis(columns: Columns) -> np.ndarray | None:
    """For the rows of H and then of L, whether they lie outside the class of the first observable."""
    if not (columns.logical_count and columns.check_count and len(columns.logicals.items)):
        return None
    classes = row_classes(columns)
    is_second = classes != classes[columns.check_count + columns.logicals.items.min()]
    if 4 * np.count_nonzero(is_second[: columns.check_count]) < columns.check_count:
        is_second = np.append(other_basis_rows(columns), np.zeros(columns.logical_count, bool))
    checks = is_second[: columns.check_count]
    return is_second if checks.any() and not checks.all() else None


@lean_kernel
def _reweigh(
    links: _Links,
    priors: np.ndarray,
    chosen: np.ndarray,
    marginals: np.ndarray,
    table: np.ndarray,
    chances: np.ndarray,
    costs: np.ndarray,
) -> None:
    for shot in range(len(costs)):
        for fault in range(_U(len(chances))):
            chances[fault] = links.alone[fault]
        for fault in range(_U(len(priors))):
            belief = table[_U(min(max(np.int64(marginals[shot, fault]) // _STEP + _BELOW, 0), len(table) - 1))]
            belief = np.float32(belief + _CHOSEN_SHARE * chosen[shot, fault] + _PRIOR_SHARE * priors[fault])
            for at in range(_U(links.partners.start[fault]), _U(links.partners.start[fault + _U(1)])):
                chances[links.partners.items[at]] += belief * links.shares[at]
        for fault in range(_U(len(chances))):
            chance = min(chances[fault], np.float32(0.5))
            costs[shot, fault] = min(max(UNIT * np.log((1 - chance) / chance), _LEAST_COST), _MOST_COST)
