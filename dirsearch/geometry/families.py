"""The tori of the paper's rotated, rectangular and filler families, and the cycle operators of the rotated ones."""

from dirsearch.base.errors import InputError
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Vector, Word

CYCLE_BLOCKS = {"horizontal": ((-1, 0), (1, 0)), "diagonal": ((-1, 0), (1, 0), (0, -1), (0, 1))}
FAMILIES = ("rotated", "rectangular", "filler")
FILLER_D = 6


def alpha_beta(word: Word) -> tuple[int, int]:
    """The exponents of a word N^alpha E^beta N^alpha."""
    match word.runs:
        case [("N", alpha), ("E", beta), ("N", last)] if last == alpha and beta >= 2:
            return alpha, beta
    raise InputError(f"the families need a word N^alpha E^beta N^alpha with beta >= 2, such as N2E3N2, not {word}")


def family_torus(word: Word, family: str, d: int | None) -> Torus:
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; the families are {', '.join(FAMILIES)}")
    alpha, beta = alpha_beta(word)
    if family == "filler":
        if d not in (None, FILLER_D):
            raise InputError(f"the filler code is defined for d = {FILLER_D} alone, not d = {d}")
        return Torus.from_vectors((6 * beta, 0), (0, 8 * alpha))
    if d is None or d < 1:
        raise InputError(f"the {family} family needs a positive d, such as -d 8")
    if beta * d % 2:
        side = f"({beta * d}/2, {alpha * d})" if family == "rotated" else f"({3 * beta * d}/2, 0)"
        raise InputError(f"d = {d} gives no {family} {word} code: the side {side} is not an integer vector")
    half = beta * d // 2
    if family == "rotated":
        return Torus.from_vectors((-half, alpha * d), (half, alpha * d))
    return Torus.from_vectors((3 * half, 0), (0, alpha * d))


def family_name(word: Word, layout: int, torus: Torus) -> str | None:
    """The family that holds this code, among members whose d is a multiple of 4 and the filler."""
    try:
        alpha, _ = alpha_beta(word)
    except InputError:
        return None
    d = torus.c // alpha
    members = [("filler", None)] + ([("rotated", d), ("rectangular", d)] if d and d % 4 == 0 else [])
    matches = (family for family, size in members if family_torus(word, family, size) == torus)
    return next(matches, None) if layout == 1 else None


def cycle_points(word: Word, torus: Torus, kind: str, centre: Vector) -> list[Vector]:
    """The data qubits of one cycle operator of a rotated code (Appendix B of the paper)."""
    alpha, beta = alpha_beta(word)
    block, rise = CYCLE_BLOCKS[kind], 4 * alpha * (kind == "diagonal")
    steps = range(torus.c // alpha // len(block))
    return [(centre[0] + 2 * beta * step + x, centre[1] + rise * step + y) for step in steps for x, y in block]
