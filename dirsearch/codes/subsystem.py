"""Subsystem codes, from their gauge generators.

A dressed logical operator commutes with the stabilisers and is no gauge operator, so it anticommutes with a bare
logical operator. With those as checks and logicals, the dressed distance is an ordinary distance.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.codes.css import CSSCode
from dirsearch.codes.stabiliser import StabiliserCode, pauli_parts

_MOST_ROWS_TO_LIGHTEN = 2_000  # Each pass tries every pair.


class SubsystemCode(StabiliserCode):
    """A subsystem code, from its gauge generators. Its distance is the dressed one.

    The attributes `x` and `z` then hold the stabilisers, and `logicals()` are bare.

    Args:
        x: The X parts of the gauge generators, as for `StabiliserCode`.
        z: Their Z parts.

    Examples:
        >>> import dirsearch as ds
        >>> bacon_shor = ds.SubsystemCode.from_css([[1, 1, 0, 0], [0, 0, 1, 1]], [[1, 0, 1, 0], [0, 1, 0, 1]])
        >>> bacon_shor.k, ds.code_distance(bacon_shor).lower
        (1, 2)
    """

    def __init__(self, x: Any, z: Any) -> None:
        x, z = pauli_parts(x, z)
        self.gauge, n = sparse.hstack([x, z], format="csr"), x.shape[1]
        anticommutation = gf2.as_binary(x @ z.T + z @ x.T)
        central = gf2.product(gf2.kernel_modulo(anticommutation, anticommutation[:0]), self.gauge)
        stabilisers = gf2.unpack(lightened(gf2.pack(central)), 2 * n)
        super().__init__(stabilisers[:, :n], stabilisers[:, n:])

    @classmethod
    def from_css(cls, gauge_x: Any, gauge_z: Any) -> "SubsystemCode":
        gauge_x, gauge_z = gf2.as_binary(gauge_x, "Hx"), gf2.as_binary(gauge_z, "Hz")
        pauli_parts(gauge_x[:0], gauge_z[:0])
        return cls(sparse.vstack([gauge_x, 0 * gauge_z]), sparse.vstack([0 * gauge_x, gauge_z]))

    def __repr__(self) -> str:
        return f"<SubsystemCode [[{self.n},{self.k}]]>"

    @cached_property
    def logicals(self) -> sparse.csr_array:
        """2k independent bare logical operators, each a row (X part | Z part)."""
        swapped = sparse.hstack([self.gauge[:, self.n :], self.gauge[:, : self.n]])
        return gf2.kernel_modulo(swapped, sparse.hstack([self.x, self.z]))

    def as_css(self) -> CSSCode | None:
        stabilisers = super().as_css()
        has_x, has_z = (np.diff(part.indptr) > 0 for part in (self.logicals[:, : self.n], self.logicals[:, self.n :]))
        if stabilisers is None or (has_x & has_z).any():
            return None
        bare = {"X": self.logicals[has_x][:, : self.n], "Z": self.logicals[has_z][:, self.n :]}
        return _CSSSubsystemCode(stabilisers, bare)


class _CSSSubsystemCode(CSSCode):
    def __init__(self, stabilisers: CSSCode, bare: dict[str, sparse.csr_array]) -> None:
        super().__init__(stabilisers.hx, stabilisers.hz)
        self._logicals = bare
        self.k = int(bare["Z"].shape[0])


def lightened(rows: list[int]) -> list[int]:
    """The same span with fewer ones, which the search needs to be quick."""
    changed = len(rows) <= _MOST_ROWS_TO_LIGHTEN
    while changed:
        changed = False
        for index in range(len(rows)):
            for other, row in enumerate(rows):
                if other != index and (rows[index] ^ row).bit_count() < rows[index].bit_count():
                    rows[index] ^= row
                    changed = True
    return [row for row in rows if row]
