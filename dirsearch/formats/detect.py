"""Which reader a file needs. The content decides where it can, and the extension otherwise."""

import gzip
import io
import re
import zlib
from itertools import accumulate
from pathlib import Path
from typing import Any

import stim

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_FILE_BYTES, MAX_NESTED_LOOPS
from dirsearch.base.reading import decode, read_bytes
from dirsearch.formats import sparse_text
from dirsearch.formats.arrays import read_matlab, read_numpy
from dirsearch.formats.content import Content
from dirsearch.formats.dense_text import read_dense
from dirsearch.formats.json_codes import read_json
from dirsearch.formats.lines import lines_of
from dirsearch.formats.pauli_text import holds_pauli_strings, read_pauli_strings

_ERROR_MODEL = re.compile(r"(?im)^[ \t]*error(\[[^\]\n]*\])?\(")
_CIRCUIT = re.compile(r"(?m)^[ \t]*(DETECTOR|OBSERVABLE_INCLUDE|QUBIT_COORDS|TICK)\b")
_JSON = re.compile(r"\s*\{\s*[\"'}]")
_MINUTE_NUMBER = re.compile(r"(?<![\d.])(?=[\d.]*[1-9][\d.]*[eE])[\d.]+[eE]-\d{3,}")
_LEAST_PROBABILITY = 1e-300


def unpacked(path: Path) -> tuple[bytes, str]:
    """The content and the extension, both without gzip."""
    content, suffix = read_bytes(path), path.suffix.lower()
    if suffix == ".gz":
        suffix = path.with_suffix("").suffix.lower()
    return _unzipped(content) if content.startswith(b"\x1f\x8b") else content, suffix


def parse(path: Path) -> Content | stim.Circuit | stim.DetectorErrorModel:
    content, suffix = unpacked(path)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x93NUMPY")):
        return read_numpy(content)
    if suffix in (".npy", ".npz"):
        raise InputError("not a numpy file; pickles are never loaded")
    if content.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")) or (suffix == ".mat" and b"\0\0" in content[:4]):
        return read_matlab(content)
    text = decode(content)
    if not text.strip():
        raise InputError("the file is empty")
    if suffix == ".json" or _JSON.match(text):
        return read_json(text)
    if suffix == ".dem" or _ERROR_MODEL.search(text):
        return parse_stim(stim.DetectorErrorModel, "error model", text)
    if suffix == ".stim" or _CIRCUIT.search(text):
        return parse_stim(stim.Circuit, "circuit", text)
    if suffix in (".mtx", ".mmx") or sparse_text.BANNER.search(text):
        return sparse_text.read_matrix_market(text)
    if suffix == ".alist":
        return sparse_text.read_alist(text)
    lines = list(lines_of(text))
    return read_pauli_strings(lines) if holds_pauli_strings(lines) else read_dense(lines)


def _unzipped(content: bytes) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"it unpacks past the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return content


def parse_stim(kind: type, name: str, text: str) -> Any:
    braces = re.findall(r"[{}]", re.sub(r"#.*", "", text)) if "{" in text else []
    if max(accumulate(1 if brace == "{" else -1 for brace in braces), default=0) > MAX_NESTED_LOOPS:
        raise InputError(f"its loops nest past the limit of {MAX_NESTED_LOOPS}")
    if re.search(r"[eE]-\d{3}", text):  # Too small a probability would be parsed as zero, and its fault lost.
        text = _MINUTE_NUMBER.sub(_at_least_representable, text)
    try:
        return kind(text + "\n")
    except (ValueError, IndexError) as error:
        raise InputError(f"not a stim {name}: {str(error).strip().splitlines()[0]}") from None


def _at_least_representable(number: re.Match[str]) -> str:
    return number[0] if number[0].count(".") > 1 else repr(max(float(number[0]), _LEAST_PROBABILITY))
