"""Light generators of the operators that commute with some checks. Heavy detectors would slow solvers and decoders."""

import random
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dirsearch.base import gf2

_ORDERS_TRIED = 24  # On gaps of some fifty qubits, more orders seldom find a lighter generator.
_REMEMBERED_GAPS = 4_096


def surviving_operators(checks: sparse.csr_array, given: sparse.csr_array) -> list[list[int]]:
    """The columns of operators that commute with `checks`, and generate all such with the rows of `given`."""
    checks, operators = checks[np.flatnonzero(np.diff(checks.indptr))].astype(np.int64), []
    count, labels = connected_components(checks.T @ checks, directed=False)
    for columns in (np.flatnonzero(labels == label) for label in range(count)):
        own = checks[:, columns]
        syndromes = gf2.pack(own[np.flatnonzero(np.diff(own.indptr))].T.astype(np.uint8))
        operators += [columns[list(light)].tolist() for light in _light_relations(tuple(syndromes))]
    space = gf2.RowSpace(gf2.pack(given.astype(np.uint8)))
    return [columns for columns in sorted(operators, key=len) if space.add(sum(1 << column for column in columns))]


@lru_cache(_REMEMBERED_GAPS)
def _light_relations(syndromes: tuple[int, ...]) -> list[tuple[int, ...]]:
    order, shuffler, found = list(range(len(syndromes))), random.Random(0), set[int]()
    for _ in range(_ORDERS_TRIED):
        bits = [1 << column for column in order]
        found.update(gf2.sum_of(bits, summed) for summed in gf2.Span([syndromes[at] for at in order]).relations)
        shuffler.shuffle(order)
    space = gf2.RowSpace()
    return [tuple(gf2.set_bits(row)) for row in sorted(found, key=lambda row: (row.bit_count(), row)) if space.add(row)]
