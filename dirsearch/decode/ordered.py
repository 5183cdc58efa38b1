"""Ordered statistics: solve for the syndrome on the likeliest faults, then descend by swaps to cheaper solutions."""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import ONE, inlined, lean_kernel, popcount, trailing_zeros
from dirsearch.base.vectors import in_every_word, load, new_vectors, store
from dirsearch.decode.graph import UNIT, Graph
from dirsearch.parity.columns import Lists, entries

_BUCKET_SHIFT, _BUCKETS = 3, 2_048
_MOST_CYCLES = 4_096
_STAGGER = 8  # Or a cycle's words would all fall in one set of the cache.
MOST_SLOTS = 1 << 15  # The tableau has two bits for each pair of them: 256 MiB.
_BLOCK = 512  # Slots in two vectors, which are handled together.
UNEXPLAINED, OUT_OF_ROOM = -1, -2
NO_RIVAL = _NO_BARGAIN = 1 << 40
_U: Any = np.uint64
_SIGNED: Any = np.int64


class Tableau(NamedTuple):
    """A vector has a bit for each slot. Detectors get slots as they are met, and basic faults take the slots over."""

    order: np.ndarray
    buckets: np.ndarray
    slot_of: np.ndarray  # Of each detector, or -1.
    images: np.ndarray  # images[s] is the unit vector of the detector that got slot s.
    holders: np.ndarray  # For a free slot, a bit for each image that holds it.
    free: np.ndarray  # The slots that have no basic fault yet.
    basic: np.ndarray  # Each slot's fault.
    prices: np.ndarray  # What flipping each slot's fault adds to the solution's cost.
    solution: np.ndarray
    vector: np.ndarray
    cycles: np.ndarray  # cycles[:, c] are the basic faults that add up to the fault spare[c].
    spare: np.ndarray
    gains: np.ndarray  # What swapping each cycle into the solution adds to its cost.
    odds: np.ndarray
    hits: np.ndarray


def new_tableau(graph: Graph) -> Tableau:
    return tableau_for(graph.detectors.size, graph.detector_count, MOST_SLOTS)


def tableau_for(faults: int, detectors: int, most_slots: int) -> Tableau:
    slots = min(detectors, most_slots)
    words = (slots // _BLOCK + 1) * _BLOCK // 64
    return Tableau(
        order=np.zeros(faults, np.uint32),
        buckets=np.zeros(_BUCKETS + 1, np.int64),
        slot_of=np.zeros(detectors, np.int64),
        images=new_vectors(slots * words // 4, np.uint64).reshape(slots, words),
        holders=new_vectors(slots * words // 4, np.uint64).reshape(slots, words),
        free=np.zeros(words, np.uint64),
        basic=np.zeros(64 * words, np.uint32),
        prices=np.zeros(64 * words, np.int64),
        solution=np.zeros(words, np.uint64),
        vector=np.zeros(words, np.uint64),
        cycles=np.zeros((words, _MOST_CYCLES + _STAGGER), np.uint64),
        spare=np.zeros(_MOST_CYCLES, np.uint32),
        gains=np.zeros(_MOST_CYCLES, np.int64),
        odds=np.zeros(slots),
        hits=np.zeros(_MOST_CYCLES, np.uint64),
    )


@inlined
def _bucket(average: int) -> Any:
    return _U(min(max((np.int64(average) >> _BUCKET_SHIFT) + _BUCKETS // 4, 0), _BUCKETS - 1))


@inlined
def rank_faults(tableau: Tableau, averages: np.ndarray, lane: int) -> None:
    """A counting sort, likeliest first."""
    buckets = tableau.buckets
    for bucket in range(len(buckets)):
        buckets[bucket] = 0
    for fault in range(len(averages)):
        buckets[_bucket(averages[fault, lane]) + _U(1)] += 1
    for bucket in range(_BUCKETS):
        buckets[bucket + 1] += buckets[bucket]
    for fault in range(len(averages)):
        bucket = _bucket(averages[fault, lane])
        tableau.order[_U(buckets[bucket])] = fault
        buckets[bucket] += 1


@inlined
def _block_at(matrix: np.ndarray, row: int, block: int) -> Any:
    """The index of its first vector."""
    return _U(row) * _U(matrix.shape[1] >> 2) + _U(2 * block)


@inlined
def _clear(tableau: Tableau, row: int, block: int) -> None:
    at, zero = _block_at(tableau.images, row, block), in_every_word(_U(0))
    for matrix in (tableau.images, tableau.holders):
        store(matrix, at, zero)
        store(matrix, at + ONE, zero)


@inlined
def _meet(tableau: Tableau, detector: int, slot: int) -> None:
    tableau.slot_of[detector] = slot
    for block in range(slot // _BLOCK + 1):
        _clear(tableau, slot, block)
    if not slot % _BLOCK:
        for earlier in range(slot):
            _clear(tableau, earlier, slot // _BLOCK)
    tableau.images[slot, slot >> 6] = tableau.holders[slot, slot >> 6] = ONE << _U(slot & 63)
    tableau.free[slot >> 6] |= ONE << _U(slot & 63)


@inlined
def _add_to_rows(matrix: np.ndarray, word: int, rows: Any, vector: np.ndarray, met: int) -> None:
    """`rows` are the bits of one word."""
    for block in range((met + _BLOCK - 1) // _BLOCK if rows else 0):
        low, high, bits = load(vector, _U(2 * block)), load(vector, _U(2 * block + 1)), rows
        while bits:
            at = _block_at(matrix, _U(64 * word) + trailing_zeros(bits), block)
            store(matrix, at, load(matrix, at) ^ low)
            store(matrix, at + ONE, load(matrix, at + ONE) ^ high)
            bits &= bits - ONE


@inlined
def _express(tableau: Tableau, detectors: np.ndarray, met: int) -> int:
    """Writes the sum of their images to the vector. Returns the slots now in use, or OUT_OF_ROOM."""
    block = 0
    while not block or block * _BLOCK < met:
        low = high = in_every_word(_U(0))
        for detector in detectors:
            if tableau.slot_of[detector] < 0:
                if met == len(tableau.odds):
                    return OUT_OF_ROOM
                _meet(tableau, detector, met)
                met += 1
            at = _block_at(tableau.images, tableau.slot_of[detector], block)
            low, high = low ^ load(tableau.images, at), high ^ load(tableau.images, at + ONE)
        store(tableau.vector, _U(2 * block), low)
        store(tableau.vector, _U(2 * block + 1), high)
        block += 1
    return met


@inlined
def _pivot(tableau: Tableau, slot: int, met: int) -> bool:
    """The vector's fault takes this free slot. Returns whether the basic faults now explain the events."""
    vector, solution, free, holders = tableau.vector, tableau.solution, tableau.free, tableau.holders[slot]
    word, shift = _U(slot >> 6), _U(slot & 63)
    free[word] ^= ONE << shift
    vector[word] ^= ONE << shift
    is_hit, left = solution[word] >> shift & ONE, _U(0)
    for at in range((met + 63) >> 6):
        _add_to_rows(tableau.images, at, holders[at], vector, met)
        _add_to_rows(tableau.holders, at, vector[at] & free[at], holders, met)
        solution[at] ^= vector[at] * is_hit
        left |= solution[at] & free[at]
    return not left


@inlined
def _add_where_set(vectors: np.ndarray, count: int, slot: int, vector: np.ndarray, hits: np.ndarray) -> None:
    """Add `vector` to each of the first `count` vectors that has the bit `slot`."""
    tested, shift = vectors[slot >> 6], _U(slot & 63)
    for index in range(_U(count)):
        hits[index] = _U(0) - (tested[index] >> shift & ONE)
    for word in range(len(vector)):
        if vector[word]:
            row, bits = vectors[word], vector[word]
            for index in range(_U(count)):
                row[index] ^= bits & hits[index]


@inlined
def eliminate(detectors: Lists, tableau: Tableau, fired: np.ndarray, wanted_cycles: int) -> tuple[int, int]:
    """Take faults in order until they explain the events, and enough have closed cycles.

    Returns how many, and the slots in use.
    """
    vector, solution, free, room = tableau.vector, tableau.solution, tableau.free, len(tableau.odds)
    if len(fired) > room:
        return OUT_OF_ROOM, 0
    for word in range(len(free)):
        free[word] = solution[word] = vector[word] = 0
    for detector in range(len(tableau.slot_of)):
        tableau.slot_of[detector] = -1
    for slot in range(len(fired)):
        _meet(tableau, fired[slot], slot)
        solution[slot >> 6] |= ONE << _U(slot & 63)
    met, cycles, is_solved = len(fired), 0, len(fired) == 0
    for fault in tableau.order:
        met = _express(tableau, entries(detectors, fault), met)
        if met == OUT_OF_ROOM:
            return cycles if is_solved else OUT_OF_ROOM, room
        word, words = 0, (met + 63) >> 6
        while word < words and not vector[word] & free[word]:
            word += 1
        if word < words:
            slot = 64 * word + _SIGNED(trailing_zeros(vector[word] & free[word]))
            tableau.basic[slot] = fault
            is_solved = _pivot(tableau, slot, met)
        elif cycles < wanted_cycles:
            tableau.spare[cycles] = fault
            for at in range(len(vector)):
                tableau.cycles[at, cycles] = vector[at]
            cycles += 1
        if is_solved and cycles == wanted_cycles:
            break
    return cycles if is_solved else UNEXPLAINED, met


@inlined
def _gain(costs: np.ndarray, tableau: Tableau, cycle: int) -> int:
    gain = np.int64(costs[tableau.spare[cycle]])
    for word in range(len(tableau.vector)):
        bits = tableau.cycles[word, cycle]
        while bits:
            gain += tableau.prices[_U(64 * word) + trailing_zeros(bits)]
            bits &= bits - ONE
    return gain  # type: ignore[return-value]


@inlined
def _write_solution(costs: np.ndarray, tableau: Tableau, out: np.ndarray, weights: np.ndarray) -> int:
    """Swaps that remove one fault exclude each other, so their odds add, and make that fault the likelier."""
    count = 0
    for word in range(len(tableau.solution)):
        bits = tableau.solution[word]
        while bits:
            slot = _U(64 * word) + trailing_zeros(bits)
            out[count] = tableau.basic[slot]
            weights[count] = max(costs[out[count]] - int(UNIT * np.log1p(tableau.odds[slot])), 1)
            count += 1
            bits &= bits - ONE
    return count


@inlined
def _price_cycles(costs: np.ndarray, tableau: Tableau, cycles: int) -> int:
    """Fill in the gains, and return the cycle with the lowest."""
    inside, gains = tableau.hits, tableau.gains
    for cycle in range(_U(cycles)):
        inside[cycle] = gains[cycle] = 0
    for word in range(len(tableau.solution)):
        row, chosen = tableau.cycles[word], tableau.solution[word]
        for cycle in range(_U(cycles)):
            inside[cycle] += _U(popcount(row[cycle] & chosen))
            gains[cycle] += popcount(row[cycle])
    best = 0
    for cycle in range(cycles):
        # Counting faults is quick, and a cycle that adds several is no bargain.
        added = gains[cycle] + 1 - 2 * np.int64(inside[cycle])
        gains[cycle] = _gain(costs, tableau, cycle) if inside[cycle] and added <= 2 else _NO_BARGAIN
        if gains[cycle] < gains[best]:
            best = cycle
    return best


@inlined
def _weigh_neighbours(graph: Graph, tableau: Tableau, cycles: int) -> int:
    """Of the solutions one swap away: sums the odds of those with the same observables, by the slot that they empty.

    Returns how much more the cheapest of the others costs.
    """
    odds, gap = tableau.odds, NO_RIVAL
    for slot in range(len(odds)):
        odds[slot] = 0
    for cycle in range(cycles):
        if tableau.gains[cycle] < _NO_BARGAIN:
            label, matters, leaving = graph.labels[tableau.spare[cycle]], graph.matters[tableau.spare[cycle]], 0
            for word in range(len(tableau.vector)):
                bits = tableau.cycles[word, cycle]
                while bits:
                    slot = 64 * word + _SIGNED(trailing_zeros(bits))
                    label ^= graph.labels[tableau.basic[slot]]
                    matters |= graph.matters[tableau.basic[slot]]
                    leaving = slot if tableau.prices[slot] < 0 else leaving
                    bits &= bits - ONE
            if not label:
                odds[leaving] += np.exp(-tableau.gains[cycle] / UNIT)
            elif matters:
                gap = min(gap, tableau.gains[cycle])
    return gap


@inlined
def _swap(costs: np.ndarray, tableau: Tableau, cycles: int, cycle: int) -> None:
    """The cycle's spare fault joins the solution, and takes the slot of the dearest fault that leaves it."""
    vector, slot = tableau.vector, -1
    for word in range(len(vector)):
        bits = vector[word] = tableau.cycles[word, cycle]
        tableau.solution[word] ^= bits
        while bits:
            at = 64 * word + _SIGNED(trailing_zeros(bits))
            tableau.prices[at] = -tableau.prices[at]
            if slot < 0 or tableau.prices[at] > tableau.prices[slot]:
                slot = at
            bits &= bits - ONE
    bit = ONE << _U(slot & 63)
    tableau.basic[slot], tableau.spare[cycle] = tableau.spare[cycle], tableau.basic[slot]
    tableau.prices[slot] = -np.int64(costs[tableau.basic[slot]])
    tableau.solution[slot >> 6] |= bit
    vector[slot >> 6] ^= bit
    _add_where_set(tableau.cycles, cycles, slot, vector, tableau.hits)
    for word in range(len(vector)):
        tableau.cycles[word, cycle] ^= vector[word]


@lean_kernel
def solve_in_order(
    graph: Graph,
    costs: np.ndarray,
    tableau: Tableau,
    averages: np.ndarray,
    lane: int,
    fired: np.ndarray,
    wanted_cycles: int,
    out: np.ndarray,
    weights: np.ndarray,
) -> tuple[int, int]:
    """Writes faults that explain the `fired` detectors, and their costs less what their near equivalents are worth.

    Returns how many, or why there are none, and how much more a solution with other observables was seen to cost.
    """
    rank_faults(tableau, averages, lane)
    cycles, _ = eliminate(graph.detectors, tableau, fired, min(wanted_cycles, _MOST_CYCLES))
    if cycles < 0:
        return cycles, NO_RIVAL
    for slot in range(len(tableau.odds)):
        cost = np.int64(costs[tableau.basic[slot]])
        tableau.prices[slot] = -cost if tableau.solution[slot >> 6] >> _U(slot & 63) & ONE else cost
    best = _price_cycles(costs, tableau, cycles)
    while cycles and tableau.gains[best] < 0:
        _swap(costs, tableau, cycles, best)
        best = _price_cycles(costs, tableau, cycles)
    gap = _weigh_neighbours(graph, tableau, cycles)
    return _write_solution(costs, tableau, out, weights), gap
