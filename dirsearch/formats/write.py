"""Files for other tools: circuits, error models, matrices and integer programs."""

import io
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import stim
from scipy import sparse

from dirsearch.base.errors import InputError
from dirsearch.base.storage import require_writable, write_atomically
from dirsearch.circuits.error_model import error_model, problem_of
from dirsearch.circuits.memory import memory_circuit
from dirsearch.codes.css import require_basis
from dirsearch.codes.schedule import CodeWithSchedule

EXPORT_FORMATS = ("stim", "dem", "mtx", "npz", "json", "lp", "mps")
MATRICES = ("hx", "hz", "lx", "lz")

_ROUNDS_WITH_EVERY_FAULT = 3


def export(
    code: CodeWithSchedule,
    path: str | Path,
    kind: str | None = None,
    *,
    circuit: bool = False,
    matrix: str | None = None,
    **settings: Any,
) -> None:
    """Write a code's circuit, error model, matrices or integer program to a file.

    Args:
        code: A torus, a patch or a comparison code, or a copy from `place`.
        path: The file to write.
        kind: "stim", "dem", "mtx", "npz", "json", "lp" or "mps". The default is the extension of `path`.
        circuit: For "lp" and "mps", write the integer program of the circuit distance, and not of the code distance.
        matrix: For "mtx", one of "hx", "hz", "lx" and "lz". Otherwise it holds the whole code as X + iZ.
        **settings: Those of `memory_circuit`. `basis` also picks the sector of an integer program.

    Examples:
        >>> import dirsearch as ds
        >>> ds.export(ds.code_from_id("NE3N:1:18,0,4"), "memory.stim", rounds=4, gates="iswap", noise="si1000")
        >>> ds.read_file("memory.stim").num_observables
        4
    """
    path = Path(path)
    kind = (kind or path.suffix.lstrip(".")).lower()
    if kind not in EXPORT_FORMATS:
        raise InputError(f"unknown format {kind!r}; the choices for --as are {', '.join(EXPORT_FORMATS)}")
    if matrix is not None and (kind != "mtx" or matrix not in MATRICES):
        raise InputError(f"--matrix needs --as mtx, and is one of {', '.join(MATRICES)}")
    require_basis(basis := settings.get("basis", "X"))
    if settings.get("noise", "") is None and (kind == "dem" or (circuit and kind in ("lp", "mps"))):
        raise InputError(f"a noiseless circuit has no faults, so --as {kind} needs --noise uniform or si1000")
    require_writable(path)
    content: str | bytes
    if kind in ("stim", "dem"):
        memory = code.on_hardware(memory_circuit(code, **settings))
        content = f"# {code}\n{memory if kind == 'stim' else _model(memory, code, settings)}\n"
    elif kind in ("lp", "mps"):
        content = _program(code, kind, basis, settings if circuit else None)
    else:
        content = _matrices(code, kind, matrix)
    write_atomically(path, content)


def _model(memory: stim.Circuit, code: CodeWithSchedule, settings: dict[str, Any]) -> stim.DetectorErrorModel:
    shortened: dict[str, Any] = settings | {"rounds": min(settings.get("rounds", 1), _ROUNDS_WITH_EVERY_FAULT)}
    short = memory_circuit(code, **shortened)
    if short.detector_error_model().num_errors < error_model(short).num_errors:
        raise InputError("p is so small that stim's error model would leave out faults; export the circuit instead")
    model = memory.detector_error_model()
    return model if "repeat" in str(model) else model.flattened()


def _matrices(code: CodeWithSchedule, kind: str, only: str | None) -> str | bytes:
    named = dict(zip(MATRICES, (code.hx, code.hz, *code.logical_pairs()), strict=True))
    if kind == "json":
        supports = {name: matrix.tolil().rows.tolist() for name, matrix in named.items()}
        groups = {
            group: {"X": supports[letter + "x"], "Z": supports[letter + "z"]}
            for group, letter in (("checks", "h"), ("logicals", "l"))
        }
        return json.dumps(code.definition | {"n": code.n, "k": named["lx"].shape[0]} | groups) + "\n"
    buffer = io.BytesIO()
    if kind == "npz":
        np.savez_compressed(buffer, **{name: matrix.toarray() for name, matrix in named.items()})
    else:
        matrix = named[only].astype(np.int64) if only else sparse.vstack([code.hx, 1j * code.hz])
        scipy.io.mmwrite(buffer, sparse.coo_array(matrix), comment=f" {code}", symmetry="general")
    return buffer.getvalue()


def _program(code: CodeWithSchedule, kind: str, basis: str, circuit_settings: dict[str, Any] | None) -> str:
    from dirsearch.analysis.distances import sector_problem
    from dirsearch.distance.integer.program import Program
    from dirsearch.distance.solve import load_kernels
    from dirsearch.parity import symmetry
    from dirsearch.parity.columns import Columns

    if not code.logicals("Z").shape[0]:
        raise InputError(f"{code} has k = 0, so there is no distance to solve for")
    if circuit_settings is None:
        problem = sector_problem(code, basis)
    else:
        problem = problem_of(error_model(memory_circuit(code, **circuit_settings)))
    load_kernels()
    columns = Columns.from_problem(problem).without_empty_rows()
    generators = symmetry.find_generators(columns, lambda: None)
    model = Program(columns, 1, columns.size, generators=generators).linear_model()
    with tempfile.TemporaryDirectory() as folder:
        (model.writeLP if kind == "lp" else model.writeMPS)(name := f"{folder}/model.{kind}")
        return Path(name).read_text()
