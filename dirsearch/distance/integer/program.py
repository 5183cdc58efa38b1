"""The integer program of one part, apart from any solver, and its linear form in PuLP."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.symmetry import orbit_labels

_MOST_ORDERED_ORBITS = 64


class Outcome(NamedTuple):
    """No solution of the program is lighter than `lower`. `solution` is the best one met."""

    lower: int
    solution: np.ndarray | None


@dataclass
class Program:
    """Minimise the weight of x, from `lowest` to `highest`, with even checks and some odd logical."""

    columns: Columns
    lowest: int
    highest: int
    parity: int | None = None
    generators: np.ndarray | None = None
    # (representatives, members): if a member is chosen, so is one of the representatives.
    implications: list[tuple[list[int], list[int]]] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        """Some image of any solution holds the representative of the first orbit that it meets."""
        if self.generators is not None and len(self.generators):
            labels = orbit_labels(self.generators)
            representatives = np.unique(labels)[:_MOST_ORDERED_ORBITS].tolist()
            for index, label in enumerate(representatives):
                self.implications.append((representatives[: index + 1], np.flatnonzero(labels == label)[1:].tolist()))

    @property
    def check_rows(self) -> list[list[int]]:
        return _rows(self.columns.checks, self.columns.check_count)

    @property
    def logical_rows(self) -> list[list[int]]:
        return _rows(self.columns.logicals, self.columns.logical_count)

    def linear_model(self) -> Any:
        """Variable x<c> is column c. A parity is a sum that equals twice an integer."""
        import pulp

        model = pulp.LpProblem("distance", pulp.LpMinimize)
        x = [model.add_variable(f"x{column}", cat="Binary") for column in range(self.columns.size)]

        def twice(name: str, most: int) -> Any:
            return 2 * model.add_variable(name, 0, min(most, self.highest) // 2, "Integer")

        model.setObjective(pulp.lpSum(x))
        for index, row in enumerate(self.check_rows):
            model += pulp.lpSum(x[column] for column in row) == twice(f"s{index}", len(row)), f"check{index}"
        flipped = [model.add_variable(f"y{index}", cat="Binary") for index in range(self.columns.logical_count)]
        for index, (row, flip) in enumerate(zip(self.logical_rows, flipped, strict=True)):
            model += pulp.lpSum(x[column] for column in row) == twice(f"t{index}", len(row)) + flip, f"logical{index}"
        model += pulp.lpSum(flipped) >= 1, "nontrivial"
        model += pulp.lpSum(x) >= self.lowest, "lowest"
        model += pulp.lpSum(x) <= self.highest, "highest"
        if self.parity is not None:
            model += pulp.lpSum(x) == twice("half", len(x)) + self.parity, "parity"
        for representatives, members in self.implications:
            for member in members:
                model += x[member] <= pulp.lpSum(x[column] for column in representatives), f"orbit{member}"
        return model


def _rows(columns: Lists, count: int) -> list[list[int]]:
    rows = columns.transposed(count)
    return [rows.at(row).tolist() for row in range(count)]
