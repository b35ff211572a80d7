"""The extended model's negative binomial likelihood. Slopes are in the order of `FixedTerms.priors`."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from pestgeo.arrays import Floats, Ints
from pestgeo.spread.kernels import student_kernel
from pestgeo.spread.likelihood import attack_curves, interpolated
from pestgeo.spread.model import SpreadModel

_SIZE, _SIZE_POWER = 7, 8  # Places among the parameters.


@dataclass(frozen=True, eq=False)
class Observations:
    """Sampled cells of one or more survey years."""

    cells: Ints
    year: Ints  #: Counted from zero, oldest first.
    weight: Floats
    trees: Floats  #: Whole numbers.
    stems: Floats
    arrivals: Floats  #: By source (latest, earlier, and blown if there is wind), rung and cell.
    covariates: Floats  #: Standardised; by covariate and cell.


def log_kill(model: SpreadModel, seen: Observations) -> tuple[Floats, list[Floats]]:
    """The log of each cell's kill before its year's effect, and its slope in each parameter."""
    kernel, stocking = model.kernel, model.stocking
    assert stocking is not None and kernel.tail is not None
    nudge = 1e-4
    wider = student_kernel(kernel.scale_m * (1 + nudge), kernel.tail, kernel.sigmas_m).weights
    thinner = student_kernel(kernel.scale_m, kernel.tail * (1 + nudge), kernel.sigmas_m).weights
    rung_weights = np.array(
        [kernel.weights, (wider - kernel.weights) / nudge, (thinner - kernel.weights) / nudge]
    )
    landed = rung_weights.astype(np.float32) @ seen.arrivals
    carried = 0 if model.wind is None else model.wind.share
    mixture = np.array([1 - carried, model.earlier_weight, carried])[: len(landed)]
    beetles, by_scale, by_tail = np.tensordot(mixture, landed, 1)
    beetles += model.immigration
    curves = attack_curves(model.attack.threshold, model.attack.aggregation)
    log_share, by_threshold, by_aggregation, by_pressure = interpolated(
        curves, np.log(beetles / stocking.mean_stems)
    )
    per_beetle, log_stocking = by_pressure / beetles, np.log(stocking.relative(seen.stems))
    of_beetles = [model.immigration, by_scale, by_tail, model.earlier_weight * landed[1, 0]]
    unused = np.zeros_like(beetles)
    slopes = [
        by_threshold,
        by_aggregation,
        *(per_beetle * b for b in of_beetles),
        log_stocking,
        unused,
        unused,
    ]
    if model.wind is not None:
        slopes.append(per_beetle * (landed[2, 0] - landed[0, 0]))
    site = np.array([effect.slope for effect in model.effects]) @ seen.covariates
    logs = math.log(stocking.mean_stems) + stocking.power * log_stocking + log_share + site
    return logs, [*slopes, *seen.covariates]


@dataclass(frozen=True, eq=False)
class Terms:
    """The log-likelihood less a constant, and what its derivatives are made of.

    A parameter reaches a cell's likelihood through the log of its mean and the log of its size. Its slopes
    are its row of `slopes`, times its entry in `to_mean` or in `to_size`.
    """

    value: float
    slopes: Floats  #: By parameter and cell.
    to_mean: Floats
    to_size: Floats
    by_mean: Floats  #: Each cell's weighted score in the log of its mean.
    by_size: Floats
    mean_information: Floats
    size_information: Floats

    @classmethod
    def at(cls, model: SpreadModel, year_effects: Floats, seen: Observations) -> Self:
        counts = model.overdispersion
        assert counts is not None
        log_mean, rows = log_kill(model, seen)
        log_mean = np.maximum(log_mean + year_effects[seen.year], -200)
        rows[_SIZE], rows[_SIZE_POWER] = np.ones_like(log_mean), log_mean
        slopes = np.array(
            [*rows, *(seen.year == year for year in range(year_effects.size))], dtype=np.float32
        )
        slopes[:, log_mean == -200] = 0
        to_mean = ~np.isin(np.arange(len(slopes)), (_SIZE, _SIZE_POWER))
        mean, size = np.exp(log_mean), counts.size * np.exp(counts.power * log_mean)
        red, log_excess = np.flatnonzero(seen.trees), np.log1p(mean / size)
        trees, red_size = seen.trees[red], size[red]
        value = -size * log_excess
        value[red] += special.gammaln(trees + red_size) - special.gammaln(red_size)
        value[red] -= trees * np.log1p(red_size / mean[red])
        by_mean = size * (seen.trees - mean) / (mean + size)
        by_size = -size * log_excess - by_mean
        by_size[red] += red_size * (special.digamma(trees + red_size) - special.digamma(red_size))
        # The size's information has no closed form, so its squared score stands in.
        per_cell = seen.weight * np.array([by_mean, by_size, mean * size / (mean + size), by_size**2])
        to_size = np.where(to_mean, counts.power, 1)
        return cls(
            float(seen.weight @ value), slopes, to_mean.astype(float), to_size, *per_cell.astype(np.float32)
        )

    def gradient(self) -> Floats:
        return self.to_mean * np.dot(self.slopes, self.by_mean) + self.to_size * np.dot(
            self.slopes, self.by_size
        )

    def scores(self) -> Floats:
        return self.slopes * (np.outer(self.to_mean, self.by_mean) + np.outer(self.to_size, self.by_size))

    def information(self) -> Floats:
        """Mean and size are orthogonal, so their parts add."""
        total = np.zeros((self.to_mean.size,) * 2)
        for reach, weight in (self.to_mean, self.mean_information), (self.to_size, self.size_information):
            rooted = self.slopes * np.sqrt(weight + 1e-20)
            # `@` would keep other threads waiting.
            total += np.outer(reach, reach) * np.dot(rooted, rooted.T)
        return total
