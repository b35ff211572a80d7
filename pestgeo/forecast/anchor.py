"""Adjusting the spread model to the calibrated forecast, so that later years and plans run on from it."""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from pestgeo.arrays import Floats, known_or
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.outlook import Forecast
from pestgeo.spread.model import SpreadModel

#: Of what the spread model misses in a cell this year, this share of the log lasts into later years.
_LASTING_SHARE = 0.5
_MOST_SITE_RATIO = 10.0
_MOST_SIZE_RATIO = 30.0


def anchored(dynamics: Dynamics, own: Floats, forecast: Forecast) -> Dynamics:
    """Dynamics whose `own` mean kill takes on the forecast's two totals, and some of its pattern."""
    trees = _total(forecast.expected)
    ratio = known_or(1, (forecast.expected + 1e-6) / (own + 1e-6)) * (_total(own) / trees)
    lasting = ratio.clip(1 / _MOST_SITE_RATIO, _MOST_SITE_RATIO) ** _LASTING_SHARE
    lasting *= trees / _total(lasting * own)
    model = _with_infested_cells(dynamics.model, (lasting * own)[own > 0], _total(forecast.risk))
    return replace(dynamics, model=model, site=dynamics.site * lasting)


def _total(values: Floats) -> float:
    return float(np.nansum(values, dtype=float)) + 1e-9


def _with_infested_cells(model: SpreadModel, expected: Floats, wanted: float) -> SpreadModel:
    """The model, with counts just so uneven that these means infest the cells wanted."""
    counts = model.overdispersion
    assert counts is not None
    classes = (20 * np.log1p(1e6 * expected)).astype(np.intp)
    cells = np.bincount(classes)
    means = np.bincount(classes, expected) / np.maximum(cells, 1)

    def scaled(log_ratio: float) -> SpreadModel:
        return replace(model, overdispersion=replace(counts, size=counts.size * math.exp(log_ratio)))

    def error(log_ratio: float) -> float:
        return float(cells @ scaled(log_ratio).risk(means, year_known=False) - wanted) ** 2

    most = math.log(_MOST_SIZE_RATIO)
    return scaled(optimize.minimize_scalar(error, bounds=(-most, most), options={"xatol": 1e-3}).x)
