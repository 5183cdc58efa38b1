"""The estimator against exact sums."""

import json
import math
from functools import partial

import jsonschema
import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.base.workers import Pool
from dirsearch.catalog.catalog import shipped_paths
from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.answers import Answers
from dirsearch.estimate import session, splitting
from dirsearch.estimate.arrivals import FAILURE, LATE_FAILURE, Arrivals
from dirsearch.estimate.curve import failure_probability, pooled
from dirsearch.estimate.experiments import Experiments
from dirsearch.estimate.plan import Plan
from dirsearch.estimate.state import Direct, StateFile
from dirsearch.estimate.subjects import Subject
from dirsearch.simulate.own_decoders import decoder_for, predictor


def chain(length, p, first=0, observable=0):
    """A repetition code."""
    ends = [[f"D{first + at}" for at in (place - 1, place) if 0 <= at < length - 1] for place in range(length)]
    ends[0].append(f"L{observable}")
    return "".join(f"error({p:.6g}) {' '.join(targets)}\n" for targets in ends)


def with_a_rare_mode(p):
    """At p = 0.1 the long chain's failures are all that shots meet. At 0.0001, the short one's lead."""
    return chain(9, p) + chain(3, p / 500, first=8, observable=1)


def tangle(p):
    random = np.random.default_rng(3)
    targets = [" ".join(f"D{row}" for row in random.choice(12, 3, replace=False)) for _ in range(22)]
    return "".join(
        f"error({p * random.uniform(0.2, 1):.6g}) {rows}{' L0' * (at % 3 == 0)}\n" for at, rows in enumerate(targets)
    )


def exact(text, text_for_priors):
    problem, chances = merged_faults(model := stim.DetectorErrorModel(text))
    rows = np.vstack([problem.checks.toarray(), problem.logicals.toarray()])
    (weights := np.zeros(1 << len(rows)))[0] = 1
    for mask, chance in zip((1 << np.arange(len(rows))) @ rows, chances, strict=True):
        weights = (1 - chance) * weights + chance * weights[np.arange(len(weights)) ^ mask]
    outcomes = np.flatnonzero(weights)
    events = (outcomes % (1 << model.num_detectors)).astype("<u2")[:, None].view(np.uint8)
    guesses = predictor(stim.DetectorErrorModel(text_for_priors), "dirsearch")(
        events[:, : -(-model.num_detectors // 8)]
    )
    return weights[outcomes[guesses[:, 0] != outcomes >> model.num_detectors]].sum()


def finished(text, probabilities, repeats=8):
    subject = Subject("model", 1, 1, probabilities, lambda p: [stim.DetectorErrorModel(text(p))])
    return session.work(Experiments(subject, "dirsearch"), Pool(), repeats, 0, StateFile(None))


@pytest.mark.parametrize(
    ("text", "probabilities"),
    [(partial(chain, 13), [0.1, 0.01, 0.001]), (with_a_rare_mode, [0.1, 0.01, 0.0001]), (tangle, [0.02, 0.001, 1e-5])],
)
def test_the_curve_is_the_exact_sum(text, probabilities):
    for estimate in finished(text, probabilities).estimates():
        truth = exact(text(estimate.p), text(probabilities[1]))
        assert estimate.low / 1.3 < truth < 1.3 * estimate.high
        assert estimate.high < 5 * estimate.low


def test_direct_shots_that_disagree_void_the_lower_p_too():
    run = finished(partial(chain, 5), [0.1, 0.01, 0.001], repeats=6)
    run.state.direct = {"0.01": Direct(1000, 50)}
    lowest, middle, highest = run.estimates()
    assert (lowest.per_shot, middle.per_shot) == (None, None)
    assert highest.per_shot > 0
    assert "50 of 1,000 failed at p = 0.01" in lowest.warnings[0]


def test_what_held_priors_can_explain_is_no_conflict():
    run = finished(partial(chain, 5), [0.1, 0.05, 0.025])
    lowest, middle, highest = run.estimates()
    assert highest.high == pytest.approx(2.2 * highest.per_shot)
    assert lowest.per_shot / 2.2 < lowest.low == lowest.floor
    assert middle.high < 2 * middle.low
    run.state.direct["0.1"] = Direct(10**6, round(1.9e6 * highest.per_shot))
    assert [one[:-2] for one in run.estimates()] == [one[:-2] for one in (lowest, middle, highest)]


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ([1, 1, 1], "only 3 of the 4"),
        ([1, 0, 0, 1], "died out"),
        ([1, 1, 1, 1, 90], "disagree"),
        ([1, 60, 70, 80, 90, 110], "factor of 100"),
        ([1, 90, 90, 90, 90, 110] * 3, "factor of 100"),
    ],
)
def test_repeats_that_tell_nothing_say_so(values, reason):
    assert reason in pooled(1e-9 * np.array(values))


def test_the_interval_covers_skewed_repeats_of_one_memory():
    random = np.random.default_rng(0)
    results = [pooled(1e-9 * random.lognormal(-0.5, 1, 12)) for _ in range(1000)]
    assert np.mean([low < 1e-9 < high for _, low, high in (one for one in results if not isinstance(one, str))]) > 0.92


@pytest.mark.parametrize(("skew", "repeats"), [(0.5, 4), (1, 6), (1.5, 6), (1.5, 20)])
def test_the_interval_covers_skewed_repeats(skew, repeats):
    random = np.random.default_rng(0)
    results = [pooled(1e-9 * random.lognormal(-(skew**2) / 2, skew, (repeats, 2))) for _ in range(2000)]
    known = [one for one in results if not isinstance(one, str)]
    assert len(known) > 0.9 * len(results)
    assert np.mean([low < 1e-9 < high for _, low, high in known]) > 0.95


@given(mean=st.floats(1e-3, 50), share=st.floats(0.01, 1))
def test_a_level_spectrum_fails_whenever_anything_arrives(mean, share):
    assert failure_probability([[count, share, share] for count in (40, 7, 1)], mean) == pytest.approx(
        -share * math.expm1(-mean), rel=1e-4
    )


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.dem").write_text(chain(7, 0.001))
    return tmp_path


def test_a_file_is_estimated_at_its_own_noise_and_resumed(cli, folder):
    first = cli("estimate chain.dem --repeats 8 --jobs 1 --json").json()
    before = json.loads((folder / "estimates.json").read_text())["runs"]
    second = cli("estimate chain.dem --repeats 20 --jobs 1 --json").json()
    ((key, after),) = json.loads((folder / "estimates.json").read_text())["runs"].items()
    assert (first["repeats"], second["repeats"], after["repeats"][:8]) == (8, 20, before[key]["repeats"])
    (estimate,) = second["estimates"]
    assert estimate["p"] is None
    assert 1 / 3 < estimate["per_shot"] / exact(chain(7, 0.001), chain(7, 0.001)) < 3


@pytest.mark.slow
def test_a_code_gets_a_table_and_a_plot(cli, folder):
    outcome = cli("estimate planar:3 --rounds 2 -p 0.0001,0.001 --repeats 6 --jobs 1 -o curve.svg")
    assert (outcome.status, len(outcome.out.splitlines())) == (0, 4)
    assert "estimate per shot" in outcome.out
    assert "estimate's 95% interval" in (folder / "curve.svg").read_text()
    assert (folder / "curve.json").exists()


def test_too_little_time_gives_no_number(cli, folder):
    (estimate,) = cli("estimate chain.dem --time-limit 0.01 --jobs 1 --json").json()["estimates"]
    assert estimate["per_shot"] is None
    assert "more time" in estimate["warnings"][0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "text", "options", "cause"),
    [
        ("a.dem", "error(0.1) D0 L0", "-p 0.01", "already has its noise"),
        ("a.dem", "error(0.6) D0 L0", "", "a half or more"),
        ("a.dem", "error(0.1) D0\nlogical_observable L0", "", "nothing can fail"),
        ("a.dem", "error(0.1) D0 L0", "--plot a.svg", "no curve"),
        ("a.stim", "HERALDED_ERASE(0.1) 0\nM 0\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]", "", "exclude each"),
        ("a.dem", "error(0.1) D0 L0", "-o a.dem", "not a whole file of estimates"),
    ],
)
def test_bad_input_is_refused_and_left_alone(cli, folder, name, text, options, cause):
    (folder / name).write_text(text)
    outcome = cli(f"estimate {name} {options}")
    assert (outcome.status, (folder / name).read_text()) == (2, text)
    assert cause in outcome.err


@pytest.mark.slow
def test_a_changed_file_of_repeats_is_refused(cli, folder):
    cli("estimate chain.dem --time-limit 0.01 --jobs 1")
    (path := folder / "estimates.json").write_text(path.read_text().replace('"seed": ', '"seed": 9'))
    assert "changed or damaged" in cli("estimate chain.dem").err


@pytest.mark.slow
def test_a_dask_cluster_does_the_work(cli, folder):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, dashboard_address=None
    ) as cluster:
        answer = cli(f"estimate chain.dem --repeats 20 --scheduler {cluster.scheduler_address} --json").json()
    assert 1 / 3 < answer["estimates"][0]["per_shot"] / exact(chain(7, 0.001), chain(7, 0.001)) < 3


def of_each_repeat(arrivals, plan, mean, repeats):
    """The failure probability at this mean number of arrivals."""
    values, splitter = [], splitting.Splitter(arrivals, plan)
    for seed in range(repeats):
        repeat = splitting.Repeat()
        while not repeat.is_done:
            repeat = splitter.advance(repeat, [mean], [seed])
        values.append(failure_probability(repeat.spectrum, mean))
    return np.array(values)


def split(arrivals, moves=2):
    """The failure probability of a chain of 11 at p = 0.1."""
    return of_each_repeat(arrivals, Plan(14, 64, moves, [], []), 11 * 0.1116, 40).mean()


def changing(flips, is_slow, most_ensembles):
    """The answers of a decoder whose hasty flips are the opposite on the slow shots."""
    is_cut = is_slow & (most_ensembles is not None)
    return Answers(flips ^ is_cut[:, None], None, None, ~is_cut, is_slow)


@pytest.mark.slow
@pytest.mark.parametrize("moves", [0, 2])
def test_near_misses_leave_the_sum_as_it_is(moves):
    """A made-up decoder that is slow where three detectors fire, the first among them."""
    model = stim.DetectorErrorModel(chain(11, 0.01))
    predict = predictor(model, "dirsearch")

    def attempt(events, most_ensembles):
        is_slow = (np.bitwise_count(events).sum(axis=1) == 3) & (events[:, 0] & 1 == 1)
        return changing(predict(events), is_slow, most_ensembles)

    assert 1 / 1.4 < split(Arrivals(model, attempt), moves) / exact(chain(11, 0.1), chain(11, 0.01)) < 1.4


def test_without_moves_the_few_that_fail_are_not_crowded_out_by_mended_shots():
    """A made-up decoder is slow wherever the first detector fires, and fails only if four others all do."""
    model = stim.DetectorErrorModel("\n".join(f"error(0.01) D{at} L0" for at in range(64)))

    def attempt(events, most_ensembles):
        is_wrong = events[:, 1] & 15 == 15
        flips = (np.bitwise_count(events).sum(axis=1) % 2 == 1) ^ is_wrong
        return changing(flips[:, None], (events[:, 0] & 1 == 1) & ~is_wrong, most_ensembles)

    shares = of_each_repeat(Arrivals(model, attempt), Plan(48, 32, 0, [], []), 8.0, 20)
    ratios = shares / ((1 - np.exp(-2 * 8 / 64)) / 2) ** 4
    assert np.mean(ratios) == pytest.approx(1, abs=0.3)
    assert np.count_nonzero(ratios > 0.1) >= 18


def test_shots_that_are_followed_stand_for_those_cut_short():
    """A made-up decoder whose right answer leads for long, and is then lost, wherever the first detector fires."""
    model, random = stim.DetectorErrorModel(chain(5, 0.1)), np.random.default_rng(0)

    def attempt(events, most_ensembles):
        is_lost = events[:, 0] & 1 == 1
        return changing(predictor(model, "dirsearch")(events) ^ is_lost[:, None], is_lost, most_ensembles)

    arrivals = Arrivals(model, attempt)
    outcomes, weights = arrivals.screen(random, shots := arrivals.draw(random, 40_000, 1))
    assert not arrivals.is_hard(shots).any()
    assert np.mean(weights * (outcomes == LATE_FAILURE)) == pytest.approx(np.mean(arrivals.fail(shots)), rel=0.08)


def test_a_heavy_late_failure_thins_out_no_parent():
    arrivals = Arrivals(stim.DetectorErrorModel(chain(5, 0.01)), None)
    splitter = splitting.Splitter(arrivals, Plan(3, 16, 0, [], []))
    outcomes, weights = np.array([LATE_FAILURE, *[FAILURE] * 15]), np.array([1, *[1e-6] * 15])
    kept = splitter._thinned(splitting.HardShots(np.zeros((16, 3), np.int64), outcomes, weights), 32)
    assert kept.weights.tolist() == weights.tolist()


@pytest.mark.slow
def test_late_failures_are_in_the_sum():
    """A made-up decoder that comes late to a third of its failures."""
    model = stim.DetectorErrorModel(chain(11, 0.01))
    predict = predictor(model, "dirsearch")

    def attempt(events, most_ensembles):
        bits = np.unpackbits(events, axis=1, count=10, bitorder="little")
        ones = (bits.cumsum(axis=1) % 2).sum(axis=1)
        return changing(
            predict(events), (np.minimum(ones, 11 - ones) >= 4) & (events.sum(axis=1) % 3 == 0), most_ensembles
        )

    assert 1 / 1.25 < split(Arrivals(model, attempt)) / exact(chain(11, 0.1), chain(11, 0.01)) < 1.25


@pytest.mark.parametrize("name", ["dirsearch", "dirsearch-correlated"])
def test_a_shot_is_cut_short_only_as_its_verdict_says(name):
    model = ds.memory_circuit(ds.code_from_id("N2E3N2:rotated:4"), rounds=2, p=0.01).detector_error_model()
    events, flips, _ = model.compile_sampler(seed=0).sample(300, bit_packed=True)
    decoder = decoder_for(model, name)
    hasty, whole = decoder.decode(events, 0), decoder.decode(events)
    assert 0 < hasty.is_final.sum() < whole.is_final.sum() == 300
    assert (hasty.flips == whole.flips)[hasty.is_final].all()
    assert (hasty.flips != flips).any(axis=1).sum() > (whole.flips != flips).any(axis=1).sum()


@pytest.mark.slow
def test_a_curve_is_stored_as_an_estimate_and_never_as_a_count(cli, folder):
    command = "estimate planar:3 --rounds 2 -p 0.0001,0.0004 --jobs 1 --json --catalog mine.json --repeats"
    first, last = (cli(f"{command} {repeats}").json() for repeats in (4, 8))
    record, setting = ds.Catalog.load("mine.json")["planar:3"], ds.Setting(0.0001, rounds=2)
    assert (first["repeats"], len(record.curves), record.rates, record.estimate(setting).repeats) == (4, 1, (), 8)
    assert record.estimate(setting).value == pytest.approx(last["estimates"][0]["rate"], rel=0.01)
    assert record.estimate(setting._replace(p=0.0005)) is record.estimate(setting._replace(rounds=3)) is None
    assert "Estimated at si1000, 2 rounds" in cli("catalog show planar:3 --catalog mine.json").out
    schema = json.loads((shipped_paths()[0].parent / "schema.json").read_text())
    jsonschema.validate(json.loads((folder / "mine.json").read_text()), schema)
    assert "not a file" in cli("estimate chain.dem --catalog mine.json").err
