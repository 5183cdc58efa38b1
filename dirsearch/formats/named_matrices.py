"""numpy and JSON files, which can hold several matrices by name."""

import io
import json
import math
import re
import zipfile
import zlib
from typing import Any

import numpy as np
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_DATA_QUBITS, MAX_FAULTS, MAX_FILE_BYTES, require_between

Named = dict[str, sparse.csr_array]

ONLY = ""  # The name of a file's only matrix.

_NAMES = {"hx": "hx", "hz": "hz", "lx": "lx", "lz": "lz", "h": "h", "checks": "h", "l": "l", "logicals": "l"}
_DAMAGE = ValueError, OSError, EOFError, KeyError, TypeError, NotImplementedError, zipfile.BadZipFile, zlib.error


def read_numpy(content: bytes) -> Named:
    """A .npy array, a scipy sparse .npz, or a .npz of named arrays. Nothing is ever unpickled."""
    try:
        if not content.startswith(b"PK"):
            return {ONLY: gf2.as_binary(_array(content))}
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise InputError(f"the archive unpacks past the limit of {MAX_FILE_BYTES // 2**20} MiB")
            members = {name.removesuffix(".npy"): name for name in archive.namelist()}
            if {"format", "shape", "data"} <= members.keys():
                return {ONLY: _sparse_matrix(content, _array(archive.read(members["shape"])))}
            wanted = _known_names(members) or (dict.fromkeys([ONLY], *members.values()) if len(members) == 1 else {})
            if not wanted:
                raise InputError(f"expected arrays named hx and hz, but found {', '.join(members) or 'none'}")
            return {name: gf2.as_binary(_array(archive.read(member)), name or "it") for name, member in wanted.items()}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the numpy file is damaged: {error}") from None


def read_json(text: str) -> Named:
    """`checks.X` and `checks.Z` (or `h_x`, `h_z`) list each check's qubits from 0; so may `logicals`."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None
    if isinstance(document, list):
        return {ONLY: _dense(document, "the matrix")}
    if not isinstance(document, dict):
        raise InputError("the JSON holds no code")
    if not isinstance(document.get("checks"), dict):
        if dense := _known_names(document):
            return {name: _dense(rows, name) for name, rows in dense.items()}
        raise InputError('the JSON has no "checks" with lists "X" and "Z"')
    supports: dict[str, Any] = {}
    for group, letter in (("checks", "h"), ("logicals", "l")):
        if isinstance(lists := document.get(group), dict):
            supports |= _known_names({letter + key.lower().removeprefix(letter): rows for key, rows in lists.items()})
    if not {"hx", "hz"} <= supports.keys():
        raise InputError('"checks" needs both lists "X" and "Z"')
    rows = {name: _support_lists(value, name) for name, value in supports.items()}
    needed = 1 + max((qubit for lists in rows.values() for row in lists for qubit in row), default=-1)
    n = document.get("n", needed)
    if type(n) not in (int, float) or n % 1:
        raise InputError(f"n is {n!r}, not a whole number")
    if n < needed:
        raise InputError(f"n is {n}, but the checks name qubit {needed - 1}, counting from 0")
    require_between("n", int(n), 1, MAX_DATA_QUBITS)
    return {name: gf2.from_supports(lists, int(n)) for name, lists in rows.items()}


def _known_names(entries: dict[str, Any]) -> dict[str, Any]:
    known: dict[str, Any] = {}
    for key, value in entries.items():
        if name := _NAMES.get(re.sub(r"[_ ]", "", key.lower())):
            if name in known:
                raise InputError(f"two entries are both named {name}")
            known[name] = value
    return known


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


def _dense(rows: Any, name: str) -> sparse.csr_array:
    matrix = gf2.as_binary(rows, name)
    if not np.isin(rows, (0, 1)).all():
        raise InputError(f'{name} must hold 0s and 1s; lists of qubits belong under "checks", as "X" and "Z"')
    return matrix


def _support_lists(rows: Any, name: str) -> list[list[int]]:
    if not isinstance(rows, list):
        raise InputError(f"{name} must be a list of lists of qubits")
    for index, row in enumerate(rows):
        if not isinstance(row, list) or not all(
            type(q) in (int, float) and 0 <= q < 2**53 and q == int(q) for q in row
        ):
            raise InputError(f"row {index} of {name} must be a list of qubits, counted from 0")
        if len(set(row)) < len(row):
            raise InputError(f"row {index} of {name} names a qubit twice; rows list qubits, not 0s and 1s")
    return [list(map(int, row)) for row in rows]
