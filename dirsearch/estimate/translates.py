"""Copies of a set of faults elsewhere in the circuit: under its symmetries, and shifted in time or along a patch."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import stim

from dirsearch.estimate.logical_errors import Faults
from dirsearch.parity.columns import Columns, Lists
from dirsearch.parity.symmetry import find_generators

_SHIFTS_TRIED, _MOST_SHIFTS, _LEAST_SHARE_MAPPED = 96, 10, 0.2
_FAR = 1e6


def fault_maps(model: stim.DetectorErrorModel, columns: Columns) -> list[list[int]]:
    """For each map, the image of each fault, or -1."""
    shifts = sorted(_shifts(model, columns), key=lambda images: np.count_nonzero(images < 0))[:_MOST_SHIFTS]
    return [images.tolist() for images in (*find_generators(columns, lambda: None), *shifts)]


def _shifts(model: stim.DetectorErrorModel, columns: Columns) -> Iterator[np.ndarray]:
    """Those from a detector in the middle to its neighbours, if they take enough faults to faults."""
    given, seen = [tuple(place) for _, place in sorted(model.get_detector_coordinates().items())], Counter[Any]()
    if len(set(map(len, given))) != 1 or not given[0]:
        return
    coordinates = []
    for place in given:  # Detectors at one place are told apart by their order.
        coordinates.append((*place, _FAR * seen[place]))
        seen[place] += 1
    places, detector_at = np.array(coordinates), {place: at for at, place in enumerate(coordinates)}
    steps = places - places[np.argmin(np.abs(places - np.median(places, axis=0)).sum(axis=1))]
    lost, checks, owners = columns.check_count, columns.checks, columns.checks.owners()
    for step in steps[np.argsort((steps**2).sum(axis=1), kind="stable")[1 : _SHIFTS_TRIED + 1]]:
        moved = np.array([detector_at.get(tuple(place), lost) for place in (places + step).tolist()])[checks.items]
        rising = np.sort(owners * (lost + 1) + moved) % (lost + 1)
        images = Lists(checks.start, rising.astype(np.uint32)).places_in(checks, lost + 1)
        if np.mean(images >= 0) > _LEAST_SHARE_MAPPED:
            yield images


def with_translates(
    sets: list[Faults], maps: list[list[int]], most: int, is_kept: Callable[[Faults], bool] = lambda _: True
) -> list[Faults]:
    """The sets, and up to `most` copies. Those of the first set go first."""
    known = dict.fromkeys(sets)
    for waiting in ([one] for one in sets):
        for faults in waiting:
            if len(known) >= len(sets) + most:
                return list(known)
            for images in maps:
                copy = tuple(sorted({images[fault] for fault in faults}))
                if copy not in known and copy[0] >= 0 and is_kept(copy):
                    known[copy] = None
                    waiting.append(copy)
    return list(known)
