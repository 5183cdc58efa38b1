"""What may be added to what, and when a count must not be trusted."""

import csv
import hashlib
import signal
import threading
from concurrent.futures import Future
from pathlib import Path

import pytest
import sinter
import stim

from dirsearch import comparison_code, memory_circuit, plot_rates, read_points
from dirsearch.base.errors import CountWarning
from dirsearch.base.workers import Pool
from dirsearch.catalog.rates import own_engine
from dirsearch.circuits.text import exact_text
from dirsearch.simulate import dispatch
from dirsearch.simulate.batches import Counts
from dirsearch.simulate.samples import Sample, csv_line, read_samples, strong_id
from dirsearch.simulate.sinter_adapter import sinter_decoders
from dirsearch.simulate.statistics import points_of

CASES = Path(__file__).parents[1] / "cases" / "sampling"


def test_two_files_of_one_name(cli, tmp_path):
    files = CASES / "low" / "memory.stim", CASES / "high" / "memory.stim"
    assert cli("simulate", *files, "--max-shots 2000 --jobs 1 -o", tmp_path / "a.csv").status == 0
    low, high = sorted(read_points(tmp_path / "a.csv"), key=lambda point: point.errors)
    assert (low.errors < 10, high.errors > 100, low.label != high.label) == (True, True, True)
    assert low.engine == ("dirsearch", "3")


def test_two_memories_get_a_point_and_a_panel_each():
    points = read_points(CASES / "two_bases.csv")
    assert len({point.setting for point in points}) == len(points) == len(plot_rates(points).axes) == 4


@pytest.mark.parametrize("change", [{}, {"r": 5}, {"bias": 10}, {"revision": "2"}, {"note": [1]}])
def test_whatever_differs_stays_apart(change):
    metadata = {"k": 1, "p": 0.001, "q": 17, "r": 3}
    points = points_of([Sample("a", "x", metadata, 90, 1, 0, 0), Sample("b", "x", metadata | change, 80, 2, 0, 0)])
    assert [point.shots for point in points] == [90, 80]
    assert len({(point.label, point.setting) for point in points}) == 2


def test_a_rate_near_random_guessing_comes_with_a_warning(cli, tmp_path):
    outcome = cli(
        "simulate", CASES / "flip_20_rounds.stim", "--rounds 20 --max-shots 500 -j 1 --json -o", tmp_path / "a.csv"
    )
    assert ("warning: flip_20_rounds.stim" in outcome.err, len(outcome.json()[0]["warnings"])) == (True, 1)
    with pytest.warns(CountWarning, match="random guessing"):
        read_points(tmp_path / "a.csv")


def test_sinter_resumes_our_file(cli, tmp_path):
    command, path = "simulate planar:3 -p 0.003 --jobs 1 -o", tmp_path / "a.csv"
    assert cli(command, path, "--max-shots 100").status == 0
    (stats,) = sinter.read_stats_from_csv_files(path)
    circuit = memory_circuit(comparison_code("planar", 3), rounds=3, gates="cz", noise="si1000", p=0.003)
    task = sinter.Task(circuit=circuit, decoder="dirsearch", json_metadata=stats.json_metadata)
    sinter.collect(
        num_workers=1, tasks=[task], custom_decoders=sinter_decoders(), max_shots=150, save_resume_filepath=path
    )
    assert [point.shots for point in read_points(path)] == [150]


class Slow(Pool):
    """The first batch is clean and quick. The next holds a failure, and takes so many seconds."""

    def __init__(self, seconds, meanwhile=lambda: None):
        self.seconds, self.meanwhile, self.count = seconds, meanwhile, 0

    def submit(self, function, *arguments):
        future = Future()
        if not self.count:
            future.set_result(Counts(1, (0,), 0.01, 0))
        elif self.seconds:
            self.meanwhile()
            threading.Timer(self.seconds, future.set_result, [Counts(1, (1,), self.seconds, 0)]).start()
        self.count += 1
        return future


def test_a_batch_in_hand_at_the_deadline_counts():
    quotas = [dispatch.Quota(None, 10, 10)]
    batches = dispatch.dispatch(Slow(1), lambda: quotas, dispatch.deadline_after(0.5))
    assert [counts.failures for _, counts in batches] == [(0,), (1,)]


def test_so_does_one_in_hand_at_ctrl_c():
    pool, quotas, failures = Slow(0.3, lambda: signal.raise_signal(signal.SIGINT)), [dispatch.Quota(None, 10, 10)], []
    with pytest.raises(KeyboardInterrupt):
        for _, counts in dispatch.dispatch(pool, lambda: quotas, dispatch.deadline_after(None)):
            failures += counts.failures
    assert failures == [0, 1]


def test_a_batch_that_never_ends_is_dropped_with_a_warning(monkeypatch):
    monkeypatch.setattr(dispatch, "_LEAST_GRACE_SECONDS", 0.1)
    quotas = [dispatch.Quota(None, 10, 10)]
    with pytest.warns(CountWarning, match="may read low"):
        assert len(list(dispatch.dispatch(Slow(None), lambda: quotas, dispatch.deadline_after(0.5)))) == 1


@pytest.mark.slow
def test_a_users_column_stays_a_column(cli, tmp_path):
    command, path = "simulate planar:3 -p 0.003 --jobs 1 -o", tmp_path / "a.csv"
    cli(command, path, "--max-shots 100")
    header, row = path.read_text().splitlines()
    key = sinter.read_stats_from_csv_files(path)[0].strong_id[:12]
    path.write_text(f'Lab Note,{header}\n"fridge 2, cold",{row}\n# {key} by: night shift\n')
    assert cli(command, path, "--max-shots 150").status == 0
    assert [stats.shots for stats in sinter.read_stats_from_csv_files(path)] == [150]
    (cells,) = csv.DictReader(path.read_text().splitlines())
    assert (cells["Lab Note"], cells["by"]) == ("fridge 2, cold", "night shift")


@pytest.mark.slow
def test_every_rate_names_its_unit(cli, tmp_path):
    memory_circuit(comparison_code("toric", 3), rounds=6, p=0.005).to_file(path := tmp_path / "a.stim")
    command = "simulate", path, "--max-shots 400 -j 1 -o", tmp_path / "a.csv"
    assert ("per shot, whole block" in (table := cli(*command).out), "per round" in table) == (True, False)
    (shot,), (round_,) = cli(*command, "--json").json(), cli(*command, "--rounds 6 --json").json()
    assert (shot["rounds"], shot["rate"]["value"]) == (None, pytest.approx(shot["errors"] / 400))
    assert (round_["rounds"], round_["rate_unit"]) == (6, "per round, whole block")
    assert "per round and logical qubit" in cli(*command, "--rounds 6").out
    labels = {axes.get_ylabel() for axes in plot_rates(read_points(tmp_path / "a.csv"), "qubits").axes}
    assert labels == {f"failures per {period}, of 2 logical qubits" for period in ("shot", "round")}


@pytest.mark.slow
def test_a_files_counts_from_release_0_3_0_go_on_under_their_right_description(cli, tmp_path):
    circuit = stim.Circuit("X_ERROR(0.123456789) 745\nM 745\nOBSERVABLE_INCLUDE(0) rec[-1]")
    (file := tmp_path / "a.stim").write_text(exact_text(circuit))
    metadata = {"code": "a.stim", "k": 1, "qubits": 746, "rounds": 1, "noise": "own noise"}
    metadata |= {"digest": hashlib.sha256(str(circuit).encode()).hexdigest()[:8]} | own_engine("dirsearch").to_json()
    key = strong_id(circuit, "dirsearch", circuit.detector_error_model(), metadata)
    (path := tmp_path / "a.csv").write_text(
        f"{sinter.CSV_HEADER}\n{csv_line(Sample(key, 'dirsearch', metadata, 90, 9, 0, 1))}\n"
    )
    assert read_points(path)[0].is_per_shot
    assert cli("simulate", file, "--max-shots 100 -j 1 -o", path).status == 0
    assert [(point.qubits, point.shots) for point in read_points(path)] == [(1, 100)]


@pytest.mark.slow
def test_the_rate_without_the_least_sure_shots(cli, tmp_path):
    command = "simulate planar:3 -p 0.003 --basis-detectors-only -j 1 --json -o", tmp_path / "a.csv", "--max-shots"
    cli(*command, "2000 --discard 0.5")
    (point,) = cli(*command, "4000 --discard 0.1").json()
    kept = point["after_discarding"]
    assert (kept["discards"] + kept["shots"], 0 < kept["discards"] <= 400) == (4000, True)
    assert kept["errors"] < point["errors"] / 2
    assert read_points(tmp_path / "a.csv")[0].after_discarding(0).errors == point["errors"]
    assert [stats.shots for stats in sinter.read_stats_from_csv_files(tmp_path / "a.csv")] == [4000]
    assert "one of our decoders" in cli(*command, "9 --discard 0.1 --decoder pymatching").err


@pytest.mark.slow
def test_counts_of_an_unrolled_circuit_go_on(cli, tmp_path):
    command, path = "simulate planar:3 --rounds 40 --decoder pymatching -j 1 -o", tmp_path / "a.csv"
    cli(command, path, "--max-shots 50")
    (sample,) = read_samples(path)
    unrolled = memory_circuit(comparison_code("planar", 3), rounds=40, gates="cz", noise="si1000").flattened()
    old_id = strong_id(unrolled, "pymatching", unrolled.detector_error_model(decompose_errors=True), sample.metadata)
    assert old_id != sample.strong_id
    path.write_text(path.read_text().replace(sample.strong_id, old_id))
    cli(command, path, "--max-shots 80")
    assert [(one.strong_id, one.shots) for one in read_samples(path)] == [(sample.strong_id, 80)]


@pytest.mark.slow
def test_a_run_too_long_to_unroll(cli, tmp_path):
    (point,) = cli(
        "simulate planar:3 -p 0.00001 --rounds 3000 --max-shots 16 -j 1 --json -o", tmp_path / "a.csv"
    ).json()
    assert (point["rounds"], point["shots"], point["errors"] < 3) == (3000, 16, True)
