"""How hard the decoder tries. docs/decoders.md has what each setting achieves."""

from typing import NamedTuple


class Effort(NamedTuple):
    """A leg is a few iterations of belief propagation. It ends in a solution, its own or the fallback's."""

    quick: int  # A first solution within so many iterations is accepted as it is.
    agreement: int  # Otherwise stop once the cheapest solution's observables have this many votes,
    legs: int  # or after this many legs.
    patience: float  # A solution with doubtfully many cancellations needs more votes, in proportion to this.
    cycles: int  # How many swaps the fallback weighs.
    weigh_classes: bool  # Whether a solution is cheaper for having close neighbours with the same observables.


FAST = Effort(quick=4, agreement=4, legs=100, patience=12.0, cycles=500, weigh_classes=False)
CAREFUL = Effort(quick=1, agreement=12, legs=400, patience=24.0, cycles=1_000, weigh_classes=True)
EFFORTS = {"dirsearch": FAST, "dirsearch-careful": CAREFUL}
CORRELATED = "dirsearch-correlated"

# Stored with every count. Raise one whenever its corrections change: tests/decode/test_revisions.py notices.
REVISIONS = {"dirsearch": 1, "dirsearch-careful": 1, CORRELATED: 1}
