"""Tables and JSON on stdout, progress on stderr, and the exit statuses."""

import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from typing import Any, TextIO

from dirsearch.base.display import Table, printable
from dirsearch.base.display import print_json as print_json
from dirsearch.base.display import print_json_array as print_json_array
from dirsearch.base.errors import CountWarning, InputWarning

EXIT_VERIFICATION_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_BRACKET_OPEN = 3
EXIT_INTERRUPTED = 130

_SECONDS_BEFORE_THE_FIRST_LINE, _SECONDS_BETWEEN_LOG_LINES = 3, 5


class PatientStream:
    """Drops what is written after the reader of a pipe has gone, so that the command still stores its results."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.is_unread = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._attempt(self._stream.write, text)
        except UnicodeEncodeError as error:
            self._attempt(
                self._stream.write, printable(text).encode(error.encoding, "backslashreplace").decode(error.encoding)
            )
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., Any], *arguments: str) -> None:
        try:
            action(*arguments)
        except BrokenPipeError:
            self.is_unread = True
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


def while_read(rows: Iterable[Any]) -> Iterator[Any]:
    """Rows to print, for as long as anyone reads them."""
    return takewhile(lambda _: not getattr(sys.stdout, "is_unread", False), rows)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(Table(header, rows))


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Ours go to stderr as one line each."""
    with warnings.catch_warnings():
        show_other = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            is_ours = category in (CountWarning, InputWarning)
            note(f"warning: {message}") if is_ours else show_other(message, category, *place, **more)

        warnings.simplefilter("always", CountWarning)
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


@contextmanager
def progress(first: str = "starting") -> Iterator[Callable[[str, float | None], None]]:
    """Yields `show(text, fraction done or None)`: a bar on a terminal, otherwise a line every few seconds.

    Both run on a thread of their own, so that they go on during a long step that reports nothing.
    """
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(first, total=1)
            yield lambda text, fraction: bar.update(task, description=text, completed=min(fraction or 0, 0.999))
        return

    latest, started, has_ended = first, time.monotonic(), threading.Event()

    def show(text: str, fraction: float | None) -> None:
        nonlocal latest
        latest = text if fraction is None else f"{fraction:4.0%} {text}"

    def log() -> None:
        pause = _SECONDS_BEFORE_THE_FIRST_LINE
        while not has_ended.wait(pause):
            note(f"{latest} [{time.monotonic() - started:.0f} s]")
            pause = _SECONDS_BETWEEN_LOG_LINES

    (logger := threading.Thread(target=log, daemon=True)).start()
    try:
        yield show
    finally:
        has_ended.set()
        logger.join()
