"""Every rule and reduction against brute force, alone and together."""

from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from dirsearch import DirectionalCode, Problem, enumerate_codes, enumerate_words, solve
from dirsearch.analysis.distances import circuit_problems, sector_problem
from dirsearch.base.vectors import VECTOR_BITS
from dirsearch.distance.cluster.overlaps import incidence_of
from dirsearch.distance.columns import Columns
from dirsearch.distance.listing import list_errors
from dirsearch.distance.rules import Rules
from tests.brute_force import brute_force, lightest_by_brute_force, problems, random_problem

NAMES = [field.name for field in fields(Rules) if field.name != "eager"]
NO_RULES = Rules(**dict.fromkeys(NAMES, False), eager=True)
# With no witness found early, the search itself must find one: a rule that cuts too much then shows.
SEARCH_ONLY = Rules(eager=True, witnesses=False, graphlike=False, brouwer_zimmermann=False)


def distance(problem, rules, **options):
    found = solve(problem, rules=rules, jobs=1, **options)
    assert found is None or found.exact
    return found and found.upper


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=60)
@given(problem=problems)
def test_each_rule_alone(name, problem):
    assert distance(problem, replace(NO_RULES, **{name: True})) == brute_force(problem)


@settings(max_examples=250)
@given(problem=problems, switches=st.lists(st.booleans(), min_size=len(NAMES), max_size=len(NAMES)))
def test_rules_together(problem, switches):
    expected = brute_force(problem)
    for rules in (Rules(), SEARCH_ONLY, Rules(**dict(zip(NAMES, switches, strict=True)), eager=True)):
        assert distance(problem, rules) == expected


@settings(max_examples=200)
@given(problem=problems)
def test_the_list_of_lightest_errors_is_complete(problem):
    if expected := lightest_by_brute_force(problem):
        assert list_errors(problem, len(expected[0]), jobs=1, rules=SEARCH_ONLY) == expected


@settings(max_examples=60)
@given(problem=problems)
def test_integer_programs_agree(problem):
    rules = Rules(witnesses=False)
    answers = {distance(problem, rules, solver=solver) for solver in ("cluster", "cpsat", "cbc")}
    assert answers == {brute_force(problem)}


@settings(max_examples=100)
@given(first=problems, second=problems, seed=st.integers(0, 99))
def test_faults_that_mix_two_problems(first, second, seed):
    """Like Y errors. Dropping some plain faults must stop the mixed ones from being split."""
    random = np.random.default_rng(seed)
    checks = sparse.block_diag([first.checks, second.checks]).toarray()
    stacked = np.vstack([checks, sparse.block_diag([first.logicals, second.logicals]).toarray()])
    mixed = (
        stacked[:, random.integers(first.size, size=4)] ^ stacked[:, first.size + random.integers(second.size, size=4)]
    )
    stacked = np.hstack([stacked[:, random.random(stacked.shape[1]) < (0.8 if seed % 2 else 1)], mixed])
    problem = Problem(stacked[: len(checks)], stacked[len(checks) :])
    if expected := brute_force(problem, most=5):
        assert distance(problem, SEARCH_ONLY) == expected


@settings(max_examples=100)
@given(seed=st.integers(0, 10**6))
def test_sectors_with_one_h_and_different_l_are_not_merged(seed):
    first = random_problem(6 * seed + 3)
    second = Problem(first.checks, np.random.default_rng(seed).random((1, first.size)) < 0.2)
    expected = min(filter(None, map(brute_force, (first, second))), default=None)
    assert distance({"X": first, "Z": second}, SEARCH_ONLY) == expected


@pytest.mark.parametrize("size", [63, 64, 65, 127, 128, 129])
@pytest.mark.parametrize("rules", [Rules(), SEARCH_ONLY, Rules(eager=True, witnesses=False)])
def test_sizes_around_a_word(size, rules):
    random = np.random.default_rng(size)
    for rows, columns in ((size, size + 6), (size - 6, size)):
        checks = random.random((rows, columns)) < 3 / rows
        planted = random.choice(columns - 1, 3, replace=False)
        checks[:, -1] = checks[:, planted].sum(axis=1) % 2
        logicals = np.vstack([checks[random.integers(rows, size=size - 1)], np.arange(columns) == columns - 1])
        problem = Problem(checks, logicals)
        assert distance(problem, rules) == brute_force(problem, most=4)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_heavy_columns_on_long_rows(seed):
    """Columns of up to 16 checks, and rows of more than 64 columns, with a planted logical error."""
    random = np.random.default_rng(seed)
    starts = np.sort(random.integers(0, 10, 90) * random.integers(0, 2, 90) * 8)
    checks = (np.abs(np.arange(90)[:, None] - starts - 8) < 10) & (random.random((90, 90)) < 0.6)
    checks[0] |= random.random(90) < 0.8
    checks[:, -1] = checks[:, random.choice(89, 3, replace=False)].sum(axis=1) % 2
    problem = Problem(checks, np.arange(90) == 89)
    assert distance(problem, SEARCH_ONLY) == brute_force(problem)


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_overlaps_scan_every_block_that_has_a_column_of_the_degree(seed):
    random = np.random.default_rng(seed)
    checks = random.random((12, 700)) < np.sort(random.random(700) ** 2)[::-1]
    reach = incidence_of(Columns.from_problem(Problem(checks, np.arange(700) == 0)), is_used=True).reach
    assert (np.arange(700) // VECTOR_BITS < reach[checks.sum(axis=0)]).all()


@pytest.mark.parametrize("count", [54, 63, 64, 65, 128])
def test_dense_logicals_that_are_mostly_trivial(count):
    for seed in range(10):
        base = random_problem(6 * seed + 3)
        mixes = np.random.default_rng(seed).integers(2, size=(count, base.checks.shape[0]))
        problem = Problem(base.checks, sparse.vstack([base.logicals, sparse.csr_array(mixes @ base.checks)]))
        assert distance(problem, Rules(eager=True)) == brute_force(base)


def test_a_long_logical_error_passes_the_packing_limit():
    ring = np.eye(150, dtype=np.uint8) + np.roll(np.eye(150, dtype=np.uint8), 1, axis=1)
    assert distance(Problem(ring, np.arange(150) == 0), SEARCH_ONLY) == 150


def test_directional_codes_and_circuits_with_and_without_the_rules():
    codes = [code for word in enumerate_words(8) for code in enumerate_codes(word, 56) if code.k and code.n > 30]
    for index in np.random.default_rng(1).choice(len(codes), 60, replace=False):
        code = DirectionalCode(codes[index].word, codes[index].torus, codes[index].layout)
        for problem in (sector_problem(code, "Z"), circuit_problems(code)["X"]):
            plain = distance(problem, replace(NO_RULES, hashing=True, packing=True))
            assert distance(problem, SEARCH_ONLY) == distance(problem, Rules()) == plain
