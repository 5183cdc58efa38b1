"""The parity problem behind both code distance and circuit distance."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError


class Problem:
    """Find the fewest columns that sum to zero in H but not in L. Every distance is such a problem.

    Args:
        checks: H, as a numpy or scipy matrix of 0s and 1s. A row is a check or a detector.
        logicals: L, with the same columns. A row is a logical operator or an observable.
        symmetries: Permutations of the columns, if you know any. Each is verified before use, so a wrong one cannot
            change the answer.

    Examples:
        >>> import dirsearch as ds
        >>> ds.solve(ds.Problem(checks=[[1, 1, 0], [0, 1, 1]], logicals=[[1, 0, 0]])).witness
        (0, 1, 2)
    """

    def __init__(self, checks: Any, logicals: Any, *, symmetries: Sequence[np.ndarray] = ()) -> None:
        self.checks = gf2.as_binary(checks, "H").tocsc()
        self.logicals = gf2.as_binary(logicals, "L").tocsc()
        self.symmetries = tuple(symmetries)
        if self.logicals.shape[1] != self.size:
            raise InputError(f"H has {self.size} columns and L has {self.logicals.shape[1]}; they must agree")

    def __repr__(self) -> str:
        return f"<Problem: {self.size} columns, {self.checks.shape[0]} checks, {self.logicals.shape[0]} logicals>"

    @property
    def size(self) -> int:
        """The number of columns."""
        return int(self.checks.shape[1])

    @property
    def k(self) -> int:
        """The number of rows of L that are independent of H and of each other."""
        space = gf2.RowSpace(gf2.pack(self.checks))
        return sum(map(space.add, gf2.pack(self.logicals)))

    def is_witness(self, columns: Sequence[int]) -> bool:
        """Whether these distinct columns form a logical error."""
        if len(set(columns)) != len(columns) or not all(0 <= column < self.size for column in columns):
            return False
        return not _odd_rows(self.checks, columns) and bool(_odd_rows(self.logicals, columns))

    def digest(self) -> str:
        """A hash of H and L."""
        hasher = hashlib.sha256()
        for matrix in (self.checks, self.logicals):
            for part in (matrix.shape, matrix.indptr, matrix.indices):
                hasher.update(np.asarray(part, "<i8").tobytes())
        return hasher.hexdigest()


def _odd_rows(matrix: sparse.csc_array, columns: Sequence[int]) -> set[int]:
    rows: set[int] = set()
    for column in columns:
        rows.symmetric_difference_update(matrix.indices[matrix.indptr[column] : matrix.indptr[column + 1]].tolist())
    return rows
