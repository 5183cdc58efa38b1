"""Peels a patch. A check that alone meets some data qubit in its basis can go, and takes that qubit with it."""

from collections.abc import Iterator

import numpy as np

from dirsearch.codes.css import BASES, other_basis
from dirsearch.search.sketch import Sketch, nodes_to_doubt

_MOST_PEELS = 60
# A missed witness wastes a whole proof, so from distance 7 the search for one grows as the proof does.
_NODES_FOR_A_PEEL = {7: 1_000_000, 8: 5_000_000, 9: 15_000_000}


def mended(patch: Sketch, k: int) -> Sketch | None:
    """With only the k logical qubits that cross its strips. The others' operators are peeled off its corners."""
    for _ in range(_MOST_PEELS):
        if patch.k <= k:
            return patch if patch.k == k else None
        basis, qubits = patch.lightest_operator()
        peels = (check for kind in (basis, other_basis(basis)) for check in _peels(patch, kind, qubits))
        if (check := next(peels, None)) is None:
            return None
        patch = _without(patch, check)
    return None


def trimmed(patch: Sketch, distance: int) -> Sketch:
    """Less every check that can be peeled without a loss of k, or a witness lighter than `distance`."""
    tried, nodes = set[int](), _NODES_FOR_A_PEEL.get(min(distance, 9), 4 * nodes_to_doubt(distance))
    while True:
        peels = ((basis, check) for basis in BASES for check in _peels(patch, basis, np.arange(patch.n)))
        basis, check = next((peel for peel in peels if peel[1] not in tried), ("", -1))
        if check < 0:
            return patch
        tried.add(check)
        if (smaller := _without(patch, check)).k == patch.k and smaller.lightest_seen(
            basis, distance, nodes
        ) >= distance:
            patch = smaller


def _peels(patch: Sketch, basis: str, qubits: np.ndarray) -> Iterator[int]:
    """The checks of this basis that have one of these qubits to themselves, by their numbers in the whole patch."""
    schedule = patch.schedules[basis]
    private = qubits[np.bincount(schedule[schedule >= 0], minlength=patch.n)[qubits] == 1]
    rows = np.flatnonzero(np.isin(schedule, private).any(axis=1))
    yield from patch.check_numbers[rows + (basis == "Z") * len(patch.schedules["X"])].tolist()


def _without(patch: Sketch, check: int) -> Sketch:
    return Sketch(patch.word, patch.layout, patch.strips, tuple(sorted([*patch.trim, check])))
