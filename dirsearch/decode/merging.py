"""Takes the best of two corrections of one shot, place by place.

They differ by a set of faults that fires no detector. So does each of its clusters, which share no detector with each
other. Any cluster can therefore be taken alone, and one search need not be right everywhere at once.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel
from dirsearch.decode.batch import Batch
from dirsearch.decode.graph import Graph
from dirsearch.decode.ordered import NO_RIVAL
from dirsearch.parity.columns import entries

_U: Any = np.uint64


class Clusters(NamedTuple):
    """`faults` and `weights` list a set. The others have an entry for each detector, and a cluster's is at its root."""

    faults: np.ndarray
    weights: np.ndarray
    parents: np.ndarray
    totals: np.ndarray
    labels: np.ndarray
    matters: np.ndarray


def new_clusters(graph: Graph) -> Clusters:
    listed = np.zeros(graph.detectors.size, np.uint32), np.zeros(graph.detectors.size, np.int64)
    return Clusters(*listed, *(np.zeros(graph.detector_count, kind) for kind in (np.int64, np.int64, np.uint64, bool)))


@inlined
def _root(parents: np.ndarray, detector: int) -> int:
    root: Any = np.int64(detector)
    while parents[root] != root:
        parents[root] = parents[parents[root]]
        root = parents[root]
    return root


@inlined
def _cluster_of(graph: Graph, clusters: Clusters, fault: int) -> int:
    return _root(clusters.parents, entries(graph.detectors, fault)[0])


@inlined
def _sum_by_cluster(graph: Graph, clusters: Clusters, count: int) -> None:
    """Joins the first `count` listed faults by their detectors, and adds up their weights and labels."""
    for fault in clusters.faults[:count]:
        for detector in entries(graph.detectors, fault):
            clusters.parents[detector], clusters.matters[detector] = detector, False
            clusters.totals[detector] = clusters.labels[detector] = 0
    for fault in clusters.faults[:count]:
        for detector in entries(graph.detectors, fault):
            clusters.parents[_root(clusters.parents, detector)] = _cluster_of(graph, clusters, fault)
    for at in range(count):
        fault = clusters.faults[at]
        root = _cluster_of(graph, clusters, fault)
        clusters.totals[root] += clusters.weights[at]
        clusters.labels[root] ^= graph.labels[fault]
        clusters.matters[root] |= graph.matters[fault]


@inlined
def _list_difference(clusters: Clusters, best: np.ndarray, solution: np.ndarray, weights: np.ndarray) -> int:
    """Each fault with what it adds to the cost. A fault of both keeps the lower weight, with a minus meanwhile."""
    count = 0
    for at in range(len(solution)):
        fault = solution[at]
        if best[fault]:
            best[fault] = -min(best[fault], weights[at])
        else:
            clusters.faults[count], clusters.weights[count], count = fault, weights[at], count + 1
    for fault in range(_U(len(best))):
        if best[fault] > 0:
            clusters.faults[count], clusters.weights[count], count = fault, -best[fault], count + 1
    for fault in solution:
        best[fault] = abs(best[fault])
    return count


@lean_kernel
def merge(
    graph: Graph,
    clusters: Clusters,
    batch: Batch,
    shot: int,
    solution: np.ndarray,
    weights: np.ndarray,
    gap: int,
    tries: int,
) -> None:
    """Improves the shot's correction by the solution of so many `tries`. One of its own rivals costs `gap` more."""
    best, evidence = batch.weights[shot], batch.evidence
    count = _list_difference(clusters, best, solution, weights)
    _sum_by_cluster(graph, clusters, count)
    nearest, agrees, has_changed = NO_RIVAL, True, False
    for at in range(count):
        root = _cluster_of(graph, clusters, clusters.faults[at])
        is_taken = clusters.totals[root] < 0
        if is_taken:
            best[clusters.faults[at]] = max(clusters.weights[at], 0)
        if clusters.labels[root] and clusters.matters[root]:
            nearest, agrees, has_changed = (
                min(nearest, abs(clusters.totals[root])),
                agrees and is_taken,
                has_changed or is_taken,
            )
    if has_changed:
        evidence.changes[shot] += 1
        evidence.gap[shot], evidence.agreeing[shot], evidence.last_change[shot] = NO_RIVAL, 0, evidence.ensembles[shot]
    evidence.gap[shot] = min(evidence.gap[shot], nearest, gap if agrees else NO_RIVAL)
    evidence.agreeing[shot] += tries * agrees


@lean_kernel
def heaviest_cluster(graph: Graph, clusters: Clusters, correction: np.ndarray) -> int:
    """The most that one of the correction's own clusters costs."""
    count, most = 0, 0
    for index in range(_U(len(correction))):
        if correction[index]:
            clusters.faults[count], clusters.weights[count], count = index, correction[index], count + 1
    _sum_by_cluster(graph, clusters, count)
    for fault in clusters.faults[:count]:
        root = _cluster_of(graph, clusters, fault)
        most = max(most, clusters.totals[root] * clusters.matters[root])
    return most
