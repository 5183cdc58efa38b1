"""Sweeps and sliding, against searches that use neither."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.analysis.distances import circuit_problems
from dirsearch.distance import tuning
from dirsearch.distance.rules import Rules
from dirsearch.distance.sweep.search import SweepSearch
from dirsearch.parity.columns import Columns
from dirsearch.parity.sliding import columns_that_stop_a_slide

PLAIN = Rules(sweep=False, sliding=False, trellis=False)
EAGER = Rules(eager=True, witnesses=False, graphlike=False, brouwer_zimmermann=False, symmetry=False, fold=False)


def banded(seed):
    """Local faults, some of which are sums of two others, so that exchanges have work to do."""
    random = np.random.default_rng(seed)
    rows = np.zeros((27, 44), np.uint8)
    for column in rows.T:
        column[(random.integers(26) + random.integers(9, size=random.integers(2, 6))) % 26] = 1
    rows[-1] = random.random(44) < 0.3
    rows = np.hstack([rows, rows[:, random.integers(44, size=5)] ^ rows[:, random.integers(44, size=5)]])
    return ds.Problem(rows[:-1], rows[-1:])


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), tail=st.sampled_from([1, 2]), jobs=st.integers(1, 2))
def test_a_sweep_finds_the_distance(seed, tail, jobs):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SweepSearch, "_cheapest", lambda _, weight: (30_000, min(tail, weight - 3)))
        patch.setattr(tuning, "SWEEP_STEPS_A_SLICE", 500)
        found = ds.solve(banded(seed), rules=EAGER, jobs=jobs)
    assert str(found) == str(ds.solve(banded(seed), rules=PLAIN, jobs=1))


def test_auto_sweeps_a_patch_and_its_search_alone_finds_a_witness(monkeypatch):
    weights, level = [], SweepSearch.level
    monkeypatch.setattr(SweepSearch, "level", lambda self, weight: weights.append(weight) or level(self, weight))
    problems = circuit_problems(ds.code_from_id("NE3S3E3N:3:1,1,1,9:0,1,0,10"))
    assert str(ds.solve(problems, rules=Rules(witnesses=False), jobs=1)) == "7"
    assert {6, 7} <= set(weights)


def repeated(seed, rounds=7, width=5):
    """The same faults in each round, and a few odd ones near the end."""
    random, columns = np.random.default_rng(seed), []
    shapes = [(random.choice(2 * width, random.integers(2, 5), replace=False), random.random() < 0.3) for _ in range(7)]
    faults = [(rows + width * time, flips) for time in range(rounds - 1) for rows, flips in shapes]
    faults += [(width * rounds - 1 - random.choice(2 * width, 3, replace=False), True) for _ in range(seed % 3)]
    for rows, flips in faults:
        columns.append([*np.isin(np.arange(width * rounds), rows), flips])
    return ds.Problem(np.array(columns).T[:-1], np.array(columns).T[-1:])


@settings(max_examples=120)
@given(seed=st.integers(0, 10**6))
def test_sliding_keeps_the_distance(seed):
    rules = replace(EAGER, sweep=False, rounds=False)
    assert str(ds.solve(repeated(seed), rules=rules, jobs=1)) == str(ds.solve(repeated(seed), rules=PLAIN, jobs=1))


def test_only_the_first_round_and_the_odd_faults_stop_a_slide():
    columns = Columns.from_problem(repeated(0)).without_empty_rows()
    assert np.flatnonzero(columns_that_stop_a_slide(columns)).tolist() == list(range(7))
