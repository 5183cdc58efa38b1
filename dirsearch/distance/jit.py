"""How kernels are compiled, and the bit operations that they share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

ONE = np.uint64(1)


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy", **options)
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return numba.njit(function, nogil=True, error_model="numpy", **options)


def kernel(function: Callable[..., Any]) -> Any:
    return _compiled(function)


def lean_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that allocates nothing, and so can do without numba's atomic reference counts."""
    return _compiled(function, _nrt=False)


def inlined(function: Callable[..., Any]) -> Any:
    """A step of a kernel. It allocates nothing, and Python cannot call it."""
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, forceinline=True, error_model="numpy", **options)


class _Announcer(event.Listener):
    def __init__(self) -> None:
        self.announced = False

    def on_start(self, _event: Any) -> None:
        if not self.announced:
            print("Compiling the search kernels. This happens once, and takes under a minute.", file=sys.stderr)
        self.announced = True

    def on_end(self, _event: Any) -> None:
        """numba requires this method."""


_ANNOUNCER = _Announcer()


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say so on stderr if a kernel is missing from numba's cache."""
    with event.install_listener("numba:compile", _ANNOUNCER):
        yield


@intrinsic
def _popcount(_context: Any, word: Any) -> Any:
    return numba.int64(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


popcount: Any = _popcount
trailing_zeros: Any = numbers.trailing_zeros


def random_words(count: int) -> np.ndarray:
    """Fixed pseudo-random 64-bit words (SplitMix64). The XOR of some of them hashes a set."""
    words = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))


def table_size(entries: int) -> int:
    """A power of two that keeps an open-addressing table at most half full."""
    return 2 << int(entries).bit_length()
