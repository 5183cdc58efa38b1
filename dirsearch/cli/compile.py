"""`dirsearch compile`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dirsearch.base.errors import InputError
from dirsearch.base.storage import require_writable
from dirsearch.cli import options
from dirsearch.cli.output import EXIT_BRACKET_OPEN, note, print_json, progress

if TYPE_CHECKING:
    from dirsearch.logic.compiler import CompiledProgram


def compile_command(
    program: Annotated[Path, typer.Argument(metavar="PROGRAM", help="A noiseless stim circuit on logical qubits.")],
    code: Annotated[str, typer.Option(metavar="PATCH", help="The id of an untrimmed patch.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PATH", help="The stim file to write.")],
    gates: Annotated[str, typer.Option(metavar="cpswap|iswap", help="The two-qubit gate.")] = "cpswap",
    noise: options.NoiseOrNone = "uniform",
    p: options.OneP = 0.001,
    rounds: Annotated[int | None, typer.Option(metavar="R", help="Of each step. Default: 1.5 d_circ.")] = None,
    prove: Annotated[bool, typer.Option("--prove", help="Settle each distinct operation exactly.")] = False,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For the proofs, in all.")] = None,
    chip: options.Chip = None,
    connectivity: options.ChipGrid = "square",
    scale: options.Scale = 1,
    layout_picture: Annotated[
        Path | None, typer.Option("--draw-layout", metavar="PATH", help="A picture of the patches and gaps.")
    ] = None,
    step: Annotated[
        int | None, typer.Option(metavar="N", help="The step that it shows. Default: the first with an operation.")
    ] = None,
    timeline_picture: Annotated[
        Path | None, typer.Option("--draw-timeline", metavar="PATH", help="A picture of what each step does.")
    ] = None,
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
) -> None:
    """Compile a circuit on logical qubits to patches on a grid, and check its distance.

    The program may use R, RX, M, MX, MR, MRX, X, Z, CX, SWAP, MXX, MZZ, MPP of all X or all Z, Paulis controlled by a
    result, TICK, REPEAT, DETECTOR and OBSERVABLE_INCLUDE.

    \b
    Example:
      dirsearch compile bell.stim --code NE3S3E3N:3:1,1,1,9:0,1,0,9 --gates iswap --noise si1000 --prove -o chip.stim
    """
    from dirsearch.logic.compiler import compile_program

    require_writable(output)
    pictures = {view: path for view, path in (("layout", layout_picture), ("timeline", timeline_picture)) if path}
    if len({path.resolve() for path in (program, output, *pictures.values())}) < 2 + len(pictures):
        raise InputError("the program, the output and each picture need files of their own")
    if step is not None and layout_picture is None:
        raise InputError("--step needs --draw-layout")
    if time_limit is not None and not prove:
        raise InputError("--time-limit is for proofs, so it needs --prove")
    if pictures:
        from dirsearch.plots.code import draw
        from dirsearch.plots.files import require_picture_path, save

        for path in pictures.values():
            require_picture_path(path)
    with progress("laying out the program") as show:
        compiled = compile_program(
            program,
            options.any_code(code),
            gates=gates.lower(),
            noise=options.noise_model(noise),
            p=p,
            rounds=rounds,
            prove=prove,
            chip=options.chip_of(chip, connectivity, scale),
            time_limit=time_limit,
            jobs=jobs,
            progress=show,
        )
        compiled.write(output, show)
        for view, path in pictures.items():
            save(draw(compiled, view, step=step if view == "layout" else None), path)
    for warning in compiled.d_circ.warnings:
        note(f"warning: {warning}")
    print_json(compiled.to_json()) if as_json else print(_summary(compiled, output))
    if prove and compiled.d_circ.lower < compiled.target:
        raise typer.Exit(EXIT_BRACKET_OPEN)


def _summary(compiled: "CompiledProgram", output: Path) -> str:
    def count(number: int, noun: str, plural: str = "s") -> str:
        return f"{number:,} {noun}{plural * (number != 1)}"

    searched = sum(lower < compiled.target for lower in compiled.checks.values())
    lines = [
        f"{output}: {count(len(compiled.slots), 'logical qubit')} in {count(compiled.patches, 'patch', 'es')} "
        f"of {compiled.code.id}, on {compiled.qubits:,} qubits",
        f"{count(compiled.steps, 'step')}, {count(compiled.rounds, 'round')}",
        f"d_circ {compiled.d_circ}",
        f"Proved to have no logical error of under {count(compiled.target, 'fault')}: "
        f"{len(compiled.checks) - searched:,} of {len(compiled.checks):,} distinct operations and idle memories.",
    ]
    if searched:
        lines.append(f"The other {searched:,} were only searched, and showed none. --prove settles them.")
    return "\n".join(lines)
