"""An error model as a stream of rounds and faults. Its loops are walked, and never unrolled."""

import re
from collections.abc import Iterator
from itertools import chain, islice, repeat, takewhile
from typing import NamedTuple, TypeAlias

import numpy as np
import stim

from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.windows import Stretch, spans_of
from dirsearch.parity.columns import Columns

_LOOP_EDGE = re.compile(r"(?m)^ *(?:repeat(?:\[[^\]]*\])? (\d+) \{|\})$")
_SHIFT = re.compile(r"(?m)^ *shift_detectors(?:\[[^\]]*\])?(?:\(([^)]*)\))? (\d+)$")
_TIME_AXES = (2, 1, 0, 3)  # stim's circuits put the time last, after up to two places. Some add a colour after it.
_LAYERS_TO_AVERAGE = 12
# With fewer, time has no finer steps: a few checks are off for a while. Lattice surgery gives about 8%.
_SHARE_OF_LONG_FAULTS = 0.25
_PASSES_TO_SEE_ALL = 3  # Of a loop: every pair of its stretches that can follow each other does so.


class _Straight(NamedTuple):
    """Instructions between two loop edges. Detectors count from the shift at their start."""

    stretch: Stretch
    declared: np.ndarray  # The detectors that have coordinates.
    places: np.ndarray  # Theirs, with NaN for what is missing.
    shift: int
    move: np.ndarray  # What it adds to later coordinates.


_Block: TypeAlias = "list[_Straight | tuple[int, _Block]]"


class Timeline:
    """A round is a run of detectors with one time coordinate.

    Without such a coordinate, a round ends at the last detector that the faults of the earlier rounds reach.
    """

    def __init__(self, model: stim.DetectorErrorModel) -> None:
        self.detectors, self.observables = model.num_detectors, model.num_observables
        self._block = _blocks(str(model), self.observables)
        self._axis = next(filter(self._runs_in_order, _TIME_AXES), None)

    def stretches(self) -> Iterator[tuple[Stretch, int]]:
        """Each with the number that its detector 0 has in the model."""
        return ((one.stretch, offset) for one, offset, _ in self._walk())

    def round_ends(self) -> Iterator[int]:
        """For each round, the first detector after it."""
        ends = self._ends_by_reach() if self._axis is None else self._ends_by_time(self._axis)
        return chain((end for end in ends if 0 < end < self.detectors), [self.detectors])

    def has_more_rounds_than(self, count: int) -> bool:
        return any(islice(self.round_ends(), count, None))

    @property
    def is_surely_in_time(self) -> bool:
        """One or two coordinates may be places, unless a loop moves the second on. Windows would cut a code apart."""
        return self._axis == 2 or (self._axis == 1 and not all(isinstance(one, _Straight) for one in self._block))

    @property
    def rounds_a_fault(self) -> int:
        """About how many a fault reaches across. It is 1, unless time has finer steps than the checks."""
        layers = list(islice(self._ends_by_reach(), _LAYERS_TO_AVERAGE))
        ends = np.array([0, *takewhile(lambda end: end <= max(layers, default=0), self.round_ends())])
        rounds = max((len(ends) - 1) // (len(layers) + 1), 1)
        return rounds if rounds > 1 and self._share_of_long_faults(ends) > _SHARE_OF_LONG_FAULTS else 1

    def _share_of_long_faults(self, ends: np.ndarray) -> float:
        """Of those that begin in these rounds, the ones that reach past the next round."""
        is_long = list[bool]()
        for one, offset in takewhile(lambda pair: pair[1] < ends[-1], self.stretches()):
            starts, stops = spans_of(one.columns.checks)
            first, last = (ends.searchsorted(detectors + offset, "right") for detectors in (starts, stops - 1))
            is_long += (last > first + 1)[first < len(ends)].tolist()
        return sum(is_long) / max(len(is_long), 1)

    def _walk(self, most_passes: float = np.inf) -> Iterator[tuple[_Straight, int, np.ndarray]]:
        def inside(block: _Block) -> Iterator[_Straight]:
            for one in block:
                if isinstance(one, _Straight):
                    yield one
                else:
                    yield from chain.from_iterable(map(inside, repeat(one[1], int(min(one[0], most_passes)))))

        offset, origin = 0, np.zeros(len(_TIME_AXES))
        for one in inside(self._block):
            yield one, offset, origin
            offset, origin = offset + one.shift, origin + one.move

    def _runs_in_order(self, axis: int) -> bool:
        walk = list(self._walk(_PASSES_TO_SEE_ALL))
        numbers = np.concatenate([[], *(one.declared + offset for one, offset, _ in walk)])
        times = np.concatenate([[], *(one.places[:, axis] + origin[axis] for one, _, origin in walk)])
        is_whole = len(numbers) > 0 and np.array_equal(numbers, np.arange(len(numbers)))
        reach = max((offset + one.stretch.columns.check_count for one, offset, _ in walk), default=0)
        return bool(is_whole and len(numbers) == reach and (np.diff(times) >= 0).all() and times[0] < times[-1])

    def _ends_by_time(self, axis: int) -> Iterator[int]:
        last = -np.inf
        for one, offset, origin in self._walk():
            if len(times := one.places[:, axis] + origin[axis]):
                yield from (offset + one.declared[times > np.append(last, times[:-1])]).tolist()
                last = times[-1]

    def _ends_by_reach(self) -> Iterator[int]:
        stretches, near, end = self.stretches(), list[tuple[Stretch, int]](), 1
        while end < self.detectors:
            while (not near or near[-1][1] < end) and (following := next(stretches, None)):
                near.append(following)
            near = [(one, offset) for one, offset in near if offset + one.columns.check_count > end or offset >= end]
            yield (end := max([end + 1, *(offset + one.reach(end - offset) for one, offset in near if offset < end)]))


def _blocks(text: str, observables: int) -> _Block:
    """A loop that stays on the same detectors does not pass through time, so it counts as straight."""
    stack, position = list[tuple[int, int, _Block]]([(0, 1, [])]), 0  # Where each open loop starts, and its count.
    for edge in _LOOP_EDGE.finditer(text):
        stack[-1][2].extend(_straights(text[position : edge.start()], observables))
        position = edge.end()
        if edge[1]:
            stack.append((edge.start(), int(edge[1]), []))
            continue
        start, count, body = stack.pop()
        moves = any(int(shift) for _, shift in _SHIFT.findall(text, start, position))
        stack[-1][2].extend([(count, body)] if moves else _straights(text[start:position], observables, count))
    return [*stack[0][2], *_straights(text[position:], observables)]


def _straights(text: str, observables: int, passes: int = 1) -> list[_Straight]:
    return [(one := _straight(text, observables))._replace(move=passes * one.move)] if text.strip() else []


def _straight(text: str, observables: int) -> _Straight:
    model = stim.DetectorErrorModel(text)
    problem, chances = merged_faults(model)
    stretch = Stretch.of(Columns.from_problem(problem)._replace(logical_count=observables), chances)
    places = {number: place for number, place in sorted(model.get_detector_coordinates().items()) if place}
    moves = _SHIFT.findall(text)
    move = sum((_padded(list(map(float, by.split(","))), 0) for by, _ in moves if by), np.zeros(len(_TIME_AXES)))
    padded = np.array([_padded(place, np.nan) for place in places.values()]).reshape(-1, len(_TIME_AXES))
    return _Straight(stretch, np.array(list(places), np.int64), padded, sum(int(count) for _, count in moves), move)


def _padded(place: list[float], filler: float) -> np.ndarray:
    return np.array([*place, *[filler] * len(_TIME_AXES)][: len(_TIME_AXES)])
