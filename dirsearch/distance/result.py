"""The one result type of all solvers."""

from dataclasses import dataclass, field
from typing import Any

from dirsearch.base.display import Table


@dataclass(frozen=True)
class Distance:
    """What is proved about a distance. It is `exact` if the two bounds meet, and prints as "8", "8..10" or ">=8".

    Attributes:
        lower: No logical error has fewer qubits or, for a circuit, fewer faults.
        upper: The weight of the witness, or None if none was found.
        witness: A logical error, checked against the input. It lists a code's qubits, or the `error` instructions of a
            circuit's flattened model, counted from 0.
        solver: The method that gave the lower bound.
        seconds: The time that solving took, without compilation or reading the input.
        sector: The Pauli type of a CSS code's witness, or the memory basis of a directional circuit.
        paulis: A letter for each qubit of a non-CSS code's witness.
        interrupted: Whether Ctrl-C ended the work.
        warnings: Sentences to read before quoting the result.

    Examples:
        >>> import dirsearch as ds
        >>> found = ds.code_distance(ds.code_from_id("surface:5"))
        >>> isinstance(found, ds.Distance), found.lower, found.upper, found.exact
        (True, 5, 5, True)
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
