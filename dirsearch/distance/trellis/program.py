"""Turns a coset into the kernel's segments, and reads its lightest member back from their log."""

from typing import NamedTuple

import numpy as np

from dirsearch.base.vectors import BYTE_LANES, LANE_BITS
from dirsearch.distance import tuning
from dirsearch.distance.trellis.cycles import Coset
from dirsearch.distance.trellis.kernel import ADD, BITS, CLOSE, GROW, LOG, SHRINK, Segment

_FREE = -1  # A bit that holds no cycle. The entries that differ in it are equal.


class _Choice(NamedTuple):
    """Where the log says whether a cycle is taken, given the cycles at the bits of the index after it closed."""

    cycle: int
    place: int
    held: list[int]
    first_word: int


class Program:
    """`tile` lists the cycle at each bit of a tile's index, and `slots` each of those bits' place in the table's."""

    def __init__(self, coset: Coset, tile_bits: int = 0, run_bits: int = 0) -> None:
        self.coset, self.segments, self.log_words, self.table_bits = coset, list[Segment](), 0, LANE_BITS
        self.tile_bits, self._run_bits = tile_bits or tuning.TILE_BITS, run_bits or tuning.RUN_BITS
        self._starts, self._ends = ([getattr(one, side) for one in coset.cycles] + [-1] for side in ("start", "end"))
        self._spans = [one.bits >> start for one, start in zip(coset.cycles, self._starts, strict=False)] + [0]
        self._opening, self._closing = ({at: one for one, at in enumerate(side)} for side in (self._starts, self._ends))
        self._choices, held, column = list[_Choice](), dict.fromkeys(range(LANE_BITS), _FREE), 0
        while column < coset.size:
            held, column = self._add_segment(held, column)

    def _add_segment(self, held: dict[int, int], column: int) -> tuple[dict[int, int], int]:
        """`held` has the cycle at each bit of the table. A tile gets the low bits, and the cycles that end soonest."""
        chosen = sorted(held, key=lambda slot: (slot >= self._run_bits, self._ends[held[slot]]))
        slots, outer_slots = (sorted(part) for part in np.split(chosen, [self.tile_bits - tuning.BITS_TO_GROW]))
        tile, outer, steps = [held[slot] for slot in slots], [held[slot] for slot in outer_slots], list[list[int]]()
        while column < self.coset.size and self._has_room(tile, outer, column, len(steps)):
            self._add_column(tile, outer, column, steps)
            column += 1
        unused = [slot for slot in range(len(tile) + len(outer)) if slot not in held]
        kept = sorted([*slots, *unused][: len(tile)])
        masks = (sum(1 << int(slot) for slot in part) >> LANE_BITS for part in (outer_slots, slots, kept))
        self.segments.append(Segment(np.array(steps, np.int64).reshape(-1, LOG + 1), *masks))
        self.table_bits = max(self.table_bits, int(kept[-1]) + 1)
        return dict(zip([*kept, *outer_slots], tile + outer, strict=True)), column

    def _has_room(self, tile: list[int], outer: list[int], column: int, steps: int) -> bool:
        if column in self._closing:
            return self._closing[column] not in outer and (not outer or len(tile) > self._run_bits + 1 or not steps)
        return column not in self._opening or len(tile) < self.tile_bits or _FREE in tile

    def _add_column(self, tile: list[int], outer: list[int], column: int, steps: list[list[int]]) -> None:
        opening, closing = self._opening.get(column, _FREE), self._closing.get(column, _FREE)
        if opening == closing != _FREE:  # A column on no check is a cycle alone, and never worth its weight.
            return
        if opening != _FREE and closing == _FREE:
            if _FREE not in tile:
                steps.append([GROW, len(tile), 0, 0, 0, 0, 0])
                tile.append(_FREE)
            tile[tile.index(_FREE)] = opening
        masks, flip = [self._mask(part, column) for part in (tile, outer)], self.coset.offset >> column & 1
        if closing == _FREE:
            steps.append([ADD, len(tile), 0, *masks, flip, 0])
            return
        # A cycle that opens here takes the closing one's bit. The column is then taken if just one of them is.
        tile[place := tile.index(closing)] = opening
        steps.append([CLOSE, len(tile), place, masks[0] ^ (opening != _FREE) << place, masks[1], flip, self.log_words])
        self._choices.append(_Choice(closing, place, tile + outer, self.log_words))
        self.log_words += 1 << len(tile) + len(outer) - LANE_BITS
        is_reused = column + 1 in self._opening and column + 1 not in self._closing
        if opening == _FREE and len(tile) > LANE_BITS and not is_reused:
            steps.append([SHRINK, len(tile), place, 0, 0, 0, 0])
            tile[place] = tile[-1]
            tile.pop()

    def _mask(self, cycles: list[int], column: int) -> int:
        spans, starts = self._spans, self._starts
        return sum(1 << bit for bit, cycle in enumerate(cycles) if spans[cycle] >> column - starts[cycle] & 1)

    def lightest(self, log: np.ndarray) -> int:
        """The member of the coset that a whole run has logged."""
        is_taken, member = [0] * (len(self.coset.cycles) + 1), self.coset.offset
        for cycle, place, held, first_word in reversed(self._choices):
            word, lane = divmod(sum(is_taken[one] << bit for bit, one in enumerate(held)), BYTE_LANES)
            is_taken[cycle] = is_taken[held[place]] ^ int(log[first_word + word]) >> lane & 1
            member ^= self.coset.cycles[cycle].bits * is_taken[cycle]
        return member


def entries_of_a_tile(segment: Segment) -> int:
    """Over all its steps."""
    return int((1 << segment.steps[:, BITS]).sum()) + 1
