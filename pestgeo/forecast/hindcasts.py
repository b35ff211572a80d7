"""Forecasts of past surveys by models that never saw them, scored beside the rules of thumb."""

import contextlib
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, fields, replace
from functools import partial
from typing import Literal, Self

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Mask
from pestgeo.forecast.calibrated import CalibratedModel
from pestgeo.forecast.learner import ForecastSettings, Learner, PublishedModel
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.paired import Lead, difference_of
from pestgeo.forecast.roc import Roc, Tally
from pestgeo.forecast.rules import RULES
from pestgeo.forecast.scores import Scores, Truth
from pestgeo.forecast.totals import TotalRange, log_error
from pestgeo.forecast.weather.level import with_weather
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.spread.pooled import MOST_YEAR_DEVIATION, USUAL_YEAR_DEVIATION
from pestgeo.spread.published import FitError
from pestgeo.spread.uncertainty import block_side_m

#: The name under which the chosen model is scored, whichever it is.
CHOSEN = "risk"
#: And the same model before the weather moved it, where there is any.
WITHOUT_WEATHER = "without_weather"
BASELINES = ("published", *RULES)
_YEARS_THE_FIT_IS_WORTH = 5
_Fit = Callable[[int, Mask | None], CalibratedModel | PublishedModel]


@dataclass(frozen=True, eq=False)
class Marks:
    """How one forecast did in one year."""

    scores: Scores
    reliability: Floats  #: See `Truth.reliability`.
    tally: Tally

    @classmethod
    def of(cls, truth: Truth, risk: Floats, expected: Floats, rank: Floats | None = None) -> Self:
        risks, trees = truth.ranked(risk), float(expected.sum(dtype=float))
        scores = truth.scores(risks, trees, None if rank is None else truth.ranked(rank))
        return cls(scores, truth.reliability(risks), Tally.of(risks))


@dataclass(frozen=True, eq=False)
class Hindcast:
    """One survey, as the chosen model would have forecast it."""

    forecast: Forecast
    marks: dict[str, Marks]  #: Of ``risk``, and of each baseline that could be fitted.


@dataclass(frozen=True, eq=False)
class Hindcasts:
    """The held-out record of the chosen model, named ``risk``, and of the baselines."""

    #: ``years``: fitted to earlier surveys alone. ``blocks``: to the same survey, in other parts of the map.
    method: Literal["years", "blocks", "none"]
    years: dict[int, Hindcast]

    def marks(self, name: str) -> dict[int, Marks]:
        return {year: made.marks[name] for year, made in self.years.items() if name in made.marks}

    def mean(self, name: str, years: Sequence[int] | None = None) -> dict[str, float]:
        """Each of a forecast's `Scores`, averaged over the years in which it has a meaning."""
        rows = [astuple(m.scores) for year, m in self.marks(name).items() if years is None or year in years]
        table = np.ma.masked_invalid(np.array(rows, dtype=float).reshape(-1, len(fields(Scores))))
        return dict(
            zip((f.name for f in fields(Scores)), table.mean(axis=0).filled(np.nan).tolist(), strict=True)
        )

    def beaten_by(self, score: str, *, lower_is_better: bool = False) -> dict[str, tuple[float, float]]:
        """The baselines with a better mean score, each with its mean and the model's over the same years."""
        means = {
            name: (self.mean(name)[score], self.mean(CHOSEN, list(self.marks(name)))[score])
            for name in BASELINES
        }
        sign = -1 if lower_is_better else 1
        return {name: (theirs, ours) for name, (theirs, ours) in means.items() if sign * (theirs - ours) > 0}

    def lead(self, score: str, over: str) -> Lead:
        """The model's score less a baseline's, year by year."""
        ours, theirs = self.marks(CHOSEN), self.marks(over)
        pairs = [[getattr(marks[year].scores, score) for year in theirs] for marks in (ours, theirs)]
        return difference_of(*np.array(pairs, dtype=float))

    def total_range(self, year: int) -> TotalRange:
        """For the forecast of that year, from the errors of the hindcasts before it."""
        return TotalRange.after([error for past, error in self._total_errors().items() if past < year])

    def _total_errors(self) -> dict[int, float]:
        """A fit to other blocks of the same survey knows its total, so it has none that count."""
        scores = {year: marks.scores for year, marks in self.marks(CHOSEN).items() if self.method == "years"}
        return {year: log_error(one.predicted_trees, one.observed_trees) for year, one in scores.items()}

    def year_deviation(self, fitted: float) -> float:
        """How far off a year's total is in its log: the fit's own view, updated by the held-out errors."""
        errors = np.array(list(self._total_errors().values()))
        prior = _YEARS_THE_FIT_IS_WORTH * (fitted or USUAL_YEAR_DEVIATION) ** 2
        return min(
            math.sqrt((errors @ errors + prior) / (errors.size + _YEARS_THE_FIT_IS_WORTH)),
            MOST_YEAR_DEVIATION,
        )

    def curve(self, name: str) -> Roc:
        """The ROC curve of all the years together."""
        return Roc.pooled([marks.tally for marks in self.marks(name).values()])


def hindcast(landscape: Landscape, *, years: int = 5, settings: ForecastSettings | None = None) -> Hindcasts:
    """Forecast each of the last surveys from those before it, and score the model and its baselines.

    Parameters
    ----------
    landscape
        A hindcast needs two earlier surveys. If none has them, the last survey is held out in spatial blocks.
    years
        How many surveys to hindcast.
    settings
        By default, the calibrated model.

    Examples
    --------
    >>> from pestgeo.spread import simulated_landscape
    >>> record = hindcast(simulated_landscape(shape=(40, 40), years=3))
    >>> record.method, list(record.years), record.mean("risk")["auc"] > 0.5
    ('years', [2003], True)
    """
    learner = Learner.of(landscape, settings or ForecastSettings(), years)
    return hindcasts_of(learner, parallel_map(operator.call, hindcast_tasks(learner, years), learner))


def without_maps(hindcasts: Hindcasts) -> Hindcasts:
    """The marks alone."""
    empty = np.empty((0, 0), np.float32)
    bare = {
        year: Hindcast(Forecast(year, empty, empty), made.marks) for year, made in hindcasts.years.items()
    }
    return replace(hindcasts, years=bare)


def hindcast_tasks(learner: Learner, count: int) -> list[Callable[[Learner], Hindcast | None]]:
    """One for each of so many of the last surveys. They may run beside any other work."""
    surveyed = learner.landscape.years
    return [partial(_hindcast, year) for year in surveyed[2:][max(len(surveyed) - 2 - count, 0) :]]


def hindcasts_of(learner: Learner, made: Sequence[Hindcast | None]) -> Hindcasts:
    """From what those tasks made or, if that is nothing, from the last survey in spatial blocks."""
    if found := {one.forecast.year: one for one in made if one is not None}:
        return Hindcasts("years", found)
    last = _hindcast(learner.landscape.years[-1], learner, in_blocks=True)
    return Hindcasts("blocks", {last.forecast.year: last}) if last else Hindcasts("none", {})


@dataclass(frozen=True, eq=False)
class _Fold:
    """A model learns from the surveys `before` a year and `within` some cells, and forecasts the others."""

    before: int
    within: Mask | None = None

    def merge(self, whole: Floats, part: Floats, cells: Mask | slice = slice(None)) -> Floats:
        return part if self.within is None else np.where(self.within[cells], whole, part)


def _hindcast(year: int, learner: Learner, in_blocks: bool = False) -> Hindcast | None:
    truth, known = Truth.of(learner.landscape, year), learner.landscape.before(year)
    if not truth.trees.size:
        return None
    folds = _block_folds(known, year, truth.scored) if in_blocks else [_Fold(year)]
    cells = np.flatnonzero(truth.scored)

    def marked(forecast: Forecast) -> Marks:
        return Marks.of(truth, forecast.risk.take(cells), forecast.expected.take(cells))

    published = learner.settings.name == "published"
    try:
        forecast = _held_out(learner.published if published else learner.calibrated, folds, known, year)
    except FitError:
        return None
    marks = {CHOSEN: marked(forecast)}
    with contextlib.suppress(FitError):
        marks["published"] = (
            marks[CHOSEN] if published else marked(_held_out(learner.published, folds, known, year))
        )
    # A fit to other blocks of the same survey has seen what the weather did.
    if known.weather and not in_blocks:
        forecast = with_weather(forecast, known, learner.settings.published.rates)
        marks |= {WITHOUT_WEATHER: marks[CHOSEN], CHOSEN: marked(forecast)}
    for name, rule in RULES.items():
        rank = rule(known, cells)
        risk = expected = rank
        for fold in folds:
            log_odds, sizes = learner.rule(name, fold.before, fold.within).predict([rank])
            chance = special.expit(log_odds)
            risk = fold.merge(risk, chance, truth.scored)
            expected = fold.merge(expected, chance * sizes, truth.scored)
        marks[name] = Marks.of(truth, risk, expected, rank)
    return Hindcast(forecast, marks)


def _held_out(fit: _Fit, folds: list[_Fold], known: Landscape, year: int) -> Forecast:
    parts = parallel_map(_fold_forecast, folds, fit, known, year)
    risk, expected = parts[0].risk, parts[0].expected
    for fold, part in zip(folds, parts, strict=True):
        risk, expected = fold.merge(risk, part.risk), fold.merge(expected, part.expected)
    return Forecast(year, risk, expected, float(np.mean([part.tail for part in parts])))


def _fold_forecast(fold: _Fold, fit: _Fit, known: Landscape, year: int) -> Forecast:
    return fit(fold.before, fold.within).predict(known, year)[0]


def _block_folds(known: Landscape, year: int, scored: Mask) -> list[_Fold]:
    """Four folds of square blocks, in which no two blocks of one fold touch."""
    grid = known.grid
    side = max(round(block_side_m(grid, float(scored.sum()), 0) / grid.cell_size_m), 1)
    down, across = (np.arange(length) // side % 2 for length in grid.shape)
    fold = (2 * down[:, None] + across).astype(np.int8)
    return [_Fold(year + 1, fold != held_out) for held_out in range(4)]
