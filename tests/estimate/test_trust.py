"""Failures that random shots never meet, seeds, and what a file of repeats keeps."""

import json
import shutil
from dataclasses import FrozenInstanceError
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import stim

import dirsearch as ds
from dirsearch.base.workers import Pool
from dirsearch.decode.answers import Answers
from dirsearch.estimate import session, splitting
from dirsearch.estimate.arrivals import Arrivals
from dirsearch.estimate.experiments import Experiments
from dirsearch.estimate.logical_errors import find_errors, with_detours
from dirsearch.estimate.plan import Plan
from dirsearch.estimate.planting import Planting
from dirsearch.estimate.state import StateFile
from dirsearch.estimate.subjects import subject_of
from dirsearch.estimate.translates import fault_maps, with_translates
from dirsearch.estimate.weak_sets import find_weak_sets

TESTS = Path(__file__).parents[1]
SQUARE = "error(0.1) D0 L0\nerror(0.02) D0 D1\nerror(0.01) D1 D2\nerror(0.2) D2\nerror(0.001) D1"


def estimated(subject, probabilities=(), repeats=4, seed=0, path=None):
    experiments = Experiments(subject_of(subject, list(probabilities), None, "uniform", False), "dirsearch")
    return session.work(experiments, Pool(), repeats, seed, StateFile(path))


def repetition(d):
    return stim.Circuit.generated("repetition_code:memory", distance=d, rounds=1)


@pytest.mark.parametrize(
    ("name", "truth"), [("hidden_9", 1.26e-13), ("hidden_9_near", 3.96e-15), ("chain_33", 9.52e-18)]
)
def test_the_failures_that_release_0_3_0_missed(name, truth):
    (estimate,) = estimated(TESTS / "cases" / "trust" / f"{name}.dem").estimates()
    assert estimate.floor <= estimate.low < truth < estimate.high < 3 * truth


def test_a_boost_is_the_ratio_of_a_shots_two_chances():
    arrivals, random = Arrivals(stim.DetectorErrorModel(SQUARE), None), np.random.default_rng(0)
    planting = Planting(arrivals, [(0, 1, 4), (0, 1, 2, 3)], [(2, 4)])
    mixture, shots = planting.mixture(3, 0), np.array(list(product(range(5), repeat=3)))
    expected = planting.boosts(mixture, shots) * arrivals.shares[shots].prod(axis=1)
    drawn = random.permuted(planting.draw(mixture, random, 400_000, 3), axis=1)
    assert np.bincount(drawn @ [25, 5, 1], minlength=125) / 400_000 == pytest.approx(expected, abs=0.001)


def test_a_failure_that_most_further_faults_undo_is_counted_in_full():
    """A made-up decoder fails only if the first detector fires alone, so a survivor takes some 200 tries."""
    model = stim.DetectorErrorModel("\n".join(f"error(0.01) D{at} L0" for at in range(200)))

    def attempt(events, _):
        fired = np.bitwise_count(events).sum(axis=1)
        is_wrong = (fired == 1) & (events[:, 0] == 1) | (fired == 2) & (events[:, 0] == 3)
        return Answers((fired % 2 ^ is_wrong)[:, None], None, None, np.ones(len(events), bool), np.zeros(1))

    splitter = splitting.Splitter(Arrivals(model, attempt), Plan(2, 256, 0, [], []))
    repeat = splitting.Repeat([[2, 2 / 200**2, 2 / 200**2]], [[0, 1]], [2], [2 / 200**2])
    assert splitter._below(repeat, 1).weights.sum() == pytest.approx(1 / 200, rel=0.2)


def test_a_weak_set_of_the_decoder_is_found_at_any_size():
    model = stim.DetectorErrorModel("\n".join(f"error(0.01) D{at} L0" for at in range(40)))
    arrivals, weak = Arrivals(model, None), (3, 7, 11, 20, 21, 22, 39)

    def fail(shots):
        return np.array([set(weak) <= set(shot) for shot in shots.tolist()])

    assert find_weak_sets(arrivals, [range(40)], [], 0, np.random.default_rng(0), fail)[0] == weak


def test_detours_and_translates_are_logical_errors():
    code = ds.comparison_code("planar", 3)
    model = ds.memory_circuit(code, rounds=5, p=0.001, basis_detectors_only=True).detector_error_model()
    arrivals = Arrivals(model, None)
    first = find_errors(arrivals.problem, arrivals.chances, 10_000)[:1]
    grown = with_detours(arrivals.problem, arrivals.chances, first, 10_000, np.random.default_rng(0))
    copies = with_translates(first, fault_maps(model, arrivals.columns), 100)
    assert (len(grown) > 20, len(copies) > 3) == (True, True)
    assert all(map(arrivals.problem.is_witness, grown + copies))


@pytest.mark.slow
def test_a_seed_repeats_a_run_on_any_number_of_workers(cli, tmp_path):
    command = "estimate planar:3 --rounds 2 -p 0.0001,0.001 --repeats 4 --json -o"
    first = cli(command, tmp_path / "a.json", "--jobs 1").json()
    assert cli(command, tmp_path / "b.json", f"--jobs 2 --seed {first['seed']}").json() == first
    assert cli(command, tmp_path / "b.json", f"--seed {first['seed'] + 1}").json()["estimates"] != first["estimates"]


def test_a_resumed_run_is_the_same_run(tmp_path):
    estimated(repetition(3), [0.01], 2, path=(path := tmp_path / "a.json"))
    assert estimated(repetition(3), [0.01], path=path).frozen() == estimated(repetition(3), [0.01]).frozen()


@pytest.mark.slow
def test_adding_a_p_keeps_the_repeats_or_says_why_not(tmp_path):
    before = estimated(repetition(9), [0.03], path=(path := tmp_path / "a.json"))
    after = estimated(repetition(9), [0.2, 0.1, 0.03, 0.0001], path=path)
    for old, new in zip(before.state.repeats, after.state.repeats, strict=True):
        assert all(level in new.spectrum for level in old.spectrum)
        assert new.spectrum[0][0] > old.spectrum[0][0]
    lowest, kept = after.estimates()[:2]
    assert (0 < lowest.floor <= lowest.per_shot, "priors of p = 0.03" in after.notes[0]) == (True, True)
    assert kept.per_shot == pytest.approx(before.estimates()[0].per_shot, rel=0.1)
    assert "p = 0.03, which is not asked for" in estimated(repetition(9), [0.02], 1, path=path).notes[0]
    assert "have the seed 0" in estimated(repetition(9), [0.03], 1, seed=1, path=path).notes[0]


def test_what_release_0_3_0_stored_is_kept_but_not_quoted(tmp_path):
    old = json.loads((path := Path(shutil.copy(TESTS / "released" / "0.3.0" / "estimates.json", tmp_path))).read_text())
    experiments = Experiments(subject_of(ds.code_from_id("N2ESEN2:patch:3,3"), [0.01], 2, "si1000", False), "dirsearch")
    results = session.work(experiments, Pool(), 4, None, StateFile(path), deadline=0)
    assert (results.frozen().repeats, "release 0.3.0" in results.notes[0]) == (0, True)
    assert old["runs"].items() < json.loads(path.read_text())["runs"].items()
    catalog = ds.Catalog.load(TESTS / "released" / "0.3.0" / "catalog.json")
    stored = [(record, curve) for record in (*catalog, *catalog.comparisons) for curve in record.curves]
    assert {record.estimate(curve.setting) for record, curve in stored} == {None}


def test_the_function_needs_no_file_and_gives_a_frozen_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = ds.estimate_error_rates(stim.DetectorErrorModel(SQUARE), repeats=4, seed=3, jobs=1)
    assert (found.seed, found.repeats, [one.p for one in found], list(tmp_path.iterdir())) == (3, 4, [None], [])
    assert 0 < found[0].floor <= found[0].per_shot
    assert "could miss" in " ".join(found.explanation())
    with pytest.raises(FrozenInstanceError):
        found.seed = 4


@pytest.mark.parametrize(
    ("subject", "options", "cause"),
    [
        ("planar:3", {}, "needs a code"),
        (repetition(3), {"seed": -1}, "--seed"),
        (repetition(3), {"repeats": 2.5}, "whole number"),
        (stim.DetectorErrorModel(SQUARE), {"probabilities": 0.01}, "already has its noise"),
    ],
)
def test_the_function_refuses_bad_input(subject, options, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.estimate_error_rates(subject, **options)


@pytest.mark.slow
def test_a_failure_that_no_random_shot_meets_is_reached_by_planting_alone():
    ends = ["D1 L0", *(f"D{at} D{at + 1}" for at in range(1, 20)), "D20"]
    model = stim.DetectorErrorModel("\n".join(["error(0.01) D0", *(f"error(1e-8) {one}" for one in ends)]))
    results = estimated(model)
    assert results.state.plans[0].start == 0
    assert results.estimates()[0].per_shot == pytest.approx(352_716e-88, rel=0.3, abs=0)
