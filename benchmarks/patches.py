"""What routing costs a patch in distance."""

from scipy import sparse

import dirsearch
from dirsearch.analysis.distances import circuit_problems
from dirsearch.circuits.memory import detector_layout
from dirsearch.codes.css import BASES
from dirsearch.search.sketch import Sketch


def may_lose_to_routing(record: object) -> bool:
    """False if an error as light as d_circ has no fault on a routing qubit, so that no other routes could do better."""
    code, basis, d_circ = record.code(), record.d_circ.sector, record.d_circ.upper
    checks = sparse.csr_array(circuit_problems(code, bases=basis)[basis].checks[:, list(record.d_circ.witness)])
    if not checks[detector_layout(code, basis, code.circuit_rounds).flags.ravel()].nnz:
        return False
    sketch = Sketch(code.word, code.layout, code.strips, code.trim)
    return not any(sketch.lightest_below(kind, d_circ + 1) for kind in BASES)


def main() -> None:
    records = [record for record in dirsearch.Catalog.shipped("planar") if record.d_circ.exact]
    print(f"Of {len(records)} with an exact d_circ, these may lose to routing:")
    print(*(record.id for record in records if may_lose_to_routing(record)))


if __name__ == "__main__":
    main()
