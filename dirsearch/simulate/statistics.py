"""The statistics of Appendix C of the paper: intervals, rates per round, line fits and the squared slope ratio."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

from dirsearch.base.display import Table, printable
from dirsearch.base.errors import CountWarning, InputError
from dirsearch.catalog.rates import UNRECORDED, Engine, clopper_pearson, saturation_warning
from dirsearch.codes.published import TABLE_1, TABLE_1_BASELINES, TABLE_1_P
from dirsearch.simulate.discarding import Level, kept, levels_of
from dirsearch.simulate.samples import Sample, read_samples

OWN_NOISE = "own noise"
ENGINE_KEYS = tuple(UNRECORDED.to_json())
RESAMPLES = 100_000
_QUANTILES_A_TAIL = 1_000  # The draws interpolate between these, since exact quantiles are slow.
BASELINES = TABLE_1_BASELINES


def rate_per_round(failure: Any, rounds: int, copies: float = 1) -> Any:
    """1 - (1 - P)^(copies / rounds): the rate per round of `copies` copies of a code that fails with probability P."""
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-np.asarray(failure, float)) * copies / rounds)


class Rate(NamedTuple):
    """A rate per round with its 95% interval. With no failure observed there is only the upper limit."""

    value: float | None
    low: float
    high: float

    def __str__(self) -> str:
        return f"< {self.high:.2e}" if self.value is None else f"{self.value:.2e} ({self.low:.2e}, {self.high:.2e})"


@dataclass(frozen=True)
class Point:
    """The counts for one code at one p. `setting` names what must agree before two points are compared."""

    code: str
    family: str
    k: int
    qubits: int  # Zero for an error model, which has none.
    rounds: int  # One if they are not known, so that the rate is per shot.
    p: float  # Zero for a circuit that came with its own noise.
    decoder: str
    setting: str
    shots: int
    errors: int
    engine: Engine = UNRECORDED
    variant: str = ""  # What tells it from another point of the same code, setting and p.
    is_per_shot: bool = False
    levels: tuple[Level, ...] = field(default=(), repr=False)  # If its shots have confidences.

    @classmethod
    def from_sample(cls, sample: Sample) -> "Point":
        metadata = sample.metadata if isinstance(sample.metadata, dict) else {}

        def number(*keys: str) -> Any:
            value = next((metadata[key] for key in keys if key in metadata), None)
            if not isinstance(value, int | float) or not value > 0:
                raise InputError(f"the metadata of task {sample.strong_id[:12]} has no positive number {keys[0]!r}")
            return value

        family = str(metadata.get("family", metadata.get("c", metadata.get("code", "code"))))
        qubits = 0 if metadata.get("qubits", 0) is None else number("qubits", "q")
        is_per_shot = _lacks_rounds(metadata)
        details = [str(metadata[key]) + suffix for key, suffix in _SETTING_KEYS if key in metadata]
        engine = Engine(*(str(metadata.get(key, default)) for key, default in UNRECORDED.to_json().items()))
        made_by = sample.decoder if engine == UNRECORDED else f"{sample.decoder} (revision {engine.revision})"
        return cls(
            code=printable(str(metadata.get("code", f"{family}, {qubits} qubits"))),
            family=family,
            k=number("k"),
            qubits=qubits,
            rounds=1 if is_per_shot else number("rounds", "r", "d"),
            p=0 if metadata.get("noise") == OWN_NOISE else number("p"),
            decoder=sample.decoder,
            setting=", ".join([made_by, *details, *["per shot"] * is_per_shot]),
            shots=sample.shots - sample.discards,
            errors=sample.errors,
            engine=engine,
            is_per_shot=is_per_shot,
            levels=levels_of(sample.custom_counts),
        )

    @property
    def label(self) -> str:
        return f"{self.code} ({self.variant})" if self.variant else self.code

    @property
    def period(self) -> str:
        return "shot" if self.is_per_shot else "round"

    @property
    def warning(self) -> str | None:
        return saturation_warning(self.errors, self.shots, self.rounds, self.k)

    def copies(self, k: int | None) -> float:
        """How many copies of the code hold `k` logical qubits."""
        return 1 if k is None else k / self.k

    def rate(self, k: int | None = None) -> Rate:
        """The rate per `period` of the whole block or, given `k`, of enough copies to hold k logical qubits."""
        failures = self.errors / self.shots, *clopper_pearson(self.errors, self.shots)
        value, low, high = rate_per_round(failures, self.rounds, self.copies(k)).tolist()
        return Rate(value if self.errors else None, low, high)

    def after_discarding(self, share: float) -> "Point":
        """Its counts without the least sure shots, which are at most this share."""
        if sum(level.shots for level in self.levels) != self.shots:
            raise InputError(f"not all shots of {self.label} have a confidence; sample it with --discard alone")
        shots, errors = kept(self.levels, share)
        return replace(self, shots=shots, errors=errors, levels=())

    def to_json(self) -> dict[str, Any]:
        derived = {"p": self.p or None, "rate": self.rate()._asdict(), "warnings": [*filter(None, [self.warning])]}
        known = {"qubits": self.qubits or None, "rounds": None if self.is_per_shot else self.rounds}
        plain = {key: value for key, value in asdict(self).items() if key != "levels"}
        return plain | self.engine.to_json() | derived | known | {"rate_unit": f"per {self.period}, whole block"}


def _lacks_rounds(metadata: dict[str, Any]) -> bool:
    """Releases up to 0.3.0 gave a file one round for none. Only files have a `code` with no `n`."""
    is_an_old_file = {"code", "noise", "qubits"} <= metadata.keys() and not metadata.keys() & {"n", "family", "source"}
    return metadata.get("rounds", 0) is None or (is_an_old_file and metadata.get("rounds") == 1)


_SETTING_KEYS: tuple[tuple[str, str], ...] = (
    ("noise", ""),
    ("basis", " memory"),
    ("b", " memory"),
    ("detectors", " detectors"),
)
_SETTING_KEYS += (("window", " rounds a window"), ("commit", " rounds a step"))
_KEYS_OF_ONE_CODE = frozenset(("code", "digest", "n", "k", "d", "qubits", "q", "rounds", "r", "source", "task"))


def read_points(*paths: str | Path) -> list[Point]:
    """The counts in sinter CSV files, with a point for each code, setting and p.

    Args:
        *paths: The files, from `sample_error_rates` or from sinter itself.

    Returns:
        Points with `shots` and `errors`. `point.rate(k)` is the failure rate of k logical qubits, with its 95%
        interval. It is per `point.period`: a round, or a shot if the rounds are not known.

    Examples:
        >>> import dirsearch as ds
        >>> samples = ds.sample_error_rates([ds.code_from_id("surface:3")], [0.005], "run.csv", max_shots=200, jobs=1)
        >>> [(point.k, point.p, point.shots, point.period) for point in ds.read_points("run.csv")]
        [(1, 0.005, 200, 'round')]
    """
    warn_of_saturation(points := points_of(read_samples(*paths)))
    return points


def points_of(samples: Iterable[Sample]) -> list[Point]:
    """One point for each task. Those that would look alike are labelled with the metadata in which they differ.

    A difference such as a noise parameter joins the setting of all points, so that no line is fitted across it.
    """
    tasks = [(Point.from_sample(sample), sample) for sample in samples if sample.shots > sample.discards]
    alike: dict[tuple[str, str, float], list[Sample]] = defaultdict(list)
    for point, sample in tasks:
        alike[point.code, point.setting, point.p].append(sample)
    telling: dict[str, set[str]] = defaultdict(set)
    for (code, *_), group in alike.items():
        keys = {key for sample in group for key in sample.metadata}
        telling[code] |= {key for key in keys if len({repr(sample.metadata.get(key)) for sample in group}) > 1}
        telling[code] |= {"task"} if len({repr(sample.metadata) for sample in group}) < len(group) else set()
    shared = set().union(*telling.values()) - _KEYS_OF_ONE_CODE
    return [
        replace(
            point,
            setting=", ".join([point.setting, *_entries(sample, shared)]),
            variant=", ".join(_entries(sample, telling[point.code])),
        )
        for point, sample in tasks
    ]


def _entries(sample: Sample, keys: set[str]) -> list[str]:
    values = sample.metadata | {"task": sample.strong_id[:8]}
    return [f"{key} = {values[key]}" for key in sorted(keys & values.keys())]


def warn_of_saturation(points: Iterable[Point]) -> None:
    for point in points:
        if point.warning:
            where = f" at p = {point.p:g}" * bool(point.p)
            warnings.warn(f"{point.label}{where}: {point.warning}", CountWarning, stacklevel=3)


def by_family(points: Iterable[Point]) -> dict[str, list[Point]]:
    """The points of each family. As in the paper, a filler code counts in its word's other two families."""
    families: dict[str, list[Point]] = defaultdict(list)
    for point in points:
        families[point.family].append(point)
    for filler in [name for name in families if name.endswith(" filler")]:
        siblings = {filler.replace("filler", kind) for kind in ("rotated", "rectangular")} & families.keys()
        for name in siblings:
            families[name] += families[filler]
        if siblings:
            del families[filler]
    return {name: sorted(members, key=lambda point: point.qubits) for name, members in families.items()}


class Fit(NamedTuple):
    """log(rate) = slope sqrt(qubits) + intercept, with a 99% interval for the slope."""

    slope: float
    intercept: float
    slope_low: float
    slope_high: float


def fit_line(points: Sequence[Point], k: int | None = None, seed: int = 0) -> Fit | None:
    """The least-squares line through the unsaturated points with failures; None unless they span two sizes."""
    points = [point for point in points if point.errors and point.qubits and not point.warning]
    if len({point.qubits for point in points}) < 2:
        return None
    sizes = np.sqrt([point.qubits * point.copies(k) for point in points])
    slope, intercept = np.polyfit(sizes, np.log([point.rate(k).value or 0 for point in points]), 1)
    generator = np.random.default_rng(seed)
    rates = [rate_per_round(_resample(point, generator), point.rounds, point.copies(k)) for point in points]
    low, high = np.quantile(np.polyfit(sizes, np.log(rates), 1)[0], [0.005, 0.995])
    return Fit(float(slope), float(intercept), float(low), float(high))


def _resample(point: Point, generator: np.random.Generator) -> np.ndarray:
    """Failure probabilities whose quantiles are Clopper-Pearson limits: lower ones below the median, upper above."""
    successes = point.shots - point.errors
    tails = np.geomspace(1e-9, 0.5, _QUANTILES_A_TAIL)
    lower = betaincinv(point.errors, successes + 1, tails)
    upper = betaincinv(point.errors + 1, successes, 1 - tails) if successes else np.ones(len(tails))
    draws = generator.random(RESAMPLES)
    return np.where(draws < 0.5, np.interp(draws, tails, lower), np.interp(1 - draws, tails, upper))


class SlopeRatio(NamedTuple):
    """The share of the baseline's qubits that a family needs for the same rate, with an interval of at least 98%."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.1%} ({self.low:.1%}, {f'{self.high:.1%}' if self.high < np.inf else 'unbounded'})"


def slope_ratio(family: Sequence[Point], baseline: Sequence[Point]) -> SlopeRatio | None:
    """(baseline slope / family slope)^2 at the family's k. None unless both lines exist and fall."""
    ours, theirs = fit_line(family), fit_line(baseline, k=family[0].k, seed=1)
    if ours is None or theirs is None or ours.slope >= 0 or theirs.slope >= 0:
        return None
    return SlopeRatio(
        (theirs.slope / ours.slope) ** 2,
        (min(theirs.slope_high, 0) / ours.slope_low) ** 2,
        (theirs.slope_low / ours.slope_high) ** 2 if ours.slope_high < 0 else np.inf,
    )


class Saving(NamedTuple):
    setting: str
    p: float
    family: str
    baseline: str
    ratio: SlopeRatio | None

    @property
    def published(self) -> SlopeRatio | None:
        """The paper's own ratio, if it has one for this family and p."""
        if self.p != TABLE_1_P or self.family not in TABLE_1:
            return None
        value, down, up = TABLE_1[self.family][BASELINES.index(self.baseline)]
        return SlopeRatio(*(round(percent / 100, 3) for percent in (value, value - down, value + up)))

    @property
    def overlaps(self) -> bool | None:
        """Whether its interval meets the paper's."""
        ours, theirs = self.ratio, self.published
        return None if ours is None or theirs is None else bool(ours.low <= theirs.high and theirs.low <= ours.high)

    def to_json(self) -> dict[str, Any]:
        ratio = self.ratio and {key: value if value < np.inf else None for key, value in self.ratio._asdict().items()}
        paper = {"published": self.published and self.published._asdict(), "overlaps": self.overlaps}
        return self._asdict() | {"ratio": ratio} | paper


def by_setting_and_p(points: Iterable[Point]) -> dict[tuple[str, float], list[Point]]:
    groups = defaultdict(list)
    for point in sorted(points, key=lambda point: (point.setting, point.p)):
        groups[point.setting, point.p].append(point)
    return groups


def qubit_savings(points: Iterable[Point]) -> list[Saving]:
    """The paper's Table 1: the share of a baseline's qubits that a family of codes needs for the same rate.

    Args:
        points: Counts, from `read_points`. A family and a baseline each need two sizes, with one setting and p.

    Returns:
        An entry for each `family` and `baseline`. Its `ratio` has a `value` and a 98% interval from `low` to `high`. It
        is None unless both rates fall as the codes grow.

    Examples:
        >>> import dirsearch as ds
        >>> codes = [ds.code_from_id(name) for name in ("NE3N:rectangular:4", "NE3N:filler", "toric:3", "toric:5")]
        >>> samples = ds.sample_error_rates(codes, [0.002], "run.csv", rounds=2, max_shots=100, jobs=1)
        >>> [(saving.family, saving.baseline) for saving in ds.qubit_savings(ds.read_points("run.csv"))]
        [('NE3N rectangular', 'toric odd')]
    """
    savings = []
    for (setting, p), group in by_setting_and_p(points).items():
        families = by_family(group)
        for name, members in families.items():
            if name not in BASELINES and len(members) > 1:
                savings += [
                    Saving(setting, p, name, baseline, slope_ratio(members, families[baseline]))
                    for baseline in BASELINES
                    if baseline in families
                ]
    return savings


def savings_table(points: Iterable[Point]) -> Table:
    """At the paper's p, its ratios stand beside ours."""
    if not (savings := qubit_savings(points)):
        raise InputError("the table needs a family and a baseline code, each at two sizes, with one decoder and p")
    header = ["setting", "p", "family", "baseline", "qubits needed (98% interval)"]
    rows: list[list[object]] = [
        [*saving[:4], saving.ratio or "unknown: the counts do not fall with size"] for saving in savings
    ]
    if any(saving.published for saving in savings):
        header += ["in the paper", "overlap"]
        for row, saving in zip(rows, savings, strict=True):
            row += [saving.published or "-", {None: "-", True: "yes", False: "no"}[saving.overlaps]]
    return Table(header, rows)
