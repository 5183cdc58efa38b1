"""Information sets that lean towards the last error found. A descent goes on until they stop giving lighter ones.

A light error of a sparse problem has lighter ones on nearly the same rows, which random information sets would miss.
"""

from typing import Any, NamedTuple

import numpy as np

from dirsearch.base.jit import inlined, lean_kernel
from dirsearch.decode.ordered import Tableau, eliminate, rank_faults, tableau_for
from dirsearch.distance import tuning
from dirsearch.distance.witness.collisions import COUNT, FIRST, MOST_A_HALF, WEIGHT, Collisions, collide, new_collisions
from dirsearch.distance.witness.method import Attempt, Goal
from dirsearch.parity.columns import Columns, Lists, entries

NAT = 128  # Steps of a column's key in one unit of log-likelihood.

_MOST_SLOTS = 2_048
_NO_WEIGHT = 1 << 40
_SEED_COLUMNS = 12
_CYCLES_FOR_A_START = 4_096
_PATIENCE, _FULL_PATIENCE, _PULL, _HALF, _LOWEST = range(5)
# The logarithm of a uniform draw, from 256 quantiles. They are rounded, so all machines agree.
_NOISE = np.round(NAT * np.log((np.arange(256) + 0.5) / 256)).astype(np.int16)
_U: Any = np.uint64
_SIGNED: Any = np.int64


class Temper(NamedTuple):
    """Each descent draws its own values from these ranges."""

    patience: tuple[int, int]  # Steps without a gain.
    pull: tuple[int, int]  # What a column's key falls by for each row that it shares with the error.
    half: tuple[int, int]  # Cycles in each half of Stern's step.
    more_cycles: int  # Those are only tried alone.
    slack: int  # A descent that loses its error may go on from one that is less than this much heavier.


LOCAL = Temper(patience=(3, 16), pull=(5 * NAT // 8, 5 * NAT // 2), half=(12, 50), more_cycles=300, slack=10)
BLIND = Temper(patience=(20, 40), pull=(0, 0), half=(MOST_A_HALF, MOST_A_HALF), more_cycles=0, slack=0)


class _State(NamedTuple):
    temper: Temper
    rows: Lists
    on_row: Lists
    pulls: np.ndarray  # For each column, what one of its rows is worth, out of 256.
    biases: np.ndarray
    keys: np.ndarray
    is_near: np.ndarray
    registers: np.ndarray
    random: np.ndarray
    current: np.ndarray
    lightest: np.ndarray


class Descents:
    """With `weights`, a column stands for so many. A BLIND temper has independent information sets."""

    def __init__(self, columns: Columns, seed: int, weights: np.ndarray | None = None, temper: Temper = LOCAL) -> None:
        self.columns, self.seed, self.temper = columns, seed, temper
        self.weights = np.ones(columns.size, np.int64) if weights is None else weights
        slots = min(columns.check_count, _MOST_SLOTS)
        self.step_nodes = (slots**3 / 400 + 20 * len(columns.checks.items) + 20_000) / tuning.WORD_OPERATIONS_A_NODE
        self._workspace: tuple[_State, Tableau, Collisions] | None = None
        self._started_from: np.ndarray | None = None

    def least_nodes(self, goal: Goal) -> float:
        return tuning.STEPS_OF_A_DESCENT * self.step_nodes + tuning.NODES_TO_SET_UP * (self._workspace is None)

    def attempt(self, goal: Goal, nodes: float) -> Attempt:
        set_up = tuning.NODES_TO_SET_UP * (self._workspace is None)
        state, tableau, collisions = self._workspace = self._workspace or self._set_up()
        start = np.zeros(0, np.int64)
        is_news = goal.best is not self._started_from and goal.best is not None and len(goal.best) < len(tableau.basic)
        if self.temper != BLIND and is_news and goal.best is not None:
            start = self._started_from = goal.best
        budget = max(nodes, min(tuning.STEPS_OF_A_DESCENT * self.step_nodes, tuning.MOST_NODES_A_SLICE))
        work = _descend(state, tableau, collisions, start, goal.enough, int(budget * tuning.WORD_OPERATIONS_A_NODE))
        witness = np.sort(state.lightest[FIRST : FIRST + state.lightest[COUNT]]) if state.lightest[COUNT] else None
        if witness is not None and goal.best is not None and np.array_equal(witness, goal.best):
            witness = None
        return Attempt(witness, work / tuning.WORD_OPERATIONS_A_NODE + set_up + tuning.NODES_AN_ATTEMPT)

    def _set_up(self) -> tuple[_State, Tableau, Collisions]:
        columns, degrees = self.columns, self.columns.checks.lengths()
        tableau = tableau_for(columns.size, columns.check_count, _MOST_SLOTS)
        collisions = new_collisions(columns, self.weights, tableau)
        state = _State(
            self.temper,
            columns.checks,
            columns.checks.transposed(columns.check_count),
            pulls=256 * degrees.sum() // (columns.size * np.maximum(degrees, 1)),
            biases=NAT * self.weights // self.weights.max(),
            keys=np.zeros((columns.size, 1), np.int64),
            is_near=np.zeros(columns.check_count, np.bool_),
            registers=np.zeros(_LOWEST + 1, np.int64),
            random=np.array([2 * self.seed + 1], np.uint64),
            current=np.zeros_like(collisions.lightest),
            lightest=np.zeros_like(collisions.lightest),
        )
        return state, tableau, collisions


@inlined
def _draw(state: _State, below: int) -> Any:
    state.random[0] = state.random[0] * _U(6364136223846793005) + _U(1442695040888963407)
    return _SIGNED((state.random[0] >> _U(32)) * _U(below) >> _U(32))


@inlined
def _draw_within(state: _State, ends: tuple[int, int]) -> Any:
    return ends[0] + _draw(state, ends[1] + 1 - ends[0])


@inlined
def _draw_from(state: _State, lists: Lists, index: int) -> int:
    """0 if the list is empty."""
    start = _SIGNED(lists.start[index])
    length = _SIGNED(lists.start[index + 1]) - start
    return _SIGNED(lists.items[start + _draw(state, length)]) if length else 0


@inlined
def _copy(error: np.ndarray, to: np.ndarray) -> None:
    for index in range(FIRST + error[COUNT]):
        to[index] = error[index]


@inlined
def _restart(state: _State) -> None:
    """Half of the descents start around a random walk."""
    registers, current, temper = state.registers, state.current, state.temper
    registers[_PATIENCE] = registers[_FULL_PATIENCE] = _draw_within(state, temper.patience)
    registers[_PULL], registers[_HALF] = _draw_within(state, temper.pull), _draw_within(state, temper.half)
    registers[_LOWEST] = _NO_WEIGHT
    current[COUNT], column = 0, _draw(state, len(state.keys))
    for _ in range(min(_SEED_COLUMNS, len(current) - FIRST) * _draw(state, 2) * (len(state.is_near) > 0)):
        current[FIRST + current[COUNT]], current[COUNT] = column, current[COUNT] + 1
        column = _draw_from(state, state.on_row, _draw_from(state, state.rows, column))


@inlined
def _draw_keys(state: _State) -> None:
    keys, pull = state.keys, state.registers[_PULL]
    for column in range(_U(len(keys))):
        keys[column, 0] = _NOISE[_U(_draw(state, len(_NOISE)))] + state.biases[column] + 40 * NAT + _draw(state, 8)
    for is_marking in (True, False):
        for column in state.current[FIRST : FIRST + state.current[COUNT] * (pull > 0)]:
            for row in entries(state.rows, column):
                if is_marking and not state.is_near[row]:
                    for other in entries(state.on_row, row):
                        keys[other, 0] -= pull * state.pulls[other] >> 8
                state.is_near[row] = is_marking


@lean_kernel
def _descend(
    state: _State, tableau: Tableau, collisions: Collisions, start: np.ndarray, enough: int, budget: int
) -> int:
    """Keeps the lightest error that is the best of its descent so far. Returns the word operations."""
    registers, found, work = state.registers, collisions.lightest, 0
    state.lightest[WEIGHT], state.lightest[COUNT] = _NO_WEIGHT, 0
    if len(start):
        _restart(state)
        registers[_LOWEST] = state.current[COUNT] = len(start)
        for index in range(len(start)):
            state.current[FIRST + index] = start[index]
    while work < budget and state.lightest[WEIGHT] > enough:
        if registers[_PATIENCE] <= 0:
            _restart(state)
        _draw_keys(state)
        rank_faults(tableau, state.keys, 0)
        has_error = registers[_LOWEST] < _NO_WEIGHT
        wanted = 2 * registers[_HALF] + state.temper.more_cycles if has_error else _CYCLES_FOR_A_START
        count, slots = eliminate(state.rows, tableau, tableau.order[:0], wanted)
        words = (slots + 63) // 64
        found[WEIGHT], found[COUNT] = registers[_LOWEST] + state.temper.slack, 0
        work += collide(collisions, tableau, max(count, 0), _U(words), registers[_HALF])
        work += slots * slots * (words + 2) // 24 + 6 * len(state.keys) + (slots + count) * 5 * words + 2_000
        registers[_PATIENCE] -= 1
        if found[COUNT]:
            _copy(found, state.current)
        if found[COUNT] and found[WEIGHT] < registers[_LOWEST]:
            registers[_LOWEST], registers[_PATIENCE] = found[WEIGHT], registers[_FULL_PATIENCE]
            if found[WEIGHT] < state.lightest[WEIGHT]:
                _copy(found, state.lightest)
    return work
