"""Timing a child process, keeping results, and printing tables as Markdown."""

import argparse
import json
import os
import platform
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

DIRSEARCH = [sys.executable, "-m", "dirsearch"]
RESULTS = Path(__file__).parent / "results"

# A child's peak memory starts at its parent's, so a small launcher stands between.
_LAUNCHER = """
import os, subprocess, sys, threading, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[2:], stderr=subprocess.DEVNULL)
timer = threading.Timer(float(sys.argv[1]), os.kill, (child.pid, 9))
timer.start()
_, status, usage = os.wait4(child.pid, 0)
timer.cancel()
print(time.perf_counter() - started, usage.ru_maxrss, status, file=sys.stderr)
"""


class Finished(NamedTuple):
    """`megabytes` is the peak of the largest process in the tree. `status` is 0 on success."""

    output: str
    seconds: float
    megabytes: float
    status: int


def run(command: Sequence[object], limit: float = 3_600) -> Finished:
    with tempfile.TemporaryFile("w+") as output:
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, str(limit), *map(str, command)]
        child = subprocess.Popen(launcher, stdout=output, stderr=subprocess.PIPE, text=True, process_group=0)
        try:
            seconds, kilobytes, status = child.communicate()[1].split()
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
        output.seek(0)
        return Finished(output.read(), float(seconds), int(kilobytes) / 1024, int(status))


def kept(path: Path, cases: list, measure: Callable[..., dict], only: list[int] | None = None) -> list[dict]:
    """Each case's line of the file. Those that are missing are measured first, or `only` those in these places."""

    def read() -> list[dict]:
        return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []

    for index, case in enumerate(cases):
        if (only is None or index in only) and all(line["case"] != case for line in read()):
            line = {"case": case} | measure(case)
            with path.open("a") as file:
                print(json.dumps(line), file=file)
    return sorted((line for line in read() if line["case"] in cases), key=lambda line: cases.index(line["case"]))


def run_a_check(checks: dict[str, Callable[[argparse.Namespace], None]], parser: argparse.ArgumentParser) -> None:
    """The command line of a benchmark whose results are `kept`."""
    parser.add_argument("check", choices=checks)
    parser.add_argument("--only", type=int, nargs="*", help="measure just the cases in these places")
    parser.add_argument("--results", type=Path, default=RESULTS, help="the folder of results")
    parser.add_argument("--scratch", type=Path, help="a folder that keeps the shots and repeats")
    settings = parser.parse_args()
    settings.results.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        settings.scratch = settings.scratch or Path(folder)
        checks[settings.check](settings)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], f"|{'---|' * len(header)}", *lines[1:]])


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{markdown(header, rows)}", flush=True)


def publish(
    name: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]], *remarks: str, is_timed: bool = False
) -> None:
    """Prints a table, and keeps it for `benchmarks.manual` to write into the pages. A path keeps it elsewhere."""
    text = f"{markdown(header, rows)}\n\n{' '.join([*remarks, *[f'Timed on {_processor()}.'] * is_timed])}".strip()
    print(f"\n{text}", flush=True)
    (name if isinstance(name, Path) else RESULTS / name).with_suffix(".md").write_text(f"{text}\n")


def _processor() -> str:
    with suppress(OSError, TypeError):
        return re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1].replace("(R)", "")
    return platform.machine()
