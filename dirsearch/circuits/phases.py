"""Circuits made of phases. All phases run the same two-qubit gates, and differ in what is prepared and measured.

A qubit is known by its number as a traveller: data qubits first, then X-ancillas, then Z-ancillas. Its latest record
is kept under that number, and the detectors across a change of phase follow from which checks commute with what.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from dirsearch.circuits.survivors import surviving_operators
from dirsearch.circuits.text import Loop, instruction
from dirsearch.codes.css import BASES, other_basis
from dirsearch.codes.schedule import Extraction, Round

NO_RECORD = -1  # Of a qubit that was just prepared: its value is 0.


class Schedule(Protocol):
    """Checks and the gates that measure them. Two checks need commute only if they are on together."""

    def checks(self, basis: str) -> sparse.csr_array: ...

    def check_points(self, basis: str) -> np.ndarray: ...

    def extraction(self) -> Extraction: ...


class Phase(NamedTuple):
    """Data qubits are `prepared` before the first round and `measured` after the last, each in a basis.

    An ancilla that is `off` stays in |0>, so its gates do nothing, and it is measured as a flag. A `held` data qubit
    is measured in every round, or only in the last if a check that is on would disturb it. The results of `inverted`
    qubits are reported the other way round.
    """

    rounds: int
    prepared: Mapping[str, Sequence[int]]
    measured: Mapping[str, Sequence[int]]
    held: Mapping[str, Sequence[int]] = {}
    off: Sequence[int] = ()
    inverted: frozenset[int] = frozenset()


class _Roles(NamedTuple):
    """A phase's qubits by basis. `opened` are the held ones that are measured only at its end."""

    on: dict[str, np.ndarray]
    off: np.ndarray
    held: dict[str, np.ndarray]
    opened: dict[str, np.ndarray]
    inverted: frozenset[int]


class PhaseWriter:
    """Writes the noiseless circuit, a phase at a time. Checks outside the `compared` bases get no detectors.

    `latest` has the number of each qubit's latest record, and `earlier` had it when the last phase began.
    """

    def __init__(self, schedule: Schedule, compared: Sequence[str] = BASES) -> None:
        self.compared, (self.positions, self.cycle) = compared, schedule.extraction()
        self.n = int(schedule.checks("X").shape[1])
        # A row for each traveller, which is empty for a data qubit.
        blank = sparse.csr_array((self.n, self.n), dtype=np.uint8)
        self.supports = sparse.vstack([blank, *map(schedule.checks, BASES)], format="csr", dtype=np.int64)
        self.bases = np.repeat(["", *BASES], [self.n, *(schedule.checks(basis).shape[0] for basis in BASES)])
        self.points = [self.positions[site] for site in self.cycle[-1].data_after]
        self.points += [(x, y) for basis in BASES for x, y in schedule.check_points(basis).tolist()]
        self.layers = [[line for layer in round_.layers for line in (*_lines(layer), "TICK")] for round_ in self.cycle]
        self.latest = self.earlier = np.full(len(self.bases), NO_RECORD)
        self.known = np.full(len(self.bases), "")  # The basis in which a qubit's latest record is still its value.
        self.rounds = self.records = 0

    def header(self) -> Iterator[str]:
        return (f"QUBIT_COORDS{position} {qubit}" for qubit, position in enumerate(self.positions))

    def phase(self, phase: Phase) -> list[str | Loop]:
        roles, period = self._roles(phase), len(self.cycle)
        block: list[str | Loop] = [*["TICK"] * bool(self.rounds), *self._prepare(phase.prepared)]
        self.earlier, known_before = self.latest.copy(), self.known.copy()
        block += self._round(roles, is_first=True)
        # The last round stays outside the loop, because the readout shares its final layer.
        if passes := max(phase.rounds - 2, 0) // period:
            start = self.records
            body = [line for _ in range(period) for line in (*self._round(roles), "TICK")]
            block += ["TICK", Loop(passes, body)]
            self._skip((passes - 1) * period, (passes - 1) * (self.records - start), start)
        for _ in range(1 + passes * period, phase.rounds):
            block += ["TICK"] * (not isinstance(block[-1], Loop)) + self._round(roles)
        return block + self._readout(phase, roles, known_before)

    def parity(self, head: str, records: Iterable[int]) -> str:
        """A detector or an observable, on some records by their numbers."""
        return instruction(head, (f"rec[{record - self.records}]" for record in records if record != NO_RECORD))

    def _roles(self, phase: Phase) -> _Roles:
        is_on = ~np.isin(np.arange(len(self.bases)), phase.off)
        on, held, opened = {basis: np.flatnonzero(is_on & (self.bases == basis)) for basis in BASES}, {}, {}
        for basis in BASES:
            qubits = np.array(phase.held.get(basis, ()), np.int64)
            is_disturbed = np.isin(qubits, self.supports[on[other_basis(basis)]].indices)
            held[basis], opened[basis] = qubits[~is_disturbed], qubits[is_disturbed]
        return _Roles(on, np.flatnonzero(~is_on), held, opened, phase.inverted)

    def _prepare(self, prepared: Mapping[str, Sequence[int]]) -> list[str]:
        sites, lines = np.array(self.cycle[(self.rounds - 1) % len(self.cycle)].data_after), []
        for basis, qubits in prepared.items():
            self.known[self._touching(qubits)] = ""
            self.known[qubits], self.latest[qubits] = basis, NO_RECORD
            lines += _lines([("R" + basis, sites[qubits].tolist())])
        return lines

    def _round(self, roles: _Roles, is_first: bool = False) -> list[str]:
        round_, on = self.cycle[turn := self.rounds % len(self.cycle)], np.concatenate(list(roles.on.values()))
        starts, ends = np.array([*[0] * self.n, *round_.ancillas_before]), _ends(round_)
        flags, previous = [*round_.routing_after, *ends[roles.off].tolist()], self.latest.copy()
        resets = [("R", [*round_.routing_before, *starts[roles.off].tolist()]), ("RX", starts[on].tolist())]
        lines = ["SHIFT_COORDS(0, 0, 1)"] * bool(self.rounds) + [*_lines(resets), "TICK", *self.layers[turn]]
        lines += _lines([("M", flags)])
        first_flag, self.records, self.rounds = self.records, self.records + len(flags), self.rounds + 1
        for basis, qubits in (("X", on), *roles.held.items()):
            lines += self._measure(basis, qubits, ends, roles.inverted)
        detectors = [
            f"DETECTOR({x}, {y}, 0) rec[{record}]"
            for record, (x, y) in enumerate(map(self.positions.__getitem__, flags), first_flag - self.records)
        ]
        for basis in self.compared:
            qubits = np.concatenate([roles.on[basis], roles.held[basis]])
            detectors += self._openings(basis, qubits, previous) if is_first else self._comparisons(qubits, previous)
        return lines + ["\n".join(detectors)] * bool(detectors)

    def _measure(self, basis: str, qubits: np.ndarray, sites: np.ndarray, inverted: frozenset[int]) -> list[str]:
        self.latest[qubits], self.records = self.records + np.arange(len(qubits)), self.records + len(qubits)
        targets = sites[qubits].tolist()
        for at in np.flatnonzero(np.isin(qubits, list(inverted))).tolist():
            targets[at] = f"!{targets[at]}"
        return _lines([("M" + basis, targets)])

    def _comparisons(self, qubits: np.ndarray, previous: np.ndarray) -> list[str]:
        now, before = ((records[qubits] - self.records).tolist() for records in (self.latest, previous))
        places = map(self.points.__getitem__, qubits.tolist())
        return [f"DETECTOR({x}, {y}, 0) rec[{a}] rec[{b}]" for (x, y), a, b in zip(places, now, before, strict=True)]

    def _openings(self, basis: str, qubits: np.ndarray, previous: np.ndarray) -> list[str]:
        """In a phase's first round, a value is known from its own last record, or else from those of all its data."""
        goes_on = (self.known[qubits] == basis) & (previous[qubits] != NO_RECORD)
        lines, fresh = self._comparisons(qubits[goes_on], previous), qubits[~goes_on]
        is_unknown = np.where(fresh < self.n, self.known[fresh] != basis, self._touching_other_than(basis)[fresh])
        for qubit in fresh[~is_unknown].tolist():
            lines.append(self._detector(qubit, 0, [self.latest[qubit], *previous[self._data_of(qubit)]]))
        return lines

    def _readout(self, phase: Phase, roles: _Roles, known_before: np.ndarray) -> list[str]:
        sites, lines, detectors = _ends(self.cycle[(self.rounds - 1) % len(self.cycle)]), [], []
        read = {basis: np.append(phase.measured.get(basis, ()), roles.opened[basis]).astype(int) for basis in BASES}
        self.known[:] = ""
        for basis in BASES:
            lines += self._measure(basis, read[basis], sites, roles.inverted)
            self.known[np.concatenate([roles.on[basis], roles.held[basis], read[basis]])] = basis
        for basis in self.compared:
            is_closed = self._touching(read[basis]) & ~self._touching_other_than(basis)
            closed = roles.on[basis][is_closed[roles.on[basis]]]
            for check in closed.tolist():
                detectors.append(self._detector(check, 1, self.latest[[check, *self._data_of(check)]]))
            if len(opened := roles.opened[basis][known_before[roles.opened[basis]] == basis]):
                detectors += self._splits(opened, roles.on[other_basis(basis)], closed, roles.held[basis])
        for basis in BASES:
            self.known[self._touching(read[other_basis(basis)]) & (self.bases == basis)] = ""
        return lines + ["\n".join(detectors)] * bool(detectors)

    def _splits(self, opened: np.ndarray, disturbing: np.ndarray, closed: np.ndarray, held: np.ndarray) -> list[str]:
        """An operator on the opened data that commutes with the checks that were on has kept its value."""
        elsewhere = np.setdiff1d(np.arange(self.n), np.append(opened, held))
        inside = closed[~self._touching(elsewhere)[closed]]
        operators = surviving_operators(self.supports[disturbing][:, opened], self.supports[inside][:, opened])
        return [
            self._detector(qubits[0], 1, [*self.latest[qubits], *self.earlier[qubits]])
            for qubits in map(opened.__getitem__, operators)
        ]

    def _skip(self, rounds: int, records: int, since: int) -> None:
        """The further passes of a loop."""
        self.latest[self.latest >= since] += records
        self.rounds, self.records = self.rounds + rounds, self.records + records

    def _detector(self, qubit: int, time: int, records: Iterable[int]) -> str:
        x, y = self.points[qubit]
        return self.parity(f"DETECTOR({x}, {y}, {time})", records)

    def _data_of(self, check: int) -> np.ndarray:
        return self.supports.indices[self.supports.indptr[check] : self.supports.indptr[check + 1]]

    def _touching(self, data: Sequence[int] | np.ndarray) -> np.ndarray:
        """Which travellers are checks on some of these data qubits."""
        return self.supports @ np.bincount(np.array(data, np.int64), minlength=self.n) > 0

    def _touching_other_than(self, basis: str) -> np.ndarray:
        return self._touching(np.flatnonzero(self.known[: self.n] != basis))


def _ends(round_: Round) -> np.ndarray:
    return np.array([*round_.data_after, *round_.ancillas_after])


def _lines(gates: Iterable[tuple[str, Sequence[object]]]) -> list[str]:
    return [instruction(gate.replace("RZ", "R").replace("MZ", "M"), targets) for gate, targets in gates if targets]
