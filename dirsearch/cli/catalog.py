"""`dirsearch catalog list`, `show`, `verify` and `merge`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dirsearch.base.errors import InputError
from dirsearch.base.limits import require_seconds, require_solver
from dirsearch.catalog import tables
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.query import SORT_KEYS, select
from dirsearch.catalog.record import METRICS, Record, Records
from dirsearch.cli import options
from dirsearch.cli.output import EXIT_BRACKET_OPEN, EXIT_VERIFICATION_FAILED, print_json, progress
from dirsearch.geometry.layout import LAYOUTS
from dirsearch.geometry.names import code_id

catalog_app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Query, check and join catalogues.\n\n\b\nExample:\n  dirsearch catalog list --connectivity hex --d-circ 8..",
)

_FORMATS = ("table", "json", "csv", "latex")
_Paths = Annotated[
    list[Path] | None, typer.Option("--catalog", metavar="PATH", help="Repeatable. Default: the shipped catalogues.")
]


def _range(meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar="RANGE", help=meaning)


def print_records(records: list[Record], style: str) -> None:
    if style == "json":
        print_json([record.to_json() for record in records])
    elif style == "table":
        print(Records(records).table())
    else:
        print(tables.as_csv(records) if style == "csv" else tables.as_latex(records), end="")


@catalog_app.command("list")
def list_codes(
    paths: _Paths = None,
    word: options.OneWord = None,
    layout: Annotated[int | None, typer.Option(metavar="1|2|3", help="Only this layout.")] = None,
    connectivity: Annotated[str | None, typer.Option(metavar="hex|square", help="Only this grid.")] = None,
    weight: Annotated[str | None, _range("Stabiliser weight: 6, 5..7, 6.. or ..7.", "--weight")] = None,
    n: Annotated[str | None, _range("Data qubits.", "--n", "-n")] = None,
    k: Annotated[str | None, _range("Logical qubits.", "--k", "-k")] = None,
    d: Annotated[str | None, _range("Distance. A bracket must lie wholly in the range.", "--d", "-d")] = None,
    d_circ: Annotated[str | None, _range("Circuit distance, likewise.", "--d-circ")] = None,
    max_weight: Annotated[int | None, typer.Option(metavar="W", help="Short for --weight ..W.")] = None,
    max_n: Annotated[int | None, typer.Option(metavar="N", help="Short for --n ..N.")] = None,
    min_k: Annotated[int | None, typer.Option(metavar="K", help="Short for --k K..")] = None,
    min_d: Annotated[int | None, typer.Option(metavar="D", help="Short for --d D..")] = None,
    min_d_circ: Annotated[int | None, typer.Option(metavar="D", help="Short for --d-circ D..")] = None,
    sort: Annotated[str | None, typer.Option(metavar="KEY,...", help=f"Best first: {', '.join(SORT_KEYS)}.")] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", help="Print only the first N.")] = None,
    style: Annotated[str, typer.Option("--format", metavar="|".join(_FORMATS), help="How to print.")] = "table",
    as_json: options.AsJson = False,
) -> None:
    """List the codes that pass some filters.

    \b
    Example:
      dirsearch catalog list --connectivity hex --max-n 150 --d-circ 6.. --sort kd_circ2/n --limit 10
    """
    if style.lower() not in _FORMATS:
        raise InputError(f"unknown format {style!r}; the choices are {', '.join(_FORMATS)}")
    grid = connectivity and connectivity.lower()
    records = Catalog.load(*paths or ()).select(
        word=word, layout=layout, connectivity=grid, weight=weight, n=n, k=k, d=d, d_circ=d_circ
    )
    bounds: dict[str, Any] = {"weight": (None, max_weight), "n": (None, max_n), "k": (min_k, None)}
    bounds |= {"d": (min_d, None), "d_circ": (min_d_circ, None)}
    given = {name: pair for name, pair in bounds.items() if pair != (None, None)}
    print_records(select(records, **given, sort=sort, limit=limit), "json" if as_json else style.lower())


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
    parsed, torus, layout = options.definition_from_options(word, v1, v2, layout, family, d)
    catalog = Catalog.load(*paths or ())
    names = [code_id(parsed, choice, torus) for choice in (LAYOUTS if layout is None else [layout])]
    record = catalog[next(filter(catalog.get, names), names[0])]
    if as_json:
        print_json(record.to_json())
        return
    print(Records([record]).table())
    print(
        f"\nLayout {record.layout}, torus {record.torus}; Proposition 1 {'holds' if record.proposition1 else 'fails'}"
    )
    for metric in METRICS:
        if found := getattr(record, metric):
            witness = " ".join(map(str, found.witness or ["none"]))
            print(f"{metric}: {found} by {found.solver}; witness in sector {found.sector}: {witness}")
    print(f"Solved by dirsearch {record.tool_version}")


@catalog_app.command()
def verify(
    paths: _Paths = None,
    prove: Annotated[bool, typer.Option("--prove", help="Also redo every lower bound.")] = False,
    solver: options.Solver = "auto",
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For each proof.")] = None,
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
) -> None:
    """Rebuild each code, and check its k with galois and its witnesses with stim. Exits 1 if anything is wrong.

    \b
    Example:
      dirsearch catalog verify --catalog mine.json --prove --solver cpsat
    """
    from dirsearch.catalog.verify import verify_record

    require_solver(solver)
    require_seconds(time_limit)
    failures: list[str] = []
    unproven = []
    records = list(Catalog.load(*paths or (), problems=failures))
    with progress() as show_progress:
        for index, record in enumerate(records):
            show_progress(record.id, index / len(records))
            try:
                failures += verify_record(record, prove=prove, solver=solver, time_limit=time_limit, jobs=jobs)
            except TimeoutError as error:
                unproven.append(str(error))
    failures = list(dict.fromkeys(failures))
    if as_json:
        print_json({"codes": len(records), "proved": prove and not unproven, "failures": failures, "open": unproven})
    else:
        scope = "k, witnesses and lower bounds" if prove else "k and witnesses; --prove checks the lower bounds too"
        verdict = f"{len(failures):,} failures" + (f", {len(unproven):,} proofs unfinished" if unproven else "")
        print(*failures, *unproven, f"{len(records):,} codes checked, {verdict} ({scope})", sep="\n")
    if failures or unproven:
        raise typer.Exit(EXIT_VERIFICATION_FAILED if failures else EXIT_BRACKET_OPEN)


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
