"""`pestgeo synchrony`."""

from pathlib import Path
from typing import Annotated

import typer

from pestgeo.config.monitoring import SynchronyConfig

_DEFAULTS = SynchronyConfig()


def command(
    table: Annotated[Path, typer.Argument(help="Columns site, x, y, year and value; or one column a year.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    crs: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="The coordinate system of x and y, such as EPSG:3400.",
            show_default="plain metres",
        ),
    ] = None,
    max_lag: Annotated[
        int, typer.Option(metavar="YEARS", help="The longest delay to test between two sites.")
    ] = _DEFAULTS.max_lag,
    error_rate: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of the links found that may be false, 0 to 1.")
    ] = _DEFAULTS.error_rate,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="Fixes the random draws: the same seed, the same results.")
    ] = 0,
    linked_only: Annotated[
        bool, typer.Option("--linked-only", help="List only the linked pairs. All pairs can take a gigabyte.")
    ] = False,
) -> None:
    """Find which sites rise and fall together, and which lead the others."""
    from pestgeo.config.load import validated
    from pestgeo.export.figures.style import save_png
    from pestgeo.export.figures.synchrony import correlogram
    from pestgeo.runner.standalone import standalone_results
    from pestgeo.stages.monitor.synchrony import write_site_synchrony

    keys = {"crs": crs, "max_lag": max_lag, "error_rate": error_rate, "linked_only": linked_only}
    config = validated(SynchronyConfig, keys, "pestgeo synchrony")
    with standalone_results(output, "synchrony", table) as results:
        tables = write_site_synchrony(results, table, config, seed)
        save_png(correlogram(tables["correlogram"], tables["directions"]), results.path("correlogram.png"))
