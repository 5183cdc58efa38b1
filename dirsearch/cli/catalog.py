"""`dirsearch catalog list`, `rank`, `show`, `verify` and `merge`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from dirsearch.base.errors import InputError, Interrupted, OutOfTime
from dirsearch.base.limits import require_seconds, require_solver, worker_count
from dirsearch.base.storage import require_writable
from dirsearch.catalog import tables
from dirsearch.catalog.catalog import Catalog, shipped_paths
from dirsearch.catalog.findings import METRICS, Records
from dirsearch.catalog.rates import RATE_UNIT, STANDARD_DECODER, STANDARD_P, STANDARD_ROUNDS, Setting
from dirsearch.cli import options
from dirsearch.cli.filters import Filters, with_filters
from dirsearch.cli.output import (
    EXIT_BRACKET_OPEN,
    EXIT_INTERRUPTED,
    EXIT_VERIFICATION_FAILED,
    note,
    print_json,
    progress,
)

catalog_app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Query, check and join catalogues.\n\n\b\nExample:\n  dirsearch catalog list --connectivity hex --d-circ 8..",
)

_FORMATS = ("table", "json", "csv", "latex")
_Paths = Annotated[
    list[Path] | None, typer.Option("--catalog", metavar="PATH", help="Repeatable. Default: the shipped catalogues.")
]
_P = Annotated[float | None, typer.Option("-p", metavar="P", help="The physical error rate. Default: 0.001.")]
_SECONDS_A_CHECK = 60
_DEFAULT_RANKING = Path("ranked.json")


def print_records(records: list[Any], style: str, setting: Setting | None = None) -> None:
    """With a `setting`, tables show the rates."""
    if style == "json":
        print_json([record.to_json() for record in records])
    elif style == "table":
        print(Records(records).table(setting))
    else:
        print((tables.as_csv if style == "csv" else tables.as_latex)(records, setting), end="")


def _load(paths: list[Path] | None, problems: list[str] | None = None) -> Catalog:
    return Catalog.load(*paths or shipped_paths(), problems=problems)


@catalog_app.command("list")
@with_filters
def list_codes(
    filters: Filters,
    paths: _Paths = None,
    p: _P = None,
    style: Annotated[str, typer.Option("--format", metavar="|".join(_FORMATS), help="How to print.")] = "table",
    as_json: options.AsJson = False,
) -> None:
    """List the codes that pass some filters. With -p, --sort rate or --front rate, show their measured rates.

    \b
    Examples:
      dirsearch catalog list --connectivity hex --max-n 150 --d-circ 6.. --sort kd_circ2/n --limit 10
      dirsearch catalog list --qubits ..300 --front rate
    """
    if style.lower() not in _FORMATS:
        raise InputError(f"unknown format {style!r}; the choices are {', '.join(_FORMATS)}")
    setting = Setting(STANDARD_P if p is None else p)
    records = filters.apply(_load(paths) if paths or filters.planar else Catalog.load(), setting.p)
    shown = setting if p is not None or filters.use_rates else None
    print_records(records, "json" if as_json else style.lower(), shown)
    if shown and not any(record.rate(setting) for record in records):
        note(f"None of these codes has a rate at p = {setting.p:g}; `dirsearch catalog rank` measures them.")


@catalog_app.command()
@with_filters
def rank(
    filters: Filters,
    codes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CODE]...", help="Measure these in full, such as bicycle:12, in place of a selection."),
    ] = None,
    paths: _Paths = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PATH", help="Default: the one --catalog, or else ranked.json."),
    ] = None,
    p: _P = None,
    max_errors: Annotated[int, typer.Option(metavar="N", help="Stop a code at this many failures.")] = 100,
    max_shots: Annotated[int, typer.Option(metavar="N", help="Stop a code at this many shots.")] = 10_000_000,
    keep_all: Annotated[
        bool, typer.Option("--all", help="Measure every code in full, even one that is clearly beaten.")
    ] = False,
    rounds: Annotated[int, typer.Option(metavar="R", help="`recommend` uses only the default.")] = STANDARD_ROUNDS,
    decoder: Annotated[str, typer.Option(metavar="NAME", help="`recommend` uses only the default.")] = STANDARD_DECODER,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Then stop, keeping the counts.")] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Measure how often codes fail, giving the time to those that may be best. A second run adds shots.

    \b
    Example:
      dirsearch catalog rank --catalog mine.json --d-circ 6.. -p 0.002 --time-limit 600
    """
    from dirsearch.simulate.ranking import rank_codes, records_for

    setting = Setting(STANDARD_P if p is None else p, rounds=rounds, decoder=decoder)
    target = output or (paths[0] if paths and len(paths) == 1 else _DEFAULT_RANKING)
    require_writable(target)
    source = _load(paths)
    limits: dict[str, Any] = {"max_errors": max_errors, "max_shots": max_shots, "time_limit": time_limit}
    try:
        with progress("setting up") as show:
            chosen = records_for(map(options.any_code, codes), source) if codes else filters.apply(source, setting.p)
            workers: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "progress": show}
            ranked = rank_codes(chosen, target, setting, keep_all=keep_all or bool(codes), **limits, **workers)
    except KeyboardInterrupt as stop:
        if isinstance(stop, Interrupted) and stop.done:
            print_records(stop.done, "json" if as_json else "table", setting)
        note(f"Interrupted. {target} keeps the counts so far, and the same command adds to them.")
        raise typer.Exit(EXIT_INTERRUPTED) from None
    if not ranked:
        raise OutOfTime("the time limit passed before any shot; raise it")
    print_records(ranked, "json" if as_json else "table", setting)
    note(f"{target} holds the counts.")


@catalog_app.command()
def show(
    word: options.WordArgument,
    v1: options.V1 = None,
    v2: options.V2 = None,
    layout: options.Layout = None,
    family: options.Family = None,
    d: options.FamilyD = None,
    paths: _Paths = None,
    as_json: options.AsJson = False,
) -> None:
    """Show one code, with its witnesses.

    \b
    Examples:
      dirsearch catalog show N2E3N2:1:12,6,8
      dirsearch catalog show N2E3N2 --v1 12,0 --v2 6,8 --json
    """
    names, catalog = options.possible_ids(word, v1, v2, layout, family, d), _load(paths)
    record = catalog[next(filter(catalog.get, names), names[0])]
    if as_json:
        print_json(record.to_json())
        return
    print(Records([record]).table())
    print(f"\n{record.summary()}")
    for metric in METRICS:
        if found := getattr(record, metric):
            witness = " ".join(map(str, found.witness or ["none"]))
            print(f"{metric}: {found} by {found.solver}; witness in sector {found.sector}: {witness}")
    for rate in record.rates:
        conditions = "p = {p:g}, {noise}, {rounds} rounds, {decoder}".format(**rate.setting._asdict())
        counts = f"{rate.failures:,} failures in {rate.shots:,} shots"
        print(f"Rate at {conditions} ({rate.engine}): {rate} {RATE_UNIT}, from {counts}")
    for curve in record.curves:
        conditions = "{noise}, {rounds} rounds, {decoder}".format(**curve.setting._asdict())
        rates = (
            f"{curve.at(curve.setting._replace(p=point.p))} at p = {point.p:g}, floor {point.floor:.3g}"
            for point in curve.points[::4]
        )
        figures = (
            "; ".join(rates) or "unknown" if curve.is_quoted else "not quoted, as release 0.3.0 could read far too low"
        )
        print(f"Estimated at {conditions} ({curve.engine}), from {curve.repeats} repeats, {RATE_UNIT}: {figures}")
    print(f"Solved by dirsearch {record.tool_version}")


@catalog_app.command()
def verify(
    paths: _Paths = None,
    prove: Annotated[bool, typer.Option("--prove", help="Also redo every lower bound.")] = False,
    independent: Annotated[
        bool, typer.Option("--independent", help="Also check the lower bounds with the independent checker.")
    ] = False,
    solver: options.Solver = "auto",
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For each proof, or with --independent for each code (60).")
    ] = None,
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
) -> None:
    """Rebuild each code, and check its k with galois and its witnesses with stim. Exits 1 if anything is wrong.

    \b
    Example:
      dirsearch catalog verify --catalog mine.json --prove --solver cpsat
    """
    from dirsearch.catalog.verify import Audit

    require_solver(solver)
    require_seconds(time_limit)
    worker_count(jobs)
    seconds = (_SECONDS_A_CHECK if time_limit is None else time_limit) if independent else None
    audit = Audit(seconds, {"prove": prove, "solver": solver, "time_limit": time_limit, "jobs": jobs})
    catalog = _load(paths, audit.failures)
    records = [*catalog, *catalog.comparisons]
    if seconds is not None:
        most = f"{len(records) * seconds / 60:,.0f} min"
        note(f"{len(records):,} codes get up to {seconds:g} s each, or {most} in all. Ctrl-C reports what is done.")
    with progress() as show, suppress(KeyboardInterrupt):
        for record in records:
            show(f"{record.id}, {len(audit.failures):,} failures so far", audit.codes / len(records))
            audit.add(record)
    failures, unproven, unchecked = list(dict.fromkeys(audit.failures)), audit.unproven, len(records) - audit.codes
    if as_json:
        is_proved = (prove or independent) and not (unproven or failures or unchecked)
        counts = {"independent": {"bounds": audit.bounds, "covered": audit.covered}} if independent else {}
        outcome = {"codes": audit.codes, "unchecked": unchecked, "proved": is_proved}
        print_json(outcome | {"failures": failures, "open": unproven} | counts)
    else:
        scope = "k, witnesses and lower bounds" if prove else "k and witnesses; --prove checks the lower bounds too"
        if independent:
            scope = (
                f"k and witnesses; the independent checker covered {audit.covered:,} of {audit.bounds:,} lower bounds"
            )
        verdict = f"{len(failures):,} failures" + (f", {len(unproven):,} proofs unfinished" if unproven else "")
        print(*failures, *unproven, f"{audit.codes:,} codes checked, {verdict} ({scope})", sep="\n")
    if unchecked:
        note(f"Interrupted, with {unchecked:,} codes not checked.")
    if failures or unproven or unchecked:
        raise typer.Exit(EXIT_VERIFICATION_FAILED if failures else EXIT_INTERRUPTED if unchecked else EXIT_BRACKET_OPEN)


@catalog_app.command()
def merge(
    sources: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The catalogues to join.")],
    target: Annotated[
        Path, typer.Option("--catalog", "--output", "-o", metavar="PATH", help="The catalogue to create or add to.")
    ],
) -> None:
    """Join catalogues, keeping the best bounds of each code.

    \b
    Example:
      dirsearch catalog merge run1.json run2.json --catalog all.json
    """
    with Catalog.editing(target, *sources) as catalog:
        size = len(catalog)
    print(f"{target} holds {size:,} codes.")
