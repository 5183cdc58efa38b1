from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dirsearch import ClassicalCode, SubsystemCode, code_distance, sector_distance, solve


@settings(max_examples=150)
@given(seed=st.integers(0, 10**6), is_css=st.booleans())
def test_the_dressed_distance_against_every_operator(seed, is_css):
    random, n = np.random.default_rng(seed), 5
    gauge = random.integers(2, size=(random.integers(2, 7), 2 * n))
    if is_css:
        gauge[::2, :n] = gauge[1::2, n:] = 0
    group = np.array(list(product((0, 1), repeat=len(gauge)))) @ gauge % 2
    centre = group[~(group @ np.roll(gauge, n, axis=1).T % 2).any(axis=1)]
    operators, members = np.array(list(product((0, 1), repeat=2 * n))), set(map(tuple, group))
    commuting = operators[~(operators @ np.roll(centre, n, axis=1).T % 2).any(axis=1)]
    dressed = [row for row in commuting if tuple(row) not in members]
    code = SubsystemCode(gauge[:, :n], gauge[:, n:])
    assert 4**code.k * len(members) == len(commuting)
    for found, rows in (
        (code_distance(code), dressed),
        (sector_distance(code, "X"), [row for row in dressed if not row[n:].any()]),
    ):
        assert (found and found.upper) == min(((row[:n] | row[n:]).sum() for row in rows), default=None)


@given(seed=st.integers(0, 10**6))
def test_a_classical_distance_against_every_word(seed):
    checks = np.random.default_rng(seed).integers(2, size=(4 + seed % 6, 9))
    words = np.array(list(product((0, 1), repeat=9)))[1:]
    weights = words[~(words @ checks.T % 2).any(axis=1)].sum(axis=1)
    found = solve(code := ClassicalCode(checks))
    assert (2**code.k, found and found.upper) == (len(weights) + 1, min(weights, default=None))


def test_both_memories_apart(cli):
    found = cli("distance NE3N:filler --circuit --sectors --json").json()
    values = [(found[name]["upper"], found[name]["sector"]) for name in ("d_x", "d_z", "d_circ_x", "d_circ_z")]
    assert values == [(6, "X"), (6, "Z"), (5, "X"), (5, "Z")]
