"""`dirsearch plot`."""

from pathlib import Path
from typing import Annotated

import typer

from dirsearch.base.errors import InputError
from dirsearch.cli import options
from dirsearch.cli.output import print_json

_KINDS = ("p", "qubits", "table")


def plot(
    files: Annotated[list[Path], typer.Argument(metavar="CSV...", help="Samples, in sinter's format.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PATH", help="An .svg, .png or .pdf file.")
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(_KINDS),
            help="Error rate against p, or against qubits, or the paper's Table 1. Default: p with -o, else table.",
        ),
    ] = None,
    k: Annotated[
        int | None, typer.Option("-k", metavar="K", help="Plot enough copies of each code to hold K logical qubits.")
    ] = None,
    decoder: Annotated[str | None, typer.Option(metavar="NAME", help="Use only this decoder's samples.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Plot logical error rates, or print the qubit savings that their slopes imply.

    \b
    Examples:
      dirsearch plot samples.csv --kind qubits -k 12 -o qubits.svg
      dirsearch plot samples.csv --kind table
    """
    from dirsearch.plots.files import require_picture_path, save
    from dirsearch.simulate.statistics import qubit_savings, read_points, savings_table

    kind = (kind or ("p" if output else "table")).lower()
    if kind not in _KINDS:
        raise InputError(f"unknown kind {kind!r}; the choices are {', '.join(_KINDS)}")
    if (kind == "table") != (output is None):
        raise InputError("a plot needs -o PATH, and the table is printed, so it takes none")
    if output is not None:
        require_picture_path(output)
    points = [point for point in read_points(*files) if decoder in (None, point.decoder)]
    if not points:
        raise InputError("the files hold no samples" + (f" from the decoder {decoder!r}" if decoder else ""))
    if output is not None:
        from dirsearch.plots.rates import plot_rates

        save(plot_rates(points, kind, k), output)
    elif as_json:
        print_json([saving.to_json() for saving in qubit_savings(points)])
    else:
        print(savings_table(points))
