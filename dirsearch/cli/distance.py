"""`dirsearch distance`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dirsearch.base.errors import InputError
from dirsearch.cli import options
from dirsearch.cli.output import EXIT_BRACKET_OPEN, note, progress

if TYPE_CHECKING:
    from dirsearch.formats.many import NamedReading
    from dirsearch.formats.read import Reading


def _matrix_option(name: str, meaning: str) -> Any:
    return typer.Option(f"--{name}", metavar="FILE", help=meaning)


def distance(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CODE | FILE]...",
            help="A word, a catalogue id, a comparison code such as bicycle:12, or a file. Several, or a file of JSON "
            "lines, give one table. Default: the paper's codes.",
        ),
    ] = None,
    v1: options.V1 = None,
    v2: options.V2 = None,
    layout: options.Layout = None,
    family: options.Family = None,
    d: options.FamilyD = None,
    hx: Annotated[Path | None, _matrix_option("hx", "The X checks of a CSS code.")] = None,
    hz: Annotated[Path | None, _matrix_option("hz", "Its Z checks.")] = None,
    lx: Annotated[Path | None, _matrix_option("lx", "Its X logicals, to be checked.")] = None,
    lz: Annotated[Path | None, _matrix_option("lz", "Its Z logicals, to be checked.")] = None,
    checks: Annotated[
        Path | None, _matrix_option("checks", "H, for the least x with Hx = 0 and Lx != 0. Alone, a classical code.")
    ] = None,
    logicals: Annotated[Path | None, _matrix_option("logicals", "L, for the same.")] = None,
    symplectic: Annotated[Path | None, _matrix_option("symplectic", "A code's generators, as rows [X|Z].")] = None,
    subsystem: Annotated[
        bool, typer.Option("--subsystem", help="The rows are gauge generators; d is dressed.")
    ] = False,
    sectors: Annotated[bool, typer.Option("--sectors", help="Also prove the X and Z distances apart.")] = False,
    circuit: Annotated[bool, typer.Option("--circuit", help="Also prove the code's circuit distance.")] = False,
    rounds: Annotated[
        int | None, typer.Option(metavar="R", help="Of the circuit. Default: 1, or 3 for a patch.")
    ] = None,
    noise: Annotated[
        str | None, typer.Option(metavar="si1000|uniform", help="Add this noise to a noiseless circuit file.")
    ] = None,
    solver: options.Solver = "auto",
    time_limit: options.TimeLimit = None,
    upper_only: Annotated[
        bool, typer.Option("--upper-only", help="Give all of --time-limit to witnesses, and prove no lower bound.")
    ] = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Save the proof here as it goes, and resume from it.")
    ] = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show the witness's gates, qubits and ticks.")] = False,
    count: Annotated[bool, typer.Option("--count", help="Count and list all lightest logical errors.")] = False,
    catalog: Annotated[Path | None, typer.Option(metavar="PATH", help="Add the result to this catalogue.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Prove the distance of a code, or the circuit distance of a circuit.

    \b
    Examples:
      dirsearch distance --circuit
      dirsearch distance N2E3N2 --v1 12,0 --v2 6,8 --circuit --explain
      dirsearch distance NE3N --family rotated -d 12 --json
      dirsearch distance memory.stim --time-limit 60 --checkpoint proof.json
      dirsearch distance --hx hx.mtx --hz hz.mtx --count
      dirsearch distance codes.jsonl --upper-only --time-limit 4
    """
    from dirsearch.reports import distance as reports
    from dirsearch.reports.many import many_report

    files = {"hx": hx, "hz": hz, "lx": lx, "lz": lz, "h": checks, "l": logicals, "symplectic": symplectic}
    paths = {role: path for role, path in files.items() if path}
    inputs, is_many = _inputs(targets or [], (v1, v2, layout, family, d), paths, subsystem)
    request = reports.Request(circuit or rounds is not None, rounds, noise, explain, count, catalog, sectors)
    with progress() as show:
        budget = reports.Budget(solver, time_limit, jobs, checkpoint, show, scheduler, upper_only)
        if is_many:
            report = many_report(inputs, request, budget)
        elif inputs:
            report = reports.report(inputs[0].reading.source, request, budget, inputs[0].reading.notes)
        else:
            report = reports.paper_report(request, budget)
    report.print(as_json)
    for warning in report.warnings:
        note(f"warning: {warning}")
    report.store(catalog)
    if report.errors:
        raise InputError("; ".join(report.errors))
    if budget.left_open:
        note("Interrupted." if budget.interrupted else "The time limit has passed.")
        raise typer.Exit(EXIT_BRACKET_OPEN)


def _inputs(
    targets: list[str], code_options: tuple[Any, ...], matrices: dict[str, Path], subsystem: bool
) -> "tuple[list[NamedReading], bool]":
    """All are read before any proof starts. Also returns whether they make a table."""
    from dirsearch.formats.many import NamedReading, holds_json_lines, read_json_lines

    inputs, is_many, names_a_code = (
        list[NamedReading](),
        len(targets) > 1,
        any(option is not None for option in code_options),
    )
    for target in targets or [None]:  # type: ignore[list-item]
        if target and not matrices and options.is_a_file(target, names_a_code) and holds_json_lines(Path(target)):
            inputs += read_json_lines(Path(target), subsystem)
            is_many = True
        elif reading := _reading(target, code_options, matrices, subsystem):
            inputs.append(NamedReading(target or "", reading))
    return inputs, is_many


def _reading(
    target: str | None, code_options: tuple[Any, ...], matrices: dict[str, Path], subsystem: bool
) -> "Reading | None":
    from dirsearch.formats.content import ONLY
    from dirsearch.formats.read import Reading, read_files

    names_a_code = any(option is not None for option in code_options)
    if matrices and (target is not None or names_a_code):
        raise InputError("give a code, a file, or matrices with options such as --hx and --hz; only one")
    if matrices:
        return read_files(matrices, subsystem)
    if target is not None and options.is_a_file(target, names_a_code):
        return read_files({ONLY: Path(target)}, subsystem)
    if subsystem:
        raise InputError("--subsystem needs gauge generators: a file, --hx and --hz, or --symplectic")
    if target is None and names_a_code:
        raise InputError("--v1, --v2, --layout, --family and -d need a word")
    return None if target is None else Reading(options.any_code(target, *code_options), [])
