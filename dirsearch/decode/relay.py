"""Decodes a batch. Each lane takes a shot, runs legs of belief propagation on it, and then takes the next."""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel, trailing_zeros
from dirsearch.base.vectors import SHORT_LANES
from dirsearch.decode import beliefs as rows
from dirsearch.decode.beliefs import Beliefs, update_detectors, update_faults, update_guesses
from dirsearch.decode.effort import Effort
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.decode.ordered import OUT_OF_ROOM, UNEXPLAINED, Tableau, solve_in_order
from dirsearch.parity.columns import entries

ALL_LEGS = 1 << 30

_U: Any = np.uint64
_FIRST_MEMORY, _FIRST_SHRINK = 0.2, 0.75  # The first leg is mild, and alike for all faults.
_MEMORY, _SHRINK = (-0.15, 0.3), 0.9  # Stronger memories settle sooner, but on worse solutions.
_BLUR, _LATE_BLUR, _FIRST_LATE_LEG = 2 * UNIT, 5 * UNIT, 8  # A shot that lasts so long is stuck.
_ITERATIONS_A_LEG = 8  # The fallback does best on young marginals.
_MARGIN = 2 * UNIT  # Solutions whose costs differ by less are about as good.
_SPREAD_OF_CANCELLATIONS = 2.5  # Their standard deviation over the root of their mean, in directional codes.
_DOUBT_FROM = 1.3
_LEGS_A_FURTHER_VOTE, _MOST_TIMES_THE_LEGS = 8, 5
_SHOT, _LEG, _ITERATION, _CLASSES, _LEADER, _MORE_VOTES = range(6)


class Ballots(NamedTuple):
    """For each lane: its shot's progress, and the classes of its solutions. A class is a set of flipped observables."""

    progress: np.ndarray
    labels: np.ndarray
    costs: np.ndarray  # Of each class's cheapest solution.
    votes: np.ndarray
    fired: np.ndarray
    solution: np.ndarray
    fault_costs: np.ndarray  # For each lane, its shot's.


def new_ballots(graph: Graph, effort: Effort) -> Ballots:
    table = SHORT_LANES, _MOST_TIMES_THE_LEGS * effort.legs + 1
    return Ballots(
        np.zeros((SHORT_LANES, _MORE_VOTES + 1), np.int64),
        np.zeros(table, np.uint64),
        np.zeros(table, np.int64),
        np.zeros(table, np.int64),
        np.zeros(graph.faults.size + 1, np.uint32),
        np.zeros(graph.detectors.size, np.uint32),
        np.tile(graph.costs, (SHORT_LANES, 1)),
    )


class Batch(NamedTuple):
    """A row for each shot, taken in `order`. `corrections` has a bit for each fault, or no rows if it is not wanted."""

    events: np.ndarray
    fired: np.ndarray  # How many of a shot's events are set.
    order: np.ndarray
    flips: np.ndarray
    corrections: np.ndarray
    is_lost: np.ndarray  # No leg converged, and the fallback had no room.
    costs: np.ndarray  # Each shot's own, in place of the graph's. Or no rows.
    marginals: np.ndarray  # Each shot's averages when it ends. Or no rows.
    most_legs: int
    legs: np.ndarray  # How many each shot took. One that was cut short has more than `most_legs`.


def new_batch(
    graph: Graph,
    events: np.ndarray,
    costs: np.ndarray | None = None,
    with_corrections: bool = False,
    with_marginals: bool = False,
    most_legs: int = ALL_LEGS,
) -> Batch:
    fired, size = np.bitwise_count(events).sum(axis=1, dtype=np.int64), graph.detectors.size
    # Hard shots go first, so that few lanes stand idle at the end.
    order = np.argsort(-fired, kind="stable")[: np.count_nonzero(fired)]
    return Batch(
        *(events, fired, order, np.zeros((len(events), graph.flips.shape[1]), np.uint64)),
        corrections=np.zeros((len(events), size) if with_corrections else (0, 0), bool),
        is_lost=np.zeros(len(events), bool),
        costs=np.zeros((0, 0), np.int16) if costs is None else costs,
        marginals=np.full((len(events), size) if with_marginals else (0, 0), 2**15 - 1, np.int16),
        most_legs=most_legs,
        legs=np.zeros(len(events), np.int64),
    )


@inlined
def _starts_afresh(leg: int) -> bool:
    """A leg that remembers the last tends to repeat its mistake, so some forget it, and blur the priors instead."""
    return leg % 4 == 0 or leg == 2


@inlined
def _start_leg(beliefs: Beliefs, effort: Effort, lane: int, leg: int) -> None:
    """The strengths depend on the leg's number alone, so a shot is decoded alike in any lane and any batch."""
    controls, draw = beliefs.controls, (_U(leg) * _U(0x9E3779B97F4A7C15) >> _U(32)) * _U(0xBF58476D1CE4E5B9)
    controls[rows.SAME_LEG, lane] = 0
    controls[rows.LEG_KEY, lane] = np.int16(draw >> _U(48) | ONE)
    low, high = _MEMORY if leg else (_FIRST_MEMORY, _FIRST_MEMORY)
    controls[rows.MEAN_MEMORY, lane] = 32_767 * (low + high) / 2
    controls[rows.MEMORY_SPREAD, lane] = 32_767 * (high - low)
    controls[rows.SHRINK, lane] = 32_767 * (_SHRINK if leg else _FIRST_SHRINK)
    blur = _BLUR if leg < _FIRST_LATE_LEG else _LATE_BLUR
    controls[rows.PRIOR_SPREAD, lane] = blur if leg and _starts_afresh(leg) else 0
    if _starts_afresh(leg):
        controls[rows.SAME_SHOT, lane] = 0


@inlined
def _start_shot(beliefs: Beliefs, lane: int, events: np.ndarray) -> None:
    for detector in range(len(beliefs.events)):
        fired = np.int64(events[detector >> 3]) >> (detector & 7) & 1
        beliefs.unexplained[detector] ^= (fired ^ (beliefs.events[detector, lane] & 1)) << lane
        beliefs.events[detector, lane] = -fired


@inlined
def _take_costs(beliefs: Beliefs, ballots: Ballots, lane: int, costs: np.ndarray) -> None:
    for fault in range(_U(len(costs))):
        beliefs.priors[fault, lane] = ballots.fault_costs[lane, fault] = costs[fault]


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
def _more_votes(graph: Graph, effort: Effort, solution: np.ndarray, fired: int) -> int:
    """A wrong solution holds most of a logical error, whose faults undo each other's flips far beyond chance.

    So the votes grow with the square of the excess past `_DOUBT_FROM` standard deviations.
    """
    undone, expected = -fired, graph.cancellations * fired
    for fault in solution:
        undone += len(entries(graph.detectors, fault))
    excess = (undone - expected) / (_SPREAD_OF_CANCELLATIONS * np.sqrt(expected + 1)) - _DOUBT_FROM
    return int(effort.patience * max(excess, 0.0) ** 2)


@inlined
def _vote(
    graph: Graph, ballots: Ballots, effort: Effort, batch: Batch, lane: int, count: int, votes: int, discount: int
) -> None:
    """Count a solution for its class, and make it the answer if it is the cheapest so far."""
    progress, costs, solution = ballots.progress[lane], ballots.costs[lane], ballots.solution[:count]
    cost, label, own = -discount, _U(0), 0
    for fault in solution:
        cost += ballots.fault_costs[lane, fault]
        label ^= graph.labels[fault]
    while own < progress[_CLASSES] and ballots.labels[lane, own] != label:
        own += 1
    is_cheapest = not progress[_CLASSES] or cost < costs[progress[_LEADER]]
    if own == progress[_CLASSES]:
        progress[_CLASSES] += 1
        ballots.labels[lane, own], costs[own], ballots.votes[lane, own] = label, cost, 0
    if cost < costs[own] - _MARGIN:
        ballots.votes[lane, own] //= 2
    ballots.votes[lane, own] += votes if cost <= costs[own] + _MARGIN else 1
    costs[own] = min(costs[own], cost)
    if not is_cheapest:
        return
    progress[_LEADER], shot = own, progress[_SHOT]
    progress[_MORE_VOTES] = _more_votes(graph, effort, solution, batch.fired[shot])
    for word in range(batch.flips.shape[1]):
        batch.flips[shot, word] = 0
        for fault in solution:
            batch.flips[shot, word] ^= graph.flips[fault, word]
    if len(batch.corrections):
        for fault in range(batch.corrections.shape[1]):
            batch.corrections[shot, fault] = False
        for fault in solution:
            batch.corrections[shot, fault] = True


@inlined
def _end_leg(
    graph: Graph,
    beliefs: Beliefs,
    tableau: Tableau,
    ballots: Ballots,
    effort: Effort,
    batch: Batch,
    lane: int,
    is_solved: bool,
) -> bool:
    """Returns whether the shot is done."""
    progress = ballots.progress[lane]
    if is_solved and not effort.weigh_classes:
        count, discount = _list_guesses(beliefs, lane, ballots.solution), 0
    else:
        fired = ballots.fired[: _list_fired(beliefs, lane, ballots.fired)]
        ranking = beliefs.marginals if is_solved else beliefs.averages
        count, discount = solve_in_order(
            graph, ballots.fault_costs[lane], tableau, ranking, lane, fired, effort.cycles, ballots.solution
        )
    if count == UNEXPLAINED:
        return True
    if count == OUT_OF_ROOM and is_solved:
        count = _list_guesses(beliefs, lane, ballots.solution)
    if count >= 0:
        # A leg that converges lifts the doubt: that saves much time, and seldom lets a wrong solution through.
        votes = 1 + is_solved * (_starts_afresh(progress[_LEG]) + progress[_MORE_VOTES])
        _vote(graph, ballots, effort, batch, lane, count, votes, discount * effort.weigh_classes)
    batch.is_lost[progress[_SHOT]] = not progress[_CLASSES]
    if is_solved and progress[_LEG] == 0 and progress[_ITERATION] <= effort.quick:
        return True
    progress[_LEG], progress[_ITERATION] = progress[_LEG] + 1, 0
    _start_leg(beliefs, effort, lane, progress[_LEG])
    legs = min(effort.legs + _LEGS_A_FURTHER_VOTE * progress[_MORE_VOTES], _MOST_TIMES_THE_LEGS * effort.legs)
    votes = ballots.votes[lane, progress[_LEADER]] if progress[_CLASSES] else 0
    is_done = progress[_LEG] >= legs or votes >= effort.agreement + progress[_MORE_VOTES]
    batch.legs[progress[_SHOT]] = progress[_LEG] + (not is_done)
    return is_done or progress[_LEG] >= batch.most_legs


@lean_kernel
def decode(graph: Graph, beliefs: Beliefs, tableau: Tableau, ballots: Ballots, effort: Effort, batch: Batch) -> None:
    taken = busy = 0
    while busy or taken < len(batch.order):
        for lane in range(SHORT_LANES):
            if not busy >> lane & 1 and taken < len(batch.order):
                _start_shot(beliefs, lane, batch.events[batch.order[taken]])
                _take_costs(
                    beliefs, ballots, lane, batch.costs[batch.order[taken]] if len(batch.costs) else graph.costs[:0]
                )
                _start_leg(beliefs, effort, lane, 0)
                for entry in range(ballots.progress.shape[1]):
                    ballots.progress[lane, entry] = batch.order[taken] if entry == _SHOT else 0
                taken, busy = taken + 1, busy | 1 << lane
        update_faults(graph, beliefs)
        update_detectors(graph, beliefs)
        unsolved = update_guesses(graph, beliefs)
        for lane in range(SHORT_LANES):
            progress, is_solved = ballots.progress[lane], not unsolved >> lane & 1
            progress[_ITERATION] += 1
            is_spent = progress[_ITERATION] >= _ITERATIONS_A_LEG
            if busy >> lane & 1 and (is_solved or is_spent):
                busy ^= _end_leg(graph, beliefs, tableau, ballots, effort, batch, lane, is_solved) << lane
                for fault in range(_U(batch.marginals.shape[1] * (not busy >> lane & 1))):
                    batch.marginals[progress[_SHOT], fault] = beliefs.averages[fault, lane]
