"""The logical qubits of a staircase, as measurements act on them. Paulis are never applied, only tracked.

A **value** is a sum of outcomes that are not yet known: an integer with a bit for each variable, and bit 0 for a
constant. What `act` and `read` return is the outcome that the program would see.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from dirsearch.base import gf2
from dirsearch.codes.css import BASES, other_basis
from dirsearch.logic.layouts import Slot
from dirsearch.logic.staircase import Action, Operation, Readout

ONE = 1


class Frames:
    """`known` has the basis and the value of each slot that is in an eigenstate."""

    def __init__(self, k: int) -> None:
        self.k, self.variables, self.actions = k, 1, list[Action]()
        self.paulis = {basis: defaultdict[Slot, int](int) for basis in BASES}
        self.known: dict[Slot, tuple[str, int]] = {}

    def slots(self, patches: Iterable[int], mask: int = -1) -> list[Slot]:
        return [(patch, slot) for patch in patches for slot in gf2.set_bits(mask & (1 << self.k) - 1)]

    def is_known(self, slot: Slot, basis: str) -> bool:
        return slot in self.known and self.known[slot][0] == basis

    def pauli(self, basis: str, slots: Iterable[Slot], value: int) -> None:
        for slot in slots:
            self.paulis[basis][slot] ^= value
            if self.is_known(slot, other_basis(basis)):
                self.known[slot] = other_basis(basis), self.known[slot][1] ^ value

    def prepare(self, patch: int, basis: str) -> None:
        for slot in self.slots([patch]):
            self.paulis["X"][slot], self.paulis["Z"][slot], self.known[slot] = 0, 0, (basis, 0)

    def act(self, operation: Operation, prepared: Mapping[int, str] = {}) -> list[int]:
        (basis, patches), outcomes = operation.joint, []
        for patch, own in prepared.items():
            self.prepare(patch, own)
        action = Action(operation, self._new(len(operation.products)), self._new(self.k * len(patches)), prepared)
        for variable, product in enumerate(operation.products, action.results):
            outcomes.append(self._outcome(basis, self.slots(patches, product), variable))
        for variable, slot in enumerate(self.slots(patches), action.byproducts):
            self.paulis[basis][slot] ^= 1 << variable
        self.actions.append(action)
        return outcomes

    def read(self, patch: int, basis: str) -> list[int]:
        """Measure the patch at the end of the last action."""
        readout, last = self.readout(basis), self.actions[-1]
        self.actions[-1] = last._replace(read={**last.read, patch: readout})
        return [self._outcome(basis, [slot], readout.results + slot[1]) for slot in self.slots([patch])]

    def readout(self, basis: str) -> Readout:
        return Readout(basis, self._new(self.k))

    def _new(self, count: int) -> int:
        self.variables += count
        return self.variables - count

    def _outcome(self, basis: str, slots: list[Slot], variable: int) -> int:
        value = 1 << variable
        for slot in slots:
            value ^= self.paulis[other_basis(basis)][slot]
            if not self.is_known(slot, basis):
                self.known.pop(slot, None)
        if len(slots) == 1:
            self.known[slots[0]] = basis, value
        return value
