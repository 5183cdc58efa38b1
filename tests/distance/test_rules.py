"""Every rule and reduction against brute force, alone and together."""

from dataclasses import fields, replace

import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

from dirsearch import DirectionalCode, Problem, code_from_id, enumerate_codes, enumerate_words, solve
from dirsearch.analysis.distances import circuit_problems, sector_problem
from dirsearch.base.jit import random_words
from dirsearch.base.vectors import VECTOR_BITS
from dirsearch.distance import tuning
from dirsearch.distance.cluster.pairs import may_be_a_pair, pair_filter
from dirsearch.distance.cluster.triples import extend, keep_those_that_may_leave_a_triple, new_sums, triple_filter
from dirsearch.distance.listing import list_errors
from dirsearch.distance.rules import Rules
from dirsearch.distance.witness.halves import lighter_error
from dirsearch.parity.columns import Columns
from dirsearch.parity.elimination import unavoidable_columns
from dirsearch.parity.symmetry import find_generators, small_group
from tests.brute_force import brute_force, circulants, lightest_by_brute_force, problems, random_problem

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
@pytest.mark.slow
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


@pytest.mark.parametrize("common", [7, 16])
def test_overlaps_over_blocks_of_heavy_and_of_light_columns(common):
    """From the root, the search must take a light column, then a heavy one, and end on two light ones.

    With 16 rows in `common` with the root, the heavy one's counter wraps round.
    """
    random, degrees = np.random.default_rng(0), np.repeat([14, 5], [VECTOR_BITS, 2 * VECTOR_BITS])
    checks = np.argsort(random.random((400, len(degrees))), axis=0) < degrees
    root, heavy, x, y, z = planted = 0, 1, 300, 301, 600
    checks[:, planted] = checks[0] = False
    shared = {
        (root, x): 1,
        (root, heavy): common,
        (root, y): 3,
        (root, z): 4,
        (heavy, x): 4,
        (heavy, y): 2,
        (heavy, z): 1,
    }
    for row, pair in enumerate(np.repeat(list(shared), list(shared.values()), axis=0)):
        checks[row, pair] = True
    rules = replace(NO_RULES, overlaps=True, pairs=True)
    assert str(solve(Problem(checks, np.arange(len(degrees)) == root), rules=rules, max_weight=5, jobs=1)) == "5"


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


@pytest.mark.slow
def test_directional_codes_and_circuits_with_and_without_the_rules():
    codes = [code for word in enumerate_words(8) for code in enumerate_codes(word, 56) if code.k and code.n > 30]
    for index in np.random.default_rng(1).choice(len(codes), 60, replace=False):
        code = DirectionalCode(codes[index].word, codes[index].torus, codes[index].layout)
        for problem in (sector_problem(code, "Z"), circuit_problems(code)["X"]):
            plain = distance(problem, replace(NO_RULES, hashing=True, packing=True))
            assert distance(problem, SEARCH_ONLY) == distance(problem, Rules()) == plain


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6))
def test_columns_too_wide_for_the_overlaps(seed):
    """The lightest error has a column of 16 checks or more, which flips no logical and comes last."""
    random = np.random.default_rng(seed)
    checks = random.random((60, 50)) < 0.13
    checks[:, -1] = checks[:, :4].sum(axis=1) % 2
    assume(checks[:, -1].sum() >= 16)
    problem = Problem(checks, np.arange(50) == 0)
    assert distance(problem, replace(SEARCH_ONLY, heavy_roots=False)) == brute_force(problem, most=5)


@given(problem=problems)
def test_no_logical_error_avoids_the_heavy_roots(problem):
    others = np.flatnonzero(~unavoidable_columns(Columns.from_problem(problem), lambda: None))
    assert brute_force(Problem(problem.checks[:, others], problem.logicals[:, others])) is None


def test_the_filter_passes_every_pair_and_few_other_syndromes():
    hashes, others = np.split(random_words(1_100), [100])
    words, sums = pair_filter(hashes), np.bitwise_xor.outer(*[np.append(hashes, np.uint64(0))] * 2)
    passed = numba.njit(lambda words, values: sum([may_be_a_pair(words, value) for value in values]))
    assert (passed(words, sums.ravel()), passed(words, others) < 200) == (sums.size, True)


@given(problem=problems)
def test_a_wide_beam_of_halves_meets_in_a_lightest_error(problem):
    columns, expected = Columns.from_problem(problem), brute_force(problem)
    error = lighter_error(columns, (expected or 5) + 1, 1e6, lambda: None)
    assert (None if error is None else len(error)) == expected
    assert error is None or problem.is_witness(error.tolist())
    assert lighter_error(columns, expected or 5, 1e5, lambda: None) is None


def test_roots_are_compared_on_a_short_weight(monkeypatch):
    monkeypatch.setattr(tuning, "NODES_FOR_HEAVY_ROOTS", 0)
    problem = circuit_problems(code_from_id("N2E2SE2N2:patch:4,8"), 1, "X")
    assert distance(problem, Rules(witnesses=False)) == 6


@settings(max_examples=120)
@given(seed=st.integers(0, 10**6), switches=st.lists(st.booleans(), min_size=3, max_size=3))
@pytest.mark.slow
def test_the_weighted_bound_and_triples_on_longer_errors(seed, switches):
    """Brute force cannot reach these weights, so the plain search is the reference. Every lightest error is listed."""
    random = np.random.default_rng(seed)
    checks = circulants(random, random.integers(5, 14), random.integers(2, 4), 4)
    problem = Problem(checks, random.random((3, checks.shape[1])) < 0.5)
    plain = replace(NO_RULES, packing=True, hashing=True)
    assume((found := solve(problem, rules=plain, jobs=1, max_weight=9)) and found.exact)
    expected = list_errors(problem, found.upper, rules=plain, jobs=1)
    others = dict(zip(("overlaps", "exchanges", "patterns"), switches, strict=True))
    for rules in (replace(NO_RULES, weights=True, **others), replace(plain, triples=True, symmetry=True, **others)):
        assert distance(problem, rules) == found.upper
        assert list_errors(problem, found.upper, rules=rules, jobs=1) == expected


def test_the_filter_passes_every_triple_and_few_other_syndromes():
    columns = Columns.from_problem(sector_problem(code_from_id("bicycle:6"), "Z"))
    group = small_group(find_generators(columns, lambda: None), 100)
    triples = triple_filter(columns, group, lambda: None)

    @numba.njit
    def passed(triples, sums, chosen, last):
        for depth, column in enumerate(chosen):
            extend(triples, sums, np.uint64(depth), column)
        return keep_those_that_may_leave_a_triple(triples, sums, np.uint64(len(chosen)), last, len(last))

    sets = np.random.default_rng(0).integers(columns.size, size=(100, 5))
    counts = [
        [passed(triples, new_sums(triples, 7), one[:size], np.arange(columns.size)) for one in sets]
        for size in (0, 1, 2, 5)
    ]
    assert (group.shape[1] > 1, np.min(counts[:3]), np.mean(counts[3]) < columns.size / 3) == (True, columns.size, True)


def test_a_race_of_styles_changes_no_answer(monkeypatch):
    monkeypatch.setattr(tuning, "FEWEST_NODES_FOR_A_RACE", 0)
    monkeypatch.setattr(tuning, "LEAD_TO_WIN_A_RACE", 10)
    assert distance(sector_problem(code_from_id("bicycle:12"), "Z"), Rules(witnesses=False)) == 12
