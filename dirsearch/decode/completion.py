"""An exact search for the cheapest change of up to three faults that makes a guess explain the events.

Wide faults that nearly cancel fire few detectors, and belief propagation is surest of all that they did not happen.
Some fault of the change touches each unexplained detector, so it is enough to branch on one. The last is looked up.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel, random_words, table_size
from dirsearch.decode.graph import Graph
from dirsearch.parity.columns import Lists, entries

_NONE, _NO_COST = -1, 1 << 40
_FILTER_BITS_A_FAULT = 64  # So few look-ups get past the filter that the binary search costs nothing.
_U: Any = np.uint64


class Completions(NamedTuple):
    """A set of detectors is hashed as the XOR of its `words`. The last four arrays hold the search in hand."""

    words: np.ndarray
    faults: Lists  # Of each detector,
    hashes: np.ndarray  # and the hash of each entry's fault.
    filter: np.ndarray  # A bit for each fault's hash.
    known: np.ndarray  # The faults' hashes, sorted,
    owners: np.ndarray  # and their faults.
    is_guessed: np.ndarray
    is_unexplained: np.ndarray
    unexplained: np.ndarray
    change: np.ndarray


def new_completions(graph: Graph) -> Completions:
    count, size = graph.detector_count, graph.detectors.size
    words, faults = random_words(count), graph.detectors.transposed(count)
    hashes, bits = graph.detectors.hashes(words), np.zeros(table_size(size) * _FILTER_BITS_A_FAULT // 128, np.uint64)
    np.bitwise_or.at(bits, hashes >> _U(6) & _U(len(bits) - 1), ONE << (hashes & _U(63)))
    owners = np.argsort(hashes)
    in_hand = np.zeros(size, bool), np.zeros(count, bool), np.zeros(count + 1, np.int64), np.zeros(3, np.int64)
    return Completions(words, faults, hashes[faults.items], bits, hashes[owners], owners, *in_hand)


@inlined
def _fault_with(tables: Completions, wanted: Any) -> int:
    if not tables.filter[wanted >> _U(6) & _U(len(tables.filter) - 1)] >> (wanted & _U(63)) & ONE:
        return _NONE
    low, high = 0, len(tables.known) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if tables.known[middle] < wanted else (low, middle)
    return tables.owners[low] if tables.known[low] == wanted else _NONE


@inlined
def _flip(graph: Graph, tables: Completions, fault: int) -> None:
    for detector in entries(graph.detectors, fault):
        tables.is_unexplained[detector] ^= True


@inlined
def _degree(tables: Completions, detector: int) -> int:
    return len(entries(tables.faults, detector))


@inlined
def _narrowest(tables: Completions, detectors: np.ndarray, best: int) -> int:
    """The unexplained one with the fewest faults, unless `best` has no more."""
    for detector in detectors:
        if tables.is_unexplained[detector] and (best == _NONE or _degree(tables, detector) < _degree(tables, best)):
            best = np.int64(detector)  # type: ignore[assignment]
    return best


@inlined
def _offer(tables: Completions, costs: np.ndarray, least: int, first: int, second: int, third: int) -> int:
    """Keeps the change if it is the cheapest so far, and returns the least cost."""
    cost = 0
    for fault in (first, second, third):
        if fault != _NONE:
            cost += -costs[fault] if tables.is_guessed[fault] else costs[fault]
    if cost < least and (third == _NONE or (first != second and first != third and second != third)):
        tables.change[0], tables.change[1], tables.change[2] = first, second, third
        return cost
    return least


@inlined
def _search(graph: Graph, tables: Completions, costs: np.ndarray, count: int, most_lookups: int) -> bool:
    unexplained, whole, least, faults = tables.unexplained[:count], _U(0), _NO_COST, tables.faults
    for detector in unexplained:
        whole ^= tables.words[detector]
    pivot = _narrowest(tables, unexplained, _NONE)
    for at in range(np.int64(faults.start[pivot]), np.int64(faults.start[pivot + 1])):
        first, rest = np.int64(faults.items[at]), whole ^ tables.hashes[at]
        last = _fault_with(tables, rest)
        if last != _NONE or not rest:
            least = _offer(tables, costs, least, first, last, _NONE)
        _flip(graph, tables, first)
        touched = entries(graph.detectors, first)  # type: ignore[arg-type]
        branch = _narrowest(tables, touched, _narrowest(tables, unexplained, _NONE))
        _flip(graph, tables, first)
        if rest and _degree(tables, pivot) * _degree(tables, branch) <= most_lookups:
            for then in range(_U(faults.start[branch]), _U(faults.start[branch + 1])):
                last = _fault_with(tables, rest ^ tables.hashes[then])
                if last != _NONE:
                    least = _offer(tables, costs, least, first, np.int64(faults.items[then]), last)
    return least < _NO_COST


@lean_kernel
def complete(
    graph: Graph,
    costs: np.ndarray,
    tables: Completions,
    fired: np.ndarray,
    most_unexplained: int,
    most_lookups: int,
    out: np.ndarray,
    weights: np.ndarray,
) -> int:
    """Completes the guess in `tables.is_guessed`, and writes the solution and its costs. Returns its size, or -1."""
    count, size = 0, 0
    for detector in range(len(tables.is_unexplained)):
        tables.is_unexplained[detector] = False
    for detector in fired:
        tables.is_unexplained[detector] = True
    for fault in range(len(costs)):
        if tables.is_guessed[fault]:
            _flip(graph, tables, fault)
    for detector in range(len(tables.is_unexplained)):
        tables.unexplained[count] = detector
        count += tables.is_unexplained[detector]
    if not (0 < count <= most_unexplained and _search(graph, tables, costs, count, most_lookups)):
        return _NONE
    for fault in tables.change:
        if fault != _NONE:
            tables.is_guessed[fault] ^= True
    for fault in range(len(costs)):
        if tables.is_guessed[fault]:
            out[size], weights[size], size = fault, costs[fault], size + 1
    return size
