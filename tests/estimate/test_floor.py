"""The floor is below the best decoder's failure probability, and meets it on repetition codes."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from dirsearch import Problem
from dirsearch.circuits.error_model import merged_faults
from dirsearch.estimate.curve import above
from dirsearch.estimate.floor import floor_of, floors
from dirsearch.estimate.logical_errors import find_errors

TRUST = Path(__file__).parents[1] / "cases" / "trust"


def floor(problem, chances):
    return floors([(problem, chances)], 0, find_errors(problem, chances, 10_000))[0]


@settings(max_examples=120)
@given(seed=st.integers(0, 10**4), checks=st.integers(1, 8), highest=st.sampled_from([0.01, 0.2, 0.49]))
def test_no_decoder_does_better(seed, checks, highest):
    random = np.random.default_rng(seed)
    rows, chances = random.random((checks + 2, 11)) < 0.25, random.uniform(0.001, highest, 11)
    faults, joint = np.array(list(product((0, 1), repeat=11))), np.zeros(1 << len(rows))
    np.add.at(
        joint, faults @ rows.T % 2 @ (1 << np.arange(len(rows))), np.where(faults, chances, 1 - chances).prod(axis=1)
    )
    best = 1 - joint.reshape(4, -1).max(axis=0).sum()
    assert 0 <= floor(Problem(rows[:checks], rows[checks:]), chances) <= best + 1e-12


@pytest.mark.parametrize(
    ("name", "truth"), [("hidden_9", 1.26e-13), ("hidden_9_near", 3.96e-15), ("chain_33", 9.52e-18)]
)
def test_it_finds_the_failures_that_repeats_miss(name, truth):
    assert 0.9 * truth < floor(*merged_faults(stim.DetectorErrorModel.from_file(TRUST / f"{name}.dem"))) < 1.005 * truth


def test_only_logical_errors_count_and_no_fault_counts_twice():
    problem, chances = Problem([[1, 1, 1]], [[1, 0, 0]]), np.full(3, 0.1)
    assert floor_of(problem, chances, [np.array(one) for one in ([0], [1, 2], [0, -1])]) == 0
    assert floor_of(problem, chances, [np.array([0, 1]), np.array([0, 2])]) == pytest.approx(0.1, rel=0.01)


def test_an_estimate_is_never_below_it():
    assert (above(2, 1, 0.5, 3), above(2, 4, 3, 5)) == ((2, 2, 3), (4, 3, 5))
    assert "below the proven floor" in above(4, 1, 0.5, 3)


@pytest.mark.slow
def test_it_is_given_where_the_estimate_is_unknown(cli, tmp_path):
    (estimate,) = cli("estimate", TRUST / "hidden_9.dem", "--repeats 1 -j 1 --json -o", tmp_path / "a.json").json()[
        "estimates"
    ]
    assert (estimate["per_shot"], estimate["floor"]) == (None, pytest.approx(1.26e-13, rel=0.03))
