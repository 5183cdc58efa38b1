"""The paper's rotated, rectangular and filler families of N^alpha E^beta N^alpha codes."""

from dirsearch.base.errors import InputError
from dirsearch.codes.directional import DirectionalCode
from dirsearch.geometry.families import FAMILIES as FAMILIES
from dirsearch.geometry.families import FILLER_D, family_name, family_torus
from dirsearch.geometry.families import alpha_beta as alpha_beta
from dirsearch.geometry.word import Word


def family_code(word: Word | str, family: str, d: int | None = None, layout: int | None = None) -> DirectionalCode:
    """A member of one of the paper's families of tori.

    Args:
        word: A word of the form N^a E^b N^a, such as "N2E3N2".
        family: "rotated", "rectangular" or "filler".
        d: The distance that the paper conjectures, which sets the size. Only multiples of 4 are sure to give the
            family's full k. A filler code has one size, and needs none.
        layout: 1, 2 or 3. The default is the word's lowest valid one.

    Examples:
        >>> import dirsearch as ds
        >>> ds.family_code("N2E3N2", "rotated", 4).id
        'N2E3N2:1:12,6,8'
    """
    word = Word.parse(word)
    torus = family_torus(word, family, d)
    refusal = f"d = {d or FILLER_D} gives no {family} {word} code"
    try:
        code = DirectionalCode(word, torus, layout)
    except InputError as error:
        raise InputError(f"{refusal}: {error}") from None
    if not code.logicals("Z").shape[0]:
        raise InputError(f"{refusal}: k = 0 on the torus {torus}; take a multiple of 4")
    return code


def family_of(code: DirectionalCode) -> str | None:
    """The family that holds this code, among members whose d is a multiple of 4 and the filler."""
    return family_name(code.word, code.layout, code.torus)
