"""`pestgeo init`."""

import sys
from pathlib import Path
from typing import Annotated, get_args

import typer

from pestgeo.config.host import HostUnits
from pestgeo.errors import InputError

_UNITS = get_args(HostUnits)


def command(
    surveys: Annotated[
        list[Path],
        typer.Argument(metavar="SURVEY...", help="Survey files, folders, or patterns such as *.csv."),
    ],
    host: Annotated[
        Path,
        typer.Option(
            metavar="RASTER", help="The pine raster, or a pattern for its tiles, such as pine_*.tif."
        ),
    ],
    units: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"What the raster holds: {', '.join(_UNITS)}.")
    ] = None,
    study_area: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Polygons of the area to map.")
    ] = None,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The configuration to write.")] = Path(
        "config.yaml"
    ),
) -> None:
    """Look at your files and write a commented configuration for them."""
    from pestgeo.config.load import load_config
    from pestgeo.ingest.setup.draft import draft
    from pestgeo.ingest.setup.host import inspect_host
    from pestgeo.ingest.setup.review import review
    from pestgeo.ingest.setup.surveys import inspect_surveys
    from pestgeo.runner.display import plain_console

    if units is not None and units not in _UNITS:
        raise InputError(f"--units {units}: use one of {', '.join(_UNITS)}.")
    if output.exists():
        raise InputError(
            f"{output} exists already, and was left as it is. Choose another name with --output."
        )
    console = plain_console()
    raster = inspect_host(host)
    entries = inspect_surveys(surveys, raster)
    if units is None and not raster.units_are_stated and sys.stdin.isatty():
        console.print(f"{host.name}: {raster.describe()}")
        while (units := typer.prompt(f"Its units ({', '.join(_UNITS)})", default=raster.units)) not in _UNITS:
            console.print("That is not one of them.")
    text, doubts = draft(output, entries, raster, units, study_area)
    _write(output, text)
    console.print(f"Wrote {output}.")
    for doubt in doubts:
        console.print(f"Check: {doubt}", style="yellow")
    try:
        found = review(load_config(output))
    except InputError as error:
        raise InputError(f"{error}\nEdit {output}, then try: pestgeo check {_quoted(output)}") from None
    console.print(found.account.headline())
    for warning in found.notes.warnings:
        console.print(f"Warning: {warning}", style="yellow")
    until = "" if len(found.landscape.years) > 1 else " --until grid"
    console.print(f"See the details:  pestgeo check {_quoted(output)}")
    console.print(f"Make the maps:    pestgeo run {_quoted(output)}{until}")


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Choose another with --output."
        ) from None


def _quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
