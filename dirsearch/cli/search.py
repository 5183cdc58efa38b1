"""`dirsearch search`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dirsearch.base.errors import InputError
from dirsearch.catalog.rates import FUNNEL_P, Setting
from dirsearch.cli import options
from dirsearch.cli.catalog import print_records
from dirsearch.cli.output import EXIT_INTERRUPTED, note, progress
from dirsearch.geometry.enumeration import LOWEST_WEIGHT


def search(
    catalog: Annotated[Path, typer.Option(metavar="PATH", help="The catalogue to write, or to go on with.")],
    max_n: Annotated[int | None, typer.Option(metavar="N", help="The most data qubits of a torus.")] = None,
    planar: Annotated[bool, typer.Option("--patches", "--planar", help="Search patches, not tori.")] = False,
    max_qubits: Annotated[int | None, typer.Option(metavar="Q", help="With --patches: the largest chip.")] = None,
    by_rectangle: Annotated[
        bool, typer.Option("--by-rectangle", help="With --patches: a patch's size is the rectangle that holds it.")
    ] = False,
    max_slope: Annotated[int, typer.Option(metavar="S", help="With --patches: the steepest slant of an edge.")] = 2,
    funnel: Annotated[
        bool, typer.Option("--funnel", help="For large spaces: screen, then sample, and prove only the best tori.")
    ] = False,
    p: Annotated[
        float | None, typer.Option("-p", metavar="P", help="With --funnel: the p to sample at. Default: 0.002.")
    ] = None,
    sampling_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="With --funnel: for all the sampling.")
    ] = None,
    proof_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="With --patches or --funnel: for each distance.")
    ] = 300,
    runners_up: Annotated[
        int | None,
        typer.Option(metavar="R", help="Also keep tori that at most R others beat. Default: 0, or 2 with --funnel."),
    ] = None,
    max_weight: options.MaxWeight = None,
    min_weight: Annotated[int, typer.Option(metavar="W", help="The least weight of a word.")] = LOWEST_WEIGHT,
    word: options.OneWord = None,
    layout: Annotated[int | None, typer.Option(metavar="1|2|3", help="With --word. Default: every valid one.")] = None,
    min_k: Annotated[int, typer.Option(metavar="K", help="The fewest logical qubits.")] = 1,
    max_overhead: Annotated[
        int | None, typer.Option(metavar="Q", help="The most qubits of a torus for each logical qubit.")
    ] = None,
    circuit: Annotated[
        bool, typer.Option("--circuit", help="Also prove circuit distances, and keep the best codes by those.")
    ] = False,
    keep_all: Annotated[bool, typer.Option("--all", help="Solve and keep every code, not just the best.")] = False,
    max_distance: Annotated[int | None, typer.Option(metavar="D", help="Leave a larger d as a bracket.")] = None,
    max_circuit_distance: Annotated[
        int | None, typer.Option(metavar="D", help="Leave a larger d_circ as a bracket.")
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Search words and tori or patches, and keep the best codes in a catalogue. After a stop, the same command goes on.

    \b
    Examples:
      dirsearch search --max-weight 6 --max-n 100 --min-k 4 --circuit --catalog mine.json
      dirsearch search --funnel --max-weight 9 --max-n 100 --min-k 8 --sampling-limit 600 --catalog mine.json
      dirsearch search --patches --max-weight 7 --max-qubits 200 --catalog mine.json
    """
    space: dict[str, Any] = {"max_weight": max_weight, "min_weight": min_weight, "word": word, "layout": layout}
    space |= {"min_k": min_k, "max_circuit_distance": max_circuit_distance}
    if planar and (max_qubits is None or max_n is not None or keep_all or max_distance is not None):
        raise InputError("--patches needs --max-qubits, and takes no --max-n, --all or --max-distance")
    if not planar and (max_n is None or max_qubits is not None):
        raise InputError("give --max-n for tori, or --patches with --max-qubits")
    if by_rectangle and not planar:
        raise InputError("--by-rectangle needs --patches")
    if planar and (funnel or runners_up is not None or max_overhead is not None):
        raise InputError("--funnel, --runners-up and --max-overhead are for tori, not --patches")
    if not funnel and (p is not None or sampling_limit is not None):
        raise InputError("-p and --sampling-limit need --funnel")
    given = {
        "p": p,
        "sampling_limit": sampling_limit,
        "runners_up": runners_up,
        "max_overhead": max_overhead,
        "proof_limit": proof_limit if funnel else None,
    }
    space |= {name: value for name, value in given.items() if value is not None}
    if planar:
        space |= {"max_qubits": max_qubits, "max_slope": max_slope, "proof_limit": proof_limit}
        space["by_rectangle"] = by_rectangle
    else:
        space |= {"max_n": max_n, "circuit": circuit, "keep_all": keep_all, "max_distance": max_distance}
    try:
        from dirsearch.search.funnel import search_funnel
        from dirsearch.search.planar import search_patches
        from dirsearch.search.sweep import search_codes

        with progress() as show:
            method: Any = search_patches if planar else search_funnel if funnel else search_codes
            found = method(catalog, jobs=jobs, scheduler=scheduler, progress=show, **space)
    except KeyboardInterrupt:
        note(f"Interrupted. The same command goes on from what {catalog} holds.")
        raise typer.Exit(EXIT_INTERRUPTED) from None
    setting = Setting(FUNNEL_P if p is None else p) if funnel else None
    shown = found.select(planar=planar, **({"sort": "rate", "p": setting.p} if setting else {}))
    print_records(shown, "json" if as_json else "table", setting)
    note(f"{catalog} holds {len(found):,} codes.")
