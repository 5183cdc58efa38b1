"""Our refinement against bliss."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.problems import lifted_product
from dirsearch import CSSCode, Problem
from dirsearch.analysis.distances import sector_problem
from dirsearch.parity import bliss, symmetry
from dirsearch.parity.columns import Columns
from dirsearch.parity.reduce import reduced_parts
from dirsearch.parity.refinement import TannerGraph
from tests.brute_force import problems


def never():
    pass


def order(generators, size):
    return symmetry.group_elements(np.array(generators, np.int64).reshape(-1, size), 5_000).shape[1]


def sectors(description):
    code = CSSCode(**lifted_product(description))
    return [Columns.from_problem(sector_problem(code, basis)) for basis in "XZ"]


def assert_one_group(columns):
    ours, theirs = (
        kind(columns.checks, columns.check_count, columns.check_count, never).automorphisms()
        for kind in (TannerGraph, bliss.BlissGraph)
    )
    assert order(ours, columns.size) == order(theirs, columns.size) == order(ours + theirs, columns.size)


@pytest.mark.skipif(not bliss.is_installed(), reason="the extra `bliss` is not installed")
class TestAgainstBliss:
    @settings(max_examples=200)
    @given(problem=problems)
    def test_random_problems(self, problem):
        for part in reduced_parts(Columns.from_problem(problem)):
            assert_one_group(part.columns)

    @settings(max_examples=15)
    @given(size=st.integers(5, 23), exponents=st.lists(st.integers(0, 4), min_size=8, max_size=8))
    def test_regular_graphs_with_many_orbits(self, size, exponents):
        rows = [" ".join(str(x * (at + 1) % size) for at, x in enumerate(exponents[first::2])) for first in (0, 1)]
        assert_one_group(sectors(f"{size}: 0 0 0 0; {rows[0]}; {rows[1]}")[0])


@pytest.mark.parametrize("has_bliss", {False, bliss.is_installed()})
def test_a_lifted_product_has_its_shift_and_its_duality(monkeypatch, has_bliss):
    monkeypatch.setattr(bliss, "is_installed", lambda: has_bliss)
    x, z = sectors("21: 0 0 0 0 0; 0 4 5 7 17; 0 14 18 12 11")
    assert (order(symmetry.find_generators(x, never), x.size), symmetry.are_isomorphic(x, z, never)) == (21, True)


def test_a_small_group_is_closed():
    generators = np.array([np.roll(np.arange(7), 1), [1, 0, 2, 3, 4, 5, 6]])
    assert [symmetry.small_group(generators, most).shape[1] for most in (5, 100, 6_000)] == [1, 7, 5_040]


@pytest.mark.skipif(not bliss.is_installed(), reason="the extra `bliss` is not installed")
def test_a_canonical_form_outlasts_any_number_of_generators():
    """Each of 100 checks has two columns of its own, which swap, and the checks form a path."""
    checks = np.hstack([np.repeat(np.eye(100), 2, axis=1), np.eye(100, 99) + np.eye(100, 99, -1)])
    random = np.random.default_rng(0)
    shuffled = checks[random.permutation(100)][:, random.permutation(299)]
    first, second = (Columns.from_problem(Problem(one, np.ones(299))) for one in (checks, shuffled))
    graphs = [bliss.BlissGraph(one.checks, 100, 100, never) for one in (first, second)]
    assert symmetry.verified(first, second, [graphs[0].map_onto(graphs[1])], never)
