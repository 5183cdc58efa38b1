"""Rewrites a Tanner graph so that no two checks share many variables.

Two detectors of a circuit can share dozens of faults, and belief propagation counts what they say of those many times
over. So a shared set gives way to one new variable, and a new check says that this is the set's parity. The solutions
stay the same.
"""

from typing import Any, NamedTuple

import numba
import numpy as np

from dirsearch.base.jit import inlined, kernel
from dirsearch.parity.columns import Lists

_FEWEST_SHARED = 4  # Smaller sets save no edges, and make the graph deeper and slower to settle.
_ROOM = 3  # New lists may take twice the entries of the old ones.
_in_place: Any = numba.njit(inline="always")  # For steps that return a view, which `inlined` cannot.


class _Side(NamedTuple):
    """Lists that only shrink, and to which new ones are added. `used` holds their number."""

    start: np.ndarray
    lengths: np.ndarray
    items: np.ndarray
    used: np.ndarray


def factored(faults: Lists, detectors: Lists) -> tuple[Lists, int]:
    """Takes each detector's faults and each fault's detectors. Gives each check's variables, and their number.

    The detectors and the faults keep their numbers, and the new checks and variables follow.
    """
    checks, variables = _side(faults), _side(detectors)
    _factor(checks, variables)
    lengths = checks.lengths[: checks.used[0]]
    places = np.repeat(checks.start[: len(lengths)] - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())
    return Lists.of(lengths, checks.items[places]), int(variables.used[0])


def _side(lists: Lists) -> _Side:
    start, lengths = np.zeros((2, lists.size + len(lists.items) + 2), np.int64)
    start[: lists.size + 1], lengths[: lists.size] = lists.start, lists.lengths()
    return _Side(start, lengths, np.resize(lists.items, _ROOM * len(lists.items)), np.array([lists.size]))


@_in_place
def _members(side: _Side, index: int) -> np.ndarray:
    return side.items[side.start[index] : side.start[index] + side.lengths[index]]


@inlined
def _replace(side: _Side, index: int, is_marked: np.ndarray, new: int) -> None:
    """The marked members of one list give way to the new one."""
    members, count = _members(side, index), 0
    for member in members:
        members[count] = member
        count += not is_marked[member]
    members[count], side.lengths[index] = new, count + 1


@inlined
def _append(side: _Side, members: np.ndarray, last: int) -> None:
    index = side.used[0]
    side.lengths[index], side.start[index + 1], side.used[0] = (
        len(members) + 1,
        side.start[index] + len(members) + 1,
        index + 1,
    )
    added = _members(side, index)
    for at in range(len(members)):
        added[at] = members[at]
    added[len(members)] = last


@inlined
def _closest(checks: _Side, variables: _Side, check: int, tally: np.ndarray) -> tuple[int, int]:
    """The check that shares most with this one, and how much."""
    best, most = check, 0
    for variable in _members(checks, check):
        for other in _members(variables, variable):
            tally[other] += 1
    for variable in _members(checks, check):
        for other in _members(variables, variable):
            if tally[other] > most and other != check:
                best, most = np.int64(other), tally[other]  # type: ignore[assignment]
            tally[other] = 0
    return best, most


@_in_place
def _common(ours: _Side, lists: np.ndarray, tally: np.ndarray, is_marked: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Marks and returns what all these lists hold."""
    count = 0
    for index in lists:
        for member in _members(ours, index):
            tally[member] += 1
    for index in lists:
        for member in _members(ours, index):
            if tally[member] == len(lists):
                out[count], is_marked[member], count = member, True, count + 1
            tally[member] = 0
    return out[:count]


@kernel
def _factor(checks: _Side, variables: _Side) -> None:
    """The largest sets go first. Each sweep takes those of two thirds the size of the last."""
    size = max(len(checks.start), len(variables.start))
    tally, most_shared, pair = np.zeros(size, np.int64), checks.lengths.copy(), np.zeros(2, np.int64)
    is_shared, is_sharing = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    for_shared, for_sharing = np.zeros(size, np.int64), np.zeros(size, np.int64)
    least = 2 * max(most_shared.max(), _FEWEST_SHARED)
    while least > _FEWEST_SHARED:
        least, check = max(2 * least // 3, _FEWEST_SHARED), 0
        while check < checks.used[0]:
            if most_shared[check] >= least:
                pair[0] = check
                pair[1], most_shared[check] = _closest(checks, variables, check, tally)
            if most_shared[check] < least:
                check += 1
                continue
            shared = _common(checks, pair, tally, is_shared, for_shared)
            sharing = _common(variables, shared, tally, is_sharing, for_sharing)
            new_check, new_variable = checks.used[0], variables.used[0]
            if checks.start[new_check] + len(shared) >= len(checks.items):
                return
            if variables.start[new_variable] + len(sharing) >= len(variables.items):
                return
            for other in sharing:
                _replace(checks, other, is_shared, new_variable)
            for variable in shared:
                _replace(variables, variable, is_sharing, new_check)
                is_shared[variable] = False
            for other in sharing:
                is_sharing[other] = False
            _append(checks, shared, new_variable)
            _append(variables, sharing, new_check)
            most_shared[new_check] = len(shared)
