"""The one loop that shares the workers' time among jobs, until each is done or the time is up."""

import math
import secrets
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, TypeVar

from dirsearch.base.errors import CountWarning
from dirsearch.base.limits import require_between, require_seconds
from dirsearch.base.signals import deferring_interrupts
from dirsearch.base.workers import Pool
from dirsearch.simulate.batches import Experiment, Order, sample

_FIRST_SECONDS, _USUAL_SECONDS = 0.3, 3  # Of a batch. A kill loses no more than one for each worker.
_TIMES_THE_SET_UP = 8
_SHARE_OF_TIME_LEFT = 0.5
_LEAST_SECONDS = 0.05
_POLL_SECONDS = 0.2
_LEAST_GRACE_SECONDS, _GRACE_IN_BATCHES = 5.0, 3
_DROPPED = "a batch ran far past the time limit and was dropped. Slow shots fail more often, so a rate may read low"
_FEW_SHOTS = 64
_MOST_SHOTS = 10**15

Call: TypeAlias = tuple[Callable[..., Any], *tuple[Any, ...]]  # A function and its arguments.


class Job(Protocol):
    """Work that is done in batches."""

    seconds: float  # That its batches have taken.

    @property
    def is_counted(self) -> bool:
        """Whether its batches are shots, so that to drop one would bias a count."""

    @property
    def turn(self) -> tuple[float, ...] | None:
        """The lowest gets the next worker. None if it has no use for one."""

    def next_batch(self, workers: int, seconds: float) -> Call:
        """It can count on about so many workers, and the batch should take no longer."""

    def settle(self, call: Call, result: Any) -> None: ...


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
    is_counted = True

    @property
    def is_open(self) -> bool:
        return self.shots > 0 and self.errors > 0

    @property
    def turn(self) -> tuple[float, ...] | None:
        return (self.batches_in_hand, self.seconds) if self.is_open and self.shots > self.shots_in_hand else None

    def next_batch(self, workers: int, seconds: float) -> Call:
        free = self.shots - self.shots_in_hand
        longest = max(_USUAL_SECONDS, _TIMES_THE_SET_UP * self.set_up_seconds)
        seconds = min(max(_FIRST_SECONDS, self.seconds, self.set_up_seconds), longest, max(seconds, _LEAST_SECONDS))
        order = Order(max(-(-free // workers), min(free, _FEW_SHOTS)), -(-self.errors // workers), seconds)
        self.shots_in_hand, self.batches_in_hand = self.shots_in_hand + order.shots, self.batches_in_hand + 1
        return sample, self.experiment, order, secrets.randbits(62)

    def settle(self, call: Call, result: Any) -> None:
        order, counts = call[2], result
        self.shots_in_hand, self.batches_in_hand = self.shots_in_hand - order.shots, self.batches_in_hand - 1
        self.shots, self.errors = self.shots - counts.shots, self.errors - sum(counts.failures)
        self.seconds += counts.seconds
        self.set_up_seconds = max(self.set_up_seconds, counts.set_up_seconds)


J = TypeVar("J", bound=Job)


def require_limits(max_shots: int, max_errors: int, time_limit: float | None) -> None:
    require_between("--max-shots", max_shots, 1, _MOST_SHOTS)
    require_between("--max-errors", max_errors, 1, _MOST_SHOTS)
    require_seconds(time_limit)


def deadline_after(time_limit: float | None) -> float:
    return time.monotonic() + (math.inf if time_limit is None else time_limit)


def dispatch(pool: Pool, wanted: Callable[[], Sequence[J]], deadline: float) -> Iterator[tuple[J, Any]]:
    """Yields each batch's job and result as it ends.

    Failing shots are slow, so the shots in hand at a deadline or a signal hold more than their share of them. They
    are therefore waited for, though not for ever.
    """
    running: dict[Future[Any], tuple[J, Call]] = {}
    grace, is_interrupted = _LEAST_GRACE_SECONDS, False

    def interrupt() -> None:
        nonlocal deadline, is_interrupted
        deadline, is_interrupted = min(deadline, time.monotonic()), True

    with deferring_interrupts(interrupt):
        while (left := deadline - time.monotonic()) > -grace:
            if left > 0:
                _hand_out(pool, wanted, left, running)
            jobs = [job for job, _ in running.values()]
            if not any(left > 0 or (job.is_counted and (job.seconds or not is_interrupted)) for job in jobs):
                break
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                job, call = running.pop(future)
                before = job.seconds
                job.settle(call, result := future.result())
                grace = max(grace, _GRACE_IN_BATCHES * (job.seconds - before))
                yield job, result
    if is_interrupted:
        raise KeyboardInterrupt
    if any(job.is_counted and job.seconds for job, _ in running.values()):
        warnings.warn(_DROPPED, CountWarning, stacklevel=2)


def _hand_out(
    pool: Pool, wanted: Callable[[], Sequence[J]], seconds: float, running: dict[Future[Any], tuple[J, Call]]
) -> None:
    jobs = wanted() if len(running) < pool.size else ()
    while len(running) < pool.size and (waiting := [job for job in jobs if job.turn is not None]):
        job = min(waiting, key=lambda job: job.turn or ())
        share = _SHARE_OF_TIME_LEFT * seconds * min(1, pool.size / len(waiting))
        call = job.next_batch(-(-pool.size // len(waiting)), share)
        running[pool.submit(*call)] = job, call
