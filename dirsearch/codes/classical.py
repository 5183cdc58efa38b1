"""Classical linear codes over GF(2)."""

from typing import Any

from dirsearch.base import gf2
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.parity.problem import Problem


class ClassicalCode(Problem):
    """A classical linear code. `solve` gives its distance, the least weight of a nonzero codeword.

    Args:
        checks: The parity checks, as a numpy or scipy matrix of 0s and 1s with a column for each bit.

    Examples:
        >>> import dirsearch as ds
        >>> print(ds.solve(ds.ClassicalCode([[1, 1, 0], [0, 1, 1]])))
        3
    """

    def __init__(self, checks: Any) -> None:
        matrix = gf2.as_binary(checks, "H")
        require_between("n", n := matrix.shape[1], 1, MAX_DATA_QUBITS)
        # A nonzero codeword is nonzero on an information set: the columns that are no pivots.
        pivots = gf2.RowSpace(gf2.pack(matrix)).pivots
        super().__init__(matrix, gf2.from_supports([[bit] for bit in range(n) if bit not in pivots], n))
