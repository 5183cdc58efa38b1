"""What circuits, distances, pictures and catalogues ask of a code that can be run."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dirsearch.base import display
from dirsearch.codes.css import CSSCode

if TYPE_CHECKING:
    import stim

Layer = list[tuple[str, list[int]]]  # Gates by their stim names, with their targets.
TWO_QUBIT_GATES = frozenset({"CX", "CZ", "CXSWAP", "CZSWAP"})


class Round(NamedTuple):
    """Which qubits of the chip hold what, before and after the layers. Ancillas are listed X checks first."""

    ancillas_before: list[int]
    layers: list[Layer]
    ancillas_after: list[int]
    data_after: list[int]
    routing_before: Sequence[int] = ()
    routing_after: Sequence[int] = ()

    @property
    def two_qubit_layers(self) -> list[Layer]:
        """Without the layers of one-qubit gates that detours add."""
        return [layer for layer in self.layers if layer[0][0] in TWO_QUBIT_GATES]

    @property
    def pairs(self) -> np.ndarray:
        """A row for each two-qubit gate."""
        return np.reshape([qubit for layer in self.two_qubit_layers for _, own in layer for qubit in own], (-1, 2))


class Extraction(NamedTuple):
    """Each qubit's position, and rounds that repeat in turn. After the last, every state is back at its start."""

    positions: list[tuple[int, int]]
    cycle: tuple[Round, ...]


class Calibration(NamedTuple):
    """A chip's own error probabilities. A key is "gate", "readout", "reset" or "idle", and then the qubits as text.

    `scale` multiplies them, and those of the noise model too.
    """

    errors: Mapping[tuple[str, ...], float]
    scale: float = 1


class CodeWithSchedule(CSSCode, ABC):
    """A CSS code whose qubits have places, and whose checks meet their qubits in a fixed order."""

    kind: str  # "torus", "patch" or "comparison".
    gate_sets: tuple[str, str]  # The names of its plain gates, and of its native ones.
    circuit_rounds = 1  # Of the circuit that defines its d_circ.
    calibration: Calibration | None = None  # Of the chip that it lies on, by the numbers of its extraction.
    placement: str | None = None  # A digest of where it lies there.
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

    def on_hardware(self, circuit: "stim.Circuit") -> "stim.Circuit":
        """Its circuit with the numbers and coordinates of the chip that it lies on, if there is one."""
        return circuit

    @property
    def title(self) -> str:
        """A few words on it, for a heading."""
        return self.id

    def _repr_png_(self) -> bytes:
        return display.picture_of(self)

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
    def extraction(self) -> Extraction:
        """The gates that measure its checks."""

    @abstractmethod
    def schedule(self, basis: str) -> np.ndarray:
        """Entry (i, j) is the data qubit that check i meets in layer j of a forward round, or -1."""
