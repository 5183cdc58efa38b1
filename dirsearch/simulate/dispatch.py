"""Shares the workers' time among experiments, until each has its counts or the time is up."""

import math
import secrets
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, TypeVar

from dirsearch.base.errors import CountWarning
from dirsearch.base.limits import require_between, require_seconds
from dirsearch.base.signals import deferring_interrupts
from dirsearch.base.workers import Pool
from dirsearch.simulate.batches import Counts, Experiment, Order, sample

_FIRST_SECONDS, _USUAL_SECONDS = 0.3, 3  # Of a batch. A kill loses no more than one for each worker.
_TIMES_THE_SET_UP = 8
_SHARE_OF_TIME_LEFT = 0.5
_LEAST_SECONDS = 0.05
_POLL_SECONDS = 0.2
_LEAST_GRACE_SECONDS, _GRACE_IN_BATCHES = 5.0, 3
_DROPPED = "a batch ran far past the time limit and was dropped. Slow shots fail more often, so a rate may read low"
_FEW_SHOTS = 64
_MOST_SHOTS = 10**15


@dataclass(eq=False)
class Quota:
    """What an experiment still needs, and what it has had in this command."""

    experiment: Experiment
    shots: int
    errors: int
    seconds: float = 0
    set_up_seconds: float = 0
    shots_in_hand: int = 0
    batches_in_hand: int = 0

    @property
    def is_open(self) -> bool:
        return self.shots > 0 and self.errors > 0

    def order(self, workers: int, seconds_left: float) -> Order:
        free = self.shots - self.shots_in_hand
        longest = max(_USUAL_SECONDS, _TIMES_THE_SET_UP * self.set_up_seconds)
        seconds = min(
            max(_FIRST_SECONDS, self.seconds, self.set_up_seconds), longest, max(seconds_left, _LEAST_SECONDS)
        )
        return Order(max(-(-free // workers), min(free, _FEW_SHOTS)), -(-self.errors // workers), seconds)

    def settle(self, order: Order, counts: Counts) -> None:
        self.shots_in_hand, self.batches_in_hand = self.shots_in_hand - order.shots, self.batches_in_hand - 1
        self.shots, self.errors = self.shots - counts.shots, self.errors - sum(counts.failures)
        self.seconds += counts.seconds
        self.set_up_seconds = max(self.set_up_seconds, counts.set_up_seconds)


Q = TypeVar("Q", bound=Quota)


def require_limits(max_shots: int, max_errors: int, time_limit: float | None) -> None:
    require_between("--max-shots", max_shots, 1, _MOST_SHOTS)
    require_between("--max-errors", max_errors, 1, _MOST_SHOTS)
    require_seconds(time_limit)


def deadline_after(time_limit: float | None) -> float:
    return time.monotonic() + (math.inf if time_limit is None else time_limit)


def dispatch(pool: Pool, wanted: Callable[[], Sequence[Q]], deadline: float) -> Iterator[tuple[Q, Counts]]:
    """Yields each batch as it ends. The quota that has had the least time goes next, and each batch has a new seed.

    Failing shots are slow, so the batches in hand at a deadline or a signal hold more than their share of them. They
    are therefore waited for, though not for ever.
    """
    running: dict[Future[Any], tuple[Q, Order]] = {}
    grace, is_interrupted = _LEAST_GRACE_SECONDS, False

    def interrupt() -> None:
        nonlocal deadline, is_interrupted
        deadline, is_interrupted = min(deadline, time.monotonic()), True

    with deferring_interrupts(interrupt):
        while (left := deadline - time.monotonic()) > -grace:
            if left > 0 and len(running) < pool.size:
                _hand_out(pool, wanted(), left, running)
            if not running or (is_interrupted and not any(quota.seconds for quota, _ in running.values())):
                break
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                (quota, order), counts = running.pop(future), future.result()
                quota.settle(order, counts)
                grace = max(grace, _GRACE_IN_BATCHES * counts.seconds)
                yield quota, counts
    if is_interrupted:
        raise KeyboardInterrupt
    if any(quota.seconds for quota, _ in running.values()):
        warnings.warn(_DROPPED, CountWarning, stacklevel=2)


def _hand_out(pool: Pool, quotas: Sequence[Q], seconds: float, running: dict[Future[Any], tuple[Q, Order]]) -> None:
    while len(running) < pool.size and (waiting := [q for q in quotas if q.is_open and q.shots > q.shots_in_hand]):
        quota = min(waiting, key=lambda quota: (quota.batches_in_hand, quota.seconds))
        share = _SHARE_OF_TIME_LEFT * seconds * min(1, pool.size / len(waiting))
        order = quota.order(-(-pool.size // len(waiting)), share)
        running[pool.submit(sample, quota.experiment, order, secrets.randbits(62))] = quota, order
        quota.shots_in_hand += order.shots
        quota.batches_in_hand += 1
