"""What real series show of the weather's effect: the source of `pestgeo.forecast.weather.slopes.PRIOR`."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from pestgeo.forecast.persistence import changes_of
from pestgeo.forecast.weather.slopes import Link
from pestgeo.landscape import PRECIPITATION, WEATHER_COLUMNS, Landscape
from pestgeo.spread.sources import Productivity

#: Before any series, a correlation is zero with this deviation. Forests differ from each other by as much.
_USUAL_CORRELATION = 0.15
_SQUARE_M, _FEWEST_CELLS, _FEWEST_YEARS = 200_000, 20, 8
_CANADA = {"summer_tmax_c": "summer_mean_c", "coldest_month_tmin_c": "coldest_month_mean_c"}


def forest_of(name: str) -> str:
    """The three Malheur landscapes have one forest, and so one weather."""
    return name.partition("_")[0]


def weather_of(name: str) -> pd.DataFrame:
    return _table(f"{forest_of(name)}_yearly").set_index("year")


def real_series(landscapes: Mapping[str, Landscape]) -> dict[str, list[pd.DataFrame]]:
    """For each part of each series, by year: the weather, and the log `growth` into the next year."""
    series = {"canada": _canada()}
    for name, landscape in landscapes.items():
        changes = changes_of(landscape, Productivity(), len(landscape.years))
        growth = {change.start: change.log_growth for change in changes if change.end == change.start + 1}
        series[name] = [weather_of(name).join(pd.Series(growth, name="growth"), how="inner")]
    return series


def prior_from(series: Collection[list[pd.DataFrame]]) -> dict[str, Link]:
    """Correlations are pooled in Fisher's transform. The parts of a series share its years' weight."""
    prior = {}
    for name in WEATHER_COLUMNS:
        rows = []
        for parts in series:
            for table in (part[[name, "growth"]].dropna() for part in parts if name in part):
                if name == PRECIPITATION:
                    table[name] = np.log1p(table[name])
                rows.append(((len(table) - 4) / len(parts), _correlation(table), table[name].std()))
        weights, correlations, swings = np.array(rows).T
        precision = weights.sum() + _USUAL_CORRELATION**-2
        pooled = np.tanh(weights @ np.arctanh(correlations) / precision)
        error = np.hypot(precision**-0.5, _USUAL_CORRELATION)
        prior[name] = Link(float(pooled), float(error), float(np.average(swings, weights=weights)))
    return prior


def _correlation(table: pd.DataFrame) -> float:
    """With the year held fixed: an outbreak's slow rise and fall is no doing of one year's weather."""
    precision = np.linalg.inv(table.reset_index().cov())
    return float(-precision[1, 2] / np.sqrt(precision[1, 1] * precision[2, 2]))


def _canada() -> list[pd.DataFrame]:
    """In squares of a forest district's size. Over the whole country, regions' weather cancels out."""
    damage, weather = _table("canada_25km_damage"), _table("canada_25km_weather").rename(columns=_CANADA)
    damage, weather = (
        table.groupby([table.x // _SQUARE_M, table.y // _SQUARE_M, "year"]) for table in (damage, weather)
    )
    cells = damage["damaged_500m_cells"].sum().unstack()
    totals = np.log(cells.where(cells >= _FEWEST_CELLS))
    growth = (totals.shift(-1, axis=1) - totals).stack().dropna().rename("growth")
    table = weather[[*_CANADA.values(), PRECIPITATION]].mean().join(growth, how="inner")
    parts = (part.droplevel(["x", "y"]) for _, part in table.groupby(["x", "y"]))
    return [part for part in parts if len(part) >= _FEWEST_YEARS]


def _table(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(os.environ["PESTGEO_DATA"], "weather", f"{name}.csv"))
