"""From a program's gates to measurements of products, for one layout."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from typing import NamedTuple

from dirsearch.codes.css import other_basis
from dirsearch.logic.frames import ONE
from dirsearch.logic.gadgets import Gadgets, Product
from dirsearch.logic.layouts import Layout, Slot
from dirsearch.logic.program import Gate, Program
from dirsearch.logic.staircase import Action, Joint, Operation, Readout, Staircase


class Lowered(NamedTuple):
    """Each patch starts in a basis and ends in a readout. Detectors and observables are values, as in `frames`."""

    slots: dict[int, Slot]
    staircase: Staircase
    prepared: dict[int, str]
    actions: list[Action]
    read: dict[int, Readout]
    detectors: list[int]
    observables: list[int]

    @property
    def operations(self) -> list[Operation]:
        """The distinct ones."""
        return list(dict.fromkeys(action.operation for action in self.actions))

    @property
    def joints(self) -> set[Joint]:
        return {action.operation.joint for action in self.actions}


def lowered(program: Program, layout: Layout, k: int, avoided: Container[Operation] = ()) -> Lowered:
    """Raises NoWay if the layout will not do."""
    lowering = _Lowering(_without_idle_resets(program.batches), layout, k, avoided)
    detectors, observables = (list(map(lowering.sum_of, sums)) for sums in (program.detectors, program.observables))
    actions, prepared, read = lowering.frames.actions, lowering.prepared, lowering.read
    staircase = layout.staircase(max((action.operation.joint.patches[-1] for action in actions), default=0))
    for patch in range(len(prepared), staircase.patches):  # Blocks may have moved past the last patch with a wire.
        prepared[patch], read[patch] = "Z", lowering.frames.readout("Z")
    return Lowered(layout.slots, staircase, prepared, actions, read, detectors, observables)


def _without_idle_resets(batches: list[list[Gate]]) -> list[list[Gate]]:
    """Every wire starts with a reset. A reset or a Pauli goes if nothing measures its wire before the next reset."""
    starts = [Gate("reset", "Z", (wire,)) for wire in sorted({w for one in batches for g in one for w in g.wires})]
    needed, kept = set[int](), []
    for batch in reversed([starts, *batches]):
        kept.append([gate for gate in batch if gate.kind in ("measure", "cnot") or gate.wires[0] in needed])
        for gate in kept[-1]:
            (needed.difference_update if gate.kind == "reset" else needed.update)(gate.wires)
    return [batch for batch in reversed(kept) if batch]


class _Lowering:
    def __init__(self, batches: list[list[Gate]], layout: Layout, k: int, avoided: Container[Operation]) -> None:
        self.slots, self.k, self.gadgets = layout.slots, k, Gadgets(layout, k, avoided)
        self.frames, self.results, self.deferred = self.gadgets.frames, dict[int | None, int](), dict[Slot, int]()
        gates, patches = [gate for batch in batches for gate in batch], range(layout.staircase().patches)
        firsts, lasts = ({wire: gate for gate in order for wire in gate.wires} for order in (gates[::-1], gates))
        self.prepared = self._commonest(firsts.values(), patches)
        # The last measurements of single qubits wait for the readout of their patch, if that is in their basis.
        self.last = {gate for gate in lasts.values() if gate.kind == "measure" and len(gate.wires) == 1}
        self.read = {patch: self.frames.readout(basis) for patch, basis in self._commonest(self.last, patches).items()}
        for patch, basis in self.prepared.items():
            self.frames.prepare(patch, basis)
        for batch in batches:
            for gate in self._after_blocks(batch):
                self._gate(gate)

    def sum_of(self, results: list[int]) -> int:
        value = 0
        for result in results:
            value ^= self.results[result]
        for slot, variable in self.deferred.items():
            if value >> variable & 1:  # Add the byproducts that the slot got while it waited.
                value ^= self.frames.paulis[other_basis(self.read[slot[0]].basis)][slot]
        return value

    def _commonest(self, gates: Iterable[Gate], patches: range) -> dict[int, str]:
        votes = Counter((self.slots[gate.wires[0]][0], gate.basis) for gate in gates)
        return {patch: "X" if votes[patch, "X"] > votes[patch, "Z"] else "Z" for patch in patches}

    def _gate(self, gate: Gate) -> None:
        slots = [self.slots[wire] for wire in gate.wires]
        if gate.kind == "reset":
            self.gadgets.reset(slots[0], gate.basis)
        elif gate.kind == "pauli":
            self.frames.pauli(gate.basis, slots, ONE if gate.result is None else self.results[gate.result])
        elif gate.kind == "cnot":
            self.gadgets.control(
                *(Product(basis, at, 1 << slot) for basis, (at, slot) in zip("ZX", slots, strict=True))
            )
        elif gate in self.last and (readout := self.read[slots[0][0]]).basis == gate.basis:
            self.deferred[slots[0]] = variable = readout.results + slots[0][1]
            frame = self.frames.paulis[other_basis(gate.basis)].pop(slots[0], 0)
            self.frames.known.pop(slots[0], None)
            self.results[gate.result] = 1 << variable ^ frame ^ gate.is_inverted
        else:
            masks = defaultdict[int, int](int)
            for patch, slot in sorted(slots):
                masks[patch] |= 1 << slot
            value = self.gadgets.measure_across([Product(gate.basis, *part) for part in masks.items()])
            self.results[gate.result] = value ^ gate.is_inverted

    def _after_blocks(self, batch: list[Gate]) -> list[Gate]:
        """Gates that pair up all the wires of two patches, slot for slot, run at once. Returns the others."""
        groups, done = defaultdict(list), set[Gate]()
        for gate in (gate for gate in batch if len(gate.wires) == 2):
            ends = [self.slots[wire] for wire in gate.wires]
            (first, slot), (second, facing) = ends if gate.kind == "cnot" else sorted(ends)
            if slot == facing:
                groups[first, second].append(gate)
        for patches, gates in groups.items():
            if 2 * len(gates) == self._wires_in(*patches) and (
                self._block_cnot(*patches) if gates[0].kind == "cnot" else self._all_pairs(*patches, gates)
            ):
                done.update(gates)
        return [gate for gate in batch if gate not in done]

    def _wires_in(self, *patches: int) -> int:
        return sum(patch in patches for patch, _ in self.slots.values())

    def _all_pairs(self, first: int, second: int, gates: list[Gate]) -> bool:
        operation = self._all_on(first, second)
        if operation.joint != (gates[0].basis, (first, second)) or operation in self.gadgets.avoided:
            return False
        values = self.frames.act(operation)
        for gate in gates:
            self.results[gate.result] = values[self.slots[gate.wires[0]][1]] ^ gate.is_inverted
        return True

    def _block_cnot(self, control: int, target: int) -> bool:
        """If the links are the wrong way round, both blocks move a patch along, and back."""
        low, middle = min(control, target), (control + target) // 2
        shift = int(self._all_on(control, middle).joint.basis != "Z")
        links = [self._all_on(patch, patch + 1) for patch in range(low, low + 2 + shift)]
        is_clear = abs(control - target) == 2 and not self._wires_in(low + 1, low + 1 + 2 * shift)
        if not is_clear or any(link in self.gadgets.avoided for link in links):
            return False
        for patch in (control, target) * shift:
            self._move(patch, patch + 1)
        self._copy(control + shift, middle + shift)
        signs = self.frames.act(self._all_on(middle + shift, target + shift))
        self._paulis("Z", control + shift, signs)
        self._paulis("X", target + shift, self.frames.read(middle + shift, "Z"))
        for patch in (control, target) * shift:
            self._move(patch + 1, patch)
        return True

    def _move(self, source: int, target: int) -> None:
        basis = self._copy(source, target)
        self._paulis(basis, target, self.frames.read(source, other_basis(basis)))

    def _copy(self, source: int, target: int) -> str:
        """In the basis of their link, which it returns."""
        basis = (operation := self._all_on(source, target)).joint.basis
        self._paulis(other_basis(basis), target, self.frames.act(operation, {target: other_basis(basis)}))
        return basis

    def _paulis(self, basis: str, patch: int, values: list[int]) -> None:
        for slot, value in enumerate(values):
            self.frames.pauli(basis, [(patch, slot)], value)

    def _all_on(self, patch: int, neighbour: int) -> Operation:
        return Operation(self.gadgets.staircase.link(patch, neighbour), tuple(1 << slot for slot in range(self.k)))
