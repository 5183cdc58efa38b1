import json
from contextlib import nullcontext
from dataclasses import replace

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dirsearch import Catalog, InputError, Setting, rank_codes, verify_record
from dirsearch.base.workers import Pool
from dirsearch.catalog.catalog import shipped_paths
from dirsearch.catalog.rates import UNRECORDED, Engine, Run, own_engine
from dirsearch.simulate import dispatch, ranking
from dirsearch.simulate.batches import Counts

# 16, 8, 18 and 10.7 qubits per logical qubit.
CHANCES = {"N2E2N2:1:12,0,8": 1e-4, "N2E3N2:1:12,6,8": 1e-2, "NE3N:1:18,0,4": 1e-2, "N2E2N2:1:8,4,8": 1e-1}


def records():
    paper = Catalog.shipped("paper")
    return [replace(paper[name], rates=()) for name in CHANCES]


@pytest.fixture
def known_chances(monkeypatch):
    random = np.random.default_rng(0)

    def sample(experiment, order, seed):
        chance = CHANCES[experiment.key.split()[0]]
        shots = min(order.shots, int(2 / chance))
        return Counts(shots, tuple(random.binomial(shots, chance, 2).tolist()), 0.1, 0)

    monkeypatch.setattr(dispatch, "sample", sample)
    monkeypatch.setattr(ranking, "worker_pool", lambda *_, **__: nullcontext(Pool()))


def test_time_goes_to_the_front_whose_rates_come_from_fresh_shots(cli, tmp_path, known_chances):
    rank_codes(records(), path := tmp_path / "a.json", max_errors=200)
    rates = [Catalog.load(path)[name].rate() for name in CHANCES]
    assert [(rate.fresh, rate.failures >= 200) for rate in rates] == [(True, True)] * 2 + [(False, False)] * 2
    assert rates[0].shots == 2 * sum(run.shots for run in rates[0].runs if not run.screening)
    assert any(run.screening for run in rates[0].runs)
    assert rates[0].value == pytest.approx(1e-4 / 6 / 6, rel=0.3)
    front = cli("catalog list --front rate --json --catalog", path).json()
    assert [entry["id"] for entry in front] == list(CHANCES)[1::-1]
    assert cli("catalog list --sort rate --qubits 90..100 --json --catalog", path).json() == front[::-1]
    for style in ("table", "csv", "latex"):
        assert str(rates[0].shots) in cli(f"catalog list --sort rate --format {style} --catalog", path).out
    schema = json.loads((shipped_paths()[0].parent / "schema.json").read_text())
    jsonschema.validate(json.loads(path.read_text()), schema)
    assert cli("draw --atlas --view rates -o", tmp_path / "a.png", "--catalog", path).status == 0

    before = path.read_text()
    assert (cli("catalog merge", path, path, "-o", path).status, path.read_text()) == (0, before)
    (tmp_path / "b.json").write_text(before)
    rank_codes(records(), path, max_errors=300)
    longer = Catalog.load(path, tmp_path / "b.json")[next(iter(CHANCES))].rate()
    assert (set(rates[0].runs) < set(longer.runs), 300 <= longer.failures < 320) == (True, True)


@given(st.lists(st.tuples(st.sampled_from("abc"), st.integers(1, 50)), min_size=1), st.randoms())
def test_no_shot_counts_twice_in_any_order_of_merging(copies, random):
    base = PAPER_CODE
    parts = [base.with_runs([Run(Setting(), name, False, 10 * size, (size, 0))]) for name, size in copies * 2]
    random.shuffle(parts)
    longest = dict(sorted(copies))
    assert Catalog(parts)[base.id].rate().shots == 20 * sum(longest.values())


PAPER_CODE = records()[0]


def test_only_the_pooled_rate_counts_screening_shots_beside_fresh_ones():
    rate = PAPER_CODE.with_runs([Run(Setting(), "a", True, 500, (1, 2)), Run(Setting(), "b", False, 40, (4, 0))]).rate()
    assert (rate.shots, rate.failures, rate.fresh) == (80, 4, True)
    assert (rate.pooled.shots, rate.pooled.failures, rate.pooled.fresh) == (1_080, 7, False)


def test_no_failure_is_an_upper_limit_and_a_changed_count_is_refused(tmp_path):
    record = PAPER_CODE.with_runs([Run(Setting(), "a", False, 500, (0, 0))])
    entry = record.to_json()["rates"][0]
    assert (entry["rate"], entry["low"], str(record.rate())) == (None, 0, "< 1.0e-04")
    assert entry["high"] == pytest.approx(1 - 0.025 ** (1 / 1_000 / 36), rel=1e-5)
    Catalog([record]).save(path := tmp_path / "a.json")
    path.write_text((text := path.read_text()).replace('"shots":500', '"shots":5000'))
    with pytest.raises(InputError, match="its runs give"):
        Catalog.load(path)
    path.write_text(text.replace('"high":0.0001', '"high":0.00001'))
    assert "does not follow from its counts" in verify_record(Catalog.load(path)[record.id])[0]


@pytest.mark.slow
def test_real_shots_on_two_workers(cli, tmp_path):
    command = "catalog rank planar:3 NE3N:rectangular:4 -p 0.004 --max-errors 30 --jobs 2 --json -o"
    ranked = cli(command, tmp_path / "a.json").json()
    assert {entry["id"]: entry["qubits"] for entry in ranked} == {"planar:3": 17, "NE3N:1:18,0,4": 72}
    for entry in ranked:
        (rate,) = (one for one in entry["rates"] if one["p"] == 0.004)  # The shipped rates come along.
        assert rate["shots"]["X"] == rate["shots"]["Z"] and sum(rate["failures"].values()) >= 30
        assert 1e-3 < rate["low"] < rate["rate"] < rate["high"] < 0.1
    assert cli("catalog verify --prove --catalog", tmp_path / "a.json").status == 0


def race_of(counts, screening=True, time_limit=None):
    """All have 8 qubits for each logical qubit."""
    rivals = [
        records()[1].with_runs(
            [Run(Setting(), "a", screening, shots, (failures, 0), own_engine("dirsearch"))] if shots else []
        )
        for shots, failures in counts
    ]
    return ranking._Race(rivals, Setting(), (10**6, 100), True, time_limit)


@pytest.mark.parametrize("screening", [True, False])
def test_screening_goes_first_to_the_codes_that_may_lead(screening):
    """Neither a few clean shots nor a few fresh ones, as a stop can leave, cost a code its turn."""
    race = race_of([(0, 0), (100, 0), (2_000, 1), (2_000, 2), (2_000, 5)], screening)
    assert len(race._contenders()) == 5
    assert race.wanted() == race.runners[:3]
    assert all(runner.screening for runner in race.runners)


def test_so_do_fresh_shots_when_the_time_for_screening_is_over():
    race = race_of([(2_000, failures) for failures in (1, 2, 3, 4, 5)], time_limit=1e-9)
    assert race.wanted() == race.runners[:3]
    assert not any(runner.screening for runner in race.runners)


def test_counts_are_never_added_across_engines(tmp_path, known_chances):
    old = [
        Run(Setting(), name, False, 9_000, (90, 90), engine)
        for name, engine in (("a", UNRECORDED), ("b", Engine("dirsearch", "0")))
    ]
    rank_codes([records()[1].with_runs(old)], path := tmp_path / "a.json", max_errors=20)
    (record,) = Catalog.load(path)
    assert [record.rate(engine=run.engine).failures for run in old] == [180, 180]
    assert (record.rate().engine, 20 <= record.rate().failures < 40) == (own_engine("dirsearch"), True)


def test_a_run_learns_its_engine_from_a_later_copy_but_cannot_have_two():
    run, ours = Run(Setting(), "a", False, 50, (1, 0)), own_engine("dirsearch")
    record = PAPER_CODE.with_runs([run]).with_runs([run._replace(engine=ours)])
    assert [(rate.engine, rate.shots) for rate in record.rates] == [(ours, 100)]
    with pytest.raises(InputError, match="contradict"):
        record.with_runs([run._replace(engine=Engine("other", "1"))])


def test_an_engine_cannot_put_a_formula_into_a_csv(tmp_path):
    Catalog([PAPER_CODE.with_runs([Run(Setting(), "a", False, 50, (1, 0), Engine("=1+1", "1"))])]).save(
        tmp_path / "a.json"
    )
    with pytest.raises(InputError, match="letters, digits"):
        Catalog.load(tmp_path / "a.json")
