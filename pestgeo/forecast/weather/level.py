"""Moving a forecast by the weather: its level by the year's, and its pattern by where the brood survived."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pestgeo.arrays import Floats, not_negative
from pestgeo.forecast.growth.outlook import rough_kernel
from pestgeo.forecast.outlook import Forecast, with_odds_times
from pestgeo.forecast.persistence import Guide
from pestgeo.forecast.weather.effect import WeatherEffect
from pestgeo.forecast.weather.slopes import PRIOR, Link
from pestgeo.landscape import Landscape
from pestgeo.spread.convolution import convolution
from pestgeo.spread.sources import Productivity

_FEW_TREES = 3


def with_weather(
    forecast: Forecast, known: Landscape, rates: Productivity, prior: Mapping[str, Link] = PRIOR
) -> Forecast:
    """A better year has both more infested cells and more trees in each. None gains beyond its stems."""
    effect, year = WeatherEffect.learnt(known, forecast.year, rates, prior), forecast.year - 1
    if not effect.is_known:
        return forecast
    factor = np.float32(effect.factor(year)) * _survival_nearby(known, year)
    factor *= np.float32(_shortfall(factor * forecast.expected, known, effect, rates) ** effect.explained)
    most = np.maximum(np.maximum(known.stems_before(forecast.year), 1), forecast.expected)
    expected = np.minimum(factor * forecast.expected, most)
    risk = with_odds_times(forecast.risk, np.sqrt(factor))
    return replace(forecast, risk=np.minimum(risk, expected), expected=expected)


def _survival_nearby(known: Landscape, year: int) -> Floats:
    """Of the brood within reach of each cell, over the winter's mean."""
    if (survival := known.relative_survival(year)) is None:
        return np.ones((), np.float32)
    brood, cell_m = known.brood_trees(known.years[-1]), known.grid.cell_size_m
    dispersed = convolution(rough_kernel(cell_m), known.grid.shape, cell_m)
    # Far from every tree the rounding in the transforms would decide, so the winter's mean does.
    floor = np.float32(1e-6 * (brood.max() + 1))
    alive, either = (floor + not_negative(dispersed(trees)) for trees in (brood * survival, brood))
    return alive / either


def _shortfall(expected: Floats, known: Landscape, effect: WeatherEffect, rates: Productivity) -> float:
    """The last total times its growth in this weather, over the trees `expected` on the same ground.

    A model that knows no weather hedges against the swings that it brings. The more of them the weather
    explains, the less that hedge is needed.
    """
    last = known.years[-1]
    seen = known.scored(last)
    found = known.attacked_trees(last).sum(where=seen, dtype=float)
    guided = Guide.after(known, effect.on(rates)).factor * found
    return float((guided + _FEW_TREES) / (np.nansum(expected, where=seen, dtype=float) + _FEW_TREES))
