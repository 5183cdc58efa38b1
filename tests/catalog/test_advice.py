import shlex
from dataclasses import replace

import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.catalog.estimates import Curve, CurvePoint
from dirsearch.catalog.rates import Run, own_engine

ATLAS, SHIPPED = ds.Catalog.shipped("atlas", "paper"), ds.Catalog.shipped("rates")


def rated(name, failures):
    run = Run(ds.Setting(), "a", False, 10_000, (failures, 0), own_engine("dirsearch"))
    return replace(ATLAS[name], rates=(), curves=()).with_runs([run])


def test_a_small_catalogue_by_hand():
    """Hexagonal codes with k = 4 on 144 and on 288 qubits, and a square one with k = 12 on 96."""
    names = {"NE5N:3:144,63,1": 20, ds.family_code("NE3N", "rectangular", 8).id: 5, "N2E3N2:1:12,6,8": 900}
    catalog = ds.Catalog(rated(*pair) for pair in names.items())

    def advice(qubits, **options):
        choices = ds.recommend(qubits, catalog=catalog, **options)
        return [(one.record.qubits, one.logical_qubits, one.surface_d) for one in choices]

    assert advice(300) == [(288, 4, 6), (144, 8, 4), (96, 36, None)]
    assert advice(300, limit=2) == [(288, 4, 6), (96, 36, None)]
    assert advice(287, connectivity="hex") == [(144, 4, 6)]
    assert advice(95) == advice(300, planar=True) == []


@pytest.mark.parametrize(
    ("limit", "logical_qubits"), [(5, [8, 12, 16, 36, 72]), (4, [8, 12, 36, 72]), (3, [8, 12, 72]), (1, [8])]
)
def test_a_short_list_keeps_the_code_before_a_leap_in_rate(limit, logical_qubits):
    """Each rate is about 2, 100, 1.2 and 3 times the one before."""
    names = "NE3N:1:36,0,8", "N2E3N2:1:36,0,16", "NE3N:1:18,0,8", "N2E2N2:1:12,0,8", "N2E3N2:1:12,6,8"
    catalog = ds.Catalog(map(rated, names, (1, 6, 200, 360, 2_000)))
    assert [one.logical_qubits for one in ds.recommend(600, limit=limit, catalog=catalog)] == logical_qubits


@given(qubits=st.integers(1, 5_000), grid=st.sampled_from(["hex", "square"]))
def test_no_shipped_code_beats_a_choice(qubits, grid):
    rivals = [one for one in SHIPPED.select(planar=False) if one.rate() and grid in ("square", one.connectivity)]
    for choice in ds.recommend(qubits, connectivity=grid, catalog=SHIPPED):
        assert choice.record in rivals
        assert 0 < choice.copies * choice.record.qubits <= qubits
        as_dense = [one for one in rivals if qubits // one.qubits * one.k >= choice.logical_qubits]
        assert choice.rate.ranking == min(one.rate().ranking for one in as_dense)
        fitting = [d for d in range(3, 60) if (2 * d * d - 1) * choice.logical_qubits <= qubits]
        assert choice.surface_d == max(fitting, default=None)


@pytest.mark.parametrize("flags", ["", "--connectivity hex", "--planar"])
def test_its_command_exports_the_circuit(cli, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    choice = cli(f"recommend --qubits 400 --json {flags}").json()[-1]
    assert choice["export"] in cli(f"recommend --qubits 400 {flags}").out
    assert cli(" ".join(shlex.split(choice["export"])[1:])).status == 0
    circuit = stim.Circuit.from_file("memory.stim")
    assert (circuit.num_qubits, circuit.num_observables) == (choice["qubits"], choice["k"])
    assert choice["export_z"] in cli(f"recommend --qubits 400 {flags}").out
    assert cli(" ".join(shlex.split(choice["export_z"])[1:])).status == 0
    code, settings = ds.code_from_id(choice["id"]), {"rounds": 6, "gates": "iswap", "noise": "si1000"}
    assert stim.Circuit.from_file("memory_z.stim") == ds.memory_circuit(code, basis="Z", **settings) != circuit


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--qubits 0", 2, "at least 1"),
        ("--qubits 99 --connectivity ring", 2, "ring"),
        ("--qubits 9", 0, "No torus"),
        ("--logical 9", 2, "with --target"),
        ("--logical 9 --target 2", 2, "between 0 and 1"),
        ("--logical 900 --qubits 900", 0, "The most is"),
    ],
)
def test_budgets_without_an_answer(cli, flags, status, cause):
    outcome = cli(f"recommend {flags}")
    assert (outcome.status, outcome.out, cause in outcome.err) == (status, "", True)


def estimated(record, at_a_thousandth, power, repeats=4):
    points = (CurvePoint(p, *(at_a_thousandth * (1000 * p) ** power * f for f in (1, 0.5, 2))) for p in (0.0005, 0.002))
    return record.with_curves([Curve(ds.Setting(), own_engine("dirsearch"), (0.0005, 0.002), repeats, tuple(points))])


@pytest.fixture
def curves():
    """k = 4 on 144 and on 288 qubits, and k = 12 on 96."""
    names = "NE5N:3:144,63,1", "NE3N:1:36,0,8", "N2E3N2:1:12,6,8"
    return ds.Catalog(map(estimated, map(rated, names, (20, 5, 900)), (4e-5, 4e-6, 6e-4), (4, 5, 2)))


def test_an_estimate_replaces_only_the_count_of_an_older_decoder():
    def best(engine):
        record = ds.Catalog.shipped("paper")["NE3N:1:36,0,8"]
        return estimated(record.with_runs([Run(ds.Setting(), "a", False, 9_000, (9, 9), engine)]), 1e-6, 4).best_rate()

    assert best(own_engine("dirsearch")).evidence == "18/18000"
    assert best(own_engine("dirsearch")._replace(revision="1")).evidence == "estimate, 4 repeats"


def test_the_fewest_qubits_for_a_target(curves):
    def advice(target, p, **options):
        choices = ds.recommend(logical=9, target=target, setting=ds.Setting(p), catalog=curves, **options)
        return [(one.copies, one.total_qubits, one.cells()["target"]) for one in choices]

    assert advice(3e-6, 0.0005) == [(3, 432, "within the interval"), (3, 864, "reached")]
    assert advice(3e-6, 0.0006) == [(3, 864, "reached")]
    assert advice(1e-3, 0.0006, limit=1) == [(1, 96, "reached")]
    assert advice(3e-6, 0.0006, qubits=863) == advice(3e-6, 0.0015) == advice(0.1, 0.0021) == []


def test_a_code_that_reaches_the_target_at_a_higher_p_is_named_but_not_chosen(curves):
    def named(target, **options):
        choices = ds.recommend(logical=9, target=target, setting=ds.Setting(0.0004), catalog=curves, **options)
        assert choices == []
        return [remark.split()[0] for remark in choices.remarks if "even at p = 0.0005" in remark]

    assert (named(3e-6), named(2e-7)) == (["NE5N:3:144,63,1"], ["NE3N:1:36,0,8"])
    assert named(2e-7, qubits=863) == named(1e-7) == []


def test_a_good_count_comes_before_an_estimate_and_each_is_labelled(curves):
    rates = [choice.rate for choice in ds.recommend(300, catalog=curves)]
    assert [rate.evidence for rate in rates] == ["estimate, 4 repeats", "20/20000", "900/20000"]
    assert [("shots" in rate.to_json(), "~" in str(rate)) for rate in rates] == [(False, True), *[(True, False)] * 2]


def test_merging_keeps_the_curve_with_more_repeats(curves, tmp_path):
    record = curves["NE3N:1:36,0,8"]
    longer = estimated(replace(record, curves=(), rates=()), 8e-6, 5, repeats=9)
    for pair in (record, longer), (longer, record):
        ds.Catalog(pair).save(tmp_path / "a.json")
        (merged,) = ds.Catalog.load(tmp_path / "a.json")
        assert (merged.curves, merged.rates, merged.estimate().value) == (longer.curves, record.rates, 8e-6)


def test_a_rate_by_an_earlier_decoder_is_named(cli, tmp_path):
    old = Run(ds.Setting(), "a", False, 10_000, (20, 0), own_engine("dirsearch")._replace(revision="1"))
    outdated = replace(ATLAS["NE5N:3:144,63,1"], rates=(), curves=()).with_runs([old])
    ds.Catalog([outdated, rated("N2E3N2:1:12,6,8", 900)]).save(path := tmp_path / "a.json")
    assert "revision of the decoder measured NE5N:3:144,63,1. " in cli(f"recommend --qubits 300 --catalog {path}").out
    assert "revision" not in cli(f"recommend --qubits 100 --catalog {path}").out


def test_the_surface_codes_need_stands_beside_a_target(cli):
    (choice,) = cli("recommend --logical 20 --target 1e-5 --limit 1 --json").json()
    assert (choice["surface_code"]["d"], choice["surface_code"]["total_qubits"]) == (9, 20 * 161)
    assert "needs 3,220 qubits, at d = 9" in cli("recommend --logical 20 --target 1e-5").out
    outcome = cli("recommend --logical 20 --target 1e-30")
    assert ("The closest is" in outcome.err, "surface code needs over" in outcome.err, outcome.out) == (True, True, "")


@pytest.mark.parametrize("flags", ["", "--planar", "--connectivity hex", "--planar --connectivity hex"])
@pytest.mark.parametrize("p", [0.0005, 0.0013, 0.002])
def test_the_shipped_catalogues_answer_at_any_p(cli, flags, p):
    choices = cli(f"recommend --qubits 600 -p {p} --json {flags}").json()
    assert len(choices) > 1
    assert all(one["rate"]["p"] == p and ("estimate" in one["rate"]) != ("shots" in one["rate"]) for one in choices)


def test_a_rate_between_two_counts_is_an_estimate_and_goes_no_further():
    runs = [
        Run(ds.Setting(p), "a", False, 10**6, (failures, 0)) for p, failures in ((1e-3, 20), (2e-3, 320), (5e-3, 9999))
    ]
    record = replace(ATLAS["NE3N:1:36,0,8"], rates=(), curves=()).with_runs(runs)
    rate = record.best_rate(ds.Setting(0.0015))
    assert (rate.evidence, rate.value) == (
        "interpolated from counts at other p",
        pytest.approx(1.5**4 * record.rate().value, 0.01),
    )
    assert [record.best_rate(ds.Setting(p)) for p in (0.0009, 0.003, 0.006)] == [None] * 3
