"""`dirsearch simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dirsearch.base.errors import InputError, Interrupted, OutOfTime
from dirsearch.catalog.rates import RATE_UNIT
from dirsearch.cli import options
from dirsearch.cli.output import EXIT_INTERRUPTED, note, print_json, print_table, progress

if TYPE_CHECKING:
    from dirsearch.simulate.samples import Sample
    from dirsearch.simulate.statistics import Point


def simulate(
    codes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CODE | FILE]...",
            help="A word (with --v1 and --v2, or --family), a catalogue id, WORD:FAMILY[:D], or a comparison code: "
            "rotated-toric:D, toric:D, surface:D, bicycle:6 or bicycle:12; or a stim file.",
        ),
    ] = None,
    v1: options.V1 = None,
    v2: options.V2 = None,
    layout: options.Layout = None,
    family: options.Family = None,
    d: options.FamilyD = None,
    catalog: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Also take every code of this catalogue.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PATH", help="The sinter CSV to write or resume.")
    ] = Path("samples.csv"),
    p: Annotated[
        list[str] | None, typer.Option("-p", metavar="P[,P...]", help="Physical error rates. Default: 0.001.")
    ] = None,
    decoder: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="dirsearch, dirsearch-careful, dirsearch-correlated, tesseract-short-beam, tesseract-long-beam, "
            "relay-bp, bp-osd, pymatching or pymatching-correlated. Repeatable. Default: that of the CSV, or else "
            "dirsearch.",
        ),
    ] = None,
    rounds: Annotated[
        int | None, typer.Option(metavar="R", help="Default: a code's distance. Without it, a file's rate is per shot.")
    ] = None,
    basis: options.Basis = "X",
    noise: Annotated[str, typer.Option(metavar="si1000|uniform", help="The noise model.")] = "si1000",
    basis_detectors_only: Annotated[
        bool,
        typer.Option("--basis-detectors-only", help="Decode on the memory basis's detectors: faster, less accurate."),
    ] = False,
    window: options.Window = None,
    commit: options.Commit = None,
    discard: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Also give the rate without the least sure shots, as in 0.01.")
    ] = None,
    max_shots: Annotated[int, typer.Option(metavar="N", help="Stop a point at this many shots.")] = 1_000_000,
    max_errors: Annotated[int, typer.Option(metavar="N", help="Stop a point at this many failures.")] = 10_000,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Share this time among the unfinished points.")
    ] = None,
    chip: options.Chip = None,
    connectivity: options.ChipGrid = "square",
    scale: options.Scale = 1,
    copy: options.Copy = None,
    copies: options.Copies = None,
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
) -> None:
    """Sample logical error rates of memory circuits in native gates.

    \b
    Example:
      dirsearch simulate N2E3N2:rotated:4 rotated-toric:4 -p 0.002,0.003 --max-errors 100 -o run.csv
    """
    from dirsearch.simulate.discarding import require_a_share
    from dirsearch.simulate.sampling import sample_error_rates

    require_a_share(discard or 0)
    code_options = v1, v2, layout, family, d
    if any(option is not None for option in code_options) and all(":" in text for text in codes or []):
        raise InputError("--v1, --v2, --layout, --family and -d need a word")
    chosen: list[Any] = [
        Path(text) if options.is_a_file(text, False) else options.any_code(text, *(() if ":" in text else code_options))
        for text in codes or []
    ]
    if catalog is not None:
        from dirsearch.catalog.catalog import Catalog

        chosen += [record.code() for record in Catalog.load(catalog)]
    if not chosen:
        raise InputError("name at least one code, or give --catalog")
    ps, real = options.probabilities(p), options.chip_of(chip, connectivity, scale, copy, copies)
    try:
        with progress() as show:
            if real:
                show("placing", None)
                chosen = [options.with_chip(one, real, copy, copies) for one in chosen]
            samples = sample_error_rates(
                chosen,
                ps,
                output,
                decoders=decoder and [name for group in decoder for name in group.split(",")],
                rounds=rounds,
                basis=basis.upper(),
                noise=noise.lower(),
                basis_detectors_only=basis_detectors_only,
                max_shots=max_shots,
                max_errors=max_errors,
                time_limit=time_limit,
                jobs=jobs,
                window=window,
                commit=commit,
                chip=real,
                confidences=discard is not None,
                progress=show,
            )
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted):
            _report(stop.done, as_json, discard)
        note(f"Interrupted. {output} keeps the samples so far, and the same command goes on from them.")
        raise typer.Exit(EXIT_INTERRUPTED) from None
    _report(samples, as_json, discard)
    if samples.unsampled:
        count = len(samples) + samples.unsampled
        raise OutOfTime(f"the time limit passed with no shot of {samples.unsampled} of the {count} points; raise it")


def _report(samples: "list[Sample]", as_json: bool, discard: float | None) -> None:
    from dirsearch.simulate.statistics import points_of

    points = points_of(samples)
    if as_json:
        print_json([point.to_json() | _after_discarding(point, discard) for point in points])
        return
    for period in dict.fromkeys(point.period for point in points):
        rows = [_cells(point, discard) for point in points if point.period == period]
        print_table(list(rows[0]), [list(row.values()) for row in rows])


def _after_discarding(point: "Point", share: float | None) -> dict[str, Any]:
    if share is None:
        return {}
    kept = point.after_discarding(share)
    counts = {"discards": point.shots - kept.shots, "shots": kept.shots, "errors": kept.errors}
    return {"after_discarding": counts | {"rate": kept.rate()._asdict()}}


def _cells(point: "Point", discard: float | None) -> dict[str, object]:
    cells: dict[str, object] = {"code": point.label, "p": point.p or "-", "decoder": point.decoder}
    cells |= {"rounds": "-" if point.is_per_shot else point.rounds, "shots": point.shots, "errors": point.errors}
    cells[f"rate per {point.period}, whole block (95%)"] = point.rate()
    cells |= {} if point.is_per_shot else {f"{RATE_UNIT} (95%)": point.rate(k=1)}
    if discard is not None:
        cells |= {"kept shots": (kept := point.after_discarding(discard)).shots, "kept errors": kept.errors}
        cells[f"their rate per {point.period}, whole block (95%)"] = kept.rate()
    return cells
