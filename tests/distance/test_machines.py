"""A proof may move between machines, so nothing that can differ between them may cut its work."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dirsearch import Problem
from dirsearch.distance.cluster import level
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control, Tally
from dirsearch.distance.rules import Rules
from dirsearch.parity.columns import Columns

CASE = Path(__file__).parents[1] / "cases" / "sampling" / "two_processors.npz"


def planned_level():
    arrays = np.load(CASE)
    columns = Columns.from_problem(Problem(arrays["H"], arrays["L"]))
    return ClusterSearch(columns, np.zeros((0, columns.size), np.int64), Rules(eager=True)).level(8, 1e4, Control())


def nodes_of_each_batch():
    Control().run(planned := planned_level(), tally := Tally(), most_found=np.inf)
    return planned.fingerprint(), sorted(tally.finished.items()), sorted(tally.fruitful)


def leaves(value):
    if isinstance(value, dict | tuple | list):
        return [leaf for part in (value.values() if isinstance(value, dict) else value) for leaf in leaves(part)]
    return [value]


def test_the_kernel_reads_only_whole_numbers():
    job = planned_level().new_worker.__self__
    assert {np.asarray(leaf).dtype.kind for leaf in leaves((job, level.WORK))} <= set("biu")


def test_the_fingerprint_covers_every_table():
    job = planned_level().new_worker.__self__
    before = job.fingerprint()
    arrays = leaves((level.WORK, job.tables, job.exchanges, job.incidence, job.tasks))
    for array in (one for one in arrays if isinstance(one, np.ndarray) and one.size):
        array.flat[-1] ^= 1
        changed = job.fingerprint()
        array.flat[-1] ^= 1
        assert changed != before


@pytest.mark.slow
def test_a_plainer_processor_cuts_the_work_alike():
    features = np._core._multiarray_umath.__cpu_dispatch__
    script = f"from {__name__} import nodes_of_each_batch; print(nodes_of_each_batch())"
    options = {
        "env": os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(features)},
        "cwd": CASE.parents[3],
        "text": True,
    }
    assert subprocess.check_output([sys.executable, "-c", script], **options).strip() == str(nodes_of_each_batch())
