import shlex
from dataclasses import replace

import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import dirsearch as ds
from dirsearch.catalog.rates import Run

ATLAS, SHIPPED = ds.Catalog.shipped("atlas", "paper"), ds.Catalog.shipped("rates")


def rated(name, failures):
    return replace(ATLAS[name], rates=()).with_runs([Run(ds.Setting(), "a", False, 10_000, (failures, 0))])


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


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [("--qubits 0", 2, "at least 1"), ("--qubits 99 --connectivity ring", 2, "ring"), ("--qubits 9", 0, "No torus")],
)
def test_budgets_without_an_answer(cli, flags, status, cause):
    outcome = cli(f"recommend {flags}")
    assert (outcome.status, outcome.out, cause in outcome.err) == (status, "", True)
