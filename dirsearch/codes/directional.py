"""The CSS code of a word, a layout and a torus."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.codes.css import BASES, require_basis
from dirsearch.codes.schedule import CodeWithSchedule, Extraction, Round
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.families import cycle_points, family_name
from dirsearch.geometry.layout import is_x_ancilla, layout_translations, require_layout, valid_layouts
from dirsearch.geometry.names import code_id
from dirsearch.geometry.soundness import default_layout, meets_condition_iv, schedule_fault
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word


class DirectionalCode(CodeWithSchedule):
    """A directional code on a torus. It is a `CSSCode` that also knows the order of its gates.

    Data qubits are numbered by rising y and then x, and so are the checks of each type.

    Args:
        word: The direction in which the ancillas move in each layer of gates, such as "N2E3N2".
        torus: The `Torus` that the grid is wrapped on. `from_vectors` takes its two sides instead.
        layout: 1, 2 or 3: which ancillas measure X. The default is the word's lowest valid one. A word that fails the
            paper's Theorem 1 gets the lowest layout that is sound on this torus.

    Examples:
        >>> import dirsearch as ds
        >>> code = ds.DirectionalCode.from_vectors("NE3N", (18, 0), (0, 8))
        >>> code.id, code.n, code.k, code.connectivity
        ('NE3N:1:18,0,8', 72, 4, 'hex')
    """

    kind = "torus"
    gate_sets = "cpswap", "iswap"
    distinct_bases = ("X",)  # A translation that swaps the X- and Z-ancillas maps code and circuit to their duals.

    def __init__(self, word: Word | str, torus: Torus, layout: int | None = None) -> None:
        self.word = Word.parse(word)
        self.torus = torus
        require_between("n", torus.area // 2, 0, MAX_DATA_QUBITS)
        self.layout = default_layout(self.word, torus) if layout is None else layout
        require_layout(self.layout)
        if fault := schedule_fault(self.word, self.layout, torus):
            raise InputError(f"{self.word} with Layout {self.layout} is unsound on the torus {torus}: {fault}")
        self.data_points = self._points(parity=0)
        super().__init__(self._check_matrix("X"), self._check_matrix("Z"))

    @classmethod
    def from_vectors(
        cls, word: Word | str, v1: str | Sequence[int], v2: str | Sequence[int], layout: int | None = None
    ) -> "DirectionalCode":
        """The code on the parallelogram with sides `v1` and `v2`."""
        return cls(Word.parse(word), Torus.from_vectors(v1, v2), layout)

    def __str__(self) -> str:
        return f"{self.word}, Layout {self.layout}, torus {self.torus}"

    def __repr__(self) -> str:
        return f"<DirectionalCode [[{self.n},{self.k}]] {self}>"

    @property
    def title(self) -> str:
        return f"{self} (sides {self.torus.sides}), {self.connectivity} grid, id {self.id}"

    @property
    def id(self) -> str:
        return code_id(self.word, self.layout, self.torus)

    @property
    def definition(self) -> dict[str, Any]:
        return {"word": str(self.word), "layout": self.layout, "torus": self.torus.basis}

    def dual_qubits(self, qubits: np.ndarray) -> np.ndarray:
        return self.data_qubit_at(self.data_points[qubits] + ((1, 1) if self.layout == 1 else (2, 0)))

    def drawn_at(self, points: np.ndarray) -> np.ndarray:
        return np.column_stack(self.torus.in_cell(*points.T)).astype(points.dtype)

    @property
    def connectivity(self) -> str:
        return connectivity(self.word)

    @property
    def proposition1(self) -> bool:
        """Whether the paper's sufficient conditions hold: Theorem 1 on the plane, and condition (iv)."""
        return self.layout in valid_layouts(self.word) and meets_condition_iv(self.word, self.torus)

    @cached_property
    def ancilla_points(self) -> np.ndarray:
        return self._points(parity=1)

    def check_points(self, basis: str) -> np.ndarray:
        require_basis(basis)
        return self.ancilla_points[is_x_ancilla(self.layout, *self.ancilla_points.T) == (basis == "X")]

    def data_qubit_at(self, points: np.ndarray) -> np.ndarray:
        """The number of the data qubit at each point of the plane; the last axis holds x and y."""
        return self.torus.site(points[..., 0], points[..., 1]) // 2

    def schedule(self, basis: str) -> np.ndarray:
        return self.data_qubit_at(self.check_points(basis)[:, None] + np.array(self.word.offsets))

    def translations(self) -> tuple[np.ndarray, ...]:
        """Permutations of the data qubits that generate the translations that preserve the layout."""
        return tuple(self.data_qubit_at(self.data_points + vector) for vector in layout_translations(self.layout))

    def family(self, d: int) -> str:
        name = family_name(self.word, self.layout, self.torus)
        return f"{self.word} {name}" if name else self.id

    def known_operators(self) -> list[list[int]]:
        if family_name(self.word, self.layout, self.torus) != "rotated":
            return []
        return [self.data_qubit_at(np.array(cycle_points(self.word, self.torus, "horizontal", (1, 0)))).tolist()]

    def extraction(self) -> Extraction:
        """The word forwards and then backwards, in CXSWAP and CZSWAP gates. Qubit numbers are sites of the torus."""
        ancillas = np.concatenate([self.check_points(basis) for basis in BASES])

        def sites(points: np.ndarray) -> list[int]:
            return self.torus.site(*points.reshape(-1, 2).T).tolist()

        def round_along(shifts: np.ndarray) -> Round:
            layers = [
                [(f"C{basis}SWAP", sites(self.check_points(basis)[:, None] + np.array(move))) for basis in BASES]
                for move in pairwise(shifts)
            ]
            # The data qubits move opposite to the ancillas.
            ends = sites(ancillas + shifts[-1]), sites(self.data_points - shifts[-1])
            return Round(sites(ancillas + shifts[0]), layers, *ends)

        forwards = np.cumsum([(0, 0), *self.word.steps], axis=0)
        positions = [self.torus.point(site) for site in range(self.torus.area)]
        return Extraction(positions, (round_along(forwards), round_along(forwards[::-1])))

    def _points(self, parity: int) -> np.ndarray:
        points = np.column_stack(self.torus.point(np.arange(self.torus.area)))
        return points[points.sum(axis=1) % 2 == parity]

    def _check_matrix(self, basis: str) -> sparse.csr_array:
        qubits = self.schedule(basis)
        pointers = np.arange(0, qubits.size + 1, self.word.weight)
        shape = len(qubits), len(self.data_points)
        return sparse.csr_array((np.ones(qubits.size, np.uint8), qubits.ravel(), pointers), shape=shape)
