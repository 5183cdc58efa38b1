"""A planar patch in a catalogue."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dirsearch.base.errors import InputError
from dirsearch.catalog.estimates import Curve
from dirsearch.catalog.fields import field, integers
from dirsearch.catalog.findings import Findings
from dirsearch.catalog.rates import MeasuredRate
from dirsearch.catalog.record import stored_word
from dirsearch.distance.result import Distance
from dirsearch.geometry.coupling import connectivity
from dirsearch.geometry.enumeration import word_order
from dirsearch.geometry.layout import require_layout
from dirsearch.geometry.names import patch_id
from dirsearch.geometry.strips import PATCH_ROUNDS, Strip, Strips, Trim
from dirsearch.geometry.word import Word
from dirsearch.version import __version__

if TYPE_CHECKING:
    from dirsearch.codes.cutout import Cutout
    from dirsearch.codes.patch import Patch


@dataclass(frozen=True, repr=False)
class PatchRecord(Findings):
    """`d_circ` is of three rounds of the real circuit, in the worse basis."""

    word: Word
    layout: int
    strips: Strips
    n: int
    qubits: int
    k: int
    components: int
    d: Distance | None
    d_circ: Distance | None
    tool_version: str
    rates: tuple[MeasuredRate, ...] = ()
    curves: tuple[Curve, ...] = ()
    trim: Trim = ()

    kind = "patch"
    circuit_rounds = PATCH_ROUNDS

    @classmethod
    def of(cls, code: "Patch", d: Distance | None, d_circ: Distance | None) -> "PatchRecord":
        parameters = code.n, code.qubits, code.logicals("Z").shape[0], code.components
        return cls(code.word, code.layout, code.strips, *parameters, d, d_circ, __version__, trim=code.trim)

    @property
    def id(self) -> str:
        return patch_id(self.word, self.layout, self.strips, self.trim)

    @property
    def weight(self) -> int:
        return self.word.weight

    @property
    def connectivity(self) -> str:
        return connectivity(self.word)

    @property
    def order(self) -> tuple[Any, ...]:
        return word_order(self.word), self.layout, self.qubits, self.strips, self.trim

    @property
    def shape(self) -> str:
        return ",".join(f"({strip})" for strip in self.strips) + " trimmed" * bool(self.trim)

    def shape_columns(self) -> dict[str, int]:
        named = zip("xz", self.strips, strict=True)
        return {f"{basis}_{name}": value for basis, strip in named for name, value in strip._asdict().items()}

    def code(self) -> "Patch":
        from dirsearch.codes.patch import Patch

        return Patch(self.word, self.strips, self.layout, self.trim)

    def cutout(self) -> "Cutout":
        from dirsearch.codes.cutout import Cutout

        return Cutout(self.word, self.layout, self.strips, self.trim)

    def description(self) -> dict[str, Any]:
        definition = {"id": self.id, "word": str(self.word), "layout": self.layout, "strips": [*map(list, self.strips)]}
        parameters = {
            name: getattr(self, name) for name in ("weight", "connectivity", "n", "qubits", "k", "components")
        }
        return (
            definition | ({"trim": list(self.trim)} if self.trim else {}) | parameters | {"rounds": self.circuit_rounds}
        )

    def summary(self) -> str:
        return (
            f"Layout {self.layout}, strips {self.shape}; d_circ is of {self.circuit_rounds} rounds, in the worse basis"
        )

    def cells(self) -> dict[str, object]:
        code = {"id": self.id, "weight": self.weight, "grid": self.connectivity}
        return code | super().cells() | {"kd_circ2/qubits": self.merit_text("d_circ", "qubits")}

    @classmethod
    def from_json(cls, entry: Any) -> "PatchRecord":
        strips = [integers(strip, "strips") for strip in field(entry, "strips", list)]
        if [len(strip) for strip in strips] != [4, 4]:
            raise InputError("'strips' must be two lists of four numbers")
        require_layout(field(entry, "layout", int))
        sizes = {name: field(entry, name, int) for name in ("n", "qubits", "components")}
        if not 0 < sizes["n"] <= sizes["qubits"]:
            raise InputError("a patch needs 0 < n <= qubits")
        word, pair = stored_word(field(entry, "word", str)), (Strip(*strips[0]), Strip(*strips[1]))
        trim = tuple(sorted(set(integers(entry.get("trim", []), "trim"))))
        return cls(word, entry["layout"], pair, trim=trim, **sizes, **cls.findings_from_json(entry))
