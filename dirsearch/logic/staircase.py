"""Copies of a patch in a staircase, and what is done to them. Neighbours are linked by X and Z gaps in turn.

So every patch keeps one open side of each basis, where a gap with no second patch measures its own products.
"""

from collections.abc import Mapping
from typing import NamedTuple

from dirsearch.base import gf2
from dirsearch.codes.css import other_basis


class Joint(NamedTuple):
    """A gap of the staircase: the link between two neighbours, or the stub on the open side of one patch."""

    basis: str
    patches: tuple[int, ...]

    def __str__(self) -> str:
        return f"patch {self.patches[0]}" if len(self.patches) == 1 else "patches {} and {}".format(*self.patches)


class Operation(NamedTuple):
    """Measures commuting products. Each has a bit for each slot, and takes those slots of all the joint's patches."""

    joint: Joint
    products: tuple[int, ...]

    def __str__(self) -> str:
        if len(self.products) > 1:
            return f"all {self.joint.basis * 2} pairs of {self.joint}"
        slots = gf2.set_bits(self.products[0])
        return f"{'*'.join(f'{self.joint.basis}{slot}' for slot in slots)} of {self.joint}"


class Action(NamedTuple):
    """An operation in a program. Whole patches may be `prepared` before it and `read` after it, each in a basis.

    Its outcomes are variables: from `results` on, one for each product, and from `byproducts` on, one for each slot
    of each patch. A byproduct says whether the slot got a Pauli of the operation's basis.
    """

    operation: Operation
    results: int
    byproducts: int
    prepared: Mapping[int, str] = {}
    read: Mapping[int, "Readout"] = {}


class Readout(NamedTuple):
    """A whole patch is measured. From `results` on, there is a variable for each slot."""

    basis: str
    results: int


class Staircase(NamedTuple):
    patches: int
    first_link: str

    def link(self, patch: int, neighbour: int) -> Joint:
        first = min(patch, neighbour)
        return Joint(other_basis(self.first_link) if first % 2 else self.first_link, (first, first + 1))

    def steps_to(self, patch: int) -> dict[str, int]:
        """How many links of each basis lie before it."""
        return {self.first_link: (patch + 1) // 2, other_basis(self.first_link): patch // 2}

    def leads_onwards(self, joint: Joint) -> bool:
        """Whether the gap lies past its first patch, and not before it."""
        return len(joint.patches) == 2 or self.link(joint.patches[0], joint.patches[0] + 1).basis != joint.basis
