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
    """Generator i acts on qubit j as X if x[i, j] is 1, as Z if z[i, j] is 1, and as Y if both are."""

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
