"""``pestgeo qgis``: put "Run pestgeo" in QGIS's Processing toolbox."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The QGIS user profile to install into.", show_default="all of them"
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the script into this folder instead.")
    ] = None,
    results_of: Annotated[
        Path | None,
        typer.Option(metavar="CONFIG", help="Only name this configuration's results folder, for the script."),
    ] = None,
) -> None:
    """Add "Run pestgeo" to QGIS's Processing toolbox."""
    from pestgeo.config.load import load_config
    from pestgeo.export.qgis.install import script_folders, write_script

    if results_of:
        typer.echo(f"Results: {load_config(results_of).output}")
        return
    for folder in [output] if output else script_folders(profile):
        typer.echo(f"Wrote {write_script(folder)}")
    if output:
        typer.echo("In QGIS's Processing Toolbox, press the Python button and choose Add Script to Toolbox.")
    else:
        typer.echo("Restart QGIS. Then open Processing > Toolbox > Scripts > Run pestgeo.")
