"""A filter of the syndromes that two columns or fewer can cancel. It may pass others, but never stops one of them."""

from typing import Any

import numpy as np

from dirsearch.base.jit import ONE, inlined, kernel, lean_kernel
from dirsearch.distance import tuning

_U: Any = np.uint64


def open_filter() -> np.ndarray:
    """One that passes everything."""
    return np.full(1, ~_U(0))


def pair_filter(hashes: np.ndarray) -> np.ndarray:
    words = np.zeros(1 << (len(hashes) ** 2 // 2 // tuning.PAIRS_A_WORD).bit_length(), np.uint64)
    _add_pairs(words, np.append(hashes, _U(0)))
    return words


@inlined
def _bits(syndrome_hash: Any) -> Any:
    first, second, third = syndrome_hash >> _U(58), syndrome_hash >> _U(52), syndrome_hash >> _U(46)
    return ONE << first | ONE << (second & _U(63)) | ONE << (third & _U(63))


@inlined
def may_be_a_pair(words: np.ndarray, syndrome_hash: Any) -> bool:
    return not _bits(syndrome_hash) & ~words[syndrome_hash & _U(len(words) - 1)]


@inlined
def add_to_filter(words: np.ndarray, syndrome_hash: Any) -> None:
    words[syndrome_hash & _U(len(words) - 1)] |= _bits(syndrome_hash)


@lean_kernel
def add_sums(words: np.ndarray, own: Any, others: np.ndarray) -> None:
    for other in others:
        add_to_filter(words, own ^ other)


@kernel
def _add_pairs(words: np.ndarray, hashes: np.ndarray) -> None:
    for index in range(len(hashes)):
        add_sums(words, hashes[index], hashes[: index + 1])
