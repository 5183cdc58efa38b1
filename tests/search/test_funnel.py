import json
from dataclasses import replace

import jsonschema
import pytest

import dirsearch as ds
from dirsearch.catalog.catalog import shipped_paths
from dirsearch.catalog.fronts import rate_front
from dirsearch.catalog.rates import Run, own_engine

SPACE = {"word": "NE3N", "max_n": 36, "min_k": 2, "circuit": True, "jobs": 1}


def test_runners_up_are_those_of_the_whole_space(tmp_path):
    whole = ds.search_codes(tmp_path / "all.json", keep_all=True, **SPACE)
    fronts = [
        {one.id for metric in ("d", "d_circ") for one in ds.pareto_front(whole, metric, runners_up=count)}
        for count in (0, 2)
    ]
    assert fronts[0] < fronts[1] == {one.id for one in ds.search_codes(tmp_path / "a.json", runners_up=2, **SPACE)}


def test_only_the_finalists_are_proved_and_a_second_run_keeps_all(tmp_path):
    path, setting = tmp_path / "a.json", ds.Setting(0.004)
    options = SPACE | {"max_distance": 1, "max_circuit_distance": 1, "p": setting.p, "max_errors": 8, "runners_up": 0}
    found = ds.search_funnel(path, **options)
    assert all(one.rate(setting) for one in found)
    assert [(one.d.exact, one.d_circ.exact) for one in rate_front(found, setting)][-1] == (True, True)
    assert [fault for one in found for fault in ds.verify_record(one, prove=True)] == []
    document = json.loads(path.read_text())
    jsonschema.validate(document, json.loads((shipped_paths()[0].parent / "schema.json").read_text()))
    assert [(search["screened"], search["complete"]) for search in document["searches"]] == [(True, True)]
    again = ds.search_funnel(path, **options)
    assert all(again[one.id].d_circ.lower >= one.d_circ.lower for one in found)


def test_a_leader_with_few_fresh_shots_is_still_proved(tmp_path):
    path, setting = tmp_path / "a.json", ds.Setting(0.004)
    options = SPACE | {"max_distance": 1, "max_circuit_distance": 1, "runners_up": 0}
    survivors = ds.search_codes(path, screened=True, **options)
    leader = max(survivors, key=lambda one: (one.overhead, one.n))
    assert not leader.d_circ.exact
    ours = own_engine("dirsearch")
    for one in list(survivors):
        screening, fresh = (Run(setting, "a", True, 10**5, (4, 4), ours), Run(setting, "b", False, 8, (4, 4), ours))
        survivors.add(one.with_runs([screening, fresh] if one is leader else [fresh._replace(shots=100)]))
    survivors.save(path)
    found = ds.search_funnel(path, p=setting.p, max_errors=8, **options)
    assert leader.id not in {one.id for one in rate_front(found, setting)}
    assert found[leader.id].d_circ.exact


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--max-overhead 1", "--max-overhead"),
        ("-p 0.003", "need --funnel"),
        ("--funnel --all", "no --all"),
        ("--funnel -p 2", "2"),
        ("--runners-up -1", "-1"),
    ],
)
def test_refusals_come_before_the_work(cli, tmp_path, flags, cause):
    outcome = cli(f"search --word NE3N --max-n 20 {flags} --catalog", path := tmp_path / "a.json")
    assert (outcome.status, cause in outcome.err, path.exists()) == (2, True, False)


def test_a_limit_on_overhead_keeps_the_front_of_what_is_within_it(tmp_path):
    whole = ds.search_codes(tmp_path / "all.json", keep_all=True, **SPACE)
    within = [one for one in whole if one.qubits <= 15 * one.k]
    front = {one.id for metric in ("d", "d_circ") for one in ds.pareto_front(within, metric)}
    found = ds.search_codes(tmp_path / "a.json", max_overhead=15, **SPACE)
    assert {one.id for one in found} == front
    assert max(one.overhead for one in found) == 15 < max(one.overhead for one in whole)
    assert ds.Catalog.load(tmp_path / "a.json").searches == found.searches


@pytest.mark.slow
def test_the_screen_keeps_no_code_that_copies_of_a_smaller_one_match(tmp_path):
    space = SPACE | {"word": "NE2N", "max_n": 48}
    whole = ds.search_codes(tmp_path / "all.json", keep_all=True, **space)
    dense = {one.id for one in ds.pareto_front(whole, "d_circ", per_qubit=True)}
    assert {one.id for one in ds.search_codes(tmp_path / "a.json", screened=True, **space)} == dense
    pair = [ds.Catalog.shipped("paper")[name] for name in ("N2E3N2:1:12,6,8", "N2E3N2:1:18,0,8")]
    doubled = [pair[0], replace(pair[1], k=18)]
    assert [len(ds.pareto_front(doubled, per_qubit=flag)) for flag in (False, True)] == [2, 1]
