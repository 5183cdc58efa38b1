"""`dirsearch check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dirsearch.base.errors import InputError
from dirsearch.cli import options, sources
from dirsearch.cli.output import EXIT_VERIFICATION_FAILED, print_json, progress


def check(
    certificate: Annotated[
        Path, typer.Argument(metavar="CERTIFICATE", help="From `distance --certificate`. A folder, for several inputs.")
    ],
    targets: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CODE | FILE]...", help="As for `distance`. Default: the paper's codes."),
    ] = None,
    v1: options.V1 = None,
    v2: options.V2 = None,
    layout: options.Layout = None,
    family: options.Family = None,
    d: options.FamilyD = None,
    hx: sources.Hx = None,
    hz: sources.Hz = None,
    lx: sources.Lx = None,
    lz: sources.Lz = None,
    checks: sources.Checks = None,
    logicals: sources.Logicals = None,
    symplectic: sources.Symplectic = None,
    subsystem: sources.Subsystem = False,
    circuit: Annotated[bool, typer.Option("--circuit", help="Insist that it is of the code's circuit.")] = False,
    rounds: Annotated[int | None, typer.Option(metavar="R", help="Of the circuit. Default: the certificate's.")] = None,
    noise: sources.Noise = None,
    part: Annotated[str, typer.Option(metavar="I/N", help="Check one part of many, such as 3/8.")] = "1/1",
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a certificate with the independent checker. Exits 1 if it does not hold.

    \b
    Example:
      dirsearch distance memory.stim --certificate proof.zip
      dirsearch check proof.zip memory.stim
    """
    from dirsearch.certify.certificate import check_certificate, file_names
    from dirsearch.reports.distance import paper_inputs, with_noise

    if not all(text.isdecimal() and len(text) < 10 for text in part.partition("/")[::2]):
        raise InputError(f"--part is I/N, such as 3/8, not {part!r}")
    first, count = map(int, part.split("/"))
    matrices = sources.matrix_paths(hx, hz, lx, lz, checks, logicals, symplectic)
    inputs, is_many = sources.inputs(targets or [], (v1, v2, layout, family, d), matrices, subsystem)
    inputs, is_many = inputs or paper_inputs(), is_many or not inputs
    if is_many and not certificate.is_dir():
        raise InputError(f"{certificate} is no folder of certificates; to check one, name one input after it")
    pairs = [(certificate, inputs[0])]
    if is_many:
        stems = zip(file_names([one.name for one in inputs]), inputs, strict=True)
        pairs = [(path, one) for stem, one in stems for path in _in_folder(certificate, stem, circuit)]
    verdicts = []
    with progress() as show:
        for path, (name, reading) in pairs:
            choices: dict[str, Any] = {
                "rounds": rounds,
                "circuit": circuit,
                "name": name,
                "part": (first, count),
                "jobs": jobs,
            }
            verdicts.append(check_certificate(path, with_noise(reading.source, noise), progress=show, **choices))
            if not as_json:
                print(f"{path}: " * (is_many and not verdicts[-1].holds) + verdicts[-1].sentence)
    if as_json:
        print_json([one._asdict() for one in verdicts] if is_many else verdicts[0]._asdict())
    if not all(verdict.holds for verdict in verdicts):
        raise typer.Exit(EXIT_VERIFICATION_FAILED)


def _in_folder(folder: Path, stem: str, circuit: bool) -> list[Path]:
    """Those of one input. If it has none, the first that is missing."""
    paths = [folder / f"{stem}.{kind}.zip" for kind in ("d", "d_circ")[circuit:]]
    return [path for path in paths if path.exists()] or paths[:1]
