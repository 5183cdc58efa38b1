"""Compiled shortcuts from a word and a torus to k and to parity problems, without building a circuit.

They serve only to rule candidates out. Tests compare them with DirectionalCode and with stim's error model.
"""

import numpy as np

from dirsearch.base.jit import ONE, inlined, kernel, trailing_zeros


@kernel
def schedules(offsets: np.ndarray, layout: int, a: int, b: int, c: int) -> np.ndarray:
    """`DirectionalCode.schedule` for X and for Z."""
    result, counts = np.zeros((2, a * c // 4, len(offsets)), np.int64), np.zeros(2, np.int64)
    row_start, shift = np.zeros(len(offsets), np.int64), np.zeros(len(offsets), np.int64)
    for y in range(c):
        for layer in range(len(offsets)):  # Torus.site, with its divisions taken out of the inner loop.
            row_start[layer] = (y + offsets[layer, 1]) % c * a
            shift[layer] = (offsets[layer, 0] - (y + offsets[layer, 1]) // c * b) % a
        for x in range(1 - y % 2, a, 2):
            kind = 0 if (y % 2 if layout == 1 else (y - x if layout == 2 else y + x) % 4) == 1 else 1
            for layer in range(len(offsets)):
                along = x + shift[layer]
                result[kind, counts[kind], layer] = (row_start[layer] + along - a * (along >= a)) >> 1
            counts[kind] += 1
    return result


@kernel
def _echelon(schedule: np.ndarray, skipped: np.ndarray, reduced: bool) -> tuple[np.ndarray, np.ndarray]:
    """The checks without the `skipped` qubits, bit-packed in echelon form, and for each qubit its pivot row or -1."""
    rows, pivot_row = np.zeros((len(schedule), len(skipped) // 64 + 1), np.uint64), np.full(len(skipped), -1)
    for row in range(len(rows)):
        for qubit in schedule[row]:
            if qubit >= 0 and skipped[qubit] < 0:
                rows[row, qubit >> 6] |= ONE << np.uint64(qubit & 63)
    for row in range(len(rows)):
        for word in range(rows.shape[1]):
            if rows[row, word]:
                position = trailing_zeros(rows[row, word])
                pivot_row[64 * word + np.int64(position)] = row
                for other in range(0 if reduced else row + 1, len(rows)):
                    if rows[other, word] >> position & ONE and other != row:
                        for at in range(word, rows.shape[1]):
                            rows[other, at] ^= rows[row, at]
                break
    return rows, pivot_row


@kernel
def logical_counts(offsets: np.ndarray, layout: int, sides: np.ndarray) -> np.ndarray:
    """k on each torus (a, b, c). Hx and Hz are translates, so they have one rank."""
    counts = np.zeros(len(sides), np.int64)
    for index in range(len(sides)):
        checks = schedules(offsets, layout, sides[index, 0], sides[index, 1], sides[index, 2])[0]
        for row in _echelon(checks, np.full(2 * len(checks), -1), np.bool_(False))[1]:
            counts[index] += 1 if row < 0 else -1
    return counts


@kernel
def x_logicals(own: np.ndarray, other: np.ndarray, n: int) -> np.ndarray:
    """Entry (q, i) says whether X logical operator i acts on qubit q. The schedules are as for `faults`."""
    x_pivots = _echelon(own, np.full(n, -1), np.bool_(False))[1]
    rows, z_pivots = _echelon(other, x_pivots, np.bool_(True))
    free = np.flatnonzero((x_pivots < 0) & (z_pivots < 0))
    logicals = np.zeros((n, len(free)), np.uint8)
    for index, qubit in enumerate(free):
        logicals[qubit, index] = 1
        for pivot in range(n):
            if z_pivots[pivot] >= 0:
                logicals[pivot, index] = rows[z_pivots[pivot], qubit >> 6] >> np.uint64(qubit & 63) & ONE
    return logicals


@kernel
def faults(own: np.ndarray, other: np.ndarray, logicals: np.ndarray, circuit: bool) -> tuple[np.ndarray, ...]:
    """The starts and items of H's and L's columns: of Z errors on the code, or of one round of X memory.

    `own` and `other` are the schedules of the X and the Z checks; swap them for the other memory.
    Detector i is the outcome of check i of m, and detector m + i compares it with the readout. A Z error on a data
    qubit flips the first if the check meets the qubit later, and the second otherwise.
    """
    (checks, weight), others = own.shape, len(other)
    n, k = logicals.shape
    x_check = np.full((n + 1, weight), -1)  # The last row takes the gaps of a schedule.
    for check in range(checks):
        for layer in range(weight):
            x_check[own[check, layer], layer] = check
    most = (weight + 1) * n + weight * others + checks
    start, rows = np.zeros(most + 1, np.uint32), np.zeros(weight**2 * most + 2 * checks, np.uint32)
    flip_start, flips = np.zeros(len(start), np.uint32), np.zeros(len(start) * k, np.uint32)
    members, scratch, count = np.zeros((weight, 2), np.int64), np.zeros(weight * weight + 2, np.int64), 0
    data_faults, hooks = n * (weight + 1 if circuit else 1), others * max(weight - 3, 0) if circuit else 0
    for fault in range(data_faults + hooks + checks * circuit):
        size = length = 0
        if fault < data_faults:  # Z on one data qubit, before the round or just after an X check.
            if fault < n or x_check[fault % n, fault // n - 1] >= 0:
                members[0, 0], members[0, 1], size = fault % n, fault // n, 1
        elif fault < data_faults + hooks:  # X on a Z-ancilla, which spreads to its later data qubits.
            for layer in range(2 + (fault - data_faults) // others, weight):
                members[size, 0], members[size, 1] = other[(fault - data_faults) % others, layer], layer
                size += members[size, 0] >= 0
        else:  # A wrong outcome.
            scratch[0], scratch[1], length = fault - data_faults - hooks, checks + fault - data_faults - hooks, 2
        if not size and not length:
            continue
        for member in range(size):
            for layer in range(weight):
                check = x_check[members[member, 0], layer]
                if check >= 0:
                    scratch[length] = check if layer >= members[member, 1] else checks + check
                    length += 1
        start[count + 1] = _append_odd_ones(scratch, length, rows, start[count])
        flip_start[count + 1] = flip_start[count]
        for logical in range(k):
            parity = np.uint32(0)
            for member in range(size):
                parity = np.uint32(parity ^ logicals[members[member, 0], logical])
            flips[flip_start[count + 1]] = logical
            flip_start[count + 1] += parity
        count += 1
    return start[: count + 1], rows[: start[count]], flip_start[: count + 1], flips[: flip_start[count]]


@inlined
def _append_odd_ones(values: np.ndarray, length: int, out: np.ndarray, begin: int) -> int:
    """Write, sorted, the values that occur an odd number of times. Returns where they end."""
    for index in range(1, length):
        while index and values[index - 1] > values[index]:
            values[index - 1], values[index] = values[index], values[index - 1]
            index -= 1
    end = np.int64(begin)
    for index in range(length):
        if end > begin and out[end - 1] == values[index]:
            end -= 1
        else:
            out[end] = values[index]
            end += 1
    return end  # type: ignore[return-value]
