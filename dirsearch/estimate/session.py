"""Runs an estimate on workers, keeps its repeats in a file, and stores its curve in a catalogue."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from dirsearch.base.errors import Interrupted
from dirsearch.base.storage import exclusive
from dirsearch.base.workers import Clock, Pool, worker_pool
from dirsearch.catalog.catalog import Catalog
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.control import Progress
from dirsearch.distance.solve import load_kernels
from dirsearch.estimate.run import Run
from dirsearch.estimate.state import StateFile
from dirsearch.estimate.subjects import Subject
from dirsearch.simulate.dispatch import deadline_after
from dirsearch.simulate.own_decoders import load_decoder_kernels
from dirsearch.simulate.ranking import records_for

_SECONDS_BETWEEN_SAVES = 2


def estimate(
    subject: Callable[[], Subject],
    decoder: str,
    path: Path,
    repeats: int,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda text, fraction: None,
) -> Run:
    """Sets a run up and works on it, both within the time limit. Ctrl-C raises `Interrupted` with the run."""
    load_kernels()
    load_decoder_kernels()
    with ExitStack() as stack:
        pool = local = stack.enter_context(worker_pool(jobs if scheduler is None else 1, None, isolated=True))
        if scheduler is not None:  # A user's file is on this machine alone, so the set-up stays here.
            pool = stack.enter_context(worker_pool(jobs, scheduler))
        local.submit(load_decoder_kernels).result()
        clock, step = Clock(time_limit), "building and analysing the circuits"
        progress(step, None)
        run = clock.wait_for(local.submit(lambda: Run(subject(), decoder)), step)
        try:
            _work(run, path, repeats, pool, clock.deadline, progress)
        except KeyboardInterrupt:
            raise Interrupted(run) from None
    return run


def work(
    run: Run,
    path: Path,
    repeats: int,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda text, fraction: None,
) -> None:
    """On a run that is already set up."""
    load_kernels()
    load_decoder_kernels()
    with worker_pool(jobs, scheduler, isolated=True) as pool:
        _work(run, path, repeats, pool, deadline_after(time_limit), progress)


def _work(run: Run, path: Path, repeats: int, pool: Pool, deadline: float, progress: Progress) -> None:
    """Goes on from the repeats at `path`, and leaves them there however it ends."""
    with exclusive(path):
        file = StateFile(path)
        run.state, saved = file.get(run.key) or run.state, time.monotonic()
        file.put(run.key, run.subject.name, run.state)
        progress("planning the repeats", None)
        try:
            for _ in run.work(pool, repeats, deadline):
                if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                    file.put(run.key, run.subject.name, run.state)
                    saved, done = time.monotonic(), len(run.state.finished())
                    decodes = sum(repeat.decodes for repeat in run.state.repeats)
                    progress(f"{done} repeats, {decodes:,} decodes", done / repeats if deadline == math.inf else None)
        finally:
            file.put(run.key, run.subject.name, run.state)


def store(run: Run, code: CodeWithSchedule, noise: str, path: Path) -> None:
    if run.state.finished():
        with Catalog.editing(path) as catalog:
            (record,) = records_for([code], catalog)
            catalog.add(record.with_curves([run.stored_curve(noise)]))
