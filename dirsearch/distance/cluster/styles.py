"""The ways in which a node can be bounded and branched. No rule of thumb tells which is best, so they are raced."""

from typing import NamedTuple

import numpy as np

from dirsearch.distance import tuning
from dirsearch.distance.cluster.tables import Tables
from dirsearch.distance.rules import Rules


class Style(NamedTuple):
    weights: bool
    look_ahead: bool


def styles_for(tables: Tables, rules: Rules) -> list[Style]:
    """Those that the rules and tables allow, the likeliest first."""
    packing = [Style(False, True)] * rules.look_ahead + [Style(False, False)]
    if not len(tables.clashes):
        return packing
    edges, (low, high) = len(tables.clashes), tuning.WEIGHTED_DEGREES
    expands = (
        low <= edges / tables.rows.size <= high
        and edges <= tuning.WEIGHTED_ROWS * (len(tables.branch_start) - 1)
        and np.bitwise_count(tables.clashes).sum() <= tuning.WEIGHTED_CLASHES * edges
    )
    return (
        [Style(True, False), packing[0]] if expands or rules.eager else [packing[0], Style(True, False), *packing[1:]]
    )
