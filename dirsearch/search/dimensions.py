"""k on many tori at once. Where a torus's translations form a cyclic group, it is a gcd of polynomials."""

import math

import numpy as np

from dirsearch.base.jit import inlined, kernel
from dirsearch.geometry.layout import layout_translations
from dirsearch.geometry.word import Word
from dirsearch.search import matrices


def logical_counts(word: Word, layout: int, sides: np.ndarray) -> np.ndarray:
    """k on each sound torus (a, b, c)."""
    (ux, uy), (vx, vy) = layout_translations(layout)
    to_steps = np.array([[vy, -uy], [-vx, ux]])  # From a vector to four times its steps along the translations.
    offsets = np.array(word.offsets)
    steps = (offsets - offsets[0]) @ to_steps
    lattices = np.stack([sides[:, [0, 0]] * (1, 0), sides[:, 1:]], axis=1) @ to_steps // 4
    counts = _cyclic_counts(steps // 4, (steps % 4).any(axis=1), lattices)
    counts[counts < 0] = matrices.logical_counts(offsets, layout, sides[counts < 0])
    return counts


@kernel
def _cyclic_counts(steps: np.ndarray, halves: np.ndarray, lattices: np.ndarray) -> np.ndarray:
    """2 deg gcd(f, g, z^N + 1), or -1 if the N translations are not cyclic.

    The data qubits form two orbits, and f and g say which qubits of each a check meets.
    """
    counts = np.full(len(lattices), -1)
    for index in range(len(lattices)):
        p, q, r, s = lattices[index, 0, 0], lattices[index, 0, 1], lattices[index, 1, 0], lattices[index, 1, 1]
        if math.gcd(math.gcd(p, q), math.gcd(r, s)) > 1:
            continue
        order, along, across = abs(p * s - q * r), s, -r
        while math.gcd(math.gcd(along, across), order) > 1:  # Each such pair of powers of z makes both sides 1.
            along, across = along - q, across + p
        rows = np.zeros((3, order + 1), np.uint8)
        for at in range(len(steps)):
            rows[np.int64(halves[at]), (along * steps[at, 0] + across * steps[at, 1]) % order] ^= 1
        rows[2, 0] = rows[2, order] = 1
        counts[index] = 2 * _degree(rows[_gcd(rows, _gcd(rows, 0, 1), 2)], order)
    return counts


@inlined
def _gcd(rows: np.ndarray, first: int, second: int) -> int:
    """Euclid's algorithm over GF(2), on two rows. Returns the one that is left holding their gcd."""
    high, low = _degree(rows[first], rows.shape[1] - 1), _degree(rows[second], rows.shape[1] - 1)
    while low >= 0:
        while high >= low:
            top, divisor = rows[first, high - low :], rows[second]
            for power in range(low + 1):
                top[power] ^= divisor[power]
            high = _degree(rows[first], high)
        first, second, high, low = second, first, low, high
    return first


@inlined
def _degree(polynomial: np.ndarray, most: int) -> int:
    while most >= 0 and not polynomial[most]:
        most -= 1
    return most
