"""Fold, list and lift against the unfolded search and brute force, on models that repeat in time."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dirsearch import Problem, circuit_distance, comparison_code, memory_circuit, solve
from dirsearch.distance.control import Control, Tally
from dirsearch.distance.fold import folding, search
from dirsearch.distance.rules import Rules
from dirsearch.distance.witness import budget
from dirsearch.parity.columns import Columns
from dirsearch.parity.symmetry import find_generators
from tests.distance.test_rules import SEARCH_ONLY

PLAIN = Rules(fold=False, overlaps=False)
PLANTS = ("nothing", "one round", "across rounds", "invisible to the fold")


def repeating_model(seed, plant):
    """A cyclic code with hooks. A fault's checks see it in this round or the next, so the fold is often loose."""
    random = np.random.default_rng(seed)
    size, rounds = random.integers(6, 13), random.integers(2, 5)
    shapes = [{(shift, random.integers(2)) for shift in random.choice(size, 3, replace=False)} for _ in range(2)]
    flips = [1, random.integers(2)]
    for _ in range(random.integers(3)):  # Hooks are sums of two faults, but at other times.
        shift = random.integers(size)
        summed = {check for check, _ in shapes[0]} ^ {(check + shift) % size for check, _ in shapes[1]}
        shapes, flips = [*shapes, {(check, random.integers(2)) for check in summed}], [*flips, flips[0] ^ flips[1]]
    columns = []
    for time, shift, (shape, flip) in (
        (time, shift, kind)
        for time in range(rounds)
        for shift in range(size)
        for kind in zip([*shapes, {(0, 0), (0, 1)}], [*flips, 0], strict=True)
    ):
        columns.append(column := np.zeros(size * (rounds + 1) + 1, int))
        column[[(time + late) * size + (check + shift) % size for check, late in shape]], column[-1] = 1, flip
    stacked, a_round = np.transpose(columns), len(columns) // rounds
    if plant != "nothing":
        chosen = random.choice(a_round if plant == "one round" else len(columns), random.integers(2, 5), replace=False)
        if plant == "invisible to the fold":  # Pairs from one class cancel in the fold.
            chosen = np.concatenate([chosen[:1], chosen[1:2] % a_round, chosen[1:2] % a_round + a_round])
        planted = stacked[:, chosen].sum(axis=1) + (np.arange(len(stacked)) == len(stacked) - 1)
        stacked = np.column_stack([stacked, planted % 2])
    return Problem(stacked[:-1], stacked[-1:])


@settings(max_examples=80)
@given(seed=st.integers(0, 10**6), plant=st.sampled_from(PLANTS))
def test_models_that_repeat_in_time(seed, plant):
    problem = repeating_model(seed, plant)
    assert str(solve(problem, rules=SEARCH_ONLY, jobs=1)) == str(solve(problem, rules=PLAIN, jobs=1))


def settled_by_the_fold(problem, labels, most=8):
    """The weights that the fold settles alone, up to the distance: whether each has a logical error."""
    columns, control, found = Columns.from_problem(problem), Control(), {}
    fold = folding.fold_of(columns, labels(columns))
    if not fold.columns.size or not fold.columns.checks.lengths().all():
        return found
    folded = search.FoldSearch(columns, fold, find_generators(columns, control.poll), SEARCH_ONLY, control)

    def run(level, most_found, most_nodes):
        control.run(level, tally := Tally(), most_found, most_nodes)
        return tally

    for weight in range(1, most + 1):
        try:
            witness = folded.lightest(weight, np.inf, run)
        except search.DoesNotPay:
            break
        found[weight] = witness is not None and problem.is_witness(witness.tolist()) and len(witness)
        if witness is not None:
            break
    return found


@pytest.mark.parametrize("plant", PLANTS)
def test_each_weight_through_the_right_fold_and_through_any_other(plant):
    lifted = 0
    for seed in range(90):
        problem, random = repeating_model(seed, plant), np.random.default_rng(seed)
        true = solve(problem, rules=PLAIN, jobs=1)
        rows = problem.checks.shape[0]
        labels = folding.chains if seed % 3 else lambda _, r=random, n=rows: r.integers(n, size=n)
        found = settled_by_the_fold(problem, labels, 8 if true else 5)
        assert found == {weight: true is not None and weight == true.upper and weight for weight in found}
        lifted += any(found.values())
    assert lifted > 20


@pytest.mark.parametrize(("first", "second", "is_logical"), [*product((2, 3, 5), (2, 3, 4, 5), (False, True))])
def test_a_ring_that_folds_to_a_figure_of_eight_is_never_ruled_out(first, second, is_logical):
    """A cluster search stops at the end of one loop, so it cannot list the whole."""
    size = first + second
    ring = np.eye(size, dtype=int) + np.roll(np.eye(size, dtype=int), 1, axis=0)
    problem = Problem(ring, [np.arange(size) == 0, (np.arange(size) == first) & is_logical])
    found = settled_by_the_fold(problem, lambda _: np.where(np.arange(size) == first, 0, np.arange(size)), size)
    assert found == {weight: weight == size and size for weight in found}


@pytest.mark.parametrize("basis", "XZ")
def test_the_bicycle_circuit_is_proved_through_its_fold(basis):
    circuit = memory_circuit(comparison_code("bicycle", 6), rounds=4, basis=basis)
    found = circuit_distance(circuit, rules=replace(SEARCH_ONLY, brouwer_zimmermann=False), jobs=1)
    assert (str(found), found.solver) == ("6", "fold")


def test_a_time_limit_that_only_the_fold_can_meet_does_not_put_the_proof_off(monkeypatch):
    verdicts, is_out_of_reach = [], budget.is_out_of_reach
    monkeypatch.setattr(Control, "seconds_left", 10.0)
    monkeypatch.setattr(Control, "nodes_a_second", 5e5)
    monkeypatch.setattr(budget, "is_out_of_reach", lambda *given: verdicts.append(is_out_of_reach(*given)))
    found = circuit_distance(memory_circuit(comparison_code("bicycle", 12), rounds=12), jobs=1)
    assert found.exact and found.solver == "fold"
    assert set(verdicts) == {False}
