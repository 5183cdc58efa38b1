"""Counts a shot's legs, in their order, until enough of them agree."""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined
from dirsearch.base.vectors import SHORT_LANES
from dirsearch.decode.batch import Batch
from dirsearch.decode.effort import Effort
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.decode.ordered import UNEXPLAINED
from dirsearch.parity.columns import entries

SHOT, COUNTED, GIVEN_OUT, _CLASSES, _LEADER, _MORE_VOTES = range(6)  # Of a seat's progress.
SIZE, DISCOUNT, IS_SOLVED, ITERATIONS = range(4)  # Of a leg's result.

_U: Any = np.uint64
_MARGIN = 2 * UNIT  # Solutions whose costs differ by less are about as good.
_SPREAD_OF_CANCELLATIONS = 2.5  # Their standard deviation over the root of their mean, in directional codes.
_DOUBT_FROM = 1.3
_LEGS_A_FURTHER_VOTE, _MOST_TIMES_THE_LEGS = 8, 5


class Ballots(NamedTuple):
    """Each shot in hand has a seat: its progress, and the classes of its solutions, which are sets of observables."""

    progress: np.ndarray
    labels: np.ndarray
    costs: np.ndarray  # Of each class's cheapest solution.
    votes: np.ndarray


def new_ballots(effort: Effort) -> Ballots:
    table = SHORT_LANES, _MOST_TIMES_THE_LEGS * effort.legs + 1
    progress = np.zeros((SHORT_LANES, _MORE_VOTES + 1), np.int64)
    return Ballots(progress, np.zeros(table, np.uint64), np.zeros(table, np.int64), np.zeros(table, np.int64))


@inlined
def starts_afresh(leg: int) -> bool:
    """A leg that remembers the last tends to repeat its mistake, so some forget it, and blur the priors instead."""
    return leg % 4 == 0 or leg == 2


@inlined
def last_leg(progress: np.ndarray, effort: Effort) -> int:
    """Where the shot ends if its leader stays, and never has enough votes."""
    return min(effort.legs + _LEGS_A_FURTHER_VOTE * progress[_MORE_VOTES], _MOST_TIMES_THE_LEGS * effort.legs)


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
    graph: Graph,
    ballots: Ballots,
    effort: Effort,
    batch: Batch,
    seat: int,
    solution: np.ndarray,
    cost: int,
    votes: int,
) -> None:
    """Count a solution for its class, and make it the answer if it is the cheapest so far."""
    progress, costs, label, own = ballots.progress[seat], ballots.costs[seat], _U(0), 0
    for fault in solution:
        label ^= graph.labels[fault]
    while own < progress[_CLASSES] and ballots.labels[seat, own] != label:
        own += 1
    is_cheapest = not progress[_CLASSES] or cost < costs[progress[_LEADER]]
    if own == progress[_CLASSES]:
        progress[_CLASSES] += 1
        ballots.labels[seat, own], costs[own], ballots.votes[seat, own] = label, cost, 0
    if cost < costs[own] - _MARGIN:
        ballots.votes[seat, own] //= 2
    ballots.votes[seat, own] += votes if cost <= costs[own] + _MARGIN else 1
    costs[own] = min(costs[own], cost)
    if not is_cheapest:
        return
    progress[_LEADER], shot = own, progress[SHOT]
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
def _is_known(batch: Batch, shot: int, legs: int) -> bool:
    truths, is_wrong = batch.truths, batch.is_lost[shot]
    for word in range(batch.flips.shape[1]):
        is_wrong |= batch.flips[shot, word] != truths.flips[shot, word]
    if is_wrong:
        batch.lost_leads[shot] = max(batch.lost_leads[shot], legs - 1 - batch.wrong_legs[shot])
        batch.wrong_legs[shot] = legs
    return batch.wrong_legs[shot] > truths.most_legs or legs - batch.wrong_legs[shot] >= truths.graces[shot]


@inlined
def count_leg(
    graph: Graph,
    ballots: Ballots,
    effort: Effort,
    batch: Batch,
    seat: int,
    result: np.ndarray,
    solution: np.ndarray,
    fault_costs: np.ndarray,
) -> bool:
    """Returns whether the shot is done."""
    progress, is_solved = ballots.progress[seat], result[IS_SOLVED]
    if result[SIZE] == UNEXPLAINED:
        return True
    if result[SIZE] >= 0:
        # A leg that converges lifts the doubt: that saves much time, and seldom lets a wrong solution through.
        votes = 1 + is_solved * (starts_afresh(progress[COUNTED]) + progress[_MORE_VOTES])
        cost = -result[DISCOUNT] * effort.weigh_classes
        for fault in solution[: result[SIZE]]:
            cost += fault_costs[fault]
        _vote(graph, ballots, effort, batch, seat, solution[: result[SIZE]], cost, votes)
    batch.is_lost[progress[SHOT]] = not progress[_CLASSES]
    if is_solved and progress[COUNTED] == 0 and result[ITERATIONS] <= effort.quick:
        return True
    progress[COUNTED] += 1
    votes = ballots.votes[seat, progress[_LEADER]] if progress[_CLASSES] else 0
    is_done = progress[COUNTED] >= last_leg(progress, effort) or votes >= effort.agreement + progress[_MORE_VOTES]
    return (len(batch.truths.flips) > 0 and _is_known(batch, progress[SHOT], progress[COUNTED])) or is_done
