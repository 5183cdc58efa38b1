"""Finds the hints of a certificate. They are numbered as the checker numbers views, parts and columns."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.certify.checker import MOST_BYTES, MOST_SYMMETRIES, WIDEST_TRELLIS
from dirsearch.distance import tuning
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control
from dirsearch.distance.fold.folding import GUESSES
from dirsearch.distance.graphlike import is_graphlike
from dirsearch.distance.result import Distance
from dirsearch.distance.rules import Rules
from dirsearch.distance.solve import solve
from dirsearch.distance.trellis.method import Trellis
from dirsearch.parity import symmetry
from dirsearch.parity.columns import Columns, Lists, connected_labels
from dirsearch.parity.flags import bases_apart
from dirsearch.parity.reduce import components, distinct_columns, reduced_parts
from dirsearch.parity.rounds import fold_to_one_round

_TIMES_THE_PROOF, _LEAST_SECONDS = 6, 0.05  # The checker is slower than the solver, so more exchanges repay it.
_MOST_LISTED_ENTRIES = 150_000  # Of all the trivial sets. Each takes two bytes or so.
_MOST_BYTES_OF_SYMMETRIES = MOST_BYTES // 4  # A long circuit has many that swap a few faults, and each lists them all.
_LEAST_LOWER_FOR_HINTS = 4
_LEAST_NODES_OF_A_TRELLIS = 10_000_000  # A stored distance does not say how long its proof took.


class View:
    """`rows` has a row for each of the view's checks and then its logicals, and a column for each row of H and L."""

    def __init__(self, whole: Columns, rows: sparse.sparray, logicals: np.ndarray) -> None:
        images, height = gf2.product(rows, whole.stacked().matrix(rows.shape[1])), rows.shape[0] - len(logicals)
        is_distinct = Lists.of_matrix(images[:height].T).first_equal(whole.size) == np.arange(height)
        kept = np.flatnonzero(np.append(is_distinct, np.ones(len(logicals), bool)))
        self.whole, self.rows, self.logicals = whole, sparse.csr_array(rows)[kept], logicals
        self.height, images = len(kept) - len(logicals), images[kept]
        checks, flips = map(Lists.of_matrix, (images[: self.height], images[self.height :]))
        columns = Columns(checks, flips, self.height, len(logicals))
        self.columns = columns.take(distinct_columns(columns))

    def to_json(self) -> dict[str, Any]:
        sums = self.rows[:, : self.whole.check_count].tolil().rows.tolist()
        return {
            "checks": sums[: self.height],
            "logicals": list(zip(self.logicals.tolist(), sums[self.height :], strict=True)),
        }

    def smaller(self, distance: Distance, control: Control) -> list["View"]:
        """Views that share out its logicals, and keep the bound."""
        view = self.without_time(distance, control).folded(distance.lower, control)
        return self.bases(distance.lower, control) if view is self else [view]

    def folded(self, lower: int, control: Control) -> "View":
        """To one round, if that keeps the bound."""
        if (fold := fold_to_one_round(self.columns)) is None:
            return self
        if not fold.is_exact and not _keeps(fold.columns, lower, control):
            return self
        kept = sparse.eye_array(self.rows.shape[0], dtype=np.uint8, format="csc")[:, self.height :]
        rows = gf2.product(sparse.hstack([fold.matrix, kept]), self.rows)
        return View(self.whole, rows[np.flatnonzero(np.diff(rows.indptr))], self.logicals)

    def bases(self, lower: int, control: Control) -> list["View"]:
        """One for each basis, if flags had tied them together and that keeps the bound."""
        bases = bases_apart(self.columns)
        if not bases or not all(_keeps(basis.columns, lower, control) for basis in bases):
            return [self]
        views = []
        for basis in bases:
            own = set(basis.rows.tolist())
            for view in views_without_mixed_faults(basis.columns):
                rows = np.array([row for row in view.rows.indices.tolist() if row in own], np.int64)
                if len(logicals := self.logicals[rows[rows >= self.height] - self.height]):
                    views.append(View(self.whole, self.rows[rows], logicals))
        return views

    def without_time(self, distance: Distance, control: Control) -> "View":
        """With each check's rounds summed, if the trellis that proved the distance may have been that of this fold."""
        may_have = distance.solver == "trellis" and self.height and self.columns.checks.lengths().all()
        for guess in GUESSES if may_have else ():
            labels = np.unique(guess(self.columns), return_inverse=True)[1]
            sums = sparse.csr_array((np.ones(self.height, np.uint8), (labels, np.arange(self.height))))
            rows = gf2.as_binary(sparse.block_diag([sums, sparse.eye_array(len(self.logicals))]))
            view = View(self.whole, gf2.product(rows, self.rows), self.logicals)
            if view.columns.size < self.columns.size and view.columns.checks.lengths().all():
                trellis = Trellis(view.columns.without_empty_rows(), control)
                trellis.prepare(_LEAST_NODES_OF_A_TRELLIS)
                if trellis.width < WIDEST_TRELLIS and trellis.fits and (trellis.distance() or 0) >= distance.lower:
                    return view
        return self


def _keeps(columns: Columns, lower: int, control: Control) -> bool:
    """Whether they have no logical error below the bound."""
    seconds = control.time_limit and max(control.seconds_left, 0)
    limits: dict[str, Any] = {"max_weight": lower - 1, "time_limit": seconds, "jobs": control.jobs}
    found = solve(columns.problem(), rules=Rules(witnesses=False), **limits)
    if found and found.interrupted:
        raise KeyboardInterrupt
    control.poll()
    return not found or found.lower >= lower


def plain_view(columns: Columns, checks: sparse.sparray | None = None) -> View:
    """`checks` has sums of the rows of H, to stand in their place."""
    own = sparse.eye_array(columns.check_count) if checks is None else checks
    rows = gf2.as_binary(sparse.block_diag([own, sparse.eye_array(columns.logical_count)]))
    return View(columns, rows, np.arange(columns.logical_count))


def views_without_mixed_faults(columns: Columns) -> Iterator[View]:
    """A view for each class of rows that has a logical. Parts that share one are in the same class."""
    height, parts = columns.check_count, reduced_parts(columns)
    flipped = [np.unique(columns.logicals.take(part.origin).items).astype(np.int64) for part in parts]
    ends = [
        np.concatenate([np.zeros(0, np.int64), *side])
        for side in ([one[:-1] for one in flipped], [one[1:] for one in flipped])
    ]
    labels = connected_labels(columns.logical_count, *ends)
    everything = sparse.eye_array(height + columns.logical_count, dtype=np.uint8, format="csr")
    for label in np.unique(labels):
        own = [
            columns.checks.take(part.origin).items
            for part, one in zip(parts, flipped, strict=True)
            if labels[one[0]] == label
        ]
        logicals = np.flatnonzero(labels == label)
        rows = np.concatenate([np.unique(np.concatenate([np.zeros(0, np.int64), *own])), height + logicals])
        yield View(columns, everything[rows], logicals)


def _order(columns: Columns, distance: Distance, control: Control) -> np.ndarray | None:
    """That of a trellis, if the solver's own would take about as long as the proof did, or less."""
    trellis, proof = Trellis(columns, control), distance.seconds * tuning.NODES_A_SECOND
    if distance.solver == "trellis":
        proof = max(proof, _LEAST_NODES_OF_A_TRELLIS)
    trellis.prepare(proof)
    # The checker's trellis lags the solver's by more than its search does, so it must be cheap to replace a search.
    most = proof * (_TIMES_THE_PROOF if distance.solver == "trellis" else 1 / _TIMES_THE_PROOF)
    return trellis.order if trellis.width < WIDEST_TRELLIS and trellis.nodes < most else None


def _furthest_reaching(generators: np.ndarray, most: int) -> np.ndarray:
    """Those that move the most columns, as many as the checker takes."""
    fixed = (generators == np.arange(generators.shape[1])).sum(axis=1)
    return generators[np.sort(np.argsort(fixed, kind="stable")[: min(most, MOST_SYMMETRIES)])]


def part_hints(views: list[View], distance: Distance, control: Control) -> dict[str, Any]:
    lower, seconds = distance.lower, distance.seconds
    parts = [
        part.columns for view in views for part in components(view.columns, np.arange(view.columns.size), keep_all=True)
    ]
    hints, room, bytes_left = dict[str, Any](), _MOST_LISTED_ENTRIES, _MOST_BYTES_OF_SYMMETRIES
    originals: list[int] = []
    for index, part in enumerate(parts):
        if not part.logical_count or not part.check_count:
            continue
        if is_graphlike(part) or lower < _LEAST_LOWER_FOR_HINTS:
            hints[str(index)] = {"roots": np.flatnonzero(part.logicals.lengths()).tolist()}
            continue
        maps = ((other, symmetry.isomorphism(part, parts[other], control.poll)) for other in originals)
        if copy := next((pair for pair in maps if pair[1] is not None), None):
            hints[str(index)] = {"copy_of": copy[0], "map": np.asarray(copy[1]).tolist()}
            continue
        originals.append(index)
        if (order := _order(part, distance, control)) is not None:
            hints[str(index)] = {"order": order.tolist()}
            continue
        bytes_each = part.size * (len(str(part.size)) + 1)
        generators = _furthest_reaching(symmetry.find_generators(part, control.poll), bytes_left // bytes_each)
        bytes_left -= len(generators) * bytes_each
        search = ClusterSearch(part, generators, Rules())
        search.learn_exchanges(
            lower - 1, _TIMES_THE_PROOF * max(seconds, _LEAST_SECONDS) * tuning.NODES_A_SECOND, control
        )
        members = search.exchanges.members
        # Orbits are consecutive, so each set has an image that starts where an orbit does.
        listed = np.flatnonzero(np.isin(members.items[members.start[:-1]], search.orbit_starts))
        listed = listed[np.cumsum(members.lengths()[listed]) <= room]
        room -= int(members.lengths()[listed].sum())
        trivial = [search.origin[members.at(one)].tolist() for one in listed.tolist()]
        roots = search.origin[search.orbit_starts].tolist()
        hints[str(index)] = {"symmetries": generators.tolist(), "roots": roots, "trivial": trivial}
    return hints
