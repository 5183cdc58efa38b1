"""`dirsearch estimate`."""

from decimal import ROUND_DOWN, Context
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dirsearch.base.errors import InputError, Interrupted, OutOfTime
from dirsearch.base.limits import require_between, require_seconds, worker_count
from dirsearch.base.storage import require_writable
from dirsearch.catalog.rates import RATE_UNIT, takes_both_bases
from dirsearch.cli import options
from dirsearch.cli.output import EXIT_INTERRUPTED, note, print_json, print_table, progress

if TYPE_CHECKING:
    from dirsearch.estimate.run import Run
    from dirsearch.estimate.subjects import Subject

_DEFAULT_REPEATS, _MOST_REPEATS = 16, 2_000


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
        typer.Option(metavar="N", help=f"Stop at N repeats. Default: {_DEFAULT_REPEATS}, or until --time-limit."),
    ] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Then report what is done.")] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PATH", help="The file that keeps the repeats, to resume from.")
    ] = Path("estimates.json"),
    plot: Annotated[Path | None, typer.Option(metavar="PATH", help="Draw the curve, as .svg, .png or .pdf.")] = None,
    catalog: Annotated[Path | None, typer.Option(metavar="PATH", help="Store a code's curve in this one.")] = None,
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
    from dirsearch.simulate.decoders import require_decoder

    require_decoder(decoder)
    require_seconds(time_limit)
    worker_count(jobs)
    if repeats is None:
        repeats = _DEFAULT_REPEATS if time_limit is None else _MOST_REPEATS
    require_between("--repeats", repeats, 1, _MOST_REPEATS)
    if plot is None and output.suffix.lower() in (".svg", ".png", ".pdf"):
        plot, output = output, output.with_suffix(".json")
    code_options = v1, v2, layout, family, d
    is_a_file = options.is_a_file(target, any(option is not None for option in code_options))
    given = Path(target) if is_a_file else options.any_code(target, *code_options)
    on_both = all_detectors or takes_both_bases(decoder)
    if catalog is not None:
        _require_storable(catalog, output, is_a_file or on_both != takes_both_bases(decoder))
    if plot is not None:
        from dirsearch.plots.files import require_picture_path

        require_picture_path(plot)
    require_writable(output)
    subject = partial(_subject, given, options.probabilities(p), rounds, noise.lower(), on_both, plot is not None)
    try:
        with progress("loading the kernels") as show:
            run, is_interrupted = (
                session.estimate(subject, decoder, output, repeats, time_limit, jobs, scheduler, show),
                False,
            )
    except Interrupted as stop:
        run, is_interrupted = stop.done, True
    _report(run, as_json)
    if catalog is not None and not isinstance(given, Path):
        session.store(run, given, noise.lower(), catalog)
    if plot is not None:
        _draw(run, plot)
    if is_interrupted:
        note(f"Interrupted. {output} keeps the repeats so far, and the same command goes on from them.")
        raise typer.Exit(EXIT_INTERRUPTED)
    if not run.state.finished() and not any(shots for shots, _ in run.state.direct):
        raise OutOfTime("the time limit passed before any shot or repeat was done; raise it")


def _subject(given: Any, ps: list[float], rounds: int | None, noise: str, on_both: bool, is_plotted: bool) -> "Subject":
    from dirsearch.estimate.subjects import subject_of

    subject = subject_of(given, ps, rounds, noise, on_both)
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


def _report(run: "Run", as_json: bool) -> None:
    estimates, direct, subject = run.estimates(), run.state.direct[::-1], run.subject
    for one in estimates:
        for warning in one.warnings:
            note(f"warning: {f'at p = {one.p:g}, ' if one.p else ''}{warning}")
    if as_json:
        entries = [
            one.to_json() | {"direct": {"shots": shots, "failures": failures}}
            for one, (shots, failures) in zip(estimates, direct, strict=True)
        ]
        about = {"code": subject.name, "k": subject.k, "rounds": None if subject.is_per_shot else subject.rounds}
        about |= {"rate_unit": "per shot" if subject.is_per_shot else RATE_UNIT, "decoder": run.decoder}
        print_json(about | run.engine.to_json() | {"repeats": len(run.state.finished()), "estimates": entries})
        return
    rows = [
        (
            one.p or "-",
            f"{one.per_shot:.2g} ({one.low:.2g} to {one.high:.2g})" if one.per_shot else "unknown",
            f"{_rounded_down(one.floor):.2g}",
            *[f"{one.rate:.2g}" if one.rate else "unknown"] * (not subject.is_per_shot),
            f"{failures:,} / {shots:,}" if shots else "-",
        )
        for one, (shots, failures) in zip(estimates, direct, strict=True)
    ]
    per_round = [f"estimate {RATE_UNIT}"] * (not subject.is_per_shot)
    print_table(("p", "estimate per shot (95%)", "proven floor per shot", *per_round, "direct failures / shots"), rows)
    note(f"From {len(run.state.finished())} repeats, decoded by {run.decoder}.")
    note("The interval covers the spread of the repeats, but not a kind of failure that none of them met.")
    note("No decoder can fail less often than the floor. The true rate may be far above it.")


def _rounded_down(floor: float) -> float:
    return float(Context(prec=2, rounding=ROUND_DOWN).create_decimal(floor))


def _draw(run: "Run", path: Path) -> None:
    from dirsearch.plots.estimates import plot_estimates
    from dirsearch.plots.files import save

    if any(one.per_shot for one in run.estimates()):
        save(plot_estimates(run), path)
    else:
        note(f"There is no estimate yet, so {path} was not drawn.")
