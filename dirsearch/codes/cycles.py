"""The cycle operators of the rotated families, and the logical basis made from them (Appendix B of the paper)."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.codes.css import paired_with
from dirsearch.codes.directional import DirectionalCode
from dirsearch.codes.families import family_of
from dirsearch.geometry.families import CYCLE_BLOCKS, alpha_beta, cycle_points


class CycleOperators(NamedTuple):
    """Row i of `x` and of `z` is the cycle operator labelled (kind, p, q). Each has weight d."""

    labels: list[tuple[str, int, int]]
    x: sparse.csr_array
    z: sparse.csr_array

    def anticommutation_matrix(self) -> np.ndarray:
        """Entry (i, j) is 1 if X operator i anticommutes with Z operator j."""
        return gf2.product(self.x, self.z.T).toarray()

    def logical_basis(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """(Lx, Lz): the X cycles, and the products of Z cycles that the matrix's inverse pairs with them."""
        return self.x, paired_with(self.x, self.z)


def cycle_operators(code: DirectionalCode) -> CycleOperators:
    """The horizontal and diagonal logical operators of the paper's Appendix B. All have weight d.

    Args:
        code: A code of the rotated family, for a word N^a E^b N^a, whose d is a multiple of 4.

    Returns:
        `x` and `z`, with 2 (2a - 1)(b - 1) operators each, and their `anticommutation_matrix()` and `logical_basis()`.

    Examples:
        >>> import dirsearch as ds
        >>> ds.cycle_operators(ds.family_code("N2E3N2", "rotated", 4)).anticommutation_matrix().shape
        (12, 12)
    """
    if family_of(code) != "rotated":
        raise InputError(f"cycle operators need a rotated family's code with d a multiple of 4, not {code}")
    alpha, beta = alpha_beta(code.word)
    labels = list(product(CYCLE_BLOCKS, range(beta - 1), range(2 * alpha - 1)))

    def support(kind: str, centre: tuple[int, int]) -> np.ndarray:
        return code.data_qubit_at(np.array(cycle_points(code.word, code.torus, kind, centre)))

    x, z = (
        gf2.from_supports([support(kind, (1 + 2 * p + shift, 2 * q + shift)).tolist() for kind, p, q in labels], code.n)
        for shift in (0, 1)
    )
    return CycleOperators(labels, x, z)
