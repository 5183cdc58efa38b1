"""Sum-product belief propagation on the factored graph, in the 16 lanes of a vector.

A check tells each variable -log(s), where s is the sum of exp(-|x|) over the messages x of its other variables, or
nothing if s is over 1. That is the sum-product rule for small chances. Unlike min-sum, it notices that many unlikely
faults add up. The bits of a float are close to its logarithm, so exp and log each cost a shift.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, trailing_zeros
from dirsearch.base.vectors import (
    even_floats,
    excess,
    float_difference,
    float_sum,
    high_halves,
    in_every_pair,
    in_every_short,
    least_unsigned,
    load,
    magnitude,
    minus,
    negative_lanes,
    new_vectors,
    odd_floats,
    plus,
    quadrupled,
    quartered,
    signs,
    store,
    times,
    wrapped_sum,
)
from dirsearch.decode.graph import HIGHEST_COST, Graph
from dirsearch.parity.columns import entries

_ONE = 127 << 7  # The high half of the float 1.
_LAST_BITS = 2  # Added to a sum, so that rounding cannot leave nothing once its largest term is taken out.
_RECENCY = 22_000  # The share of the newest marginal in the average, out of 65536.
_U: Any = np.uint64


class Beliefs(NamedTuple):
    """Arrays of vectors, but for the last two, which have a bit for each lane. All are log-odds against a flip."""

    goes_on: np.ndarray  # One vector: -1 in the lanes that keep their messages, and 0 in those that start afresh.
    events: np.ndarray  # -1 where a check fired.
    messages: np.ndarray  # From each check to each of its variables.
    priors: np.ndarray
    marginals: np.ndarray
    averages: np.ndarray  # Of the recent marginals, which swing too much to rank the faults by.
    incoming: np.ndarray  # For the check in hand: each variable's message, and then its chance.
    guesses: np.ndarray  # Whether each fault's marginal is negative.
    unexplained: np.ndarray  # Whether each detector disagrees with those guesses.


def new_beliefs(graph: Graph) -> Beliefs:
    faults, checks, variables = graph.detectors.size, graph.checks, len(graph.salts)
    sizes = 1, checks.size, len(checks.items), variables, variables, faults, 2 * checks.lengths().max(initial=0)
    # The guesses are read four at a time.
    bits = np.zeros(faults // 4 * 4 + 4, np.uint16), np.zeros(graph.detector_count, np.uint16)
    return Beliefs._make([*map(new_vectors, sizes), *bits])


@inlined
def start_shot(beliefs: Beliefs, lane: int, events: np.ndarray) -> None:
    """`events` are bit-packed. The lane starts from its priors at the next iteration."""
    beliefs.goes_on[0, lane] = 0
    for detector in range(len(beliefs.unexplained)):
        fired = np.int64(events[detector >> 3]) >> (detector & 7) & 1
        beliefs.unexplained[detector] ^= (fired ^ (beliefs.events[detector, lane] & 1)) << lane
        beliefs.events[detector, lane] = -fired


@inlined
def iterate(graph: Graph, beliefs: Beliefs) -> int:
    """Returns a bit for each lane whose guesses leave some detector unexplained."""
    goes_on = load(beliefs.goes_on, 0)
    for variable in range(_U(len(beliefs.priors) * (negative_lanes(goes_on) != 0xFFFF))):
        prior = load(beliefs.priors, variable)
        store(beliefs.marginals, variable, prior ^ ((prior ^ load(beliefs.marginals, variable)) & goes_on))
    _update_checks(graph, beliefs, goes_on)
    _update_guesses(graph, beliefs, goes_on)
    store(beliefs.goes_on, 0, in_every_short(-1))
    unsolved = 0
    for lanes in beliefs.unexplained:
        unsolved |= lanes
    return unsolved


@inlined
def _update_checks(graph: Graph, beliefs: Beliefs, goes_on: Any) -> None:
    """One at a time, so that later ones see the messages of earlier ones. The newest are the closest to the faults."""
    marginals, messages, incoming, variables = beliefs.marginals, beliefs.messages, beliefs.incoming, graph.checks.items
    one, largest, last_bits = in_every_short(_ONE), in_every_short(HIGHEST_COST), in_every_pair(_LAST_BITS)
    for back in range(_U(len(beliefs.events))):
        check = _U(len(beliefs.events) - 1) - back
        start = _U(graph.checks.start[check])
        count = _U(graph.checks.start[check + _U(1)]) - start
        parity, even, odd = load(beliefs.events, check), in_every_pair(0), in_every_pair(0)
        for at in range(count):
            value = minus(load(marginals, variables[start + at]), load(messages, start + at) & goes_on)
            chance = excess(one, quadrupled(least_unsigned(magnitude(value), largest)))
            store(incoming, at + at, value)
            store(incoming, at + at + _U(1), chance)
            parity, even, odd = parity ^ value, float_sum(even, even_floats(chance)), float_sum(odd, odd_floats(chance))
        even, odd = wrapped_sum(even, last_bits), wrapped_sum(odd, last_bits)
        for at in range(count):
            value, chance = load(incoming, at + at), load(incoming, at + at + _U(1))
            others = high_halves(float_difference(even, even_floats(chance)), float_difference(odd, odd_floats(chance)))
            # Flipping all bits negates a value, to within one step.
            message = quartered(excess(one, others)) ^ signs(parity ^ value)
            store(messages, start + at, message)
            store(marginals, variables[start + at], plus(value, message))


@inlined
def _update_guesses(graph: Graph, beliefs: Beliefs, goes_on: Any) -> None:
    recency = in_every_short(_RECENCY)
    for fault in range(_U(len(graph.costs))):
        marginal, average = load(beliefs.marginals, fault), load(beliefs.averages, fault)
        average = marginal ^ ((marginal ^ average) & goes_on)
        store(beliefs.averages, fault, plus(average, times(minus(marginal, average), recency)))
        changed = negative_lanes(marginal) ^ beliefs.guesses[fault]
        if changed:
            beliefs.guesses[fault] ^= changed
            for detector in entries(graph.detectors, fault):
                beliefs.unexplained[detector] ^= changed


@inlined
def list_guesses(beliefs: Beliefs, lane: int, out: np.ndarray) -> int:
    words, count, mask = beliefs.guesses.view(np.uint64), _U(0), _U(0x0001000100010001) << _U(lane)
    for word in range(_U(len(words))):
        bits = words[word] & mask
        while bits:
            out[count] = _U(4) * word + (trailing_zeros(bits) >> _U(4))
            count += ONE
            bits &= bits - ONE
    return np.int64(count)  # type: ignore[return-value]


@inlined
def list_fired(beliefs: Beliefs, lane: int, out: np.ndarray) -> int:
    count = 0
    for detector in range(len(beliefs.unexplained)):
        out[count] = detector
        count += beliefs.events[detector, lane] & 1
    return count
