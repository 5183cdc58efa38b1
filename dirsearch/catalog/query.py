"""Filtering and sorting records."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.catalog.findings import METRICS, Findings, Records
from dirsearch.catalog.fronts import pareto_front, rate_front
from dirsearch.catalog.rates import STANDARD_P, Setting
from dirsearch.geometry.coupling import require_connectivity
from dirsearch.geometry.layout import require_layout
from dirsearch.geometry.word import Word

Range = int | str | tuple[int | None, int | None]

# Each key puts the best first.
SORT_KEYS: dict[str, Callable[[Findings], Any]] = {
    "word": lambda record: record.order,
    "weight": lambda record: record.weight,
    "n": lambda record: record.n,
    "k": lambda record: -record.k,
    "d": lambda record: -(record.d.lower if record.d else 0),
    "d_circ": lambda record: -(record.d_circ.lower if record.d_circ else 0),
    "kd2/n": lambda record: -(record.merit("d") or 0),
    "kd_circ2/n": lambda record: -(record.merit("d_circ") or 0),
    "qubits": lambda record: record.qubits,
    "qubits/k": lambda record: record.overhead,
    "kd_circ2/qubits": lambda record: -(record.merit("d_circ", "qubits") or 0),
}
_RANGE = re.compile(r"(\d{1,9})?(?:\.\.|:|-)(\d{1,9})?|(>=|<=|>|<|=)?(\d{1,9})")


def parse_range(name: str, wanted: Range) -> tuple[float, float]:
    """8, "8", "6..10", "8..", "..10", ">=8", "<10", or a pair with None for an open end."""
    if isinstance(wanted, tuple | list):
        low, high = wanted
    elif (parts := _RANGE.fullmatch("".join(str(wanted).split()))) is None:
        raise InputError(f"{name} is {wanted!r}; give a number, or a range such as 6..10, 8.. or ..150")
    elif parts[4]:
        value = int(parts[4])
        sides = {">=": (value, None), "<=": (None, value), ">": (value + 1, None), "<": (None, value - 1)}
        low, high = sides.get(parts[3], (value, value))
    else:
        low, high = (int(side) if side else None for side in (parts[1], parts[2]))
    return -math.inf if low is None else low, math.inf if high is None else high


def select(
    records: Iterable[Findings],
    *,
    word: Word | str | None = None,
    layout: int | None = None,
    connectivity: str | None = None,
    weight: Range | None = None,
    n: Range | None = None,
    k: Range | None = None,
    d: Range | None = None,
    d_circ: Range | None = None,
    sort: str | None = None,
    limit: int | None = None,
    qubits: Range | None = None,
    planar: bool | None = None,
    front: str | None = None,
    p: float = STANDARD_P,
) -> Records:
    """A distance matches only if its whole bracket lies in the range."""
    if connectivity is not None:
        require_connectivity(connectivity)
    if layout is not None:
        require_layout(layout)
    if limit is not None and limit < 0:
        raise InputError(f"the limit is {limit}, but must be at least 0")
    if front not in (None, "rate", *METRICS):
        raise InputError(f"unknown front {front!r}; the choices are rate, d and d_circ")
    chosen: list[Any] = [record for record in records if planar in (None, record.kind == "patch")]
    for name, value in (("word", word and Word.parse(word)), ("layout", layout), ("connectivity", connectivity)):
        if value is not None:
            chosen = [record for record in chosen if getattr(record, name) == value]
    for name, wanted in (("weight", weight), ("n", n), ("k", k), ("d", d), ("d_circ", d_circ), ("qubits", qubits)):
        if wanted is not None:
            low, high = parse_range(name, wanted)
            chosen = [record for record in chosen if _within(getattr(record, name), low, high)]
    if front is not None:
        chosen = rate_front(chosen, Setting(p)) if front == "rate" else pareto_front(chosen, front)
    for name in reversed(sort.split(",") if sort else []):
        chosen.sort(key=_sort_key(name, Setting(p)))
    return Records(chosen[:limit])


def _within(value: Any, low: float, high: float) -> bool:
    if isinstance(value, int):
        return low <= value <= high
    return value is not None and low <= value.lower and (value.upper or math.inf) <= high


def _ranking(record: Findings, setting: Setting) -> float:
    rate = record.rate(setting)
    return math.inf if rate is None else rate.ranking


def _sort_key(name: str, setting: Setting) -> Callable[[Findings], Any]:
    plain = re.compile(r"[^a-z0-9]")
    keys = SORT_KEYS | {"rate": lambda record: _ranking(record, setting)}
    for known, key in keys.items():
        if plain.sub("", name.lower()) == plain.sub("", known):
            return key
    raise InputError(f"unknown sort key {name!r}; the choices are {', '.join(keys)}")
