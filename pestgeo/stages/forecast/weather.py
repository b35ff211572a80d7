"""How far the weather moved the forecast, and whether it helped in past years."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from pestgeo.export import weather_words
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.hindcasts import CHOSEN, WITHOUT_WEATHER, Hindcasts
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.paired import difference_of
from pestgeo.forecast.totals import log_error
from pestgeo.forecast.weather.effect import WeatherEffect
from pestgeo.forecast.weather.slopes import COLD

#: Totals that the weather makes this much worse, in their log error, are warned of.
_WORSE = 1.1


def write_weather(
    results: ResultWriter, effect: WeatherEffect, hindcasts: Hindcasts, forecast: Forecast, without: Forecast
) -> None:
    if COLD in effect.averages:
        results.summarise(
            weather={"usual_survival": effect.value(COLD, None), "cold_slope": effect.slopes[COLD]}
        )
    if not effect.is_known:
        return
    trees, otherwise = (float(np.nansum(each.expected, dtype=float)) for each in (forecast, without))
    results.summarise(
        weather={
            "factor": trees / otherwise if otherwise else 1,
            "expected_trees_without": otherwise,
            "share_explained": effect.explained,
        }
    )
    results.find(weather_words.moved(results.catalog.summary))
    year = forecast.year - 1
    rows = [
        (name, year, effect.value(name, year), effect.value(name, None), effect.slopes[name], math.exp(part))
        for name, part in effect.parts(year).items()
    ]
    columns = ["measure", "year", "value", "average", "slope", "factor"]
    results.table("weather_effects", pd.DataFrame(rows, columns=columns).round(4))
    if hindcasts.marks(WITHOUT_WEATHER):
        _write_record(results, hindcasts)


def _write_record(results: ResultWriter, hindcasts: Hindcasts) -> None:
    moved, unmoved = hindcasts.marks(CHOSEN), hindcasts.marks(WITHOUT_WEATHER)
    rows = [
        (
            year,
            moved[year].scores.observed_trees,
            *(each[year].scores.predicted_trees for each in (moved, unmoved)),
        )
        for year in moved
    ]
    names = ["with_weather", "without_weather"]
    table = pd.DataFrame(rows, columns=["year", "observed_trees", *names])
    results.table("hindcast_weather", table)
    errors = [np.abs(list(map(log_error, table[name], table["observed_trees"]))) for name in names]
    record = {
        name: {"log_error": error.mean(), "auc": mean["auc"], "brier_skill": mean["brier_skill"]}
        for name, error, mean in zip(
            names, errors, map(hindcasts.mean, (CHOSEN, WITHOUT_WEATHER)), strict=True
        )
    }
    results.summarise(weather={"hindcast": {**record, "gain": asdict(difference_of(errors[1], errors[0]))}})
    if errors[0].mean() > _WORSE * errors[1].mean():
        results.warn(
            f"The weather made past forecasts worse. {weather_words.record(results.catalog.summary)} Check "
            "that it is this forest's weather, with the right years. If so, weigh the total without it too, "
            "or leave `weather` out."
        )
