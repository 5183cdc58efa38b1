"""The one result type of all solvers."""

from dataclasses import dataclass, field
from typing import Any

from dirsearch.base.display import Table


@dataclass(frozen=True)
class Distance:
    """A proven bracket: no logical error is lighter than `lower`, and `witness` is one of weight `upper`.

    `upper` and `witness` are None until a witness is found. The witness holds 0-based qubits of a code, or `error`
    instructions of the flattened model. `sector` is the Pauli type of a CSS code's witness, or the memory basis of a
    directional circuit. `paulis` has a letter for each qubit of a non-CSS code's witness. `interrupted` says that
    Ctrl-C ended the work. `warnings` are sentences to read before quoting the result.
    """

    lower: int
    upper: int | None
    witness: tuple[int, ...] | None
    solver: str
    seconds: float
    sector: str | None = None
    paulis: str | None = None
    interrupted: bool = field(default=False, compare=False, repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def __str__(self) -> str:
        if self.upper is None:
            return f">={self.lower}"
        return str(self.lower) if self.exact else f"{self.lower}..{self.upper}"

    def _repr_html_(self) -> str:
        entries = self.to_json()
        return Table(list(entries), [list(entries.values())])._repr_html_()

    def to_json(self) -> dict[str, Any]:
        return {
            "lower": self.lower,
            "upper": self.upper,
            "exact": self.exact,
            "witness": None if self.witness is None else list(self.witness),
            "sector": self.sector,
            **({"paulis": self.paulis} if self.paulis else {}),
            "solver": self.solver,
            "seconds": round(self.seconds, 6),
            **({"warnings": list(self.warnings)} if self.warnings else {}),
        }
