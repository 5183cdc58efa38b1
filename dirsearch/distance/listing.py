"""All lightest logical errors."""

import math
from contextlib import suppress

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_LISTED_ERRORS
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control, Progress, Stopped, Tally
from dirsearch.distance.rules import Rules
from dirsearch.distance.solve import load_kernels
from dirsearch.parity import symmetry
from dirsearch.parity.columns import Columns
from dirsearch.parity.problem import Problem
from dirsearch.parity.reduce import components, distinct_columns


def list_errors(
    problem: Problem,
    weight: int,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    rules: Rules | None = None,
    distinct: bool = False,
) -> list[tuple[int, ...]] | None:
    """Every logical error of `weight` columns, given that none is lighter. None if time ran out or Ctrl-C came.

    With `distinct`, the first of some equal columns stands for them all.
    """
    control, errors, tally = Control(time_limit, jobs), list[tuple[int, ...]](), Tally()
    if progress is not None:
        control.report = lambda: progress(f"listing the errors of weight {weight}: {tally.nodes:,} nodes", None)
    load_kernels()
    control.start_clock()
    columns = Columns.from_problem(problem)
    with control.catching_ctrl_c(), suppress(Stopped):
        # Equal columns and mixed faults make errors of their own, so only the split into components applies.
        for part in components(columns, distinct_columns(columns) if distinct else np.arange(columns.size)):
            found = _list_part(part.columns, weight, control, rules or Rules(), tally := Tally())
            errors += map(tuple, np.sort(part.origin[found], axis=1).tolist())
            _require_listable(len(errors))
        return sorted(errors)
    return None


def _list_part(columns: Columns, weight: int, control: Control, rules: Rules, tally: Tally) -> np.ndarray:
    if not columns.check_count:
        return np.zeros((int(weight == 1), weight), np.int64)
    generators = np.zeros((0, columns.size), np.int64)
    if rules.symmetry:
        generators = symmetry.find_generators(columns, control.poll)
    search = ClusterSearch(columns, generators, rules, listing=True)
    expected = min(1e7, len(search.roots) * math.prod([search.branching] * min((weight + 1) // 3, 20)))
    search.learn_exchanges(weight, expected, control)
    control.run(search.level(weight, expected, control), tally, most_found=4 * MAX_LISTED_ERRORS)
    _require_listable(tally.found_count // 4 + 1)
    found = np.concatenate([np.zeros((0, weight), np.uint32), *tally.found])
    if (found == columns.size).any():
        raise InputError(f"a logical error is lighter than {weight}")
    return search.origin[search.images.of(found, MAX_LISTED_ERRORS + 1)]


def _require_listable(count: int) -> None:
    if count > MAX_LISTED_ERRORS:
        raise InputError(f"the lightest logical errors are too many to list: the limit is {MAX_LISTED_ERRORS:,}")
