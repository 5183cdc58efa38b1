"""`dirsearch estimate`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dirsearch.base.errors import InputError, Interrupted, OutOfTime
from dirsearch.base.storage import require_writable
from dirsearch.catalog.rates import takes_both_bases
from dirsearch.cli import options
from dirsearch.cli.output import EXIT_INTERRUPTED, note, print_json, print_table, progress

if TYPE_CHECKING:
    from dirsearch.estimate.results import Estimates, Results
    from dirsearch.estimate.subjects import Subject


def estimate(
    target: Annotated[str, typer.Argument(metavar="CODE | FILE", help="A code, as for simulate, or a stim file.")],
    v1: options.V1 = None,
    v2: options.V2 = None,
    layout: options.Layout = None,
    family: options.Family = None,
    d: options.FamilyD = None,
    p: Annotated[
        list[str] | None,
        typer.Option("-p", metavar="P[,P...]", help="Physical error rates. Default: 0.0005,0.001,0.002."),
    ] = None,
    decoder: Annotated[str, typer.Option(metavar="NAME", help="Any decoder of simulate.")] = "dirsearch",
    rounds: Annotated[
        int | None, typer.Option(metavar="R", help="Default: 6. Without it, a file's rate is per shot.")
    ] = None,
    noise: Annotated[str, typer.Option(metavar="si1000|uniform", help="The noise model.")] = "si1000",
    all_detectors: Annotated[
        bool, typer.Option("--all-detectors", help="Decode a code on both bases, as a correlated decoder always does.")
    ] = False,
    repeats: Annotated[
        int | None,
        typer.Option(metavar="N", help="Stop at N independent repeats. Default: 16, or until --time-limit."),
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Then report what is done.")] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="With the same --repeats, it gives the same result.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PATH", help="The file that keeps the repeats, to resume from.")
    ] = Path("estimates.json"),
    plot: Annotated[Path | None, typer.Option(metavar="PATH", help="Draw the curve, as .svg, .png or .pdf.")] = None,
    catalog: Annotated[Path | None, typer.Option(metavar="PATH", help="Store a code's curve in this one.")] = None,
    chip: options.Chip = None,
    connectivity: options.ChipGrid = "square",
    scale: options.Scale = 1,
    copy: options.Copy = None,
    copies: options.Copies = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Estimate failure rates that are too low to count, at several p from one run.

    \b
    Example:
      dirsearch estimate N2E3N2:filler -p 0.0002,0.0005,0.001 --time-limit 300 --plot curve.svg
    """
    from dirsearch.estimate import session

    session.require_settings(decoder, repeats, time_limit, jobs, seed)
    if plot is None and output.suffix.lower() in (".svg", ".png", ".pdf"):
        plot, output = output, output.with_suffix(".json")
    code_options = v1, v2, layout, family, d
    is_a_file = options.is_a_file(target, any(option is not None for option in code_options))
    given = Path(target) if is_a_file else options.any_code(target, *code_options)
    if real := options.chip_of(chip, connectivity, scale, copy, copies):
        if catalog is not None:
            raise InputError("a catalogue holds the rates of perfect chips, so --catalog does not go with --chip")
        given = options.with_chip(given, real, copy, copies)
    on_both = all_detectors or takes_both_bases(decoder)
    if catalog is not None:
        _require_storable(catalog, output, is_a_file or on_both != takes_both_bases(decoder))
    if plot is not None:
        from dirsearch.plots.files import require_picture_path

        require_picture_path(plot)
    subject = partial(_subject, given, options.probabilities(p), rounds, noise.lower(), on_both, plot is not None, real)
    try:
        with progress("loading the kernels") as show:
            results = session.estimate(subject, decoder, output, repeats, time_limit, jobs, scheduler, show, seed)
        is_interrupted = False
    except Interrupted as stop:
        results, is_interrupted = stop.done, True
    _report(found := results.frozen(), as_json)
    if catalog is not None and not isinstance(given, Path):
        session.store(results, given, noise.lower(), catalog)
    if plot is not None:
        _draw(results, plot)
    if is_interrupted:
        note(f"Interrupted. {output} keeps the repeats so far, and the same command goes on from them.")
        raise typer.Exit(EXIT_INTERRUPTED)
    if not found.repeats and not any(one.shots for one in found.estimates):
        raise OutOfTime("the time limit passed before any shot or repeat was done; raise it")


def _subject(
    given: Any, ps: list[float], rounds: int | None, noise: str, on_both: bool, is_plotted: bool, chip: Any
) -> "Subject":
    from dirsearch.estimate.subjects import subject_of

    subject = subject_of(given, ps, rounds, noise, on_both, chip)
    if is_plotted and subject.probabilities == [None]:
        raise InputError("a file with its own noise has no curve to plot; give a noiseless circuit")
    return subject


def _require_storable(catalog: Path, output: Path, is_unusual: bool) -> None:
    from dirsearch.catalog.catalog import Catalog

    if is_unusual:
        raise InputError("--catalog takes a code, not a file, and --all-detectors only with a correlated decoder")
    if catalog.resolve() == output.resolve():
        raise InputError("--catalog and -o name the same file, but the repeats need one of their own")
    require_writable(catalog)
    if catalog.exists():
        Catalog.load(catalog)


def _report(found: "Estimates", as_json: bool) -> None:
    for one in found.estimates:
        for warning in one.warnings:
            note(f"warning: {f'at p = {one.p:g}, ' if one.p else ''}{warning}")
    if as_json:
        print_json(found.to_json())
    else:
        print_table(*found.table())
    for line in found.notes if as_json else found.explanation():
        note(line)


def _draw(results: "Results", path: Path) -> None:
    from dirsearch.plots.estimates import plot_estimates
    from dirsearch.plots.files import save

    if any(one.per_shot for one in results.estimates()):
        save(plot_estimates(results), path)
    else:
        note(f"There is no estimate yet, so {path} was not drawn.")
