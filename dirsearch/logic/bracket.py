"""The distance of a whole compiled circuit, from the checks of its parts."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice, zip_longest

import numpy as np
import stim
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.circuits.error_model import error_model, problem_of
from dirsearch.codes.css import BASES, other_basis
from dirsearch.distance.result import Distance
from dirsearch.logic.folded import Folding
from dirsearch.logic.planning import Idling, Plan, Planner
from dirsearch.logic.searches import light_error
from dirsearch.logic.staircase import Operation
from dirsearch.logic.timetable import Timetable
from dirsearch.parity.problem import Problem

_MOST_QUBIT_ROUNDS_SEARCHED = 60_000  # The error model of so large a circuit takes some seconds to build.
_MOST_ROUNDS_SEARCHED, _NODES_FOR_A_ROUND, _NODES_FOR_A_CIRCUIT = 8, 2_000_000, 5_000_000
_HEAVIEST_PAST_THE_TARGET = 6  # Ruling out this weight takes seconds, and the next one minutes.


def bracket(planner: Planner, plan: Plan, timetable: Timetable, noisy: Callable[[], stim.Circuit]) -> Distance:
    """With fewer faults than a step has rounds, every step has a round without one. So the checks are enough."""
    bases = [basis for basis in BASES if timetable.observes(basis)] or BASES
    checks = {name: found for name, found in plan.checks.items() if _basis_of(name) in bases}
    most = timetable.rounds if plan.lowered.actions else np.inf
    upper = None
    if planner.program.is_deterministic and any(plan.lowered.observables):
        planner.searches.progress("seeking a logical error", None)
        upper = _upper(timetable, int(min(most, plan.target)), noisy)
    if planner.prove and upper is not None and plan.target < min(upper, most) <= _HEAVIEST_PAST_THE_TARGET + 1:
        checks = {name: planner.search(plan.surgery, name, int(min(upper, most)), prove=True) for name in checks}
    lower = int(min(most, *(found.lower for found in checks.values())))
    seconds = sum(found.seconds for found in (plan.checks | checks).values())
    return Distance(lower, upper, None, "phases", seconds, interrupted=planner.searches.is_interrupted)


def _basis_of(name: Idling | Operation) -> str:
    """Of the logical operators that its check protects."""
    return name.basis if isinstance(name, Idling) else other_basis(name.joint.basis)


def _upper(timetable: Timetable, enough: int, noisy: Callable[[], stim.Circuit]) -> int | None:
    """The weight of a logical error: wrong results of one check, faults of one round, or any that a search finds."""
    upper = timetable.rounds if timetable.hangs_on_a_result else None
    for problem in islice(_single_rounds(timetable), _MOST_ROUNDS_SEARCHED):
        if upper is not None and upper <= enough:
            return upper
        upper = light_error(problem, upper, enough, _NODES_FOR_A_ROUND)
    size = len(timetable.hardware.extraction().positions) * timetable.rounds * len(timetable.steps)
    if (upper is None or upper > enough) and size <= _MOST_QUBIT_ROUNDS_SEARCHED:
        upper = light_error(problem_of(error_model(noisy())), upper, enough, _NODES_FOR_A_CIRCUIT)
    return upper


def _single_rounds(timetable: Timetable) -> Iterator[Problem]:
    """Real faults of a forward round, with the program's own detectors and observables. The two bases take turns."""
    folding, surgery = Folding(timetable.hardware), timetable.surgery
    k, last = timetable.hardware.tiles.k, timetable.steps[-1]
    busy = {patch for action in last.actions for patch in action.operation.joint.patches}
    chances = {basis: list[tuple[Callable[[], Problem], list[int]]]() for basis in BASES}
    for patch, (basis, first) in last.read.items():
        if patch not in busy and (outputs := timetable.outputs_on(range(first, first + k))):
            chances[basis].append((partial(folding.idle_round, surgery, patch, basis), outputs))
    for operation, _, first, *_ in reversed(timetable.lowered.actions):
        own = chances[other_basis(operation.joint.basis)]
        slots = range(first, first + k * len(operation.joint.patches))
        if len(own) < _MOST_ROUNDS_SEARCHED and (outputs := timetable.outputs_on(slots)):
            own.append((partial(folding.operation_round, surgery, operation), outputs))
    for build, outputs in filter(None, chain(*zip_longest(*chances.values()))) if timetable.rounds > 1 else ():
        round_, detectors = build(), len(timetable.lowered.detectors)
        flips = gf2.product(gf2.unpack(outputs, detectors + len(timetable.lowered.observables)).T, round_.logicals)
        yield Problem(sparse.vstack([round_.checks, flips[:detectors]]), flips[detectors:])
