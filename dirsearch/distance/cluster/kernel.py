"""The depth-first search itself. It keeps its stack in arrays, so it can pause and go on.

docs/reference/solver.md argues each rule in full.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel, trailing_zeros
from dirsearch.distance.cluster.exclusions import LONGEST_PATTERN, Exchanges, Patterns
from dirsearch.distance.cluster.masks import scan
from dirsearch.distance.cluster.overlaps import Incidence, allow_from, derive, disallow, may_complete
from dirsearch.distance.cluster.pairs import may_be_a_pair
from dirsearch.distance.cluster.stack import (
    DEPTH,
    END_TASK,
    FLOOR,
    FOUND,
    NEXT_TASK,
    OVERLAP_BASE,
    PACKED,
    PREFIX,
    SHARD,
    SHARD_COUNTER,
    SHARDS,
    STAMP,
    STEPS,
    STEPS_A_NODE,
    TRAIL,
    VIOLATED,
    Stack,
    ban,
)
from dirsearch.distance.cluster.tables import BRANCH_WIDTH, Tables
from dirsearch.distance.cluster.triples import extend, keep_those_that_may_leave_a_triple, steps_for
from dirsearch.distance.cluster.weights import expand_by_weights
from dirsearch.parity.columns import entries

# A task is a row of integers: these three, then its prefix.
TASK_FLOOR, TASK_STAMP, TASK_LENGTH, TASK_PREFIX = range(4)
TASK_WIDTH = TASK_PREFIX + LONGEST_PATTERN

_MOST_PACKED = PACKED - 2
_FEW_HEAVY = 2

# Guessed subtree sizes: by how many packed rows a column frees (3 stands for a banned one), and by how many more rows
# it cancels than it violates, counted from -BRANCH_WIDTH. They choose the branches, and so what each shard holds. That
# must be alike on every machine, so they are whole numbers.
WORK = np.array([[by_freed * (16 * 20**i // 11**i) for i in range(3 * BRANCH_WIDTH)] for by_freed in (1, 10, 100, 0)])

_U: Any = np.uint64
_SIGNED: Any = np.int64


class Settings(NamedTuple):
    weight: int
    packing: bool
    heavy_columns: bool
    look_ahead: bool
    hashing: bool
    exclude_from: int  # With fewer columns left than this, exclusions cost more than they save.
    most_violated: int  # A low value makes the search a quick, incomplete hunt for witnesses.
    want_trivial: bool
    most_heavy: tuple[int, ...]
    weights: bool  # The weighted bound stands in for packing.


@inlined
def _ban_exchanges(exchanges: Exchanges, stack: Stack, column: int) -> None:
    """A solution never holds the heavier half of a trivial one: the swap would make it lighter, or cheaper."""
    for trivial in entries(exchanges.through, column):
        stack.inside[trivial] += 1
        if stack.inside[trivial] < exchanges.trigger[trivial]:
            continue
        members = entries(exchanges.members, trivial)
        if 2 * stack.inside[trivial] + 2 > len(members):
            for member in members:
                ban(stack, member)
            continue
        excess, in_prefix = 0, False
        for member in members:
            excess += exchanges.cost[member] if stack.is_chosen[member] else -exchanges.cost[member]
            for depth in range(stack.registers[PREFIX]):
                in_prefix |= stack.chosen[_U(depth)] == member
        for member in members:
            # Between halves of equal cost, keep the one without the last column, unless that would undo the prefix.
            holds_last = stack.is_chosen[members[-1]] or member == members[-1]
            if excess + 2 * exchanges.cost[member] + (holds_last and not in_prefix) > 0:
                ban(stack, member)


@inlined
def _ban_patterns(patterns: Patterns, stack: Stack, column: int) -> None:
    """An earlier task covers every solution that holds its prefix, and by symmetry any image of that prefix."""
    is_chosen, others = stack.is_chosen, patterns.others[column]
    for index in range(patterns.lengths[column]):
        if others[index, 0] > stack.registers[STAMP]:
            break
        a, b, c = others[index, 1], others[index, 2], others[index, 3]
        if is_chosen[a] + is_chosen[b] + is_chosen[c] == 2:
            ban(stack, (b if is_chosen[c] else c) if is_chosen[a] else a)


@inlined
def _apply_exclusions(exchanges: Exchanges, patterns: Patterns, stack: Stack, depth: int) -> None:
    stack.applied[depth] = 1
    _ban_exchanges(exchanges, stack, stack.chosen[depth - _U(1)])
    _ban_patterns(patterns, stack, stack.chosen[depth - _U(1)])


@inlined
def _push(tables: Tables, stack: Stack, depth: int, column: int) -> None:
    """Make the child node. It lists the parent's packed rows first, so that it keeps most of that packing."""
    child = depth + _U(1)
    ban(stack, column)  # This ban outlasts the child: later siblings need not try what this branch covers.
    stack.chosen[depth], stack.is_chosen[column] = column, 1
    stack.trail_mark[child], stack.applied[child] = stack.registers[TRAIL], 0
    stack.hashes[child] = stack.hashes[depth] ^ tables.hashes[column]
    before, after, count = stack.violated[depth], stack.violated[child], _U(0)
    for row in entries(tables.rows, column):
        stack.is_violated[row] ^= 1
    split = stack.packed_count[depth]
    for index in range(split):
        after[count] = before[index]
        count += stack.is_violated[before[index]]
    for row in entries(tables.rows, column):
        after[count] = row
        count += stack.is_violated[row]
    for index in range(split, stack.violated_count[depth]):
        after[count] = before[_U(index)]
        count += stack.is_violated[before[_U(index)]]
    stack.violated_count[child] = count
    stack.packed_count[child] = stack.candidate_count[child] = stack.next_candidate[child] = 0


@inlined
def _pop(tables: Tables, exchanges: Exchanges, stack: Stack, depth: int) -> None:
    column = stack.chosen[depth - _U(1)]
    stack.is_chosen[column] = 0
    for row in entries(tables.rows, column):
        stack.is_violated[row] ^= 1
    if stack.applied[depth]:
        for trivial in entries(exchanges.through, column):
            stack.inside[trivial] -= 1
    _lift_bans(stack, stack.trail_mark[depth])


@inlined
def _lift_bans(stack: Stack, mark: int) -> None:
    for index in range(mark, stack.registers[TRAIL]):
        stack.bans[stack.trail[_U(index)]] -= 1
    stack.registers[TRAIL] = mark


@inlined
def _pack(tables: Tables, stack: Stack, depth: int, most: int) -> int:
    """Move to the front, greedily, violated rows that share no column. Each needs a column of its own."""
    violated, packed = stack.violated[depth], 0
    count = stack.violated_count[depth]
    for index in range(count):
        row = violated[index]
        if not stack.marks[row]:
            if packed == most:
                return packed + 1
            violated[index], violated[_U(packed)] = violated[_U(packed)], row
            packed += 1
            stack.packed_count[depth] = packed
            for near in range(_U(tables.near_start[row]), _U(tables.near_start[row + 1])):
                stack.mark_words[tables.near_word[near]] += tables.near_bytes[near]
    return packed


@inlined
def _clear_marks(tables: Tables, stack: Stack, depth: int) -> None:
    if len(stack.mark_words) <= 128:
        for word in range(len(stack.mark_words) - 1):
            stack.mark_words[word] = 0
        return
    violated = stack.violated[depth]
    for index in range(stack.packed_count[depth]):
        for near in range(_U(tables.near_start[violated[index]]), _U(tables.near_start[violated[index] + 1])):
            stack.mark_words[tables.near_word[near]] = 0
    for index in range(stack.violated_count[depth]):
        stack.marks[violated[index]] = 0


@inlined
def _read_marks(tables: Tables, marks: np.ndarray, branch: int) -> tuple[int, int, int]:
    """Over a branch's further rows: the least mark, the union of the marks, and how many rows are violated."""
    at, rows = branch * _U(BRANCH_WIDTH), tables.branches
    a, b, c = marks[rows[at + _U(1)]], marks[rows[at + _U(2)]], marks[rows[at + _U(3)]]
    least, union, hits = min(a, b, c), a | b | c, (a & VIOLATED) + (b & VIOLATED) + (c & VIOLATED)
    if tables.max_degree > 4:
        a, b, c, d = marks[rows[at + _U(4)]], marks[rows[at + _U(5)]], marks[rows[at + _U(6)]], marks[rows[at + _U(7)]]
        least, union = min(least, a, b, c, d), union | a | b | c | d
        hits += (a & VIOLATED) + (b & VIOLATED) + (c & VIOLATED) + (d & VIOLATED)
    return least, union, hits >> 6


@inlined
def _list_branches(tables: Tables, stack: Stack, row: int, slack: int, out: np.ndarray) -> int:
    """The columns on `row` after which a packing still fits.

    A newly violated row can replace the packed rows near it, so with `slack` columns to spare it must be near at least
    2 - slack of them. With none to spare, the column must also cancel a packed row.
    """
    masks, count = tables.masks, _U(0)
    branch, end = np.int64(tables.branch_start[row]), np.int64(tables.branch_start[row + 1])
    for chunk in range(_U(masks.first_chunk[row]), _U(masks.first_chunk[row + 1])):
        first, last = masks.first_entry[chunk], masks.first_entry[chunk + _U(1)]
        too_far, cancelling = scan(
            stack.marks, masks.word, masks.masks, first, last, max(2 - slack, 0), VIOLATED | PACKED
        )
        alive = ~too_far & (~_U(0) >> _U(max(64 + branch - end, 0)))
        if not slack and first < last:
            alive &= cancelling
        while alive:
            column = tables.by_degree[_U(branch) + trailing_zeros(alive)]
            out[count] = column
            count += _U(stack.bans[column] == 0)
            alive &= alive - _U(1)
        branch += 64
    return _SIGNED(count)


@inlined
def _guess_work(tables: Tables, stack: Stack, row: int) -> int:
    """The relative size of the subtree if `row` is branched on. It is zero only if all its columns are banned."""
    work = 0
    own = stack.marks[row]
    for branch in range(_U(tables.branch_start[row]), _U(tables.branch_start[row + 1])):
        column = tables.branches[branch * _U(BRANCH_WIDTH)]
        least, union, hits = _read_marks(tables, stack.marks, branch)
        freed = min(np.int64(least), 2 if (union | own) & PACKED else 1)
        degree = np.int64(min(tables.rows.start[column + 1] - tables.rows.start[column], _U(BRANCH_WIDTH)))
        alive = stack.bans[column] == 0
        work += WORK[_U(freed * alive + 3 * (not alive)), _U(BRANCH_WIDTH + 2 * np.int64(hits) - degree)]
    return work


@inlined
def _choose_branches(tables: Tables, stack: Stack, look_ahead: bool, depth: int, slack: int) -> None:
    """Some column of any solution lies on each violated row, so one row's columns are enough to try."""
    violated, count = stack.violated[depth], stack.violated_count[depth]
    for index in range(count):
        stack.marks[violated[index]] = VIOLATED | (PACKED if index < stack.packed_count[depth] else 0)
    best, least = violated[0], 1 << 62
    for index in range(count):
        if look_ahead:
            work = _guess_work(tables, stack, violated[index])
        else:
            work = _list_branches(tables, stack, violated[index], slack, stack.candidates[depth])
        if work == 0:
            return
        if work < least:
            best, least = violated[index], work
    stack.candidate_count[depth] = _list_branches(tables, stack, best, slack, stack.candidates[depth])


@inlined
def _look_up_last_column(tables: Tables, stack: Stack, depth: int) -> None:
    """The last column must equal the syndrome. A false hit does no harm: only a real zero syndrome is reported."""
    slot = stack.hashes[depth] & _U(len(tables.by_hash) - 1)
    while tables.by_hash[slot]:
        column = _U(tables.by_hash[slot] - 1)
        usable = tables.hashes[column] == stack.hashes[depth] and not stack.bans[column]
        if usable and stack.is_violated[tables.rows.items[tables.rows.start[column]]]:
            stack.candidates[depth, _U(stack.candidate_count[depth])] = column
            stack.candidate_count[depth] += 1
        slot = (slot + _U(1)) & _U(len(tables.by_hash) - 1)


@inlined
def _list_last_but_one(tables: Tables, stack: Stack, depth: int) -> None:
    """What the last column but one leaves must be nothing, or the hash of a column."""
    row = stack.violated[depth, stack.violated_count[depth] - 1]
    count = _U(0)
    for branch in range(_U(tables.branch_start[row]), _U(tables.branch_start[row + 1])):
        column = tables.by_degree[branch]
        rest = stack.hashes[depth] ^ tables.hashes[column]
        word = tables.hash_filter[rest >> _U(6) & _U(len(tables.hash_filter) - 1)]
        if (word >> (rest & _U(63))) & _U(1) or rest == 0:
            stack.candidates[depth, count] = column
            count += _U(1)
    stack.candidate_count[depth] = count


@inlined
def _list_heavy(tables: Tables, stack: Stack, depth: int, overlap: int) -> int:
    """The allowed columns on `overlap` or more violated rows. Gives up, with a full list, if there are many."""
    base, count = stack.registers[OVERLAP_BASE], 0  # Counting from a rising base saves clearing.
    stack.registers[OVERLAP_BASE] += stack.violated_count[depth]
    for index in range(stack.violated_count[depth]):
        row = stack.violated[depth, index]
        for branch in range(_U(tables.branch_start[row]), _U(tables.degree_end[row, _U(min(overlap, BRANCH_WIDTH))])):
            column = tables.by_degree[branch]
            seen = max(stack.hits[column], base) + 1
            stack.hits[column] = seen
            if seen == base + overlap and not stack.bans[column]:
                stack.heavy[_U(count)] = column
                count += 1
                if count == len(stack.heavy):
                    return count
    return count


@inlined
def _expand(
    tables: Tables, exchanges: Exchanges, patterns: Patterns, stack: Stack, settings: Settings, depth: int
) -> None:
    """List the candidates for the node's next column; none if the node is hopeless."""
    left, count = settings.weight - np.int64(depth), stack.violated_count[depth]
    if count > min(left * tables.max_degree, settings.most_violated):
        return
    if left <= 2 and settings.hashing:
        if left == 1:
            _look_up_last_column(tables, stack, depth)
        else:
            _list_last_but_one(tables, stack, depth)
        return
    if settings.weights:
        if left >= settings.exclude_from and not stack.applied[depth]:
            _apply_exclusions(exchanges, patterns, stack, depth)
        expand_by_weights(tables, stack, depth, left)
        return
    packed = _pack(tables, stack, depth, min(left, _MOST_PACKED))
    if packed <= left or not settings.packing:
        slack = left - stack.packed_count[depth] if settings.packing else 2
        excluding = left >= settings.exclude_from and not stack.applied[depth]
        heavy = len(stack.heavy)
        if count > 2 * left and slack and settings.heavy_columns:
            # Some column left must cancel its share of the violated rows.
            heavy = _list_heavy(tables, stack, depth, (count + left - 1) // left)
        few_heavy = heavy <= _FEW_HEAVY and heavy < len(stack.heavy)
        if not few_heavy:
            if excluding and slack:
                _apply_exclusions(exchanges, patterns, stack, depth)
            _choose_branches(tables, stack, settings.look_ahead and slack >= 2, depth, slack)
        if few_heavy or heavy < stack.candidate_count[depth]:
            stack.candidate_count[depth] = heavy
            for index in range(heavy):
                stack.candidates[depth, index] = stack.heavy[index]
        if excluding and stack.candidate_count[depth] and not stack.applied[depth]:
            _apply_exclusions(exchanges, patterns, stack, depth)
    _clear_marks(tables, stack, depth)


@inlined
def _flips_a_logical(tables: Tables, stack: Stack, depth: int) -> bool:
    for word in range(tables.logicals.shape[1]):
        total = _U(0)
        for index in range(depth):
            total ^= tables.logicals[stack.chosen[index], word]
        if total:
            return True
    return False


@inlined
def _record(stack: Stack, depth: int) -> None:
    found = stack.found[stack.registers[FOUND]]
    stack.registers[FOUND] += 1
    for index in range(len(found)):
        found[index] = stack.chosen[index] if index < np.int64(depth) else len(stack.bans)


@inlined
def _start_task(incidence: Incidence, stack: Stack, task: np.ndarray) -> None:
    registers, floor = stack.registers, task[TASK_FLOOR]
    _lift_bans(stack, 0)
    for column in range(min(floor, registers[FLOOR]), max(floor, registers[FLOOR])):
        stack.bans[column] = column < floor
    registers[PREFIX], registers[STAMP], registers[FLOOR] = task[TASK_LENGTH], task[TASK_STAMP], floor
    registers[SHARD_COUNTER] = 0
    allow_from(incidence, stack.overlaps, floor)


@inlined
def _is_another_shards(stack: Stack, depth: int) -> bool:
    """The shards of a task walk the same top of its tree, and take turns below it."""
    if np.int64(depth) != stack.registers[PREFIX] + 1:
        return False
    stack.registers[SHARD_COUNTER] += 1
    return stack.registers[SHARD_COUNTER] % stack.registers[SHARDS] != stack.registers[SHARD]


@inlined
def _ban_overlaps(incidence: Incidence, stack: Stack, depth: int) -> None:
    for index in range(stack.trail_mark[depth], stack.registers[TRAIL] if incidence.blocks else 0):
        disallow(stack.overlaps, depth, stack.trail[_U(index)])


@inlined
def _is_hopeless(
    tables: Tables, incidence: Incidence, stack: Stack, settings: Settings, depth: int, column: int
) -> bool:
    if not incidence.blocks:
        rest = stack.hashes[depth] ^ tables.hashes[column]
        is_hopeless = settings.weight - _SIGNED(depth) <= 3 and not may_be_a_pair(incidence.pairs, rest)
        stack.registers[STEPS] += is_hopeless
        return is_hopeless
    size, syndrome_hash, floor = stack.violated_count[depth], stack.hashes[depth], stack.registers[FLOOR]
    state, weight, most = stack.overlaps, settings.weight, settings.most_heavy
    is_open, steps = may_complete(
        tables,
        incidence,
        state,
        stack.sums,
        stack.is_violated,
        depth,
        size,
        syndrome_hash,
        _SIGNED(column),
        weight,
        floor,
        most,
    )
    stack.registers[STEPS] += steps
    return not is_open


@lean_kernel
def search(
    tables: Tables,
    exchanges: Exchanges,
    patterns: Patterns,
    incidence: Incidence,
    stack: Stack,
    settings: Settings,
    tasks: np.ndarray,
    budget: int,
) -> bool:
    """Work on the stack's tasks for `budget` nodes, or until `stack.found` is full. True once they are exhausted.

    A task bans the columns below its floor, and the patterns up to its stamp.
    """
    registers = stack.registers
    depth, loading, exhausted = _U(registers[DEPTH]), False, False
    while registers[STEPS] < budget * STEPS_A_NODE and registers[FOUND] < len(stack.found):
        if loading:
            column = np.uint32(tasks[registers[NEXT_TASK] - 1, TASK_PREFIX + np.int64(depth)])
            if stack.bans[column]:
                loading = False
                continue
        elif stack.next_candidate[depth] < stack.candidate_count[depth]:
            column = stack.candidates[depth, _U(stack.next_candidate[depth])]
            stack.next_candidate[depth] += 1
            if stack.bans[column]:
                continue
            if _is_another_shards(stack, depth) or _is_hopeless(tables, incidence, stack, settings, depth, column):
                ban(stack, column)
                if incidence.blocks:
                    disallow(stack.overlaps, depth, column)
                continue
        elif depth:
            _pop(tables, exchanges, stack, depth)
            depth -= _U(1)
            continue
        elif registers[NEXT_TASK] < registers[END_TASK]:
            _start_task(incidence, stack, tasks[registers[NEXT_TASK]])
            registers[NEXT_TASK] += 1
            loading = True
            continue
        else:
            exhausted = True
            break
        if incidence.blocks:
            disallow(stack.overlaps, depth, column)
            derive(tables, incidence, stack.overlaps, stack.is_violated, depth, column, registers[FLOOR])
        if settings.weight - _SIGNED(depth) > 4:
            extend(incidence.triples, stack.sums, depth, column)
        _push(tables, stack, depth, column)
        depth += _U(1)
        if loading:
            _apply_exclusions(exchanges, patterns, stack, depth)
            _ban_overlaps(incidence, stack, depth)
            loading = np.int64(depth) < registers[PREFIX]
            if loading:
                continue
        registers[STEPS] += STEPS_A_NODE
        # A lightest solution has no part with zero syndrome, so such a node never needs children.
        if stack.violated_count[depth]:
            _expand(tables, exchanges, patterns, stack, settings, depth)
            _ban_overlaps(incidence, stack, depth)
            if incidence.triples.width and settings.weight - _SIGNED(depth) == 4:
                listed, count = stack.candidates[depth], stack.candidate_count[depth]
                registers[STEPS] += steps_for(incidence.triples, count)
                stack.candidate_count[depth] = keep_those_that_may_leave_a_triple(
                    incidence.triples, stack.sums, depth, listed, count
                )
        elif _flips_a_logical(tables, stack, depth) != settings.want_trivial:
            _record(stack, depth)
    registers[DEPTH] = depth
    return exhausted
