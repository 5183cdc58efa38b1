"""From files of any supported kind to a code, a parity problem, a circuit or an error model."""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import NamedTuple, TypeAlias

import stim
from scipy import sparse

from dirsearch.base import gf2
from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming
from dirsearch.codes.classical import ClassicalCode
from dirsearch.codes.css import CSSCode
from dirsearch.codes.stabiliser import StabiliserCode
from dirsearch.codes.subsystem import SubsystemCode
from dirsearch.formats.content import ONLY, Content, Named
from dirsearch.formats.detect import parse
from dirsearch.parity.problem import Problem

Code: TypeAlias = CSSCode | StabiliserCode | Problem
Loaded: TypeAlias = Code | stim.Circuit | stim.DetectorErrorModel

SYMPLECTIC = "symplectic"  # The role of a matrix whose rows are [X|Z].


class Reading(NamedTuple):
    """What the files hold, and a sentence for each that says how it was read."""

    source: Loaded
    notes: list[str]


def read_file(path: str | Path, *, symplectic: bool = False, subsystem: bool = False) -> Loaded:
    r"""The code, circuit or error model in a file, in any format of docs/reference/formats.md.

    Args:
        path: The file. It may be gzipped.
        symplectic: The rows of a matrix are generators, written as [X|Z].
        subsystem: The rows are gauge generators.

    Examples:
        >>> import dirsearch as ds, pathlib
        >>> _ = pathlib.Path("five.txt").write_text("XZZXI\nIXZZX\nXIXZZ\nZXIXZ")
        >>> print(ds.code_distance(ds.read_file("five.txt")))
        3
    """
    return read_files({SYMPLECTIC if symplectic else ONLY: Path(path)}, subsystem).source


def read_matrix(path: str | Path, role: str = ONLY) -> sparse.csr_array:
    """One binary matrix. From a file with several, the one named `role`: hx, hz, lx, lz, h or l."""
    with naming(path := Path(path)):
        return _one_matrix(parse(path), role).matrices[ONLY]


def read_files(paths: Mapping[str, Path], subsystem: bool = False) -> Reading:
    """Each file has a role: that of `read_matrix`, or SYMPLECTIC, or ONLY for a whole code or circuit."""
    if paths.keys() & {ONLY, SYMPLECTIC}:
        if len(paths) > 1:
            raise InputError("--symplectic gives a whole code, so it takes no other matrix")
        ((role, path),) = paths.items()
        with naming(path):
            parsed = parse(path)
            if isinstance(parsed, Content):
                return read_content(parsed, path, role == SYMPLECTIC, subsystem)
            if subsystem or role == SYMPLECTIC:
                raise InputError("--subsystem and --symplectic apply to a code, not to a circuit or error model")
            kind = "circuit" if isinstance(parsed, stim.Circuit) else "error model"
            sizes = {"detector": parsed.num_detectors, "observable": parsed.num_observables}
            counts = " and ".join(f"{count} {name}{'s' * (count != 1)}" for name, count in sizes.items())
            return Reading(parsed, [f"{path}: {counts}, as a stim {kind}"])
    contents = {}
    for role, path in paths.items():
        with naming(path):
            contents[role] = _one_matrix(parse(path), role)
    return _oriented(contents, paths, False, subsystem)


def read_content(content: Content, place: Path, symplectic: bool = False, subsystem: bool = False) -> Reading:
    """The whole code in one file, or on one line."""
    return _oriented({ONLY: content}, {ONLY: place}, symplectic, subsystem)


def from_matrices(named: Named, subsystem: bool = False) -> Code:
    """Hx and Hz make a code, and logicals beside them are checked. H and L make a problem, and H a classical code."""
    if "x" in named:
        return (SubsystemCode if subsystem else StabiliserCode)(named["x"], named["z"])
    if subsystem:
        if sorted(named) != ["hx", "hz"]:
            raise InputError("--subsystem needs gauge generators alone: a whole code, or --hx and --hz")
        return SubsystemCode.from_css(named["hx"], named["hz"])
    if {"hx", "hz"} <= named.keys() and "h" not in named:
        code = CSSCode(named["hx"], named["hz"])
        for name in sorted(named.keys() & {"lx", "lz", "l"}):
            _require_complete(code, named[name], name[1:].upper())
        return code
    if sorted(named) in (["h", "l"], ["hx", "lx"], ["hz", "lz"], ["hx", "l"], ["hz", "l"]):
        return Problem(*(named[name] for name in sorted(named)))
    if list(named) == ["h"]:
        return ClassicalCode(named["h"])
    held = "a single matrix" if len(named) == 1 else " and ".join(sorted(named))
    raise InputError(
        f"{held} is not a quantum code; give --hx and --hz, --checks and --logicals, --symplectic for rows [X|Z], "
        "or --checks alone for a classical code"
    )


def _one_matrix(content: Content | stim.Circuit | stim.DetectorErrorModel, role: str) -> Content:
    if isinstance(content, Content):
        named = content.matrices
        if "x" in named:
            has_x, has_z = (named[part].sum(axis=1) > 0 for part in "xz")
            named = {} if (has_x & has_z).any() else {"hx": named["x"][has_x], "hz": named["z"][has_z]}
        if ONLY in named or role in named:
            return content._replace(matrices={ONLY: named[ONLY if ONLY in named else role]})
    raise InputError("expected one binary matrix; a whole code or circuit is given as FILE, with no option")


def _oriented(contents: dict[str, Content], paths: Mapping[str, Path], symplectic: bool, subsystem: bool) -> Reading:
    """An alist may list its rows first. That reading is taken only if it alone gives a code with k > 0."""
    readings, first_error = list[tuple[Code, list[Content]]](), None
    for choice in product(*([one, _transposed(one)] if one.reversible else [one] for one in contents.values())):
        try:
            chosen = [_whole_code(choice[0], symplectic)] if ONLY in contents else list(choice)
            named = {
                role or name: m for role, one in zip(contents, chosen, strict=True) for name, m in one.matrices.items()
            }
            readings.append((from_matrices(named, subsystem), chosen))
        except InputError as error:
            first_error = first_error or error
    if any(content.reversible for content in contents.values()):
        codes = [reading for reading in readings if reading[0].k]
        is_tall = any(m.shape[0] > m.shape[1] for one in (codes[0][1] if codes else ()) for m in one.matrices.values())
        if len(codes) > 1 and (is_tall or (first_error and codes[0][1][0] is not next(iter(contents.values())))):
            raise InputError(
                "the alist gives a code with its columns first, and another with its rows first; "
                "save the matrix in another format, such as MatrixMarket"
            )
        readings = codes or ([] if first_error else readings)
    if not readings:
        raise first_error or InputError("the files hold no code")
    code, chosen = readings[0]
    return Reading(code, [f"{path}: {content}" for path, content in zip(paths.values(), chosen, strict=True)])


def _transposed(content: Content) -> Content:
    matrices = {name: matrix.T.tocsr() for name, matrix in content.matrices.items()}
    return content._replace(matrices=matrices, form="alist with rows first, since only that gives a code")


def _whole_code(content: Content, symplectic: bool) -> Content:
    named = content.matrices
    if "x" in named or not (symplectic or content.barred):
        # Only the option --checks says that a lone H is a classical code.
        return content._replace(matrices={ONLY: named["h"]}) if list(named) == ["h"] else content
    half, odd = divmod(next(iter(named.values())).shape[1], 2)
    if sorted(named) == ["hx", "hz"] and not (named["hx"][:, half:].nnz or named["hz"][:, :half].nnz):
        named = {ONLY: sparse.vstack([named["hx"], named["hz"]], format="csr")}
    if len(named) > 1:
        if symplectic:
            raise InputError(f"--symplectic needs one matrix, but the file holds {' and '.join(named)}")
        return content
    if odd:
        raise InputError(f"rows [X|Z] need an even number of columns, not {2 * half + 1}")
    (matrix,) = named.values()
    return content._replace(matrices={"x": matrix[:, :half], "z": matrix[:, half:]}, form=f"[X|Z] in {content.form}")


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
