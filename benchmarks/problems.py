"""The problems of the race, each as a bare file."""

import gzip
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import stim

import dirsearch
from dirsearch.analysis.distances import circuit_problems, code_problems, sector_problem
from dirsearch.cli.options import any_code
from dirsearch.formats.many import read_json_lines
from dirsearch.parity.columns import Columns
from dirsearch.parity.reduce import reduced_parts

# A name, and a directional code or a file under the shared folder's data/.
CIRCUITS = {
    "circuit of NE3N [[144,4,8]]": "NE3N:rectangular:8",
    "circuit of [[256,18,8]]": "N2E4N2:rotated:8",
    "circuit of rectangular NE3N, d = 12": "NE3N:rectangular:12",
    "circuit of rotated N2E2N2, d = 12": "N2E2N2:rotated:12",
    "bb90_Z.stim": "tesseract/bb90_Z.stim",
    "bb144_Z.stim": "tesseract/bb144_Z.stim",
    "superdense_d9.stim": "codedistance/superdense_d9.stim",
}
CODES = {
    "rotated N2E3N2, d = 16": "N2E3N2:rotated:16",
    "rotated NE3N, d = 20": "NE3N:rotated:20",
    "[[144,12,12]]": "qldpc-challenge/bb_144_12_12.json",
    "[[288,12,18]]": "qldpc-challenge/bb_288_12_18.json",
}
OTHER_CIRCUITS = {
    "circuit of rotated NE3N, d = 16": "NE3N:rotated:16",
    "circuit of NE5N [[96,4,10]]": "NE5N:3:192,115,1",
    "circuit of NESE2SEN [[112,6,10]]": "NESE2SEN:1:56,8,4",
    "circuit of NENW2NEN [[132,4,14]]": "NENW2NEN:1:44,32,6",
}
HEAVY_CIRCUITS = {
    f"circuit of {name}": name
    for name in (
        "NE2SWSWSE2N:1:90,56,2",
        "N2E2SE2N2:3:200,54,2",
        "N2ESE2SEN2:1:108,76,2",
        "N2E3N2:rotated:12",
        "N2E7N2:2:204,121,1",
    )
}
# The size of the cyclic shift, and the rows of the base matrix of exponents.
LIFTED_PRODUCTS = {
    "[[714,100,16]]": "21: 0 0 0 0 0; 0 4 5 7 17; 0 14 18 12 11",
    "[[1020,136,16]]": "30: 0 0 0 0 0; 0 2 14 24 25; 0 16 11 14 13",
    "[[425,29,18]]": "17: 0 0 0 0; 0 1 2 11; 0 8 12 13",
    "[[475,31,20]]": "19: 0 0 0 0; 0 2 6 9; 0 16 7 11",
    "[[1054,140,20]]": "31: 1 2 4 8 16; 5 10 20 9 18; 25 19 7 14 28",
}
LARGE_PRODUCT = {"[[1428,184,24]]": "42: 0 0 0 0 0; 0 6 7 9 30; 0 40 15 31 35"}
ALL = CIRCUITS | CODES | OTHER_CIRCUITS | HEAVY_CIRCUITS | LIFTED_PRODUCTS | LARGE_PRODUCT


def lifted_product(description: str) -> dict[str, np.ndarray]:
    size, rows = description.split(":")
    base = np.array([row.split() for row in rows.split(";")], int)
    shifts = np.array([np.roll(np.eye(int(size), dtype=np.uint8), shift, axis=1) for shift in range(int(size))])
    (m, n), plain, starred = base.shape, shifts[base], shifts[-base.T]

    def times_identity(blocks: np.ndarray, count: int, order: str) -> np.ndarray:
        product = np.einsum(f"ijab,kl->{order}", blocks, np.eye(count, dtype=np.uint8))
        return product.reshape(len(blocks) * count * int(size), -1)

    return {
        "hx": np.hstack([times_identity(plain, n, "ikajlb"), times_identity(starred, m, "kialjb")]),
        "hz": np.hstack([times_identity(plain, n, "kialjb"), times_identity(starred, m, "ikajlb")]),
    }


def bare_file(name: str, shared: Path, folder: Path) -> Path:
    if "/" in ALL[name]:
        return shared / "data" / ALL[name]
    if name in LIFTED_PRODUCTS | LARGE_PRODUCT:
        np.savez_compressed(path := folder / "code.npz", **lifted_product(ALL[name]))
        return path
    path = folder / ("code.npz" if name in CODES else "circuit.stim")
    code = any_code(ALL[name])
    if name in CODES:
        np.savez(path, hx=code.hx.toarray(), hz=code.hz.toarray())
    else:
        dirsearch.export(code, path)
    return path


class Entry(NamedTuple):
    """A code of the board, with the weight of its witness there."""

    name: str
    code: dirsearch.CSSCode
    witnessed: int


def board(shared: Path) -> list[Entry]:
    path = shared / "data" / "qldpc-challenge" / "board.jsonl.gz"
    with gzip.open(path, "rt") as lines:
        claims = list(map(json.loads, lines))
    return [
        Entry(claim["name"], one.reading.source, claim["witnessed"])
        for claim, one in zip(claims, read_json_lines(path), strict=True)
    ]


def parts(source: dirsearch.CSSCode | stim.Circuit) -> list[Columns]:
    sectors = circuit_problems(source) if isinstance(source, stim.Circuit) else code_problems(source)
    return [part.columns for problem in sectors.values() for part in reduced_parts(Columns.from_problem(problem))]


def reduced(path: Path) -> Columns:
    """What the rivals get: one sector of a code, or a circuit's model after all our reductions."""
    source = dirsearch.read_file(path)
    problem = circuit_problems(source)[None] if isinstance(source, stim.Circuit) else sector_problem(source, "Z")
    return max((part.columns for part in reduced_parts(Columns.from_problem(problem))), key=lambda part: part.size)
