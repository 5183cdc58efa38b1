"""`dirsearch recommend`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from dirsearch.catalog.catalog import Catalog
from dirsearch.catalog.choices import Choices
from dirsearch.catalog.rates import STANDARD_P, Setting, is_superseded
from dirsearch.cli import options
from dirsearch.cli.output import note, print_json, progress
from dirsearch.simulate import recommending


def recommend(
    qubits: Annotated[int | None, typer.Option(metavar="Q", help="All the qubits that you have.")] = None,
    chip: options.Chip = None,
    logical: Annotated[int | None, typer.Option(metavar="K", help="The logical qubits that you need.")] = None,
    target: Annotated[
        float | None, typer.Option(metavar="RATE", help="The highest rate per round and logical qubit.")
    ] = None,
    connectivity: Annotated[
        str, typer.Option(metavar="hex|square", help="The grid. A square one can run hexagonal codes too.")
    ] = "square",
    planar: Annotated[
        bool, typer.Option("--patches", "--planar", help="Patches, which need no long couplers; not tori.")
    ] = False,
    limit: Annotated[int, typer.Option(metavar="N", help="The most codes to show.")] = 5,
    paths: Annotated[
        list[Path] | None, typer.Option("--catalog", metavar="PATH", help="Repeatable. Default: the shipped ones.")
    ] = None,
    p: Annotated[float, typer.Option("-p", metavar="P", help="The physical error rate.")] = STANDARD_P,
    scale: options.Scale = 1,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="With --chip: measure the choices on it for so long.")
    ] = None,
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
) -> None:
    """Show the few codes worth running on a budget or a chip, or those that reach a target on the fewest qubits.

    \b
    Examples:
      dirsearch recommend --qubits 600 --connectivity hex --patches
      dirsearch recommend --logical 100 --target 1e-7
      dirsearch recommend --chip 24x30
      dirsearch recommend --chip qubits.csv --chip couplers.csv --time-limit 300
    """
    setting, catalog = Setting(p), Catalog.load(*paths) if paths else None
    question: dict[str, Any] = {"logical": logical, "target": target, "planar": planar, "limit": limit, "jobs": jobs}
    with progress("reading the chip" if chip else "reading the catalogues") as show:
        question |= {"connectivity": connectivity.lower(), "catalog": catalog, "setting": setting, "progress": show}
        real = options.chip_of(chip, connectivity if chip else "square", scale)
        choices = recommending.recommend(qubits, chip=real, time_limit=time_limit, **question)
    if as_json:
        print_json([choice.to_json() for choice in choices])
    if not choices:
        note(" ".join(choices.remarks))
    elif not as_json:
        commands = (command for choice in choices for command in choice.export_commands)
        print(choices.table(), "", *choices.remarks, *_caveats(choices, setting), "", *commands, sep="\n")


def _caveats(choices: Choices, setting: Setting) -> Iterator[str]:
    experiment = f"under SI1000 noise at p = {setting.p:g}, over {setting.rounds} rounds"
    yield f"Rates are per round and logical qubit, {experiment}, decoded on one basis."
    yield "Each is the mean of the X and the Z memory, which can differ several times over."
    if "~" in f"{choices.table()}{choices.remarks}":
        yield "A rate marked ~ is an estimate, not a count. It can miss a rare kind of failure, and is then too low."
    if old := [one.record.id for one in choices if is_superseded(one.rate.engine, one.rate.setting.decoder)]:
        yield f"An earlier revision of the decoder measured {' and '.join(old)}. The present one may fail less often."
    if choices[0].record.kind == "torus":
        yield "A torus needs long couplers."
    elif choices[0].rerouted is None:
        yield "This counts qubits only. With --chip, each patch must also fit the chip's shape."
    else:
        yield from _chip_caveats(choices)


def _chip_caveats(choices: Choices) -> Iterator[str]:
    if not all(choice.has_its_own_rate for choice in choices):
        yield "On this chip, a rerouted or calibrated copy has a rate of its own. --time-limit measures it."
    if any(choice.is_measured for choice in choices):
        yield "The choices were ranked by their rates on a perfect chip, and then measured on this one."
    if choices[0].placed[0].chip.dead or choices[0].placed[0].chip.has_ways_round:
        yield "Patches go round dead couplers, but must keep clear of dead qubits."
    yield "Surface codes are placed only intact. Published methods repair them round dead parts, and would do better."
