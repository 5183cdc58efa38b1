"""Planar directional codes: the X checks of one strip and the Z checks of another, cut down to where they cross."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.codes.css import BASES, require_basis
from dirsearch.codes.cutout import Cutout
from dirsearch.codes.routes import Routes
from dirsearch.codes.schedule import CodeWithSchedule, Extraction
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.layout import require_valid_layout
from dirsearch.geometry.names import patch_id
from dirsearch.geometry.strips import PATCH_ROUNDS, Strip, Strips
from dirsearch.geometry.word import Word


class Patch(CodeWithSchedule):
    """A directional code with edges, whose gates all join grid neighbours. `qubits` counts all that its circuit uses.

    Data qubits and checks are numbered by rising y, then x, of the sites where they would start on a torus.

    Args:
        word: The direction in which the ancillas move in each layer of gates, such as "N2ESEN2".
        strips: Two of (P, Q, LOW, HIGH), each the sites with LOW <= Px + Qy <= HIGH. The first holds the X checks, and
            the second the Z checks.
        layout: 1, 2 or 3: which ancillas measure X.
        trim: Checks to drop, by their numbers in the whole patch, where the X checks come first.

    Examples:
        >>> import dirsearch as ds
        >>> ds.Patch("N2ESEN2", [(1, 0, 0, 6), (0, 1, 0, 6)])
        <Patch [[60,4]] N2ESEN2:patch:3,3>
    """

    kind = "patch"
    gate_sets = "cpswap", "iswap"
    circuit_rounds = PATCH_ROUNDS

    def __init__(
        self, word: Word | str, strips: Sequence[Sequence[int]], layout: int = 1, trim: Iterable[int] = ()
    ) -> None:
        self.word, self.layout, self.trim = Word.parse(word), layout, tuple(sorted(set(map(int, trim))))
        if [len(strip) for strip in strips] != [4, 4]:
            raise InputError("a patch needs two strips, each (P, Q, LOW, HIGH)")
        self.strips: Strips = Strip(*map(int, strips[0])), Strip(*map(int, strips[1]))
        require_valid_layout(self.word, layout)
        self.cutout = Cutout(self.word, layout, self.strips, self.trim)
        self.data_points = self.cutout.data_points
        if not len(self.data_points):
            raise InputError(f"the strips of {self.id} leave no data qubit: none meets both an X and a Z check")
        rows = ([row[row >= 0] for row in self.schedule(basis)] for basis in BASES)
        super().__init__(*(gf2.from_supports(supports, len(self.data_points)) for supports in rows))

    def __str__(self) -> str:
        return self.id

    def __repr__(self) -> str:
        return f"<Patch [[{self.n},{self.k}]] {self}>"

    @property
    def id(self) -> str:
        return patch_id(self.word, self.layout, self.strips, self.trim)

    @property
    def definition(self) -> dict[str, Any]:
        trim = {"trim": list(self.trim)} if self.trim else {}
        return {"word": str(self.word), "layout": self.layout, "strips": list(map(list, self.strips))} | trim

    @property
    def title(self) -> str:
        return f"{self}, on {self.qubits} qubits of a {self.connectivity} grid"

    @property
    def connectivity(self) -> str:
        return connectivity(self.word)

    @property
    def qubits(self) -> int:
        return len(self.routes.sites)

    def check_points(self, basis: str) -> np.ndarray:
        require_basis(basis)
        return self.cutout.check_points[basis]

    def schedule(self, basis: str) -> np.ndarray:
        require_basis(basis)
        return self.cutout.schedules[basis]

    @property
    def routes(self) -> Routes:
        return self.cutout.routes

    def extraction(self) -> Extraction:
        return self.cutout.extraction(self.routes)
