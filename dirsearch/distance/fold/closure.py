"""From some logical errors of a fold to all those that exchanges lead to, with one for each orbit.

An error is a sorted row, filled up with the column past the last one.
"""

from collections.abc import Iterator

import numpy as np

from dirsearch.base.jit import inlined, kernel, random_words
from dirsearch.distance.cluster.exclusions import Exchanges
from dirsearch.parity.columns import Lists, entries

_ERRORS_A_SLICE = 256


def closure(found: np.ndarray, exchanges: Exchanges, group: np.ndarray) -> Iterator[np.ndarray]:
    """Yields, some at a time, an image of every error that trivial sets lead to without passing the rows' width.

    Any subset of the symmetries serves as `group`: with fewer, an orbit is only met more than once.
    """
    words, seen = random_words(len(group))[group], set[bytes]()
    waiting = [found[at : at + _ERRORS_A_SLICE] for at in range(0, len(found), _ERRORS_A_SLICE)]
    while waiting:
        errors = _least_images(waiting.pop(), group, words)
        fresh = {key: index for index, key in enumerate(map(bytes, errors)) if key not in seen}
        seen.update(fresh)
        errors = errors[list(fresh.values())]
        reached = _neighbours(errors, exchanges.members, exchanges.through)
        yield errors
        waiting += [reached[at : at + _ERRORS_A_SLICE] for at in range(0, len(reached), _ERRORS_A_SLICE)]


@kernel
def _least_images(errors: np.ndarray, group: np.ndarray, words: np.ndarray) -> np.ndarray:
    """Each error's image of the least hash, sorted."""
    images, hashes = np.empty_like(errors), np.zeros(group.shape[1], np.uint64)
    for index in range(len(errors)):
        hashes[:] = 0
        for column in errors[index]:
            for element in range(len(hashes)):
                hashes[element] += words[column, element]
        best, image = np.argmin(hashes), images[index]
        for at in range(len(image)):
            image[at] = group[errors[index, at], best]
            while at and image[at - 1] > image[at]:
                image[at - 1], image[at] = image[at], image[at - 1]
                at -= 1
    return images


@inlined
def _write_sum(error: np.ndarray, members: np.ndarray, held: np.ndarray, out: np.ndarray) -> None:
    filled = 0
    for column in members:
        held[column] ^= 1
        if held[column]:
            out[filled] = column
            filled += 1
    for column in error:
        if held[column]:
            out[filled] = column
            filled += 1
    for column in members:
        held[column] ^= 1
    for rest in range(filled, len(out)):
        out[rest] = len(held) - 1


@kernel
def _neighbours(errors: np.ndarray, members: Lists, through: Lists) -> np.ndarray:
    """Each sum of an error and a trivial set that fits in a row."""
    size, width, sets = len(through.start) - 1, errors.shape[1], len(members.start) - 1
    held, inside, met = np.zeros(size + 1, np.uint8), np.zeros(sets, np.int64), np.zeros(sets + 1, np.int64)
    sums, count = np.empty((0, width), np.uint32), 0
    for filling in range(2):  # The first pass only measures.
        sums, count = np.empty((count, width), np.uint32), 0
        for row in errors:
            error, touched = row[: np.count_nonzero(row < size)], 0
            for column in error:
                held[column] = 1
                for trivial in entries(through, column):
                    met[touched] = trivial
                    touched += inside[trivial] == 0
                    inside[trivial] += 1
            has_room = len(error) + 3 <= width  # For a trivial set that it does not meet.
            for index in range(sets if has_room else touched):
                trivial = index if has_room else met[index]
                if len(error) + len(entries(members, trivial)) - 2 * inside[trivial] <= width:
                    if filling:
                        _write_sum(error, entries(members, trivial), held, sums[count])
                    count += 1
                inside[trivial] = 0
            for column in error:
                held[column] = 0
    return sums
