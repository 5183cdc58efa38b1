"""Pareto fronts over fewer n, more k and more distance, within a class of weight and connectivity; and of rates."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from dirsearch.catalog.findings import Findings, Rated, Records
from dirsearch.catalog.rates import Setting
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.word import Word

LOWEST_DISTANCE = 3

CodeClass = tuple[int, str]


def class_of(word: Word) -> CodeClass:
    return word.weight, connectivity(word)


class Entry(NamedTuple):
    """A code's place in the contest. Of two that tie, the one that is first in `order` wins."""

    n: int
    encoded: float  # k; or k / n, where a code competes with copies of a smaller one.
    distance: int
    order: Any

    @property
    def rank(self) -> tuple[Any, ...]:
        """In this order, an entry comes after all that beat it."""
        return self.n, -self.encoded, -self.distance, self.order

    def matches(self, other: "Entry") -> bool:
        """Whether it is no worse in any respect."""
        return self.n <= other.n and self.encoded >= other.encoded and self.distance >= other.distance

    def beats(self, other: "Entry") -> bool:
        return self.matches(other) and (self[:3] != other[:3] or self.order < other.order)


def capped(distance: int, cap: int | None) -> int:
    """All distances past the cap count alike."""
    return distance if cap is None else min(distance, cap + 1)


def entry_at(n: int, k: int, distance: int, order: Any, per_qubit: bool) -> Entry:
    return Entry(n, k / n if per_qubit else k, distance, order)


def entry_of(
    record: Findings, metric: str, cap: int | None, by_witness: bool = False, per_qubit: bool = False
) -> Entry:
    """A distance counts by its proven lower bound or, `by_witness`, by its upper bound."""
    distance = getattr(record, metric)
    value = 0 if distance is None else (by_witness and distance.upper) or distance.lower
    return entry_at(
        record.qubits if record.kind == "patch" else record.n, record.k, capped(value, cap), record.order, per_qubit
    )


def pareto_front(
    records: Iterable[Findings],
    metric: str = "d",
    cap: int | None = None,
    *,
    runners_up: int = 0,
    by_witness: bool = False,
    per_qubit: bool = False,
    size: Callable[[Any], int] | None = None,
) -> Records:
    """The codes that no other beats in size, k and distance at once. Those of distance under 3 are left out.

    Tori are compared within their class of weight and grid, and patches within their grid.

    Args:
        records: Records of a catalogue.
        metric: The distance to go by: "d" or "d_circ".
        cap: Distances from this one up count alike.
        runners_up: Also keep the codes that at most so many others beat.
        by_witness: Go by upper bounds, and not by proven lower ones.
        per_qubit: Go by k / n in place of k.
        size: A function that gives a record's size. The default is its number of qubits.

    Examples:
        >>> import dirsearch as ds
        >>> paper = ds.Catalog.shipped("paper")
        >>> paper["N2E3N2:1:12,6,8"] in ds.pareto_front(paper, "d_circ")
        True
    """
    fronts: dict[CodeClass | str, list[Entry]] = defaultdict(list)
    entries = [(entry_of(record, metric, cap, by_witness, per_qubit), record) for record in records]
    entries = [(entry._replace(n=size(record)), record) for entry, record in entries] if size else entries
    kept = Records()
    for entry, record in sorted(entries, key=lambda pair: pair[0].rank):
        rivals = fronts[record.connectivity if record.kind == "patch" else class_of(record.word)]
        if entry.distance >= LOWEST_DISTANCE and sum(rival.beats(entry) for rival in rivals) <= runners_up:
            rivals.append(entry)
            kept.append(record)
    return kept


def rate_front(
    records: Iterable[Findings], setting: Setting | None = None, runners_up: int = 0, *, pooled: bool = False
) -> Records:
    """The records that fail less often than all but `runners_up` with as few qubits per logical qubit, fewest first.

    `pooled` ranks by the shots of both stages, not by the reported ones.
    """
    rated: Rated = [(one, rate.pooled if pooled else rate) for one in records if (rate := one.rate(setting))]
    return Records(record for record, _ in lowest_rates(rated, runners_up))


def lowest_rates(rated: Rated, runners_up: int = 0) -> Rated:
    """As `rate_front`, by the given counts or estimates."""
    kept: Rated = []
    for record, rate in sorted(rated, key=lambda pair: (pair[0].overhead, pair[1].ranking)):
        if sum(other.ranking <= rate.ranking for _, other in kept) <= runners_up:
            kept.append((record, rate))
    return kept
