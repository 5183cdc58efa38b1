"""CSS codes."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between

BASES = ("X", "Z")
SUBSYSTEM_HINT = "for gauge generators, pass --subsystem"

# galois eliminates on unpacked bytes and needs seconds past this size.
_GALOIS_MAX_QUBITS = 600


def require_basis(basis: str) -> None:
    if basis not in BASES:
        raise InputError(f"the basis is X or Z, not {basis!r}")


def other_basis(basis: str) -> str:
    return "Z" if basis == "X" else "X"


class CSSCode:
    """A CSS code, from its two check matrices. It has `n` data qubits and `k` logical qubits.

    Args:
        hx: The X checks, as a numpy or scipy matrix of 0s and 1s. It has a row for each check and a column for each
            qubit. Rows need not be independent.
        hz: The Z checks, in the same form. They must commute with the X checks.

    Examples:
        >>> import dirsearch as ds
        >>> code = ds.CSSCode([[1, 1, 1, 1]], [[1, 1, 1, 1]])
        >>> code.n, code.k, ds.code_distance(code).lower
        (4, 2, 2)
    """

    distinct_bases: tuple[str, ...] = BASES  # One is enough if a symmetry of the code and its circuit swaps X and Z.

    def __init__(self, hx: Any, hz: Any) -> None:
        self.hx = gf2.as_binary(hx, "Hx")
        self.hz = gf2.as_binary(hz, "Hz")
        if self.hx.shape[1] != self.hz.shape[1]:
            raise InputError(f"Hx has {self.hx.shape[1]} columns and Hz has {self.hz.shape[1]}; both need one a qubit")
        require_between("n", self.n, 1, MAX_DATA_QUBITS)
        x_rows, z_rows = gf2.product(self.hx, self.hz.T).nonzero()
        if len(x_rows):
            raise InputError(
                f"X check {x_rows[0]} and Z check {z_rows[0]} anticommute (counting from 0); {SUBSYSTEM_HINT}"
            )
        self._logicals: dict[str, sparse.csr_array] = {}

    def __repr__(self) -> str:
        return f"<CSSCode [[{self.n},{self.k}]]>"

    @property
    def n(self) -> int:
        return int(self.hx.shape[1])

    @cached_property
    def k(self) -> int:
        return self.k_by_galois() if self.n <= _GALOIS_MAX_QUBITS else int(self.logicals("Z").shape[0])

    def k_by_galois(self) -> int:
        """n - rank Hx - rank Hz, sharing no arithmetic with the solver."""
        import galois

        checks = [matrix for matrix in (self.hx, self.hz) if matrix.nnz]
        return self.n - sum(int(np.linalg.matrix_rank(galois.GF2(matrix.toarray()))) for matrix in checks)

    def translations(self) -> tuple[np.ndarray, ...]:
        """Permutations of the data qubits that are known to be symmetries."""
        return ()

    def known_operators(self) -> list[list[int]]:
        """The qubits of light logical operators that are known without a search."""
        return []

    def checks(self, basis: str) -> sparse.csr_array:
        require_basis(basis)
        return self.hx if basis == "X" else self.hz

    def logicals(self, basis: str) -> sparse.csr_array:
        """k independent logical operators of type `basis`, one a row. `logical_pairs` pairs X with Z."""
        if basis not in self._logicals:
            self._logicals[basis] = gf2.kernel_modulo(self.checks(other_basis(basis)), self.checks(basis))
        return self._logicals[basis]

    def logical_pairs(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Logical bases (Lx, Lz) in which row i of Lx anticommutes with row i of Lz alone."""
        return self.logicals("X"), paired_with(self.logicals("X"), self.logicals("Z"))

    @cached_property
    def components(self) -> int:
        """The number of independent codes, on disjoint qubits, that this one splits into.

        The checks as given may join pieces that other generators keep apart. A reduced echelon basis never does.
        """
        pieces: list[int] = []
        for checks in (self.hx, self.hz):
            for row in gf2.RowSpace(gf2.pack(checks)).reduced_rows():
                joined = row | sum(piece for piece in pieces if piece & row)
                pieces = [*(piece for piece in pieces if not piece & row), joined]
        return len(pieces) + self.n - sum(pieces).bit_count()


def paired_with(x_operators: sparse.csr_array, z_operators: sparse.csr_array) -> sparse.csr_array:
    """Products of `z_operators` whose anticommutation matrix with `x_operators` is the identity."""
    import galois

    if not x_operators.shape[0]:
        return z_operators
    anticommutation = galois.GF2(gf2.product(x_operators, z_operators.T).toarray())
    return gf2.product(gf2.as_binary(np.asarray(np.linalg.inv(anticommutation)).T), z_operators)
