"""Which patches a search covers, and how far it has come."""

from dataclasses import asdict, dataclass
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, require_between
from dirsearch.catalog.fields import field, integers
from dirsearch.catalog.space import Space
from dirsearch.geometry.enumeration import LOWEST_WEIGHT
from dirsearch.geometry.word import Word

_STEEPEST = 5


@dataclass(frozen=True)
class PlanarSpace:
    """The patches of some words on up to `max_qubits`, whose strips have |P|, |Q| <= `max_slope`.

    If they go `by_rectangle`, a patch's size is that of the smallest full rectangular chip that holds it.
    """

    max_qubits: int
    max_weight: int | None = None
    min_weight: int = LOWEST_WEIGHT
    word: str | None = None
    layout: int | None = None
    min_k: int = 1
    max_circuit_distance: int | None = None
    max_slope: int = 2
    by_rectangle: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "word", self._tori().word)
        require_between("--max-qubits", self.max_qubits, 1, MAX_DATA_QUBITS)
        require_between("--max-slope", self.max_slope, 1, _STEEPEST)

    def words(self) -> list[Word]:
        return self._tori().words()

    def _tori(self) -> Space:
        """The space of the same words on tori, which checks the options that the two share."""
        words = self.max_weight, self.min_weight, self.word, self.layout
        return Space(1, *words, self.min_k, circuit=True, max_circuit_distance=self.max_circuit_distance)


@dataclass(frozen=True)
class PlanarSearch:
    """Of the space's `cuts`, the first `len(promise)` are probed, and the `climbed` most promising are searched.

    `ks` has the k of each probed word and layout. `kept` are the ids of the front so far. The `adopted` ones were in
    the catalogue before the search met them. Release 0.2.0 went by another `method`, so its searches stay as they are.
    """

    space: PlanarSpace
    cuts: int = 0
    promise: tuple[int, ...] = ()
    climbed: int = 0
    kept: tuple[str, ...] = ()
    adopted: tuple[str, ...] = ()
    ks: tuple[int, ...] = ()
    method: str = "strips"

    @property
    def complete(self) -> bool:
        return self.climbed >= self.cuts

    @property
    def key(self) -> tuple[PlanarSpace, str]:
        return self.space, self.method

    def to_json(self) -> dict[str, Any]:
        progress = {"cuts": self.cuts, "climbed": self.climbed, "complete": self.complete, "kept": sorted(self.kept)}
        unfinished = {"adopted": sorted(self.adopted), "promise": self.promise}
        if self.method == "strips":
            progress["method"] = self.method
            unfinished["ks"] = self.ks
        space = asdict(self.space)
        if space.pop("by_rectangle"):
            progress["method"] = "rectangles"  # Earlier releases refuse this, where they would ignore a new key.
        return {"planar": True, "screened": True} | space | progress | ({} if self.complete else unfinished)

    @classmethod
    def from_json(cls, entry: Any) -> "PlanarSearch":
        required = {"max_qubits": int, "min_weight": int, "min_k": int, "max_slope": int}
        optional = {"max_weight": int, "word": str, "layout": int, "max_circuit_distance": int}
        space = PlanarSpace(
            **{key: field(entry, key, kind, key in optional) for key, kind in (required | optional).items()},
            by_rectangle=entry.get("method") == "rectangles",
        )
        kept, adopted = tuple(field(entry, "kept", list)), field(entry, "adopted", list, optional=True) or ()
        if not all(isinstance(name, str) for name in (*kept, *adopted)):
            raise InputError("'kept' and 'adopted' must be lists of ids")
        if (method := "strips" if space.by_rectangle else entry.get("method", "pairs")) not in ("pairs", "strips"):
            raise InputError("a search of patches has an unknown 'method'")
        promise, ks = (integers(entry.get(key, []), key) for key in ("promise", "ks"))
        cuts, climbed = field(entry, "cuts", int), field(entry, "climbed", int)
        return cls(space, cuts, promise, climbed, kept, tuple(adopted), ks, method)
