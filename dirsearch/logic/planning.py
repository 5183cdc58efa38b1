"""Chooses a layout and operations that keep the distance. Each is checked on the very gates that will run it."""

from collections.abc import Callable, Container, Hashable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.chips.chip import Chip
from dirsearch.codes.css import BASES
from dirsearch.distance.result import Distance
from dirsearch.logic.folded import Folding
from dirsearch.logic.gadgets import NoWay
from dirsearch.logic.hardware import Hardware, Tiles
from dirsearch.logic.layouts import Layout, layouts
from dirsearch.logic.lowering import Lowered, lowered
from dirsearch.logic.program import Program
from dirsearch.logic.rebasing import mixed, rebased
from dirsearch.logic.searches import Searches
from dirsearch.logic.staircase import Joint, Operation, Staircase
from dirsearch.logic.steps import steps_of
from dirsearch.logic.surgery import Surgery
from dirsearch.parity.problem import Problem

_STARTS = 3  # Bases of logical operators to start from, before a lower distance is accepted.
# Rounds of repairs of one layout. A round leaves about a third as many bad products as the last.
_MOST_REBASINGS, _MOST_DETOURS = 8, 24
_PRICE_OF_A_REPAIR = 12  # A change of basis alters about six products, and some of those will be bad too.
_RISK_OF_ALL_CHECKS = 0.1  # Between sets with one margin, the smaller has more flags and fewer errors.

_ALL = -1  # In place of a set, where all of a gap's checks are on.


class Idling(NamedTuple):
    patch: int
    basis: str

    def __str__(self) -> str:
        return f"{self.basis} memory of patch {self.patch}"


class Plan(NamedTuple):
    """No logical error below the `target` was found in any of the `checks`."""

    lowered: Lowered
    surgery: Surgery
    target: int
    checks: dict[Idling | Operation, Distance]

    def idle_distance(self, memory: int) -> int:
        """That of the lone patch's `memory`, unless an idle patch among the others has shown a lighter error."""
        return min(memory, *(found.upper or memory for name, found in self.checks.items() if isinstance(name, Idling)))


@dataclass(frozen=True)
class _Bad:
    """The operations whose sets have shown an error below the target. `weights` has the lightest of each."""

    surgery: Surgery
    weights: dict[tuple[Joint, int], int]
    target: int

    def __contains__(self, operation: object) -> bool:
        return isinstance(operation, Operation) and self.has(*_switched(self.surgery, operation))

    def has(self, joint: Joint, checks: int) -> bool:
        return self.weights.get((joint, checks), self.target) < self.target


class Planner:
    def __init__(self, program: Program, tiles: Tiles, chip: Chip | None, searches: Searches, prove: bool) -> None:
        self.program, self.tiles, self.chip, self.searches, self.prove = program, tiles, chip, searches, prove
        self._hardware, self._folding = cache(partial(Hardware, tiles)), cache(Folding)
        self._weights = {link: dict[tuple[Joint, int], int]() for link in BASES}

    def memory_distance(self) -> int:
        """The weight of the lightest logical error that is found in the patch on its own."""
        surgery = Surgery(self._hardware(Staircase(1, "X"), frozenset(), None), self._start(0))
        found = [self.searches.lightest(*self._problem(surgery, Idling(0, basis))) for basis in BASES]
        return min(one.upper or one.lower for one in found)

    def plan(self, target: int) -> Plan:
        """The cheapest layout that keeps the target. Failing that, one that loses as little as possible."""
        options = self._by_cost()
        for weight in range(target, 0, -1):
            for seed in range(_STARTS):
                if plan := next(filter(None, (self._repaired(*option, seed, weight) for option in options)), None):
                    return plan
        raise InputError(f"the gaps of {self.tiles.patch.id} cannot measure this program's products one at a time")

    def _by_cost(self) -> list[tuple[Layout, Lowered]]:
        options = [(layout, low) for layout in layouts(self.program, self.tiles.k) if (low := self._lowered(layout))]
        if not options:
            raise InputError(f"the program needs a spare logical qubit in a patch, and {self.tiles.patch.id} has k = 1")

        def qubit_steps(option: tuple[Layout, Lowered]) -> int:
            return self.tiles.size(option[1].staircase.patches, option[1].joints) * len(steps_of(option[1]))

        return sorted(options, key=qubit_steps)

    def _lowered(self, layout: Layout, avoided: Container[Operation] = ()) -> Lowered | None:
        try:
            return lowered(self.program, layout, self.tiles.k, avoided)
        except NoWay:
            return None

    def _repaired(self, layout: Layout, low: Lowered, seed: int, target: int) -> Plan | None:
        """Bad products are first avoided by other logical operators, which costs nothing, and then by more steps."""
        surgery, weights = self._surgery(low, self._start(seed)), self._weights[layout.first_link]
        for _ in range(_MOST_REBASINGS):
            price = partial(self._price, _Bad(surgery, weights, target))
            surgery = self._surgery(low, rebased(surgery, low.operations, price))
            if plan := self._checked(low, surgery, target):
                return plan
        for _ in range(_MOST_DETOURS):
            if (longer := self._lowered(layout, _Bad(surgery, weights, target))) is None:
                break
            if plan := self._checked(longer, self._surgery(longer, surgery.x_operators), target):
                return plan
        return None

    def _price(self, bad: _Bad, joint: Joint, product: int, checks: int) -> float:
        """In quick searches. Each off check of a second set costs an error two faults, or fewer with some luck."""
        if (bad.surgery.hardware, joint, checks) in self.searches.known and not bad.has(joint, checks):
            return 0
        gap = self.tiles.gap(joint.basis)
        risk = 2 if bad.has(joint, checks) else min(2.0 ** (bad.target - 2 * gap.margin(checks)), 2)
        risk += _RISK_OF_ALL_CHECKS * checks.bit_count() / len(gap.check_points[joint.basis])
        # Most gadgets need the spare on its own, so a bad one is worth many new searches.
        return 1 + risk * _PRICE_OF_A_REPAIR * (self.tiles.k if product == 1 << self.tiles.k - 1 else 1)

    def _checked(self, low: Lowered, surgery: Surgery, target: int) -> Plan | None:
        """No proof starts until every operation has passed the quick search."""
        weights, operations = self._weights[low.staircase.first_link], low.operations
        for prove in (False, True)[: 1 + self.prove]:
            checks, target = self._idling(surgery, target, prove)
            for done, operation in enumerate(operations):
                self.searches.progress(f"checking {operation}", done / len(operations))
                if not surgery.switching(operation).is_faithful:
                    weights[_switched(surgery, operation)] = 0
                    continue
                found = self.search(surgery, operation, target, prove)
                if found.upper is not None and found.upper < target:
                    weights[_switched(surgery, operation)] = found.upper
                else:
                    checks[operation] = found
            if not all(map(checks.__contains__, operations)):
                return None
        return Plan(low, surgery, target, checks)

    def _idling(self, surgery: Surgery, target: int, prove: bool) -> tuple[dict[Idling | Operation, Distance], int]:
        """No operation can keep more than idling does, and routes beside a gap differ from a lone patch's."""
        names: list[Idling | Operation] = [
            Idling(patch, basis) for patch in range(surgery.hardware.staircase.patches) for basis in BASES
        ]
        checks = {name: self.search(surgery, name, target, prove) for name in names}
        least = min(found.upper or target for found in checks.values())
        return (checks, target) if least >= target else self._idling(surgery, least, prove)

    def search(self, surgery: Surgery, name: Idling | Operation, target: int, prove: bool) -> Distance:
        key, build = self._problem(surgery, name)
        return self.searches.proof(key, build, target, str(name)) if prove else self.searches.quick(key, build, target)

    def _problem(self, surgery: Surgery, name: Idling | Operation) -> tuple[Hashable, Callable[[], Problem]]:
        """Its distance depends on the checks that are on, and not on the slots' operators."""
        folding = self._folding(surgery.hardware)
        if isinstance(name, Idling):
            return (surgery.hardware, name), partial(folding.of_idling, surgery, *name)
        return (surgery.hardware, *_switched(surgery, name)), partial(folding.of_operation, surgery, name)

    def _surgery(self, low: Lowered, x_operators: tuple[int, ...]) -> Surgery:
        return Surgery(self._hardware(low.staircase, frozenset(low.joints), self.chip), x_operators)

    def _start(self, seed: int) -> tuple[int, ...]:
        return mixed(gf2.pack(self.tiles.patch.logicals("X")), seed)


def _switched(surgery: Surgery, operation: Operation) -> tuple[Joint, int]:
    joint, products = operation
    if len(products) > 1 or joint.patches[-1] >= surgery.hardware.staircase.patches:
        return joint, _ALL
    return joint, surgery.set_for(joint, products[0])
