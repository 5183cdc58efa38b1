"""`dirsearch check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dirsearch.base.errors import InputError
from dirsearch.cli import options, sources
from dirsearch.cli.output import EXIT_INTERRUPTED, EXIT_VERIFICATION_FAILED, note, print_json, progress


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
    from dirsearch.certify.certificate import Verdict, check_certificate, file_names
    from dirsearch.reports.distance import paper_inputs, with_noise

    if not all(text.isdecimal() and len(text) < 10 for text in part.partition("/")[::2]):
        raise InputError(f"--part is I/N, such as 3/8, not {part!r}")
    first, count = map(int, part.split("/"))
    matrices = sources.matrix_paths(hx, hz, lx, lz, checks, logicals, symplectic)
    choices: dict[str, Any] = {"rounds": rounds, "circuit": circuit, "part": (first, count), "jobs": jobs}
    entries, errors, is_interrupted = list[dict[str, Any]](), list[str](), False
    with progress("reading the input") as show:
        given, is_many = sources.inputs(targets or [], (v1, v2, layout, family, d), matrices, subsystem)
        inputs, is_many = given or [*paper_inputs()], is_many or not given
        if is_many and not certificate.is_dir():
            raise InputError(f"{certificate} is no folder of certificates; to check one, name one input after it")
        pairs = [(certificate, inputs[0])]
        if is_many:
            stems = zip(file_names([one.name for one in inputs]), inputs, strict=True)
            pairs = [(path, one) for stem, one in stems for path in _in_folder(certificate, stem, circuit)]
        for path, (name, reading) in pairs:
            try:
                if isinstance(reading, str):
                    raise InputError(reading)
                verdict = check_certificate(
                    path, with_noise(reading.source, noise), name=name, progress=show, **choices
                )
            except InputError as error:
                if not is_many:
                    raise
                verdict = Verdict(False, f"Not checked: {error}.")
                errors.append(str(error))
            except KeyboardInterrupt:
                is_interrupted = True
                break
            share = {"part": first, "parts": count, "part_passes": verdict.holds is None} if count > 1 else {}
            entries.append(verdict._asdict() | share)
            if not as_json:
                print(f"{path}: " * (is_many and verdict.holds is False) + verdict.sentence)
    if as_json and entries:
        print_json(entries if is_many else entries[0])
    if is_interrupted:
        note(f"Interrupted, with {len(entries):,} of {len(pairs):,} certificates checked.")
        raise typer.Exit(EXIT_INTERRUPTED)
    if errors:
        raise InputError("; ".join(errors))
    if any(entry["holds"] is False for entry in entries):
        raise typer.Exit(EXIT_VERIFICATION_FAILED)


def _in_folder(folder: Path, stem: str, circuit: bool) -> list[Path]:
    """Those of one input. If it has none, the first that is missing."""
    paths = [folder / f"{stem}.{kind}.zip" for kind in ("d", "d_circ")[circuit:]]
    return [path for path in paths if path.exists()] or paths[:1]
