"""The reference solver, and random problems to try the real one on. It shares no code with the package's solver."""

from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from dirsearch import Problem


def _masks(matrix):
    return [int("".join(map(str, column)) or "0", 2) for column in matrix.toarray().T]


def _rank(vectors):
    basis = []
    for vector in vectors:
        for other in basis:
            vector = min(vector, vector ^ other)
        basis += [vector] if vector else []
    return len(basis)


def lightest_by_brute_force(problem, most=None):
    """All lightest logical errors, by meeting in the middle; empty if none has at most `most` columns."""
    checks, logicals = _masks(problem.checks), _masks(problem.logicals)

    stacked = [syndrome << problem.logicals.shape[0] | flips for syndrome, flips in zip(checks, logicals, strict=True)]
    if _rank(stacked) == _rank(checks):
        return []

    def sums(size):
        for columns in combinations(range(problem.size), size):
            syndrome = flips = 0
            for column in columns:
                syndrome, flips = syndrome ^ checks[column], flips ^ logicals[column]
            yield columns, syndrome, flips

    for weight in range(1, (most or problem.size) + 1):
        halves = {}
        for columns, syndrome, flips in sums(weight // 2):
            halves.setdefault(syndrome, []).append((columns, flips))
        found = [
            low + high
            for high, syndrome, flips in sums(weight - weight // 2)
            for low, other_flips in halves.get(syndrome, ())
            if flips != other_flips and (not low or low[-1] < high[0])
        ]
        if found:
            return sorted(found)
    return []


def brute_force(problem, most=None):
    errors = lightest_by_brute_force(problem, most)
    return len(errors[0]) if errors else None


def _random_columns(random, rows, columns, degrees):
    matrix = np.zeros((rows, columns), np.uint8)
    for column in range(columns):
        matrix[random.choice(rows, min(rows, random.choice(degrees)), replace=False), column] = 1
    return matrix


def circulants(random, size, rows, columns):
    def block():
        shifts = random.choice(size, random.integers(1, 3), replace=False)
        return sum(np.roll(np.eye(size, dtype=np.uint8), shift, axis=1) for shift in shifts)

    return np.block([[block() for _ in range(columns)] for _ in range(rows)])


def random_problem(seed):
    """Sparse, dense, graphlike, symmetric or circuit-like. L is sparse or dense, so it often lacks H's symmetry."""
    random = np.random.default_rng(seed)
    kind, rows = seed % 6, random.integers(3, 14)
    if kind < 3:
        degrees = [(1, 2, 2, 2), (2, 3, 3, 4), (0, 3, 5, 6, 7)][kind]
        checks = _random_columns(random, rows, rows + random.integers(0, 8), degrees)
    elif kind == 3:
        checks = circulants(random, random.integers(3, 8), 2, 3)
    elif kind == 4:
        checks = circulants(random, random.integers(4, 11), 1, 2)
    else:
        checks = _random_columns(random, rows, rows + 2, (2, 3))
    logicals = random.random((random.integers(1, 4), checks.shape[1])) < random.choice([0.1, 0.5])
    if kind == 3 and seed % 4 == 1:  # Whole blocks, which keep the symmetry.
        logicals = np.repeat(random.random((2, 3)) < 0.5, checks.shape[1] // 3, axis=1)
    stacked = np.vstack([checks, logicals]).astype(np.uint8)
    if kind == 5:  # Sums of columns give short trivial solutions, like the hooks of a circuit.
        picks = [random.choice(stacked.shape[1], random.integers(1, 4), replace=False) for _ in range(8)]
        stacked = np.column_stack([stacked, *(stacked[:, pick].sum(axis=1) % 2 for pick in picks)])
    return Problem(stacked[: len(checks)], stacked[len(checks) :])


problems = st.integers(0, 10**6).map(random_problem)
