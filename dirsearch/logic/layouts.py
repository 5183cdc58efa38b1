"""Ways to give a program's wires their slots."""

from collections.abc import Iterator, Sequence
from itertools import count, product
from typing import NamedTuple

from dirsearch.codes.css import BASES
from dirsearch.logic.program import Gate, Program
from dirsearch.logic.staircase import Staircase

_MOST_SPARES = 3  # A CNOT needs one. The others give a way round the products that lose distance.

Slot = tuple[int, int]  # A patch, and a logical qubit of it.


class Layout(NamedTuple):
    """The slots without a wire are spares."""

    first_link: str
    slots: dict[int, Slot]

    def staircase(self, last_patch: int = 0) -> Staircase:
        return Staircase(1 + max(last_patch, *(patch for patch, _ in self.slots.values())), self.first_link)


def layouts(program: Program, k: int) -> Iterator[Layout]:
    """Wires fill the patches in order. If one is too few, the largest batch of pairs may also face each other."""
    pairs = [[gate for gate in batch if len(gate.wires) == 2] for batch in program.batches]
    batch, seen = max(pairs, key=len), []
    for capacity in range(k, max(k - _MOST_SPARES - 1, 0), -1):
        options = [Layout(link, _filled(program.wires, {}, count(), capacity)) for link in BASES]
        if batch and len(program.wires) >= k:
            options += _facing(program.wires, batch[:capacity], capacity)
        for layout in options:
            if layout not in seen:
                seen.append(layout)
                yield layout


def _facing(wires: Sequence[int], batch: list[Gate], capacity: int) -> Iterator[Layout]:
    """A block CNOT needs an empty patch between the two, with a Z link on the side of its controls."""
    link, stride = ("Z", 2) if batch[0].kind == "cnot" else (batch[0].basis, 1)
    slots = {gate.wires[side]: (side * stride, slot) for (slot, gate), side in product(enumerate(batch), (0, 1))}
    if 2 * len(batch) >= capacity:  # Patches of their own are too much to spend on a few pairs.
        yield Layout(link, _filled(wires, slots, count(2 * stride, stride), capacity))
    if stride == 1:
        yield Layout(link, _filled(wires, slots, count(), capacity))


def _filled(wires: Sequence[int], slots: dict[int, Slot], patches: Iterator[int], capacity: int) -> dict[int, Slot]:
    taken = set(slots.values())
    free = ((patch, slot) for patch in patches for slot in range(capacity) if (patch, slot) not in taken)
    return slots | dict(zip((wire for wire in wires if wire not in slots), free, strict=False))
