"""One round that stands for all the rounds of an operation, or of idling. docs/logic.md proves that it may.

Only one Pauli on each qubit matters to the checks of one basis: the other basis on data, Z on the ancillas of that
basis, and X on the rest. So a fault's rows are found by carrying one integer for each qubit back through the gates.
"""

from itertools import count

import numpy as np

from dirsearch.base import gf2
from dirsearch.circuits.survivors import surviving_operators
from dirsearch.codes.css import other_basis
from dirsearch.logic.floor import Floor, union_of
from dirsearch.logic.staircase import Operation
from dirsearch.logic.surgery import Surgery
from dirsearch.parity.problem import Problem


class Folding:
    """Qubits have their numbers as travellers, and routing qubits come after the others."""

    def __init__(self, floor: Floor) -> None:
        self.floor, (positions, (forward, backward)) = floor, floor.extraction()
        holders, gates = np.zeros(len(positions), np.int64), []
        holders[[*backward.data_after, *forward.ancillas_before, *forward.routing_before]] = np.arange(len(positions))
        for layer in forward.layers:
            pairs = np.array([qubit for _, targets in layer for qubit in targets], np.int64).reshape(-1, 2)
            gates.append(holders[pairs])
            holders[pairs] = holders[pairs[:, ::-1]]
        self.gates = np.vstack(gates)  # An ancilla or a routing qubit, and then its partner.
        counts = [floor.n, *(floor.checks(basis).shape[0] for basis in "XZ"), len(forward.routing_before)]
        self.kinds = np.repeat(["data", "X", "Z", "routing"], counts)

    def of_idling(self, surgery: Surgery, patch: int, basis: str) -> Problem:
        """Its logical errors flip a logical operator of this basis."""
        checks = self.floor.patches[patch].checks[basis].tolist()
        return self._problem(basis, (patch,), checks, [], surgery.slots[patch][basis])

    def of_operation(self, surgery: Surgery, operation: Operation) -> Problem:
        """Its logical errors flip a product of the other basis that the operation should leave alone."""
        (basis, patches), switching, floor = operation.joint, surgery.switching(operation), self.floor
        basis, k, gap = other_basis(basis), floor.tiles.k, floor.gaps[operation.joint]
        regions = [gap, *(floor.patches[patch] for patch in patches)]
        checks = [check for region in regions for check in region.checks[basis].tolist()]
        duals = [dual for patch in patches for dual in surgery.slots[patch][basis]]
        dressed = [dual ^ byproduct for dual, byproduct in zip(duals, switching.byproducts, strict=True)]
        kept = gf2.Span([gf2.overlaps(1 << slot % k, operation.products) for slot in range(len(duals))]).relations
        return self._problem(basis, patches, checks, switching.on, [gf2.sum_of(dressed, one) for one in kept])

    def _problem(
        self, basis: str, patches: tuple[int, ...], checks: list[int], on: list[int], logicals: list[int]
    ) -> Problem:
        """The rows are the logicals, what is known of the gaps' data, each check in even and odd rounds, and flags."""
        floor, sides = self.floor, [joint for joint in self.floor.joints if set(joint.patches) & set(patches)]
        reach = union_of(floor.supports, [*checks, *on])
        held = [q for joint in sides if joint.basis != basis for q in floor.gaps[joint].data.tolist() if reach >> q & 1]
        watched = [*logicals, *_commuting(floor, held, on, checks)]
        sources = {q: 0 for row in (*watched, *map(floor.supports.__getitem__, checks)) for q in gf2.set_bits(row)}
        gates, columns = self._gates_near([*sources, *checks], basis), set[int]()
        is_flag = self.kinds == "routing"
        for joint in sides:
            is_flag[floor.gaps[joint].checks[joint.basis]] = joint.basis != basis
        is_flag[on] = False
        flags = dict(zip(sorted({to for _, to, spreads in gates if spreads and is_flag[to]}), count(), strict=False))
        first_flag = len(watched) + 2 * len(checks)
        for is_backward in (False, True):
            ends = dict.fromkeys((qubit for gate in gates for qubit in gate[:2]), 0)
            for row, operator in enumerate(watched):
                _mark(ends, operator, row)
            for row, check in zip(count(len(watched), 2), checks):
                ends[check] = 0b11 << row
                _mark(ends, floor.supports[check], row + (not is_backward))
            order = gates if is_backward else gates[::-1]
            # A backward round's flag is counted as a forward one's, plus all that a wrong reset of it would flip.
            spread = _carried_back(ends.copy(), order, set()) if is_backward else dict.fromkeys(flags, 0)
            ends |= {qubit: spread[qubit] ^ 1 << first_flag + flag for qubit, flag in flags.items()}
            columns.update(ends.values())
            _carried_back(ends, order, columns)
        matrix = gf2.unpack(sorted(columns - {0}), first_flag + len(flags)).T.tocsr()
        return Problem(matrix[len(logicals) :], matrix[: len(logicals)])

    def _gates_near(self, qubits: list[int], basis: str) -> list[tuple[int, int, bool]]:
        """Each gate's two qubits, and whether a fault on the second before it is one on both after it."""
        first, second = self.kinds[self.gates.T]
        feeds = np.where(first == "routing", (second == basis) | ((second == "data") & (basis == "X")), True)
        sources, targets = np.where(first == basis, self.gates.T, self.gates.T[::-1])
        spreads = feeds & np.isin(sources, qubits)
        is_near = np.isin(self.gates, [*qubits, *targets[spreads]]).all(axis=1)
        return list(zip(*(part[is_near].tolist() for part in (sources, targets, spreads)), strict=True))


def _commuting(floor: Floor, held: list[int], on: list[int], checks: list[int]) -> list[int]:
    """Operators on the held data that keep their values, but for the checks among them."""
    supports = [gf2.unpack([floor.supports[check] for check in group], floor.n)[:, held] for group in (on, checks)]
    is_inside = [floor.supports[check].bit_count() for check in checks] == np.diff(supports[1].indptr)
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
