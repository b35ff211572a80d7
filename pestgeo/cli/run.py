"""`pestgeo run`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from pestgeo import bundle
from pestgeo.errors import InputError

Cores = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many cores to use.", show_default="all")
]
Until = Annotated[
    str | None, typer.Option(metavar="STAGE", help="Stop after a stage, such as grid, forecast or manage.")
]
_CLUSTER = "On a cluster"


def command(
    config: Annotated[Path, typer.Argument(help="The configuration file. `pestgeo init` writes one.")],
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder, if not the configured one.")
    ] = None,
    cores: Cores = None,
    until: Until = None,
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A Snakemake profile: its folder or name. `slurm` is built in.",
            rich_help_panel=_CLUSTER,
        ),
    ] = None,
    executor: Annotated[
        str | None, typer.Option(metavar="NAME", help="A Snakemake executor.", rich_help_panel=_CLUSTER)
    ] = None,
    snakemake: Annotated[
        str,
        typer.Option(
            metavar="OPTIONS", help="More options for Snakemake, in quotes.", rich_help_panel=_CLUSTER
        ),
    ] = "",
) -> None:
    """Make the maps, the plan and the report. Only what is out of date is done."""
    from pestgeo.runner.display import show_outcome
    from pestgeo.runner.launch import launch
    from pestgeo.runner.run import Run

    try:
        options = shlex.split(snakemake)
    except ValueError as error:
        raise InputError(f"--snakemake {snakemake}: {error}. Check its quotes.") from None
    if profile:
        options += ["--profile", _profile(profile)]
    if executor:
        options += ["--executor", executor]
    show_outcome(launch(Run.of(config, output), until, cores, options))


def _profile(name: str) -> str:
    """The user's folder, else a built-in profile, else a name for Snakemake to look up."""
    folders = (Path(name).absolute(), bundle.WORKFLOW / "profiles" / name)
    return next((str(folder) for folder in folders if folder.is_dir()), name)
