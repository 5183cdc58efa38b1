"""joblib's `Parallel`, on any of our pools.

Its own backends start their workers themselves. Ours must die with their parent, ignore Ctrl-C and check their release.
"""

import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import ParallelBackendBase

_TASKS_A_WORKER = 4


class Tasks(ParallelBackendBase):
    """A `Map` through `send`, which takes a function and its arguments, and gives a future."""

    supports_retrieve_callback = True

    def __init__(self, send: Callable[..., Future[Any]], workers: int) -> None:
        super().__init__(nesting_level=0)
        self._send, self._workers = send, workers
        self._running, self._is_cancelled, self._lock = set[Future[Any]](), False, threading.RLock()

    def __call__(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        parallel = Parallel(
            backend=self, return_as="generator_unordered", batch_size=1, pre_dispatch=_TASKS_A_WORKER * self._workers
        )
        results = parallel(delayed(function)(*arguments) for arguments in calls)
        try:
            for result in results:  # noqa: UP028  `yield from` would close it outside the filter below.
                yield result
        finally:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # To stop early is no mistake here.
                results.close()

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return max(self._workers, 2)  # With one, joblib would run the tasks in this process.

    def submit(self, func: Any, callback: Any = None) -> Future[Any]:
        ((function, arguments, _),) = func.items
        with self._lock:
            try:
                if self._is_cancelled:
                    raise CancelledError
                future = self._send(function, *arguments)
            except Exception as error:  # This may be the pool's own thread, which would swallow it.
                (future := Future()).set_exception(error)
            self._running.add(future)
        future.add_done_callback(self._running.discard)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Future[Any]) -> list[Any]:
        return [out.result()]

    def cancel(self) -> None:
        """From any thread. Whoever waits for results gets a CancelledError."""
        with self._lock:
            self._is_cancelled, running = True, self._running.copy()
        for future in running:
            future.cancel()
