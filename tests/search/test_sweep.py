import errno
import json
import subprocess
import sys
import time

import pytest

from dirsearch import Catalog, InputError, pareto_front, search_codes
from dirsearch.base.storage import exclusive
from dirsearch.catalog import catalog as catalog_module
from dirsearch.search import sweep

SPACE = {"max_weight": 6, "max_n": 54, "min_k": 4, "circuit": True}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "reference.json"
    search_codes(path, jobs=1, **SPACE)
    return path.read_text()


@pytest.mark.parametrize(
    "space",
    [
        pytest.param({"max_weight": 6, "max_n": 24, "min_k": 2}, marks=pytest.mark.slow),
        pytest.param({"word": "NE2S2E2N", "max_n": 48, "min_k": 4}, marks=pytest.mark.slow),
        {"word": "NE5N", "max_n": 54, "min_k": 4, "max_distance": 5, "max_circuit_distance": 4},
    ],
)
def test_pruning_keeps_the_fronts_of_the_full_search(tmp_path, space):
    pruned = search_codes(tmp_path / "pruned.json", jobs=1, circuit=True, **space)
    full = search_codes(tmp_path / "all.json", jobs=1, circuit=True, keep_all=True, **space)
    caps = {"d": space.get("max_distance"), "d_circ": space.get("max_circuit_distance")}
    assert len(full) > 10 * len(pruned) > 0
    assert set(pruned) == {record for metric, cap in caps.items() for record in pareto_front(full, metric, cap)}


@pytest.mark.slow
def test_a_killed_run_on_two_cores_ends_with_the_same_file(tmp_path, reference):
    path = tmp_path / "killed.json"
    arguments = f"-m dirsearch search --max-weight 6 --max-n 54 --min-k 4 --circuit --jobs 2 --catalog {path}"
    with subprocess.Popen([sys.executable, *arguments.split()], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (path.exists() and Catalog.load(path).searches[0].searched_to_n):
            time.sleep(0.02)
        process.kill()
    assert not Catalog.load(path).searches[0].complete
    search_codes(path, jobs=2, **SPACE)
    assert path.read_text() == reference


def test_ctrl_c_and_a_full_disk_lose_nothing(tmp_path, reference, monkeypatch):
    path, write = tmp_path / "stopped.json", catalog_module.write_atomically
    monkeypatch.setattr(sweep, "_SECONDS_BETWEEN_SAVES", 0)

    def interrupt(text, fraction):
        if text.startswith("n = 32") and "2 solved" in text:
            raise KeyboardInterrupt

    def fill_up(target, content):
        if '"searched_to_n":48' in content or '"searched_to_n":54' in content:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(target, content)

    with pytest.raises(KeyboardInterrupt):
        search_codes(path, jobs=1, progress=interrupt, **SPACE)
    assert len(json.loads(path.read_text())["searches"][0]["pending"]) == 2
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(catalog_module, "write_atomically", fill_up)
        search_codes(path, jobs=1, **SPACE)
    search_codes(path, jobs=1, **SPACE)
    assert path.read_text() == reference


def test_a_larger_n_goes_on_from_a_smaller_one(tmp_path, reference):
    for max_n in (39, 54, 20):
        search_codes(tmp_path / "grown.json", jobs=1, **SPACE | {"max_n": max_n})
    assert (tmp_path / "grown.json").read_text() == reference


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(tmp_path, reference):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        victims = [cluster.workers[0].process.process]

        def kill_midway(text, fraction):
            if victims and text.startswith("n = 26"):
                victims.pop().kill()

        search_codes(tmp_path / "dask.json", scheduler=cluster.scheduler_address, progress=kill_midway, **SPACE)
    assert not victims
    assert (tmp_path / "dask.json").read_text() == reference


def test_a_second_run_is_turned_away(tmp_path):
    with exclusive(tmp_path / "busy.json"), pytest.raises(InputError, match="in use"):
        search_codes(tmp_path / "busy.json", **SPACE)


def test_a_search_keeps_what_the_file_held(tmp_path):
    path = tmp_path / "shared.json"
    everything = set(search_codes(path, jobs=1, word="NE3N", max_n=24, keep_all=True, circuit=True))
    assert everything < set(search_codes(path, jobs=1, max_weight=5, max_n=24))
    assert len(Catalog.load(path).searches) == 2
