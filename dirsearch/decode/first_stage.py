"""Belief propagation on many shots, one to a lane. Ordered statistics turns the beliefs into a correction.

Pass 0 gives each shot its first correction. A later pass is a second opinion on a doubtful one, with other priors.
"""

from typing import Any

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel
from dirsearch.base.vectors import SHORT_LANES, in_every_short, store
from dirsearch.decode.batch import Batch
from dirsearch.decode.beliefs import iterate, list_fired, list_guesses, start_shot
from dirsearch.decode.effort import Effort
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.decode.merging import merge
from dirsearch.decode.ordered import OUT_OF_ROOM, solve_in_order
from dirsearch.decode.priors import key_of, width_of
from dirsearch.decode.workspace import Workspace

_IDLE = -1
_U: Any = np.uint64


@inlined
def _prior(graph: Graph, effort: Effort, costs: np.ndarray, fault: int, pass_: int) -> int:
    if not pass_:
        return int(effort.sharpening * costs[fault] + effort.first_blur * UNIT / 65_536 * graph.salts[fault])
    noise = effort.opinion_blur / 65_536 * np.int16(graph.salts[fault] * key_of(-pass_))
    tilt = effort.opinion_tilt / pass_ * width_of(graph, effort, fault)
    return int(effort.sharpening * costs[fault] + UNIT * (noise - tilt))


@inlined
def _solve(
    graph: Graph, work: Workspace, effort: Effort, batch: Batch, lane: int, has_converged: bool
) -> tuple[int, int]:
    """Writes the lane's solution to the workspace, as `solve_in_order` does."""
    beliefs, costs = work.beliefs, batch.costs[work.shots[lane]] if len(batch.costs) else graph.costs
    fired = work.fired[: list_fired(beliefs, lane, work.fired)]
    ranking = beliefs.marginals[: len(costs)] if has_converged else beliefs.averages
    cycles = effort.converged_cycles if has_converged else effort.first_cycles
    size, gap = solve_in_order(graph, costs, work.tableau, ranking, lane, fired, cycles, work.solution, work.weights)
    if size == OUT_OF_ROOM and has_converged:
        size = list_guesses(beliefs, lane, work.solution)
        for at in range(size):
            work.weights[at] = costs[work.solution[at]]
    return size, gap


@inlined
def _keep(graph: Graph, work: Workspace, batch: Batch, lane: int, size: int) -> None:
    """The workspace's solution becomes the shot's first correction."""
    shot, beliefs, evidence = work.shots[lane], work.beliefs, batch.evidence
    evidence.size[shot], evidence.surprise[shot] = size, -(2**15)
    for at in range(size):
        chosen = work.solution[at]
        batch.weights[shot, chosen] = work.weights[at]
        if graph.matters[chosen]:
            evidence.surprise[shot] = max(evidence.surprise[shot], beliefs.averages[chosen, lane])
    for fault in range(_U(batch.marginals.shape[1])):
        batch.marginals[shot, fault] = beliefs.averages[fault, lane]


@lean_kernel
def first_stage(graph: Graph, work: Workspace, effort: Effort, batch: Batch, shots: np.ndarray, pass_: int) -> None:
    """A lane takes the next of the `shots` as soon as it is free. Lanes never mix, so the batch changes no answer."""
    beliefs, taken, busy = work.beliefs, 0, 0
    for variable in range(len(beliefs.priors)):
        prior = _prior(graph, effort, graph.costs, variable, pass_) if variable < len(graph.costs) else 0
        store(beliefs.priors, variable, in_every_short(prior))
    for lane in range(SHORT_LANES):
        work.shots[lane] = _IDLE
    while busy or taken < len(shots):
        for lane in range(SHORT_LANES):
            if work.shots[lane] == _IDLE and taken < len(shots):
                shot, taken, busy = shots[taken], taken + 1, busy + 1
                work.shots[lane], work.iterations[lane] = shot, 0
                start_shot(beliefs, lane, batch.events[shot])
                for fault in range(_U(batch.costs.shape[1])):
                    beliefs.priors[fault, lane] = _prior(graph, effort, batch.costs[shot], fault, pass_)
        unsolved = iterate(graph, beliefs)
        for lane in range(SHORT_LANES):
            work.iterations[lane] += 1
            shot, has_converged = work.shots[lane], not unsolved >> lane & 1
            if shot != _IDLE and (has_converged or work.iterations[lane] >= effort.first_iterations):
                size, gap = _solve(graph, work, effort, batch, lane, has_converged)
                if not pass_:
                    _keep(graph, work, batch, lane, size)
                    batch.evidence.iterations[shot], batch.evidence.gap[shot] = (
                        work.iterations[lane] + (not has_converged),
                        gap,
                    )
                elif size >= 0:
                    merge(graph, work.clusters, batch, shot, work.solution[:size], work.weights, gap, 1)
                work.shots[lane], busy = _IDLE, busy - 1
