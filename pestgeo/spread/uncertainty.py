"""How well the surveys pin parameters down, taking cells as independent (Wald) and not (sandwich)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.grid import Grid, block_of

Z_95 = 1.959964
#: Goodsman et al. found residuals correlated up to 5 km.
_LEAST_BLOCK_M = 5000
_FEWEST_BLOCKS = 25
_RIDGE_CORRELATION = 0.98


@dataclass(frozen=True)
class Parameter:
    """A fitted quantity and the range searched. A `logged` one is fitted, and normal, as its log."""

    name: str
    lowest: float
    highest: float
    logged: bool = True

    def fitted(self, value: float) -> float:
        return math.log(value) if self.logged else value

    def natural(self, coordinate: float) -> float:
        inside = min(max(coordinate, self.fitted(self.lowest)), self.fitted(self.highest))
        return math.exp(inside) if self.logged else float(inside)


@dataclass(frozen=True)
class Estimate:
    """A parameter with its 95% intervals, which stop at the ends of the range searched."""

    name: str
    value: float
    wald_low: float
    wald_high: float
    robust_low: float
    robust_high: float
    on_bound: bool


@dataclass(frozen=True, eq=False)
class Uncertainty:
    parameters: tuple[Parameter, ...]
    point: Floats  #: On the scale of the fit, as both covariances are.
    wald: Floats
    robust: Floats

    @classmethod
    def of(
        cls,
        parameters: tuple[Parameter, ...],
        point: Floats,
        information: Floats,
        scores: Floats,
        prior: Floats | None = None,
    ) -> Self:
        """From the information, each spatial block's score (a column a block) and any prior's precisions.

        Coordinates after those of `parameters` are nuisances: allowed for, then dropped.
        """
        count = len(parameters)
        lower, upper = bounds(parameters)
        # A direction that the data say nothing of gets a variance as wide as its range, not an infinite one.
        vague = (upper - lower) ** -2.0 if prior is None else prior
        wald = np.linalg.inv(information + np.diag(vague))
        # Centring matters on a bound, where the scores do not sum to zero.
        scores = scores - scores.mean(axis=1, keepdims=True)
        blocks = scores.shape[1]
        robust = wald @ (scores @ scores.T * blocks / max(blocks - 1, 1) + np.diag(vague)) @ wald
        return cls(parameters, point[:count], wald[:count, :count], robust[:count, :count])

    def estimates(self) -> list[Estimate]:
        lower, upper = bounds(self.parameters)
        on_bound = np.minimum(self.point - lower, upper - self.point) < 2e-3 * (upper - lower)
        wald, robust = (Z_95 * np.sqrt(np.abs(matrix.diagonal())) for matrix in (self.wald, self.robust))
        # A few blocks can agree by chance, and correlation never adds information.
        robust = np.maximum(robust, wald)
        rows = np.stack([0 * wald, -wald, wald, -robust, robust], axis=1) + self.point[:, None]
        found = []
        for parameter, row, stuck in zip(self.parameters, rows, on_bound, strict=True):
            value, wald_low, wald_high, low, high = map(parameter.natural, row)
            found.append(Estimate(parameter.name, value, wald_low, wald_high, low, high, bool(stuck)))
        return found

    def confounded(self) -> list[str]:
        """The parameters on a ridge: another can make up for nearly any change in them."""
        deviation = np.sqrt(np.abs(self.robust.diagonal())) + 1e-300
        correlation = np.abs(self.robust / np.outer(deviation, deviation)) - np.eye(deviation.size)
        return [
            estimate.name
            for estimate, closest, spread in zip(
                self.estimates(), correlation.max(axis=1), deviation, strict=True
            )
            if closest > _RIDGE_CORRELATION and spread > 0.25
        ]

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Rows of parameter values from the robust covariance, kept within the ranges searched."""
        normal = rng.multivariate_normal(self.point, self.robust, count, method="eigh", check_valid="ignore")
        return np.array([[p.natural(x) for p, x in zip(self.parameters, row, strict=True)] for row in normal])


def bounds(parameters: tuple[Parameter, ...]) -> tuple[Floats, Floats]:
    lower, upper = np.array([(p.fitted(p.lowest), p.fitted(p.highest)) for p in parameters]).T
    return lower, upper


def spatial_blocks(cells: Ints, grid: Grid, side_m: float) -> Ints:
    """The square block that each cell lies in, numbered from zero without gaps."""
    side = max(round(side_m / grid.cell_size_m), 1)
    block = block_of(cells, grid.shape[1], side)
    return (np.cumsum(np.bincount(block) > 0) - 1)[block]


def block_side_m(grid: Grid, cells: float, reach_m: float) -> float:
    """Wider than the residuals' correlation, if that leaves enough blocks to estimate a variance from."""
    return min(max(_LEAST_BLOCK_M, 4 * reach_m), grid.cell_size_m * math.sqrt(cells / _FEWEST_BLOCKS))
