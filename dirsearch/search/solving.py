"""From a code to its catalogue record."""

from dataclasses import replace
from typing import Any

from dirsearch.analysis.distances import circuit_distance, code_distance
from dirsearch.catalog.catalog import record_of
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.result import Distance


def solve_record(
    code: CodeWithSchedule,
    *,
    circuit: bool,
    max_distance: int | None = None,
    max_circuit_distance: int | None = None,
    **options: Any,
) -> Any:
    """Solve d and, with `circuit`, d_circ, each up to its cap. `options` are those of `solve`."""
    d = uninterrupted(code_distance(code, max_weight=max_distance, **options))
    d_circ = None
    if circuit and d is not None:
        d_circ = uninterrupted(circuit_distance(code, d=d, max_weight=max_circuit_distance, **options))
    return record_of(code, d, d_circ)


def uninterrupted(distance: Distance | None) -> Distance | None:
    """The distance as a catalogue keeps it. Raises KeyboardInterrupt if Ctrl-C cut it short."""
    if distance is not None and distance.interrupted:
        raise KeyboardInterrupt
    return distance and replace(distance, seconds=0.0)
