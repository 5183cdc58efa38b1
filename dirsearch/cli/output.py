"""Tables and JSON on stdout, progress on stderr, and the exit statuses."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from dirsearch.base.display import Table

EXIT_VERIFICATION_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_BRACKET_OPEN = 3
EXIT_INTERRUPTED = 130

_SECONDS_BETWEEN_LOG_LINES = 5


def print_json(value: Any) -> None:
    """An object on one line, or an array with a line for each element."""
    if isinstance(value, list):
        print_json_array(value)
    else:
        print(json.dumps(value))


def print_json_array(elements: Iterable[Any]) -> None:
    print("[", end="")
    for index, element in enumerate(elements):
        print(",\n" if index else "\n", json.dumps(element), sep="", end="")
    print("\n]")


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(Table(header, rows))


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress() -> Iterator[Callable[[str, float | None], None]]:
    """Yields `show(text, fraction done or None)`: a bar on a terminal, otherwise a line every few seconds."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=1)
            yield lambda text, fraction: bar.update(task, description=text, completed=min(fraction or 0, 0.999))
        return

    last_shown = time.monotonic()

    def log(text: str, fraction: float | None) -> None:
        nonlocal last_shown
        if time.monotonic() - last_shown >= _SECONDS_BETWEEN_LOG_LINES:
            last_shown = time.monotonic()
            note(text if fraction is None else f"{fraction:4.0%} {text}")

    yield log
