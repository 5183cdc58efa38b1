"""One code in a catalogue: a directional code on a torus, or a comparison code."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from dirsearch.base.errors import InputError, excerpt
from dirsearch.catalog.estimates import Curve
from dirsearch.catalog.fields import field, integers
from dirsearch.catalog.findings import METRICS as METRICS
from dirsearch.catalog.findings import Findings
from dirsearch.catalog.findings import Records as Records
from dirsearch.catalog.findings import bound_fault as bound_fault
from dirsearch.catalog.rates import MeasuredRate
from dirsearch.distance.result import Distance
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.enumeration import code_order, describe_code
from dirsearch.geometry.layout import require_layout
from dirsearch.geometry.names import COMPARISON_ID, code_id
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word
from dirsearch.version import __version__

if TYPE_CHECKING:
    from dirsearch.codes.comparison import ScheduledCode
    from dirsearch.codes.directional import DirectionalCode

stored_word = lru_cache(maxsize=4_096)(Word.parse)


@dataclass(frozen=True, repr=False)
class Record(Findings):
    """A directional code on a torus, with its parameters. `d` is None if k = 0."""

    word: Word
    layout: int
    torus: Torus
    k: int
    components: int
    proposition1: bool
    d: Distance | None
    d_circ: Distance | None
    tool_version: str
    rates: tuple[MeasuredRate, ...] = ()
    curves: tuple[Curve, ...] = ()

    kind = "torus"

    @classmethod
    def of(cls, code: "DirectionalCode", d: Distance | None, d_circ: Distance | None) -> "Record":
        k = code.logicals("Z").shape[0]
        return cls(code.word, code.layout, code.torus, k, code.components, code.proposition1, d, d_circ, __version__)

    @cached_property
    def id(self) -> str:
        return code_id(self.word, self.layout, self.torus)

    @property
    def n(self) -> int:
        return self.torus.area // 2

    @property
    def qubits(self) -> int:
        return self.torus.area

    @property
    def weight(self) -> int:
        return self.word.weight

    @cached_property
    def connectivity(self) -> str:
        return connectivity(self.word)

    @property
    def order(self) -> tuple[Any, ...]:
        return code_order(self.word, self.layout, self.torus)

    @property
    def shape(self) -> str:
        return self.torus.sides

    def shape_columns(self) -> dict[str, int]:
        return vars(self.torus)

    def code(self) -> "DirectionalCode":
        from dirsearch.codes.directional import DirectionalCode

        return DirectionalCode(self.word, self.torus, self.layout)

    def description(self) -> dict[str, Any]:
        parameters = {"k": self.k, "components": self.components, "proposition1": self.proposition1}
        return describe_code(self.word, self.layout, self.torus) | parameters

    def summary(self) -> str:
        return f"Layout {self.layout}, torus {self.torus}; Proposition 1 {'holds' if self.proposition1 else 'fails'}"

    def cells(self) -> dict[str, object]:
        code = {"id": self.id, "weight": self.weight, "grid": self.connectivity, "sides": self.shape}
        merits = {f"k{metric}2/n": self.merit_text(metric) for metric in METRICS}
        return code | {"n": self.n, "k": self.k} | self.distance_cells() | merits | {"components": self.components}

    @classmethod
    def from_json(cls, entry: Any) -> "Record":
        sides = [integers(side, "torus") for side in field(entry, "torus", list)]
        if [len(side) for side in sides] != [2, 2]:
            raise InputError("'torus' must be two vectors")
        require_layout(field(entry, "layout", int))
        return cls(
            stored_word(field(entry, "word", str)),
            entry["layout"],
            Torus.from_vectors(*sides),
            components=field(entry, "components", int),
            proposition1=field(entry, "proposition1", bool),
            **cls.findings_from_json(entry),
        )


@dataclass(frozen=True, repr=False)
class ComparisonRecord(Findings):
    """A surface, toric or bicycle code, kept so that its rate can stand beside the others."""

    id: str
    n: int
    qubits: int
    k: int
    d: Distance | None
    d_circ: Distance | None
    tool_version: str
    rates: tuple[MeasuredRate, ...] = ()
    curves: tuple[Curve, ...] = ()

    kind = "comparison"

    @classmethod
    def of(cls, code: "ScheduledCode", d: Distance | None, d_circ: Distance | None) -> "ComparisonRecord":
        return cls(code.id, code.n, code.qubits, code.logicals("Z").shape[0], d, d_circ, __version__)

    @property
    def family(self) -> str:
        return self.id.partition(":")[0]

    @property
    def best_decoder(self) -> str:
        return super().best_decoder if self.family == "bicycle" else "pymatching-correlated"

    @property
    def order(self) -> tuple[Any, ...]:
        return self.family, self.n

    def code(self) -> "ScheduledCode":
        from dirsearch.codes.comparison import comparison_code

        return comparison_code(self.family, int(self.id.partition(":")[2]))

    def description(self) -> dict[str, Any]:
        return {"id": self.id, "n": self.n, "qubits": self.qubits, "k": self.k}

    @classmethod
    def from_json(cls, entry: Any) -> "ComparisonRecord":
        if not COMPARISON_ID.fullmatch(field(entry, "id", str)):
            raise InputError(f"{excerpt(entry['id'])!r} is not the id of a comparison code")
        return cls(entry["id"], field(entry, "n", int), field(entry, "qubits", int), **cls.findings_from_json(entry))
