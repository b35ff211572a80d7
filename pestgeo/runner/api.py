"""A run, for Python programs."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pestgeo.runner.launch import launch
from pestgeo.runner.run import Run

if TYPE_CHECKING:
    from pestgeo.export.reader import Results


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
    return json.loads(
        (launch(Run.of(Path(config), output), until, cores).folder / "summary.json").read_bytes()
    )


def run_here(
    config: Path, until: str | None = None, *, output: Path | None = None, cores: int = 1
) -> "Results":
    """The same workflow within this interpreter: quicker to start, and open to a debugger or a profiler."""
    from threadpoolctl import threadpool_limits

    from pestgeo.export.reader import Results

    with threadpool_limits(1):
        outcome = launch(Run.of(config, output).model_copy(update={"in_process": True}), until, cores)
    return Results([outcome.folder], outcome.catalog)
