"""The inputs that `distance` and `check` take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dirsearch.base.errors import InputError
from dirsearch.cli import options

if TYPE_CHECKING:
    from dirsearch.formats.many import NamedReading, Unreadable
    from dirsearch.formats.read import Reading


def _matrix_option(name: str, meaning: str) -> Any:
    return typer.Option(f"--{name}", metavar="FILE", help=meaning)


Hx = Annotated[Path | None, _matrix_option("hx", "The X checks of a CSS code.")]
Hz = Annotated[Path | None, _matrix_option("hz", "Its Z checks.")]
Lx = Annotated[Path | None, _matrix_option("lx", "Its X logicals, to be checked.")]
Lz = Annotated[Path | None, _matrix_option("lz", "Its Z logicals, to be checked.")]
Checks = Annotated[
    Path | None, _matrix_option("checks", "H, for the least x with Hx = 0 and Lx != 0. Alone, a classical code.")
]
Logicals = Annotated[Path | None, _matrix_option("logicals", "L, for the same.")]
Symplectic = Annotated[Path | None, _matrix_option("symplectic", "A code's generators, as rows [X|Z].")]
Subsystem = Annotated[bool, typer.Option("--subsystem", help="The rows are gauge generators; d is dressed.")]
Noise = Annotated[
    str | None, typer.Option(metavar="si1000|uniform", help="Add this noise to a noiseless circuit file.")
]


def matrix_paths(*paths: Path | None) -> dict[str, Path]:
    """Takes the options in the order above."""
    return {
        role: path for role, path in zip(("hx", "hz", "lx", "lz", "h", "l", "symplectic"), paths, strict=True) if path
    }


def inputs(
    targets: list[str], code_options: tuple[Any, ...], matrices: dict[str, Path], subsystem: bool
) -> "tuple[list[NamedReading | Unreadable], bool]":
    """All are read before any proof starts. Also returns whether they make a table: only then may one be unreadable."""
    from dirsearch.formats.many import NamedReading, Unreadable, each_json_line, holds_json_lines

    found, is_many = list[NamedReading | Unreadable](), len(targets) > 1
    names_a_code = any(option is not None for option in code_options)
    if matrices and (targets or names_a_code):
        raise InputError("give a code, a file, or matrices with options such as --hx and --hz; only one")
    for target in targets or [None]:  # type: ignore[list-item]
        try:
            is_a_file = bool(target) and options.is_a_file(target, names_a_code)
            if is_a_file and holds_json_lines(Path(target)):
                found += each_json_line(Path(target), subsystem)
                is_many = True
            elif reading := _reading(target, code_options, matrices, subsystem):
                name = target if is_a_file else getattr(reading.source, "id", None)
                found.append(NamedReading(name or " and ".join(map(str, matrices.values())), reading))
        except InputError as error:
            if len(targets) < 2:
                raise
            found.append(Unreadable(target, str(error) if target in str(error) else f"{target}: {error}"))
    return found, is_many


def _reading(
    target: str | None, code_options: tuple[Any, ...], matrices: dict[str, Path], subsystem: bool
) -> "Reading | None":
    from dirsearch.formats.content import ONLY
    from dirsearch.formats.read import Reading, read_files

    names_a_code = any(option is not None for option in code_options)
    if matrices:
        return read_files(matrices, subsystem)
    if target is not None and options.is_a_file(target, names_a_code):
        return read_files({ONLY: Path(target)}, subsystem)
    if subsystem:
        raise InputError("--subsystem needs gauge generators: a file, --hx and --hz, or --symplectic")
    if target is None and names_a_code:
        raise InputError("--v1, --v2, --layout, --family and -d need a word")
    return None if target is None else Reading(options.any_code(target, *code_options), [])
