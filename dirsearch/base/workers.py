"""Where tasks run: in this process, in worker processes, or on a Dask cluster."""

import math
import os
import re
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from contextlib import contextmanager
from itertools import starmap
from typing import Any

from dirsearch.base.errors import InputError, OutOfTime, WorkerDied
from dirsearch.base.limits import worker_count
from dirsearch.version import __version__

# Applies a function to each tuple of arguments, and yields the results in any order.
Map = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.2
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
# loky takes growth for a leak and restarts the worker, but ours keep their decoders on purpose.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}
_LEAST_SECONDS_OF_SET_UP = 5  # So that even a limit of zero reports what a file already holds.


class Pool:
    """Runs each task at once, in this process. Its subclasses send tasks away."""

    size = 1  # How many tasks can run at a time.

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future

    def __call__(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """The pool as a `Map`."""
        return starmap(function, calls)


class _Workers(Pool):
    def __call__(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        from dirsearch.base.parallel import Tasks

        return Tasks(self.submit, self.size)(function, calls)


class _Processes(_Workers):
    def __init__(self, size: int) -> None:
        from multiprocessing import resource_tracker

        from loky import ProcessPoolExecutor

        if sys.platform != "win32":
            resource_tracker.ensure_running()  # Started later, it would lift the mask below.
        self.size = size
        environment = _ONE_THREAD | _NO_RESTARTS
        self.executor = ProcessPoolExecutor(size, initializer=_follow_parent, initargs=(os.getpid(),), env=environment)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if sys.platform == "win32":
            return self.executor.submit(function, *arguments)
        # Workers start here and inherit the mask, so Ctrl-C cannot reach them while they import.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return self.executor.submit(function, *arguments)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


class Cluster(_Workers):
    """Dask repeats the tasks of a worker that is lost."""

    def __init__(self, client: Any) -> None:
        self.client, self.executor = client, client.get_executor(pure=False)
        self._size, self._counted = 1, -float("inf")

    @property
    def size(self) -> int:  # type: ignore[override]
        if time.monotonic() - self._counted > 1:
            self._size, self._counted = max(1, sum(self.client.nthreads().values())), time.monotonic()
        return self._size

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self.executor.submit(_on_release, __version__, _Call(function, arguments))

    @contextmanager
    def sharing(self, data: bytes) -> Iterator[Map]:
        """A `Map` that gives each function `data` first; a worker gets it just once. Leaving cancels its tasks."""
        from dirsearch.base.parallel import Tasks

        # As a task's result, unlike scattered data, it outlives the loss of every worker that holds it.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            shared = self.client.submit(_on_release, __version__, _Call(bytes, (data,)), pure=False)

        def send(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
            return self.executor.submit(_on_release, __version__, _Call(function, arguments), shared)

        tasks = Tasks(send, self.size)
        try:
            yield tasks
        finally:
            tasks.cancel()


class _Call:
    """Hides the arguments from Dask, which would search them for futures and rebuild their tuples."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments


def _on_release(version: str, call: _Call, *shared: bytes) -> Any:
    if version != __version__:
        raise InputError(f"a Dask worker has dirsearch {__version__}, but this is {version}; install one release")
    return call.function(*shared, *call.arguments)


@contextmanager
def worker_pool(jobs: int | None, scheduler: str | None, isolated: bool = False) -> Iterator[Pool]:
    """With `isolated`, even one job gets a process, so that it can be stopped at any moment and may crash."""
    count = worker_count(jobs)
    if scheduler is not None:
        with cluster_at(scheduler) as cluster:
            yield cluster
    elif count == 1 and not isolated:
        yield Pool()
    else:
        pool = _Processes(count)
        try:
            yield pool
        except BrokenExecutor as error:
            raise WorkerDied(_cause_of_death(str(error))) from None
        finally:
            pool.executor.shutdown(kill_workers=True)


class Clock:
    """A time limit that set-up counts against. stim cannot be interrupted, so long steps of set-up go to a worker."""

    def __init__(self, time_limit: float | None) -> None:
        now, limit = time.monotonic(), math.inf if time_limit is None else time_limit
        self.deadline, self._set_up_deadline = now + limit, now + max(limit, _LEAST_SECONDS_OF_SET_UP)

    def seconds_for_set_up(self, step: str) -> float:
        """Those that are left. Raises OutOfTime if there are none."""
        if (left := self._set_up_deadline - time.monotonic()) <= 0:
            raise OutOfTime(f"the time limit passed while {step}, before any shot; raise it")
        return left

    def wait_for(self, future: Future[Any], step: str) -> Any:
        while not future.done():
            wait([future], min(_POLL_SECONDS, self.seconds_for_set_up(step)))
        return future.result()


@contextmanager
def cluster_at(address: str) -> Iterator[Cluster]:
    with _connect(address) as client:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield Cluster(client)
        except KilledWorker:
            raise WorkerDied("one task killed several Dask workers in turn; they may be out of memory") from None
        except Exception as error:
            # Dask reports the loss in many ways, some of them as a bare Exception.
            if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
                raise
            raise WorkerDied(
                f"the Dask scheduler at {address} was lost. What was saved is kept; run the command again"
            ) from None


def _cause_of_death(report: str) -> str:
    names = re.findall(r"SIG[A-Z]+", report.rpartition("exit codes")[2])
    if "SIGILL" in names:
        return (
            "a worker died of SIGILL: a library was built for instructions that this processor lacks. Recent builds "
            'of tesseract-decoder need AVX-512; pip install "tesseract-decoder==0.1.1.dev20260822020007"'
        )
    hint = ", perhaps for lack of memory" if "SIGKILL" in names else ""
    return f"a worker died{f' of {names[0]}' if names else ''}{hint}. What was saved is kept; run the command again"


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; run pip install ".[cluster]" in a dirsearch clone') from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _follow_parent(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends as soon as the parent is killed."""
    import faulthandler

    from dirsearch.base.signals import die_with_parent

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
        os._exit(1)

    faulthandler.disable()  # The parent names the cause of a crash.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if ask_the_kernel := die_with_parent():  # The thread cannot run while a foreign decoder holds the interpreter.
        ask_the_kernel()
    threading.Thread(target=watch, daemon=True).start()
