"""Rounds of syndrome extraction: which qubits are where, and which gates act on them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dirsearch.circuits.text import instruction
from dirsearch.codes.comparison import ScheduledCode
from dirsearch.codes.css import BASES
from dirsearch.codes.directional import DirectionalCode


class Round(NamedTuple):
    """Ancillas are listed X checks first. Each layer is stim text."""

    ancillas_before: list[int]
    layers: list[str]
    ancillas_after: list[int]
    data_after: list[int]


class Extraction(NamedTuple):
    """Each qubit's position, and rounds that repeat in turn. After the last, every qubit is back at its start."""

    positions: list[tuple[int, int]]
    cycle: tuple[Round, ...]


def directional_extraction(code: DirectionalCode) -> Extraction:
    """The word forwards and then backwards, in CXSWAP and CZSWAP gates. Qubit numbers are sites of the torus."""
    ancillas = np.concatenate([code.check_points(basis) for basis in BASES])

    def sites(points: np.ndarray) -> list[int]:
        return code.torus.site(*points.reshape(-1, 2).T).tolist()

    def layer(move: np.ndarray) -> str:
        return "\n".join(
            instruction(f"C{basis}SWAP", sites(code.check_points(basis)[:, None] + move)) for basis in BASES
        )

    def round_along(shifts: np.ndarray) -> Round:
        layers = [layer(np.array(move)) for move in pairwise(shifts)]
        # The data qubits move opposite to the ancillas.
        return Round(
            sites(ancillas + shifts[0]), layers, sites(ancillas + shifts[-1]), sites(code.data_points - shifts[-1])
        )

    forwards = np.cumsum([(0, 0), *code.word.steps], axis=0)
    positions = [code.torus.point(site) for site in range(code.torus.area)]
    return Extraction(positions, (round_along(forwards), round_along(forwards[::-1])))


def scheduled_extraction(code: ScheduledCode) -> Extraction:
    """One round in CX and CZ gates. The data qubits are numbered first."""
    points = np.concatenate([code.data_points, *(code.check_points(basis) for basis in BASES)])
    first_ancilla = {"X": code.n, "Z": code.n + code.hx.shape[0]}
    schedules = {basis: code.schedule(basis) for basis in BASES}

    def gates(basis: str, layer: int) -> str:
        partners = enumerate(schedules[basis][:, layer].tolist(), first_ancilla[basis])
        pairs = [f"{ancilla} {qubit}" for ancilla, qubit in partners if qubit >= 0]
        return instruction("C" + basis, pairs) if pairs else ""

    layers = ["\n".join(gates(basis, layer) for basis in BASES) for layer in range(schedules["X"].shape[1])]
    ancillas = list(range(code.n, len(points)))
    return Extraction([(x, y) for x, y in points.tolist()], (Round(ancillas, layers, ancillas, list(range(code.n))),))
