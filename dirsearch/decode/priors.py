"""What makes one try on a shot differ from another."""

from typing import Any

import numpy as np

from dirsearch.base.jit import ONE, inlined
from dirsearch.decode.effort import Effort
from dirsearch.decode.graph import Graph
from dirsearch.parity.columns import entries

_U: Any = np.uint64


@inlined
def key_of(number: int) -> int:
    """Odd random bits (SplitMix64) that depend on the try's number alone, so a shot is always decoded alike."""
    word = _U(number) * _U(0x9E3779B97F4A7C15)
    word = (word ^ word >> _U(30)) * _U(0xBF58476D1CE4E5B9)
    return np.int16((word ^ word >> _U(27)) * _U(0x94D049BB133111EB) >> _U(48) | ONE)  # type: ignore[return-value]


@inlined
def width_of(graph: Graph, effort: Effort, fault: int) -> int:
    """What the tilt multiplies."""
    return min(len(entries(graph.detectors, fault)), effort.most_tilted_detectors) - effort.level_detectors
