"""Shares the workers' time among experiments, until each has its counts or the time is up."""

import math
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, TypeVar

from dirsearch.base.limits import require_between, require_seconds
from dirsearch.base.workers import Pool
from dirsearch.simulate.batches import Counts, Experiment, Order, sample

_FIRST_SECONDS, _USUAL_SECONDS = 0.3, 3  # Of a batch. A kill loses no more than one for each worker.
_TIMES_THE_SET_UP = 8
_SHARE_OF_TIME_LEFT = 0.5
_LEAST_SECONDS = 0.05
_POLL_SECONDS = 0.2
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


Q = TypeVar("Q", bound=Quota)


def require_limits(max_shots: int, max_errors: int, time_limit: float | None) -> None:
    require_between("--max-shots", max_shots, 1, _MOST_SHOTS)
    require_between("--max-errors", max_errors, 1, _MOST_SHOTS)
    require_seconds(time_limit)


def deadline_after(time_limit: float | None) -> float:
    return time.monotonic() + (math.inf if time_limit is None else time_limit)


def dispatch(pool: Pool, wanted: Callable[[], Sequence[Q]], deadline: float) -> Iterator[tuple[Q, Counts]]:
    """Yields each batch as it ends. The quota that has had the least time goes next, and each batch has a new seed.

    Batches still in hand at the deadline are dropped; they are sized so that few are.
    """
    running: dict[Future[Any], tuple[Q, Order]] = {}
    while (left := deadline - time.monotonic()) > 0:
        if len(running) < pool.size:
            waiting = [quota for quota in wanted() if quota.is_open and quota.shots > quota.shots_in_hand]
            while waiting and len(running) < pool.size:
                quota = min(waiting, key=lambda quota: (quota.batches_in_hand, quota.seconds))
                share = _SHARE_OF_TIME_LEFT * left * min(1, pool.size / len(waiting))
                order = quota.order(-(-pool.size // len(waiting)), share)
                running[pool.submit(sample, quota.experiment, order, secrets.randbits(62))] = quota, order
                quota.shots_in_hand, quota.batches_in_hand = (
                    quota.shots_in_hand + order.shots,
                    quota.batches_in_hand + 1,
                )
                waiting = [quota for quota in waiting if quota.shots > quota.shots_in_hand]
        if not running:
            return
        for future in wait(running, min(left, _POLL_SECONDS), FIRST_COMPLETED).done:
            (quota, order), counts = running.pop(future), future.result()
            quota.shots_in_hand, quota.batches_in_hand = quota.shots_in_hand - order.shots, quota.batches_in_hand - 1
            quota.shots, quota.errors = quota.shots - counts.shots, quota.errors - sum(counts.failures)
            quota.seconds += counts.seconds
            quota.set_up_seconds = max(quota.set_up_seconds, counts.set_up_seconds)
            yield quota, counts
