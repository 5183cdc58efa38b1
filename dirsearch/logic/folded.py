"""One round that stands for all the rounds of an operation, or of idling. docs/reference/logic.md proves that it may.

Only one Pauli on each qubit matters to the checks of one basis: the other basis on data, Z on the ancillas of that
basis, and X on the rest. So a fault's rows are found by carrying one integer for each qubit back through the gates.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from dirsearch.base import gf2
from dirsearch.circuits.survivors import surviving_operators
from dirsearch.codes.css import other_basis
from dirsearch.logic.hardware import Hardware, union_of
from dirsearch.logic.staircase import Operation
from dirsearch.logic.surgery import Surgery
from dirsearch.parity.problem import Problem


class _Watch(NamedTuple):
    """The `checks` of one basis round some patches, the gap's checks of the other that are `on`, and the logicals."""

    basis: str
    patches: tuple[int, ...]
    checks: list[int]
    on: list[int]
    logicals: list[int]


class Folding:
    """Qubits have their numbers as travellers, and routing qubits come after the others."""

    def __init__(self, hardware: Hardware) -> None:
        self.hardware, (positions, (forward, backward)) = hardware, hardware.extraction()
        holders, gates = np.zeros(len(positions), np.int64), []
        holders[[*backward.data_after, *forward.ancillas_before, *forward.routing_before]] = np.arange(len(positions))
        for layer in forward.layers:
            pairs = np.array([qubit for _, targets in layer for qubit in targets], np.int64).reshape(-1, 2)
            gates.append(holders[pairs])
            holders[pairs] = holders[pairs[:, ::-1]]
        self.gates = np.vstack(gates)  # An ancilla or a routing qubit, and then its partner.
        counts = [hardware.n, *(hardware.checks(basis).shape[0] for basis in "XZ"), len(forward.routing_before)]
        self.kinds = np.repeat(["data", "X", "Z", "routing"], counts)

    def of_idling(self, surgery: Surgery, patch: int, basis: str) -> Problem:
        """Its logical errors flip a logical operator of this basis."""
        return self._folded(self._idling(surgery, patch, basis))

    def of_operation(self, surgery: Surgery, operation: Operation) -> Problem:
        """Its logical errors flip a product of the other basis that the operation should leave alone."""
        watch, k = self._operation(surgery, operation), self.hardware.tiles.k
        slots = [gf2.overlaps(1 << slot % k, operation.products) for slot in range(len(watch.logicals))]
        return self._folded(
            watch._replace(logicals=[gf2.sum_of(watch.logicals, one) for one in gf2.Span(slots).relations])
        )

    def idle_round(self, surgery: Surgery, patch: int, basis: str) -> Problem:
        """Real faults of a forward round, with a row of L for each slot."""
        return self._real(self._idling(surgery, patch, basis))

    def operation_round(self, surgery: Surgery, operation: Operation) -> Problem:
        return self._real(self._operation(surgery, operation))

    def _idling(self, surgery: Surgery, patch: int, basis: str) -> _Watch:
        checks = self.hardware.patches[patch].checks[basis].tolist()
        return _Watch(basis, (patch,), checks, [], surgery.slots[patch][basis])

    def _operation(self, surgery: Surgery, operation: Operation) -> _Watch:
        basis, patches = other_basis(operation.joint.basis), operation.joint.patches
        switching = surgery.switching(operation)
        regions = [self.hardware.gaps[operation.joint], *(self.hardware.patches[patch] for patch in patches)]
        checks = [check for region in regions for check in region.checks[basis].tolist()]
        duals = [dual for patch in patches for dual in surgery.slots[patch][basis]]
        dressed = [dual ^ byproduct for dual, byproduct in zip(duals, switching.byproducts, strict=True)]
        return _Watch(basis, patches, checks, switching.on, dressed)

    def _folded(self, watch: _Watch) -> Problem:
        (forward, _), (backward, _) = self._faults(watch, is_backward=False), self._faults(watch, is_backward=True)
        return _problem(forward | backward, len(watch.logicals))

    def _real(self, watch: _Watch) -> Problem:
        """A fault that raises a flag or meets held data may also flip checks that have no row here."""
        faults, alarms = self._faults(watch, is_backward=False)
        return _problem({fault for fault in faults if not fault & alarms}, len(watch.logicals))

    def _faults(self, watch: _Watch, is_backward: bool) -> tuple[set[int], int]:
        """The rows of each, and the rows of the flags and of the data that is measured in every round.

        The rows are the logicals, what is known of the gaps' data, each check in even and odd rounds, and the flags.
        """
        (basis, patches, checks, on, logicals), supports = watch, self.hardware.supports
        gaps = {
            joint: gap
            for joint, gap in self.hardware.gaps.items()
            if joint.basis != basis and set(joint.patches) & set(patches)
        }
        reach, opened = union_of(supports, [*checks, *on]), union_of(supports, on)
        held = [qubit for gap in gaps.values() for qubit in gap.data.tolist() if reach >> qubit & 1]
        watched = [*logicals, *_commuting(self.hardware, held, on, checks)]
        data = gf2.set_bits(union_of(watched, range(len(watched))) | union_of(supports, checks))
        gates, is_flag = self._gates_near([*data, *checks], basis), self.kinds == "routing"
        for gap in gaps.values():
            is_flag[gap.checks[other_basis(basis)]] = True
        is_flag[on] = False
        rows, first_flag = (
            dict.fromkeys((qubit for gate in gates for qubit in gate[:2]), 0),
            len(watched) + 2 * len(checks),
        )
        for row, operator in enumerate(watched):
            _mark(rows, operator, row)
        for row, check in zip(count(len(watched), 2), checks):
            rows[check] = 0b11 << row
            _mark(rows, supports[check], row + (not is_backward))
        # A backward round's flag is counted as a forward one's, plus all that a wrong reset of it would flip.
        spread = _carried_back(rows.copy(), gates, set()) if is_backward else rows
        for row, flag in enumerate(sorted({to for _, to, spreads in gates if spreads and is_flag[to]}), first_flag):
            rows[flag] = spread[flag] ^ 1 << row
        faults = set(rows.values())
        _carried_back(rows, gates if is_backward else gates[::-1], faults)
        alarms = sum(1 << row for row in range(len(logicals), len(watched)) if not watched[row] & opened)
        return faults - {0}, alarms | -1 << first_flag

    def _gates_near(self, qubits: list[int], basis: str) -> list[tuple[int, int, bool]]:
        """Each gate's two qubits, and whether a fault on the second before it is one on both after it."""
        first, second = self.kinds[self.gates.T]
        feeds = np.where(first == "routing", (second == basis) | ((second == "data") & (basis == "X")), True)
        sources, targets = np.where(first == basis, self.gates.T, self.gates.T[::-1])
        spreads = feeds & np.isin(sources, qubits)
        is_near = np.isin(self.gates, [*qubits, *targets[spreads]]).all(axis=1)
        return list(zip(*(part[is_near].tolist() for part in (sources, targets, spreads)), strict=True))


def _problem(faults: set[int], logicals: int) -> Problem:
    matrix = gf2.unpack(sorted(faults), max(logicals, max(faults, default=0).bit_length())).T.tocsr()
    return Problem(matrix[logicals:], matrix[:logicals])


def _commuting(hardware: Hardware, held: list[int], on: list[int], checks: list[int]) -> list[int]:
    """Operators on the held data that keep their values, but for the checks among them."""
    supports = [
        gf2.unpack([hardware.supports[check] for check in group], hardware.n)[:, held] for group in (on, checks)
    ]
    is_inside = [hardware.supports[check].bit_count() for check in checks] == np.diff(supports[1].indptr)
    operators = surviving_operators(supports[0], supports[1][np.flatnonzero(is_inside)]) if held else []
    return [sum(1 << held[column] for column in columns) for columns in operators]


def _mark(rows: dict[int, int], operator: int, row: int) -> None:
    for qubit in gf2.set_bits(operator):
        rows[qubit] = rows.get(qubit, 0) | 1 << row


def _carried_back(rows: dict[int, int], gates: list[tuple[int, int, bool]], faults: set[int]) -> dict[int, int]:
    """From the rows that each qubit's Pauli flips after the gates, to those before. Every gate adds its faults."""
    for source, target, spreads in gates:
        faults.add(both := rows[source] ^ rows[target])
        if spreads:
            rows[target] = both
    return rows
