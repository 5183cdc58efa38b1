"""Switches for the solver's optional rules, so that tests and benchmarks can try each alone."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rules:
    """No setting changes an answer. docs/reference/solver.md describes each rule.

    A costly rule normally waits until the search is long enough to repay it; `eager` applies every rule at once,
    but for the trellis, which would leave the others nothing to do.
    """

    reductions: bool = True
    graphlike: bool = True
    brouwer_zimmermann: bool = True
    parity: bool = True
    symmetry: bool = True
    duality: bool = True
    witnesses: bool = True
    packing: bool = True
    heavy_columns: bool = True
    look_ahead: bool = True
    hashing: bool = True
    exchanges: bool = True
    patterns: bool = True
    eager: bool = False
    overlaps: bool = True
    fold: bool = True
    leaps: bool = True
    heavy_roots: bool = True
    pairs: bool = True
    triples: bool = True
    weights: bool = True
    rounds: bool = True
    trellis: bool = True
    sweep: bool = True
    sliding: bool = True
    flags: bool = True
