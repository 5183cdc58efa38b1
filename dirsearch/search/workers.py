"""Where the sweep's tasks run: in this process, in joblib's processes, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.base.limits import worker_count

# Applies a function to each tuple of arguments, and yields the results in any order.
Map = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]

_CONNECT_SECONDS = 10


@contextmanager
def worker_pool(jobs: int | None, scheduler: str | None) -> Iterator[Map]:
    import joblib

    count = worker_count(jobs)
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(_connect(scheduler))
            stack.enter_context(joblib.parallel_config("dask", client=client, wait_for_workers_timeout=600))
            count = -1
        elif count > 1:
            stack.enter_context(joblib.parallel_config("loky", initializer=_follow_parent, initargs=(os.getpid(),)))
        options = {"return_as": "generator_unordered", "batch_size": 1, "pre_dispatch": "4*n_jobs", "max_nbytes": None}
        parallel = stack.enter_context(joblib.Parallel(count, **options))
        yield lambda function, calls: parallel(joblib.delayed(function)(*arguments) for arguments in calls)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; run pip install ".[cluster]" in a dirsearch clone') from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _follow_parent(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends as soon as the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
