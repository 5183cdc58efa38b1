"""Which codes a search covers, and how far it has come."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, MAX_ENUMERATION_N, MAX_ENUMERATION_WEIGHT, require_between
from dirsearch.catalog.fields import field
from dirsearch.catalog.record import Record
from dirsearch.geometry.enumeration import LOWEST_WEIGHT, enumerate_words
from dirsearch.geometry.word import Word

_MOST_RUNNERS_UP = 1_000


@dataclass(frozen=True)
class Space:
    """The codes of one word, or of every word from `min_weight` to `max_weight`, with n <= max_n and k >= min_k.

    `circuit` adds d_circ. `keep_all` keeps every code, not just the fronts. A distance is exact up to its cap.
    A `screened` front is of the lightest circuit witnesses found, not of proven distances, and of k / n, not k. A
    front also keeps the codes that at most `runners_up` others beat. `max_overhead` limits the qubits for each logical
    qubit.
    """

    max_n: int
    max_weight: int | None = None
    min_weight: int = LOWEST_WEIGHT
    word: str | None = None
    layout: int | None = None
    min_k: int = 1
    circuit: bool = False
    keep_all: bool = False
    max_distance: int | None = None
    max_circuit_distance: int | None = None
    screened: bool = False
    runners_up: int = 0
    max_overhead: int | None = None

    def __post_init__(self) -> None:
        if (self.word is None) == (self.max_weight is None):
            raise InputError("give either --max-weight or --word")
        if self.max_weight is not None:
            require_between("--max-weight", self.max_weight, LOWEST_WEIGHT, MAX_ENUMERATION_WEIGHT)
            require_between("--min-weight", self.min_weight, LOWEST_WEIGHT, self.max_weight)
        if self.word is not None:
            object.__setattr__(self, "word", str(Word.parse(self.word)))
        elif self.layout is not None:
            raise InputError("--layout needs --word")
        require_between("--max-n", self.max_n, 1, MAX_ENUMERATION_N)
        require_between("--min-k", self.min_k, 0, MAX_DATA_QUBITS)
        for name, cap in (("--max-distance", self.max_distance), ("--max-circuit-distance", self.max_circuit_distance)):
            require_between(name, 1 if cap is None else cap, 1, MAX_DATA_QUBITS)
        if self.max_circuit_distance is not None and not self.circuit:
            raise InputError("--max-circuit-distance needs --circuit")
        require_between("--runners-up", self.runners_up, 0, _MOST_RUNNERS_UP)
        if self.max_overhead is not None:
            require_between("--max-overhead", self.max_overhead, 2, MAX_DATA_QUBITS)
        if self.screened and (self.keep_all or not self.circuit):
            raise InputError("a screened search needs --circuit, and takes no --all")

    @property
    def caps(self) -> dict[str, int | None]:
        """The distances in play, each with the cap past which all count alike."""
        if self.screened:
            return {"d_circ": None}
        return {"d": self.max_distance} | ({"d_circ": self.max_circuit_distance} if self.circuit else {})

    def least_k(self, n: int) -> int:
        """A code with k = 0 has no distance, so it is on no front."""
        dense_enough = -(-2 * n // self.max_overhead) if self.max_overhead else 0
        return max(self.min_k, dense_enough, 0 if self.keep_all else 1)

    def words(self) -> list[Word]:
        if self.max_weight is None:
            return [Word.parse(self.word or "")]
        return [word for word in enumerate_words(self.max_weight) if word.weight >= self.min_weight]

    def extends(self, other: "Space") -> bool:
        """Whether the two differ at most in max_n."""
        return replace(other, max_n=self.max_n) == self


@dataclass(frozen=True)
class Search:
    """A space is done up to `searched_to_n`. `pending` are codes solved beyond that, whose place is not yet known."""

    space: Space
    searched_to_n: int = 0
    pending: tuple[Record, ...] = ()

    @property
    def complete(self) -> bool:
        return self.searched_to_n >= self.space.max_n

    def to_json(self) -> dict[str, Any]:
        progress = {"searched_to_n": self.searched_to_n, "complete": self.complete}
        pending = [record.stored_json() for record in sorted(self.pending, key=lambda record: record.order)]
        return asdict(self.space) | progress | ({"pending": pending} if pending else {})

    @classmethod
    def from_json(cls, entry: Any) -> "Search":
        required = {"max_n": int, "min_weight": int, "min_k": int, "circuit": bool, "keep_all": bool}
        counts = "max_weight", "layout", "max_distance", "max_circuit_distance", "max_overhead"
        optional = {"word": str, **dict.fromkeys(counts, int)}
        values = {key: field(entry, key, kind, key in optional) for key, kind in (required | optional).items()}
        later = {"screened": bool, "runners_up": int}  # Version 1 has neither.
        values |= {key: field(entry, key, kind) for key, kind in later.items() if key in entry}
        pending = map(Record.from_json, field(entry, "pending", list, optional=True) or ())
        return cls(Space(**values), field(entry, "searched_to_n", int), tuple(pending))
