"""An evolutionary search on one doubtful shot, in ensembles of 16 tries.

Each try blurs the priors. The beliefs that follow need not converge, since they only order the faults. Elimination
and descent by swaps then find a solution, and its better parts are merged into the correction. The next try of that
lane inherits a part of the solution, so a lane that is near a cheap one closes in on it. Other tries start afresh, and
are tilted towards wide faults. Beliefs that explain nearly all events are also completed exactly.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel
from dirsearch.base.vectors import SHORT_LANES, in_every_short, load, minus, plus, store, times, wrapped_product
from dirsearch.decode.batch import Batch
from dirsearch.decode.beliefs import Beliefs, iterate, list_fired, start_shot
from dirsearch.decode.completion import Completions, complete, new_completions
from dirsearch.decode.effort import Effort
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.decode.merging import heaviest_cluster, merge
from dirsearch.decode.ordered import NO_RIVAL, solve_in_order
from dirsearch.decode.priors import key_of, width_of
from dirsearch.decode.workspace import Workspace

_U: Any = np.uint64


class Population(NamedTuple):
    """Each lane's last solution, which has no more faults than there are detectors."""

    solutions: np.ndarray
    sizes: np.ndarray
    completions: Completions


def new_population(graph: Graph) -> Population:
    solutions = np.zeros((SHORT_LANES, graph.detector_count), np.uint32)
    return Population(solutions, np.zeros(SHORT_LANES, np.int64), new_completions(graph))


@inlined
def _draw_priors(
    graph: Graph, beliefs: Beliefs, draws: np.ndarray, effort: Effort, costs: np.ndarray, ensemble: int
) -> None:
    """The messages stay, so each lane wanders on from where it was."""
    for lane in range(SHORT_LANES):  # At first there are four tilts, each with four blurs.
        tilt = lane // 4 / 3 if ensemble == 1 else 1.0 * (lane < effort.explorers)
        draws[0, lane], draws[1, lane] = key_of(ensemble * SHORT_LANES + lane), int(UNIT * effort.tilt * tilt)
        draws[2, lane] = int(UNIT * (effort.least_blur + (effort.most_blur - effort.least_blur) * (lane % 4) / 3))
    keys, tilts, blur = load(draws, 0), load(draws, 1), load(draws, 2)
    blur_of_parities = in_every_short(int(UNIT * effort.blur_of_parities))
    for variable in range(_U(len(graph.salts))):
        draw = wrapped_product(in_every_short(graph.salts[variable]), keys)
        if variable < len(costs):
            prior = plus(in_every_short(int(effort.sharpening_of_tries * costs[variable])), times(draw, blur))
            prior = minus(prior, wrapped_product(tilts, in_every_short(width_of(graph, effort, variable))))
        else:
            prior = times(draw, blur_of_parities)
        change = minus(prior, load(beliefs.priors, variable))
        store(beliefs.marginals, variable, plus(load(beliefs.marginals, variable), change))
        store(beliefs.priors, variable, prior)


@inlined
def _inherit(graph: Graph, beliefs: Beliefs, population: Population, effort: Effort, ensemble: int) -> None:
    bonus = int(UNIT * effort.inherited_bonus)
    for lane in range(effort.explorers, SHORT_LANES * (ensemble > 1)):
        key = key_of(-ensemble * SHORT_LANES - lane)
        for fault in population.solutions[lane, : population.sizes[lane]]:
            if np.uint16(graph.salts[fault] * key) < effort.inherited_share * 65_536:
                beliefs.priors[fault, lane] -= bonus
                beliefs.marginals[fault, lane] = max(beliefs.marginals[fault, lane] - bonus, -(2**15))


@inlined
def _complete_guesses(
    graph: Graph,
    work: Workspace,
    tables: Completions,
    effort: Effort,
    batch: Batch,
    shot: int,
    costs: np.ndarray,
    fired: np.ndarray,
) -> None:
    """Those of some lanes and, in the first ensemble, the guess that nothing happened."""
    ensemble = batch.evidence.ensembles[shot]
    for turn in range(-1 if ensemble == 1 else 0, effort.completions):
        lane = (turn * (SHORT_LANES // effort.completions) + ensemble) % SHORT_LANES
        for fault in range(_U(len(costs))):
            tables.is_guessed[fault] = (turn >= 0) & (work.beliefs.averages[fault, lane] < 0)
        size = complete(
            graph, costs, tables, fired, effort.most_unexplained, effort.most_lookups, work.solution, work.weights
        )
        if size >= 0:
            merge(graph, work.clusters, batch, shot, work.solution[:size], work.weights, NO_RIVAL, 0)


@lean_kernel
def run_ensemble(
    graph: Graph, work: Workspace, effort: Effort, batch: Batch, population: Population, shot: int
) -> None:
    """A shot's ensembles must follow each other, with no other work between them."""
    beliefs, ensemble = work.beliefs, batch.evidence.ensembles[shot] + 1
    costs, batch.evidence.ensembles[shot] = batch.costs[shot] if len(batch.costs) else graph.costs, ensemble
    for lane in range(SHORT_LANES * (ensemble == 1)):
        start_shot(beliefs, lane, batch.events[shot])
    _draw_priors(graph, beliefs, work.draws, effort, costs, ensemble)
    _inherit(graph, beliefs, population, effort, ensemble)
    for _ in range(effort.iterations):
        iterate(graph, beliefs)
    cycles = effort.confirming_cycles if ensemble == 1 else effort.cycles
    fired = work.fired[: list_fired(beliefs, 0, work.fired)]
    _complete_guesses(graph, work, population.completions, effort, batch, shot, costs, fired)
    for lane in range(SHORT_LANES):
        solution = population.solutions[lane]
        size, gap = solve_in_order(
            graph, costs, work.tableau, beliefs.averages, lane, fired, cycles, solution, work.weights
        )
        population.sizes[lane] = max(size, 0)
        if size >= 0:
            merge(graph, work.clusters, batch, shot, solution[:size], work.weights, gap, 1)
    batch.evidence.cluster[shot] = heaviest_cluster(graph, work.clusters, batch.weights[shot])
