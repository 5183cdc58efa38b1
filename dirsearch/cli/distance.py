"""`dirsearch distance`."""

from pathlib import Path
from typing import Annotated

import typer

from dirsearch.base.errors import InputError
from dirsearch.cli import options, sources
from dirsearch.cli.output import EXIT_BRACKET_OPEN, note, progress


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
    hx: sources.Hx = None,
    hz: sources.Hz = None,
    lx: sources.Lx = None,
    lz: sources.Lz = None,
    checks: sources.Checks = None,
    logicals: sources.Logicals = None,
    symplectic: sources.Symplectic = None,
    subsystem: sources.Subsystem = False,
    sectors: Annotated[bool, typer.Option("--sectors", help="Also prove the X and Z distances apart.")] = False,
    circuit: Annotated[bool, typer.Option("--circuit", help="Also prove the code's circuit distance.")] = False,
    rounds: Annotated[
        int | None, typer.Option(metavar="R", help="Of the circuit. Default: 1, or 3 for a patch.")
    ] = None,
    noise: sources.Noise = None,
    solver: options.Solver = "auto",
    time_limit: options.TimeLimit = None,
    upper_only: Annotated[
        bool, typer.Option("--upper-only", help="Only look for light logical errors, and prove no lower bound.")
    ] = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Save the proof here as it goes, and resume from it.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Write a certificate for `check`. A folder, for several inputs.")
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show where the lightest error that was found happens.")
    ] = False,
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
    from dirsearch.formats.many import NamedReading
    from dirsearch.reports import distance as reports
    from dirsearch.reports.certificates import require_a_place, write_certificates
    from dirsearch.reports.many import many_report

    paths = sources.matrix_paths(hx, hz, lx, lz, checks, logicals, symplectic)
    request = reports.Request(circuit or rounds is not None, rounds, noise, explain, count, catalog, sectors)
    with progress("reading the input") as show:
        inputs, is_many = sources.inputs(targets or [], (v1, v2, layout, family, d), paths, subsystem)
        if certificate is not None:
            require_a_place(certificate, is_a_folder=is_many or not inputs)
        show("setting up", None)
        budget = reports.Budget(solver, time_limit, jobs, checkpoint, show, scheduler, upper_only)
        if is_many:
            report = many_report(inputs, request, budget)
        elif inputs and isinstance(inputs[0], NamedReading):
            report = reports.report(inputs[0].reading.source, request, budget, inputs[0].reading.notes)
        else:
            report = reports.paper_report(request, budget)
    report.print(as_json)
    for warning in report.warnings:
        note(f"warning: {warning}")
    report.store(catalog)
    if certificate is not None:
        with progress("writing the certificate") as show:
            write_certificates(report, certificate, is_many or not inputs, budget.jobs, show)
    if report.errors:
        raise InputError("; ".join(report.errors))
    if budget.left_open:
        note("Interrupted." if budget.interrupted else "The time limit has passed.")
        raise typer.Exit(EXIT_BRACKET_OPEN)
