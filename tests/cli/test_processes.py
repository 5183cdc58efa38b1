"""Signals and closed pipes, on real processes."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from dirsearch.base.errors import WorkerDied
from dirsearch.base.workers import worker_pool

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

COMMAND = [sys.executable, "-m", "dirsearch"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("arguments", "child", "number", "status"),
    [
        ("distance N2E3N2:rotated:12 --solver cbc", "cbc", signal.SIGTERM, 3),
        ("search --max-weight 9 --max-n 400 --jobs 2 --catalog a.json", "popen_loky", signal.SIGINT, 130),
        ("simulate N2E3N2:filler -p 0.003 --jobs 2", "popen_loky", signal.SIGTERM, 143),
    ],
)
@pytest.mark.slow
def test_a_signal_leaves_no_child_and_no_traceback(tmp_path, arguments, child, number, status):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *arguments.split()], cwd=tmp_path, process_group=0, **pipes) as process:
        try:
            parent = psutil.Process(process.pid)
            wait_until(lambda: any(child in " ".join(one.cmdline()) for one in parent.children() if not is_gone(one)))
            children = parent.children(recursive=True)
            (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)  # A terminal signals the group.
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in errors, "Warning" in errors) == (status, False, False), errors
    assert wait_until(lambda: all(map(is_gone, children)), 10)


@pytest.mark.parametrize("arguments", ["catalog list", "enumerate --max-weight 10 --max-n 2000", "--version"])
def test_a_closed_pipe_is_no_error(arguments):
    with subprocess.Popen([*COMMAND, *arguments.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.wait(120), b"rror" in process.stderr.read()) == (0, False)


def test_a_worker_that_dies_of_an_illegal_instruction_names_the_cause():
    with pytest.raises(WorkerDied, match=r"SIGILL.*AVX-512"), worker_pool(1, None, isolated=True) as pool:
        pool.submit(signal.raise_signal, signal.SIGILL).result(60)
