"""The qubits and gates of a staircase with some of its gaps. They serve every phase of a program."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_PROGRAM_QUBITS, require_between
from dirsearch.chips.chip import Chip
from dirsearch.chips.choosing import Placing, best_places
from dirsearch.chips.embedding import Embedding
from dirsearch.chips.placing import Fitting
from dirsearch.codes.css import BASES, other_basis
from dirsearch.codes.cutout import Piece
from dirsearch.codes.patch import Patch
from dirsearch.codes.schedule import Extraction
from dirsearch.logic.gaps import Gap, numbers_in, shortest_gap
from dirsearch.logic.staircase import Joint, Staircase


class Tiles:
    """A patch and its two gaps, each found when it is first needed."""

    def __init__(self, patch: Patch) -> None:
        self.patch, self.k, self._gaps = patch, int(patch.logicals("Z").shape[0]), dict[str, Gap]()

    def gap(self, basis: str) -> Gap:
        if basis not in self._gaps:
            self._gaps[basis] = shortest_gap(self.patch, basis)
        return self._gaps[basis]

    def sign(self, basis: str) -> int:
        """The staircase goes along the X gap's pitch, and along or against the Z gap's, whichever is more compact."""
        return -1 if basis == "Z" and self.gap("X").pitch @ self.gap("Z").pitch > 0 else 1

    def size(self, patches: int, joints: Iterable[Joint]) -> int:
        """The qubits of all patches and gaps, but for routing."""
        own = self.patch.n + self.patch.hx.shape[0] + self.patch.hz.shape[0]
        return int(patches * own) + sum(self.gap(joint.basis).size for joint in joints)


class Region(NamedTuple):
    """A patch's or a gap's qubits, in its own order, by their numbers as travellers."""

    data: np.ndarray
    checks: dict[str, np.ndarray]


class Hardware:
    """Data qubits, X-ancillas and Z-ancillas are numbered in turn, as a `PhaseWriter` numbers them.

    Every ancilla meets all the data in its reach. So the checks of an X gap and a Z gap may anticommute where the two
    come close, and are then never on together.
    """

    def __init__(self, tiles: Tiles, staircase: Staircase, joints: Iterable[Joint], chip: Chip | None = None) -> None:
        self.tiles, self.staircase, self.joints, self.chip = tiles, staircase, sorted(joints), chip
        size = tiles.size(staircase.patches, self.joints)
        require_between("the number of qubits of the patches and gaps", size, 1, MAX_PROGRAM_QUBITS)
        parts = [(tiles.patch.cutout, self._corner(patch)) for patch in range(staircase.patches)]
        self.piece = _Pieces(tiles.patch, [*parts, *map(self._placed_gap, self.joints)])
        self.n, regions = self.piece.n, self.piece.regions
        self.patches, self.gaps = regions[: len(parts)], dict(zip(self.joints, regions[len(parts) :], strict=True))
        self._checks = {
            basis: gf2.from_supports([row[row >= 0] for row in schedule], self.n)
            for basis, schedule in self.piece.schedules.items()
        }
        self.supports = [0] * self.n + [row for basis in BASES for row in gf2.pack(self._checks[basis])]

    def side_of(self, joint: Joint) -> int:
        """The side of the gap on which its first patch lies."""
        return int(self.staircase.leads_onwards(joint) != (self.tiles.sign(joint.basis) > 0))

    def clash(self, first: Joint, second: Joint) -> bool:
        """Whether the checks of one gap would disturb the data of the other."""
        return first.basis != second.basis and any(
            self._reach[one] >> int(data[0]) & (1 << len(data)) - 1
            for one, data in ((first, self.gaps[second].data), (second, self.gaps[first].data))
        )

    @cached_property
    def held(self) -> dict[str, list[int]]:
        """The gaps' data, by the basis in which it rests."""
        return {
            other_basis(basis): [
                q for joint, gap in self.gaps.items() if joint.basis == basis for q in gap.data.tolist()
            ]
            for basis in BASES
        }

    @cached_property
    def switches(self) -> list[int]:
        """The ancillas that are off unless an operation needs them."""
        return [ancilla for joint, gap in self.gaps.items() for ancilla in gap.checks[joint.basis].tolist()]

    @cached_property
    def embedding(self) -> Embedding | None:
        return Embedding(self._placement.chip, self._placement.routes.sites) if self._placement else None

    @cached_property
    def _placement(self) -> Placing | None:
        """The proofs know no detours, so every gate needs its own coupler."""
        if self.chip is None:
            return None
        if not (found := best_places(fitting := Fitting(self.piece, self.chip), 1, may_detour=False)):
            count = f"{self.staircase.patches} patch{'es' * (self.staircase.patches > 1)}"
            raise InputError(f"the program's {count} and gaps do not fit the chip: {fitting.shortfall()}")
        return found[0]

    def checks(self, basis: str) -> sparse.csr_array:
        return self._checks[basis]

    def check_points(self, basis: str) -> np.ndarray:
        points = self.piece.check_points[basis]
        return points if self._placement is None else self._placement.motion(points)

    def extraction(self) -> Extraction:
        return self._extraction

    @cached_property
    def _extraction(self) -> Extraction:
        return self.piece.extraction((self._placement or self.piece).routes)

    @cached_property
    def _reach(self) -> dict[Joint, int]:
        return {joint: union_of(self.supports, gap.checks[joint.basis]) for joint, gap in self.gaps.items()}

    def _corner(self, patch: int) -> np.ndarray:
        steps = {basis: count for basis, count in self.staircase.steps_to(patch).items() if count}
        moves = (count * self.tiles.sign(basis) * self.tiles.gap(basis).pitch for basis, count in steps.items())
        return sum(moves, np.zeros(2, np.int64))

    def _placed_gap(self, joint: Joint) -> tuple[Gap, np.ndarray]:
        gap = self.tiles.gap(joint.basis)
        return gap, self._corner(joint.patches[0]) - self.side_of(joint) * gap.pitch


def union_of(rows: list[int], chosen: Iterable[int]) -> int:
    union = 0
    for index in chosen:
        union |= rows[index]
    return union


class _Pieces(Piece):
    """Several, each moved by a vector."""

    def __init__(self, patch: Patch, parts: list[tuple[Piece | Gap, np.ndarray]]) -> None:
        self.word = patch.word
        groups = [[part.data_points + shift for part, shift in parts]]
        groups += [[part.check_points[basis] + shift for part, shift in parts] for basis in BASES]
        self.data_points, *ancillas = map(np.vstack, groups)
        self.check_points = dict(zip(BASES, ancillas, strict=True))
        self.schedules = {
            basis: numbers_in(self.data_points, points[:, None] + np.array(self.word.offsets))
            for basis, points in self.check_points.items()
        }
        ends = np.cumsum([len(points) for group in groups for points in group])
        numbers, count = np.split(np.arange(ends[-1]), ends[:-1]), len(parts)
        self.regions = [
            Region(numbers[at], {"X": numbers[count + at], "Z": numbers[2 * count + at]}) for at in range(count)
        ]
