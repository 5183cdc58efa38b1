"""Binary matrices, and bit-packed linear algebra over GF(2) with a Python integer for each row."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base.errors import InputError

_PACKING_CHUNK_BITS = 2**26


def as_binary(matrix: Any, name: str = "the matrix") -> sparse.csr_array:
    """A copy of a numpy, scipy or nested-list matrix of whole numbers, taken mod 2, with sorted indices."""
    if not sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise InputError(f"{name} has rows of different lengths") from None
    if matrix.ndim == 1:
        matrix = matrix.reshape(1, -1)
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a two-dimensional array of whole numbers")
    if matrix.dtype == np.float16 or not matrix.dtype.isnative:
        matrix = matrix.astype(np.float64 if matrix.dtype.kind == "f" else np.int64)
    result = sparse.csr_array(matrix, copy=True)
    result.sum_duplicates()
    if result.dtype.kind == "f":
        broken = ~np.isfinite(result.data) | (result.data != np.round(result.data))
        if broken.any():
            raise InputError(f"{name} holds {result.data[broken][0]}, which is not a whole number")
    result.data = (result.data % 2).astype(np.uint8)
    result.eliminate_zeros()
    return result


def from_supports(supports: Sequence[Sequence[int] | np.ndarray], width: int) -> sparse.csr_array:
    """The matrix with a row for each list of columns. A column listed twice cancels."""
    pointers = np.cumsum([0, *map(len, supports)])
    columns = np.fromiter(chain.from_iterable(supports), np.int64, pointers[-1])
    ones = np.ones(len(columns), np.uint8)
    return as_binary(sparse.csr_array((ones, columns, pointers), shape=(len(supports), width)))


def product(left: sparse.sparray, right: sparse.sparray) -> sparse.csr_array:
    """The matrix product mod 2."""
    return as_binary(left @ right)  # uint8 sums wrap at 256, which keeps their parity.


def pack(matrix: sparse.sparray) -> list[int]:
    """The rows as integers; bit j is column j."""
    rows = sparse.csr_array(matrix)
    step = max(1, _PACKING_CHUNK_BITS // max(1, rows.shape[1]))
    chunks = [rows] if rows.shape[0] <= step else (rows[top : top + step] for top in range(0, rows.shape[0], step))
    return [
        int.from_bytes(row.tobytes(), "little")
        for chunk in chunks
        for row in np.packbits(chunk.toarray(), axis=1, bitorder="little")
    ]


def unpack(rows: Sequence[int], width: int) -> sparse.csr_array:
    """The inverse of `pack`."""
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(row.to_bytes(size, "little") for row in rows), np.uint8)
    return sparse.csr_array(np.unpackbits(packed.reshape(len(rows), size), axis=1, count=width, bitorder="little"))


class RowSpace:
    """A subspace, kept in echelon form: each basis row has a highest bit of its own."""

    def __init__(self, rows: Iterable[int] = ()) -> None:
        self.pivots: dict[int, int] = {}
        for row in rows:
            self.add(row)

    @property
    def rank(self) -> int:
        return len(self.pivots)

    def remainder(self, row: int) -> int:
        """Zero exactly when `row` lies in the space."""
        while pivot_row := self.pivots.get(row.bit_length() - 1):
            row ^= pivot_row
        return row

    def residue(self, row: int) -> int:
        """The remainder with no pivot left in it, which is the same for all of a coset."""
        kept = 0
        while row := self.remainder(row):
            kept |= (top := 1 << row.bit_length() - 1)
            row ^= top
        return kept

    def add(self, row: int) -> bool:
        """Extend the space by `row`; true if it grew."""
        if row := self.remainder(row):
            self.pivots[row.bit_length() - 1] = row
        return bool(row)

    def reduced_rows(self) -> list[int]:
        """The one basis in which no row holds another's pivot."""
        reduced: dict[int, int] = {}
        earlier = 0
        for pivot, row in sorted(self.pivots.items()):
            while held := row & earlier:
                row ^= reduced[held.bit_length() - 1]
            reduced[pivot] = row
            earlier |= 1 << pivot
        return list(reduced.values())


class Span:
    """Writes rows as sums of some generators. A sum is an integer, with a bit for each generator.

    `relations` are a basis of the sums that come to zero.
    """

    def __init__(self, generators: Sequence[int]) -> None:
        self._count, self._space, self.relations = len(generators), RowSpace(), list[int]()
        for index, generator in enumerate(generators):
            # The low bits record which generators were summed.
            summed = self._space.remainder(generator << self._count | 1 << index)
            if summed >> self._count:
                self._space.add(summed)
            else:
                self.relations.append(summed)

    def sum_for(self, row: int) -> int:
        """It is linear in `row`, and uses no generator that is a sum of earlier ones."""
        if (summed := self._space.remainder(row << self._count)) >> self._count:
            raise ValueError("the row is no sum of the generators")
        return summed


def set_bits(row: int) -> Iterator[int]:
    """Their places, from the lowest."""
    while row:
        yield (lowest := row & -row).bit_length() - 1
        row ^= lowest


def sum_of(rows: Sequence[int], chosen: int) -> int:
    total = 0
    for index in set_bits(chosen):
        total ^= rows[index]
    return total


def overlaps(row: int, others: Iterable[int]) -> int:
    """Bit i is set if the row shares an odd number of bits with the i-th of the others."""
    return sum(((row & other).bit_count() & 1) << index for index, other in enumerate(others))


def rank(matrix: sparse.sparray) -> int:
    return RowSpace(pack(matrix)).rank


def kernel_modulo(checks: sparse.sparray, trivial: sparse.sparray) -> sparse.csr_array:
    """A basis of ker(checks) modulo the row space of `trivial`, which must lie in that kernel."""
    # Each class has one member that is zero on the pivot columns of `trivial`, so those columns are left out.
    skipped = RowSpace(pack(trivial)).pivots
    syndromes = [0 if column in skipped else syndrome for column, syndrome in enumerate(pack(checks.T))]
    basis = [summed for summed in Span(syndromes).relations if summed.bit_length() - 1 not in skipped]
    return unpack(basis, checks.shape[1])
