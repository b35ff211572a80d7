"""`pestgeo demo`."""

from pathlib import Path
from typing import Annotated

import typer

from pestgeo import bundle
from pestgeo.cli import run


def command(
    output: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("pestgeo-demo"),
    cores: run.Cores = None,
    until: run.Until = None,
) -> None:
    """Run everything on a simulated outbreak in Willmore Wilderness Park, Alberta."""
    run.command(bundle.EXAMPLE_CONFIG, output=output, cores=cores, until=until)
