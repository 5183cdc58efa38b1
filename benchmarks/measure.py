"""Timing a child process, and printing tables as Markdown."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

DIRSEARCH = [sys.executable, "-m", "dirsearch"]


class Run(NamedTuple):
    """`megabytes` is the peak of the largest process in the tree. A killed run has no output."""

    output: str
    seconds: float
    megabytes: float
    status: int


def run(command: Sequence[object], limit: float = 3_600) -> Run:
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=output, stderr=subprocess.DEVNULL, process_group=0)

        def kill() -> None:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)

        timer = threading.Timer(limit, kill)
        timer.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - started
        finally:
            timer.cancel()
            kill()
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        return Run(output.read(), seconds, usage.ru_maxrss / 1024, child.returncode)


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
