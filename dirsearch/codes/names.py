"""From an id to its code."""

from dirsearch.codes.comparison import comparison_code
from dirsearch.codes.directional import DirectionalCode
from dirsearch.codes.families import family_code
from dirsearch.codes.patch import Patch
from dirsearch.codes.schedule import CodeWithSchedule
from dirsearch.geometry.names import COMPARISON_ID, names_a_patch, parse_code_id, parse_family_member, parse_trimmed_id


def code_from_id(name: str) -> CodeWithSchedule:
    """The torus, patch or comparison code with this id.

    Args:
        name: The id, or any other name of a code that the command line takes as one argument.

    Examples:
        >>> import dirsearch as ds
        >>> [ds.code_from_id(name).qubits for name in ("N2E3N2:1:12,6,8", "N2ESEN2:patch:3,3", "surface:3")]
        [96, 140, 17]
    """
    if parts := COMPARISON_ID.fullmatch(name.strip()):
        return comparison_code(parts[1].lower(), int(parts[2]))
    if names_a_patch(name):
        word, layout, strips, trim = parse_trimmed_id(name)
        return Patch(word, strips, layout, trim)
    if member := parse_family_member(name):
        return family_code(*member)
    word, layout, torus = parse_code_id(name)
    return DirectionalCode(word, torus, layout)
