"""Long work says what it is doing, keeps to its time limit, and loses nothing when it is stopped."""

import os
import sys
import threading
import time

import numpy as np
import pytest

import dirsearch as ds
from dirsearch.analysis.sectors import pooled_bounds
from dirsearch.base import workers
from dirsearch.base.errors import OutOfTime, WorkerDied
from dirsearch.catalog import verify
from dirsearch.cli import output


def test_a_step_that_reports_nothing_still_shows_progress(monkeypatch):
    lines, shown = [], threading.Event()
    monkeypatch.setattr(output, "_SECONDS_BEFORE_THE_FIRST_LINE", 0.01)
    monkeypatch.setattr(output, "note", lambda line: (lines.append(line), shown.set()))
    with output.progress("reading"):
        assert shown.wait(60)
    assert lines[0].startswith("reading [")


def test_set_up_counts_against_the_limit(monkeypatch):
    monkeypatch.setattr(workers, "_LEAST_SECONDS_OF_SET_UP", 0)
    with pytest.raises(OutOfTime, match="while resting"), workers.worker_pool(1, None, isolated=True) as pool:
        workers.Clock(0.1).wait_for(pool.submit(time.sleep, 600), "resting")


@pytest.mark.parametrize("command", ["simulate", "estimate", "catalog rank"])
@pytest.mark.slow
def test_no_shot_is_no_success(cli, tmp_path, command):
    outcome = cli(command, "toric:3 --time-limit 0 -j 1 -o", tmp_path / "a")
    assert (outcome.status, "the time limit passed" in outcome.err) == (3, True)


def test_an_interrupted_verification_reports_what_is_done(cli, monkeypatch, tmp_path):
    ds.Catalog.shipped("paper").save(path := tmp_path / "a.json")
    calls = iter([{"d": None, "d_circ": None}] * 2)

    def two_and_no_more(*_):
        if (checked := next(calls, None)) is None:
            raise KeyboardInterrupt
        return checked

    monkeypatch.setattr(verify, "independent_faults", two_and_no_more)
    outcome = cli("catalog verify --independent --json --catalog", path)
    assert (outcome.status, "16 min in all" in outcome.err) == (130, True)
    assert [outcome.json()[key] for key in ("codes", "unchecked", "proved")] == [2, 14, False]
    assert outcome.json()["independent"] == {"bounds": 4, "covered": 4}


@pytest.mark.parametrize(
    "command",
    [
        "estimate N2E3N2:rotated:12 --plot no/a.svg",
        "estimate N2E3N2:rotated:12 --catalog no/a.json",
        "distance N2E3N2:rotated:20 --circuit --catalog no/a.json",
        "simulate N2E3N2:rotated:20 -o no/a.csv",
        "draw N2E3N2:rotated:20 --view faults -o no/a.svg",
        "export N2E3N2:rotated:20 -o no/a.stim",
        "catalog rank N2E3N2:rotated:20 -o no/a.json",
    ],
)
def test_a_bad_output_path_is_refused_before_the_work(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    outcome = cli(command)
    assert (outcome.status, outcome.out, "cannot write there" in outcome.err) == (2, "", True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
@pytest.mark.slow
def test_a_file_name_in_latin_1(cli, tmp_path):
    path = tmp_path / os.fsdecode(b"m\xe9moire.stim")
    path.write_text(str(ds.memory_circuit(ds.comparison_code("planar", 3), noise=None)))
    commands = [
        ("estimate", path, "-p 0.003 --repeats 4 -j 1 -o", tmp_path / "a.json", "--plot", tmp_path / "a.svg"),
        ("simulate", path, "--max-shots 99 -j 1 -o", tmp_path / "a.csv"),
        ("plot", tmp_path / "a.csv", "-o", tmp_path / "b.svg"),
        ("distance planar:3", path, "--noise uniform"),
    ]
    assert [cli(*command).status for command in commands] == [0] * 4


def grown():
    grown.kept = [*getattr(grown, "kept", []), np.ones(50_000_000)]
    time.sleep(1.1)  # loky looks once a second.
    return os.getpid()


@pytest.mark.slow
def test_a_worker_that_grows_is_kept():
    with workers.worker_pool(1, None, isolated=True) as pool:
        assert len({pool.submit(grown).result() for _ in range(3)}) == 1


@pytest.mark.slow
def test_a_lost_scheduler_gets_one_message():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(WorkerDied, match="was lost"), workers.worker_pool(None, address) as pool:
            cluster.sync(cluster.scheduler.close)
            for _ in range(100):
                pool.submit(time.sleep, 0.1).result()


@pytest.mark.parametrize("arguments", ["N2E3N2:rotated:20 --circuit", "NE3S3E3N:3:1,1,1,13:0,1,0,11 --circuit"])
@pytest.mark.slow
def test_sectors_share_what_is_found(cli, arguments):
    found = cli(f"distance {arguments} --sectors --time-limit 0.6 --json").json()
    for name in ("d", "d_circ"):
        sectors = [found[f"{name}_{basis}"] for basis in "xz"]
        assert found[name]["lower"] == min(one["lower"] for one in sectors)
        assert found[name]["upper"] == min(one["upper"] for one in sectors if one["upper"])


def test_only_a_css_codes_sectors_bound_it_from_below():
    least = ds.Distance(2, None, None, "cluster", 0)
    sectors = {"X": ds.Distance(4, 4, (0, 1, 2, 3), "cluster", 0, "X"), "Z": ds.Distance(3, None, None, "cluster", 0)}
    css, other = (pooled_bounds(least, sectors, is_css)[0] for is_css in (True, False))
    assert (str(css), css.sector, str(other), other.paulis) == ("3..4", "X", "2..4", "XXXX")
