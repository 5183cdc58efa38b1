"""What circuits, distances, pictures and catalogues ask of a code that can be run."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from dirsearch.codes.css import CSSCode


class CodeWithSchedule(CSSCode, ABC):
    """A CSS code whose qubits have places, and whose checks meet their qubits in a fixed order."""

    kind: str  # "torus", "patch" or "comparison".
    gate_sets: tuple[str, str]  # The names of its plain gates, and of its native ones.
    data_points: np.ndarray  # Row q is the starting position (x, y) of data qubit q.

    @property
    @abstractmethod
    def id(self) -> str:
        """Its name on the command line and in catalogues."""

    @property
    def definition(self) -> dict[str, Any]:
        """What it is built from, as JSON."""
        return {"id": self.id}

    def family(self, d: int) -> str:
        """The codes with which it lies on one fitted line, given its distance."""
        return self.id

    def dual_qubits(self, qubits: np.ndarray) -> np.ndarray:
        """Their images under the symmetry that swaps X and Z, if `distinct_bases` says that there is one."""
        return qubits

    def drawn_at(self, points: np.ndarray) -> np.ndarray:
        """Where a picture shows the qubits at these points."""
        return points

    @property
    def qubits(self) -> int:
        """All the qubits of the chip."""
        return self.n + int(self.hx.shape[0] + self.hz.shape[0])

    @abstractmethod
    def check_points(self, basis: str) -> np.ndarray:
        """Row i is the starting position of the ancilla that measures row i of `checks(basis)`."""

    @abstractmethod
    def schedule(self, basis: str) -> np.ndarray:
        """Entry (i, j) is the data qubit that check i meets in layer j of a forward round, or -1."""
