"""Fitting the model of Goodsman et al. (2016) to one pair of surveys."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import optimize, special

from pestgeo.arrays import Floats, Ints, Mask, blocks
from pestgeo.errors import InputError
from pestgeo.grid import Grid
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.spread.attack import Attack
from pestgeo.spread.dispersal import landed, transform
from pestgeo.spread.kernels import PUBLISHED_KERNELS
from pestgeo.spread.likelihood import (
    CHUNK_CELLS,
    Likelihood,
    Outcome,
    Pools,
    attack_curves,
    log_success_and_slopes,
)
from pestgeo.spread.model import SpreadModel
from pestgeo.spread.optimise import Optimum
from pestgeo.spread.search import AGGREGATIONS, THRESHOLDS, Search, attack_table
from pestgeo.spread.sources import Productivity
from pestgeo.spread.uncertainty import Parameter, Uncertainty, block_side_m, spatial_blocks

#: The kernel scales, in cells, at which the whole search is run before the scale is refined.
_SCALES = 0.1 * 3.0 ** np.arange(7)


class FitError(InputError):
    """The surveys do not allow a fit."""


def require_two_surveys(landscape: Landscape) -> None:
    if len(landscape.years) < 2:
        found = f"only {landscape.years[0]}" if landscape.years else "no year"
        raise InputError(
            f"The surveys cover {found}: too few years to fit a model, which learns from how one survey "
            "led to the next. Add at least one more survey year."
        )


def fitted_cells(landscape: Landscape, first: int, second: int) -> Mask:
    """Those with stems left that both surveys saw: where the first did not look, sources are unknown."""
    return landscape.observed(second) & landscape.flown(first) & (landscape.stems_before(second) > 0)


@dataclass(frozen=True)
class PublishedSettings:
    """What the published model is given, not fitted."""

    rates: Productivity = field(default_factory=Productivity)
    #: The kernels to compare, each with its scale in metres, or None to fit the scale.
    scales_m: Mapping[str, float | None] = field(default_factory=lambda: dict.fromkeys(PUBLISHED_KERNELS))


@dataclass(frozen=True, eq=False)
class Pair:
    """One survey's beetles, and the cells in which the next survey shows what they did."""

    grid: Grid
    years: tuple[int, int]
    waves: Floats  #: The transform of the beetles that left each cell.
    cells: Ints
    stems: Floats
    trees: Floats
    outcome: Outcome  #: Those two, as every likelihood needs them.

    @classmethod
    def latest(cls, landscape: Landscape, rates: Productivity, within: Mask | None = None) -> Self:
        """The last two surveys that can be fitted, preferring consecutive years."""
        for first, second in sorted(pairwise(landscape.years), key=lambda p: (p[1] - p[0] > 1, -p[1])):
            beetles = landscape.brood_trees(first) * np.float32(rates.females_per_tree(first))
            stems = landscape.stems_before(second)
            usable = fitted_cells(landscape, first, second)
            cells = np.flatnonzero(usable if within is None else usable & within)
            trees = landscape.attacked_trees(second).ravel()[cells]
            if beetles.any() and trees.any():
                seen = stems.take(cells), trees
                return cls(
                    landscape.grid, (first, second), transform(beetles), cells, *seen, Outcome.of(*seen)
                )
        raise FitError(
            "No two surveys in a row have beetles in the first and red trees among pine in the second. "
            "Add a survey year, or check that the surveys overlap the host raster."
        )

    def beetles(self, kernel: str, scale_m: float) -> Floats:
        return landed(self.waves, PUBLISHED_KERNELS[kernel](scale_m), self.grid.cell_size_m).take(self.cells)

    def likelihood(self, kernel: str, scale_m: float, search: Search) -> Likelihood:
        return self.outcome.likelihood(self.beetles(kernel, scale_m), search.immigrations[0])


@dataclass(frozen=True, eq=False)
class KernelFit:
    """The best that one kernel can do."""

    model: SpreadModel
    log_likelihood: float
    converged: bool


@dataclass(frozen=True, eq=False)
class PublishedFit:
    """The published model as fitted to the surveys of `years`."""

    years: tuple[int, int]
    kernels: tuple[KernelFit, ...]  #: The best first.
    uncertainty: Uncertainty  #: Of attack threshold, aggregation, immigration and, if fitted, the scale.
    mean_stems: float  #: Of the cells fitted.

    @property
    def model(self) -> SpreadModel:
        return self.kernels[0].model

    def attack_draws(self, count: int, rng: np.random.Generator) -> list[Attack]:
        """Attack functions that the surveys leave possible, allowing for spatial correlation."""
        return [Attack(float(row[0]), float(row[1])) for row in self.uncertainty.draws(count, rng)]


def fit_published(landscape: Landscape, *, settings: PublishedSettings | None = None) -> PublishedFit:
    """Fit Goodsman et al.'s model to the last usable pair of surveys, by maximum likelihood.

    Parameters
    ----------
    landscape
        It needs two surveys in a row with red trees, or `InputError` is raised.
    settings
        The r-values, and the kernels to compare. By default both, each with a fitted scale.

    Examples
    --------
    >>> from pestgeo.spread.simulate import simulated_landscape
    >>> fit_published(simulated_landscape(shape=(60, 60), years=2)).years
    (2001, 2002)
    """
    require_two_surveys(landscape)
    settings = settings or PublishedSettings()
    pair = Pair.latest(landscape, settings.rates)
    search = Search.for_cells_of(float(pair.stems.mean()))
    fits = _fit_kernels(pair, search, settings)
    exact = parallel_map(_exact, fits, pair, search, settings)
    exact.sort(key=lambda both: -both[0].log_likelihood)
    return PublishedFit(pair.years, tuple(fit for fit, _ in exact), exact[0][1], float(pair.stems.mean()))


def published_model(
    landscape: Landscape, settings: PublishedSettings, within: Mask | None = None
) -> SpreadModel:
    """The fitted model without its intervals, from the cells `within` a mask if one is given."""
    pair = Pair.latest(landscape, settings.rates, within)
    fits = _fit_kernels(pair, Search.for_cells_of(float(pair.stems.mean())), settings)
    return max(fits, key=lambda fit: fit.log_likelihood).model


def _fit_kernels(pair: Pair, search: Search, settings: PublishedSettings) -> list[KernelFit]:
    trials = [
        (kernel, float(scale))
        for kernel, given in settings.scales_m.items()
        for scale in (_SCALES * pair.grid.cell_size_m if given is None else [given])
    ]
    attack_table()  # On every core now, and not by each task on its own.
    searched = dict(zip(trials, parallel_map(_searched, trials, pair, search), strict=True))
    by_kernel = [
        (kernel, {scale: best for (name, scale), best in searched.items() if name == kernel})
        for kernel in settings.scales_m
    ]
    fits = parallel_map(_with_refined_scale, by_kernel, pair, search, settings.rates.females_per_tree())
    if not all(math.isfinite(fit.log_likelihood) for fit in fits):
        raise FitError(f"The likelihood of the {pair.years[1]} survey is not finite. Check its counts.")
    return fits


def _searched(trial: tuple[str, float], pair: Pair, search: Search) -> Optimum:
    return search.best(pair.likelihood(*trial, search))


def _with_refined_scale(
    searched: tuple[str, dict[float, Optimum]], pair: Pair, search: Search, productivity: float
) -> KernelFit:
    kernel, tried = searched[0], dict(searched[1])

    def best_scale() -> float:
        return max(tried, key=lambda scale: tried[scale].value)

    def loss(log_scale: float) -> float:
        scale = math.exp(log_scale)
        tried[scale] = search.refined(pair.likelihood(kernel, scale, search), tried[best_scale()].point)
        return -tried[scale].value

    if len(tried) > 1:
        bracket = np.log([max(best_scale() / 3, min(tried)), min(best_scale() * 3, max(tried))])
        optimize.minimize_scalar(
            loss, bounds=bracket, method="bounded", options={"xatol": 0.01, "maxiter": 12}
        )
    best = tried[best_scale()]
    threshold, aggregation, immigration = np.exp(best.point).tolist()
    attack = Attack(threshold, aggregation)
    model = SpreadModel(PUBLISHED_KERNELS[kernel](best_scale()), attack, productivity, immigration)
    return KernelFit(model, best.value, best.converged)


def _exact(
    fit: KernelFit, pair: Pair, search: Search, settings: PublishedSettings
) -> tuple[KernelFit, Uncertainty]:
    """The likelihood, information and scores summed over the cells themselves, with no pooling."""
    model, nudge = fit.model, 0.05
    name, scale, attack = model.kernel.name, model.kernel.scale_m, model.attack
    beetles, wider, narrower = (pair.beetles(name, scale * math.exp(step)) for step in (0, nudge, -nudge))
    block = spatial_blocks(
        pair.cells, pair.grid, block_side_m(pair.grid, pair.cells.size, model.kernel.radius_m(0.5))
    )
    curves = attack_curves(attack.threshold, attack.aggregation)
    value, information, scores = 0.0, np.zeros((4, 4)), np.zeros((4, block.max() + 1))
    for part in blocks(beetles.size, CHUNK_CELLS // 8):
        trees, log_stems = pair.trees[part].astype(float), np.log(pair.stems[part].astype(float))
        cells = Pools(beetles[part].astype(float), log_stems, trees)
        log_share, slopes = log_success_and_slopes(curves, cells, model.immigration)
        by_scale = slopes[2] / model.immigration * (wider[part] - narrower[part]) / (2 * nudge)
        slopes, expected = np.vstack([slopes, by_scale]), np.exp(log_stems + np.minimum(log_share, 0))
        value += (
            trees @ (log_stems + log_share) - expected.sum() - special.gammaln(trees[trees > 0] + 1).sum()
        )
        information += (slopes * expected) @ slopes.T
        scores += [np.bincount(block[part], slope * (trees - expected), scores.shape[1]) for slope in slopes]
    parameters = (
        Parameter("attack_threshold", *THRESHOLDS),
        Parameter("aggregation", *AGGREGATIONS),
        Parameter("immigration", *search.immigrations[[0, -1]].tolist()),
        Parameter("kernel_scale_m", *(_SCALES[[0, -1]] * pair.grid.cell_size_m).tolist()),
    )
    point = np.log([attack.threshold, attack.aggregation, model.immigration, scale])
    count = 4 if settings.scales_m[name] is None else 3
    uncertainty = Uncertainty.of(parameters[:count], point, information[:count, :count], scores[:count])
    return replace(fit, log_likelihood=float(value)), uncertainty
