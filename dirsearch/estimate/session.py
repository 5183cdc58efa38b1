"""Runs an estimate on workers, keeps its repeats in a file, and stores its curve in a catalogue."""

import math
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from dirsearch.base.errors import InputError, Interrupted
from dirsearch.base.limits import require_between, require_seconds, worker_count
from dirsearch.base.storage import exclusive, require_writable
from dirsearch.base.workers import Clock, Pool, worker_pool
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.rates import STANDARD_DECODER, STANDARD_NOISE, takes_both_bases
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.control import Progress
from dirsearch.estimate.experiments import Experiments
from dirsearch.estimate.results import Estimates, Results
from dirsearch.estimate.run import Agenda
from dirsearch.estimate.state import State, StateFile
from dirsearch.estimate.subjects import Subject, subject_of
from dirsearch.estimate.tasks import load_estimator_kernels
from dirsearch.simulate.batches import Source
from dirsearch.simulate.decoders import require_decoder
from dirsearch.simulate.dispatch import dispatch
from dirsearch.simulate.ranking import records_for

_DEFAULT_REPEATS, _MOST_REPEATS, _MOST_SEED = 16, 2_000, 2**63 - 1
_SECONDS_BETWEEN_SAVES, _TIMES_A_SAVE = 2, 20


def estimate_error_rates(
    code: CodeWithSchedule | Source | Path,
    probabilities: Sequence[float] | float = (),
    *,
    decoder: str = STANDARD_DECODER,
    rounds: int | None = None,
    noise: str = STANDARD_NOISE,
    all_detectors: bool = False,
    repeats: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    path: str | Path | None = None,
    jobs: int | None = None,
    progress: Progress = lambda text, fraction: None,
) -> Estimates:
    r"""Estimate failure rates that are too low to count, each with a 95% interval and a proven floor.

    Args:
        code: A code, a stim circuit, an error model, or the `Path` of a file. A code or a noiseless circuit gets noise,
            and anything else keeps its own.
        probabilities: The physical error rates of that noise. The default is 0.0005, 0.001 and 0.002.
        decoder: The name of any decoder that `sample_error_rates` takes.
        rounds: The default is 6 for a code. For anything else, rates are per shot unless it is given.
        noise: "si1000" or "uniform".
        all_detectors: Decode a code on the detectors of both bases, as a correlated decoder always does.
        repeats: Stop after so many independent estimates. The default is 16, or no end if there is a time limit.
        time_limit: In seconds.
        seed: With the same `repeats`, it gives the same result. By default, one is drawn.
        path: A file that keeps the repeats, for a later call to go on from.
        jobs: The cores to use. By default, all.
        progress: Called with a text, and the fraction that is done or None.

    Returns:
        An estimate for each p, from the lowest up. Its `per_shot`, `low`, `high` and `floor` are probabilities that a
        shot fails, and `rate` is per round and logical qubit. Where it is unknown, only `floor` and `warnings` are set.

    Examples:
        >>> import dirsearch as ds, stim
        >>> chain = stim.DetectorErrorModel("error(1e-6) L0 D0\nerror(1e-6) D0 D1\nerror(1e-6) D1")
        >>> (found,) = ds.estimate_error_rates(chain, repeats=4, seed=1, jobs=1)
        >>> f"{found.per_shot:.0e}", f"{found.floor:.0e}"
        ('3e-12', '3e-12')
    """
    ps = [probabilities] if isinstance(probabilities, int | float) else list(probabilities)
    subject = subject_of(code, list(map(float, ps)), rounds, noise, all_detectors or takes_both_bases(decoder))
    file = None if path is None else Path(path)
    try:
        return estimate(lambda: subject, decoder, file, repeats, time_limit, jobs, None, progress, seed).frozen()
    except Interrupted as stop:
        raise Interrupted(stop.done.frozen()) from None


def require_settings(
    decoder: str, repeats: int | None, time_limit: float | None, jobs: int | None, seed: int | None
) -> None:
    require_decoder(decoder)
    require_seconds(time_limit)
    worker_count(jobs)
    for name, value, least, most in (("--repeats", repeats, 1, _MOST_REPEATS), ("--seed", seed, 0, _MOST_SEED)):
        if value is not None:
            require_between(name, value, least, most)
            if value != int(value):
                raise InputError(f"{name} must be a whole number, not {value}")


def estimate(
    subject: Callable[[], Subject],
    decoder: str,
    path: Path | None,
    repeats: int | None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda text, fraction: None,
    seed: int | None = None,
) -> Results:
    """Sets the experiments up and works on them, both within the time limit. Ctrl-C raises `Interrupted`."""
    require_settings(decoder, repeats, time_limit, jobs, seed)
    if path is not None:
        require_writable(path)
    load_estimator_kernels()
    with ExitStack() as stack:
        pool = local = stack.enter_context(worker_pool(jobs if scheduler is None else 1, None, isolated=True))
        if scheduler is not None:  # A user's file is on this machine alone, so the set-up stays here.
            pool = stack.enter_context(worker_pool(jobs, scheduler))
        local.submit(load_estimator_kernels).result()
        clock, step = Clock(time_limit), "building and analysing the circuits"
        progress(step, None)
        experiments = clock.wait_for(local.submit(lambda: Experiments(subject(), decoder)), step)
        if path is not None:
            stack.enter_context(exclusive(path))
        wanted = int(repeats or (_DEFAULT_REPEATS if time_limit is None else _MOST_REPEATS))
        return work(experiments, pool, wanted, seed, StateFile(path), clock.deadline, progress)


def work(
    experiments: Experiments,
    pool: Pool,
    repeats: int,
    seed: int | None,
    file: StateFile,
    deadline: float = math.inf,
    progress: Progress = lambda text, fraction: None,
) -> Results:
    """Goes on from the file's repeats, and leaves them there however it ends."""
    key, results = _resumed(experiments, file, None if seed is None else int(seed))
    state, name = results.state, experiments.subject.name
    run, due = Agenda(experiments, state, repeats, lambda: pool.size), time.monotonic() + _SECONDS_BETWEEN_SAVES
    file.put(key, name, state)
    progress("searching for failing sets", None)
    try:
        for _ in dispatch(pool, run.wanted, deadline):
            if (now := time.monotonic()) > due:
                file.put(key, name, state)
                due = now + max(_SECONDS_BETWEEN_SAVES, _TIMES_A_SAVE * (time.monotonic() - now))
                done, decodes = len(state.finished()), sum(repeat.decodes for repeat in state.repeats)
                progress(f"{done} repeats, {decodes:,} decodes", done / repeats if deadline == math.inf else None)
    except KeyboardInterrupt:
        raise Interrupted(results) from None
    finally:
        file.put(key, name, state)
    return results


def _resumed(experiments: Experiments, file: StateFile, seed: int | None) -> tuple[str, Results]:
    """Stored repeats serve if their decoder had the priors of any p that is asked for. Most are best."""
    ps, middle = experiments.subject.probabilities, experiments.middle
    keys = [key for at in range(len(ps)) for key in file.keys_of(experiments.key(at), seed)]
    if keys and (state := file.get(key := max(keys, key=lambda key: len(file.runs[key]["repeats"])))):
        note = f"The stored repeats still serve, so the decoder keeps the priors of p = {state.priors}."
        return key, Results(experiments, state, (note,) * (state.priors != ps[middle]))
    notes = file.why_unused(experiments.subject.name, ps, seed)
    state = State([None for _ in experiments.models[0]], secrets.randbelow(10**9) if seed is None else seed, ps[middle])
    return f"{experiments.key(middle)} {state.seed}", Results(experiments, state, notes)


def store(results: Results, code: CodeWithSchedule, noise: str, path: Path) -> None:
    if results.state.finished():
        with Catalog.editing(path) as catalog:
            (record,) = records_for([code], catalog)
            catalog.add(record.with_curves([results.stored_curve(noise)]))
