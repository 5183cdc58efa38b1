"""`dirsearch draw`."""

from pathlib import Path
from typing import Annotated

import typer

from dirsearch.base.errors import InputError
from dirsearch.cli import options
from dirsearch.cli.output import progress


def draw(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PATH", help="An .svg, .png or .pdf file.")],
    word: Annotated[str | None, typer.Argument(metavar="[CODE]", help="A word, or the id of any code.")] = None,
    v1: options.V1 = None,
    v2: options.V2 = None,
    layout: options.Layout = None,
    family: options.Family = None,
    d: options.FamilyD = None,
    view: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Of a code: torus or chip (the default), schedule, couplers, logical or faults. "
            "Of the atlas: distances (the default), rates or full-rates.",
        ),
    ] = None,
    p: Annotated[
        float, typer.Option("-p", metavar="P", help="For the views of rates: the physical error rate.")
    ] = 0.001,
    counts_only: Annotated[bool, typer.Option("--counts-only", help="For the views of rates: no estimates.")] = False,
    time_limit: options.TimeLimit = None,
    atlas: Annotated[bool, typer.Option("--atlas", help="Plot the catalogue's codes, not one code.")] = False,
    catalog: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="For --atlas. Default: the shipped atlases.")
    ] = None,
    chip: options.Chip = None,
    connectivity: options.ChipGrid = "square",
    copies: Annotated[str | None, typer.Option(metavar="N|all", help="With --chip: so many. Default: all.")] = None,
) -> None:
    """Draw a code, or plot the best tori with the paper's codes marked.

    \b
    Examples:
      dirsearch draw N2E3N2 --family rotated -d 4 -o code.svg
      dirsearch draw NE3N:1:18,0,8 --view faults -o faults.png
      dirsearch draw N2ESEN2:patch:3,3 --chip 24x30 -o placement.svg
      dirsearch draw --atlas --view rates -o rates.pdf
    """
    from dirsearch.plots import code as pictures
    from dirsearch.plots.files import require_picture_path, save

    require_picture_path(output)
    view = view and view.lower()
    if (word is None) != (atlas or bool(catalog)):
        raise InputError("give either a code or --atlas")
    if chip and word is None:
        raise InputError("--chip needs a patch or a surface code")
    real = options.chip_of(chip, connectivity, 1, copies)
    with progress("drawing"):
        if word is None:
            from dirsearch.catalog.catalog import Catalog
            from dirsearch.plots.atlas import plot_atlas
            from dirsearch.plots.front import plot_front

            if view in ("rates", "full-rates"):
                own = Catalog.load(*catalog) if catalog else None
                save(plot_front(own, p, full=view != "rates", estimates=not counts_only), output)
            elif view in (None, "distances", *pictures.VIEWS):  # A code's views have always been ignored here.
                save(plot_atlas(Catalog.load(*catalog) if catalog else Catalog.shipped("atlas", "atlas-heavy")), output)
            else:
                raise InputError(f"unknown view {view!r}; the choices for --atlas are distances, rates and full-rates")
        else:
            code, count = options.any_code(word, v1, v2, layout, family, d), options.count_of_copies(copies)
            save(pictures.draw(code, view, time_limit=time_limit, chip=real, copies=count), output)
