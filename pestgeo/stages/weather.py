"""The weather stage: each winter's cold survival on the grid, and the yearly weather and covariates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pestgeo import words
from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.ingest.weather.on_landscape import read_weather
from pestgeo.landscape import Landscape
from pestgeo.stages.job import Job
from pestgeo.weather.winters import WinterMap

#: One legend for every winter, so that they can be compared by eye.
_STYLE = Ramp(palette="risk", breaks=(0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8), percent=True)
#: Maps are rounded to this, which makes their files small. None falls to zero, which would be transparent.
_STEP = np.float32(2**-10)


def run(job: Job) -> None:
    rows: list[dict[str, Any]] = []

    def write(winter: WinterMap, landscape: Landscape) -> None:
        job.progress(f"mapping the winter of {words.winter(winter.year)}")
        rounded = np.maximum((winter.survival / _STEP).round(), 1) * _STEP
        job.results.raster(_layer(winter), rounded, landscape.grid)
        rows.append(_row(winter, landscape))

    landscape = read_weather(job.config, job.load("grid", "landscape"), job.results.notes, write)
    yearly = {name: maps for name, maps in landscape.covariates.items() if isinstance(maps, Mapping)}
    job.save("weather", (landscape.weather, yearly))
    if rows:
        job.results.table("cold_survival", pd.DataFrame(rows).round(4))
        job.results.summarise(weather={"winters": len(rows), "last_winter": rows[-1]})
    if landscape.weather.yearly:
        table = pd.DataFrame(landscape.weather.yearly).sort_index().rename_axis("year")
        job.results.table("weather_yearly", table.round(3).reset_index())


def _layer(winter: WinterMap) -> RasterLayer:
    name = words.winter(winter.year)
    so_far = f", to {words.day(winter.through)}" if winter.through else ""
    return RasterLayer(
        path=f"layers/cold_survival_{winter.year}.tif",
        title=f"Cold survival {name}{so_far}",
        group="weather",
        units="share alive",
        description=(
            f"The share of a brood that would survive the cold of the winter of {name}{so_far}. It acts on "
            f"the red trees of {winter.year + 1}."
        ),
        style=_STYLE,
        year=winter.year,
    )


def _row(winter: WinterMap, landscape: Landscape) -> dict[str, Any]:
    on_pine = winter.survival[landscape.inside & (landscape.stems > 0)]
    so_far = landscape.with_winter(winter.year, winter.survival) if winter.through else landscape
    return {
        "year": winter.year,
        "survival": so_far.weather.cold[winter.year].mean,
        "survival_low": on_pine.min(),
        "survival_high": on_pine.max(),
        "through": winter.through and winter.through.isoformat(),
        "survival_expected": landscape.weather.cold[winter.year].mean,
    }
