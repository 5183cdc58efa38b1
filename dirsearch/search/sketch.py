"""Cheap bounds on a patch, found without its matrices or stim."""

import numpy as np

from dirsearch.codes.css import BASES, other_basis
from dirsearch.codes.cutout import Cutout
from dirsearch.distance.solve import solve
from dirsearch.distance.witness.search import WitnessSearch
from dirsearch.geometry.strips import Strips, Trim
from dirsearch.geometry.word import Word
from dirsearch.parity.columns import Columns
from dirsearch.parity.reduce import distinct_columns
from dirsearch.search import matrices
from dirsearch.search.screening import fault_columns
from dirsearch.search.solving import uninterrupted

_HEAVIEST_RULED_OUT, _NODES_FOR_A_LIGHTER_ONE = 5, 1_500_000  # At weight 11, each takes about half a second.
_NODES_FOR_AN_OPERATOR = 3_000


def nodes_to_doubt(distance: int) -> int:
    """The effort after which a lighter error has seldom been missed."""
    return 25 * distance**4


class Sketch(Cutout):
    def __init__(self, word: Word, layout: int, strips: Strips, trim: Trim = ()) -> None:
        super().__init__(word, layout, strips, trim)
        self.logicals = {basis: matrices.x_logicals(*self._schedules(basis), self.n) for basis in BASES}
        self.k = self.logicals["X"].shape[1]

    @property
    def has_distance_3(self) -> bool:
        """False if one or two qubits, as of a corner, hold a logical operator."""
        for basis in BASES:
            checks = (columns := self._faults(basis, circuit=False)).checks
            if not checks.lengths().all() or (checks.first_equal(columns.check_count) < np.arange(checks.size)).any():
                return False
        return True

    def lightest_seen(self, basis: str, wanted: int, nodes: int) -> int:
        """An upper bound on one memory's d_circ. The search ends early once it is below `wanted`."""
        if not (columns := self._faults(basis, circuit=True)).checks.lengths().all():
            return 1
        witness = WitnessSearch(columns).lightest(self.n, wanted - 1, nodes)
        return self.n if witness is None else len(witness)

    def lightest_operator(self) -> tuple[str, np.ndarray]:
        """The basis of the checks that it passes, and the qubits of a light logical operator. k must be above 0."""
        found = []
        for basis in BASES:
            columns = fault_columns(*self._schedules(basis), self.logicals[basis], circuit=False)
            witness = WitnessSearch(columns).lightest(self.n + 1, 2, _NODES_FOR_AN_OPERATOR)
            known = np.flatnonzero(self.logicals[other_basis(basis)][:, 0])
            found.append((basis, known if witness is None else witness))
        return min(found, key=lambda pair: len(pair[1]))

    def lightest_below(self, basis: str, upper: int) -> int | None:
        """The weight of a witness under `upper`, if a longer search or a short run of the solver find one."""
        columns = self._faults(basis, circuit=True)
        if upper - 1 > _HEAVIEST_RULED_OUT:
            error = WitnessSearch(columns).lightest(upper, upper - 1, _NODES_FOR_A_LIGHTER_ONE)
            if error is not None:
                return len(error)
        found = uninterrupted(solve(columns.problem(), max_weight=min(upper - 1, _HEAVIEST_RULED_OUT), jobs=1))
        return found.upper if found and found.upper and found.upper < upper else None

    def _schedules(self, basis: str) -> tuple[np.ndarray, np.ndarray]:
        return self.schedules[basis], self.schedules[other_basis(basis)]

    def _faults(self, basis: str, circuit: bool) -> Columns:
        """The distinct faults of one round on data qubits and ancillas. The real circuit has them all, and more."""
        columns = fault_columns(*self._schedules(basis), self.logicals[basis], circuit)
        return columns.take(distinct_columns(columns))
