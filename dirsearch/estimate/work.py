"""A decoder's work, counted and never timed, so that a seed alone decides a run. A unit is roughly a microsecond."""

from typing import NamedTuple

from dirsearch.parity.problem import Problem

SECOND = 1e6

_EDGES_A_UNIT, _LEAST_A_SHOT = 200, 5
_SHOTS_AN_ENSEMBLE = 32  # Its 16 tries each end in a whole elimination.
_A_BATCH = 300  # Python's own share.
# A shot beside one of our first stage. The correlated decoder makes two passes, but each on a small part of the edges.
_FACTORS = {"dirsearch": 1, "dirsearch-careful": 1, "dirsearch-correlated": 0.2}
_FACTORS |= {"pymatching": 0.1, "pymatching-correlated": 0.1}
_FACTOR_OF_THE_REST = 100


class Prices(NamedTuple):
    shot: float

    @classmethod
    def of(cls, problem: Problem, decoder: str = "dirsearch") -> "Prices":
        return cls(_LEAST_A_SHOT + _FACTORS.get(decoder, _FACTOR_OF_THE_REST) * problem.checks.nnz / _EDGES_A_UNIT)

    def of_batch(self, shots: int, ensembles: int) -> float:
        return _A_BATCH + self.shot * (shots + _SHOTS_AN_ENSEMBLE * ensembles)
