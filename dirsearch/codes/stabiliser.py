"""Stabiliser codes that need not be CSS."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.codes.css import SUBSYSTEM_HINT, CSSCode


def pauli_parts(x: Any, z: Any) -> tuple[sparse.csr_array, sparse.csr_array]:
    x, z = gf2.as_binary(x, "the X part"), gf2.as_binary(z, "the Z part")
    if x.shape != z.shape:
        raise InputError(f"the X part has shape {x.shape} and the Z part {z.shape}; they must agree")
    require_between("n", x.shape[1], 1, MAX_DATA_QUBITS)
    return x, z


class StabiliserCode:
    """Any stabiliser code, CSS or not, from the X and Z parts of its generators.

    Args:
        x: A matrix of 0s and 1s. Generator i acts on qubit j as X if x[i, j] alone is 1.
        z: The same for Z. Where both are 1, the generator acts as Y.

    Examples:
        >>> import dirsearch as ds, numpy as np
        >>> x, z = ([np.roll(row, shift) for shift in range(4)] for row in ([1, 0, 0, 1, 0], [0, 1, 1, 0, 0]))
        >>> code = ds.StabiliserCode(x, z)
        >>> code.n, code.k, ds.code_distance(code).lower
        (5, 1, 3)
    """

    def __init__(self, x: Any, z: Any) -> None:
        self.x, self.z = pauli_parts(x, z)
        first, second = gf2.as_binary(self.x @ self.z.T + self.z @ self.x.T).nonzero()
        if len(first):
            raise InputError(f"checks {first[0]} and {second[0]} anticommute (counting from 0); {SUBSYSTEM_HINT}")

    def __repr__(self) -> str:
        return f"<StabiliserCode [[{self.n},{self.k}]]>"

    @property
    def n(self) -> int:
        return int(self.x.shape[1])

    @property
    def k(self) -> int:
        return int(self.logicals.shape[0]) // 2

    @cached_property
    def logicals(self) -> sparse.csr_array:
        """2k independent logical operators, each a row (X part | Z part)."""
        return gf2.kernel_modulo(sparse.hstack([self.z, self.x]), sparse.hstack([self.x, self.z]))

    def as_css(self) -> CSSCode | None:
        """The same code as a CSS code, if no generator mixes X and Z."""
        has_x, has_z = np.diff(self.x.indptr) > 0, np.diff(self.z.indptr) > 0
        return None if (has_x & has_z).any() else CSSCode(self.x[has_x], self.z[has_z])
