"""`pestgeo synchrony`."""

from pathlib import Path
from typing import Annotated

import typer

from pestgeo.config.monitoring import SynchronyConfig
from pestgeo.errors import InputError

_DEFAULTS = SynchronyConfig()


def command(
    table: Annotated[Path, typer.Argument(help="Columns site, x, y, year and value; or one column a year.")],
    output: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    crs: Annotated[
        str | None,
        typer.Option(help="The system of x and y, such as EPSG:3400.", show_default="plain metres"),
    ] = None,
    max_lag: Annotated[int, typer.Option(help="The longest delay to test, in years.")] = _DEFAULTS.max_lag,
    error_rate: Annotated[
        float, typer.Option(help="The share of the links found that may be false.")
    ] = _DEFAULTS.error_rate,
    seed: Annotated[int, typer.Option(min=0, help="For the simulated series behind the test.")] = 0,
) -> None:
    """Find which sites rise and fall together, and which lead the others."""
    from pestgeo.config.load import validated
    from pestgeo.export.figures.style import save_png
    from pestgeo.export.figures.synchrony import correlogram
    from pestgeo.ingest.notes import Notes, listed
    from pestgeo.ingest.series import read_series
    from pestgeo.monitoring.correlation import MIN_YEARS
    from pestgeo.monitoring.synchrony import measure_synchrony, usable_sites
    from pestgeo.runner.standalone import standalone_results
    from pestgeo.stages.monitor.synchrony import write_synchrony

    validated(SynchronyConfig, {"max_lag": max_lag, "error_rate": error_rate}, "pestgeo synchrony")
    notes = Notes()
    series = read_series(table, notes, crs=crs)
    usable = usable_sites(series.values)
    if unusable := [name for name, is_usable in zip(series.names, usable, strict=True) if not is_usable]:
        notes.warn(f"Left out, as constant or shorter than {MIN_YEARS} years: site {listed(unusable)}.")
    with standalone_results(output, "synchrony") as results:
        x, y = series.places.points.T
        try:
            found = measure_synchrony(series.values, x, y, max_lag=max_lag, error_rate=error_rate, seed=seed)
        except InputError as error:
            raise InputError(f"{table}: {error}") from None
        if found.lag.max() < max_lag:
            notes.warn(f"The series are too short for lags above {found.lag.max()}.")
        tables = write_synchrony(results, found, series.names, series.places, error_rate)
        save_png(correlogram(tables["correlogram"], tables["directions"]), results.path("correlogram.png"))
        for sentence in notes.warnings:
            results.warn(sentence)
