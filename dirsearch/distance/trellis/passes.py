"""Runs programs on threads: for a coset's least weight, and for a member that has it."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import starmap
from operator import mul

import numpy as np

from dirsearch.base.vectors import BYTE_LANES
from dirsearch.distance import tuning
from dirsearch.distance.control import Control
from dirsearch.distance.trellis.cycles import Coset, widths
from dirsearch.distance.trellis.kernel import PATTERNS, run_tiles
from dirsearch.distance.trellis.program import Program, entries_of_a_tile

_NO_LOG = np.zeros(0, np.uint64)


def aligned(size: int) -> np.ndarray:
    """Bytes that start on a cache line. Their pages are not touched yet."""
    memory = np.empty(size + BYTE_LANES, np.uint8)
    return memory[-memory.ctypes.data % BYTE_LANES :][:size]


class Passes:
    """They share one table. `advance` is told what share of its pass each slice was."""

    def __init__(self, control: Control, advance: Callable[[float], None] = lambda share: None) -> None:
        self.control, self.advance = control, advance
        self.table, self.patterns = aligned(BYTE_LANES), aligned(len(PATTERNS))
        self.patterns[:] = PATTERNS

    def run(self, program: Program, log: np.ndarray = _NO_LOG) -> int:
        """The least weight, or HEAVIEST if it is that or more."""
        if len(self.table) < 1 << program.table_bits:
            self.table = aligned(0)  # So that the two never stand side by side.
            self.table = aligned(1 << program.table_bits)
        self.table[:BYTE_LANES], jobs = 0, self.control.jobs
        tiles = [aligned(1 << program.tile_bits) for _ in range(jobs)]
        sizes = [(1 << segment.outer.bit_count(), entries_of_a_tile(segment)) for segment in program.segments]
        whole = sum(starmap(mul, sizes))
        with ThreadPoolExecutor(jobs) as pool:
            for segment, (count, entries) in zip(program.segments, sizes, strict=True):
                threads = jobs if count * entries > tuning.FEWEST_ENTRIES_FOR_THREADS else 1
                step, run = threads * (tuning.ENTRIES_A_SLICE // entries + 1), partial(run_tiles, segment)
                for first in range(0, count, step):
                    self.control.poll()
                    ends = np.linspace(first, last := min(first + step, count), threads + 1).astype(int).tolist()
                    shared = [self.table] * threads, tiles, [self.patterns] * threads, [log] * threads
                    list((pool.map if threads > 1 else map)(run, ends, ends[1:], *shared))
                    self.advance((last - first) * entries / whole)
        return int(self.table[0])

    def member(self, coset: Coset, weight: int, most_bytes: float) -> int:
        """One of the least `weight`. While its log would be too large, a further pass settles one cycle."""
        while 8 * (program := Program(coset)).log_words > most_bytes and program.table_bits > tuning.NARROW_BITS:
            entries = np.append(0, np.cumsum(2.0 ** widths(coset.cycles, coset.size)))
            dearest = max(coset.cycles, key=lambda cycle: entries[cycle.end] - entries[cycle.start])
            coset = coset.fixing(dearest, self.run(Program(coset.fixing(dearest, False))) > weight)
        self.run(program, log := np.empty(program.log_words, np.uint64))
        return program.lightest(log)
