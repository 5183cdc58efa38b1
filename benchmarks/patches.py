"""What routing costs a patch in distance, and what trimming its corners would save in qubits."""

import argparse
import copy

import numpy as np
from scipy import sparse

import dirsearch
from benchmarks.measure import print_markdown
from dirsearch.analysis.distances import circuit_problems, memory_distance
from dirsearch.base import gf2
from dirsearch.circuits.memory import detector_layout
from dirsearch.codes.css import BASES
from dirsearch.codes.cutout import Cutout
from dirsearch.search.sketch import Sketch

_TRIMMED = "N2ESEN2:patch:3,3", "N2E2SE2N2:patch:4,8", "N3ES3EN3:3:1,0,0,8:0,1,0,14"


def may_lose_to_routing(record: object) -> bool:
    """False if an error as light as d_circ has no fault on a routing qubit, so that no other routes could do better."""
    code, basis, d_circ = record.code(), record.d_circ.sector, record.d_circ.upper
    checks = sparse.csr_array(circuit_problems(code, bases=basis)[basis].checks[:, list(record.d_circ.witness)])
    if not checks[detector_layout(code, basis, code.circuit_rounds).flags.ravel()].nnz:
        return False
    sketch = Sketch(code.word, code.layout, code.strips)
    return not any(sketch.lightest_below(kind, d_circ + 1) for kind in BASES)


def without(patch: dirsearch.Patch, qubit: int, basis: str) -> dirsearch.Patch:
    """Less a data qubit and the one check of `basis` that meets it, which keeps k."""
    trimmed, cutout = copy.copy(patch), Cutout(patch.word, patch.layout, patch.strips)
    for kind in BASES:
        schedule = patch.schedule(kind)
        rest = np.where(schedule == qubit, -1, schedule - (schedule > qubit))
        kept = (rest >= 0).any(axis=1) & ~((schedule == qubit).any(axis=1) & (kind == basis))
        cutout.schedules[kind], cutout.check_points[kind] = rest[kept], patch.check_points(kind)[kept]
    trimmed.cutout = cutout
    trimmed.data_points = cutout.data_points = np.delete(patch.data_points, qubit, axis=0)
    rows = ([row[row >= 0] for row in cutout.schedules[kind]] for kind in BASES)
    dirsearch.CSSCode.__init__(trimmed, *(gf2.from_supports(supports, cutout.n) for supports in rows))
    return trimmed


def trim(patch: dirsearch.Patch, wanted: dict[str, int]) -> dirsearch.Patch:
    """Drops qubits one at a time, for as long as one round of each memory keeps its distance."""
    tried = set()
    while True:
        once = ((q, b) for b in BASES for q in np.flatnonzero(patch.checks(b).sum(axis=0) == 1))
        qubit, basis = next(((q, b) for q, b in once if (*patch.data_points[q], b) not in tried), (None, ""))
        if qubit is None:
            return patch
        tried.add((*patch.data_points[qubit], basis))
        smaller = without(patch, qubit, basis)
        if all(smaller.checks(kind).sum(axis=0).all() for kind in BASES) and all(
            memory_distance(smaller, kind, rounds=1, max_weight=d - 1).lower >= d for kind, d in wanted.items()
        ):
            patch = smaller


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["routing", "trimming"])
    if parser.parse_args().part == "routing":
        records = list(dirsearch.Catalog.shipped("planar"))
        print(f"Of {len(records)}, these may lose to routing:", *(r.id for r in records if may_lose_to_routing(r)))
        return
    rows = []
    for patch in map(dirsearch.code_from_id, _TRIMMED):
        trimmed = trim(patch, {basis: memory_distance(patch, basis).lower for basis in BASES})
        cells = (
            f"[[{code.n},{code.logicals('Z').shape[0]},{dirsearch.code_distance(code)}]] on {code.qubits}, d_circ "
            + ", ".join(str(memory_distance(code, basis)) for basis in BASES)
            for code in (patch, trimmed)
        )
        rows.append([patch.id, *cells])
    print_markdown(("Patch", "As cut", "Trimmed"), rows)


if __name__ == "__main__":
    main()
