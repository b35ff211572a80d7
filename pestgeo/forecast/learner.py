"""Fitting any of the models to the surveys up to any year. Hindcasts and the real forecast both come here."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.forecast.calibrated import STEADYING_RULES, CalibratedModel, TrainingYear, fixed_terms
from pestgeo.forecast.calibration import Calibration, calibrate
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.rules import RULES
from pestgeo.forecast.sample import MOST_TRAINING_YEARS, NO_PINE_SURVEYED, Sample, Selection
from pestgeo.forecast.weather.level import with_weather
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.spread.model import LEAST_STOCKING, SpreadModel, Wind
from pestgeo.spread.pooled import FixedTerms
from pestgeo.spread.published import FitError, PublishedSettings, published_model, require_two_surveys
from pestgeo.spread.sources import Productivity


@dataclass(frozen=True)
class ForecastSettings:
    """Which model forecasts, and what it is told besides the landscape."""

    name: Literal["calibrated", "published"] = "calibrated"
    published: PublishedSettings = field(default_factory=PublishedSettings)  #: Its r-values serve both.
    wind: Wind | None = None
    seed: int = 0


@dataclass(frozen=True, eq=False)
class PublishedModel:
    spread: SpreadModel
    rates: Productivity

    def predict(self, known: Landscape, year: int) -> tuple[Forecast, Dynamics]:
        dynamics = Dynamics.of(self.spread, known, self.rates, year)
        # Surveys go on finding trees where they have used up the inventory, so no stand counts as bare.
        least = LEAST_STOCKING * known.stems.mean(where=dynamics.site > 0, dtype=float)
        stems = np.maximum(dynamics.stems, np.minimum(known.pine_before(year), least), dtype=np.float32)
        forecast = replace(dynamics, stems=stems).forecast()
        expected = np.minimum(forecast.expected, np.maximum(dynamics.stems, 1))
        return replace(forecast, expected=expected), dynamics


@dataclass(frozen=True, eq=False)
class _Year:
    """What can be learnt from one survey. No later survey changes it, so all fits share it."""

    sample: Sample
    ranks: dict[str, Floats]  #: By each rule of thumb.
    training: TrainingYear | None


@dataclass(frozen=True, eq=False)
class Learner:
    landscape: Landscape
    settings: ForecastSettings
    fixed: FixedTerms
    years: dict[int, _Year]

    @classmethod
    def of(cls, landscape: Landscape, settings: ForecastSettings, hindcasts: int = 0) -> Self:
        """Ready for the forecast, and for hindcasts of so many of the last surveys."""
        require_two_surveys(landscape)
        fixed = fixed_terms(landscape, settings.published.rates, settings.wind)
        years = landscape.years[1:][-MOST_TRAINING_YEARS - hindcasts :]
        studied = parallel_map(_study, years, landscape, settings, fixed)
        return cls(landscape, settings, fixed, dict(zip(years, studied, strict=True)))

    def calibrated(self, before: int, within: Mask | None = None) -> CalibratedModel:
        """Fitted to the surveys before a year, and only to the cells `within` a mask if one is given."""
        years = [year.training for year in self._before(before) if year.training]
        rules = {name: self.rule(name, before, within) for name in STEADYING_RULES}
        return CalibratedModel.learnt(years, rules, self.fixed, self.settings.published.rates, within)

    def published(self, before: int, within: Mask | None = None) -> PublishedModel:
        settings = self.settings.published
        return PublishedModel(
            published_model(self.landscape.before(before), settings, within), settings.rates
        )

    def rule(self, name: str, before: int, within: Mask | None = None) -> Calibration:
        """A rule of thumb only ranks cells. This gives it probabilities, so that it can have every score."""
        years = self._before(before)
        chosen = Selection.of([year.sample for year in years], within)
        ranks = chosen.gathered([year.ranks[name] for year in years])
        return calibrate(chosen.training(ranks[None], np.ones(1)), stiffness=0.02)

    def _before(self, year: int) -> list[_Year]:
        earlier = [studied for known, studied in self.years.items() if known < year][-MOST_TRAINING_YEARS:]
        if usable := [studied for studied in earlier if studied.sample.cells.size]:
            return usable
        raise FitError(NO_PINE_SURVEYED)


def forecast_next_year(
    landscape: Landscape, *, settings: ForecastSettings | None = None
) -> tuple[Forecast, Dynamics]:
    """Fit a model to all the surveys, and forecast the year after the last.

    Parameters
    ----------
    landscape
        It needs two surveys, or `InputError` is raised.
    settings
        By default, the calibrated model.

    Returns
    -------
    The forecast, and the spread model poised to run on from it.

    Examples
    --------
    >>> from pestgeo.spread import simulated_landscape
    >>> forecast, dynamics = forecast_next_year(simulated_landscape(shape=(40, 40), years=3))
    >>> forecast.year, forecast.risk.shape
    (2004, (40, 40))
    """
    learner = Learner.of(landscape, settings or ForecastSettings())
    year = landscape.years[-1] + 1
    fit = learner.calibrated if learner.settings.name == "calibrated" else learner.published
    forecast, dynamics = fit(year).predict(landscape, year)
    return with_weather(forecast, landscape, learner.settings.published.rates), dynamics


def _study(year: int, landscape: Landscape, settings: ForecastSettings, fixed: FixedTerms) -> _Year:
    sample, known = Sample.of(landscape, year, settings.seed), landscape.before(year)
    ranks = {name: rule(known, sample.cells) for name, rule in RULES.items()}
    if settings.name != "calibrated" or not sample.cells.size:
        return _Year(sample, ranks, None)
    return _Year(
        sample, ranks, TrainingYear.of(sample, known, fixed, settings.published.rates, ranks["distance"])
    )
