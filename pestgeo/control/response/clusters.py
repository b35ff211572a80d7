"""A Neyman-Scott process fitted to a gridded survey, by minimum contrast on the pair correlation function."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np
from scipy import fft, optimize, special

from pestgeo.arrays import Floats, Ints
from pestgeo.checks import require_choice, require_positive
from pestgeo.control.response.patterns import RADIUS_IN_SCALES, Pattern, Spread
from pestgeo.errors import InputError
from pestgeo.grid import Grid

#: Diggle's power for clustered patterns, which is also spatstat's default.
_POWER = 0.25
#: Pairs are counted within tiles. Those that span two are missing from the trees and the area alike.
_TILE = 512
_SMALLEST_RADIUS_CELLS = 0.05


@dataclass(frozen=True, eq=False)
class ClusterFit:
    """The result of `fit_clusters`. The pair correlation is 1 at all distances for trees at random."""

    pattern: Pattern
    trees_per_ha: float
    distance_m: Floats
    observed: Floats  #: The pair correlation of the map, in rings one cell wide.
    fitted: Floats
    contrast: float
    #: False if the radius is too small for the cells, or too large for the distances, to tell.
    resolved: bool


def fit_clusters(
    trees: Floats, *, cell_size_m: float, spread: Spread | None = None, max_distance_m: float | None = None
) -> ClusterFit:
    """Fit the size of Neyman-Scott clusters, and their number of trees, to a map of trees per cell.

    The model's pair correlation is averaged over pairs of cells, so clusters may be smaller than a cell.

    Parameters
    ----------
    trees
        NaN where the ground was not surveyed or has no host.
    spread
        None tries both and keeps the closer fit.
    max_distance_m
        The longest distance compared. By default 3 km or 8 cells, whichever is more, within a quarter of
        the map's shorter side.

    Examples
    --------
    >>> trees = Pattern(cluster_radius_m=300).draw(0.2, shape=(500, 500))
    >>> round(fit_clusters(trees, cell_size_m=100).pattern.cluster_radius_m, -2)
    300.0
    """
    require_positive(cell_size_m=cell_size_m)
    kinds = [spread] if spread else get_args(Spread)
    require_choice("spread", kinds[0], get_args(Spread))
    if np.ndim(trees) != 2 or np.any(trees < 0) or not np.nansum(trees) >= 2:
        raise InputError("trees: clusters cannot be fitted. Give a map of counts with two trees or more.")
    default = min(max(3000 / cell_size_m, 8), min(trees.shape) / 4)
    reach = int(np.clip(default if max_distance_m is None else max_distance_m / cell_size_m, 2, _TILE / 2))
    rings = _Rings.of(trees, reach)
    return min((_fit(rings, kind, cell_size_m) for kind in kinds), key=lambda fit: fit.contrast)


@dataclass(frozen=True, eq=False)
class _Rings:
    trees_per_cell: float
    ring: Ints  #: For each offset of 0 to `reach` cells down and across, its distance in whole cells.
    cell_pairs: Floats  #: For each of those offsets, with its mirror images.
    tree_pairs: Floats

    @classmethod
    def of(cls, trees: Floats, reach: int) -> "_Rings":
        cell_pairs, tree_pairs = np.zeros((2, reach + 1, reach + 1))
        total = cells = 0.0
        for window in Grid("", 0, 0, 1, (trees.shape[0], trees.shape[1])).windows(_TILE):
            seen, counts = ~np.isnan(trees[window]), np.nan_to_num(trees[window]).astype(float)
            cell_pairs += _pairs(seen.astype(float), reach).round()
            tree_pairs += _pairs(counts, reach)
            tree_pairs[0, 0] -= 4 * np.minimum(counts, counts**2).sum()  # No tree is its own neighbour.
            total, cells = total + counts.sum(), cells + seen.sum()
        for pairs in (cell_pairs, tree_pairs):  # Offsets along an axis are their own mirror images.
            pairs[0] /= 2
            pairs[:, 0] /= 2
        offsets = np.arange(reach + 1)
        return cls(
            total / cells, np.hypot.outer(offsets, offsets).round().astype(int), cell_pairs, tree_pairs
        )

    def mean(self, pairs: Floats) -> Floats:
        """For each ring that the map has room for, the sum of `pairs` for each pair of cells."""
        return self._sums(pairs)[self.distances] / self._sums(self.cell_pairs)[self.distances]

    @property
    def distances(self) -> Ints:
        return np.flatnonzero(self._sums(self.cell_pairs))

    def _sums(self, pairs: Floats) -> Floats:
        return np.bincount(self.ring.ravel(), pairs.ravel())[: len(self.ring)].astype(float)


def _pairs(values: Floats, reach: int) -> Floats:
    """Sums of products of values at each offset, over its four mirror images."""
    if not values.any():
        return np.zeros((reach + 1, reach + 1))
    shape = [fft.next_fast_len(side + reach, real=True) for side in values.shape]
    products = fft.irfft2(np.abs(fft.rfft2(values, shape)) ** 2, shape)[: reach + 1]
    offsets = np.arange(reach + 1)
    return 2 * (products[:, offsets] + products[:, -offsets])


def _fit(rings: _Rings, spread: Spread, cell_size_m: float) -> ClusterFit:
    reach = len(rings.ring) - 1
    observed = rings.mean(rings.tree_pairs).clip(0) / rings.trees_per_cell**2

    def fitted(logs: Floats) -> Floats:
        radius, trees_per_cluster = np.exp(logs)
        siblings = rings.mean(rings.cell_pairs * _sibling_offsets(spread, radius, reach))
        return 1 + siblings * trees_per_cluster / rings.trees_per_cell

    lower, upper = np.log([[_SMALLEST_RADIUS_CELLS, 1e-3], [reach, 1e9]])
    excess = (observed - 1) * np.maximum(2 * math.pi * rings.distances, 1)
    trees = np.clip(rings.trees_per_cell * excess.sum(), 0.1, 1e8)
    solutions = (
        optimize.least_squares(
            lambda logs: fitted(logs) ** _POWER - observed**_POWER,
            np.log([radius, trees]),
            bounds=(lower, upper),
        )
        for radius in (0.3, reach / 8, reach / 2)
    )
    best = min(solutions, key=lambda solution: solution.cost)
    radius, trees_per_cluster = np.exp(best.x).tolist()
    return ClusterFit(
        Pattern("neyman_scott", 1, trees_per_cluster, radius * cell_size_m, spread),
        rings.trees_per_cell / (cell_size_m / 100) ** 2,
        rings.distances * float(cell_size_m),
        observed,
        fitted(best.x),
        2 * best.cost,
        resolved=1.1 * _SMALLEST_RADIUS_CELLS < radius < 0.9 * reach,
    )


def _sibling_offsets(spread: Spread, radius_cells: float, reach: int) -> Floats:
    """The chance that two trees of one cluster lie so many cells apart, down and across.

    Their difference is Gaussian with variance 2σ². For exponential spread it is a mixture of Gaussians with
    variances 2η²G, where G is gamma with shape 3. A Gaussian's share of a pair of cells has a closed form.
    """
    variances, weights = special.roots_genlaguerre(32, 2) if spread == "exponential" else np.ones((2, 1))
    deviation = radius_cells / RADIUS_IN_SCALES[spread] * np.sqrt(2 * variances)[:, None]
    edges = -np.arange(-1, reach + 2) / deviation
    twice_integrated = edges * special.ndtr(edges) + np.exp(-(edges**2) / 2) / math.sqrt(2 * math.pi)
    along_one_axis = (deviation * np.diff(twice_integrated, n=2)).clip(0)
    return along_one_axis.T @ (along_one_axis * (weights / weights.sum())[:, None])
