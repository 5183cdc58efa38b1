"""Many rounds proved on one, against the search of the whole circuit."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import dirsearch as ds
from dirsearch.analysis.distances import circuit_problems, memory_distance
from dirsearch.analysis.one_round import OneRound, fold_to_one_round, solve_on_one_round
from dirsearch.circuits.memory import detector_layout
from tests.codes.test_patch import SMALL, patches


def fold(code, basis, rounds, long=None):
    long = long or circuit_problems(code, rounds, basis)[basis]
    short = circuit_problems(code, 1, basis)[basis]
    return fold_to_one_round(long, detector_layout(code, basis, rounds), short, detector_layout(code, basis, 1))


@settings(max_examples=15)
@given(code=patches(), basis=st.sampled_from("XZ"), rounds=st.integers(2, 4))
def test_patches(code, basis, rounds):
    assume(code.logicals("X").shape[0])
    long = circuit_problems(code, rounds, basis)[basis]
    found = memory_distance(code, basis, rounds=rounds, jobs=1)
    assert str(found) == str(ds.solve(long, jobs=1))
    assert long.is_witness(found.witness)


@pytest.mark.parametrize(("name", "rounds"), [(SMALL, 3), ("N3ES3EN3:3:1,0,0,4:0,1,0,6", 4), ("N2E3N2:1:12,6,8", 5)])
@pytest.mark.parametrize("basis", "XZ")
def test_directional_circuits_fold(name, rounds, basis):
    assert fold(ds.code_from_id(name), basis, rounds) is not None


def test_a_schedule_that_never_runs_backwards_does_not_fold():
    code = ds.code_from_id("bicycle:6")
    assert (fold(code, "X", 3), str(ds.circuit_distance(code, rounds=3, jobs=1))) == (None, "6")


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_fault_stops_the_fold(seed):
    """It completes two faults, of any rounds, to a logical error."""
    code = ds.code_from_id(SMALL)
    long = circuit_problems(code, 3, "X")["X"]
    stacked = sparse.vstack([long.checks, long.logicals], format="csc")
    planted = stacked[:, np.random.default_rng(seed).choice(long.size, 2)].toarray().sum(axis=1)
    planted[-1] += 1
    stacked = sparse.hstack([stacked, planted[:, None]], format="csr")
    assert fold(code, "X", 3, ds.Problem(stacked[: long.checks.shape[0]], stacked[long.checks.shape[0] :])) is None


@pytest.mark.parametrize(("most", "expected"), [(None, "5"), (2, ">=3")])
def test_a_witness_that_does_not_unfold_proves_nothing(tmp_path, most, expected):
    rings = [np.eye(size, dtype=int) + np.roll(np.eye(size, dtype=int), 1, axis=1) for size in (5, 3)]
    long, short = (ds.Problem(ring, np.arange(len(ring)) == 0) for ring in rings)
    folds = {"X": OneRound(short, np.array([0, 1, 2, -1, -1]), np.arange(3))}
    options = {"witnesses": [], "checkpoint": tmp_path / "proof.json", "max_weight": most, "jobs": 1}
    for _ in range(2):
        found = solve_on_one_round({"X": long}, folds, options)
        assert str(found) == expected or (most and str(found) == "5")
        assert found.witness is None or long.is_witness(found.witness)


def test_a_checkpoint_of_the_whole_circuit_goes_on(tmp_path):
    code, path = ds.family_code("NE3N", "filler"), tmp_path / "proof.json"
    assert ds.solve(circuit_problems(code, 3), checkpoint=path, max_weight=2).lower >= 3
    assert str(ds.circuit_distance(code, rounds=3, checkpoint=path)) == "5"
