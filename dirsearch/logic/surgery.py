"""What an operation switches on, and which records give its results and byproducts.

An operator here is an integer, with a bit for each data qubit of the hardware.
"""

from functools import cache
from typing import NamedTuple

from dirsearch.base import gf2
from dirsearch.codes.css import BASES, other_basis
from dirsearch.logic.hardware import Hardware
from dirsearch.logic.staircase import Joint, Operation


class Switching(NamedTuple):
    """The ancillas that are `on`, and for each product the qubits whose last records sum to its result.

    `byproducts` has an operator on the gap's data for each slot of each patch. With it, a product of the slots'
    operators of the other basis commutes with the checks that are on, if it commutes with the measured products.
    Unless it `is_faithful`, some of the checks measure a further product.
    """

    on: list[int]
    results: list[list[int]]
    byproducts: list[int]
    is_faithful: bool


class Surgery:
    """`slots[patch][basis][i]` is the logical operator of slot i. A link pairs each slot with the same one.

    They all follow from the first patch's `x_operators`.
    """

    def __init__(self, hardware: Hardware, x_operators: tuple[int, ...]) -> None:
        self.hardware, self.tiles, self.x_operators = hardware, hardware.tiles, x_operators
        staircase = hardware.staircase
        self._own = [self._with_duals("X", list(x_operators))]
        for link in (staircase.link(patch, patch + 1) for patch in range(staircase.patches - 1)):
            gap, side = self.tiles.gap(link.basis), hardware.side_of(link)
            sets = [gap.sets_for(operator, side) for operator in self._own[-1][link.basis]]
            self._own.append(self._with_duals(link.basis, [gf2.sum_of(gap.products[1 - side], one) for one in sets]))
        self.slots = [
            {basis: [operator << int(region.data[0]) for operator in own[basis]] for basis in BASES}
            for own, region in zip(self._own, hardware.patches, strict=True)
        ]
        self._stabilisers = {basis: gf2.Span(gf2.pack(self.tiles.patch.checks(basis))) for basis in BASES}
        self.switching = cache(self._switching)

    def set_for(self, joint: Joint, product: int) -> int:
        """The checks that measure it, as bits in the gap's own order."""
        gap, operator = self.tiles.gap(joint.basis), gf2.sum_of(self._own[joint.patches[0]][joint.basis], product)
        return gf2.sum_of(gap.sets, gap.sets_for(operator, self.hardware.side_of(joint)))

    def _with_duals(self, basis: str, operators: list[int]) -> dict[str, list[int]]:
        others = gf2.pack(self.tiles.patch.logicals(other_basis(basis)))
        span = gf2.Span([gf2.overlaps(other, operators) for other in others])
        duals = [gf2.sum_of(others, span.sum_for(1 << slot)) for slot in range(len(operators))]
        return {basis: operators, other_basis(basis): duals}

    def _switching(self, operation: Operation) -> Switching:
        basis, patches = operation.joint
        supports, region = self.hardware.supports, self.hardware.gaps[operation.joint]
        sets = [self.set_for(operation.joint, product) for product in operation.products]
        members = [region.checks[basis][list(gf2.set_bits(one))].tolist() for one in sets]
        on = sorted({check for checks in members for check in checks})
        rows, data = [supports[check] for check in on], region.data.tolist()
        syndromes = [gf2.overlaps(1 << qubit, rows) for qubit in data]
        # Single checks make up for what the gap's data cannot cancel. They drop out of every product that commutes.
        span = gf2.Span([*syndromes, *(1 << check for check in range(len(on)))])
        duals = (dual for patch in patches for dual in self.slots[patch][other_basis(basis)])
        byproducts = [(span.sum_for(gf2.overlaps(dual, rows)) & (1 << len(data)) - 1) << data[0] for dual in duals]
        results = [self._result(operation, *pair) for pair in zip(operation.products, members, strict=True)]
        return Switching(on, results, byproducts, gf2.RowSpace(syndromes).rank == len(on) - len(sets))

    def _result(self, operation: Operation, product: int, checks: list[int]) -> list[int]:
        """A set differs from its product by the patches' stabilisers, and by data that is held in the same basis."""
        (basis, patches), supports, rest = operation.joint, self.hardware.supports, 0
        for check in checks:
            rest ^= supports[check]
        for patch in patches:
            region, rest = self.hardware.patches[patch], rest ^ gf2.sum_of(self.slots[patch][basis], product)
            own = self._stabilisers[basis].sum_for(rest >> int(region.data[0]) & (1 << len(region.data)) - 1)
            checks = checks + region.checks[basis][list(gf2.set_bits(own))].tolist()
            rest ^= gf2.sum_of(supports, own << int(region.checks[basis][0]))
        return [*checks, *gf2.set_bits(rest)]
