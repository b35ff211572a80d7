"""The default forecast: the extended spread model, stacked with multi-scale features in a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.forecast.calibration import Calibration, calibrate, weibull_tail
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.features import features
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.sample import Sample, Selection
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.spread.model import Effect, Wind
from pestgeo.spread.pooled import Observations, PooledFit, Setting, fit_pooled
from pestgeo.spread.published import FitError
from pestgeo.spread.sources import Productivity, Sources


def setting_of(landscape: Landscape, rates: Productivity, wind: Wind | None) -> Setting:
    """It depends on no survey, so every hindcast shares it."""
    pine = landscape.inside & (landscape.stems > 0)
    if not pine.any():
        raise FitError("No cell of the study area has pine. Check the host raster and its units.")
    effects = []
    for name, layer in landscape.covariates.items():
        values = layer[pine & ~np.isnan(layer)].astype(float)
        if values.size and values.std() > 0:
            effects.append(Effect(name, float(values.mean()), float(values.std())))
    mean_stems = float(landscape.stems[pine].mean(dtype=float))
    return Setting(landscape.grid, mean_stems, rates.females_per_tree(), wind, tuple(effects))


@dataclass(frozen=True, eq=False)
class Lesson:
    """A sample of one survey beside what was known before it. Every later fit can learn from it."""

    sample: Sample
    stems: Floats
    arrivals: Floats
    covariates: Floats
    features: Floats
    leanings: Floats

    @classmethod
    def of(cls, sample: Sample, known: Landscape, setting: Setting, rates: Productivity) -> Self:
        cells = sample.cells
        sources = Sources.after_surveys(known, rates)
        found = list(features(known, sources, cells, setting))
        covariates = [e.standardised(known.covariates[e.name].ravel()[cells]) for e in setting.effects]
        return cls(
            sample,
            known.stems_before(sample.year).ravel()[cells].astype(float),
            setting.arrivals(sources, cells),
            np.array(covariates, dtype=float).reshape(len(covariates), cells.size),
            np.array([feature.values for feature in found], dtype=np.float32),
            np.array([feature.leaning for feature in found], dtype=float),
        )


@dataclass(frozen=True, eq=False)
class CalibratedModel:
    setting: Setting
    rates: Productivity
    spread: PooledFit
    calibration: Calibration
    spread_tail: float

    @classmethod
    def learnt(
        cls, lessons: Sequence[Lesson], setting: Setting, rates: Productivity, within: Mask | None = None
    ) -> Self:
        chosen = Selection.of([lesson.sample for lesson in lessons], within)
        trees = chosen.trees
        red = trees >= INFESTED_TREES
        seen = Observations(
            chosen.gathered([lesson.sample.cells for lesson in lessons]),
            chosen.year,
            chosen.weight,
            np.where(red, np.maximum(trees.round(), 1), 0),
            chosen.gathered([lesson.stems for lesson in lessons]),
            chosen.gathered([lesson.arrivals for lesson in lessons]),
            chosen.gathered([lesson.covariates for lesson in lessons]),
        )
        spread = fit_pooled(seen, setting)
        stacked = np.vstack(
            [
                _as_feature(spread.expected, seen.stems),
                chosen.gathered([lesson.features for lesson in lessons]),
            ]
        )
        calibration = calibrate(chosen.training(stacked, np.append(1, lessons[0].leanings)))
        expected = spread.expected[red] + 1e-9
        means = expected / np.maximum(spread.model.risk(expected, year_known=False), 1e-9)
        return cls(
            setting, rates, spread, calibration, weibull_tail(seen.trees[red], means, seen.weight[red])
        )

    def predict(self, known: Landscape, year: int) -> tuple[Forecast, Dynamics]:
        dynamics = replace(Dynamics.of(self.spread.model, known, self.rates, year), tail=self.spread_tail)
        cells = np.flatnonzero(known.inside & (known.stems > 0))
        spread = _as_feature(dynamics.expected(None).ravel()[cells], dynamics.stems.ravel()[cells])
        risk, sources = 0 * dynamics.stems, dynamics.sources
        others = (feature.values for feature in features(known, sources, cells, self.setting))
        chance, trees = self.calibration.predict(chain([spread], others))
        expected = risk.copy()
        risk.ravel()[cells] = chance
        expected.ravel()[cells] = np.maximum(np.minimum(trees, dynamics.stems.ravel()[cells]), chance)
        return Forecast(year, risk, expected, self.calibration.tail), dynamics


def _as_feature(expected: Floats, stems: Floats) -> Floats:
    """The spread model's forecast, capped by the stems left as the yearly step caps it."""
    return np.log(np.minimum(expected, stems) + 1e-5).astype(np.float32)
