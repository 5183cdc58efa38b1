"""Direction words and their delta vectors."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, groupby

from dirsearch.base.errors import InputError
from dirsearch.base.limits import MAX_WORD_WEIGHT, require_between

Vector = tuple[int, int]

DIRECTIONS: dict[str, Vector] = {"N": (0, 1), "E": (1, 0), "S": (0, -1), "W": (-1, 0)}

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_RUN = re.compile(r"([NESWnesw])(?:\^\{([0-9]+)\}|\^?([0-9]+))?")


@dataclass(frozen=True)
class Word:
    """The direction in which the ancillas move in each layer of gates. Make one with `Word.parse`.

    Attributes:
        letters: N, E, S or W for each layer. Their number is the `weight` of the stabilisers.

    Examples:
        >>> import dirsearch as ds
        >>> word = ds.Word.parse("N²E³N²")
        >>> str(word), word.letters, word.weight
        ('N2E3N2', 'NNEEENN', 7)
    """

    letters: str

    def __post_init__(self) -> None:
        require_between("the word's weight", len(self.letters), 1, MAX_WORD_WEIGHT)
        if unknown := set(self.letters) - set(DIRECTIONS):
            raise InputError(f"unknown letter {min(unknown)!r} in word {self.letters!r}; the letters are N, E, S, W")
        first_visit: dict[Vector, int] = {}
        for layer, offset in enumerate(self.offsets, 1):
            if first_visit.setdefault(offset, layer) != layer:
                raise InputError(
                    f"word {self} meets a qubit twice: layers {first_visit[offset]} and {layer} both reach the data "
                    f"qubit at {offset}, so (0, 0) is a delta vector"
                )

    @classmethod
    def parse(cls, text: "str | Word") -> "Word":
        """Read N2E3N2, NNEEENN, n2e3n2, N^2E^3N^2, N^{2}E^{3}N^{2} or N²E³N²."""
        if isinstance(text, Word):
            return text
        if not isinstance(text, str):
            raise InputError(f"a word is text such as 'N2E3N2', not {text!r}")
        rest = "".join(text.translate(_SUPERSCRIPTS).split()).strip("$")
        letters = ""
        while rest:
            run = _RUN.match(rest)
            if run is None:
                fault = "unknown letter" if rest[0].isalpha() else "misplaced"
                raise InputError(f"{fault} {rest[0]!r} in word {text!r}; the letters are N, E, S, W, as in N2E3N2")
            digits = (run[2] or run[3] or "1").lstrip("0")
            if not digits:
                raise InputError(f"word {text!r} repeats {run[1]!r} zero times")
            if len(digits) > 9 or len(letters) + int(digits) > MAX_WORD_WEIGHT:
                raise InputError(f"the word's weight is past the limit of {MAX_WORD_WEIGHT}")
            letters += run[1].upper() * int(digits)
            rest = rest[run.end() :]
        return cls(letters)

    def __str__(self) -> str:
        return self._spelling

    @cached_property
    def _spelling(self) -> str:
        return "".join(letter + (str(count) if count > 1 else "") for letter, count in self.runs)

    @property
    def runs(self) -> list[tuple[str, int]]:
        return [(letter, len(list(run))) for letter, run in groupby(self.letters)]

    @property
    def weight(self) -> int:
        return len(self.letters)

    @cached_property
    def steps(self) -> tuple[Vector, ...]:
        return tuple(DIRECTIONS[letter] for letter in self.letters)

    @cached_property
    def offsets(self) -> tuple[Vector, ...]:
        """From an ancilla to each data qubit of its stabiliser, in schedule order and in the data qubits' frame."""
        x = y = 0
        offsets = []
        for dx, dy in self.steps:
            offsets.append((x + dx, y + dy))
            x, y = x + 2 * dx, y + 2 * dy
        return tuple(offsets)

    @cached_property
    def delta_vectors(self) -> Counter[Vector]:
        """How often each vector leads from an earlier data qubit of a stabiliser to a later one."""
        return Counter((x2 - x1, y2 - y1) for (x1, y1), (x2, y2) in combinations(self.offsets, 2))

    @cached_property
    def odd_delta_vectors(self) -> tuple[Vector, ...]:
        return tuple(vector for vector, count in self.delta_vectors.items() if count % 2)
