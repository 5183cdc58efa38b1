"""Witnesses that can happen. An error model treats the outcomes of one channel as independent, though they are not."""

from dataclasses import replace
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.circuits.channels import Channels
from dirsearch.circuits.error_model import Faults, error_lines, symptom_of
from dirsearch.distance.listing import list_errors
from dirsearch.distance.result import Distance
from dirsearch.parity.problem import Problem

# Other witnesses are looked for during at most this many times the proof's time, and at least so many seconds.
_TIMES_THE_PROOF, _LEAST_SECONDS = 10, 10


def with_possible_witness(found: Distance, faults: Faults, problem: Problem, options: dict[str, Any]) -> Distance:
    """Swap a witness that needs outcomes which exclude each other for one that does not, or else warn."""
    if found.witness is None or not faults.has_exclusive_outcomes:
        return found
    channels, errors = Channels(faults), error_lines(faults.model)

    def can_happen(witness: tuple[int, ...]) -> bool:
        return channels.assign([symptom_of(errors[index]) for index in witness]) is not None

    if can_happen(found.witness):
        return found
    seconds, others = max(_LEAST_SECONDS, _TIMES_THE_PROOF * found.seconds), None
    if options.get("time_limit") is not None:
        seconds = min(seconds, max(0, options["time_limit"] - found.seconds))
    if found.exact:
        try:
            others = list_errors(problem, found.lower, time_limit=seconds, jobs=options.get("jobs"), distinct=True)
        except InputError:  # They are too many to list.
            others = None
    if witness := next(filter(can_happen, others or ()), None):
        return replace(found, witness=witness)
    verdict = (
        "No other was found, so the circuit's own distance may be greater"
        if others is None
        else f"So does every logical error of weight {found.lower}: the circuit's own distance, if any, is greater"
    )
    warning = f"The witness cannot happen: it needs outcomes of one noise channel that exclude each other. {verdict}."
    return replace(found, warnings=(*found.warnings, warning))
