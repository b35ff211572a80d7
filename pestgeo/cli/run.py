"""`pestgeo run`."""

import re
import shlex
import sys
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

    options = _split(snakemake)
    if profile:
        options += ["--profile", _profile(profile)]
    if executor:
        options += ["--executor", executor]
    show_outcome(launch(Run.of(config, output), until, cores, options))


def _split(options: str) -> list[str]:
    r"""As a shell would, but the backslashes of a Windows path stay.

    >>> _split(r"--configfile '\\server\Forest health\a.yaml' -d C:\work")[1::2]
    ['\\\\server\\Forest health\\a.yaml', 'C:\\work']
    """
    plain = r"\\" if sys.platform == "win32" else r"""\\(?![ "'])"""
    try:
        return [word.replace("\0", "\\") for word in shlex.split(re.sub(plain, "\0", options))]
    except ValueError as error:
        raise InputError(f"--snakemake {options}: {error}. Check its quotes.") from None


def _profile(name: str) -> str:
    """The user's folder, else a built-in profile, else a name for Snakemake to look up."""
    folders = (Path(name).absolute(), bundle.WORKFLOW / "profiles" / name)
    return next((str(folder) for folder in folders if folder.is_dir()), name)
