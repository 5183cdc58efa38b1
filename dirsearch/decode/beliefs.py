"""Min-sum belief propagation with memory (arXiv:2506.01779), on a shot in each lane."""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined
from dirsearch.base.vectors import (
    equal,
    in_every_short,
    least,
    load,
    magnitude,
    minus,
    most,
    negative_lanes,
    new_vectors,
    plus,
    signs,
    store,
    times,
    wrapped_product,
)
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.parity.columns import entries

# Rows of `Beliefs.controls`. The first two are masks. A fraction f is stored as 32768 f, and a spread as 65536 f.
SAME_SHOT, SAME_LEG, LEG_KEY, MEAN_MEMORY, MEMORY_SPREAD, PRIOR_SPREAD, SHRINK = range(7)

_LARGEST_MESSAGE = 40 * UNIT
_RECENCY = 22_000  # The share of the newest marginal in the average, out of 65536.
_U: Any = np.uint64


class Beliefs(NamedTuple):
    """Arrays of vectors, but for the last two, which have a bit for each lane."""

    controls: np.ndarray
    events: np.ndarray  # -1 where a detector fired.
    messages: np.ndarray  # From each detector to each of its faults.
    priors: np.ndarray  # Each fault's cost, for the shot in each lane.
    marginals: np.ndarray
    biases: np.ndarray
    averages: np.ndarray  # Of the recent marginals, which swing too much to rank the faults by.
    incoming: np.ndarray
    guesses: np.ndarray  # Whether each fault's marginal is negative.
    unexplained: np.ndarray  # Whether each detector disagrees with those guesses.


def new_beliefs(graph: Graph) -> Beliefs:
    faults, detectors = graph.detectors.size, graph.faults.size
    sizes = SHRINK + 1, detectors, len(graph.faults.items), *[faults] * 4, graph.faults.lengths().max(initial=0)
    vectors: list[Any] = list(map(new_vectors, sizes))
    vectors[3][:] = graph.costs[:, None]
    # The guesses are read four at a time.
    return Beliefs._make([*vectors, np.zeros(faults // 4 * 4 + 4, np.uint16), np.zeros(detectors, np.uint16)])


@inlined
def update_faults(graph: Graph, beliefs: Beliefs) -> None:
    """Each fault's bias moves from its prior towards its marginal, by a strength that differs from leg to leg."""
    controls = beliefs.controls
    same_shot, same_leg, key = load(controls, SAME_SHOT), load(controls, SAME_LEG), load(controls, LEG_KEY)
    mean, spread = load(controls, MEAN_MEMORY), load(controls, MEMORY_SPREAD)
    blur = load(controls, PRIOR_SPREAD)
    for fault in range(_U(len(graph.costs))):
        prior, marginal = load(beliefs.priors, fault), load(beliefs.marginals, fault)
        draw = wrapped_product(in_every_short(graph.salts[fault]), key)
        strength = plus(mean, times(draw, spread))
        prior = plus(prior, times(wrapped_product(draw, key), blur))
        pull = minus(marginal, prior) & same_shot
        bias = plus(prior, times(plus(pull, pull), strength))
        store(beliefs.marginals, fault, plus(minus(marginal, load(beliefs.biases, fault)) & same_leg, bias))
        store(beliefs.biases, fault, bias)


@inlined
def update_detectors(graph: Graph, beliefs: Beliefs) -> None:
    """One detector at a time, so that later ones see the messages of earlier ones."""
    marginals, messages, incoming, faults = beliefs.marginals, beliefs.messages, beliefs.incoming, graph.faults.items
    same_leg, shrink = load(beliefs.controls, SAME_LEG), load(beliefs.controls, SHRINK)
    largest = in_every_short(_LARGEST_MESSAGE)
    for detector in range(_U(len(beliefs.events))):
        start = _U(graph.faults.start[detector])
        count = _U(graph.faults.start[detector + _U(1)]) - start
        parity, first, second = load(beliefs.events, detector), largest, largest
        for at in range(count):
            value = minus(load(marginals, faults[start + at]), load(messages, start + at) & same_leg)
            store(incoming, at, value)
            parity = parity ^ value
            second = least(second, most(first, magnitude(value)))
            first = least(first, magnitude(value))
        # Flipping all bits negates a value, to within one step.
        low = times(plus(first, first), shrink)
        to_high, low = low ^ times(plus(second, second), shrink), low ^ signs(parity)
        for at in range(count):
            value = load(incoming, at)
            message = low ^ signs(value) ^ (equal(magnitude(value), first) & to_high)
            store(messages, start + at, message)
            store(marginals, faults[start + at], plus(value, message))
    store(beliefs.controls, SAME_LEG, in_every_short(-1))


@inlined
def update_guesses(graph: Graph, beliefs: Beliefs) -> int:
    """Returns a bit for each lane whose guesses leave some detector unexplained."""
    same_shot, recency = load(beliefs.controls, SAME_SHOT), in_every_short(_RECENCY)
    for fault in range(_U(len(graph.costs))):
        marginal, average = load(beliefs.marginals, fault), load(beliefs.averages, fault) & same_shot
        store(beliefs.averages, fault, plus(average, times(minus(marginal, average), recency)))
        changed = negative_lanes(marginal) ^ beliefs.guesses[fault]
        if changed:
            beliefs.guesses[fault] ^= changed
            for detector in entries(graph.detectors, fault):
                beliefs.unexplained[detector] ^= changed
    store(beliefs.controls, SAME_SHOT, in_every_short(-1))
    unsolved = 0
    for lanes in beliefs.unexplained:
        unsolved |= lanes
    return unsolved
