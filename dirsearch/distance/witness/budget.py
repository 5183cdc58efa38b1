"""How much of a proof's time goes to witnesses."""

import math

from dirsearch.distance import tuning
from dirsearch.distance.control import Control


def share_of_a_level(levels: float, spent: float, columns: int, jobs: int) -> float:
    """Nodes on one thread, for each node of the level. `levels` are left to close the bracket; `spent` are gone."""
    if levels <= 1:
        return tuning.SHARE_IN_A_NARROW_ONE / jobs
    if spent < min(math.isqrt(math.isqrt(columns**11)) / tuning.FULL_SHARE_DIVISOR, tuning.NODES_AT_THE_FULL_SHARE):
        return tuning.SHARE_IN_A_WIDE_BRACKET / max(1, jobs / 2)
    return tuning.SHARE_AFTERWARDS / jobs


def is_out_of_reach(level_nodes: float, growth: float, levels: float, control: Control) -> bool:
    """Whether the time limit will pass before so many more levels end. No cheap level is ever put off."""
    nodes_left = control.seconds_left * control.nodes_a_second
    if not level_nodes > tuning.SHARE_OF_A_CHEAP_LEVEL * nodes_left:
        return False
    return level_nodes * math.prod([growth] * int(min(levels - 1, 40))) > tuning.MARGIN_OF_REACH * nodes_left
