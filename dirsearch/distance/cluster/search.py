"""Cluster search on one part. It prepares as much as the expected length of each level repays."""

import math
from functools import cache, cached_property

import numpy as np

from dirsearch.distance import tuning
from dirsearch.distance.cluster import plan
from dirsearch.distance.cluster.exclusions import (
    LONGEST_PATTERN,
    Images,
    Patterns,
    empty_patterns,
    exchanges_of,
    foes_of,
)
from dirsearch.distance.cluster.kernel import TASK_FLOOR, TASK_LENGTH, Settings
from dirsearch.distance.cluster.level import Job, batches_of
from dirsearch.distance.cluster.overlaps import HIGHEST_DEGREE, bit_rows, incidence_of
from dirsearch.distance.cluster.pairs import pair_filter
from dirsearch.distance.cluster.stack import DEPTH
from dirsearch.distance.cluster.styles import Style, styles_for
from dirsearch.distance.cluster.tables import BRANCH_WIDTH, base_tables, tables_from_floor
from dirsearch.distance.cluster.triples import triple_count, triple_filter
from dirsearch.distance.control import Control, Level, Tally
from dirsearch.distance.rules import Rules
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.symmetry import orbit_labels, small_group


class ClusterSearch:
    """Columns are renumbered: orbits are consecutive, those with a root come first, heavy before light.

    With `listing`, no rule may choose between lightest solutions, so every one is an image of one that is found.
    `unavoidable` is a mask that every logical error meets; by default, the support of L. If it `is_preferred`, only
    some lightest error of each total degree need meet it: ties then go to its columns.
    """

    def __init__(
        self,
        columns: Columns,
        generators: np.ndarray,
        rules: Rules,
        listing: bool = False,
        unavoidable: np.ndarray | None = None,
        is_preferred: bool = False,
    ) -> None:
        self.rules, self.listing = rules, listing
        orbit, degree = orbit_labels(generators), columns.checks.lengths()
        has_root = np.zeros(columns.size, bool)
        has_root[orbit[columns.logicals.lengths() > 0 if unavoidable is None else unavoidable]] = True
        has_root[orbit[degree > HIGHEST_DEGREE]] = True  # Overlaps are quicker once these are banned.
        self.origin = np.lexsort((orbit, -degree, ~has_root[orbit]))
        self.columns = columns.take(self.origin)
        self.images = Images(np.argsort(self.origin)[generators[:, self.origin]])

        is_first = np.diff(orbit[self.origin], prepend=-1) != 0
        self.orbit_starts = np.flatnonzero(is_first)
        self.roots = self.orbit_starts[: has_root.sum()]
        # Ties go to light columns and late orbits, whose tasks are the cheapest.
        self.cost = (degree[self.origin] << 30) + (len(self.orbit_starts) + 1 - np.cumsum(is_first)) ** 2
        if is_preferred and unavoidable is not None:
            unit = columns.size**2  # More than the last term of a whole error can change by.
            is_plain = ~np.isin(orbit, orbit[unavoidable])
            self.cost = unit * (4 * degree + is_plain)[self.origin] + len(self.orbit_starts) - np.cumsum(is_first)
        is_sparse = rules.eager or degree.sum() <= tuning.WIDEST_WEIGHTED_ROWS * columns.check_count
        may_weigh = bool(rules.weights and is_sparse and degree.max() <= BRANCH_WIDTH)
        self.tables = {0: base_tables(self.columns, may_weigh)}
        self.styles = styles_for(self.tables[0], rules)
        self.style, self._trials = self.styles[0], dict[tuple[Style, int], int]()
        self.branching = math.sqrt(
            int(np.square(np.diff(self.tables[0].branch_start), dtype=np.int64).sum()) / columns.check_count
        )
        pays = rules.eager or any(
            degree.mean() >= mean and columns.size <= size for mean, size in tuning.OVERLAP_RANGES
        )
        fits = rules.eager or np.mean(degree > HIGHEST_DEGREE) <= tuning.SHARE_OF_WIDE_COLUMNS
        self.incidence = incidence_of(self.columns, bool(rules.overlaps and pays and fits))

        self.exchanges = exchanges_of(Lists.of(np.zeros(0, np.int64), np.zeros(0)), self.cost, not listing)
        self.has_all_triangles = False
        self._exchange_length, self._exchange_nodes = 2, [len(self.orbit_starts)] * 2

    def in_part(self, solution: np.ndarray) -> np.ndarray:
        return self.origin[solution[solution < self.columns.size]]

    def learn_exchanges(self, weight: int, expected_nodes: float, control: Control) -> None:
        """Collect ever longer trivial solutions, while that is cheap beside the level to come."""
        room = min(tuning.MOST_EXCHANGES, tuning.EXCHANGES_A_COLUMN * self.columns.size)
        while self.rules.exchanges and self._exchange_length < min(weight, tuning.LONGEST_EXCHANGE):
            before, last = self._exchange_nodes[-2:]
            expected, length = last * max(2, last / before), self._exchange_length + 1
            cost = expected + (self.columns.size + len(self.exchanges.members.items)) / tuning.ENTRIES_A_NODE
            is_long = expected_nodes > tuning.NODES_OF_A_LONG_PROOF and not self.style.weights
            share = tuning.SHARE_IN_A_LONG_PROOF if is_long else tuning.SHARE_FOR_EXCHANGES
            share = tuning.SHARE_FOR_TRIANGLES if length == 3 else share
            if not self.rules.eager and cost > expected_nodes * share:
                return
            most = (room - len(self.exchanges.members.items)) // length
            settings, tally = self._settings(length)._replace(exclude_from=4, want_trivial=True), Tally()
            job = self._job(settings, plan.root_tasks(self.orbit_starts), expected, tuning.ROOM_WHEN_LISTING)
            control.run(self._level(job, expected), tally, most_found=most)
            self._exchange_length = length
            self._exchange_nodes.append(max(1, tally.nodes))
            if tally.found_count >= most or (
                tally.found and not self._add_exchanges(np.concatenate(tally.found), most)
            ):
                self._exchange_length = tuning.LONGEST_EXCHANGE
                return
            self.has_all_triangles = True

    def level(
        self, weight: int, expected_nodes: float, control: Control, lightest: int = 0, many: bool = False
    ) -> Level:
        """The exhaustive search at `weight`, given that no logical error is lighter than that, or than `lightest`.

        With `many`, it is made to go on after a solution.
        """
        self._choose_style(lightest or weight, expected_nodes, control)
        depth = self._plan_depth(lightest or weight, expected_nodes)
        self._add_epochs(expected_nodes)
        self._add_triples(expected_nodes, control)
        self._add_pairs(expected_nodes)
        room = tuning.ROOM_WHEN_LISTING if self.listing or many else 1
        job = self._job(self._settings(weight), plan.root_tasks(self.roots), expected_nodes, room)
        if depth > 1:
            size = self.columns.size
            most = min(tuning.PATTERNS_A_COLUMN, tuning.MOST_PATTERNS // size)
            patterns = empty_patterns(size, min(most, 2 * depth * math.ceil(self.branching) ** (depth - 1)))
            tasks = plan.deep_tasks(self.roots, depth, self._branches(job, patterns, control), self.images, patterns)
            job = self._job(job.settings, tasks, expected_nodes, room)._replace(patterns=patterns)
        return self._level(job, expected_nodes)

    def hunt(self, weight: int, nodes: float, control: Control) -> np.ndarray | None:
        """Look, for so many nodes, for a logical error of at most `weight` whose syndrome stays small as it grows."""
        tasks, cut_short = plan.root_tasks(self.roots), 0
        for cap in range(4, weight * self.tables[0].max_degree, 2):
            job, tally = (
                self._job(self._settings(weight)._replace(most_violated=cap), tasks, nodes, 1),
                Tally(),
            )
            hunt = self._level(job._replace(budget=min(job.budget, int(nodes / 8) + 1)), nodes)
            control.run(hunt, tally, most_nodes=nodes / 2)
            if tally.found:
                return self.in_part(tally.found[0][0])
            nodes -= tally.nodes + tuning.NODES_A_TASK
            cut_short += len(tally.finished) < hunt.batches
            if nodes <= 0 or cut_short == tuning.MOST_HUNTS_CUT_SHORT:
                break
        return None

    def _add_exchanges(self, found: np.ndarray, most: int) -> bool:
        """False, with none added, if their images are too many."""
        found = found[np.lexsort(found.T)]  # A checkpoint needs the same order from any number of threads.
        cycles, length = self.images.of(found[found[:, -1] < self.columns.size], most + 1), found.shape[1]
        if len(cycles) > most:
            return False
        members = [self.exchanges.members, Lists.of(np.full(len(cycles), length), cycles.ravel())]
        self.exchanges = exchanges_of(Lists.joined(members), self.cost, not self.listing)
        if self.incidence.blocks and length <= 4:
            foes = bit_rows(foes_of(self.exchanges, not self.listing), self.incidence.blocks)
            self.incidence = self.incidence._replace(foes=foes)
        return True

    def _choose_style(self, lightest: int, expected_nodes: float, control: Control) -> None:
        """By a race on a short weight. It counts nodes on one thread, so a resumed proof chooses alike."""
        if len(self.styles) == 1 or expected_nodes < tuning.FEWEST_NODES_FOR_A_RACE:
            return
        enough = min(expected_nodes * tuning.SHARE_FOR_A_RACE, tuning.MOST_NODES_FOR_A_RACE)

        def nodes(style: Style, weight: int, most: float) -> int:
            if (style, weight) not in self._trials:
                job = self._job(self._settings(weight, style), plan.root_tasks(self.roots), 0, 1)
                job = job._replace(tables={0: self.tables[0]}, budget=min(job.budget, int(enough) + 1))
                control.run(self._level(job, 0), tally := Tally(), most_nodes=most)
                if tally.nodes >= most:
                    return tally.nodes
                self._trials[style, weight] = tally.nodes
            return self._trials[style, weight]

        weight, self.style = 1, self.styles[0]
        while (least := nodes(self.style, weight, np.inf)) < enough and weight + 1 < lightest:
            weight += 1
        for style in self.styles[1:]:
            if (own := nodes(style, weight, least * tuning.LEAD_TO_WIN_A_RACE)) < least * tuning.LEAD_TO_WIN_A_RACE:
                self.style, least = style, own

    def _settings(self, weight: int, style: Style | None = None) -> Settings:
        style = style or self.style
        rules, has_many = (
            self.rules,
            len(self.exchanges.members.items) > tuning.FEW_EXCHANGES_A_COLUMN * self.columns.size,
        )
        most_heavy = tuning.MOST_HEAVY_WITH_TRIPLES if self.incidence.triples.width else 2 * tuning.MOST_HEAVY
        return Settings(
            weight,
            *(rules.packing, rules.heavy_columns, style.look_ahead, rules.hashing),
            exclude_from=3 + has_many,
            most_violated=self.columns.check_count,
            want_trivial=False,
            most_heavy=(max(tuning.MOST_HEAVY),) * 10 if rules.eager else most_heavy,
            weights=style.weights,
        )

    def _plan_depth(self, lightest: int, expected_nodes: float) -> int:
        """As deep as the level repays, and as leaves the kernel few enough patterns to scan."""
        depth, price = 1, tuning.WEIGHTED_NODES_A_TASK if self.style.weights else tuning.NODES_A_TASK
        while self.rules.patterns and depth < min(LONGEST_PATTERN, lightest - 1):
            children = math.prod([max(self.branching - 1, 1)] * depth)
            repaid = len(self.images.generators) and len(self.roots) * children * price < expected_nodes
            if (depth + 1) * children > tuning.PATTERNS_A_COLUMN or not (repaid or self.rules.eager):
                break
            depth += 1
        return depth

    def _add_epochs(self, expected_nodes: float) -> None:
        """Tables that leave out the finished orbits, from a few floors on."""
        if self.rules.eager or expected_nodes > tuning.NODES_AN_EDGE_FOR_EPOCHS * len(self.columns.checks.items):
            for floor in self.roots[np.arange(tuning.EPOCHS) * len(self.roots) // tuning.EPOCHS].tolist():
                if floor not in self.tables:
                    self.tables[floor] = tables_from_floor(self.tables[0], self.columns, floor)

    def _add_pairs(self, expected_nodes: float) -> None:
        size = self.columns.size
        is_busy = self.incidence.blocks and not self.incidence.triples.width
        pairs_a_node = tuning.PAIRS_A_NODE if is_busy else tuning.PAIRS_A_NODE_WITHOUT_OVERLAPS
        repaid = self.rules.eager or expected_nodes > size**2 / 2 / pairs_a_node
        if self.rules.pairs and repaid and size <= tuning.MOST_COLUMNS_FOR_PAIRS and len(self.incidence.pairs) == 1:
            self.incidence = self.incidence._replace(pairs=pair_filter(self.tables[0].hashes))

    def _add_triples(self, expected_nodes: float, control: Control) -> None:
        size, is_eager = self.columns.size, self.rules.eager
        pays = is_eager or (
            self.incidence.blocks
            and self.branching > tuning.NARROWEST_ROWS_FOR_TRIPLES
            and expected_nodes > tuning.FEWEST_NODES_FOR_TRIPLES
        )
        if not (self.rules.triples and pays) or self.incidence.triples.width or size > tuning.MOST_COLUMNS_FOR_PAIRS:
            return

        def is_repaid(count: float, lanes: int) -> bool:
            nodes = count * (lanes + tuning.LANES_TO_STORE_A_TRIPLE) / tuning.TRIPLE_LANES_A_NODE
            return count <= tuning.MOST_TRIPLES and nodes < max(
                expected_nodes, is_eager * tuning.FEWEST_NODES_FOR_TRIPLES
            )

        longest_orbit = int(np.diff(self.orbit_starts, append=size).max())  # A first guess at the group's order.
        if is_repaid(size**3 / 12 / longest_orbit, longest_orbit) and is_repaid(
            triple_count(self._group), self._group.shape[1]
        ):
            self.incidence = self.incidence._replace(triples=triple_filter(self.columns, self._group, control.poll))

    @cached_property
    def _group(self) -> np.ndarray:
        return small_group(self.images.generators, tuning.MOST_LANES)

    def _branches(self, job: Job, patterns: Patterns, control: Control) -> plan.Branches:
        job = job._replace(patterns=patterns, budget=1, room=1)
        stack = job.new_stack()

        def branches(task: np.ndarray) -> list[int]:
            control.poll()
            stack.assign(0, 1)
            job.run_slice(stack, task[None], task[TASK_FLOOR])
            depth = task[TASK_LENGTH]
            listed = stack.candidates[depth, : stack.candidate_count[depth] if stack.registers[DEPTH] else 0]
            listed = listed[stack.bans[listed] == 0]
            rows = self.columns.checks.take(listed)
            growth = rows.lengths() - 2 * np.bincount(rows.owners(), stack.is_violated[rows.items], len(listed))
            return list(dict.fromkeys(listed[np.argsort(growth, kind="stable")].tolist()))

        return branches

    def _job(self, settings: Settings, tasks: np.ndarray, nodes: float, room: int) -> Job:
        patterns, batches = empty_patterns(self.columns.size, 0), batches_of(len(tasks), nodes, self.rules.eager)
        budget = max(1, int(tuning.BRANCHES_A_SLICE / self.branching))
        return Job(dict(self.tables), self.exchanges, patterns, self.incidence, settings, tasks, batches, budget, room)

    def _level(self, job: Job, nodes: float) -> Level:
        return Level(len(job.batches), job.new_worker, nodes, cache(job.fingerprint))
