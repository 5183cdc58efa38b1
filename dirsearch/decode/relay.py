"""Decodes a batch. Each lane runs a stretch of a shot's legs, from one that starts afresh up to the next.

Stretches do not depend on each other, so lanes that have no shot of their own run ahead on a hard one.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel, trailing_zeros
from dirsearch.base.vectors import SHORT_LANES
from dirsearch.decode import beliefs as rows
from dirsearch.decode import votes
from dirsearch.decode.batch import Batch
from dirsearch.decode.beliefs import Beliefs, new_beliefs, update_detectors, update_faults, update_guesses
from dirsearch.decode.effort import Effort
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.decode.ordered import OUT_OF_ROOM, Tableau, new_tableau, solve_in_order
from dirsearch.decode.votes import COUNTED, GIVEN_OUT, SHOT, Ballots, count_leg, last_leg, new_ballots, starts_afresh

_U: Any = np.uint64
_FIRST_MEMORY, _FIRST_SHRINK = 0.2, 0.75  # The first leg is mild, and alike for all faults.
_MEMORY, _SHRINK = (-0.15, 0.3), 0.9  # Stronger memories settle sooner, but on worse solutions.
_BLUR, _LATE_BLUR, _FIRST_LATE_LEG = 2 * UNIT, 5 * UNIT, 8  # A shot that lasts so long is stuck.
_ITERATIONS_A_LEG = 8  # The fallback does best on young marginals.
_LONGEST_STRETCH = 4
_SEAT, _LEG, _END, _ITERATION, _UNCOUNTED = range(5)
_NONE = -1


class Lanes(NamedTuple):
    """A lane keeps what its legs found until their turn to be counted, each at its number modulo a stretch."""

    progress: np.ndarray
    fault_costs: np.ndarray  # Of its shot.
    results: np.ndarray
    solutions: np.ndarray
    averages: np.ndarray  # Only if the batch wants marginals.
    fired: np.ndarray


class Workspace(NamedTuple):
    beliefs: Beliefs
    tableau: Tableau
    ballots: Ballots
    lanes: Lanes
    effort: Effort


def new_workspace(graph: Graph, effort: Effort) -> Workspace:
    kept = SHORT_LANES, _LONGEST_STRETCH
    lanes = Lanes(
        np.full((SHORT_LANES, _UNCOUNTED + 1), _NONE),
        np.tile(graph.costs, (SHORT_LANES, 1)),
        np.zeros((*kept, votes.ITERATIONS + 1), np.int64),
        np.zeros((*kept, graph.detectors.size), np.uint32),
        np.zeros((*kept, graph.detectors.size), np.int16),
        np.zeros(graph.faults.size + 1, np.uint32),
    )
    return Workspace(new_beliefs(graph), new_tableau(graph), new_ballots(effort), lanes, effort)


@inlined
def _start_leg(beliefs: Beliefs, lane: int, leg: int) -> None:
    """The strengths depend on the leg's number alone, so a shot is decoded alike in any lane and any batch."""
    controls, draw = beliefs.controls, (_U(leg) * _U(0x9E3779B97F4A7C15) >> _U(32)) * _U(0xBF58476D1CE4E5B9)
    controls[rows.SAME_LEG, lane] = 0
    controls[rows.LEG_KEY, lane] = np.int16(draw >> _U(48) | ONE)
    low, high = _MEMORY if leg else (_FIRST_MEMORY, _FIRST_MEMORY)
    controls[rows.MEAN_MEMORY, lane] = 32_767 * (low + high) / 2
    controls[rows.MEMORY_SPREAD, lane] = 32_767 * (high - low)
    controls[rows.SHRINK, lane] = 32_767 * (_SHRINK if leg else _FIRST_SHRINK)
    blur = _BLUR if leg < _FIRST_LATE_LEG else _LATE_BLUR
    controls[rows.PRIOR_SPREAD, lane] = blur if leg and starts_afresh(leg) else 0
    if starts_afresh(leg):
        controls[rows.SAME_SHOT, lane] = 0


@inlined
def _start_shot(beliefs: Beliefs, lane: int, events: np.ndarray) -> None:
    for detector in range(len(beliefs.events)):
        fired = np.int64(events[detector >> 3]) >> (detector & 7) & 1
        beliefs.unexplained[detector] ^= (fired ^ (beliefs.events[detector, lane] & 1)) << lane
        beliefs.events[detector, lane] = -fired


@inlined
def _take_costs(beliefs: Beliefs, lanes: Lanes, lane: int, costs: np.ndarray) -> None:
    for fault in range(_U(len(costs))):
        beliefs.priors[fault, lane] = lanes.fault_costs[lane, fault] = costs[fault]


@inlined
def _list_guesses(beliefs: Beliefs, lane: int, out: np.ndarray) -> int:
    words, count, mask = beliefs.guesses.view(np.uint64), _U(0), _U(0x0001000100010001) << _U(lane)
    for word in range(_U(len(words))):
        bits = words[word] & mask
        while bits:
            out[count] = _U(4) * word + (trailing_zeros(bits) >> _U(4))
            count += ONE
            bits &= bits - ONE
    return np.int64(count)  # type: ignore[return-value]


@inlined
def _list_fired(beliefs: Beliefs, lane: int, out: np.ndarray) -> int:
    count = 0
    for detector in range(len(beliefs.events)):
        out[count] = detector
        count += beliefs.events[detector, lane] & 1
    return count


@inlined
def _start_stretch(beliefs: Beliefs, ballots: Ballots, lanes: Lanes, batch: Batch, lane: int, seat: int) -> None:
    progress, shot, leg = lanes.progress[lane], ballots.progress[seat, SHOT], ballots.progress[seat, GIVEN_OUT]
    _start_shot(beliefs, lane, batch.events[shot])
    if len(batch.costs):
        _take_costs(beliefs, lanes, lane, batch.costs[shot])
    _start_leg(beliefs, lane, leg)
    progress[_SEAT], progress[_LEG], progress[_UNCOUNTED], progress[_ITERATION] = seat, leg, leg, 0
    while leg == progress[_LEG] or not starts_afresh(leg):
        leg += 1
    progress[_END] = ballots.progress[seat, GIVEN_OUT] = leg


@inlined
def _neediest(ballots: Ballots, effort: Effort, most_legs: int, seated: int, may_run_ahead: bool) -> int:
    """The seat with the least share of its legs in hand. Running ahead may be wasted, so it stays within half."""
    best, least = _NONE, 0.5 if may_run_ahead else 1e-9
    for seat in range(SHORT_LANES):
        progress = ballots.progress[seat]
        if seated >> seat & 1:
            share = 1 - progress[COUNTED] / progress[GIVEN_OUT]
            if share < least and (not share or progress[GIVEN_OUT] <= min(last_leg(progress, effort) - 1, most_legs)):
                best, least = seat, share
    return best


@inlined
def _end_leg(
    graph: Graph,
    beliefs: Beliefs,
    tableau: Tableau,
    lanes: Lanes,
    effort: Effort,
    batch: Batch,
    lane: int,
    is_solved: bool,
) -> None:
    progress, place = lanes.progress[lane], lanes.progress[lane, _LEG] % _LONGEST_STRETCH
    result, solution, size, discount = lanes.results[lane, place], lanes.solutions[lane, place], OUT_OF_ROOM, 0
    if effort.weigh_classes or not is_solved:
        fired = lanes.fired[: _list_fired(beliefs, lane, lanes.fired)]
        ranking = beliefs.marginals if is_solved else beliefs.averages
        size, discount = solve_in_order(
            graph, lanes.fault_costs[lane], tableau, ranking, lane, fired, effort.cycles, solution
        )
    if size == OUT_OF_ROOM and is_solved:
        size = _list_guesses(beliefs, lane, solution)
    result[votes.SIZE], result[votes.DISCOUNT] = size, discount
    result[votes.IS_SOLVED], result[votes.ITERATIONS] = is_solved, progress[_ITERATION]
    averages = lanes.averages[lane, place]
    for fault in range(_U(batch.marginals.shape[1])):
        averages[fault] = beliefs.averages[fault, lane]
    progress[_LEG], progress[_ITERATION] = progress[_LEG] + 1, 0
    _start_leg(beliefs, lane, progress[_LEG])


@inlined
def _count_in_turn(graph: Graph, ballots: Ballots, lanes: Lanes, effort: Effort, batch: Batch, seat: int) -> bool:
    """Counts the legs whose turn has come, and frees the lanes that are through. Returns whether the shot is done."""
    lane, is_done = 0, False
    while lane < SHORT_LANES and not is_done:
        progress, leg = lanes.progress[lane], ballots.progress[seat, COUNTED]
        if progress[_SEAT] != seat or not progress[_UNCOUNTED] == leg < progress[_LEG]:
            lane += 1
            continue
        place = leg % _LONGEST_STRETCH
        result, solution = lanes.results[lane, place], lanes.solutions[lane, place]
        is_done = count_leg(graph, ballots, effort, batch, seat, result, solution, lanes.fault_costs[lane])
        shot, averages = ballots.progress[seat, SHOT], lanes.averages[lane, place]
        for fault in range(_U(batch.marginals.shape[1] * is_done)):
            batch.marginals[shot, fault] = averages[fault]
        progress[_UNCOUNTED] += 1
        if progress[_UNCOUNTED] == progress[_END]:
            progress[_SEAT], lane = _NONE, 0
    for lane in range(SHORT_LANES * is_done):
        if lanes.progress[lane, _SEAT] == seat:
            lanes.progress[lane, _SEAT] = _NONE
    return is_done


@lean_kernel
def decode(
    graph: Graph, beliefs: Beliefs, tableau: Tableau, ballots: Ballots, lanes: Lanes, effort: Effort, batch: Batch
) -> None:
    taken = seated = 0
    while seated or taken < len(batch.order):
        for lane in range(SHORT_LANES):
            if lanes.progress[lane, _SEAT] == _NONE:
                seat = _neediest(ballots, effort, batch.truths.most_legs, seated, taken == len(batch.order))
                if seat == _NONE and taken < len(batch.order):
                    seat = trailing_zeros(~seated)
                    for entry in range(ballots.progress.shape[1]):
                        ballots.progress[seat, entry] = batch.order[taken] if entry == SHOT else 0
                    taken, seated = taken + 1, seated | 1 << seat
                if seat == _NONE:
                    break
                _start_stretch(beliefs, ballots, lanes, batch, lane, seat)
        update_faults(graph, beliefs)
        update_detectors(graph, beliefs)
        unsolved = update_guesses(graph, beliefs)
        for lane in range(SHORT_LANES):
            progress, is_solved = lanes.progress[lane], not unsolved >> lane & 1
            seat, progress[_ITERATION] = progress[_SEAT], progress[_ITERATION] + 1
            is_spent = progress[_ITERATION] >= _ITERATIONS_A_LEG
            if seat != _NONE and progress[_LEG] < progress[_END] and (is_solved or is_spent):
                _end_leg(graph, beliefs, tableau, lanes, effort, batch, lane, is_solved)
                seated ^= _count_in_turn(graph, ballots, lanes, effort, batch, seat) << seat
