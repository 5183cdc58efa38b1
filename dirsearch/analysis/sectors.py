"""What a distance and the distances of its X and Z sectors say of each other."""

from collections.abc import Mapping
from dataclasses import replace

from dirsearch.distance.result import Distance


def pooled_bounds(
    least: Distance, sectors: Mapping[str, Distance | None], is_css: bool
) -> tuple[Distance, dict[str, Distance | None]]:
    """No sector lies below the least distance, and a sector's witness is one for it too.

    Only in a CSS code or a memory is the least distance that of some sector, so only there do lower bounds pass up.
    """
    known = {basis: one for basis, one in sectors.items() if one is not None}
    for basis, one in known.items():
        if one.witness and (least.upper is None or len(one.witness) < least.upper):
            sector, paulis = (basis, None) if is_css else (None, basis * len(one.witness))
            least = replace(least, upper=one.upper, witness=one.witness, sector=sector, paulis=paulis)
    if is_css and known:
        least = replace(least, lower=max(least.lower, min(one.lower for one in known.values())))
    return least, {basis: one and replace(one, lower=max(one.lower, least.lower)) for basis, one in sectors.items()}
