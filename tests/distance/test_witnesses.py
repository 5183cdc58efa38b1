"""The searches for light errors, and how they share their time."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

import dirsearch as ds
from dirsearch.analysis.distances import circuit_problems, sector_problem
from dirsearch.distance.witness.decoding import Decoding
from dirsearch.distance.witness.descents import BLIND, Descents
from dirsearch.distance.witness.method import Arm, Attempt, Goal, Portfolio
from dirsearch.distance.witness.search import WitnessSearch
from dirsearch.distance.witness.subspaces import Subspaces
from dirsearch.distance.witness.windows import InformationSets
from dirsearch.parity.columns import Columns
from dirsearch.parity.reduce import reduced_parts
from dirsearch.parity.symmetry import find_generators
from tests.brute_force import brute_force, problems

METHODS = {
    "windows": InformationSets,
    "descents": lambda columns: Descents(columns, 0),
    "blind": lambda columns: Descents(columns, 0, temper=BLIND),
    "decoding": lambda columns: Decoding(columns, 0),
    "subspaces": lambda columns: Subspaces(columns, find_generators(columns, lambda: None), 0),
}


def only_part(problem):
    (part,) = reduced_parts(Columns.from_problem(problem))
    return part.columns


def weights_found(name, columns, attempts):
    method, problem = METHODS[name](columns), columns.problem()
    found = [method.attempt(Goal(0, columns.size + 1, None), 500).witness for _ in range(attempts)]
    assert all(one is None or problem.is_witness(one.tolist()) for one in found)
    return [len(one) for one in found if one is not None]


@pytest.mark.parametrize("name", METHODS)
@settings(max_examples=60)
@given(problem=problems)
def test_every_find_is_a_logical_error(name, problem):
    parts = [part.columns for part in reduced_parts(Columns.from_problem(problem)) if part.columns.check_count]
    assume(parts and (name != "subspaces" or len(find_generators(parts[0], lambda: None))))
    weights, expected = weights_found(name, parts[0], 10), brute_force(parts[0].problem())
    assert min(weights, default=None) == expected or (name not in ("descents", "blind") and expected)


@pytest.mark.parametrize("name", METHODS)
def test_each_method_alone_finds_the_gross_codes_distance(name):
    assert min(weights_found(name, only_part(sector_problem(ds.code_from_id("bicycle:12"), "Z")), 60)) == 12


@pytest.mark.parametrize("threads", [1, 2])
def test_a_circuit_whose_light_errors_information_sets_miss(threads):
    columns = only_part(circuit_problems(ds.code_from_id("NEN2W3N2EN:3:48,24,8"))["X"])
    *_, lightest = WitnessSearch(columns).lighter(16, 13, 20_000_000, threads)
    assert (len(lightest) <= 13, columns.problem().is_witness(lightest.tolist())) == (True, True)


class Fixed:
    """It finds errors of these weights in turn, and then the last again and again."""

    def __init__(self, *weights):
        self.weights = list(weights)

    def least_nodes(self, goal):
        return 1

    def attempt(self, goal, nodes):
        return Attempt(np.arange(self.weights.pop(0) if self.weights[1:] else self.weights[0]), 1)


def test_the_time_goes_to_the_method_that_is_gaining():
    gaining, stuck, heavy = arms = [Arm(Fixed(*range(210, 0, -1))), Arm(Fixed(200)), Arm(Fixed(900, 899))]
    portfolio, upper = Portfolio(arms, 10), 1_000
    for _ in range(200):
        upper = min(upper, len(portfolio.attempt(Goal(0, upper, None), 1).witness))
    assert gaining.spent > 2 * stuck.spent > heavy.spent > 0


def test_upper_only_proves_nothing_and_needs_a_limit(cli):
    outcome = cli("distance bicycle:12 --upper-only --time-limit 0.5 --json")
    assert (outcome.status, outcome.json()["d"]["lower"], outcome.json()["d"]["upper"]) == (3, 1, 12)
    assert "--time-limit" in cli("distance bicycle:12 --upper-only").err


def test_most_of_a_hopeless_proofs_time_goes_to_witnesses(monkeypatch):
    searches, start = [], WitnessSearch.__init__
    monkeypatch.setattr(WitnessSearch, "__init__", lambda self, *more: (searches.append(self), start(self, *more))[1])
    checks = np.random.default_rng(0).random((150, 300)) < 0.03
    found = ds.solve(ds.Problem(np.vstack([checks, checks[:, ::-1]])[:200], np.ones(300)), time_limit=1, jobs=1)
    assert (found.exact, searches[-1].spent > 300_000) == (False, True)
