"""`dirsearch decode`."""

import sys
from contextlib import ExitStack, suppress
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any

import typer

from dirsearch.base.errors import InputError
from dirsearch.base.reading import naming
from dirsearch.base.storage import require_writable
from dirsearch.cli import options
from dirsearch.cli.output import EXIT_INTERRUPTED, note, progress

_PIPE = Path("-")
_MOST_SHOTS, _BITS_A_BATCH = 4_096, 1 << 21  # A batch takes a few seconds at most, and then its answers are written.
_FEWEST_SHOTS = 16


def decode(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A noisy stim circuit, or an error model.")],
    source: Annotated[Path, typer.Option("--in", metavar="PATH", help="The detection events. - is stdin.")] = _PIPE,
    in_format: Annotated[str, typer.Option(metavar="01|b8|dets", help="As stim writes them.")] = "01",
    output: Annotated[Path, typer.Option("--out", "-o", metavar="PATH", help="The observables. - is stdout.")] = _PIPE,
    out_format: Annotated[str, typer.Option(metavar="01|b8", help="A record for each shot.")] = "01",
    decoder: Annotated[
        str, typer.Option(metavar="NAME", help="dirsearch, dirsearch-careful or dirsearch-correlated.")
    ] = "dirsearch",
    window: options.Window = None,
    commit: options.Commit = None,
    confidence: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Write a number for each shot. Higher is surer.")
    ] = None,
    has_observables: Annotated[
        bool,
        typer.Option("--in-includes-appended-observables", help="Each record ends in observables, which are ignored."),
    ] = False,
) -> None:
    """Predict the observables of recorded shots, from a file or a pipe.

    \b
    Examples:
      dirsearch decode memory.stim --in events.b8 --in-format b8 --out flips.01 --confidence sure.txt
      stim detect --in memory.stim --shots 100 | dirsearch decode memory.stim
    """
    from dirsearch.formats.shots import IN_FORMATS, OUT_FORMATS, ShotReader, written
    from dirsearch.simulate.own_decoders import require_windows
    from dirsearch.simulate.user_decoder import Decoder

    for flag, kind, choices in (("--in-format", in_format, IN_FORMATS), ("--out-format", out_format, OUT_FORMATS)):
        if kind not in choices:
            raise InputError(f"unknown format {kind!r}; the choices for {flag} are {', '.join(choices)}")
    require_windows(decoder, window, commit)
    _require_distinct(
        {"MODEL": model, "--in": source}, {"--out": output} | ({"--confidence": confidence} if confidence else {})
    )
    with ExitStack() as stack:
        events: Any = sys.stdin.buffer if source == _PIPE else stack.enter_context(source.open("rb"))
        show = stack.enter_context(progress("building the decoder"))
        built = Decoder.from_file(model, decoder=decoder, window=window, commit=commit)
        reader, done = ShotReader(in_format, built.num_detectors, built.num_observables, has_observables), 0

        @cache  # A file is opened at its first shot, so that input which is refused at once leaves it as it was.
        def opened(path: Path) -> Any:
            return sys.stdout.buffer if path == _PIPE else stack.enter_context(path.open("wb"))

        def write(flips: bytes, confidences: str) -> None:
            for path, content in [(output, flips), *([(confidence, confidences.encode())] if confidence else [])]:
                opened(path).write(content)
                opened(path).flush()

        try:
            with naming(source), suppress(BrokenPipeError):
                show("waiting for shots", None)
                for shots in reader.batches(
                    events, min(max(_BITS_A_BATCH // (reader.width + 1), _FEWEST_SHOTS), _MOST_SHOTS)
                ):
                    flips, confidences = built.decode_batch(shots, return_confidences=True)
                    write(written(flips, out_format), "".join(f"{one:.3f}\n" for one in confidences))
                    show(f"{(done := done + len(shots)):,} shots decoded", None)
                write(b"", "")
        except InputError as error:
            raise InputError(f"{error}" + f". The {done:,} shots before it are written" * bool(done)) from None
        except KeyboardInterrupt:
            note(f"Interrupted. The first {done:,} shots are written.")
            raise typer.Exit(EXIT_INTERRUPTED) from None


def _require_distinct(inputs: dict[str, Path], outputs: dict[str, Path]) -> None:
    for (first, a), (second, b) in combinations((inputs | outputs).items(), 2):
        is_one_file = _PIPE not in (a, b) and (a.is_file() and b.is_file() and a.samefile(b))
        is_one_output = first in outputs and a.resolve() == b.resolve()
        if second in outputs and (is_one_file or is_one_output):
            raise InputError(f"{first} and {second} name the same file")
    for path in set(outputs.values()) - {_PIPE}:
        require_writable(path)
