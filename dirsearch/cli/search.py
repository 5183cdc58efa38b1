"""`dirsearch search`."""

from pathlib import Path
from typing import Annotated

import typer

from dirsearch.catalog.space import Space
from dirsearch.cli import options
from dirsearch.cli.catalog import print_records
from dirsearch.cli.output import EXIT_INTERRUPTED, note, progress
from dirsearch.geometry.enumeration import LOWEST_WEIGHT


def search(
    max_n: Annotated[int, typer.Option(metavar="N", help="The most data qubits.")],
    catalog: Annotated[Path, typer.Option(metavar="PATH", help="The catalogue to write, or to go on with.")],
    max_weight: options.MaxWeight = None,
    min_weight: Annotated[int, typer.Option(metavar="W", help="The least weight of a word.")] = LOWEST_WEIGHT,
    word: options.OneWord = None,
    layout: Annotated[int | None, typer.Option(metavar="1|2|3", help="With --word. Default: every valid one.")] = None,
    min_k: Annotated[int, typer.Option(metavar="K", help="The fewest logical qubits.")] = 1,
    circuit: Annotated[bool, typer.Option("--circuit", help="Also solve d_circ, and keep its front.")] = False,
    keep_all: Annotated[bool, typer.Option("--all", help="Solve and keep every code, not just the fronts.")] = False,
    max_distance: Annotated[int | None, typer.Option(metavar="D", help="Leave a larger d as a bracket.")] = None,
    max_circuit_distance: Annotated[
        int | None, typer.Option(metavar="D", help="Leave a larger d_circ as a bracket.")
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Search words and tori, and keep the best codes in a catalogue. After a stop, the same command goes on.

    \b
    Example:
      dirsearch search --max-weight 6 --max-n 100 --min-k 4 --circuit --catalog mine.json
    """
    space = Space(
        max_n, max_weight, min_weight, word, layout, min_k, circuit, keep_all, max_distance, max_circuit_distance
    )
    try:
        from dirsearch.search.sweep import search_codes

        with progress() as show:
            found = search_codes(catalog, jobs=jobs, scheduler=scheduler, progress=show, **vars(space))
    except KeyboardInterrupt:
        note(f"Interrupted. The same command goes on from what {catalog} holds.")
        raise typer.Exit(EXIT_INTERRUPTED) from None
    print_records(list(found), "json" if as_json else "table")
    note(f"{catalog} holds {len(found):,} codes.")
