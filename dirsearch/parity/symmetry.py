"""Symmetries of a part, and isomorphisms between parts. None is used before it is verified."""

from collections.abc import Callable, Sequence

import numpy as np

from dirsearch.base import gf2
from dirsearch.base.jit import kernel, random_words
from dirsearch.parity import bliss
from dirsearch.parity.columns import Columns, Lists, connected_labels, same_entries
from dirsearch.parity.elimination import MAX_CHECKS, Eliminator
from dirsearch.parity.refinement import TannerGraph

_MAX_EDGES = 5_000_000  # One refinement cannot be interrupted.
_TAG_WORDS_A_PASS = 16
_PATIENCE_BESIDE_BLISS, _PATIENCE_ALONE = 16, 10_000


def is_affordable(columns: Columns) -> bool:
    return len(columns.checks.items) <= _MAX_EDGES and columns.check_count <= MAX_CHECKS


def find_generators(
    columns: Columns, poll: Callable[[], None], hints: Callable[[], list[np.ndarray]] = list
) -> np.ndarray:
    """Verified column permutations, one a row. There are none for a part that is too large."""
    proposed = automorphisms(columns, poll) if is_affordable(columns) else []
    generators = verified(columns, columns, proposed, poll)
    if len(generators) < len(proposed):  # H has symmetries that L lacks, and they may hide those that L has.
        generators += verified(columns, columns, hints() + automorphisms(columns, poll, True), poll)
    return np.array(generators, np.int64).reshape(len(generators), columns.size)


def orbit_labels(generators: np.ndarray) -> np.ndarray:
    """For each column, the lowest column of its orbit."""
    count, size = generators.shape
    return connected_labels(size, np.tile(np.arange(size), count), generators.ravel())


def group_elements(generators: np.ndarray, most: int) -> np.ndarray:
    """Up to `most` of them, a column each. They fix the column past the last one."""
    steps = np.column_stack([generators, np.full(len(generators), generators.shape[1])]).astype(np.uint32)
    return _products(steps, random_words(steps.shape[1]), most).T


@kernel
def _products(steps: np.ndarray, words: np.ndarray, most: int) -> np.ndarray:
    elements, hashes = np.empty((most + 1, len(words)), np.uint32), np.zeros(most + 1, np.uint64)
    for column in range(len(words)):
        elements[0, column] = column
        hashes[0] += words[column] * np.uint64(column)
    done, count = 0, 1
    while done < count < most:
        for step in steps:
            product, key = elements[count], np.uint64(0)
            for column in range(np.uint64(len(words))):
                product[column] = step[elements[done, column]]
                key += words[column] * product[column]
            is_new, hashes[count] = count < most, key
            for earlier in range(count):
                if hashes[earlier] == key and same_entries(elements[earlier], product):
                    is_new = False
            count += is_new
        done += 1
    return elements[:count]


def small_group(generators: np.ndarray, most: int) -> np.ndarray:
    """The elements of the group of as many of the first generators as give fewer than `most`."""
    group = group_elements(generators, most)
    if group.shape[1] < most:
        return group
    group = group_elements(generators[:0], most)
    for count in range(1, len(generators)):
        if (larger := group_elements(generators[:count], most)).shape[1] == most:
            break
        group = larger
    return group


def are_isomorphic(first: Columns, second: Columns, poll: Callable[[], None]) -> bool:
    """True only if a verified map takes the logical errors of one to those of the other."""
    return isomorphism(first, second, poll) is not None


def isomorphism(first: Columns, second: Columns, poll: Callable[[], None]) -> np.ndarray | None:
    """Such a map, if one is found."""
    shapes = [(columns.size, columns.check_count, len(columns.checks.items)) for columns in (first, second)]
    if shapes[0] != shapes[1]:
        return None
    graph = _refined(first, poll)
    images = graph.map_onto(_refined(second, poll))
    if graph.gave_up and bliss.is_installed():
        images = bliss.BlissGraph(*_tanner(first), poll).map_onto(bliss.BlissGraph(*_tanner(second), poll))
    return images if images is not None and verified(first, second, [images], poll) else None


def verified(
    source: Columns, target: Columns, maps: Sequence[np.ndarray], poll: Callable[[], None]
) -> list[np.ndarray]:
    """Those `maps` that take the logical errors of `source` one to one to those of `target`.

    Such a map must take the rows of H to the rows of H, and the span of L on the cycles to itself.
    """
    rows = source.checks.transposed(source.check_count)
    maps = [images for images in maps if source.size == target.size and _keeps_checks(rows, target, images)]
    target_words = target.logical_words()
    width, kept = target_words.shape[1], []
    step = max(1, _TAG_WORDS_A_PASS // width)
    for group in (maps[first : first + step] for first in range(0, len(maps), step)):
        eliminator = Eliminator(source, np.hstack([target_words[images] for images in group]))
        eliminator.run(np.arange(source.size), poll)
        span, own_bits = eliminator.span(), 64 * eliminator.logical_words
        own = [tag & (1 << own_bits) - 1 for tag in span]
        for index, images in enumerate(group):
            mapped = [tag >> own_bits + 64 * width * index & (1 << 64 * width) - 1 for tag in span]
            both = [a | b << own_bits for a, b in zip(own, mapped, strict=True)]
            if gf2.RowSpace(own).rank == gf2.RowSpace(mapped).rank == gf2.RowSpace(both).rank:
                kept.append(images)
    return kept


def _keeps_checks(rows: Lists, target: Columns, images: np.ndarray) -> bool:
    if not np.array_equal(np.sort(images), np.arange(target.size)):
        return False
    theirs = target.checks.take(images).transposed(target.check_count)
    first = Lists.joined([rows, theirs]).first_equal(target.size)
    ours, mapped = (np.bincount(side, minlength=len(first)) > 0 for side in (first[: rows.size], first[rows.size :]))
    return np.array_equal(ours, mapped)


def automorphisms(columns: Columns, poll: Callable[[], None], with_logicals: bool = False) -> list[np.ndarray]:
    """Of the Tanner graph. Our refinement is quicker while it meets few dead ends, and bliss once it meets many."""
    graph = _refined(columns, poll, with_logicals)
    found = graph.automorphisms()
    if graph.gave_up and bliss.is_installed():
        return bliss.BlissGraph(*_tanner(columns, with_logicals), poll).automorphisms()
    return found


def _refined(columns: Columns, poll: Callable[[], None], with_logicals: bool = False) -> TannerGraph:
    patience = _PATIENCE_BESIDE_BLISS if bliss.is_installed() else _PATIENCE_ALONE
    return TannerGraph(*_tanner(columns, with_logicals), poll, patience)


def _tanner(columns: Columns, with_logicals: bool = False) -> tuple[Lists, int, int]:
    rows = columns.stacked() if with_logicals else columns.checks
    return rows, columns.check_count + columns.logical_count * with_logicals, columns.check_count
