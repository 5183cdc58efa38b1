"""From a code to its catalogue record."""

from dataclasses import replace
from typing import Any

from dirsearch.analysis.distances import circuit_distance, circuit_problems, code_distance
from dirsearch.catalog.catalog import record_of
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.distance.result import Distance
from dirsearch.parity.columns import Columns
from dirsearch.parity.reduce import reduced_parts
from dirsearch.search.screening import lighter_than

_PROBE_EFFORT = 30


def solve_record(
    code: CodeWithSchedule,
    *,
    circuit: bool,
    probe: bool = False,
    max_distance: int | None = None,
    max_circuit_distance: int | None = None,
    **options: Any,
) -> Any:
    """Solve d and, with `circuit`, d_circ, each up to its cap. `options` are those of `solve`.

    A `probe` works on the upper end of d_circ, to which a capped proof gives little time.
    """
    d = uninterrupted(code_distance(code, max_weight=max_distance, **options))
    d_circ = None
    if circuit and d is not None:
        d_circ = uninterrupted(circuit_distance(code, d=d, max_weight=max_circuit_distance, **options))
    if probe and d_circ and not d_circ.exact:
        d_circ = _probed(code, d_circ)
    return record_of(code, d, d_circ)


def _probed(code: CodeWithSchedule, d_circ: Distance) -> Distance:
    for sector, problem in circuit_problems(code).items():
        for part in reduced_parts(Columns.from_problem(problem)):
            found = lighter_than(d_circ.upper or code.n, part.columns, d_circ.lower, _PROBE_EFFORT)
            witness = () if found is None else tuple(sorted(part.origin[found].tolist()))
            if witness and problem.is_witness(witness):
                d_circ = replace(d_circ, upper=len(witness), witness=witness, sector=sector)
    return d_circ


def uninterrupted(distance: Distance | None) -> Distance | None:
    """The distance as a catalogue keeps it. Raises KeyboardInterrupt if Ctrl-C cut it short."""
    if distance is not None and distance.interrupted:
        raise KeyboardInterrupt
    return distance and replace(distance, seconds=0.0)
