"""What a reader makes of a file, before anyone asks whether it is a code."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from scipy import sparse

from dirsearch.base.errors import InputError

Named = dict[str, sparse.csr_array]

ONLY = ""  # The name of a file's only matrix. "x" and "z" name the two parts of Pauli operators.

_ROLES = {"hx": "hx", "hz": "hz", "lx": "lx", "lz": "lz", "h": "h", "checks": "h", "l": "l", "logicals": "l"}
_FIELD = re.compile(
    r"\b(?:GF|Z|FiniteField|Integers|Zmod)\((\d+(?:\^\d+)?)\)|\bF_?\{?(\d+)\b\}?(?<![Ff]\d)|\border ?= ?(\d+)"
    r"|\bmod(?:ulo)? (\d+)|(qutrit|ternary)",
    re.IGNORECASE,
)
_MOST_LINES_NAMED = 6


class Content(NamedTuple):
    """`form` names the format. `barred`: a bar halves every row. `reversible`: rows and columns may be swapped."""

    matrices: Named
    form: str
    skipped: Sequence[int] = ()
    barred: bool = False
    reversible: bool = False

    def __str__(self) -> str:
        if "x" in self.matrices:
            rows, columns = self.matrices["x"].shape
            held = f"{rows} generator{'s' * (rows != 1)} on {columns} qubit{'s' * (columns != 1)}"
        else:
            shapes = {name: "{} x {}".format(*matrix.shape) for name, matrix in self.matrices.items()}
            held = ", ".join(f"{name} of {shape}" if name else f"a {shape} matrix" for name, shape in shapes.items())
        return f"{held}, as {self.form}" + (f"; skipped {_lines(self.skipped)}" if self.skipped else "")


def _lines(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - _MOST_LINES_NAMED} more" if len(numbers) > _MOST_LINES_NAMED else ""
    return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_MOST_LINES_NAMED]))}{more}"


def role_of(name: str) -> str | None:
    """hx, hz, lx, lz, h or l, for any of their spellings."""
    return _ROLES.get(re.sub(r"[_ ]", "", name.lower()))


def require_binary_field(text: str, place: str, also: str = "") -> None:
    """Refuse text that names a field other than GF(2), or than the order `also`."""
    for match in _FIELD.finditer(text):
        order = "3" if match[5] else next(filter(None, match.groups())).replace("2^1", "2").replace("2^2", "4")
        if order not in ("2", also):
            raise InputError(f"{place} puts the code over GF({order}); only qubit codes, over GF(2), can be read")
