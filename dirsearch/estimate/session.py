"""Runs an estimate on workers, keeps its repeats in a file, and stores its curve in a catalogue."""

import time
from collections.abc import Callable
from pathlib import Path

from dirsearch.base.storage import exclusive
from dirsearch.base.workers import worker_pool
from dirsearch.catalog.catalog import Catalog
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.solve import load_kernels
from dirsearch.estimate.run import Run
from dirsearch.estimate.state import StateFile
from dirsearch.simulate.dispatch import deadline_after
from dirsearch.simulate.own_decoders import load_decoder_kernels
from dirsearch.simulate.ranking import records_for

_SECONDS_BETWEEN_SAVES = 2


def work(
    run: Run,
    path: Path,
    repeats: int,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, float | None], None] = lambda text, fraction: None,
) -> None:
    """Goes on from the repeats at `path`, and leaves them there however it ends."""
    with exclusive(path):
        file = StateFile(path)
        run.state, saved = file.get(run.key) or run.state, time.monotonic()
        file.put(run.key, run.subject.name, run.state)  # An unwritable path should fail now.
        load_kernels()
        load_decoder_kernels()
        try:
            with worker_pool(jobs, scheduler, isolated=True) as pool:
                for _ in run.work(pool, repeats, deadline_after(time_limit)):
                    if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                        file.put(run.key, run.subject.name, run.state)
                        saved, done = time.monotonic(), len(run.state.finished())
                        decodes = sum(repeat.decodes for repeat in run.state.repeats)
                        progress(f"{done} repeats, {decodes:,} decodes", done / repeats if time_limit is None else None)
        finally:
            file.put(run.key, run.subject.name, run.state)


def store(run: Run, code: CodeWithSchedule, noise: str, path: Path) -> None:
    if run.state.finished():
        with Catalog.editing(path) as catalog:
            (record,) = records_for([code], catalog)
            catalog.add(record.with_curves([run.stored_curve(noise)]))
