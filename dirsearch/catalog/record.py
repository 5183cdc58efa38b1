"""One code in a catalogue."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from dirsearch.base.display import Table
from dirsearch.base.errors import InputError
from dirsearch.catalog.fields import field, integers
from dirsearch.distance.result import Distance
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.enumeration import code_order, describe_code
from dirsearch.geometry.layout import require_layout
from dirsearch.geometry.names import code_id
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word
from dirsearch.version import __version__

if TYPE_CHECKING:
    from dirsearch.codes.directional import DirectionalCode

METRICS = ("d", "d_circ")

_word = lru_cache(maxsize=4_096)(Word.parse)


@dataclass(frozen=True)
class Record:
    """A directional code with its parameters. `d_circ` is None if it was not asked for, and so is `d` if k = 0."""

    word: Word
    layout: int
    torus: Torus
    k: int
    components: int
    proposition1: bool
    d: Distance | None
    d_circ: Distance | None
    tool_version: str

    @classmethod
    def of(cls, code: "DirectionalCode", d: Distance | None, d_circ: Distance | None) -> "Record":
        k = code.logicals("Z").shape[0]
        return cls(code.word, code.layout, code.torus, k, code.components, code.proposition1, d, d_circ, __version__)

    @property
    def id(self) -> str:
        return code_id(self.word, self.layout, self.torus)

    @property
    def n(self) -> int:
        return self.torus.area // 2

    @property
    def weight(self) -> int:
        return self.word.weight

    @cached_property
    def connectivity(self) -> str:
        return connectivity(self.word)

    @property
    def order(self) -> tuple[Any, ...]:
        return code_order(self.word, self.layout, self.torus)

    def __repr__(self) -> str:
        return f"<Record {self.id} [[{self.n},{self.k},{self.d}]] d_circ {self.d_circ}>"

    def _repr_html_(self) -> str:
        return Records([self])._repr_html_()

    def code(self) -> "DirectionalCode":
        from dirsearch.codes.directional import DirectionalCode

        return DirectionalCode(self.word, self.torus, self.layout)

    def merit(self, metric: str) -> float | None:
        """k d^2 / n for "d" or "d_circ", from the proven lower bound."""
        distance = getattr(self, metric)
        return distance and self.k * distance.lower**2 / self.n

    def merit_text(self, metric: str) -> str:
        distance = getattr(self, metric)
        return f"{'' if distance.exact else '>='}{self.merit(metric):.2f}" if distance else "-"

    def merged(self, other: "Record") -> "Record":
        """The best bounds of two records of one code."""
        if (self.k, self.components, self.proposition1) != (other.k, other.components, other.proposition1):
            raise InputError(f"two records of {self.id} disagree on its parameters; run catalog verify on each")
        d, d_circ = (_tighter(getattr(self, metric), getattr(other, metric), self.id) for metric in METRICS)
        return self if (d, d_circ) == (self.d, self.d_circ) else replace(other, d=d, d_circ=d_circ)

    def to_json(self) -> dict[str, Any]:
        return describe_code(self.word, self.layout, self.torus) | {
            "k": self.k,
            "components": self.components,
            "proposition1": self.proposition1,
            "d": self.d and self.d.to_json(),
            "d_circ": self.d_circ and self.d_circ.to_json(),
            "tool_version": self.tool_version,
        }

    def stored_json(self) -> dict[str, Any]:
        """Without timings, so that equal runs give equal files."""
        entry = self.to_json()
        for metric in METRICS:
            if entry[metric]:
                del entry[metric]["seconds"]
        return entry

    @classmethod
    def from_json(cls, entry: Any) -> "Record":
        """Checks the types alone. Whether the numbers are true is for `verify` to say."""
        sides = [integers(side, "torus") for side in field(entry, "torus", list)]
        if [len(side) for side in sides] != [2, 2]:
            raise InputError("'torus' must be two vectors")
        require_layout(field(entry, "layout", int))
        return cls(
            _word(field(entry, "word", str)),
            entry["layout"],
            Torus.from_vectors(*sides),
            field(entry, "k", int),
            field(entry, "components", int),
            field(entry, "proposition1", bool),
            _distance(field(entry, "d", dict, optional=True)),
            _distance(field(entry, "d_circ", dict, optional=True)),
            field(entry, "tool_version", str),
        )


class Records(list[Record]):
    """A list that Jupyter shows as a table."""

    def table(self) -> Table:
        header = "id", "weight", "grid", "sides", "n", "k", "d", "d_circ", "kd2/n", "kd_circ2/n", "components"
        rows = [
            (
                *(record.id, record.weight, record.connectivity, record.torus.sides, record.n, record.k),
                *(getattr(record, metric) or "-" for metric in METRICS),
                *map(record.merit_text, METRICS),
                record.components,
            )
            for record in self
        ]
        return Table(header, rows)

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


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
