"""From a file of any supported kind to a code, a parity problem, a circuit or an error model."""

import re
from itertools import accumulate
from pathlib import Path
from typing import TypeAlias

import stim
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_NESTED_LOOPS
from dirsearch.base.reading import decode, naming, read_bytes
from dirsearch.codes.css import CSSCode
from dirsearch.codes.stabiliser import StabiliserCode
from dirsearch.distance.problem import Problem
from dirsearch.formats import sparse_text, tables
from dirsearch.formats.named_matrices import ONLY, Named, read_json, read_numpy

Loaded: TypeAlias = CSSCode | StabiliserCode | Problem | stim.Circuit | stim.DetectorErrorModel

_ERROR_MODEL = re.compile(r"(?im)^\s*error(\[.*\])?\(")
_CIRCUIT = re.compile(r"(?m)^\s*(DETECTOR|OBSERVABLE_INCLUDE|QUBIT_COORDS|TICK)\b")
_JSON = re.compile(r"\s*\{")


def read_file(path: str | Path) -> Loaded:
    """The content decides the format where it can, and the extension otherwise. docs/formats.md lists them."""
    with naming(path := Path(path)):
        content = _parse(path)
        return from_matrices(content) if isinstance(content, dict) else content


def read_matrix(path: str | Path, role: str = ONLY) -> sparse.csr_array:
    """One binary matrix. From a file with several, the one named `role`: hx, hz, lx, lz, h or l."""
    with naming(path := Path(path)):
        content = _parse(path)
        if isinstance(content, StabiliserCode) and (css := content.as_css()):
            content = {"hx": css.hx, "hz": css.hz}
        if isinstance(content, dict) and (ONLY in content or role in content):
            return content[ONLY if ONLY in content else role]
        raise InputError("expected one binary matrix; a whole code or circuit is given as FILE, with no option")


def from_matrices(named: Named) -> CSSCode | Problem:
    """Hx and Hz make a code, and any logicals beside them are checked. One H and one L make a problem."""
    if {"hx", "hz"} <= named.keys() and "h" not in named:
        code = CSSCode(named["hx"], named["hz"])
        for name in sorted(named.keys() & {"lx", "lz", "l"}):
            _require_complete(code, named[name], name[1:].upper())
        return code
    if sorted(named) in (["h", "l"], ["hx", "lx"], ["hz", "lz"], ["hx", "l"], ["hz", "l"]):
        return Problem(*(named[name] for name in sorted(named)))
    held = "a single matrix" if len(named) == 1 else " and ".join(sorted(named))
    raise InputError(f"{held} is not a code; give --hx and --hz, or --checks and --logicals")


def _require_complete(code: CSSCode, logicals: sparse.csr_array, basis: str) -> None:
    """With no `basis`, the rows may be of either type."""
    if logicals.shape[1] != code.n:
        raise InputError(f"the logicals have {logicals.shape[1]} columns, but the code has {code.n} qubits")
    violates = {"X": gf2.product(logicals, code.hz.T).sum(axis=1), "Z": gf2.product(logicals, code.hx.T).sum(axis=1)}
    types = [basis] if basis else ["X", "Z"]
    for row in range(logicals.shape[0]):
        if all(violates[kind][row] for kind in types):
            raise InputError(f"{basis} logical {row} (counting from 0) anticommutes with a check".lstrip())
    k = code.logicals("Z").shape[0]
    ranks = [
        gf2.rank(sparse.vstack([code.checks(kind), logicals[violates[kind] == 0]])) - gf2.rank(code.checks(kind))
        for kind in types
    ]
    if max(ranks) < k:
        raise InputError(f"the logicals are incomplete: they span {max(ranks)} of the code's k = {k} logical qubits")


def _parse(path: Path) -> Named | StabiliserCode | stim.Circuit | stim.DetectorErrorModel:
    content, suffix = read_bytes(path), path.suffix.lower()
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x93NUMPY")):
        return read_numpy(content)
    if suffix in (".npy", ".npz"):
        raise InputError("not a numpy file; pickles are never loaded")
    text = decode(content)
    if not text.strip():
        raise InputError("the file is empty")
    if suffix == ".json" or _JSON.match(text):
        return read_json(text)
    if suffix == ".dem" or _ERROR_MODEL.search(text):
        return _parse_stim(stim.DetectorErrorModel, "error model", text)
    if suffix == ".stim" or _CIRCUIT.search(text):
        return _parse_stim(stim.Circuit, "circuit", text)
    if suffix in (".mtx", ".mmx") or sparse_text.BANNER.search(text):
        parts = sparse_text.read_matrix_market(text)
    elif suffix == ".alist":
        parts = sparse_text.read_alist(text)
    else:
        lines = tables.content_lines(text)
        parts = tables.read_pauli_strings(lines) if tables.holds_pauli_strings(lines) else (tables.read_dense(lines),)
    return {ONLY: parts[0]} if len(parts) == 1 else StabiliserCode(*parts)


def _parse_stim(kind: type, name: str, text: str) -> stim.Circuit | stim.DetectorErrorModel:
    braces = re.findall(r"[{}]", re.sub(r"#.*", "", text)) if "{" in text else []
    if max(accumulate(1 if brace == "{" else -1 for brace in braces), default=0) > MAX_NESTED_LOOPS:
        raise InputError(f"its loops nest past the limit of {MAX_NESTED_LOOPS}")
    try:
        return kind(text + "\n")
    except (ValueError, IndexError) as error:
        raise InputError(f"not a stim {name}: {str(error).strip().splitlines()[0]}") from None
