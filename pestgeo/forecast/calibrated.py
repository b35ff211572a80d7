"""The default forecast: the extended spread model, stacked with multi-scale features in a calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Mask
from pestgeo.forecast.anchor import anchored
from pestgeo.forecast.calibration import Calibration, calibrate, weibull_tail
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.features import features
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.persistence import Guide, log_odds_summing_to
from pestgeo.forecast.rules import RULES
from pestgeo.forecast.sample import Sample, Selection
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.spread.model import Effect, Wind
from pestgeo.spread.pooled import FixedTerms, PooledFit, fit_pooled
from pestgeo.spread.pooled_likelihood import Observations
from pestgeo.spread.published import FitError
from pestgeo.spread.sources import Productivity, Sources

#: The spread model's own say in the log odds. It steadies the calibration where surveys are few.
_SPREAD_SHARE = 0.3
#: These rules of thumb have the last word, with this share between them. A model of many features is too
#: sure of what the last few years taught it, and they are not.
STEADYING_RULES, _RULES_SHARE = ("heat_map", "distance"), 0.3


def fixed_terms(landscape: Landscape, rates: Productivity, wind: Wind | None) -> FixedTerms:
    """It depends on no survey, so every hindcast shares it."""
    pine = landscape.inside & (landscape.stems > 0)
    if not pine.any():
        raise FitError("No cell of the study area has pine. Check the host raster and its units.")
    effects = []
    for name, maps in landscape.covariates.items():
        layers = _first_maps(maps, landscape.years[1]) if isinstance(maps, Mapping) else [maps]
        values = np.concatenate([np.zeros(0), *(layer[pine & ~np.isnan(layer)] for layer in layers)])
        if values.size and values.std() > 0:
            effects.append(Effect(name, float(values.mean()), float(values.std())))
    mean_stems = float(landscape.stems[pine].mean(dtype=float))
    return FixedTerms(landscape.grid, mean_stems, rates.females_per_tree(), wind, tuple(effects))


def _first_maps(maps: Mapping[int, Floats], second_survey: int) -> list[Floats]:
    """Those that the first hindcast knew, or else the earliest, which no forecast uses before its time."""
    return [maps[year] for year in sorted(maps) if year <= max(second_survey, min(maps))]


@dataclass(frozen=True, eq=False)
class TrainingYear:
    """A sample of one survey beside what was known before it. Every later fit can learn from it."""

    sample: Sample
    stems: Floats
    arrivals: Floats
    covariates: Floats
    features: Floats
    expected_signs: Floats

    @classmethod
    def of(
        cls, sample: Sample, known: Landscape, fixed: FixedTerms, rates: Productivity, nearness: Floats
    ) -> Self:
        cells = sample.cells
        sources = Sources.after_surveys(known, rates)
        found = list(features(known, sample.year, sources, cells, fixed, nearness))
        covariates = [
            effect.standardised(known.covariate_for(effect.name, sample.year).ravel()[cells])
            for effect in fixed.effects
        ]
        return cls(
            sample,
            known.stems_before(sample.year).ravel()[cells].astype(float),
            fixed.arrivals(sources, cells),
            np.array(covariates, dtype=float).reshape(len(covariates), cells.size),
            np.array([feature.values for feature in found], dtype=np.float32),
            np.array([feature.expected_sign for feature in found], dtype=float),
        )


@dataclass(frozen=True, eq=False)
class CalibratedModel:
    fixed: FixedTerms
    rates: Productivity
    spread: PooledFit
    calibration: Calibration
    rules: Mapping[str, Calibration]  #: Of each of the `STEADYING_RULES`.
    spread_tail: float
    last_year: int  #: Of the surveys that it learnt from.

    @classmethod
    def learnt(
        cls,
        years: Sequence[TrainingYear],
        rules: Mapping[str, Calibration],
        fixed: FixedTerms,
        rates: Productivity,
        within: Mask | None = None,
    ) -> Self:
        chosen = Selection.of([training.sample for training in years], within)
        trees = chosen.trees
        red = trees >= INFESTED_TREES
        seen = Observations(
            chosen.gathered([training.sample.cells for training in years]),
            chosen.year,
            chosen.weight,
            np.where(red, np.maximum(trees.round(), 1), 0),
            chosen.gathered([training.stems for training in years]),
            chosen.gathered([training.arrivals for training in years]),
            chosen.gathered([training.covariates for training in years]),
        )
        spread = fit_pooled(seen, fixed)
        stacked = np.vstack(
            [_as_feature(spread.expected), chosen.gathered([training.features for training in years])]
        )
        calibration = calibrate(chosen.training(stacked, np.append(1, years[0].expected_signs)))
        expected = spread.expected[red] + 1e-9
        means = expected / np.maximum(spread.model.risk(expected, year_known=False), 1e-9)
        return cls(
            fixed,
            rates,
            spread,
            calibration,
            rules,
            weibull_tail(seen.trees[red], means, seen.weight[red]),
            years[-1].sample.year,
        )

    def predict(self, known: Landscape, year: int) -> tuple[Forecast, Dynamics]:
        """The forecast, and the spread model adjusted to run on from it."""
        dynamics = replace(Dynamics.of(self.spread.model, known, self.rates, year), tail=self.spread_tail)
        cells = np.flatnonzero(known.inside & (known.pine_before(year) > 0))
        # Not capped by the stems left: surveys go on finding trees where an inventory says that none are.
        kill = dynamics.uncapped()
        stems, own = dynamics.stems.ravel()[cells], kill.ravel()[cells]
        ranks = {name: RULES[name](known, cells) for name in STEADYING_RULES}
        found = features(known, year, dynamics.sources, cells, self.fixed, ranks["distance"])
        others = (feature.values for feature in found)
        log_odds, sizes = self.calibration.predict(chain([_as_feature(own)], others))
        chance = special.expit(log_odds)
        # A model that has seen part of this very survey knows its level better than the last survey does.
        guide = Guide.after(known, self.rates)
        weight = guide.weight(self.spread.total_error) if year > self.last_year else 0
        of_cells, of_sizes = (ratio**weight for ratio in guide.shortfalls(cells, chance, sizes))
        own_chance = dynamics.model.risk(own, year_known=False).clip(1e-7, 1 - 1e-6)
        log_odds += _SPREAD_SHARE * (special.logit(own_chance) - log_odds)
        log_odds = log_odds_summing_to(of_cells * chance.sum(dtype=float), log_odds)
        chance = special.expit(self._steadied(log_odds, ranks, known.flown(known.years[-1]).ravel()[cells]))
        risk, expected = 0 * dynamics.stems, 0 * dynamics.stems
        risk.ravel()[cells] = chance
        expected.ravel()[cells] = chance * np.maximum(np.minimum(of_sizes * sizes, stems), 1)
        forecast = Forecast(year, risk, expected, self.calibration.tail)
        return forecast, anchored(dynamics, np.minimum(kill, dynamics.stems, out=kill), forecast)

    def _steadied(self, log_odds: Floats, ranks: Mapping[str, Floats], flown: Mask) -> Floats:
        """The rules take ground that was not flown for clean, and empty surveys can teach one backwards."""
        views = [rule.predict([ranks[name]])[0] for name, rule in self.rules.items() if rule.rises]
        if not views:
            return log_odds
        return np.where(flown, log_odds + _RULES_SHARE * (np.mean(views, axis=0) - log_odds), log_odds)


def _as_feature(expected: Floats) -> Floats:
    return np.log(expected + 1e-5).astype(np.float32)
