"""Fitting the extended spread model to several years at once.

Each year's sources are dispersed once by a ladder of Gaussians. Any fat-tailed kernel is then a weighted sum
of the rungs, so the fit itself needs no convolution and only a sample of the cells.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.grid import Grid
from pestgeo.spread.attack import Attack
from pestgeo.spread.dispersal import blown, smoothed
from pestgeo.spread.kernels import student_kernel
from pestgeo.spread.model import Effect, Overdispersion, SpreadModel, Stocking, Wind
from pestgeo.spread.optimise import Slope, maximise
from pestgeo.spread.pooled_likelihood import Observations, Terms, log_kill
from pestgeo.spread.search import AGGREGATIONS, IMMIGRANTS_PER_STEM, THRESHOLDS
from pestgeo.spread.sources import Sources
from pestgeo.spread.uncertainty import Parameter, Uncertainty, block_side_m, bounds, spatial_blocks

_WIDEST_RUNG_M = 32_000
#: Before the surveys speak, a year's kill is taken to vary by this much in its log; and never by more.
USUAL_YEAR_DEVIATION, MOST_YEAR_DEVIATION = 0.5, 1.0


@dataclass(frozen=True)
class FixedTerms:
    """What is given, not fitted."""

    grid: Grid
    mean_stems: float
    productivity: float
    wind: Wind | None = None
    effects: tuple[Effect, ...] = ()

    @property
    def rungs(self) -> Floats:
        """The ladder's Gaussians, in cells."""
        count = max(math.ceil(math.log2(_WIDEST_RUNG_M / self.grid.cell_size_m)), 5) + 3
        return 0.25 * 2.0 ** np.arange(count)

    def arrivals(self, sources: Sources, cells: Ints) -> Floats:
        """`Observations.arrivals` for one year."""
        maps = [sources.latest, sources.earlier]
        if self.wind is not None:
            maps.append(
                blown(sources.latest, self.wind.from_degrees, self.wind.drift_m / self.grid.cell_size_m)
            )
        return np.array([list(smoothed(beetles, self.rungs, cells)) for beetles in maps])

    def priors(self) -> list[tuple[Parameter, float, float]]:
        """Each parameter with a weak normal prior on the scale of its fit: a centre and a deviation.

        They matter only along the attack function's ridge and where surveys found almost nothing.
        """
        cell, (fewest, most) = self.grid.cell_size_m, IMMIGRANTS_PER_STEM
        priors = [
            (Parameter("attack_threshold", *THRESHOLDS), 545, 1.5),
            (Parameter("aggregation", *AGGREGATIONS), 0.0034, 3),
            (
                Parameter("immigration", fewest * self.mean_stems, most * self.mean_stems),
                self.mean_stems / 4,
                2,
            ),
            (Parameter("kernel_scale_m", cell / 20, cell * self.rungs[-2]), 500, 1.5),
            (Parameter("kernel_tail", 0.1, 10), 1.5, 1),
            (Parameter("earlier_weight", 1e-3, 3), 0.3, 1.5),
            (Parameter("stems_power", 0, 2, logged=False), 1, 0.5),
            (Parameter("count_size", 1e-7, 1e3), 0.3, 2),
            (Parameter("count_size_power", 0, 1.2, logged=False), 0.6, 0.4),
        ]
        if self.wind is not None:
            priors.append((Parameter("wind_share", 0, 1, logged=False), 0.2, 0.4))
        return priors + [
            (Parameter(f"effect_of_{e.name}", -2, 2, logged=False), 0, 0.3) for e in self.effects
        ]

    def model(self, point: Floats) -> SpreadModel:
        values = [prior[0].natural(x) for prior, x in zip(self.priors(), point, strict=False)]
        threshold, aggregation, immigration, scale_m, tail, earlier, power, size, size_power, *rest = values
        wind = None if self.wind is None else replace(self.wind, share=rest.pop(0))
        return SpreadModel(
            student_kernel(scale_m, tail, self.rungs * self.grid.cell_size_m),
            Attack(threshold, aggregation),
            self.productivity,
            immigration,
            earlier_weight=earlier,
            stocking=Stocking(self.mean_stems, power),
            overdispersion=Overdispersion(size, size_power),
            wind=wind,
            effects=tuple(replace(e, slope=slope) for e, slope in zip(self.effects, rest, strict=True)),
        )


@dataclass(frozen=True, eq=False)
class PooledFit:
    model: SpreadModel
    uncertainty: Uncertainty
    converged: bool
    expected: Floats  #: The trees in each observed cell, in an average year.
    total_error: float  #: The standard deviation of the errors in the log of the years' totals.


def fit_pooled(seen: Observations, fixed: FixedTerms) -> PooledFit:
    """Maximise the weighted negative binomial likelihood, with an effect of its own for each year."""
    parameters, centres, deviations = zip(*fixed.priors(), strict=True)
    years = np.zeros(seen.year.max() + 1)
    centre = np.concatenate([[p.fitted(c) for p, c in zip(parameters, centres, strict=True)], years])
    precision = np.concatenate([np.array(deviations, dtype=float) ** -2, years + 1])
    lower, upper = bounds(parameters)

    def posterior(point: Floats) -> Slope:
        terms = Terms.at(fixed.model(point), point[len(parameters) :], seen)
        pull = precision * (point - centre)
        value = terms.value - pull @ (point - centre) / 2
        return Slope(value, terms.gradient() - pull, terms.information() + np.diag(precision))

    limits = np.concatenate([lower, years - 10]), np.concatenate([upper, years + 10])
    tolerance = max(0.02, 2e-5 * seen.weight[seen.trees > 0].sum())
    best = maximise(posterior, _start(centre, parameters, seen), limits, tolerance=tolerance)
    model = fixed.model(best.point)
    terms = Terms.at(model, best.point[len(parameters) :], seen)
    area = np.bincount(seen.year, seen.weight).max()
    block = spatial_blocks(seen.cells, fixed.grid, block_side_m(fixed.grid, area, model.kernel.radius_m(0.5)))
    by_block = np.array([np.bincount(block, score) for score in terms.scores()], dtype=float)
    uncertainty = Uncertainty.of(parameters, best.point, terms.information(), by_block, precision)
    kill = np.exp(log_kill(model, seen)[0])
    ratio, total_error = _yearly_errors(seen, kill)
    deviation = min(total_error, MOST_YEAR_DEVIATION)
    # At this level the mean kill over the years is the surveyed one.
    model = replace(model, year_deviation=deviation, level=ratio * math.exp(-(deviation**2) / 2))
    return PooledFit(model, uncertainty, best.converged, kill * model.year_factor(None), total_error)


def _start(centre: Floats, parameters: tuple[Parameter, ...], seen: Observations) -> Floats:
    """The priors' centre, with counts as uneven as these. Too even a start throws the first steps far off."""
    names, start = [parameter.name for parameter in parameters], centre.copy()
    usual_trees = (seen.weight @ seen.trees**2 + 1) / (seen.weight @ seen.trees + 1)
    start[names.index("count_size")], start[names.index("count_size_power")] = -math.log(usual_trees), 0.8
    return start


def _yearly_errors(seen: Observations, kill: Floats) -> tuple[float, float]:
    """The trees surveyed over those predicted in all the years, and how much years differ in its log."""
    observed, predicted = (np.bincount(seen.year, seen.weight * trees) + 1 for trees in (seen.trees, kill))
    recency = np.bincount(seen.year, seen.weight)
    recency = recency / recency.max()
    errors = np.log(observed / predicted)
    squares = recency @ (errors - np.average(errors, weights=recency)) ** 2
    deviation = math.sqrt((squares + USUAL_YEAR_DEVIATION**2) / recency.sum())
    return float(observed.sum() / predicted.sum()), deviation
