"""The arrays that both stages work in. They are made once, so that kernels allocate nothing."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.vectors import SHORT_LANES, new_vectors
from dirsearch.decode.beliefs import Beliefs, new_beliefs
from dirsearch.decode.graph import Graph
from dirsearch.decode.merging import Clusters, new_clusters
from dirsearch.decode.ordered import Tableau, new_tableau


class Workspace(NamedTuple):
    beliefs: Beliefs
    tableau: Tableau
    clusters: Clusters
    fired: np.ndarray
    solution: np.ndarray
    weights: np.ndarray  # Of the solution's faults.
    shots: np.ndarray  # In the first stage: each lane's shot, or -1, and its iterations so far.
    iterations: np.ndarray
    draws: np.ndarray  # In the second stage: vectors of each lane's key, tilt and blur.


def new_workspace(graph: Graph) -> Workspace:
    faults = graph.detectors.size
    lists = np.zeros(graph.detector_count + 1, np.uint32), np.zeros(faults, np.uint32), np.zeros(faults, np.int16)
    lanes = np.zeros(SHORT_LANES, np.int64), np.zeros(SHORT_LANES, np.int64)
    return Workspace(new_beliefs(graph), new_tableau(graph), new_clusters(graph), *lists, *lanes, new_vectors(3))
