"""Many rounds proved on one, against the search of the whole circuit."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import dirsearch as ds
from dirsearch.analysis.distances import circuit_problems, memory_distance
from dirsearch.distance import parts
from dirsearch.distance.rules import Rules
from dirsearch.parity.columns import Columns
from dirsearch.parity.reduce import reduced_parts
from dirsearch.parity.rounds import OneRound, fold_to_one_round
from tests.brute_force import brute_force, problems
from tests.codes.test_patch import SMALL, patches

WHOLE = Rules(rounds=False)


def fold(problem):
    (part,) = reduced_parts(Columns.from_problem(problem))
    return fold_to_one_round(part.columns)


@settings(max_examples=15)
@given(code=patches(), basis=st.sampled_from("XZ"), rounds=st.integers(2, 4))
def test_patches(code, basis, rounds):
    assume(code.logicals("X").shape[0])
    long = circuit_problems(code, rounds, basis)[basis]
    found = memory_distance(code, basis, rounds=rounds, jobs=1)
    assert str(found) == str(ds.solve(long, jobs=1, rules=WHOLE))
    assert long.is_witness(found.witness)


@pytest.mark.parametrize(("name", "rounds"), [(SMALL, 3), ("N3ES3EN3:3:1,0,0,4:0,1,0,6", 4), ("N2E3N2:1:12,6,8", 5)])
@pytest.mark.parametrize("basis", "XZ")
def test_a_bare_directional_circuit_folds_to_the_size_of_one_round(name, rounds, basis):
    long, short = (
        circuit_problems(ds.memory_circuit(ds.code_from_id(name), rounds=r, basis=basis))[None] for r in (rounds, 1)
    )
    assert (
        reduced_parts(fold(long).columns)[0].columns.size == reduced_parts(Columns.from_problem(short))[0].columns.size
    )


def test_a_schedule_that_never_runs_backwards_does_not_fold():
    long = circuit_problems(ds.code_from_id("bicycle:6"), 3, "X")["X"]
    assert (fold(long), str(ds.solve(long, jobs=1))) == (None, "6")


@pytest.mark.parametrize("name", [SMALL, "NE3N:filler"])
@pytest.mark.parametrize("seed", range(6))
def test_a_planted_fault_is_not_lost(name, seed):
    """It completes two faults, of any rounds, to a logical error."""
    long = circuit_problems(ds.code_from_id(name), 3, "X")["X"]
    stacked = sparse.vstack([long.checks, long.logicals], format="csc")
    planted = stacked[:, np.random.default_rng(seed).choice(long.size, 2)].toarray().sum(axis=1)
    planted[-1] += 1
    stacked = sparse.hstack([stacked, planted[:, None]], format="csr")
    problem = ds.Problem(stacked[: long.checks.shape[0]], stacked[long.checks.shape[0] :])
    assert ds.solve(problem, jobs=1).upper == ds.solve(problem, jobs=1, rules=WHOLE).upper <= 3


@settings(max_examples=150)
@given(base=problems, rounds=st.integers(2, 4), seed=st.integers(0, 99))
def test_repeated_rounds_with_stray_faults_against_brute_force(base, rounds, seed):
    height, random = base.checks.shape[0], np.random.default_rng(seed)
    links = np.kron(np.eye(rounds + 1, rounds) + np.eye(rounds + 1, rounds, -1), np.eye(height))
    checks = np.hstack([np.kron(np.eye(rounds + 1), base.checks.toarray()), links])
    logicals = np.hstack(
        [np.tile(base.logicals.toarray(), rounds + 1), np.zeros((base.logicals.shape[0], links.shape[1]))]
    )
    strays = random.random((len(checks) + len(logicals), seed % 3)) < 0.06
    stacked = np.hstack([np.vstack([checks, logicals]), strays])
    problem = ds.Problem(stacked[: len(checks)], stacked[len(checks) :])
    found = ds.solve(problem, jobs=1, max_weight=4)
    assert (found.upper if found and found.lower <= 4 else None) == brute_force(problem, most=4)


@pytest.mark.parametrize("solver", ["auto", "cluster", "cpsat"])
def test_a_loose_fold_hands_over_to_the_long_part(tmp_path, monkeypatch, solver):
    rings = [np.eye(size, dtype=int) + np.roll(np.eye(size, dtype=int), 1, axis=1) for size in (7, 3)]
    long, short = (ds.Problem(ring, np.arange(len(ring)) == 0) for ring in rings)
    fold = OneRound(Columns.from_problem(short), np.arange(3), False, None, np.arange(7))
    monkeypatch.setattr(parts, "fold_to_one_round", lambda _: fold)
    for most in (2, 4, None, None):
        found = ds.solve(long, checkpoint=tmp_path / "proof.json", max_weight=most, jobs=1, solver=solver)
        assert (most or 6) < found.lower <= 7
    assert (str(found), long.is_witness(found.witness)) == ("7", True)


def test_a_folded_witness_is_lifted_through_other_faults_of_its_columns(monkeypatch):
    """The first three columns are no cycle. Column 3 folds as column 2 does, and closes one."""
    long = ds.Problem([[1, 1, 0, 0, 0], [0, 1, 1, 1, 0], [1, 0, 1, 1, 0], [0, 0, 1, 0, 1]], [[1, 0, 0, 0, 0]])
    short = Columns.from_problem(ds.Problem(long.checks[:3, :3], [[1, 0, 0]]))
    fold = OneRound(short, np.arange(3), False, None, np.array([0, 1, 2, 2, 3]))
    monkeypatch.setattr(parts, "fold_to_one_round", lambda _: fold)
    monkeypatch.setattr(parts.StandIn, "hand_over_if_loose", lambda self: None)
    found = ds.solve(long, upper_only=True, time_limit=5, jobs=1)
    assert (found.witness, found.exact) == ((0, 1, 3), True)


@pytest.mark.parametrize("name", [SMALL, "NE3N:filler"])
def test_a_checkpoint_under_the_name_of_one_round_goes_on(tmp_path, name):
    """Release 0.2.0 saved a long memory's proof so."""
    code, path = ds.code_from_id(name), tmp_path / "proof.json"
    saved = ds.solve(circuit_problems(code, 1), checkpoint=path, jobs=1)
    assert str(ds.circuit_distance(code, rounds=3, checkpoint=path, time_limit=0)) == str(saved)
    assert str(ds.circuit_distance(code, rounds=3, checkpoint=path, time_limit=0)) == str(saved)
