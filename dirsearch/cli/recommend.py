"""`dirsearch recommend`."""

from pathlib import Path
from typing import Annotated

import typer

from dirsearch.catalog import advice
from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.rates import STANDARD_P, Setting
from dirsearch.cli import options
from dirsearch.cli.output import note, print_json


def recommend(
    qubits: Annotated[int, typer.Option(metavar="Q", help="All the qubits of your chip.")],
    connectivity: Annotated[
        str, typer.Option(metavar="hex|square", help="Its grid. A square one can run hexagonal codes too.")
    ] = "square",
    planar: Annotated[bool, typer.Option("--planar", help="Patches, which need no long couplers; not tori.")] = False,
    limit: Annotated[int, typer.Option(metavar="N", help="The most codes to show.")] = 5,
    paths: Annotated[
        list[Path] | None, typer.Option("--catalog", metavar="PATH", help="Repeatable. Default: the shipped ones.")
    ] = None,
    p: Annotated[float, typer.Option("-p", metavar="P", help="The physical error rate.")] = STANDARD_P,
    as_json: options.AsJson = False,
) -> None:
    """Show the few codes worth running on a budget of qubits, by their measured rates.

    \b
    Example:
      dirsearch recommend --qubits 600 --connectivity hex --planar
    """
    setting, catalog = Setting(p), Catalog.load(*paths) if paths else None
    choices = advice.recommend(
        qubits, connectivity=connectivity.lower(), planar=planar, limit=limit, catalog=catalog, setting=setting
    )
    if as_json:
        print_json([choice.to_json() for choice in choices])
    elif choices:
        print(choices.table())
        print(
            f"\nRates are per round and logical qubit, under SI1000 noise at p = {p:g}, over {setting.rounds} rounds."
        )
        print("Qubits are counted, not fitted to the chip's outline." if planar else "A torus needs long couplers.")
        print("", *(choice.export_command for choice in choices), sep="\n")
    if not choices:
        kind = "patch" if planar else "torus"
        note(f"No {kind} with a rate at p = {p:g} fits {qubits:,} qubits of that grid; `catalog rank` measures others.")
