"""The checker against brute force, against false hints, and with each of its conditions broken."""

import ast
import io
import json
import sys
import types
import zipfile
from contextlib import nullcontext
from functools import cache
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import stim
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.certify import checker
from dirsearch.certify.certificate import certificate_of
from dirsearch.certify.inputs import problems_for
from tests.brute_force import brute_force, circulants, problems, random_problem

SOURCE = Path(checker.__file__).read_text()
NO_HINTS = {"views": {}, "parts": {}}


def unpacked(source, distance, rounds=None, may_have_a_trellis=False):
    """Small problems all suit a trellis, which would leave the search untested."""
    with nullcontext() if may_have_a_trellis else patch("dirsearch.certify.hints._order", return_value=None):
        return checker.read_certificate(io.BytesIO(certificate_of(source, distance, rounds, 1)))


def failure(claim, hints, inputs, module=checker, share=(1,)):
    try:
        module.check({"witness": None} | claim, NO_HINTS | hints, inputs, module.Share(*share))
    except module.Rejected as rejected:
        return str(rejected)
    return None


def as_model(problem):
    """Only a model gets views."""
    lines = [f"logical_observable L{problem.logicals.shape[0] - 1}"]
    for checks, flips in zip(problem.checks.T.tolil().rows, problem.logicals.T.tolil().rows, strict=True):
        lines.append(" ".join(["error(0.1)", *(f"D{row}" for row in checks), *(f"L{row}" for row in flips)]))
    return stim.DetectorErrorModel("\n".join(lines))


def claim_of(lower):
    return lower and ds.Distance(lower, None, None, "cluster", 1.0)


@settings(max_examples=200)
@given(problem=problems, is_a_model=st.booleans())
def test_it_agrees_with_brute_force_with_and_without_hints(problem, is_a_model):
    source, distance = as_model(problem) if is_a_model else problem, brute_force(problem)
    inputs, claim = problems_for(source), claim_of(distance and max(distance, 6))
    for given_hints in ({}, unpacked(source, claim)[1], unpacked(source, claim, may_have_a_trellis=True)[1]):
        assert failure({"lower": distance}, given_hints, inputs) is None
        if distance:
            assert failure({"lower": distance + 1}, given_hints, inputs).startswith("lower bound")
            assert failure({"lower": None}, given_hints, inputs).startswith("lower bound")


@cache
def longer_problem(seed):
    """With symmetry and trivial sets, past the reach of brute force: the solver gives the distance."""
    random = np.random.default_rng(seed)
    size = int(random.integers(5, 13))
    checks = circulants(random, size, 2 + seed % 2, 4)
    logicals = np.repeat(random.random((2, 4)) < 0.5, size, axis=1) if seed % 3 else random.random((2, 4 * size)) < 0.5
    stacked = np.vstack([checks, logicals]).astype(np.uint8)
    if seed % 4 < 2:  # Hooks.
        stacked = np.hstack([stacked, stacked[:, :size] ^ np.roll(stacked[:, size : 2 * size], 1, axis=1)])
    problem = ds.Problem(stacked[: len(checks)], stacked[len(checks) :])
    found = ds.solve(problem, jobs=1, max_weight=9)
    return (problem, found.upper, unpacked(problem, claim_of(12))[1]) if found and found.exact else None


@cache
def necklace(seed):
    """A ring of beads, each of two paths. Every lightest error holds half of many trivial sets, or just under."""
    random, edges, flips, beads = np.random.default_rng(seed), [], [], 4
    lengths, vertices = random.choice([2, 2, 2, 3], (beads, 2)), beads
    for bead, paths in enumerate(lengths):
        for length in paths:
            path = [bead, *range(vertices, vertices := vertices + length - 1), (bead + 1) % beads]
            edges += pairwise(path)
            flips += [bead == 0] + [False] * (length - 1)
    checks, order = (np.arange(vertices)[:, None, None] == np.array(edges)).any(axis=2), random.permutation(len(edges))
    problem = ds.Problem(
        np.vstack([checks, checks[0] ^ checks[2]])[:, order], np.array(flips)[order]
    )  # Now it is no graph.
    return problem, int(lengths.min(axis=1).sum()), unpacked(problem, claim_of(12))[1]


def bead_at_the_root():
    """A ring of eight steps, whose first two can go either of two ways. A symmetry swaps those."""
    edges = [(0, 1), (0, 8), (1, 2), (8, 2), *pairwise([2, 3, 4, 5, 6, 7, 0])]
    checks = (np.arange(9)[:, None, None] == np.array(edges)).any(axis=2)
    hints = {"symmetries": [[1, 0, 3, 2, *range(4, 10)]], "trivial": [[0, 1, 2, 3]]}
    return ds.Problem(np.vstack([checks, checks[0] ^ checks[2]]), [np.arange(10) < 2]), 8, {"parts": {"0": hints}}


@settings(max_examples=100)
@given(st.sampled_from([longer_problem, necklace]), st.integers(0, 10**4), st.integers(1, 3), st.booleans())
def test_longer_errors_and_checks_in_parts(family, seed, parts, may_have_a_trellis):
    assume(family(seed))
    problem, distance, hints = family(seed)
    if may_have_a_trellis:
        hints = unpacked(problem, claim_of(12), may_have_a_trellis=True)[1]
    outcomes = [
        [failure({"lower": lower}, hints, problems_for(problem), share=(2, part, parts)) for part in range(parts)]
        for lower in (distance, distance + 1)
    ]
    assert (any(outcomes[0]), any(outcomes[1])) == (False, True)


@cache
def real_case(name):
    code = ds.code_from_id(name)
    source = code if name == "bicycle:6" else ds.memory_circuit(code, rounds=2)
    distance = (ds.code_distance if source is code else ds.circuit_distance)(source, jobs=1)
    return problems_for(source), distance.upper, json.dumps(unpacked(source, distance)[1])


def mutated(value, random):
    """One change, somewhere in a JSON value."""
    if isinstance(value, dict | list) and value and random.random() < 0.9:
        keys = list(value) if isinstance(value, dict) else range(len(value))
        key, other = (keys[random.integers(len(keys))] for _ in range(2))
        if (kind := random.random()) < 0.1:
            del value[key]
        elif kind < 0.2:
            value[key], value[other] = value[other], value[key]
        else:
            value[key] = mutated(value[key], random)
        return value
    if type(value) is int and random.random() < 0.8:
        return value + int(random.choice([-2, -1, 1, 2, 7]))
    return [None, [], {}, "0", -1, 2**70, 0.5, True, [[0]], [value]][random.integers(10)]


@settings(max_examples=300)
@given(name=st.sampled_from(["bicycle:6", "NE3N:filler", "N2E3N2:rotated:4"]), seed=st.integers(0, 10**6))
def test_no_altered_certificate_passes_a_bound_that_is_too_high(name, seed):
    (inputs, distance, text), random = real_case(name), np.random.default_rng(seed)
    hints = json.loads(text)
    for _ in range(1 + seed % 3):
        section = random.choice(["views", "parts", "parts"])
        hints[section] = mutated(hints[section], random)
    assert failure({"lower": distance + 1}, hints, inputs)


@settings(max_examples=60)
@given(name=st.sampled_from(["bicycle:6", "NE3N:filler"]), seed=st.integers(0, 10**6))
def test_a_planted_lighter_error_is_found(name, seed):
    (inputs, distance, text), random = real_case(name), np.random.default_rng(seed)
    sector = list(inputs)[seed % len(inputs)]
    columns, checks, logicals = inputs[sector]
    last, *others = random.choice(len(columns), distance - 1, replace=False)
    columns = columns.copy()
    columns[last] = [row for other in others for row in columns[other]] + [checks + int(random.integers(logicals))]
    assert failure({"lower": distance}, json.loads(text), inputs | {sector: checker.Problem(columns, checks, logicals)})


# Rings of three columns and of five, with a column that makes neither graphlike. The first ring is a logical error.
RINGS = [[0, 1, 8], [1, 2], [0, 2], [3, 4, 9], [4, 5], [5, 6], [6, 7], [3, 7], [0, 3, 5]]
ONE = {None: checker.Problem(RINGS, 8, 2)}
TWO = {
    "X": checker.Problem([[0, 1, 4], [1, 2], [2, 3], [0, 3]], 4, 1),
    "Z": checker.Problem([[0, 1, 3], [1, 2], [0, 2], [0]], 3, 1),
}
ALL_CHECKS = [[row] for row in range(8)]
FALSE = {
    "witness: it violates a check": ({"lower": 1, "witness": [0]}, {}, ONE),
    "witness: it flips no logical": (
        {"lower": 3, "witness": [1, 2, 3]},
        {},
        {None: checker.Problem([[0, 2], [1, 3], [1, 4], [3, 4]], 5, 0)},
    ),
    "witness: it repeats an index": ({"lower": 3, "witness": [0, 1, 2, 4, 4]}, {}, ONE),
    "witness: expected a list": ({"lower": 3, "witness": [-9, 1, 2]}, {}, ONE),
    "views: they must share out": (
        {"lower": 5},
        {"views": {"X": [{"checks": ALL_CHECKS, "logicals": [[1, []]]}]}},
        ONE,
    ),
    "views: expected a list": (
        {"lower": 5},
        {"views": {"X": [{"checks": [*ALL_CHECKS, [8]], "logicals": [[0, []], [1, []]]}]}},
        ONE,
    ),
    "symmetry: it does not keep the checks": (
        {"lower": 4},
        {"parts": {"0": {"symmetries": [[4, 5, 6, 3, 0, 1, 2, 7, 8], [1, 2, 0, 4, 5, 6, 7, 3, 8]], "roots": [8]}}},
        {None: checker.Problem([RINGS[at] for at in (3, 4, 5, 7, 0, 1, 2, 6, 8)], 8, 2)},
    ),
    "map between parts: it does not keep the checks": (
        {"lower": 4},
        {"parts": {"1": {"copy_of": 0, "map": [0, 1, 2, 3]}}},
        TWO,
    ),
    "map between parts: it does not keep the logicals": (
        {"lower": 4},
        {"parts": {"1": {"copy_of": 0, "map": [0, 1, 2]}}},
        {
            "X": checker.Problem([[0, 1, 3], [1, 2, 3], [0, 2]], 3, 1),
            "Z": checker.Problem([[0, 1, 3], [1, 2], [0, 2]], 3, 1),
        },
    ),
    "map between parts: expected a list": ({"lower": 9}, {"parts": {"0": {"copy_of": 0, "map": list(range(9))}}}, ONE),
    "trivial sets: one does not sum to zero": (
        {"lower": 6},
        {"parts": {"0": {"trivial": [[0], [3], [1], [2], [4], [5]]}}},
        ONE,
    ),
    "lower bound: a lighter error exists": ({"lower": None}, {}, ONE),
    "lower bound: part 0 has": ({"lower": 4}, {}, ONE),
    "lower bound: part 1 has": ({"lower": 4}, {}, TWO),
}


def altered(*changes):
    """The checker with its source changed, run by Python alone."""
    module, source = types.ModuleType("altered"), SOURCE
    for old, new in [("\nclass Rejected", "\nkernel = step = lambda function: function\nclass Rejected"), *changes]:
        assert old in source
        source = source.replace(old, new, 1)
    module.__file__ = checker.__file__
    exec(source, vars(module))
    return module


@pytest.mark.parametrize("step", FALSE)
def test_each_condition_alone_stops_a_false_certificate(step):
    assert failure(*FALSE[step]).startswith(step)
    lax = altered(("    if not condition:", f"    if not condition and not failure.startswith({step!r}):"))
    assert not (failure(*FALSE[step], lax) or "").startswith(step)


@pytest.mark.parametrize(
    ("claim", "hints", "step"),
    [
        ({"lower": 0}, {}, "claim: the lower"),
        ({"lower": "3"}, {}, "claim: the lower"),
        ({"lower": 4, "witness": [0, 1, 2]}, {}, "claim: the witness is below"),
        ({}, {}, "reading: the certificate is malformed"),
        (
            {"lower": 3},
            {"views": {"X": [{"checks": 3 * ALL_CHECKS, "logicals": [[0, []], [1, []]]}]}},
            "views: one has too",
        ),
        ({"lower": 3}, {"parts": {"0": {"symmetries": [[0] * 9]}}}, "symmetry: it is no permutation"),
        ({"lower": 3}, {"parts": {"0": {"symmetries": [list(range(9))] * 999}}}, "symmetries: there are too many"),
        ({"lower": 3}, {"parts": {"0": {"roots": [9]}}}, "roots: expected"),
    ],
)
def test_other_refusals(claim, hints, step):
    assert failure(claim, hints, ONE).startswith(step)


BREAKS = {
    "one root too few": ("for at in range(needed) if at == 0 or", "for at in range(min(needed, 1)) if at == 0 or"),
    "the weights stop short": ("in range(1, (lower or 0) if", "in range(1, (lower or 1) - 1 if"),
    "a breadth-first search stops short": ("if 2 * depth < most else", "if 2 * depth + 2 < most else"),
    "no pair is marked": ("marked_sums(hashes, hashes, 1", "marked_sums(hashes, hashes[-1:], 1"),
    "rows weigh too much": ("weight += FULL // most", "weight += FULL"),
    "a load is asked too high": ("weight - FULL * (left - 1)", "weight - FULL * (left - 2)"),
    "a heavy column is asked too heavy": (
        "meets[column] * left >= len(violated)",
        "meets[column] * left > len(violated)",
    ),
    "the root loses its discount": (" - REBATE_FOR_THE_ROOT * (np.arange(size) <= root)", ""),
    "both halves are banned": ("excess[one] + 2 * prices[member] > 0", "excess[one] + 3 * prices[member] > 0"),
    "a ban outlasts its node": ("banned[trail[top - 1]], top = False, top - 1", "top = top - 1"),
    "a shard is lost": ("for shard in range(shards)]", "for shard in range(min(shards, 1))]"),
}


FEWER_SHARDS = "LIGHTEST_SHARDED = 256,", "LIGHTEST_SHARDED = 8,"


def test_every_break_fits_the_source():
    assert [old for old, _ in (*BREAKS.values(), FEWER_SHARDS) if old not in SOURCE] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", BREAKS)
def test_a_broken_rule_passes_a_false_bound(name):
    """So the tests above would notice it."""
    broken = altered(BREAKS[name], FEWER_SHARDS)
    small = ((one, brute_force(one), {}) for one in map(random_problem, range(200)))
    cases = (
        case
        for group in (
            [bead_at_the_root()],
            map(necklace, range(10)),
            small,
            filter(None, map(longer_problem, range(60))),
        )
        for case in group
        if case[1]
    )
    problem, d, hints = bead_at_the_root()
    assert failure({"lower": d + 1}, hints, problems_for(problem)).startswith("lower bound")
    assert any(not failure({"lower": d + 1}, hints, problems_for(problem), broken) for problem, d, hints in cases)


@pytest.mark.parametrize(
    "change",
    [
        ("np.minimum(halves[:, 0], halves[:, 1])", "halves[:, 0]"),
        ("is_taken ^ (cycle >> place & 1)", "is_taken | (cycle >> place & 1)"),
        ("for logical in logicals[share.part ::", "for logical in logicals[share.part + 1 ::"),
    ],
)
def test_a_broken_trellis_passes_a_false_bound(change):
    broken, passed = altered(change), []
    for problem, d, _ in map(necklace, range(10)):
        case = {"lower": d + 1}, unpacked(problem, claim_of(12), may_have_a_trellis=True)[1], problems_for(problem)
        assert failure(*case).startswith("lower bound")
        passed.append(not failure(*case, broken))
    assert any(passed)


def test_it_imports_nothing_of_ours():
    nodes = [node for node in ast.walk(ast.parse(SOURCE)) if isinstance(node, ast.Import | ast.ImportFrom)]
    modules = {(getattr(node, "module", None) or node.names[0].name).partition(".")[0] for node in nodes}
    assert modules - sys.stdlib_module_names == {"numba", "numpy", "stim"}


@pytest.mark.parametrize(
    "content", [b"", b"PK\x03\x04 broken", None, "[" * 10**5, "[]", " " * 10**8 + "{}"], ids=range(6)
)
def test_a_damaged_file(content):
    buffer = io.BytesIO(content if isinstance(content, bytes) else b"")
    if not isinstance(content, bytes):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("claim.json" if content else "other.json", content or "")
    verdict = ds.check_certificate(buffer.getvalue(), ds.ClassicalCode([[1, 1]]))
    assert (verdict.holds, verdict.sentence.startswith("Not proved: reading")) == (False, True)
