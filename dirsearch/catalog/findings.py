"""What a catalogue knows of any code, whatever its kind: its distances, its counts and its estimates."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from dirsearch.base.display import Table
from dirsearch.base.errors import InputError
from dirsearch.catalog.estimates import Curve, EstimatedRate, between_counts, latest_curves
from dirsearch.catalog.fields import field, integers
from dirsearch.catalog.rates import (
    FULL_ROUNDS,
    RATE_UNIT,
    STANDARD_P,
    Engine,
    MeasuredRate,
    Run,
    Setting,
    recency,
    with_runs,
)
from dirsearch.decode.effort import CORRELATED
from dirsearch.distance.result import Distance

if TYPE_CHECKING:
    from dirsearch.codes.schedule import CodeWithSchedule

METRICS = ("d", "d_circ")

_FAILURES_OF_A_GOOD_COUNT = 10

Rate = MeasuredRate | EstimatedRate
Rated = list[tuple["Findings", Rate]]


class Findings(ABC):
    """The base of the records, which are frozen dataclasses. `d_circ` is None if it was not asked for."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    kind: str  # "torus", "patch" or "comparison".
    circuit_rounds = 1  # Of the circuit that defines its d_circ.

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """Each kind has id, n, k, qubits, d, d_circ, rates, curves and tool_version, as fields or as properties."""

    @abstractmethod
    def code(self) -> "CodeWithSchedule":
        """The code, built anew."""

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """Its definition and parameters, as JSON."""

    @property
    @abstractmethod
    def order(self) -> tuple[Any, ...]:
        """Its place in a file, among records of its kind."""

    def __repr__(self) -> str:
        return f"<Record {self.id} [[{self.n},{self.k},{self.d}]] d_circ {self.d_circ}>"

    def _repr_html_(self) -> str:
        return Records([self])._repr_html_()

    def summary(self) -> str:
        return f"{self.qubits} qubits"

    def cells(self) -> dict[str, object]:
        """Its row of a table."""
        return {"id": self.id, "qubits": self.qubits, "n": self.n, "k": self.k} | self.distance_cells()

    def distance_cells(self) -> dict[str, object]:
        return {metric: getattr(self, metric) or "-" for metric in METRICS}

    @property
    def overhead(self) -> float:
        """Qubits per logical qubit."""
        return self.qubits / self.k if self.k else float("inf")

    def merit(self, metric: str, size: str = "n") -> float | None:
        """k d^2 / n for "d" or "d_circ", from the proven lower bound. `size` may be "qubits"."""
        distance = getattr(self, metric)
        return distance and self.k * distance.lower**2 / getattr(self, size)

    def merit_text(self, metric: str, size: str = "n") -> str:
        distance = getattr(self, metric)
        return f"{'' if distance.exact else '>='}{self.merit(metric, size):.2f}" if distance else "-"

    def rate(self, setting: Setting | None = None, engine: Engine | None = None) -> MeasuredRate | None:
        """Its measured rate in this setting, by default the standard experiment at p = 0.001.

        If several engines have counts, and none is named, it is that of the latest.
        """
        rates = (one for one in self.rates if one.setting == (setting or Setting()) and engine in (None, one.engine))
        return max(rates, key=lambda rate: rate.recency, default=None)

    def estimate(self, setting: Setting | None = None) -> EstimatedRate | None:
        """Its estimated rate in this setting, from the latest engine's curve with the most repeats.

        Curves of release 0.3.0 stay in `curves`, but are not quoted.
        """
        rates = filter(None, (curve.at(setting or Setting()) for curve in self.curves if curve.is_quoted))
        return max(rates, key=lambda rate: (recency(rate.engine, rate.setting.decoder), rate.repeats), default=None)

    def best_rate(self, setting: Setting | None = None) -> Rate | None:
        """Its count, or an estimate if the count is missing, has few failures or is an older decoder's."""
        good = [rate for rate in self.rates if rate.failures >= _FAILURES_OF_A_GOOD_COUNT]
        count, estimate = self.rate(setting), self.estimate(setting)
        if count is not None and count in good:
            is_outdated = estimate and recency(estimate.engine, estimate.setting.decoder) > count.recency
            return estimate if is_outdated else count
        return estimate or between_counts(good, setting or Setting()) or count

    @property
    def best_decoder(self) -> str:
        """It is fixed beforehand: the lowest of several noisy rates would read low."""
        return CORRELATED

    def full_rate(self, p: float = STANDARD_P) -> Rate | None:
        """Its `best_rate` in the full experiment: 12 rounds, all detectors and its best decoder."""
        return self.best_rate(Setting(p, rounds=FULL_ROUNDS, decoder=self.best_decoder))

    def with_curves(self, curves: Iterable[Curve]) -> Self:
        return replace(self, curves=latest_curves([*self.curves, *curves]))

    def with_runs(self, runs: Iterable[Run]) -> Self:
        return replace(self, rates=with_runs(self.rates, runs, self.k))

    def merged(self, other: Self) -> Self:
        """The best bounds and all the shots of two records of one code."""
        if self.description() != other.description():
            raise InputError(f"two records of {self.id} disagree on its parameters; run catalog verify on each")
        d, d_circ = (_tighter(getattr(self, metric), getattr(other, metric), self.id) for metric in METRICS)
        best = self if (d, d_circ) == (self.d, self.d_circ) else replace(other, d=d, d_circ=d_circ)
        if self.curves or other.curves:
            best = best.with_curves([*self.curves, *other.curves])
        if not self.rates or not other.rates:
            return replace(best, rates=self.rates or other.rates)
        return replace(best, rates=self.rates).with_runs(run for rate in other.rates for run in rate.runs)

    def to_json(self) -> dict[str, Any]:
        return self.description() | {
            "d": self.d and self.d.to_json(),
            "d_circ": self.d_circ and self.d_circ.to_json(),
            **({"rates": [rate.to_json() for rate in self.rates]} if self.rates else {}),
            **({"estimates": [curve.to_json() for curve in self.curves]} if self.curves else {}),
            "tool_version": self.tool_version,
        }

    def stored_json(self) -> dict[str, Any]:
        """Without timings, so that equal runs give equal files."""
        entry = self.to_json()
        for metric in METRICS:
            if entry[metric]:
                del entry[metric]["seconds"]
        return entry

    @staticmethod
    def findings_from_json(entry: Any) -> dict[str, Any]:
        """The fields that all kinds share. Whether the numbers are true is for `verify` to say."""
        k, rates = field(entry, "k", int), field(entry, "rates", list, optional=True) or ()
        found = {metric: _distance(field(entry, metric, dict, optional=True)) for metric in METRICS}
        measured = tuple(MeasuredRate.from_json(rate, k) for rate in rates)
        if len({(rate.setting, rate.engine) for rate in measured}) < len(measured):
            raise InputError("two rates have the same settings and engine")
        curves = latest_curves(map(Curve.from_json, field(entry, "estimates", list, optional=True) or ()))
        return found | {"k": k, "rates": measured, "curves": curves, "tool_version": field(entry, "tool_version", str)}


class Records(list[Any]):
    """A list of records that Jupyter shows as a table."""

    def table(self, setting: Setting | None = None) -> Table:
        """With a `setting`, the table is of the rates."""
        rows = [record.cells() if setting is None else _rate_cells(record, setting) for record in self]
        header = list(dict.fromkeys(name for row in rows for name in row)) or ["id", "n", "k", *METRICS]
        return Table(header, [[row.get(name, "-") for name in header] for row in rows])

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def _rate_cells(record: Findings, setting: Setting) -> dict[str, object]:
    rate, estimate = record.rate(setting), record.estimate(setting)
    heading = f"rate {RATE_UNIT} at p = {setting.p:g} (95%)"
    counts = {"shots": rate.shots, "failures": rate.failures, heading: rate} if rate else {}
    counts |= {f"estimate {RATE_UNIT} (95%)": estimate} if estimate else {}
    grid = {"id": record.id, "grid": getattr(record, "connectivity", "-")}
    return grid | Findings.cells(record) | {"qubits/k": f"{record.overhead:.1f}"} | counts


def bound_fault(distance: Distance) -> str | None:
    """Why a stored bracket contradicts itself, if it does."""
    if distance.upper != (None if distance.witness is None else len(distance.witness)):
        return "the upper bound is not the weight of the witness"
    if distance.lower < 1 or (distance.upper is not None and distance.lower > distance.upper):
        return "the lower bound is below 1 or above the upper bound"
    return None


def _distance(entry: Any) -> Distance | None:
    if entry is None:
        return None
    witness = field(entry, "witness", list, optional=True)
    return Distance(
        field(entry, "lower", int),
        field(entry, "upper", int, optional=True),
        None if witness is None else integers(witness, "witness"),
        field(entry, "solver", str),
        0.0,
        field(entry, "sector", str, optional=True),
    )


def _tighter(old: Distance | None, new: Distance | None, name: str) -> Distance | None:
    if old is None or new is None:
        return old or new
    proof = new if new.lower > old.lower else old
    lightest = new if new.upper is not None and (old.upper is None or new.upper < old.upper) else old
    if lightest.upper is not None and lightest.upper < proof.lower:
        raise InputError(f"two records of {name} contradict each other: {old} and {new}; run catalog verify --prove")
    return replace(lightest, lower=proof.lower, solver=proof.solver)
