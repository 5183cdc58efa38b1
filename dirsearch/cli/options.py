"""Options that several commands share, among them those that name a directional code."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dirsearch.base.errors import InputError
from dirsearch.base.limits import require_between
from dirsearch.geometry.coupling import require_connectivity
from dirsearch.geometry.layout import LAYOUTS
from dirsearch.geometry.names import (
    COMPARISON_ID,
    canonical_id,
    code_id,
    names_a_patch,
    parse_code_id,
    parse_family_member,
)
from dirsearch.geometry.torus import Torus
from dirsearch.geometry.word import Word

if TYPE_CHECKING:
    from dirsearch.chips import chip as chips
    from dirsearch.chips.placed import OnChip
    from dirsearch.codes.directional import DirectionalCode
    from dirsearch.codes.schedule import CodeWithSchedule

WordArgument = Annotated[
    str, typer.Argument(metavar="WORD", help="A direction word, such as N2E3N2, or the id of any code.")
]
V1 = Annotated[str | None, typer.Option("--v1", metavar="X,Y", help="First side of the torus.")]
V2 = Annotated[str | None, typer.Option("--v2", metavar="X,Y", help="Second side of the torus.")]
Layout = Annotated[int | None, typer.Option(metavar="1|2|3", help="Default: the word's lowest valid layout.")]
Family = Annotated[
    str | None, typer.Option(metavar="rotated|rectangular|filler", help="Take the torus from a family of the paper.")
]
FamilyD = Annotated[int | None, typer.Option("-d", metavar="D", help="The family member's nominal distance.")]
Jobs = Annotated[int | None, typer.Option("--jobs", "-j", metavar="J", help="Cores to use. Default: all.")]
Basis = Annotated[str, typer.Option(metavar="X|Z", help="The memory basis.")]
MaxWeight = Annotated[int | None, typer.Option(metavar="W", help="Take every valid word from weight 4 to W.")]
OneWord = Annotated[str | None, typer.Option("--word", metavar="WORD", help="Take only this word.")]
Solver = Annotated[
    str, typer.Option(metavar="NAME", help="auto, cluster or trellis; or the integer programs cpsat and cbc.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Then stop, with the bounds so far.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Chip = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WxH|PATH",
        help="A rectangle of qubits, or a chip's CSV, JSON or stim file. Repeat it for tables of qubits and couplers.",
    ),
]
Scale = Annotated[float, typer.Option(metavar="F", help="With --chip: multiply every error probability by F.")]
Copy = Annotated[int | None, typer.Option(metavar="N", help="With --chip: this one of the copies that `draw` shows.")]
Copies = Annotated[
    str | None, typer.Option(metavar="N|all", help="With --chip: so many copies, in the best places, as one circuit.")
]
ChipGrid = Annotated[str, typer.Option(metavar="hex|square", help="With --chip WxH: hex makes it a honeycomb.")]
Window = Annotated[int | None, typer.Option(metavar="ROUNDS", help="Of a sliding window. Default: only on a long run.")]
Commit = Annotated[int | None, typer.Option(metavar="ROUNDS", help="How far each window moves on.")]
NoiseOrNone = Annotated[str, typer.Option(metavar="uniform|si1000|none", help="The noise model.")]
OneP = Annotated[float, typer.Option("-p", metavar="P", help="The physical error rate.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]


def is_a_file(target: str, with_code_options: bool) -> bool:
    looks_like_a_path = any(mark in target for mark in "./\\")
    if looks_like_a_path and with_code_options:
        raise InputError(f"--v1, --v2, --layout, --family and -d need a word, and {target!r} is a file name")
    return looks_like_a_path or (not with_code_options and len(target) < 256 and Path(target).is_file())


def probabilities(groups: list[str] | None) -> list[float]:
    """Of `-p`, which may be repeated, and takes a list."""
    return [_probability(text) for group in groups or [] for text in group.split(",")]


def _probability(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"-p needs a probability such as 0.001, not {text!r}") from None


def any_code(text: str, *code_options: Any) -> "CodeWithSchedule":
    """Also takes a patch, or a comparison code such as toric:5."""
    from dirsearch.codes.names import code_from_id

    if COMPARISON_ID.fullmatch(text) or names_a_patch(text):
        if any(option is not None for option in code_options):
            raise InputError(f"the id {text} names a whole code, so it takes no torus, layout or family")
        return code_from_id(text)
    return code_from_options(text, *code_options or [None] * 5)


def noise_model(name: str) -> str | None:
    return None if name.lower() == "none" else name.lower()


def chip_of(chip: list[str] | None, connectivity: str, scale: float = 1, *copying: object) -> "chips.Chip | None":
    require_connectivity(connectivity.lower())
    if not chip:
        if connectivity != "square" or scale != 1 or any(option is not None for option in copying):
            raise InputError("--connectivity, --scale, --copy and --copies need --chip")
        return None
    from dirsearch.chips.reading import read_chip

    return read_chip(chip, connectivity.lower()).scaled(scale)


def count_of_copies(copies: str | None) -> int | None:
    """None for all."""
    if copies is not None and not re.fullmatch(r"[0-9]{1,9}|all", copies.lower()):
        raise InputError(f"--copies is a number or 'all', not {copies!r}")
    return None if copies is None or copies.lower() == "all" else int(copies)


def on_chip(code: "CodeWithSchedule", chip: "chips.Chip", copy: int | None, copies: str | None) -> "OnChip":
    """By default, one copy in the best place."""
    from dirsearch.chips.placed import place

    if copy is None:
        return place(code, chip, 1 if copies is None else count_of_copies(copies)).together()
    placed = place(code, chip, count_of_copies(copies))
    require_between("--copy", copy, 1, len(placed))
    return placed[copy - 1]


def with_chip(given: Any, chip: "chips.Chip", copy: int | None, copies: str | None) -> Any:
    """A file has its place already."""
    if isinstance(given, Path) and (copy is not None or copies is not None):
        raise InputError("--copy and --copies place a code, and a file has its place already")
    return given if isinstance(given, Path) else on_chip(given, chip, copy, copies)


def possible_ids(text: str, *code_options: Any) -> list[str]:
    """The ids that the options may mean, without building a code: one for each layout, unless one is given."""
    if all(option is None for option in code_options) and ":" in text and not parse_family_member(text):
        return [canonical_id(text)]
    word, torus, layout = definition_from_options(text, *code_options)
    return [code_id(word, choice, torus) for choice in (LAYOUTS if layout is None else [layout])]


def code_from_options(
    word: str, v1: str | None, v2: str | None, layout: int | None, family: str | None, d: int | None
) -> "DirectionalCode":
    from dirsearch.codes.directional import DirectionalCode

    word, family, d = _spelled_out(word, family, d)
    if family is None:
        return DirectionalCode(*definition_from_options(word, v1, v2, layout, family, d))
    from dirsearch.codes.families import family_code

    _refuse_sides_with_family(v1, v2)
    return family_code(word, family.lower(), d, layout)


def definition_from_options(
    word: str, v1: str | None, v2: str | None, layout: int | None, family: str | None, d: int | None
) -> tuple[Word, Torus, int | None]:
    """The word, torus and layout that the options name, without building the code."""
    word, family, d = _spelled_out(word, family, d)
    if ":" in word:
        if any(option is not None for option in (v1, v2, layout, family, d)):
            raise InputError(f"the id {word} names a whole code, so it takes no torus, layout or family")
        parsed, layout, torus = parse_code_id(word)
        return parsed, torus, layout
    parsed = Word.parse(word)
    if family is not None:
        from dirsearch.codes.families import family_torus

        _refuse_sides_with_family(v1, v2)
        return parsed, family_torus(parsed, family.lower(), d), layout
    if d is not None:
        raise InputError("-d picks a member of a family, so it needs --family")
    if v1 is None or v2 is None:
        raise InputError(f"{parsed} needs a torus: give --v1 X,Y and --v2 X,Y, or --family")
    return parsed, Torus.from_vectors(v1, v2), layout


def _spelled_out(word: str, family: str | None, d: int | None) -> tuple[str, str | None, int | None]:
    """WORD:FAMILY:D is short for WORD --family FAMILY -d D."""
    if family is None and d is None and (member := parse_family_member(word)):
        return member
    return word, family, d


def _refuse_sides_with_family(v1: str | None, v2: str | None) -> None:
    if v1 is not None or v2 is not None:
        raise InputError("give either --family or --v1 and --v2, not both")
