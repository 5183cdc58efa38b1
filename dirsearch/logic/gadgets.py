"""Resets, CNOTs and products across patches, each made of the measurements that the gaps offer."""

import random
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

from dirsearch.codes.css import other_basis
from dirsearch.logic.frames import Frames
from dirsearch.logic.layouts import Layout, Slot
from dirsearch.logic.staircase import Joint, Operation

_RANDOM_SPLITS_TRIED = 64


class NoWay(Exception):
    """The layout lacks a spare, or every way needs an operation that is to be avoided."""


class Product(NamedTuple):
    basis: str
    patch: int
    mask: int

    @property
    def joint(self) -> Joint:
        return Joint(self.basis, (self.patch,))


class Gadgets:
    """None of them uses an `avoided` operation."""

    def __init__(self, layout: Layout, k: int, avoided: Container[Operation]) -> None:
        self.staircase, self.k, self.avoided, self.frames = layout.staircase(), k, avoided, Frames(k)
        self.taken = set(layout.slots.values())

    def allows(self, joint: Joint, *products: int) -> bool:
        return Operation(joint, products) not in self.avoided

    def reset(self, slot: Slot, basis: str) -> int:
        """Returns the value that the slot had in that basis."""
        if not self.frames.is_known(slot, basis):
            self.frames.known[slot] = basis, self.measure(Joint(basis, slot[:1]), 1 << slot[1])
        self.frames.pauli(other_basis(basis), [slot], value := self.frames.known[slot][1])
        return value

    def measure(self, joint: Joint, mask: int) -> int:
        """A product that is to be avoided is padded with a slot whose value is known, or else split in two."""
        if self.allows(joint, mask):
            return self.frames.act(Operation(joint, (mask,)))[0]
        with self._taking(self.frames.slots(joint.patches, mask)):
            for slot in sorted(range(self.k), key=lambda slot: -len(self._known(joint, slot))):
                if not mask >> slot & 1 and self.allows(joint, mask | 1 << slot) and self._settle(joint, slot):
                    value = self.measure(joint, mask | 1 << slot)
                    for padding in self._known(joint, slot):
                        value ^= self.frames.known[padding][1]
                    return value
            return self._split(joint, mask)

    def measure_across(self, parts: Sequence[Product]) -> int:
        """A product with a part in each of some patches."""
        first, last = parts[0], parts[-1]
        if len(parts) == 1:
            return self.measure(first.joint, first.mask)
        if len(parts) > 2:  # A CNOT merges the last part into a qubit of the one before, and another undoes that.
            merge = Product(other_basis(first.basis), parts[-2].patch, parts[-2].mask & -parts[-2].mask), last
            self.control(*merge)
            value = self.measure_across(parts[:-1])
            self.control(*merge)
            return value
        link = self.staircase.link(first.patch, last.patch)
        is_direct = link == Joint(first.basis, (first.patch, last.patch)) and first.mask == last.mask
        if is_direct and self.allows(link, last.mask):
            return self.measure(link, first.mask)
        return self._bridge(first, last, self._spare(first.patch, last.patch))

    def control(self, first: Product, second: Product) -> None:
        """Applies either product where the other is -1. For Z on one qubit and X on another, that is a CNOT."""
        spare = self._spare(first.patch, second.patch)
        is_ready = [self.frames.is_known((end.patch, spare), other_basis(end.basis)) for end in (first, second)]
        self._bridge(*((second, first) if is_ready == [False, True] else (first, second)), spare)

    def _bridge(self, first: Product, second: Product, spare: int) -> int:
        """A spare copies the first product, travels to the second, and is measured with it."""
        frames, step = self.frames, 1 if first.patch <= second.patch else -1
        path = [(patch, spare) for patch in range(first.patch, second.patch + step, step)]
        with self._taking(path):
            self._copy(first.joint, first.mask, path[0])
            for here, there in pairwise(path):
                self._copy(link := self.staircase.link(here[0], there[0]), 0, there)
                frames.pauli(link.basis, [there], self.reset(here, other_basis(link.basis)))
            value = self.measure(second.joint, second.mask | 1 << spare)
            undone = self.reset(path[-1], other_basis(second.basis))
        if first.basis == second.basis:
            frames.pauli(first.basis, frames.slots([first.patch], first.mask), undone)
        else:
            frames.pauli(first.basis, frames.slots([first.patch], first.mask), value)
            frames.pauli(second.basis, frames.slots([second.patch], second.mask), undone)
        return value

    def _copy(self, joint: Joint, mask: int, spare: Slot) -> None:
        self.reset(spare, other_basis(joint.basis))
        self.frames.pauli(other_basis(joint.basis), [spare], self.measure(joint, mask | 1 << spare[1]))

    def _spares(self, patches: Sequence[int]) -> list[int]:
        return [slot for slot in reversed(range(self.k)) if all((at, slot) not in self.taken for at in patches)]

    def _spare(self, *ends: int) -> int:
        if not (spares := self._spares(range(min(ends), max(ends) + 1))):
            raise NoWay
        return spares[0]

    def _known(self, joint: Joint, slot: int) -> list[Slot]:
        return [(patch, slot) for patch in joint.patches if self.frames.is_known((patch, slot), joint.basis)]

    def _settle(self, joint: Joint, slot: int) -> bool:
        """Whether the slot is known in all the joint's patches, if need be after measuring spares."""
        unknown = [patch for patch in joint.patches if (patch, slot) not in self._known(joint, slot)]
        if any((at, slot) in self.taken or not self.allows(Joint(joint.basis, (at,)), 1 << slot) for at in unknown):
            return False
        for patch in unknown:
            self.reset((patch, slot), joint.basis)
        return True

    def _split(self, joint: Joint, mask: int) -> int:
        basis, (patch, *neighbour) = joint
        for spare in () if neighbour else self._spares([patch]):
            drawn = (random.Random(seed).getrandbits(self.k) for seed in range(_RANDOM_SPLITS_TRIED))
            for half in (*(1 << slot for slot in range(self.k)), *drawn):
                halves = [Product(basis, patch, one & ~(1 << spare)) for one in (half, mask ^ half)]
                is_allowed = all(self.allows(joint, one.mask | 1 << spare) for one in halves)
                if is_allowed and self.allows(Joint(other_basis(basis), (patch,)), 1 << spare):
                    return self._bridge(halves[0], halves[1], spare)
        raise NoWay

    @contextmanager
    def _taking(self, slots: Sequence[Slot]) -> Iterator[None]:
        newly = set(slots) - self.taken
        self.taken |= newly
        yield
        self.taken -= newly
