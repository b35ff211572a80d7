"""Kunegel-Lion et al.'s four patterns of infested trees, on a torus of square cells."""

import functools
import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy.special import gammainccinv

from pestgeo.arrays import Floats, Ints
from pestgeo.checks import require_amount, require_choice, require_positive, require_share
from pestgeo.control.response.scatter import FINE_BITS, STEP_BITS, Scatter, scatter_green
from pestgeo.control.search.random_draws import replicate_keys

Kind = Literal["poisson", "negative_binomial", "neyman_scott", "regular"]
Spread = Literal["gaussian", "exponential"]
RedTrees = Literal["second_draw", "centres", "patches"]

#: The mean distance from the centre, in units of σ for exp(-r²/2σ²) and of η for exp(-r/η).
RADIUS_IN_SCALES = {"gaussian": math.sqrt(math.pi / 2), "exponential": 2.0}


@dataclass(frozen=True)
class Pattern:
    """How infested trees lie on the ground.

    Parameters
    ----------
    kind
        ``poisson``: at random. ``negative_binomial``: clumped within independent cells.
        ``neyman_scott``: in clusters that span cells. ``regular``: on a jittered lattice.
    clumping
        The negative binomial's k. Smaller is more clumped.
    trees_per_cluster, cluster_radius_m, spread
        The Neyman-Scott clusters. The radius is a tree's mean distance from the centre, about which the
        density of trees falls off in a ``gaussian`` or an ``exponential`` way.
    persistence
        The share of clusters, or of a negative binomial's cells, that were the same last year. Last year's
        red trees lead crews to green ones where the pattern persists, and elsewhere only by chance.
    red_trees
        ``second_draw``: the pattern drawn again. ``centres``: for ``neyman_scott``, one red tree at each
        cluster's centre. ``patches``: in patches of adjoining infested cells that hold just the share
        `persistence` of the green trees, and in no others.
    size_variation, radius_variation
        How a cluster's expected trees, and its radius, vary between places: the standard deviation over the
        mean. Larger clusters tend to be the wider ones.

    Examples
    --------
    >>> trees = Pattern("regular").draw(0.25, shape=(16, 16))
    >>> trees.shape, int(trees.sum())
    ((16, 16), 64)
    """

    kind: Kind = "neyman_scott"
    clumping: float = 1
    trees_per_cluster: float = 67
    cluster_radius_m: float = 266
    spread: Spread = "exponential"
    persistence: float = 1
    red_trees: RedTrees = "second_draw"
    size_variation: float = 0
    radius_variation: float = 0

    def __post_init__(self) -> None:
        require_choice("kind", self.kind, get_args(Kind))
        require_choice("spread", self.spread, get_args(Spread))
        require_positive(trees_per_cluster=self.trees_per_cluster, cluster_radius_m=self.cluster_radius_m)
        require_positive(clumping=self.clumping)
        require_share(persistence=self.persistence)
        require_choice("red_trees", self.red_trees, get_args(RedTrees))
        require_amount(size_variation=self.size_variation, radius_variation=self.radius_variation)

    def draw(
        self, trees_per_ha: float, *, shape: tuple[int, int], cell_size_m: float = 100, seed: int = 0
    ) -> Floats:
        """One map of trees per cell, whose opposite edges meet."""
        scatter = scatter_of(self, trees_per_ha, shape, cell_size_m)
        (key,) = replicate_keys(seed, 1, "pattern")
        trees = np.zeros(shape, np.float32)
        scatter_green(scatter, key, trees.ravel())
        return trees


def scatter_of(pattern: Pattern, trees_per_ha: float, shape: tuple[int, int], cell_size_m: float) -> Scatter:
    require_amount(trees_per_ha=trees_per_ha)
    require_positive(cell_size_m=cell_size_m, shape=min(shape))
    rows, columns = int(shape[0]), int(shape[1])
    steps, offsets = _steps(pattern.spread, pattern.cluster_radius_m / cell_size_m, rows, columns)
    return Scatter(
        get_args(Kind).index(pattern.kind),
        rows,
        columns,
        float(trees_per_ha * (cell_size_m / 100) ** 2),
        float(pattern.clumping),
        float(pattern.trees_per_cluster),
        float(pattern.persistence),
        steps,
        offsets,
        math.sqrt(math.log1p(pattern.size_variation**2)),
        math.sqrt(math.log1p(pattern.radius_variation**2)),
        pattern.red_trees == "centres",
    )


@functools.lru_cache(maxsize=8)
def _steps(spread: Spread, radius_cells: float, rows: int, columns: int) -> tuple[Ints, Floats]:
    """A sunflower of points: evenly spaced quantiles of the distance, a golden angle apart."""
    index = np.arange(2**STEP_BITS)
    beyond = (index + 0.5) / index.size
    in_scales = gammainccinv(2, beyond) if spread == "exponential" else np.sqrt(-2 * np.log(beyond))
    distance = radius_cells / RADIUS_IN_SCALES[spread] * in_scales
    angle = index * math.pi * (3 - math.sqrt(5))
    offsets = np.column_stack([np.cos(angle), np.sin(angle)]) * distance[:, None]
    steps = np.rint(offsets * 2**FINE_BITS)
    return (steps % [rows << FINE_BITS, columns << FINE_BITS]).astype(np.uint32), offsets
