"""The `dirsearch` command. Each command's file imports the library inside the command, so `--help` stays quick."""

import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import Annotated

import typer

from dirsearch.base.errors import InputError, OutOfTime
from dirsearch.base.signals import exiting_quietly
from dirsearch.cli.catalog import catalog_app
from dirsearch.cli.check import check
from dirsearch.cli.compile import compile_command
from dirsearch.cli.decode import decode
from dirsearch.cli.distance import distance
from dirsearch.cli.draw import draw
from dirsearch.cli.enumerate import enumerate_command
from dirsearch.cli.estimate import estimate
from dirsearch.cli.export import export
from dirsearch.cli.output import EXIT_BAD_INPUT, EXIT_BRACKET_OPEN, PatientStream, note, plain_warnings
from dirsearch.cli.plot import plot
from dirsearch.cli.recommend import recommend
from dirsearch.cli.search import search
from dirsearch.cli.simulate import simulate
from dirsearch.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)


app.command("enumerate")(enumerate_command)
for command in (recommend, distance, check, search, export, draw, simulate, estimate, decode, plot):
    app.command()(command)
app.command("compile")(compile_command)
app.add_typer(catalog_app, name="catalog")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dirsearch {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Directional codes, and exact code distance and circuit distance.

    \b
    Example:
      dirsearch distance --circuit
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the command line; always ends in SystemExit."""
    output, errors = PatientStream(sys.stdout), PatientStream(sys.stderr)
    with exiting_quietly(), redirect_stdout(output), redirect_stderr(errors), plain_warnings():
        try:
            try:
                app(arguments, prog_name="dirsearch")
            finally:
                output.flush()
        except OutOfTime as error:
            note(f"error: {error}")
            sys.exit(EXIT_BRACKET_OPEN)
        except (InputError, OSError) as error:
            named_file = isinstance(error, OSError) and error.filename
            message = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and named_file else error
            note(f"error: {message}")
            sys.exit(EXIT_BAD_INPUT)
