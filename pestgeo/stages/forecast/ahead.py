"""The layers and totals of the forecast year and of those after it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, cell_by_cell
from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.export.legend import with_breaks
from pestgeo.export.rival_words import ranges_held
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.growth.outlook import GrowthOutlook
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.projection import LEVEL, ProjectedYear, project, usual_replicates
from pestgeo.forecast.totals import TotalRange
from pestgeo.landscape import Landscape
from pestgeo.stages.job import Job
from pestgeo.words import about, percent


def risk_style(forecast: Forecast) -> Ramp:
    """One legend for every risk map, so that years can be compared by eye."""
    return with_breaks(Ramp(palette="risk", percent=True), forecast.risk)


def total_ranges(of_total: TotalRange, outlook: GrowthOutlook, years: int) -> list[TotalRange]:
    """For each year from the forecast's on. The hindcasts knew their weather, which later years do not."""
    variances = np.append(0, outlook.weather.deviations_ahead(years - 1) ** 2).cumsum()
    return [
        of_total.for_year(1 + later).widened_by(TotalRange.of_deviation(variance**0.5))
        for later, variance in enumerate(variances)
    ]


def write_years_ahead(
    job: Job,
    landscape: Landscape,
    forecast: Forecast,
    dynamics: Dynamics,
    of_totals: Sequence[TotalRange],
    of_risk: Ramp,
) -> None:
    config, results = job.config.model, job.results
    replicates = config.projection_replicates or usual_replicates(landscape.grid.size)
    of_trees = with_breaks(Ramp(palette="trees"), forecast.expected)
    standing, count = _total(dynamics.stems), config.projection_years

    def write(ahead: ProjectedYear) -> dict[str, float]:
        for layer, values in _layers(ahead, forecast.year, of_risk, of_trees):
            results.raster(layer, values, landscape.grid)
        if ahead.year == forecast.year + count - 1:
            results.raster(_loss_layer(ahead.year), _rounded(ahead.lost), landscape.grid)
        return _totals(ahead, of_totals[ahead.year - forecast.year], standing)

    job.progress("simulating the years ahead")
    rows = list(
        map(write, project(forecast, dynamics, years=count, replicates=replicates, seed=job.config.seed))
    )
    results.table("projection", pd.DataFrame(rows))
    first = rows[0]
    results.summarise(
        forecast={
            "expected_trees": first["expected_trees"],
            "expected_trees_interval": [first["trees_low"], first["trees_high"]],
            "interval_level": LEVEL,
            "expected_infested_cells": first["infested_cells"],
            "year_deviation": dynamics.model.year_deviation,
        },
        projection={"replicates": replicates, "by_year": {row["year"]: row for row in rows}},
    )
    trees = about(first["expected_trees"])
    results.find(
        f"About {trees} red {'tree is' if trees == '1' else 'trees are'} expected in {forecast.year} "
        f"({percent(LEVEL)} range: {about(first['trees_low'])} to {about(first['trees_high'])}). "
        f"{ranges_held(results.catalog.summary['hindcast'])}"
    )


def _total(values: Floats) -> float:
    return float(np.nansum(values, dtype=float))


def _totals(ahead: ProjectedYear, of_total: TotalRange, standing: float) -> dict[str, float]:
    """The futures' own bounds leave out the model's error, so the ranges come from the hindcasts."""
    trees, lost = _total(ahead.expected), _total(ahead.lost)
    trees_range, lost_range = of_total.around(trees, most=standing), of_total.around(lost, most=standing)
    return {
        "year": ahead.year,
        "expected_trees": trees,
        "trees_low": trees_range[0],
        "trees_high": trees_range[1],
        "infested_cells": _total(ahead.risk),
        "cumulative_trees": lost,
        "cumulative_low": lost_range[0],
        "cumulative_high": lost_range[1],
        "share_of_pine_lost": lost / max(standing, 1),
    }


def _layers(
    ahead: ProjectedYear, first: int, of_risk: Ramp, of_trees: Ramp
) -> Iterator[tuple[RasterLayer, Floats]]:
    year = ahead.year
    basis = "" if year == first else f" A projection, less sure than the forecast of {first}."
    chance = f"The chance that the {year} survey finds red trees in a cell"
    for name, title, units, what, style in (
        ("risk", "Risk", "probability", chance, of_risk),
        ("expected", "Expected trees", "trees per cell", f"The red trees expected in {year}", of_trees),
    ):
        mean, bounds = getattr(ahead, name), getattr(ahead, f"{name}_bounds")
        layer = RasterLayer(
            path=f"layers/{name}_{year}.tif",
            title=f"{title} {year}",
            group="forecast",
            units=units,
            description=f"{what}, if none are felled.{basis}",
            style=style,
            visible=(name, year) == ("risk", first),
            year=year,
            played=name == "risk",
        )
        yield layer, mean if year == first else _rounded(mean)
        for end, side, values in zip(("low", "high"), ("below", "above"), bounds, strict=True):
            changes = {
                "path": f"layers/bounds/{name}_{end}_{year}.tif",
                "title": f"{title} {year}, {end} bound",
                "description": f"{what}: 1 simulated future in 20 is {side} this.",
                "group": "bounds",
                "visible": False,
                "played": False,
            }
            yield layer.model_copy(update=changes), _rounded(values)


def _loss_layer(year: int) -> RasterLayer:
    return RasterLayer(
        path=f"layers/pine_loss_{year}.tif",
        title=f"Pine lost by {year}",
        group="forecast",
        units="trees per cell",
        description=f"The trees expected to turn red from now to {year}, all told, if none are felled.",
        style=Ramp(palette="trees"),
        year=year,
    )


def _rounded(values: Floats) -> Floats:
    """To about three figures. The rest is the simulation's noise, and would double the size of the file."""

    def rounded(values: Floats) -> Floats:
        fraction, exponent = np.frexp(values)
        return np.ldexp(np.round(fraction * 1024) / 1024, exponent)

    return cell_by_cell(rounded, values)
