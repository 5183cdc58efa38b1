"""Chooses the columns from which cluster search starts. Any set that a lightest logical error meets will do."""

import numpy as np

from dirsearch.distance import tuning
from dirsearch.distance.cluster.search import ClusterSearch
from dirsearch.distance.control import Control, Tally
from dirsearch.distance.rules import Rules
from dirsearch.parity.columns import Columns
from dirsearch.parity.elimination import unavoidable_columns
from dirsearch.parity.sliding import columns_that_stop_a_slide


def rooted_in_heavy_columns(
    columns: Columns, generators: np.ndarray, rules: Rules, control: Control, lower: int
) -> ClusterSearch | None:
    """A search from heavy roots, if it beats one from the support of L on a weight below the proven `lower`."""
    heavy = ClusterSearch(columns, generators, rules, unavoidable=unavoidable_columns(columns, control.poll))
    if rules.eager:
        return heavy
    plain = ClusterSearch(columns, generators, rules)
    if np.array_equal(plain.origin[plain.roots], heavy.origin[heavy.roots]):
        return None
    weight, nodes = 0, 0
    while nodes < tuning.NODES_TO_COMPARE_ROOTS and weight + 1 < lower:
        weight += 1
        nodes = _nodes(plain, weight, np.inf, control)
    return heavy if _nodes(heavy, weight, nodes, control) < nodes else None


def rooted_where_slides_stop(
    rival: ClusterSearch, columns: Columns, generators: np.ndarray, control: Control, lower: int, expected: float
) -> ClusterSearch:
    """Or the rival, if that is quicker two weights below the proven `lower`."""
    if not rival.rules.sliding or (stops := columns_that_stop_a_slide(columns)) is None:
        return rival
    if stops.mean() > tuning.MOST_SHARE_THAT_STOPS_A_SLIDE and not rival.rules.eager:
        return rival
    sliding, weight = ClusterSearch(columns, generators, rival.rules, unavoidable=stops, is_preferred=True), lower - 2
    if rival.rules.eager:
        return sliding
    for search in (rival, sliding):
        search.learn_exchanges(lower, expected, control)
    nodes = _nodes(rival, weight, np.inf, control)
    return sliding if _nodes(sliding, weight, nodes, control) < nodes else rival


def _nodes(search: ClusterSearch, weight: int, most: float, control: Control) -> int:
    control.run(search.level(weight, 0, control), tally := Tally(), most_nodes=most)
    return tally.nodes
