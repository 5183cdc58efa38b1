"""A program's steps as the phases of one circuit, with the records of its detectors and observables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.circuits.phases import NO_RECORD, Phase, PhaseWriter
from dirsearch.circuits.text import Loop
from dirsearch.codes.css import BASES, other_basis
from dirsearch.distance.control import Progress
from dirsearch.logic.lowering import Lowered
from dirsearch.logic.steps import Step, steps_of
from dirsearch.logic.surgery import Surgery

_FURTHEST_LOOKBACK = 2**24 - 1  # stim's own limit.


class _Source(NamedTuple):
    """Qubits whose last records in a step belong to some outputs. A byproduct has their earlier records too."""

    qubits: list[int]
    outputs: int
    is_byproduct: bool = False


class _Lever(NamedTuple):
    """Inverting these qubits' results throughout a step flips some outputs, and no detector of the checks."""

    step: int
    qubits: list[int]
    outputs: int
    is_a_check: bool


class Timetable:
    """The **outputs** are the program's detectors, and then its observables. A set of them is an integer."""

    def __init__(self, lowered: Lowered, surgery: Surgery, rounds: int) -> None:
        self.lowered, self.surgery, self.hardware, self.rounds = lowered, surgery, surgery.hardware, rounds
        self.steps, self._detectors = steps_of(lowered, self.hardware.clash), len(lowered.detectors)
        self._outputs_of = defaultdict[int, int](int)  # By variable.
        for output, value in enumerate([*lowered.detectors, *lowered.observables]):
            bits = np.frombuffer(value.to_bytes(value.bit_length() // 8 + 1, "little"), np.uint8)
            for variable in np.flatnonzero(np.unpackbits(bits, bitorder="little")).tolist():
                self._outputs_of[variable] |= 1 << output

    @property
    def hangs_on_a_result(self) -> bool:
        """Whether one check that is wrong in every round of its step is a logical error."""
        detectors = (1 << self._detectors) - 1
        return any(lever.is_a_check and lever.outputs and not lever.outputs & detectors for lever in self._levers())

    def outputs_on(self, variables: Iterable[int]) -> list[int]:
        """The outputs that each flips. Empty if none flips an observable."""
        outputs = [self._outputs_of[variable] for variable in variables]
        return outputs if any(own >> self._detectors for own in outputs) else []

    def observes(self, basis: str) -> bool:
        """Whether any observable holds a record of a measurement in this basis."""
        k, variables = self.hardware.tiles.k, list[int]()
        for (joint, products), results, byproducts, *_ in self.lowered.actions:
            first, count = (results, len(products)) if joint.basis == basis else (byproducts, k * len(joint.patches))
            variables += range(first, first + count)
        readouts = (readout for step in self.steps for readout in step.read.values() if readout.basis == basis)
        return bool(self.outputs_on([*variables, *(at for _, first in readouts for at in range(first, first + k))]))

    def block(self, progress: Progress) -> Iterator[str | Loop]:
        """The noiseless circuit."""
        writer, inverted, waiting = PhaseWriter(self.hardware), self._inverted(), defaultdict[int, list[int]](list)
        due = dict.fromkeys(range(self._detectors), 0)
        for at, step in enumerate(self.steps if due else ()):
            due |= {one: at for source in self._sources(step) for one in gf2.set_bits(source.outputs) if one in due}
        yield from writer.header()
        for at, step in enumerate(self.steps):
            progress(f"writing step {at + 1:,} of {len(self.steps):,}", at / len(self.steps))
            yield from writer.phase(self._phase(step, inverted[at]))
            for record, outputs in sorted(self._records(step, writer).items()):
                for output in gf2.set_bits(outputs):
                    waiting[output].append(record)
            for detector in (detector for detector, last in due.items() if last == at):
                yield self._detector(writer, detector, waiting.pop(detector, []))
            for output in sorted(output for output in waiting if output >= self._detectors):
                yield writer.parity(f"OBSERVABLE_INCLUDE({output - self._detectors})", waiting.pop(output))
        yield from (f"OBSERVABLE_INCLUDE({at})" for at, value in enumerate(self.lowered.observables) if not value)

    def _phase(self, step: Step, inverted: set[int]) -> Phase:
        hardware, is_first = self.hardware, step is self.steps[0]
        prepared = {basis: hardware.held[basis] * is_first for basis in BASES}
        measured = {basis: list[int]() for basis in BASES}
        for patch, basis in step.prepared.items():
            prepared[basis] += hardware.patches[patch].data.tolist()
        for patch, readout in step.read.items():
            measured[readout.basis] += hardware.patches[patch].data.tolist()
        on = {check for action in step.actions for check in self.surgery.switching(action.operation).on}
        off = [ancilla for ancilla in hardware.switches if ancilla not in on]
        return Phase(self.rounds, prepared, measured, hardware.held, off, frozenset(inverted))

    def _sources(self, step: Step) -> Iterator[_Source]:
        for action in step.actions:
            switching = self.surgery.switching(action.operation)
            for variable, qubits in enumerate(switching.results, action.results):
                yield _Source(qubits, self._outputs_of[variable])
            for variable, operator in enumerate(switching.byproducts, action.byproducts):
                if outputs := self._outputs_of[variable]:
                    yield _Source(list(gf2.set_bits(operator)), outputs, is_byproduct=True)
        for patch, readout in step.read.items():
            for variable, operator in enumerate(self.surgery.slots[patch][readout.basis], readout.results):
                yield _Source(list(gf2.set_bits(operator)), self._outputs_of[variable])

    def _records(self, step: Step, writer: PhaseWriter) -> dict[int, int]:
        """The outputs that hold each record, once the step is written."""
        records = defaultdict[int, int](int)
        for qubits, outputs, is_byproduct in self._sources(step):
            for record in [*writer.latest[qubits].tolist(), *writer.earlier[qubits * is_byproduct].tolist()]:
                records[record] ^= outputs
        records.pop(NO_RECORD, None)
        return records

    def _detector(self, writer: PhaseWriter, number: int, records: list[int]) -> str:
        if records and writer.records - min(records) > _FURTHEST_LOOKBACK:
            raise InputError(
                f"the program's detector {number} would look back over {_FURTHEST_LOOKBACK:,} physical measurements, "
                "which stim cannot write; make it an observable"
            )
        x, y = writer.points[0]
        return writer.parity(f"DETECTOR({x}, {y}, 1)", records)

    def _levers(self) -> Iterator[_Lever]:
        for at, step in enumerate(self.steps):
            for action in step.actions:
                switching, flips = self.surgery.switching(action.operation), defaultdict[int, int](int)
                for variable, qubits in enumerate(switching.results, action.results):
                    for qubit in qubits:
                        flips[qubit] ^= self._outputs_of[variable]
                yield from (_Lever(at, [check], flips[check], True) for check in switching.on)
            for patch, (basis, first) in step.read.items():
                for variable, dual in enumerate(self.surgery.slots[patch][other_basis(basis)], first):
                    yield _Lever(at, list(gf2.set_bits(dual)), self._outputs_of[variable], False)

    def _inverted(self) -> dict[int, set[int]]:
        """By step, the qubits whose inverted results give the outputs their signs."""
        space, inverted = gf2.RowSpace(), defaultdict[int, set[int]](set)
        levers = [lever for lever in self._levers() if space.add(lever.outputs)]
        for chosen in gf2.set_bits(gf2.Span([lever.outputs for lever in levers]).sum_for(self._outputs_of[0])):
            inverted[levers[chosen].step] ^= set(levers[chosen].qubits)
        return inverted
