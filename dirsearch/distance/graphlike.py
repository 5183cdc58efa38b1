"""When no column has more than two checks, a lightest logical error is a shortest cycle that flips a logical."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import kernel
from dirsearch.parity.columns import Columns, Lists, entries

_EDGES_A_SLICE = 5_000_000


class _Graph(NamedTuple):
    """The checks are vertices, and so is the boundary, where the columns with one check end."""

    edges_at: Lists
    ends: np.ndarray  # The XOR of each edge's two vertices.
    logicals: np.ndarray
    depth: np.ndarray  # In the current search tree: -1 if not reached, -2 for a finished root.
    parent_edge: np.ndarray
    flips: np.ndarray  # The logicals that the tree path to each vertex flips.
    queue: np.ndarray


def is_graphlike(columns: Columns) -> bool:
    return bool(columns.checks.lengths().max() <= 2)


def ever_shorter_cycles(columns: Columns, poll: Callable[[], None]) -> Iterator[np.ndarray]:
    """Logical errors of falling weight. The last is a lightest; if there is none, no logical error exists."""
    checks, boundary = columns.checks, columns.check_count
    pairs = np.full((columns.size, 2), boundary)
    pairs[checks.owners(), np.arange(len(checks.items)) - checks.start[checks.owners()]] = checks.items
    logicals = columns.logical_words()
    graph = _Graph(
        edges_at=Lists.of(np.full(columns.size, 2), pairs.ravel()).transposed(boundary + 1),
        ends=pairs[:, 0] ^ pairs[:, 1],
        logicals=logicals,
        depth=np.full(boundary + 1, -1),
        parent_edge=np.zeros(boundary + 1, np.int64),
        flips=np.zeros((boundary + 1, logicals.shape[1]), np.uint64),
        queue=np.zeros(boundary + 1, np.int64),
    )
    # Every logical error has an edge that flips a logical, so one end of each such edge is enough.
    roots = np.unique(pairs[logicals.any(axis=1), 1])[::-1].copy()
    shortest, step = boundary + 2, max(1, _EDGES_A_SLICE // logicals.size)
    for first in range(0, len(roots), step):
        poll()
        if len(walk := _shortest_walk(graph, roots[first : first + step], shortest)):
            edges, visits = np.unique(walk, return_counts=True)
            cycle = edges[visits % 2 == 1]
            shortest = len(cycle)
            yield cycle


@kernel
def _shortest_walk(graph: _Graph, roots: np.ndarray, shorter_than: int) -> np.ndarray:
    """Breadth-first search from each root. An edge whose ends disagree on a logical closes a walk that flips it."""
    depth, flips, best = graph.depth, graph.flips, np.zeros(0, np.int64)
    for root in roots:
        graph.queue[0], depth[root], head, tail = root, 0, 0, 1
        for word in range(flips.shape[1]):
            flips[root, word] = 0
        while head < tail and 2 * depth[graph.queue[head]] + 1 < shorter_than:
            vertex = graph.queue[head]
            head += 1
            for edge in entries(graph.edges_at, vertex):
                other, disagree = graph.ends[edge] ^ vertex, False
                if depth[other] == -1:
                    depth[other], graph.parent_edge[other], graph.queue[tail] = depth[vertex] + 1, edge, other
                    tail += 1
                    for word in range(flips.shape[1]):
                        flips[other, word] = flips[vertex, word] ^ graph.logicals[edge, word]
                elif depth[other] >= 0 and depth[vertex] + depth[other] + 1 < shorter_than:
                    for word in range(flips.shape[1]):
                        disagree |= flips[other, word] != flips[vertex, word] ^ graph.logicals[edge, word]
                if disagree:
                    shorter_than = depth[vertex] + depth[other] + 1
                    best, filled = np.zeros(shorter_than, np.int64), 1
                    best[0] = edge
                    for at in (vertex, other):
                        while at != root:
                            best[filled] = graph.parent_edge[at]
                            at ^= graph.ends[best[filled]]
                            filled += 1
        for index in range(tail):
            depth[graph.queue[index]] = -1
        depth[root] = -2
    return best
