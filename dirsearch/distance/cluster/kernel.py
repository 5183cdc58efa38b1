"""The depth-first search below one prefix. It keeps its stack in arrays, so it can pause and go on.

docs/solver.md argues each rule in full.
"""

from typing import NamedTuple

import numpy as np

from dirsearch.distance.cluster.exclusions import Exchanges, Patterns
from dirsearch.distance.cluster.tables import BRANCH_WIDTH, Tables, padding_row
from dirsearch.distance.columns import Columns, entries
from dirsearch.distance.jit import inlined, lean_kernel

EXHAUSTED, PAUSED, LOGICAL, TRIVIAL = range(4)

# Entries of `Stack.registers`.
DEPTH, NODES, CLOSED_WEIGHT, _PREFIX, _STAMP, _FLOOR, _TRAIL, _OVERLAP_BASE = range(8)

# A row's byte in `Stack.marks`: how many packed rows are near it, and these flags.
_PACKED, _VIOLATED, _PADDING = 32, 64, 128
_MOST_PACKED = 30

_U = np.uint64


class Settings(NamedTuple):
    weight: int
    packing: bool
    hash_last_column: bool
    report_trivial: bool
    shrink: np.ndarray  # Guessed subtree sizes by the packing's growth, by the rows cancelled, and by degree.
    P: np.ndarray


class Stack(NamedTuple):
    """One thread's state. Entry t of a per-depth array describes the node with t columns."""

    registers: np.ndarray
    chosen: np.ndarray
    is_chosen: np.ndarray
    bans: np.ndarray
    trail: np.ndarray  # Banned columns, in the order of their bans.
    trail_mark: np.ndarray
    applied: np.ndarray
    inside: np.ndarray  # For each trivial solution, how many of its columns are chosen.
    is_violated: np.ndarray
    violated: np.ndarray
    violated_count: np.ndarray
    packed_count: np.ndarray
    hashes: np.ndarray
    candidates: np.ndarray
    candidate_count: np.ndarray
    next_candidate: np.ndarray
    overlaps: np.ndarray
    heavy: np.ndarray
    marks: np.ndarray
    mark_words: np.ndarray  # The same memory as `marks`.


def new_stack(columns: Columns, tables: Tables, exchanges: Exchanges, patterns: Patterns, weight: int) -> Stack:
    depths = weight + 2
    most_on_a_row = int(np.diff(tables.branch_start).max())
    most_violated = min(columns.check_count, depths * int(columns.checks.lengths().max())) + 1
    longest_exchange = int(exchanges.members.lengths().max(initial=0))
    bans_a_step = most_on_a_row + patterns.others.shape[1] + int(exchanges.through.lengths().max()) * longest_exchange
    marks = np.zeros(padding_row(columns.check_count) + 8, np.uint8)
    marks[-8:] = _PADDING
    is_chosen = np.zeros(columns.size + 1, np.uint8)
    is_chosen[-1] = 1  # The filler of short patterns.
    # One array, with room around it, keeps two threads' hottest counters off a shared cache line.
    small = np.zeros((9, depths + 16), np.int64)
    return Stack(
        registers=small[1],
        chosen=np.zeros(depths + 16, np.uint32),
        is_chosen=is_chosen,
        bans=np.zeros(columns.size, np.uint32),
        trail=np.zeros(depths * (bans_a_step + 1), np.uint32),
        trail_mark=small[2],
        applied=small[3],
        inside=np.zeros(exchanges.members.size, np.uint8),
        is_violated=np.zeros(columns.check_count, np.uint8),
        violated=np.zeros((depths, most_violated), np.uint32),
        violated_count=small[4],
        packed_count=small[5],
        hashes=np.zeros(depths + 16, np.uint64),
        candidates=np.zeros((depths, most_on_a_row + 1), np.uint32),
        candidate_count=small[6],
        next_candidate=small[7],
        overlaps=np.zeros(columns.size, np.int64),
        heavy=np.zeros(most_on_a_row + 1, np.uint32),
        marks=marks,
        mark_words=marks.view(np.uint64),
    )


@inlined
def _ban(stack: Stack, column: int) -> None:
    stack.bans[column] += 1
    stack.trail[_U(stack.registers[_TRAIL])] = column
    stack.registers[_TRAIL] += 1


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
                _ban(stack, member)
            continue
        excess, in_prefix = 0, False
        for member in members:
            excess += exchanges.cost[member] if stack.is_chosen[member] else -exchanges.cost[member]
            for depth in range(stack.registers[_PREFIX]):
                in_prefix |= stack.chosen[_U(depth)] == member
        for member in members:
            # Between halves of equal cost, keep the one without the last column, unless that would undo the prefix.
            holds_last = stack.is_chosen[members[-1]] or member == members[-1]
            if excess + 2 * exchanges.cost[member] + (holds_last and not in_prefix) > 0:
                _ban(stack, member)


@inlined
def _ban_patterns(patterns: Patterns, stack: Stack, column: int) -> None:
    """An earlier task covers every solution that holds its prefix, and by symmetry any image of that prefix."""
    is_chosen, others = stack.is_chosen, patterns.others[column]
    for index in range(patterns.count[column]):
        if others[index, 0] > stack.registers[_STAMP]:
            break
        a, b, c = others[index, 1], others[index, 2], others[index, 3]
        if is_chosen[a] + is_chosen[b] + is_chosen[c] == 2:
            _ban(stack, (b if is_chosen[c] else c) if is_chosen[a] else a)


@inlined
def _apply_exclusions(exchanges: Exchanges, patterns: Patterns, stack: Stack, depth: int) -> None:
    stack.applied[depth] = 1
    _ban_exchanges(exchanges, stack, stack.chosen[depth - _U(1)])
    _ban_patterns(patterns, stack, stack.chosen[depth - _U(1)])


@inlined
def _push(tables: Tables, stack: Stack, depth: int, column: int, P) -> None:
    """Make the child node. Its violated rows are listed newest first."""
    child = depth + _U(1)
    _ban(stack, column)  # This ban outlasts the child: later siblings need not try what this branch covers.
    stack.chosen[depth], stack.is_chosen[column] = column, 1
    stack.trail_mark[child], stack.applied[child] = stack.registers[_TRAIL], 0
    stack.hashes[child] = stack.hashes[depth] ^ tables.hashes[column]
    before, after, count = stack.violated[depth], stack.violated[child], _U(0)
    for row in entries(tables.rows, column):
        stack.is_violated[row] ^= 1
    split = stack.packed_count[depth] if P[0] else 0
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
    for index in range(mark, stack.registers[_TRAIL]):
        stack.bans[stack.trail[_U(index)]] -= 1
    stack.registers[_TRAIL] = mark


@inlined
def _pack(tables: Tables, stack: Stack, depth: int, most: int, backwards) -> int:
    """Move to the front, greedily, violated rows that share no column. Each needs a column of its own."""
    violated, packed = stack.violated[depth], 0
    count = stack.violated_count[depth]
    if backwards:
        for index in range(count // 2):
            violated[_U(index)], violated[_U(count - 1 - index)] = violated[_U(count - 1 - index)], violated[_U(index)]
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
    least, union, hits = min(a, b, c), a | b | c, (a & _VIOLATED) + (b & _VIOLATED) + (c & _VIOLATED)
    if tables.max_degree > 4:
        a, b, c, d = marks[rows[at + _U(4)]], marks[rows[at + _U(5)]], marks[rows[at + _U(6)]], marks[rows[at + _U(7)]]
        least, union = min(least, a, b, c, d), union | a | b | c | d
        hits += (a & _VIOLATED) + (b & _VIOLATED) + (c & _VIOLATED) + (d & _VIOLATED)
    return least, union, hits >> 6


@inlined
def _list_branches(tables: Tables, stack: Stack, row: int, slack: int, out: np.ndarray) -> int:
    """The columns on `row` after which a packing still fits.

    A newly violated row can replace the packed rows near it, so with `slack` columns to spare it must be near at least
    2 - slack of them. With none to spare, the column must also cancel a packed row.
    """
    free, count = stack.marks[row] | (_PACKED if slack else 0), _U(0)
    for branch in range(_U(tables.branch_start[row]), _U(tables.branch_start[row + 1])):
        column = tables.branches[branch * _U(BRANCH_WIDTH)]
        least, union, _ = _read_marks(tables, stack.marks, branch)
        out[count] = column
        count += _U((least >= 2 - slack) & ((union | free) & _PACKED != 0) & (stack.bans[column] == 0))
    return np.int64(count)


@inlined
def _guess_work(tables: Tables, stack: Stack, settings: Settings, row: int, slack: int) -> float:
    """The relative size of the subtree if `row` is branched on. It steers the search, and proves nothing."""
    work = np.float32(0)
    own = stack.marks[row]
    for branch in range(_U(tables.branch_start[row]), _U(tables.branch_start[row + 1])):
        column = tables.branches[branch * _U(BRANCH_WIDTH)]
        least, union, hits = _read_marks(tables, stack.marks, branch)
        loss = min(np.int64(least), 2 if (union | own) & _PACKED else 1)
        degree = min(tables.rows.start[column + 1] - tables.rows.start[column], _U(8))
        alive = (loss >= 2 - slack) & (stack.bans[column] == 0)
        work += settings.shrink[_U(loss * alive + 3 * (not alive))] * settings.shrink[_U(16 + 2 * np.int64(hits) - np.int64(degree))]
    return work


@inlined
def _choose_branches(tables: Tables, stack: Stack, settings: Settings, depth: int, slack: int, left) -> None:
    """Some column of any solution lies on each violated row, so one row's columns are enough to try."""
    violated, count = stack.violated[depth], stack.violated_count[depth]
    P = settings.P
    for index in range(count):
        stack.marks[violated[index]] = _VIOLATED | (_PACKED if index < stack.packed_count[depth] else 0)
    best, least = violated[0], np.float32(np.inf)
    if slack < P[2] or left < P[3]:
        lo = 0
        hi = min(count, P[4]) if P[4] else stack.packed_count[depth]
        for index in range(lo, hi):
            found = _list_branches(tables, stack, violated[_U(index)], slack, stack.candidates[depth])
            if found <= P[5]:
                stack.candidate_count[depth] = found
                return
            if found < least:
                best, least = violated[_U(index)], np.float32(found)
    else:
        for index in range(count):
            work = _guess_work(tables, stack, settings, violated[index], slack)
            if work < least:
                best, least = violated[index], work
                if work == 0:
                    return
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
    row = stack.violated[depth, stack.violated_count[depth] - 1]
    count = _U(0)
    for branch in range(_U(tables.branch_start[row]), _U(tables.branch_start[row + 1])):
        column = tables.by_degree[branch]
        rest = stack.hashes[depth] ^ tables.hashes[column]
        if (tables.hash_filter[rest >> _U(6) & _U(len(tables.hash_filter) - 1)] >> (rest & _U(63))) & _U(1) or rest == 0:
            stack.candidates[depth, count] = column
            count += _U(1)
    stack.candidate_count[depth] = count


@inlined
def _list_heavy(tables: Tables, stack: Stack, depth: int, overlap: int) -> int:
    """The allowed columns on `overlap` or more violated rows. Gives up, with a full list, if there are many."""
    stack.registers[_OVERLAP_BASE] += stack.violated_count[depth]  # Counting from a rising base saves clearing.
    base, count = stack.registers[_OVERLAP_BASE] + (stack.registers[_OVERLAP_BASE] << 8), 0
    for index in range(stack.violated_count[depth]):
        row = stack.violated[depth, index]
        for branch in range(_U(tables.branch_start[row]), _U(tables.degree_end[row, _U(min(overlap, BRANCH_WIDTH))])):
            column = tables.by_degree[branch]
            seen = max(stack.overlaps[column], base) + 1
            stack.overlaps[column] = seen
            if seen == base + overlap and not stack.bans[column]:
                stack.heavy[_U(count)] = column
                count += 1
                if count == len(stack.heavy):
                    return count
    return count


@inlined
def _expand(tables: Tables, exchanges: Exchanges, patterns: Patterns, stack: Stack, settings: Settings, depth: int) -> None:
    """List the candidates for the node's next column; none if the node is hopeless."""
    left = settings.weight - np.int64(depth)
    P = settings.P
    count = stack.violated_count[depth]
    if count > left * tables.max_degree:
        return
    if left == 1 and settings.hash_last_column:
        _look_up_last_column(tables, stack, depth)
        return
    if left == 2 and P[8]:
        _list_last_but_one(tables, stack, depth)
        return
    packed = _pack(tables, stack, depth, min(left, _MOST_PACKED), False)
    slack = left - packed if settings.packing else left + 2
    if slack >= 0:
        heavy = len(stack.heavy)
        if count > left * (P[9]-1) + P[11] and slack >= P[12]:
            overlap = (count + left - 1) // left
            if left >= P[6] and P[13]:
                _apply_exclusions(exchanges, patterns, stack, depth)
            heavy = _list_heavy(tables, stack, depth, overlap)
        if heavy > P[10]:
            if left >= P[6] and slack >= P[7] and not stack.applied[depth]:
                _apply_exclusions(exchanges, patterns, stack, depth)
            _choose_branches(tables, stack, settings, depth, slack, left)
        if heavy <= P[10] or heavy < stack.candidate_count[depth]:
            stack.candidate_count[depth] = heavy
            for index in range(heavy):
                stack.candidates[depth, index] = stack.heavy[index]
        if stack.candidate_count[depth] and left >= P[6] and not stack.applied[depth]:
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


@lean_kernel
def search(
    tables: Tables,
    exchanges: Exchanges,
    patterns: Patterns,
    stack: Stack,
    settings: Settings,
    prefix: np.ndarray,
    floor: int,
    stamp: int,
    budget: int,
) -> int:
    """Start below `prefix` or, if that is empty, go on. Returns after `budget` nodes, or with a zero syndrome.

    Columns below `floor` are banned, and so are the patterns stamped up to `stamp`.
    """
    registers = stack.registers
    depth = _U(registers[DEPTH])
    loading = len(prefix) > 0
    if loading:
        while depth:
            _pop(tables, exchanges, stack, depth)
            depth -= _U(1)
        _lift_bans(stack, 0)
        for column in range(min(floor, registers[_FLOOR]), max(floor, registers[_FLOOR])):
            stack.bans[column] = column < floor
        registers[_PREFIX], registers[_STAMP], registers[_FLOOR] = len(prefix), stamp, floor

    outcome = PAUSED
    while outcome == PAUSED and (budget > 0 or loading):
        if loading:
            column = prefix[depth]
        elif stack.next_candidate[depth] < stack.candidate_count[depth]:
            column = stack.candidates[depth, _U(stack.next_candidate[depth])]
            stack.next_candidate[depth] += 1
            if stack.bans[column]:
                continue
        elif np.int64(depth) == registers[_PREFIX]:
            outcome = EXHAUSTED
            break
        else:
            _pop(tables, exchanges, stack, depth)
            depth -= _U(1)
            continue
        _push(tables, stack, depth, column, settings.P)
        depth += _U(1)
        if loading:
            _apply_exclusions(exchanges, patterns, stack, depth)
            loading = np.int64(depth) < len(prefix)
            if loading:
                continue
        budget -= 1
        registers[NODES] += 1
        settings.P[20+min(9,settings.weight-np.int64(depth))]+=1
        # A lightest solution has no part with zero syndrome, so such a node never needs children.
        if stack.violated_count[depth]:
            _expand(tables, exchanges, patterns, stack, settings, depth)
        elif _flips_a_logical(tables, stack, depth):
            outcome = LOGICAL
        elif settings.report_trivial:
            outcome = TRIVIAL
    registers[DEPTH] = depth
    return outcome
