"""A randomised search on one doubtful shot, in ensembles of 16 tries.

Each try tilts and blurs the priors. The beliefs that follow need not converge, since they only order the faults.
Elimination and descent by swaps then find a solution, and its better parts are merged into the correction.
"""

from typing import Any

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel
from dirsearch.base.vectors import SHORT_LANES, in_every_short, load, minus, plus, store, times, wrapped_product
from dirsearch.decode.batch import Batch
from dirsearch.decode.beliefs import Beliefs, iterate, list_fired, start_shot
from dirsearch.decode.effort import Effort
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.decode.merging import heaviest_cluster, merge
from dirsearch.decode.ordered import solve_in_order
from dirsearch.decode.priors import key_of, width_of
from dirsearch.decode.workspace import Workspace

_U: Any = np.uint64


@inlined
def _draw_priors(
    graph: Graph, beliefs: Beliefs, draws: np.ndarray, effort: Effort, costs: np.ndarray, ensemble: int
) -> None:
    """The messages stay, so each lane wanders on from where it was."""
    for lane in range(SHORT_LANES):  # Four tilts, each with four blurs.
        draws[0, lane] = key_of(ensemble * SHORT_LANES + lane)
        draws[1, lane] = int(UNIT * effort.tilt * (lane // 4) / 3)
        draws[2, lane] = int(UNIT * (effort.least_blur + (effort.most_blur - effort.least_blur) * (lane % 4) / 3))
    keys, tilts, blur = load(draws, 0), load(draws, 1), load(draws, 2)
    blur_of_parities = in_every_short(int(UNIT * effort.blur_of_parities))
    for variable in range(_U(len(graph.salts))):
        draw = wrapped_product(in_every_short(graph.salts[variable]), keys)
        if variable < len(costs):
            prior = plus(in_every_short(int(effort.sharpening * costs[variable])), times(draw, blur))
            prior = minus(prior, wrapped_product(tilts, in_every_short(width_of(graph, effort, variable))))
        else:
            prior = times(draw, blur_of_parities)
        change = minus(prior, load(beliefs.priors, variable))
        store(beliefs.marginals, variable, plus(load(beliefs.marginals, variable), change))
        store(beliefs.priors, variable, prior)


@lean_kernel
def run_ensemble(graph: Graph, work: Workspace, effort: Effort, batch: Batch, shot: int) -> None:
    """A shot's ensembles must follow each other, with no other work between them."""
    beliefs, ensemble = work.beliefs, batch.evidence.ensembles[shot] + 1
    costs, batch.evidence.ensembles[shot] = batch.costs[shot] if len(batch.costs) else graph.costs, ensemble
    for lane in range(SHORT_LANES * (ensemble == 1)):
        start_shot(beliefs, lane, batch.events[shot])
    _draw_priors(graph, beliefs, work.draws, effort, costs, ensemble)
    for _ in range(effort.iterations):
        iterate(graph, beliefs)
    cycles = effort.confirming_cycles if ensemble == 1 else effort.cycles
    fired = work.fired[: list_fired(beliefs, 0, work.fired)]
    for lane in range(SHORT_LANES):
        size, gap = solve_in_order(
            graph, costs, work.tableau, beliefs.averages, lane, fired, cycles, work.solution, work.weights
        )
        if size >= 0:
            merge(graph, work.clusters, batch, shot, work.solution[:size], work.weights, gap)
    batch.evidence.cluster[shot] = heaviest_cluster(graph, work.clusters, batch.weights[shot])
