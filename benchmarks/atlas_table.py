"""For each of the paper's codes, the smallest atlas code as good, confirmed on three rounds in both bases."""

from functools import cache

import dirsearch
from benchmarks.measure import print_markdown
from dirsearch.catalog.record import Record


@cache
def on_three_rounds(record: Record) -> str:
    circuits = (dirsearch.memory_circuit(record.code(), rounds=3, basis=basis) for basis in "XZ")
    return ", ".join(str(dirsearch.circuit_distance(circuit)) for circuit in circuits)


def main() -> None:
    paper, atlas = map(dirsearch.Catalog.shipped, ("paper", "atlas"))
    rows = []
    for theirs in paper:
        ours = atlas.smallest_like(theirs)
        cells = [(f"[[{r.n},{r.k},{r.d}]]", r.d_circ, f"{r.weight}, {r.connectivity}") for r in (theirs, ours)]
        rows.append((theirs.word, *cells[0], f"`{ours.id}`", *cells[1], on_three_rounds(ours)))
    columns = "[[n,k,d]]", "d_circ", "Weight, grid"
    print_markdown(("Paper's word", *columns, "Atlas code", *columns, "Three rounds: X, Z"), rows)


if __name__ == "__main__":
    main()
