"""How kernels are compiled, and the bit operations that they share."""

import hashlib
import platform
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

from dirsearch.version import __version__

ONE = np.uint64(1)

_KEPT_WORDS = 1 << 14

_IMPORTED_MODULE = re.compile(r"(?m)^from (dirsearch[\w.]*) import (\w+(?:, \w+)*)?")


@cache
def _source(module: str) -> str:
    path = Path(__file__).parents[1].joinpath(*module.split(".")[1:]).with_suffix(".py")
    return path.read_text(encoding="utf-8") if module.startswith("dirsearch.") and path.is_file() else ""


@cache
def source_digest(module: str) -> str:
    """A hash of the release, the module, and every module of the package that it imports, however indirectly."""
    modules = [module]
    for known in modules:
        for package, names in _IMPORTED_MODULE.findall(_source(known)):
            imported = package, *(f"{package}.{name}" for name in names.split(", ") if name)
            modules += [name for name in imported if name not in modules and _source(name)]
    return hashlib.sha256("\0".join([__version__, *map(_source, modules)]).encode()).hexdigest()[:16]


def build_of(module: str) -> str:
    """All that may change what a module's kernels do: their source, their compiler and the kind of processor."""
    return f"{source_digest(module)} {numba.__version__} {np.__version__} {platform.machine()}"


def digest_of(*values: Any) -> str:
    """A hash of arrays and numbers, in any nesting of tuples and lists."""
    hasher, waiting = hashlib.sha256(), list(values)
    for value in waiting:
        if isinstance(value, np.ndarray):
            hasher.update(f"{value.dtype.str}{value.shape}".encode() + value.tobytes())
        elif isinstance(value, tuple | list):
            hasher.update(f"({len(value)})".encode())
            waiting += value
        else:
            hasher.update(f"{value} ".encode())
    return hasher.hexdigest()


def _compiled(function: Callable[..., Any], **options: Any) -> Any:
    # numba names its cache files after the function, and would miss a change in an inlined helper or a constant.
    function.__qualname__ += "_" + source_digest(function.__module__)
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
            print("Compiling the kernels. This happens once, and can take a minute or two.", file=sys.stderr)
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


@intrinsic
def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, word = context.make_array(signature.args[0])(context, builder, arguments[0]).data, ir.IntType(32)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"),
            [address, word(0), word(3), word(1)],
        )
        return context.get_dummy_value()

    return numba.types.none(array, numba.uint64), lower


prefetch: Any = _prefetch  # Start to read this element into the cache.
popcount: Any = _popcount
trailing_zeros: Any = numbers.trailing_zeros


def random_words(count: int) -> np.ndarray:
    """Fixed pseudo-random 64-bit words (SplitMix64). The XOR of some of them hashes a set."""
    return _splitmix(count) if count > _KEPT_WORDS else _kept_words()[:count].copy()


@cache
def _kept_words() -> np.ndarray:
    return _splitmix(_KEPT_WORDS)


def _splitmix(count: int) -> np.ndarray:
    words = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))


def table_size(entries: int) -> int:
    """A power of two that keeps an open-addressing table at most half full."""
    return 2 << int(entries).bit_length()
