"""The weighted bound, for sparse codes. It sees which columns are still allowed, which the packing bound does not.

Each violated row gets a weight, and each allowed column's load is the sum over its rows. Every violated row needs a
column, so if no load is over FULL, a completion has at least (the sum of the weights) / FULL columns. A column on a
satisfied row needs a second one there, so it may pass some of its load to all the others on that row.
"""

from typing import Any

import numpy as np

from dirsearch.base.jit import inlined
from dirsearch.distance.cluster.stack import CLOSED, STEPS, Stack, ban
from dirsearch.distance.cluster.tables import BRANCH_WIDTH, Tables

FULL = 12
_SHARES = np.array([FULL // max(meets, 1) for meets in range(BRANCH_WIDTH + 1)])
# Guessed subtree sizes, by a child's slack. They double with each column.
WORK_BY_SLACK = np.array([(FULL + slack % FULL) << slack // FULL for slack in range(24 * FULL)])

_VISITS_A_STEP = 36
_ROWS_CLEARED_AT_ONCE = 2_000
_U: Any = np.uint64
_SIGNED: Any = np.int64


@inlined
def _column(tables: Tables, branch: Any) -> Any:
    return tables.branches[_U(branch) * _U(BRANCH_WIDTH)]


@inlined
def _other_row(tables: Tables, branch: Any, slot: int) -> Any:
    return tables.branches[_U(branch) * _U(BRANCH_WIDTH) + _U(slot)]


@inlined
def _load(tables: Tables, stack: Stack, branch: Any, amount: int) -> None:
    """A row's load is the sum of its columns'. That of the branch's own row is left to the caller."""
    stack.loads[_column(tables, branch)] += amount
    for slot in range(1, 3):
        stack.row_loads[_other_row(tables, branch, slot)] += amount
    if tables.max_degree > 3:
        for slot in range(3, 5):
            stack.row_loads[_other_row(tables, branch, slot)] += amount
    if tables.max_degree > 5:
        for slot in range(5, BRANCH_WIDTH):
            stack.row_loads[_other_row(tables, branch, slot)] += amount


@inlined
def _room(stack: Stack, row: Any, own_load: int) -> int:
    """What all the other columns on the row can still take. No load is below zero, so none is above their sum."""
    return max(FULL - stack.row_loads[row] + own_load, 0)


@inlined
def _list_allowed(tables: Tables, stack: Stack, depth: Any) -> bool:
    """The allowed branches of each violated row, and how many such rows each column meets. False if a row has none."""
    filled, has_all = _U(0), True
    for index in range(_U(stack.violated_count[depth])):
        row, start = stack.violated[depth, index], filled
        for branch in range(_U(tables.branch_start[row]), _U(tables.branch_start[row + 1])):
            column = tables.by_degree[branch]
            stack.allowed[filled] = branch
            stack.meets[column] += 1
            filled += _U(stack.bans[column] == 0)
        stack.allowed_end[index + _U(1)] = filled
        has_all &= filled > start
    return has_all


@inlined
def _allowed(stack: Stack, index: Any) -> Any:
    return range(_U(stack.allowed_end[index]), _U(stack.allowed_end[index + _U(1)]))


@inlined
def _pass_on(tables: Tables, stack: Stack, branch: Any, excess: int) -> None:
    """Shed up to `excess` of the column's load."""
    column = _column(tables, branch)
    for slot in range(1, tables.max_degree):
        row = _other_row(tables, branch, slot)
        amount = min(excess, _room(stack, row, stack.loads[column]), stack.loads[column])
        if amount > 0:
            excess -= amount
            stack.passed[_U(stack.passed[0]) + _U(1)] = row
            stack.passed[0] += 1
            for other in range(_U(tables.branch_start[row]), _U(tables.branch_start[row + 1])):
                if not stack.bans[_column(tables, other)]:
                    change = -amount if _column(tables, other) == column else amount
                    _load(tables, stack, other, change)
                    stack.row_loads[row] += change


@inlined
def _raise_weight(tables: Tables, stack: Stack, index: Any, wanted: int) -> int:
    """Returns by how much."""
    for at in _allowed(stack, index):
        branch = stack.allowed[at]
        load = stack.loads[_column(tables, branch)]
        room = FULL - load
        if room < wanted:
            for slot in range(1, tables.max_degree):
                room += _room(stack, _other_row(tables, branch, slot), load)
            wanted = min(wanted, room)
            if not wanted:
                return 0
    for at in _allowed(stack, index):
        column = _column(tables, stack.allowed[at])
        if stack.loads[column] + wanted > FULL and stack.passed[0] + BRANCH_WIDTH < len(stack.passed):
            _pass_on(tables, stack, stack.allowed[at], stack.loads[column] + wanted - FULL)
    for at in _allowed(stack, index):  # One pass may have taken the room of another.
        wanted = min(wanted, FULL - stack.loads[_column(tables, stack.allowed[at])])
    for at in _allowed(stack, index):
        _load(tables, stack, stack.allowed[at], wanted)
    return wanted


@inlined
def _weigh(tables: Tables, stack: Stack, depth: Any, most: int) -> int:
    """The sum of the weights. It stops once that is over `most`."""
    count, weight = _U(stack.violated_count[depth]), 0
    for index in range(count):
        meets = 1
        for at in _allowed(stack, index):
            meets = max(meets, _SIGNED(stack.meets[tables.by_degree[stack.allowed[at]]]))
        stack.weights[index] = _SHARES[_U(meets)]
        weight += stack.weights[index]
    if weight > most:
        return weight
    for index in range(count):
        stack.row_loads[stack.violated[depth, index]] += CLOSED
        for at in _allowed(stack, index):
            _load(tables, stack, stack.allowed[at], stack.weights[index])
    for index in range(count):
        if stack.weights[index] < FULL and weight <= most:
            weight += _raise_weight(tables, stack, index, FULL - stack.weights[index])
    return weight


@inlined
def _slack(tables: Tables, stack: Stack, branch: Any, spare: int) -> int:
    """The child's. It passes all that it can to the rows that it violates, but not to two that share a column."""
    load = stack.loads[_column(tables, branch)]
    slack, clashes, skipped = spare + load, tables.clashes[branch], _U(0)
    if not clashes and tables.max_degree <= 5:
        for slot in range(1, 5):
            slack -= _room(stack, _other_row(tables, branch, slot), load)
        return slack
    for slot in range(1, tables.max_degree):
        room = _room(stack, _other_row(tables, branch, slot), load) * _SIGNED(~skipped >> _U(slot) & _U(1))
        skipped |= (clashes >> _U(8 * slot)) * _U(room > 0)
        slack -= room
    return slack


@inlined
def _choose_row(tables: Tables, stack: Stack, depth: Any, spare: int) -> None:
    """Branch on the row whose children look smallest, the one with the most slack first. Dead children are banned."""
    least, best = 1 << 62, _U(0)
    for index in range(_U(stack.violated_count[depth])):
        work = 0
        for at in _allowed(stack, index):
            stack.slacks[at] = slack = _slack(tables, stack, stack.allowed[at], spare) if work < least else 0
            work += WORK_BY_SLACK[_U(min(max(slack, 0), len(WORK_BY_SLACK) - 1))] * (slack >= 0)
        if not work:
            return
        if work < least:
            least, best = work, index
    candidates, count = stack.candidates[depth], _U(0)
    for at in _allowed(stack, best):
        if stack.slacks[at] >= 0:
            place = count
            while place and stack.slacks[candidates[place - _U(1)]] < stack.slacks[at]:
                candidates[place] = candidates[place - _U(1)]
                place -= _U(1)
            candidates[place], count = at, count + _U(1)
    for place in range(count):
        candidates[place] = _column(tables, stack.allowed[candidates[place]])
    stack.candidate_count[depth] = count
    for at in range(_U(stack.allowed_end[_U(stack.violated_count[depth])])):
        if stack.slacks[at] < 0:
            ban(stack, _column(tables, stack.allowed[at]))


@inlined
def _clear(tables: Tables, stack: Stack, depth: Any) -> None:
    count, is_small = stack.violated_count[depth], len(stack.row_loads) <= _ROWS_CLEARED_AT_ONCE
    for index in range(count + stack.passed[0]):
        row = stack.violated[depth, index] if index < count else stack.passed[index - count + 1]
        for branch in range(_U(tables.branch_start[row]), _U(tables.branch_start[row + 1])):
            stack.loads[tables.by_degree[branch]] = stack.meets[tables.by_degree[branch]] = 0
            for other in range(1, 0 if is_small else tables.max_degree):
                stack.row_loads[_other_row(tables, branch, other)] = 0
        stack.row_loads[row] = 0
    stack.passed[0] = 0
    rows = _U(len(stack.row_loads) - BRANCH_WIDTH)
    for row in range(rows if is_small else _U(0)):
        stack.row_loads[row] = 0
    for slot in range(_U(BRANCH_WIDTH)):
        stack.row_loads[rows + slot] = CLOSED


@inlined
def expand_by_weights(tables: Tables, stack: Stack, depth: Any, left: int) -> None:
    """List the candidates for the node's next column. No column may have more rows than a branch holds."""
    if _list_allowed(tables, stack, depth):
        weight = _weigh(tables, stack, depth, FULL * left)
        if weight <= FULL * left:
            _choose_row(tables, stack, depth, FULL * (left - 1) - weight)
    stack.registers[STEPS] += stack.allowed_end[stack.violated_count[depth]] * tables.max_degree // _VISITS_A_STEP
    _clear(tables, stack, depth)
