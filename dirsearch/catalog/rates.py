"""Counts of shots and failures, as a catalogue keeps them. A rate is always worked out from its counts."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from dirsearch.base.errors import InputError
from dirsearch.catalog import fields
from dirsearch.decode.effort import REVISIONS

STANDARD_P, STANDARD_NOISE, STANDARD_ROUNDS, STANDARD_DECODER = 0.001, "si1000", 6, "dirsearch"
FUNNEL_P = 0.002  # Good codes fail often enough here to be told apart in seconds.
FULL_ROUNDS = 12  # Of the full experiment, which also gives each code its best decoder.
RATE_UNIT = "per round and logical qubit"  # Of every rate in a catalogue.

_BASES = ("X", "Z")
_DIGITS = 6
_ENGINE_NAME = re.compile(r"\w[\w.+!-]*")
_SATURATED, _FEWEST_TO_TELL = 0.6, 3


def clopper_pearson(errors: int, shots: int, alpha: float = 0.05) -> tuple[float, float]:
    """The interval that holds the failure probability with confidence 1 - alpha."""
    from scipy.special import betaincinv

    low = betaincinv(errors, shots - errors + 1, alpha / 2) if errors else 0
    high = betaincinv(errors + 1, shots - errors, 1 - alpha / 2) if errors < shots else 1
    return float(low), float(high)


class Setting(NamedTuple):
    """The experiment behind a rate. Counts are added, and rates compared, only within one setting.

    The defaults are the standard experiment.

    Attributes:
        p: The physical error rate, as a probability.
        noise: "si1000" or "uniform".
        rounds: The rounds of syndrome extraction in each shot.
        decoder: The decoder's name.

    Examples:
        >>> import dirsearch as ds
        >>> rate = ds.Catalog.shipped("rates")["surface:5"].rate(ds.Setting(p=0.001))
        >>> rate.setting
        Setting(p=0.001, noise='si1000', rounds=6, decoder='dirsearch')
    """

    p: float = STANDARD_P
    noise: str = STANDARD_NOISE
    rounds: int = STANDARD_ROUNDS
    decoder: str = STANDARD_DECODER


class Engine(NamedTuple):
    """What decoded some shots. Counts are never added across engines."""

    name: str
    revision: str

    def __str__(self) -> str:
        return "an unrecorded engine" if self == UNRECORDED else f"{self.name} revision {self.revision}"

    def to_json(self) -> dict[str, str]:
        return {"engine": self.name, "revision": self.revision}


UNRECORDED = Engine("unrecorded", "unrecorded")  # Of counts from before release 0.3.0.


def own_engine(decoder: str) -> Engine | None:
    return Engine("dirsearch", str(REVISIONS[decoder])) if decoder in REVISIONS else None


def is_superseded(engine: Engine, decoder: str) -> bool:
    """Whether a rate is by one of our decoders, but not by its present revision."""
    return own_engine(decoder) not in (None, engine)


def recency(engine: Engine, decoder: str) -> tuple[Any, ...]:
    """Of the rates of one setting, that of today's decoder is quoted, or else that of the latest revision."""
    numbers = [int(number) for number in re.findall(r"[0-9]{1,9}", engine.revision)]
    return engine == own_engine(decoder), engine != UNRECORDED, numbers


def takes_both_bases(decoder: str) -> bool:
    return decoder.endswith("correlated")


def saturation_warning(failures: int, shots: int, rounds: int, k: int) -> str | None:
    """Random guesses fail all but 2^-k of the shots. Near that, failures undo and hide each other."""
    if rounds > 1 and failures > max(_SATURATED * (1 - 0.5**k) * shots, _FEWEST_TO_TELL):
        return (
            f"{failures:,} of {shots:,} shots fail, which is too near to random guessing for a rate per round to mean "
            "anything; use a lower p or fewer rounds"
        )
    return None


class Run(NamedTuple):
    """What one command sampled of one code: so many `shots` of each memory, and the failures of X and of Z.

    A run has a random `id` and only grows, so of two copies the longer holds the shorter. `screening` shots chose
    which codes to go on with.
    """

    setting: Setting
    id: str
    screening: bool
    shots: int
    failures: tuple[int, int]
    engine: Engine = UNRECORDED

    def to_json(self) -> dict[str, Any]:
        return {"id": self.id, "screening": self.screening, "shots": self.shots, "failures": list(self.failures)}


@dataclass(frozen=True)
class MeasuredRate:
    """Failures per round and per logical qubit, over both memories. Once there are fresh shots, only they count."""

    setting: Setting
    k: int
    runs: tuple[Run, ...]
    stored_interval: tuple[float, float] | None = field(default=None, compare=False)  # Spares a look-up scipy.

    @property
    def engine(self) -> Engine:
        return self.runs[0].engine if self.runs else UNRECORDED

    @property
    def recency(self) -> tuple[Any, ...]:
        return recency(self.engine, self.setting.decoder)

    @property
    def evidence(self) -> str:
        return f"{self.failures}/{self.shots}"

    @property
    def warning(self) -> str | None:
        return saturation_warning(self.failures, self.shots, self.setting.rounds, self.k)

    @property
    def fresh(self) -> bool:
        return not all(run.screening for run in self.runs)

    @property
    def counted(self) -> list[Run]:
        return [run for run in self.runs if run.screening != self.fresh]

    @property
    def pooled(self) -> "MeasuredRate":
        """Over the shots of both stages. It is for choosing codes: a chosen code's pooled rate is biased low."""
        return MeasuredRate(self.setting, self.k, tuple(run._replace(screening=True) for run in self.runs))

    @cached_property
    def shots(self) -> int:
        return 2 * sum(run.shots for run in self.counted)

    @cached_property
    def failures(self) -> int:
        return sum(sum(run.failures) for run in self.counted)

    @property
    def value(self) -> float | None:
        """None if no failure was seen: then there is only the upper limit."""
        return self._per_round(self.failures / self.shots) if self.failures else None

    @property
    def interval(self) -> tuple[float, float]:
        """With 95% confidence."""
        return self.stored_interval or self.interval_of(self.failures, self.shots)

    @property
    def ranking(self) -> float:
        """A code that never failed ranks by its upper limit."""
        return self.value or self.interval[1]

    def interval_of(self, failures: int, shots: int) -> tuple[float, float]:
        low, high = map(self._per_round, clopper_pearson(failures, shots))
        return low, high

    def __str__(self) -> str:
        low, high = self.interval
        figure = f"< {high:.1e}" if self.value is None else f"{self.value:.1e} ({low:.1e}, {high:.1e})"
        return figure + ("" if self.fresh else " screened") + (" saturated" if self.warning else "")

    def to_json(self) -> dict[str, Any]:
        return self.setting._asdict() | {
            **self.engine.to_json(),
            "shots": dict.fromkeys(_BASES, self.shots // 2),
            "failures": {basis: sum(run.failures[at] for run in self.counted) for at, basis in enumerate(_BASES)},
            "rate": self.value,
            "low": self.interval[0],
            "high": self.interval[1],
            "fresh": self.fresh,
            "runs": [run.to_json() for run in self.runs],
        }

    @classmethod
    def from_json(cls, entry: Any, k: int) -> "MeasuredRate":
        setting = read_setting(entry)
        engine = read_engine(entry := UNRECORDED.to_json() | entry)  # Version 2 has no engine.
        runs = tuple(_run(setting, engine, run) for run in fields.field(entry, "runs", list))
        if not (runs and 0 < setting.p < 1 and setting.rounds > 0 and k > 0 and len(runs) == len({r.id for r in runs})):
            raise InputError("a rate needs 0 < p < 1, rounds, a logical qubit and distinct runs")
        rate = cls(setting, k, runs, (fields.field(entry, "low", float), fields.field(entry, "high", float)))
        for key, value in rate.to_json().items():
            if entry.get(key) != value and not (key == "rate" and math.isclose(entry.get(key) or 0, value or 0)):
                raise InputError(f"a rate's {key!r} is {entry.get(key)!r}, but its runs give {value!r}")
        if not rate.interval[0] <= (rate.value or 0) <= rate.interval[1]:
            raise InputError("a rate lies outside its own interval")
        return rate

    def _per_round(self, failure: float) -> float:
        rate = -math.expm1(math.log1p(-failure) / (self.setting.rounds * self.k)) if failure < 1 else 1.0
        return float(f"{abs(rate):.{_DIGITS}g}")


def read_setting(entry: Any) -> Setting:
    kinds = {"p": float, "noise": str, "rounds": int, "decoder": str}
    return Setting(**{key: fields.field(entry, key, kind) for key, kind in kinds.items()})


def read_engine(entry: Any) -> Engine:
    engine = Engine(fields.field(entry, "engine", str), fields.field(entry, "revision", str))
    if not all(map(_ENGINE_NAME.fullmatch, engine)):
        raise InputError("an engine and its revision must be made of letters, digits and . _ + -")
    return engine


def with_runs(rates: Iterable[MeasuredRate], runs: Iterable[Run], k: int) -> tuple[MeasuredRate, ...]:
    """The rates with more runs. A run that is already there is not counted again."""
    known = {(rate.setting, rate.engine): rate for rate in rates}
    longest: dict[tuple[Setting, str], Run] = {}
    for run in [*(run for rate in known.values() for run in rate.runs), *runs]:
        short, long = sorted([longest.get((run.setting, run.id), run), run], key=lambda copy: copy.shots)
        added = [more - less for less, more in zip(short.failures, long.failures, strict=True)]
        engines = {short.engine, long.engine} - {UNRECORDED} or {UNRECORDED}  # An old copy may lack its engine.
        if (
            short.screening != long.screening
            or not 0 <= min(added) <= max(added) <= long.shots - short.shots
            or len(engines) > 1
        ):
            raise InputError(f"two copies of the sampling run {run.id} contradict each other")
        longest[run.setting, run.id] = long._replace(engine=engines.pop())
    groups = defaultdict(list)
    for run in sorted(longest.values()):
        groups[run.setting, run.engine].append(run)
    joined = {key: MeasuredRate(key[0], k, tuple(groups[key])) for key in sorted(groups)}
    return tuple(known[key] if known.get(key) == rate else rate for key, rate in joined.items())


def _run(setting: Setting, engine: Engine, entry: Any) -> Run:
    shots, failures = fields.field(entry, "shots", int), fields.integers(entry.get("failures"), "failures")
    if shots < 1 or len(failures) != 2 or not 0 <= min(failures) <= max(failures) <= shots:
        raise InputError("a run needs shots, and for each memory at most as many failures")
    return Run(setting, fields.field(entry, "id", str), fields.field(entry, "screening", bool), shots, failures, engine)
