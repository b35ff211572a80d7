"""The `pestgeo` command, and how it ends when something is wrong."""

import gc
import importlib
import io
import os
import sys
from typing import Annotated

import typer

from pestgeo.cli.help import PlainCommand
from pestgeo.errors import PestgeoError
from pestgeo.geometry.proj import forget_foreign_proj
from pestgeo.runner.workers import ONE_THREAD
from pestgeo.version import VERSION

_COMMANDS = ("demo", "init", "check", "run", "qgis", "response", "traps", "synchrony", "eradicate")
#: Loading libraries makes many objects and next to no garbage. Python would look after every 700.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 110},
)
for _name in _COMMANDS:
    _command = importlib.import_module(f"pestgeo.cli.{_name}").command
    app.command(_name, cls=PlainCommand, short_help=_command.__doc__.partition("\n")[0])(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pestgeo {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Mountain pine beetle risk maps and control plans from aerial surveys. Try `pestgeo demo` first."""


def main() -> None:
    forget_foreign_proj()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.argv[1:2] in (["run"], ["demo"]):
        os.environ.update(ONE_THREAD)  # Others do the work, and idle threads here would spin meanwhile.
    for stream in (sys.stdout, sys.stderr):
        # Windows would write a file or a pipe in a code page that lacks some letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    try:
        app(prog_name="pestgeo")
    except PestgeoError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
    finally:
        gc.freeze()  # Or Python would search the libraries for garbage on its way out.
