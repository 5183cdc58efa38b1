"""Cluster search on one part. It prepares as much as the expected length of each level repays."""

import hashlib
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dirsearch.distance.cluster import plan
from dirsearch.distance.cluster.exclusions import LONGEST_PATTERN, Images, Patterns, empty_patterns, exchanges_of
from dirsearch.distance.cluster.kernel import TASK_FLOOR, TASK_LENGTH, Settings, search
from dirsearch.distance.cluster.stack import DEPTH, FOUND, NODES, new_stack
from dirsearch.distance.cluster.tables import Tables, base_tables, tables_from_floor
from dirsearch.distance.columns import Columns, Lists
from dirsearch.distance.control import Control, Level, Tally, Worker
from dirsearch.distance.rules import Rules
from dirsearch.distance.symmetry import orbit_labels

_FEW_EXCHANGES_A_COLUMN = 10
_EPOCHS = 8
_NODES_A_TASK = 300  # What planning one task must be worth.
_NODES_A_BATCH = 5_000
_NODES_A_SHARD = 100_000
_MOST_BATCHES = 4_096
_PATTERNS_A_COLUMN = 256
_MOST_PATTERNS = 1 << 24
_EXCHANGES_A_COLUMN = 100
_MOST_EXCHANGES = 1 << 22
_LONGEST_EXCHANGE = 16
_SHARE_FOR_EXCHANGES = 0.05
_BRANCHES_A_SLICE = 1_000_000
_MOST_HUNTS_CUT_SHORT = 3
_ROOM_WHEN_LISTING = 4_096


class ClusterSearch:
    """Columns are renumbered: orbits are consecutive, those that flip a logical come first, heavy before light.

    With `listing`, no rule may choose between lightest solutions, so every one is an image of one that is found.
    """

    def __init__(self, columns: Columns, generators: np.ndarray, rules: Rules, listing: bool = False) -> None:
        self.rules, self.listing = rules, listing
        orbit, degree = orbit_labels(generators), columns.checks.lengths()
        flips = np.zeros(columns.size, bool)
        flips[orbit[columns.logicals.lengths() > 0]] = True
        self.origin = np.lexsort((orbit, -degree, ~flips[orbit]))
        self.columns = columns.take(self.origin)
        self.images = Images(np.argsort(self.origin)[generators[:, self.origin]])

        is_first = np.diff(orbit[self.origin], prepend=-1) != 0
        self.orbit_starts = np.flatnonzero(is_first)
        self.roots = self.orbit_starts[: flips.sum()]
        # Ties go to light columns and late orbits, whose tasks are the cheapest.
        self.cost = (degree[self.origin] << 30) + (len(self.orbit_starts) + 1 - np.cumsum(is_first)) ** 2
        self.tables = {0: base_tables(self.columns)}
        self.branching = float(np.mean(np.diff(self.tables[0].branch_start).astype(float) ** 2)) ** 0.5

        self.exchanges = exchanges_of(Lists.of(np.zeros(0, np.int64), np.zeros(0)), self.cost, not listing)
        self._exchange_length, self._exchange_nodes = 2, [len(self.orbit_starts)] * 2

    def in_part(self, solution: np.ndarray) -> np.ndarray:
        return self.origin[solution[solution < self.columns.size]]

    def learn_exchanges(self, weight: int, expected_nodes: float, control: Control) -> None:
        """Collect ever longer trivial solutions, while that is cheap beside the level to come."""
        room = min(_MOST_EXCHANGES, _EXCHANGES_A_COLUMN * self.columns.size)
        while self.rules.exchanges and self._exchange_length < min(weight, _LONGEST_EXCHANGE):
            before, last = self._exchange_nodes[-2:]
            expected = last * max(2, last / before)
            length = self._exchange_length + 1
            cost = expected + (self.columns.size + len(self.exchanges.members.items)) / 10
            if not self.rules.eager and cost > expected_nodes * _SHARE_FOR_EXCHANGES * (4 if length == 3 else 1):
                return
            most = (room - len(self.exchanges.members.items)) // length
            settings = self._settings(length)._replace(exclude_from=4, want_trivial=True)
            tasks, tally = plan.root_tasks(self.orbit_starts), Tally()
            level = self._level(settings, tasks, empty_patterns(self.columns.size, 0), expected, _ROOM_WHEN_LISTING)
            control.run(level, tally, most_found=most)
            self._exchange_length = length
            self._exchange_nodes.append(max(1, tally.nodes))
            if tally.found:
                found = np.concatenate(tally.found)
                found = found[np.lexsort(found.T)]  # A checkpoint needs the same order from any number of threads.
                cycles = self.images.of(found[found[:, -1] < self.columns.size], most + 1)
                if len(cycles) > most or tally.found_count >= most:
                    self._exchange_length = _LONGEST_EXCHANGE
                    return
                members = [self.exchanges.members, Lists.of(np.full(len(cycles), length), cycles.ravel())]
                self.exchanges = exchanges_of(Lists.joined(members), self.cost, not self.listing)

    def level(self, weight: int, expected_nodes: float, control: Control) -> Level:
        """The exhaustive search at `weight`, given that no logical error is lighter."""
        settings, depth = self._settings(weight), self._plan_depth(weight, expected_nodes)
        room = min(_PATTERNS_A_COLUMN, _MOST_PATTERNS // self.columns.size) if depth > 1 else 0
        patterns = empty_patterns(self.columns.size, room)
        self._add_epochs(expected_nodes)
        if depth == 1:
            tasks = plan.root_tasks(self.roots)
        else:
            branches = self._branches(settings, patterns, control)
            tasks = plan.deep_tasks(self.roots, depth, branches, self.images, patterns)
        return self._level(settings, tasks, patterns, expected_nodes, _ROOM_WHEN_LISTING if self.listing else 1)

    def hunt(self, weight: int, nodes: float, control: Control) -> np.ndarray | None:
        """Look, for so many nodes, for a logical error of at most `weight` whose syndrome stays small as it grows."""
        tasks, patterns = plan.root_tasks(self.roots), empty_patterns(self.columns.size, 0)
        cut_short = 0
        for cap in range(4, weight * self.tables[0].max_degree, 2):
            tally = Tally()
            hunt = self._level(self._settings(weight)._replace(most_violated=cap), tasks, patterns, nodes, 1)
            control.run(hunt, tally, most_nodes=nodes / 2)
            if tally.found:
                return self.in_part(tally.found[0][0])
            nodes -= tally.nodes + _NODES_A_TASK
            cut_short += len(tally.finished) < hunt.batches
            if nodes <= 0 or cut_short == _MOST_HUNTS_CUT_SHORT:
                break
        return None

    def _settings(self, weight: int) -> Settings:
        rules = self.rules
        switches = rules.packing, rules.heavy_columns, rules.look_ahead, rules.hashing
        exclude_from = 3 + (len(self.exchanges.members.items) > _FEW_EXCHANGES_A_COLUMN * self.columns.size)
        return Settings(weight, *switches, exclude_from, most_violated=self.columns.check_count, want_trivial=False)

    def _plan_depth(self, weight: int, expected_nodes: float) -> int:
        """As deep as the level repays, and as leaves the kernel few enough patterns to scan."""
        depth = 1
        while self.rules.patterns and depth < min(LONGEST_PATTERN, weight - 1):
            children = max(self.branching - 1, 1) ** depth
            repaid = len(self.images.generators) and len(self.roots) * children * _NODES_A_TASK < expected_nodes
            if (depth + 1) * children > _PATTERNS_A_COLUMN or not (repaid or self.rules.eager):
                break
            depth += 1
        return depth

    def _add_epochs(self, expected_nodes: float) -> None:
        """Tables that leave out the finished orbits, from a few floors on."""
        if self.rules.eager or expected_nodes > 2 * len(self.columns.checks.items):
            for floor in self.roots[np.arange(_EPOCHS) * len(self.roots) // _EPOCHS].tolist():
                if floor not in self.tables:
                    self.tables[floor] = tables_from_floor(self.tables[0], self.columns, floor)

    def _tables_for(self, floor: int) -> Tables:
        return self.tables[max(start for start in self.tables if start <= floor)]

    def _branches(self, settings: Settings, patterns: Patterns, control: Control) -> plan.Branches:
        stack = new_stack(self.tables[0], self.exchanges, patterns, settings.weight, 1)

        def branches(task: np.ndarray) -> list[int]:
            control.poll()
            stack.assign(0, 1)
            search(self._tables_for(task[TASK_FLOOR]), self.exchanges, patterns, stack, settings, task[None], 1)
            depth = task[TASK_LENGTH]
            listed = stack.candidates[depth, : stack.candidate_count[depth] if stack.registers[DEPTH] else 0]
            growth = {
                int(column): len(rows) - 2 * int(stack.is_violated[rows].sum())
                for column in listed
                if not stack.bans[column]
                for rows in [self.columns.checks.at(column)]
            }
            return sorted(growth, key=growth.__getitem__)

        return branches

    def _level(self, settings: Settings, tasks: np.ndarray, patterns: Patterns, nodes: float, room: int) -> Level:
        batches = self._batches(tasks, nodes)
        exchanges, budget = self.exchanges, max(1, int(_BRANCHES_A_SLICE / self.branching))
        if settings.most_violated < self.columns.check_count:
            budget = min(budget, int(nodes / 8) + 1)

        def new_worker() -> Worker:
            stack = new_stack(self.tables[0], exchanges, patterns, settings.weight, room)

            def work(batch: int) -> Iterator[tuple[int, np.ndarray]]:
                first, end = batches[batch][:2]
                # Which exchanges are found depends on the tables, and a resumed run must find the same ones.
                floor = 0 if settings.want_trivial else tasks[first:end, TASK_FLOOR].min()
                tables, exhausted = self._tables_for(floor), False
                stack.assign(*batches[batch])
                while not exhausted:
                    stack.registers[NODES] = stack.registers[FOUND] = 0
                    exhausted = search(tables, exchanges, patterns, stack, settings, tasks, budget)
                    yield int(stack.registers[NODES]), stack.found[: stack.registers[FOUND]].copy()

            return work

        def fingerprint() -> str:
            arrays = self.origin, self.images.generators, self.cost, *exchanges.members, tasks, patterns.lengths
            text = repr((settings, batches, sorted(self.tables))).encode()
            return hashlib.sha256(text + b"".join(array.tobytes() for array in arrays)).hexdigest()

        return Level(len(batches), new_worker, nodes, fingerprint)

    def _batches(self, tasks: np.ndarray, nodes: float) -> list[tuple[int, int, int, int]]:
        """(first task, end task, shard, shards). Small tasks are grouped, and large ones are split."""
        count = len(tasks)
        groups = int(min(count, _MOST_BATCHES, nodes / _NODES_A_BATCH + 1))
        shards = 3 if self.rules.eager else int(min(_MOST_BATCHES, nodes / _NODES_A_SHARD) / max(count, 1)) + 1
        edges = [count * index // groups for index in range(groups + 1)] if count else []
        return [(first, end, shard, shards) for first, end in pairwise(edges) for shard in range(shards)]
