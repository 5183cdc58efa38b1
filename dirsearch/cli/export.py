"""`dirsearch export`."""

from pathlib import Path
from typing import Annotated

import typer

from dirsearch.base.storage import require_writable
from dirsearch.cli import options
from dirsearch.cli.output import note, progress


def export(
    word: options.WordArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PATH", help="The file to write.")],
    kind: Annotated[
        str | None, typer.Option("--as", metavar="stim|dem|mtx|npz|json|lp|mps", help="Default: PATH's extension.")
    ] = None,
    v1: options.V1 = None,
    v2: options.V2 = None,
    layout: options.Layout = None,
    family: options.Family = None,
    d: options.FamilyD = None,
    rounds: Annotated[int | None, typer.Option(metavar="R", help="Default: 1, or 3 for a patch.")] = None,
    basis: options.Basis = "X",
    gates: Annotated[
        str | None, typer.Option(metavar="cpswap|iswap", help="For a comparison code, cp or cz. Default: the first.")
    ] = None,
    noise: options.NoiseOrNone = "uniform",
    p: options.OneP = 0.001,
    circuit: Annotated[bool, typer.Option("--circuit", help="For lp and mps: the program for d_circ, not d.")] = False,
    matrix: Annotated[
        str | None, typer.Option(metavar="hx|hz|lx|lz", help="For mtx: one matrix, not the whole code as X + iZ.")
    ] = None,
    chip: options.Chip = None,
    connectivity: options.ChipGrid = "square",
    scale: options.Scale = 1,
    copy: options.Copy = None,
    copies: options.Copies = None,
) -> None:
    """Write a code's circuit, error model, matrices or integer program.

    \b
    Examples:
      dirsearch export N2E3N2 --family rotated -d 4 --as stim --gates iswap --noise si1000 --rounds 4 -o memory.stim
      dirsearch export N2E3N2:1:12,6,8 --as mtx --matrix hx -o hx.mtx
      dirsearch export N2ESEN2:patch:3,3 --chip 24x30 --gates iswap -o memory.stim
    """
    from dirsearch.formats import write

    require_writable(output)
    with progress("building the code and its circuit"):
        code = options.any_code(word, v1, v2, layout, family, d)
        if real := options.chip_of(chip, connectivity, scale, copy, copies):
            code = placed = options.on_chip(code, real, copy, copies)
            if placed.is_rerouted:
                changes = f"Its routes were changed to fit, with {len(placed.detours)} detours round dead couplers"
                note(f"{changes}. So it has a d_circ of its own, which `dirsearch distance` proves from the file.")
        write.export(
            code,
            output,
            kind,
            circuit=circuit or rounds is not None,
            matrix=matrix and matrix.lower(),
            rounds=code.circuit_rounds if rounds is None else rounds,
            basis=basis.upper(),
            gates=gates and gates.lower(),
            noise=options.noise_model(noise),
            p=p,
        )
