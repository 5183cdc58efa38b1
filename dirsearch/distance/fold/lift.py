"""Looks for a real logical error with a given fold.

It is a cluster search in which the classes still missing from the fold each need a column. That leaves few choices.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel
from dirsearch.parity.columns import Columns, Lists, entries

ERROR, DEPTH, MISSING, NODES = range(4)
_U: Any = np.uint64


class Lifter(NamedTuple):
    """Entry t of a per-depth array describes the node with t columns. The last class folds to zero."""

    rows: Lists
    on_row: Lists
    members: Lists
    class_of: np.ndarray
    registers: np.ndarray
    prices: np.ndarray  # What a column of each class adds to the missing classes: -1 if it is one, 0 if it is zero.
    is_violated: np.ndarray
    violated: np.ndarray
    violated_count: np.ndarray
    chosen: np.ndarray
    options: np.ndarray
    options_left: np.ndarray


def new_lifter(columns: Columns, class_of: np.ndarray, classes: int, weight: int) -> Lifter:
    on_row = columns.checks.transposed(columns.check_count)
    members = Lists.of(np.ones(columns.size, np.int64), class_of).transposed(classes + 1)
    prices = np.append(np.ones(classes, np.int64), 0)
    depths, widest = weight + 2, max(on_row.lengths().max(), members.lengths().max()) + 1
    return Lifter(
        *(columns.checks, on_row, members, class_of.astype(np.uint32), np.zeros(NODES + 1, np.int64), prices),
        is_violated=np.zeros(columns.check_count, np.uint8),
        violated=np.zeros((depths, depths * columns.checks.lengths().max() + 1), np.uint32),
        violated_count=np.zeros(depths, np.int64),
        chosen=np.zeros(depths, np.uint32),
        options=np.zeros((depths, widest), np.uint32),
        options_left=np.zeros(depths, np.int64),
    )


@inlined
def _toggle_class(lifter: Lifter, folded: int) -> None:
    lifter.registers[MISSING] += lifter.prices[folded]
    lifter.prices[folded] = -lifter.prices[folded]


@inlined
def _toggle(lifter: Lifter, column: int) -> None:
    _toggle_class(lifter, lifter.class_of[column])
    for row in entries(lifter.rows, column):
        lifter.is_violated[row] ^= 1


@inlined
def _list_options(lifter: Lifter, columns: np.ndarray, spare: int, out: np.ndarray) -> int:
    count = 0
    for column in columns:
        out[_U(count)] = column
        count += lifter.prices[lifter.class_of[column]] <= spare
    return count


@inlined
def _push(lifter: Lifter, depth: int, column: int, weight: int) -> None:
    """Make the child, and list the options on its violated row with the fewest."""
    lifter.chosen[depth] = column
    _toggle(lifter, column)
    after, count = lifter.violated[depth + 1], 0
    for row in entries(lifter.rows, column):
        after[_U(count)] = row
        count += lifter.is_violated[row]
    for row in lifter.violated[depth, : lifter.violated_count[depth]]:
        after[_U(count)] = row
        count += lifter.is_violated[row]
    spare, out, best, fewest = weight - depth - 2 - lifter.registers[MISSING], lifter.options[depth + 1], 0, 0
    for index in range(count):
        options = _list_options(lifter, entries(lifter.on_row, after[index]), spare, out)
        if index == 0 or options < fewest:
            best, fewest = index, options
        if not fewest:
            break
    if fewest:
        _list_options(lifter, entries(lifter.on_row, after[best]), spare, out)
    lifter.violated_count[depth + 1], lifter.options_left[depth + 1] = count, fewest


@lean_kernel
def lift(lifter: Lifter, errors: np.ndarray, budget: int) -> bool:
    """Work through the folded errors, from the register ERROR on, until the register NODES reaches `budget`.

    True if the first DEPTH chosen columns are a real error with one of these folds. Their width limits its weight.
    """
    registers, weight = lifter.registers, errors.shape[1]
    while registers[ERROR] < len(errors) and registers[NODES] < budget:
        depth, error = registers[DEPTH], errors[registers[ERROR]]
        if depth == 0 and registers[MISSING] == 0:  # A lift has a column in each class of the fold, so in the first.
            for folded in error:
                _toggle_class(lifter, folded)
            lifter.options_left[0] = _list_options(lifter, entries(lifter.members, error[0]), 1, lifter.options[0])
        if lifter.options_left[depth]:
            lifter.options_left[depth] -= 1
            _push(lifter, depth, lifter.options[depth, lifter.options_left[depth]], weight)
            registers[DEPTH], registers[NODES] = depth + 1, registers[NODES] + 1
            if not lifter.violated_count[depth + 1] and not registers[MISSING]:
                return True
        elif depth:
            _toggle(lifter, lifter.chosen[depth - 1])
            registers[DEPTH] = depth - 1
        else:
            for folded in error:
                _toggle_class(lifter, folded)
            registers[ERROR] += 1
    return False
