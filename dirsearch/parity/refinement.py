"""Proposes automorphisms and isomorphisms of Tanner graphs, by colour refinement with hashed colours.

The search finds them all unless it runs out of patience. Each proposal is verified before it is used.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, kernel, random_words, table_size
from dirsearch.parity.columns import Lists, connected_labels, entries

_MOST_GENERATORS = 64
_EDGE_VISITS_FOR_FAILURES = 1_000_000_000
_GOLDEN = 40_503  # Out of 65536.
_MOST_LEVELS = 200


class _Colouring(NamedTuple):
    """Colours of the columns and then the rows. Isomorphic colourings have one `signature`."""

    colours: np.ndarray
    signature: int
    cell: np.ndarray  # The vertices of the colour to split next; none once every column has its own.


class TannerGraph:
    """`rows` has each column's rows. Rows from `plain_rows` on have a colour of their own.

    The search gives up after `patience` refinements that lead nowhere.
    """

    def __init__(
        self, rows: Lists, height: int, plain_rows: int, poll: Callable[[], None], patience: int = 10_000
    ) -> None:
        self.size, self.poll = rows.size, poll
        self.neighbours = Lists.joined([Lists(rows.start, rows.items + np.uint32(rows.size)), rows.transposed(height)])
        kinds = np.repeat(random_words(3), [rows.size, plain_rows, height - plain_rows])
        self.path = [self._refined(kinds)]
        while len(self.path[-1].cell) and len(self.path) <= _MOST_LEVELS:
            self.path.append(self._child(self.path[-1], self.path[-1].cell[0], len(self.path)))
        self.failures_left = min(patience, _EDGE_VISITS_FOR_FAILURES // (len(rows.items) + 1) + 8)

    @property
    def gave_up(self) -> bool:
        return self.failures_left <= 0 or len(self.path[-1].cell) > 0

    def automorphisms(self) -> list[np.ndarray]:
        """Permutations of the columns. Those that fix more of the first path are looked for first."""
        found: list[np.ndarray] = []
        vertices = np.arange(self.neighbours.size)
        orbit = vertices
        for level in range(len(self.path) - 2, -1, -1):
            node = self.path[level]
            settled = [node.cell[0]]
            while len(found) < _MOST_GENERATORS and self.failures_left > 0:
                is_settled = np.zeros(len(orbit), bool)
                is_settled[orbit[settled]] = True
                others = node.cell[~is_settled[orbit[node.cell]]]
                if not len(others):
                    break
                # A vertex from far down the list tends to generate more of the group at once. Neighbours fail alike.
                settled.append(others[len(others) * (len(settled) * _GOLDEN % 65_536) // 65_536])
                child = self._child(node, settled[-1], level + 1)
                if (images := next(self._maps_onto(self, child, level + 1), None)) is not None:
                    found.append(images[: self.size])
                    orbit = connected_labels(len(orbit), np.tile(vertices, 2), np.concatenate([orbit, images]))
        return found

    def map_onto(self, other: "TannerGraph") -> np.ndarray | None:
        """For each column, its image in the other graph."""
        images = next(self._maps_onto(other, other.path[0], 0), None)
        return None if images is None else images[: self.size]

    def _maps_onto(self, other: "TannerGraph", node: _Colouring, level: int) -> Iterator[np.ndarray]:
        if node.signature != self.path[level].signature:
            self.failures_left -= 1
        elif level == len(self.path) - 1:
            yield _matching(self.path[level].colours, node.colours, table_size(len(node.colours)))
        else:
            for vertex in node.cell:
                if self.failures_left > 0:
                    yield from self._maps_onto(other, other._child(node, vertex, level + 1), level + 1)

    def _child(self, node: _Colouring, vertex: int, level: int) -> _Colouring:
        colours = node.colours.copy()
        colours[vertex] ^= np.uint64(level)
        return self._refined(colours)

    def _refined(self, colours: np.ndarray) -> _Colouring:
        self.poll()
        return _Colouring(colours, *_refine(self.neighbours, self.size, colours, table_size(len(colours))))


@inlined
def _mixed(word: np.uint64) -> np.uint64:
    word = (word ^ word >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return (word ^ word >> np.uint64(29)) * np.uint64(0x94D049BB133111EB) | np.uint64(1 << 63)


@inlined
def _slot_of(table: np.ndarray, colour: np.uint64) -> np.uint64:
    mask = np.uint64(len(table) - 1)
    slot = colour >> np.uint64(32) & mask
    while table[slot] and table[slot] != colour:
        slot = (slot + np.uint64(1)) & mask
    return slot


@kernel
def _refine(neighbours: Lists, size: int, colours: np.ndarray, slots: int) -> tuple[int, np.ndarray]:
    """Mix each vertex's colour with its neighbours' until the rows split no further."""
    table, counts = np.zeros(slots, np.uint64), np.zeros(slots, np.int32)
    row_slots = 2
    while row_slots < 2 * (len(colours) - size):
        row_slots *= 2
    before, cells = -1, 0
    while before < cells:
        for vertex in range(len(colours)):
            total = colours[vertex] * np.uint64(3)
            for other in entries(neighbours, vertex):
                total += colours[other]
            colours[vertex] = _mixed(total)
        before, cells = cells, 0
        seen = table[: min(row_slots, slots)]
        for vertex in range(size, len(colours)):
            slot = _slot_of(seen, colours[vertex])
            cells += seen[slot] == 0
            seen[slot] = colours[vertex]
        seen[:] = 0
    signature = np.uint64(0)
    for colour in colours[:size]:
        slot = _slot_of(table, colour)
        table[slot] = colour
        counts[slot] += 1
        signature += colour
    # A large cell is the likeliest to be one whole orbit, whose first vertex then pins down all the rest.
    best, most = np.uint64(0), 1
    for slot in range(slots):
        if counts[slot] > most or (counts[slot] == most > 1 and table[slot] < best):
            best, most = table[slot], counts[slot]
    cell, filled = np.zeros(most if most > 1 else 0, np.int64), 0
    for vertex in range(size if most > 1 else 0):
        if colours[vertex] == best:
            cell[filled] = vertex
            filled += 1
    return np.int64(signature), cell  # type: ignore[return-value]


@kernel
def _matching(ours: np.ndarray, theirs: np.ndarray, slots: int) -> np.ndarray:
    """Pairs the vertices of each colour, in order."""
    table, first = np.zeros(slots, np.uint64), np.zeros(slots, np.int64)
    following, images = np.zeros(len(theirs), np.int64), np.zeros(len(ours), np.int64)
    for vertex in range(len(theirs) - 1, -1, -1):
        slot = _slot_of(table, theirs[vertex])
        table[slot], following[vertex], first[slot] = theirs[vertex], first[slot], vertex
    for vertex in range(len(ours)):
        slot = _slot_of(table, ours[vertex])
        images[vertex] = first[slot]
        first[slot] = following[first[slot]]
    return images
