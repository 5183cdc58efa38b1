"""Estimated rates, as a catalogue keeps them. They stand beside the counts, and never pass for one."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from dirsearch.base.errors import InputError
from dirsearch.catalog.fields import field
from dirsearch.catalog.rates import Engine, MeasuredRate, Setting, read_engine, read_setting


class Point(NamedTuple):
    """A rate per round and logical qubit, with its 95% interval."""

    p: float
    rate: float
    low: float
    high: float


class EstimatedRate(NamedTuple):
    """A rate at one p: a curve's or, with no `repeats`, one between two counts. It stands in for a `MeasuredRate`."""

    setting: Setting
    engine: Engine
    repeats: int
    value: float
    interval: tuple[float, float]

    @property
    def ranking(self) -> float:
        return self.value

    @property
    def evidence(self) -> str:
        return f"estimate, {self.repeats} repeats" if self.repeats else "estimate, between counts"

    def __str__(self) -> str:
        return f"~{self.value:.1e} ({self.interval[0]:.1e}, {self.interval[1]:.1e})"

    def to_json(self) -> dict[str, Any]:
        figures = {"rate": self.value, "low": self.interval[0], "high": self.interval[1]}
        return self.setting._asdict() | self.engine.to_json() | {"estimate": True, "repeats": self.repeats} | figures


class Curve(NamedTuple):
    """One run's estimates, by rising p. The setting's p is that of the decoder's priors.

    `span` is the range of p that was asked for. The points cover the part of it where the run could tell.
    """

    setting: Setting
    engine: Engine
    span: tuple[float, float]
    repeats: int
    points: tuple[Point, ...]

    def at(self, setting: Setting) -> EstimatedRate | None:
        if setting._replace(p=self.setting.p) != self.setting:
            return None
        return _between(self.points, setting, self.engine, self.repeats)

    def to_json(self) -> dict[str, Any]:
        run = {"span": list(self.span), "repeats": self.repeats, "curve": [point._asdict() for point in self.points]}
        return self.setting._asdict() | self.engine.to_json() | run

    @classmethod
    def from_json(cls, entry: Any) -> "Curve":
        points = [Point(*(field(one, key, float) for key in Point._fields)) for one in field(entry, "curve", list)]
        span, repeats = field(entry, "span", list), field(entry, "repeats", int)
        if list(map(type, span)) != [float, float] or not 0 < span[0] <= span[1] < 1 or repeats < 1:
            raise InputError("an estimate needs repeats, and a span of two p between 0 and 1")
        if not all(span[0] <= p <= span[1] and 0 < low <= rate <= high <= 1 for p, rate, low, high in points):
            raise InputError("an estimate lies outside its own interval or span")
        if any(left.p >= right.p for left, right in pairwise(points)):
            raise InputError("an estimate's points must go by rising p")
        return cls(read_setting(entry), read_engine(entry), (span[0], span[1]), repeats, tuple(points))


def between_counts(rates: Iterable[MeasuredRate], setting: Setting) -> EstimatedRate | None:
    """From the counts at the nearest p on either side, if they are of one engine and within a doubling."""
    alike = [rate for rate in rates if rate.setting._replace(p=setting.p) == setting and not rate.warning]
    for engine in dict.fromkeys(rate.engine for rate in sorted(alike, key=lambda rate: rate.recency, reverse=True)):
        points = sorted(Point(rate.setting.p, rate.ranking, *rate.interval) for rate in alike if rate.engine == engine)
        for pair in pairwise(points):
            if pair[0].p < setting.p < pair[1].p <= 2 * pair[0].p:
                return _between(pair, setting, engine, 0)
    return None


def _between(points: Sequence[Point], setting: Setting, engine: Engine, repeats: int) -> EstimatedRate | None:
    """Between two points, each figure is a power of p. There is none beyond them."""
    for left, right in pairwise([*points, *points[-1:]]):
        if left.p <= setting.p <= right.p:
            share = math.log(setting.p / left.p) / math.log(right.p / left.p) if left.p < right.p else 0
            figures = (a * (b / a) ** share for a, b in zip(left[1:], right[1:], strict=True))
            rate, low, high = (float(f"{figure:.3g}") for figure in figures)
            return EstimatedRate(setting, engine, repeats, rate, (low, high))
    return None


def latest_curves(curves: Iterable[Curve]) -> tuple[Curve, ...]:
    """Two curves of one experiment may share repeats, so they are not pooled. The one with more stays."""
    return tuple({curve[:3]: curve for curve in sorted(curves)}.values())
