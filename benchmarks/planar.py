"""Planar and concatenated codes, with their rows and columns shuffled."""

import numpy as np
from scipy import sparse

import dirsearch as ds


def colour_checks(d: int) -> np.ndarray:
    """The triangular 6.6.6 colour code. Every third point of a triangular lattice is a face."""
    side = 3 * (d - 1) // 2
    points = [(x, y) for y in range(side + 1) for x in range(side + 1 - y)]
    qubits = [point for point in points if (point[0] - point[1]) % 3 != 1]
    steps = {(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)}
    return np.array([[(a - x, b - y) in steps for a, b in qubits] for x, y in points if (x - y) % 3 == 1], np.uint8)


def steane_checks(levels: int) -> np.ndarray:
    """The Steane code within itself. Each level's checks act on the lightest logical operators of the one below."""
    hamming, checks, logical = (
        (np.arange(1, 8) >> np.arange(3)[:, None]) & 1,
        np.zeros((0, 1), int),
        np.ones((1, 1), int),
    )
    for _ in range(levels):
        checks = np.vstack([np.kron(np.eye(7, dtype=int), checks), np.kron(hamming, logical)])
        logical = np.kron([[1, 1, 1, 0, 0, 0, 0]], logical)
    return checks


def shuffled(*matrices: np.ndarray, seed: int = 0) -> list[sparse.csr_array]:
    random = np.random.default_rng(seed)
    order = random.permutation(matrices[0].shape[1])
    return [sparse.csr_array(one)[random.permutation(one.shape[0])][:, order] for one in matrices]


def code_of(name: str, seed: int = 0) -> ds.CSSCode:
    """`colour:D`, `steane:LEVELS` or the id of a code."""
    family, _, size = name.partition(":")
    if family in ("colour", "steane"):
        checks = (colour_checks if family == "colour" else steane_checks)(int(size))
        return ds.CSSCode(*shuffled(checks, checks, seed=seed))
    code = ds.code_from_id(name)
    return ds.CSSCode(*shuffled(code.hx, code.hz, seed=seed))
