"""Estimated rates, as a catalogue keeps them. They stand beside the counts, and never pass for one."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_DOWN, Context
from itertools import pairwise
from typing import Any, NamedTuple

from dirsearch.base.errors import InputError
from dirsearch.catalog.fields import field
from dirsearch.catalog.rates import Engine, MeasuredRate, Setting, read_engine, read_setting

METHOD = 4  # The estimator's revision. Repeats of different ones are not pooled.
_FORMER_METHOD = 3  # That of release 0.3.0, which stored no number. It could miss the likeliest failures.


class CurvePoint(NamedTuple):
    """A rate per round and logical qubit, with its 95% interval and a proven floor under it."""

    p: float
    rate: float
    low: float
    high: float
    floor: float = 0.0


Point = CurvePoint  # Its name up to release 0.4.0.


class EstimatedRate(NamedTuple):
    """A rate at one p: a curve's or, with no `repeats`, one between two counts. It stands in for a `MeasuredRate`."""

    setting: Setting
    engine: Engine
    repeats: int
    value: float
    interval: tuple[float, float]
    floor: float = 0.0

    @property
    def ranking(self) -> float:
        return self.value

    @property
    def evidence(self) -> str:
        floor = f", floor {rounded_down(self.floor, 2):.1e}" * bool(self.floor)
        return f"estimate, {self.repeats} repeats{floor}" if self.repeats else "interpolated from counts at other p"

    def __str__(self) -> str:
        return f"~{self.value:.1e} ({self.interval[0]:.1e}, {self.interval[1]:.1e})"

    def to_json(self) -> dict[str, Any]:
        figures = {"rate": self.value, "low": self.interval[0], "high": self.interval[1], "floor": self.floor}
        return self.setting._asdict() | self.engine.to_json() | {"estimate": True, "repeats": self.repeats} | figures


class Curve(NamedTuple):
    """One run's estimates, by rising p. The setting's p is that of the decoder's priors.

    `span` is the range of p that was asked for. The points cover the part of it where the run could tell.
    """

    setting: Setting
    engine: Engine
    span: tuple[float, float]
    repeats: int
    points: tuple[CurvePoint, ...]
    method: int = METHOD

    @property
    def is_quoted(self) -> bool:
        return self.method > _FORMER_METHOD

    def at(self, setting: Setting) -> EstimatedRate | None:
        if setting._replace(p=self.setting.p) != self.setting:
            return None
        return _between(self.points, setting, self.engine, self.repeats)

    def to_json(self) -> dict[str, Any]:
        keys = CurvePoint._fields if self.is_quoted else CurvePoint._fields[:-1]
        points = [{key: getattr(point, key) for key in keys} for point in self.points]
        run = {"span": list(self.span), "repeats": self.repeats, "curve": points}
        run |= {"method": self.method} if self.is_quoted else {}
        return self.setting._asdict() | self.engine.to_json() | run

    @classmethod
    def from_json(cls, entry: Any) -> "Curve":
        curve = field(entry, "curve", list)
        method = field(entry, "method", int) if "method" in entry else _FORMER_METHOD
        keys = CurvePoint._fields if method > _FORMER_METHOD else CurvePoint._fields[:-1]
        points = [CurvePoint(*(field(one, key, float) for key in keys)) for one in curve]
        span, repeats = field(entry, "span", list), field(entry, "repeats", int)
        if list(map(type, span)) != [float, float] or not 0 < span[0] <= span[1] < 1 or repeats < 1:
            raise InputError("an estimate needs repeats, and a span of two p between 0 and 1")
        if not all(span[0] <= p <= span[1] and 0 < low <= rate <= high <= 1 for p, rate, low, high, _ in points):
            raise InputError("an estimate lies outside its own interval or span")
        if not all(0 <= point.floor <= point.low for point in points):
            raise InputError("an estimate's interval reaches below its floor")
        if any(left.p >= right.p for left, right in pairwise(points)):
            raise InputError("an estimate's points must go by rising p")
        return cls(read_setting(entry), read_engine(entry), (span[0], span[1]), repeats, tuple(points), method)


def between_counts(rates: Iterable[MeasuredRate], setting: Setting) -> EstimatedRate | None:
    """From the counts at the nearest p on either side, if they are of one engine and within a doubling."""
    alike = [rate for rate in rates if rate.setting._replace(p=setting.p) == setting and not rate.warning]
    for engine in dict.fromkeys(rate.engine for rate in sorted(alike, key=lambda rate: rate.recency, reverse=True)):
        points = sorted(
            CurvePoint(rate.setting.p, rate.ranking, *rate.interval) for rate in alike if rate.engine == engine
        )
        for pair in pairwise(points):
            if pair[0].p < setting.p < pair[1].p <= 2 * pair[0].p:
                return _between(pair, setting, engine, 0)
    return None


def _between(points: Sequence[CurvePoint], setting: Setting, engine: Engine, repeats: int) -> EstimatedRate | None:
    """Between two points, each figure is a power of p, but the floor stays that of the lower. There is none beyond."""
    for left, right in pairwise([*points, *points[-1:]]):
        if left.p <= setting.p <= right.p:
            share = math.log(setting.p / left.p) / math.log(right.p / left.p) if left.p < right.p else 0
            figures = (a * (b / a) ** share for a, b in zip(left[1:4], right[1:4], strict=True))
            rate, low, high = (float(f"{figure:.3g}") for figure in figures)
            return EstimatedRate(setting, engine, repeats, rate, (low, high), (right if share == 1 else left).floor)
    return None


def latest_curves(curves: Iterable[Curve]) -> tuple[Curve, ...]:
    """Two curves of one experiment may share repeats, so they are not pooled. The one with more stays."""
    return tuple({(*curve[:3], curve.method): curve for curve in sorted(curves)}.values())


def rounded_down(floor: float, digits: int) -> float:
    return float(Context(prec=digits, rounding=ROUND_DOWN).create_decimal(repr(floor)))
