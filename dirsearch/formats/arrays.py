"""numpy and MATLAB files, which can hold several matrices by name."""

import io
import math
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_FAULTS, MAX_FILE_BYTES, require_between
from dirsearch.formats.content import ONLY, Content, require_binary_field, role_of

_FIELD_NAMES = ("q", "field", "modulus", "local_dimension", "field_order", "qudit_dimension")
_DAMAGE = ValueError, OSError, EOFError, KeyError, TypeError, NotImplementedError, zipfile.BadZipFile, zlib.error


def read_numpy(content: bytes) -> Content:
    """A .npy array, a scipy sparse .npz, or a .npz of named arrays. Nothing is ever unpickled."""
    try:
        if not content.startswith(b"PK"):
            return Content({ONLY: gf2.as_binary(_array(content))}, "a numpy array")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"the archive unpacks past the limit of {MAX_FILE_BYTES // 2**20} MiB")
            members = {name.removesuffix(".npy"): name for name in archive.namelist()}
            if {"format", "shape", "data"} <= members.keys():
                matrix = _sparse_matrix(content, _array(archive.read(members["shape"])))
                return Content({ONLY: matrix}, "a scipy sparse matrix")
            arrays = {name: _array(archive.read(members[name])) for name in _wanted(list(members))}
            return _named_arrays(arrays, list(members), "numpy arrays")
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the numpy file is damaged: {error}") from None


def read_matlab(content: bytes) -> Content:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB's format 7.3 cannot be read; save the file with the option -v7")
    try:
        shapes = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(io.BytesIO(content))}
        names = _wanted(list(shapes))
        for shape, kind in map(shapes.__getitem__, names):
            size = max(shape) if kind in ("sparse", "logical") else math.prod(shape)
            require_between("the size of a matrix", size, 0, MAX_FILE_BYTES)
        arrays = scipy.io.loadmat(io.BytesIO(content), variable_names=names, spmatrix=False)
        for name in names:
            if hasattr(arrays[name], "check_format"):
                arrays[name].check_format(full_check=True)
        return _named_arrays({name: arrays[name] for name in names}, list(shapes), "MATLAB arrays")
    except InputError:
        raise
    except (*_DAMAGE, IndexError, OverflowError, scipy.io.matlab.MatReadError) as error:
        raise InputError(f"the MATLAB file is damaged: {error}") from None


def known_names(entries: Mapping[str, Any]) -> dict[str, Any]:
    known: dict[str, Any] = {}
    for key, value in entries.items():
        if name := role_of(key):
            if name in known:
                raise InputError(f"two entries are both named {name}")
            known[name] = value
    return known


def require_binary_entries(entries: Mapping[str, Any]) -> None:
    """Refuse a file with an entry, such as q = 3, that names another field."""
    for key, value in entries.items():
        if key.lower() in _FIELD_NAMES and not isinstance(value, list | dict) and np.size(value) == 1:
            text = str(np.ravel(value)[0]).removesuffix(".0")
            require_binary_field(f"GF({text})" if text.isdigit() else text, f"the entry {key!r}")


def _wanted(names: list[str]) -> list[str]:
    if len(names) != 1 and not any(map(role_of, names)):
        raise InputError(f"expected arrays named hx and hz, but found {', '.join(names) or 'none'}")
    return [name for name in names if len(names) == 1 or role_of(name) or name.lower() in _FIELD_NAMES]


def _named_arrays(arrays: dict[str, Any], present: list[str], form: str) -> Content:
    require_binary_entries(arrays if len(present) > 1 else {})
    named = known_names(arrays) or {ONLY: arrays[present[0]]}
    unread = ", ".join(name for name in present if name not in arrays)
    matrices = {name: gf2.as_binary(array, name or "it") for name, array in named.items()}
    return Content(matrices, f"{form}; skipped {unread}" if unread else form)


def _array(content: bytes) -> np.ndarray:
    stream = io.BytesIO(content)
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save plain arrays, or use save_npz")
    if math.prod(shape) * dtype.itemsize > len(content):
        raise InputError("the numpy file is cut short")
    return np.load(io.BytesIO(content), allow_pickle=False)


def _sparse_matrix(content: bytes, shape: np.ndarray) -> sparse.csr_array:
    require_between("the matrix's longer side", int(shape.max()), 0, MAX_FAULTS)
    matrix = sparse.load_npz(io.BytesIO(content))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return gf2.as_binary(matrix)
