"""A run, for Python programs."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from pestgeo.runner.launch import launch
from pestgeo.runner.plan import Plan


def run(
    config: str | PathLike[str],
    *,
    output: str | PathLike[str] | None = None,
    cores: int | None = None,
    until: str | None = None,
) -> dict[str, Any]:
    """Do what ``pestgeo run`` does, and return the content of ``summary.json``.

    Parameters
    ----------
    config
        The configuration file.
    output
        The results folder, if not the configured one.
    cores
        How many cores to use; by default, all.
    until
        The last stage to run, such as ``"grid"``, ``"forecast"`` or ``"manage"``.

    Raises
    ------
    InputError
        If the configuration or a file that it names cannot be used.
    """
    plan = Plan.make(Path(config), output=None if output is None else Path(output), until=until)
    return json.loads((launch(plan, cores=cores).folder / "summary.json").read_bytes())
