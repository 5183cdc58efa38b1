"""The paper's rotated, rectangular and filler families of N^alpha E^beta N^alpha codes."""

from dirsearch.base.errors import InputError
from dirsearch.codes.directional import DirectionalCode
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word

FAMILIES = ("rotated", "rectangular", "filler")
_FILLER_D = 6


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
        if d not in (None, _FILLER_D):
            raise InputError(f"the filler code is defined for d = {_FILLER_D} alone, not d = {d}")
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


def family_code(word: Word | str, family: str, d: int | None = None, layout: int | None = None) -> DirectionalCode:
    """The family's member of nominal distance `d`. Only multiples of 4 are sure to give the family's full k."""
    word = Word.parse(word)
    torus = family_torus(word, family, d)
    refusal = f"d = {d or _FILLER_D} gives no {family} {word} code"
    try:
        code = DirectionalCode(word, torus, layout)
    except InputError as error:
        raise InputError(f"{refusal}: {error}") from None
    if not code.logicals("Z").shape[0]:
        raise InputError(f"{refusal}: k = 0 on the torus {torus}; take a multiple of 4")
    return code


def family_of(code: DirectionalCode) -> str | None:
    """The family that holds this code, among members whose d is a multiple of 4 and the filler."""
    try:
        alpha, _ = alpha_beta(code.word)
    except InputError:
        return None
    d = code.torus.c // alpha
    members = [("filler", None)] + ([("rotated", d), ("rectangular", d)] if d and d % 4 == 0 else [])
    matches = (family for family, size in members if family_torus(code.word, family, size) == code.torus)
    return next(matches, None) if code.layout == 1 else None


def family_name(code: CodeWithSchedule, d: int) -> str:
    """The name under which a code of distance `d` joins others on one fitted line."""
    family = family_of(code) if isinstance(code, DirectionalCode) else None
    return f"{code.id.partition(':')[0]} {family}" if family else code.family(d)
