"""Ranks codes by the standard experiment, giving the time to those that may be on the front.

A code is screened until some code with no more qubits per logical qubit is surely better, or until it has shown enough
failures. One that is left was picked for a low count, so its reported rate comes from fresh shots.
"""

import math
import secrets
import time
import warnings
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import stim
from scipy.special import gammaincinv

from dirsearch.analysis.distances import code_distance
from dirsearch.base.errors import CountWarning, InputError, Interrupted
from dirsearch.base.limits import MAX_ROUNDS, require_between
from dirsearch.base.storage import exclusive
from dirsearch.base.workers import worker_pool
from dirsearch.catalog.catalog import Catalog, record_of
from dirsearch.catalog.findings import Findings, Records
from dirsearch.catalog.rates import RATE_UNIT, Engine, MeasuredRate, Run, Setting, takes_both_bases
from dirsearch.circuits.memory import memory_circuit
from dirsearch.circuits.noise import scaled_noise
from dirsearch.codes.css import BASES
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.simulate.batches import Counts, Experiment
from dirsearch.simulate.decoders import engine_of, require_decoder
from dirsearch.simulate.dispatch import Quota, deadline_after, dispatch, require_limits
from dirsearch.simulate.own_decoders import load_decoder_kernels

_SCREENING_SHARE = 0.25  # Of a code's failures and shots.
_SCREENING_SHARE_OF_TIME = 0.5
_FEWEST_SCREENING_FAILURES = 5
_BAD_LUCK, _RIVALS_OF_A_HOPEFUL = 0.05, 2  # A quantile of the rate; and how many may look better.
_SECONDS_BETWEEN_SAVES = 2
_SECONDS_FOR_A_DISTANCE = 10


def standard_circuits(record: Findings, setting: Setting) -> list[stim.Circuit]:
    """The X and the Z memory in native gates, with the detectors of the other basis for a correlated decoder alone."""
    code, only = record.code(), not takes_both_bases(setting.decoder)
    choices: dict[str, Any] = {"rounds": setting.rounds, "noise": setting.noise, "p": setting.p}
    return [
        memory_circuit(code, basis=basis, gates=code.gate_sets[1], basis_detectors_only=only, **choices)
        for basis in BASES
    ]


def records_for(codes: Iterable[CodeWithSchedule], catalog: Catalog) -> Records:
    """Each code's record in the catalogue, or else a new one with its distance."""
    return Records(
        catalog.get(code.id) or record_of(code, code_distance(code, time_limit=_SECONDS_FOR_A_DISTANCE), None)
        for code in codes
    )


def rank_codes(
    records: Iterable[Findings],
    path: str | Path,
    setting: Setting | None = None,
    *,
    keep_all: bool = False,
    max_errors: int = 100,
    max_shots: int = 10_000_000,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str, float | None], None] = lambda text, fraction: None,
) -> Records:
    """Count how often some codes fail, and store the counts in a catalogue. Codes that are clearly beaten stop early.

    Args:
        records: The codes, as records of a catalogue.
        path: The catalogue to add to. It is made if there is none.
        setting: The experiment. The default is the standard one.
        keep_all: Sample every code in full.
        max_errors: A code stops at so many failures, over both memories and with its earlier counts.
        max_shots: It also stops at so many shots.
        time_limit: In seconds.
        jobs: The cores to use. By default, all.
        scheduler: The address of a Dask cluster to run on.
        progress: Called with a text, and the fraction that is done or None.

    Returns:
        The records that have counts, lowest rate first. `record.rate(setting)` is per round and logical qubit.

    Examples:
        >>> import dirsearch as ds
        >>> records, setting = [ds.Catalog.shipped("paper")["NE3N:1:18,0,4"]], ds.Setting(p=0.002)
        >>> (record,) = ds.rank_codes(records, "mine.json", setting, keep_all=True, max_errors=5, jobs=1)
        >>> record.rate(setting).failures >= 5
        True
    """
    setting, path, chosen = setting or Setting(), Path(path), {record.id: record for record in records if record.k}
    scaled_noise(setting.noise, setting.p)
    require_decoder(setting.decoder)
    require_between("the number of rounds", setting.rounds, 1, MAX_ROUNDS)
    require_limits(max_shots, max_errors, time_limit)
    if not chosen:
        raise InputError("no code with a logical qubit passes the filters")
    with exclusive(path):
        catalog = Catalog.load(path) if path.exists() else Catalog()
        known = [stored.merged(new) if (stored := catalog.get(name)) else new for name, new in chosen.items()]
        catalog.save(path)  # An unwritable path should fail now, not after the first batches.
        load_decoder_kernels()
        race = _Race(known, setting, (max_shots, max_errors), not keep_all and len(known) > 1, time_limit)
        save_after = 0.0
        try:
            with worker_pool(jobs, scheduler, isolated=True) as pool:
                for runner, counts in dispatch(pool, race.wanted, deadline_after(time_limit)):
                    catalog.add(runner.count(counts))
                    progress(f"{race.status}; {runner.record.id}: {runner.record.rate(setting)} {RATE_UNIT}", None)
                    if (now := time.monotonic()) >= save_after:
                        catalog.save(path)
                        save_after = now + max(_SECONDS_BETWEEN_SAVES, 20 * (time.monotonic() - now))
        except KeyboardInterrupt:
            raise Interrupted(_ranked(race.runners, setting)) from None
        finally:
            catalog.save(path)
    return _ranked(race.runners, setting)


def _ranked(runners: list["_Runner"], setting: Setting) -> Records:
    rated = [(rate.ranking, runner.record) for runner in runners if (rate := runner.record.rate(setting))]
    if saturated := [
        (record.id, rate.warning) for _, record in rated if (rate := record.rate(setting)) and rate.warning
    ]:
        others = f". So it is for {len(saturated) - 1:,} more codes" * (len(saturated) > 1)
        warnings.warn(": ".join(saturated[0]) + others, CountWarning, stacklevel=3)
    return Records(record for _, record in sorted(rated, key=lambda pair: pair[0]))


class _Runner(Quota):
    """One code in the race. A shot of its quota is one shot of each memory."""

    def __init__(self, record: Findings, setting: Setting, engine: Engine) -> None:
        circuits = partial(standard_circuits, replace(record, rates=(), curves=()), setting)
        super().__init__(Experiment(f"{record.id} {setting}", setting.decoder, engine, circuits), 0, 0)
        self.record, self.setting, self.screening = record, setting, True
        self.runs = {stage: Run(setting, secrets.token_hex(6), stage, 0, (0, 0), engine) for stage in (False, True)}
        self._take_stock()

    def count(self, counts: Counts) -> Findings:
        run = self.runs[self.screening]
        failures = run.failures[0] + counts.failures[0], run.failures[1] + counts.failures[1]
        self.runs[self.screening] = run = run._replace(shots=run.shots + counts.shots, failures=failures)
        self.record = self.record.with_runs([run])
        self._take_stock()
        return self.record

    def plan(self, max_shots: int, max_errors: int, may_screen: bool) -> None:
        """Set the quota of its stage. The stage changes only between batches."""
        screening_errors = max(_FEWEST_SCREENING_FAILURES, math.ceil(_SCREENING_SHARE * max_errors))
        to_screen = math.ceil(_SCREENING_SHARE * max_shots) - self.seen.shots, screening_errors - self.seen.failures
        is_screened = not may_screen or min(to_screen) <= 0
        if not self.batches_in_hand:
            self.screening = not is_screened
        if self.screening:
            shots, self.errors = (0, 0) if is_screened else to_screen
        else:
            shots, self.errors = max_shots - self.fresh.shots, max_errors - self.fresh.failures
        self.shots = -(-shots // len(BASES))

    def _take_stock(self) -> None:
        """All shots, of either stage, decide who stays in the race."""
        unmeasured = MeasuredRate(self.setting, self.record.k, ())
        rate = self.record.rate(self.setting, self.experiment.engine) or unmeasured
        self.seen, self.fresh = rate.pooled, rate if rate.fresh else unmeasured
        self.low, self.high = self.seen.interval
        shots, failures = self.seen.shots, self.seen.failures
        # Jeffreys's prior: a few clean shots say almost nothing against a code.
        self.hope = gammaincinv(failures + 0.5, _BAD_LUCK) / (shots * self.record.k) if shots else 0.0


class _Race:
    def __init__(
        self,
        records: Sequence[Findings],
        setting: Setting,
        limits: tuple[int, int],
        screens: bool,
        time_limit: float | None,
    ) -> None:
        # Codes with a high merit go first: the sooner they are measured, the sooner they rule others out.
        engine, records = engine_of(setting.decoder), sorted(records, key=lambda one: -(one.merit("d_circ") or 0))
        self.runners = [_Runner(record, setting, engine) for record in records]
        self.limits, self.screens, self.status = limits, screens, ""
        self.screening_ends = deadline_after(time_limit and _SCREENING_SHARE_OF_TIME * time_limit)

    def wanted(self) -> list[_Runner]:
        contenders = self._contenders() if self.screens else self.runners
        is_early = time.monotonic() < self.screening_ends
        for runner in contenders:
            runner.plan(*self.limits, self.screens and (is_early or not runner.seen.shots))
        unfinished = [runner for runner in contenders if runner.is_open]
        screened = [runner for runner in unfinished if runner.screening]
        self.status = f"{len(screened):,} to screen, {len(unfinished) - len(screened):,} to measure afresh"
        # Fresh shots wait for the screening while there is time, since it may yet rule their code out.
        due = screened if is_early else [runner for runner in unfinished if not runner.screening]
        hopefuls = self._hopefuls() if self.screens and due else set()
        groups = [runner for runner in due if runner in hopefuls], due
        return next((group for group in groups if any(not runner.batches_in_hand for runner in group)), unfinished)

    def _hopefuls(self) -> set[_Runner]:
        """Those at or near the front if every code has been unlucky. Most rivals never need many shots."""
        hopefuls, lowest = set(), list[float]()
        for runner in sorted(self.runners, key=lambda runner: (runner.record.overhead, runner.hope)):
            if bisect_left(lowest, runner.hope) <= _RIVALS_OF_A_HOPEFUL:
                hopefuls.add(runner)
                insort(lowest, runner.hope)
        return hopefuls

    def _contenders(self) -> list[_Runner]:
        """Those whose interval reaches down to that of every code with no more qubits per logical qubit."""
        beaten, lowest = set(), math.inf
        for runner in sorted(self.runners, key=lambda runner: (runner.record.overhead, runner.high)):
            if runner.low > lowest:
                beaten.add(runner)
            lowest = min(lowest, runner.high)
        return [runner for runner in self.runners if runner not in beaten]
