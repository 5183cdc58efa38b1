"""Questions about codes and circuits, each stated as parity problems and handed to the solver."""

from dirsearch.analysis.distances import (
    Noisy,
    Sectors,
    circuit_distance,
    circuit_problems,
    code_distance,
    code_problems,
    lightest_errors,
    memory_distance,
    on_qubits,
    sector_distance,
    sector_problem,
)

__all__ = [
    "Noisy",
    "Sectors",
    "circuit_distance",
    "circuit_problems",
    "code_distance",
    "code_problems",
    "lightest_errors",
    "memory_distance",
    "on_qubits",
    "sector_distance",
    "sector_problem",
]
