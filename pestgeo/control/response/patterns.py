"""Kunegel-Lion et al.'s four patterns of infested trees, on a torus of square cells."""

import functools
import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.special import gammainccinv

from pestgeo.arrays import Floats, Ints
from pestgeo.checks import require_amount, require_choice, require_positive, require_share
from pestgeo.control.search.compiled import helper, kernel
from pestgeo.control.search.random_draws import normal, poisson, replicate_keys, scramble, uniform

Kind = Literal["poisson", "negative_binomial", "neyman_scott", "regular"]
Spread = Literal["gaussian", "exponential"]
_POISSON, _NEGATIVE_BINOMIAL, _NEYMAN_SCOTT, _REGULAR = range(4)

#: The mean distance from the centre, in units of σ for exp(-r²/2σ²) and of η for exp(-r/η).
RADIUS_IN_SCALES = {"gaussian": math.sqrt(math.pi / 2), "exponential": 2.0}
#: Trees scatter about their cluster's centre by one of 2**13 steps that fill the spread evenly. That spares a
#: logarithm, a sine and a cosine for each tree, which were most of a replicate's cost.
_STEP_BITS = 13
#: Positions are whole numbers of 1/2**_FINE_BITS of a cell.
_FINE_BITS = 10
#: Regular trees stray from their lattice by up to this share of its spacing, either way.
_JITTER = 0.25


class Scatter(NamedTuple):
    """A pattern at one density, in the units of cells."""

    kind: int
    rows: int
    columns: int
    trees_per_cell: float
    clumping: float
    trees_per_cluster: float
    persistence: float
    steps: Ints  #: uint32 pairs, down and across, already wrapped onto the torus.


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
        density of trees falls off in a ``gaussian`` or an ``exponential`` way. Defaults: Cypress Hills.
    persistence
        The share of clusters, or of a negative binomial's cells, that were the same last year. Last year's
        red trees are a second draw of the pattern, and lead crews to green trees only where it persists.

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

    def __post_init__(self) -> None:
        require_choice("kind", self.kind, get_args(Kind))
        require_choice("spread", self.spread, get_args(Spread))
        require_positive(trees_per_cluster=self.trees_per_cluster, cluster_radius_m=self.cluster_radius_m)
        require_positive(clumping=self.clumping)
        require_share(persistence=self.persistence)

    def draw(
        self, trees_per_ha: float, *, shape: tuple[int, int], cell_size_m: float = 100, seed: int = 0
    ) -> Floats:
        """One map of trees per cell, whose opposite edges meet."""
        scatter = scatter_of(self, trees_per_ha, shape, cell_size_m)
        (key,) = replicate_keys(seed, 1, "pattern")
        trees = np.zeros(shape, np.float32)
        _scatter_green(scatter, key, trees.ravel())
        return trees


def scatter_of(pattern: Pattern, trees_per_ha: float, shape: tuple[int, int], cell_size_m: float) -> Scatter:
    require_amount(trees_per_ha=trees_per_ha)
    require_positive(cell_size_m=cell_size_m, shape=min(shape))
    rows, columns = int(shape[0]), int(shape[1])
    steps = _steps(pattern.spread, pattern.cluster_radius_m / cell_size_m, rows, columns)
    return Scatter(
        get_args(Kind).index(pattern.kind),
        rows,
        columns,
        float(trees_per_ha * (cell_size_m / 100) ** 2),
        float(pattern.clumping),
        float(pattern.trees_per_cluster),
        float(pattern.persistence),
        steps,
    )


@functools.lru_cache(maxsize=8)
def _steps(spread: Spread, radius_cells: float, rows: int, columns: int) -> Ints:
    """A sunflower of points: evenly spaced quantiles of the distance, a golden angle apart."""
    index = np.arange(2**_STEP_BITS)
    beyond = (index + 0.5) / index.size
    in_scales = gammainccinv(2, beyond) if spread == "exponential" else np.sqrt(-2 * np.log(beyond))
    distance = radius_cells / RADIUS_IN_SCALES[spread] * in_scales
    angle = index * math.pi * (3 - math.sqrt(5))
    steps = np.rint(np.column_stack([np.cos(angle), np.sin(angle)]) * distance[:, None] * 2**_FINE_BITS)
    return (steps % [rows << _FINE_BITS, columns << _FINE_BITS]).astype(np.uint32)


@kernel
def _scatter_green(scatter: Scatter, key: int, trees: Floats) -> None:
    scatter_trees(scatter, key, 0, trees)


@helper
def scatter_trees(scatter: Scatter, key: int, generation: int, trees: Floats) -> int:
    """Fill the map with a generation, 0 for the green trees or 1 for the red ones. Gives their number."""
    own_key, mean_total, total = scramble(key, -4 - generation), scatter.trees_per_cell * trees.size, 0
    for cell in range(trees.size):
        trees[cell] = 0
    if scatter.kind == _POISSON:
        total = poisson(mean_total, scramble(own_key, -1))
        for tree in range(total):
            trees[int(uniform(own_key, tree) * trees.size)] += 1
    elif scatter.kind == _NEGATIVE_BINOMIAL:
        for cell in range(trees.size):
            suitability = _gamma(scatter.clumping, _site(scatter, key, generation, cell)) / scatter.clumping
            count = poisson(scatter.trees_per_cell * suitability, scramble(own_key, cell))
            trees[cell], total = count, total + count
    elif scatter.kind == _NEYMAN_SCOTT:
        for cluster in range(poisson(mean_total / scatter.trees_per_cluster, scramble(key, -3))):
            centre_key = _site(scatter, key, generation, cluster)
            total += _add_cluster(scatter, centre_key, scramble(own_key, cluster), trees)
    else:
        total = int(mean_total + uniform(own_key, -1))
        _add_lattices(scatter, total, own_key, trees)
    return total


@helper
def _site(scatter: Scatter, key: int, generation: int, site: int) -> int:
    """The key to a cluster's centre or a cell's suitability, which the generations share if it persists."""
    shared = scramble(scramble(key, -2), site)
    return (
        shared
        if generation == 0 or uniform(shared, -(2**40)) < scatter.persistence
        else scramble(shared, -(2**41))
    )


@helper
def _add_cluster(scatter: Scatter, centre_key: int, key: int, trees: Floats) -> int:
    # Unsigned throughout: indices need no test for a sign, and the lesser of x and x - width wraps round.
    fine, columns = np.uint64(_FINE_BITS), np.uint64(scatter.columns)
    height, width = np.uint64(scatter.rows) << fine, columns << fine
    top, left = np.uint64(uniform(centre_key, 0) * height), np.uint64(uniform(centre_key, 1) * width)
    count = poisson(scatter.trees_per_cluster, scramble(key, -1))
    for first in range(0, count, 4):
        bits = scramble(key, first)  # One draw serves four trees.
        for tree in range(4):
            step = np.uint64(bits >> _STEP_BITS * tree & 2**_STEP_BITS - 1)
            down, across = top + scatter.steps[step, 0], left + scatter.steps[step, 1]
            cell = (min(down, down - height) >> fine) * columns + (min(across, across - width) >> fine)
            trees[cell] += np.float32(first + tree < count)
    return count


@helper
def _add_lattices(scatter: Scatter, total: int, key: int, trees: Floats) -> None:
    """The largest near-square lattice that the trees fill, then the same again with those left over."""
    while total > 0:
        across = min(max(int(math.sqrt(total * scatter.columns / scatter.rows)), 1), total)
        down = min(max(int(math.sqrt(total * scatter.rows / scatter.columns)), 1), total // across)
        key = scramble(key, -2)
        top, left = uniform(key, -3), uniform(key, -4)
        for tree in range(down * across):
            row = (top + tree // across + _JITTER * (2 * uniform(key, 2 * tree) - 1)) / down + 1
            column = (left + tree % across + _JITTER * (2 * uniform(key, 2 * tree + 1) - 1)) / across + 1
            cell = int(row * scatter.rows) % scatter.rows * scatter.columns
            trees[cell + int(column * scatter.columns) % scatter.columns] += 1
        total -= down * across


@helper
def _gamma(shape: float, key: int) -> float:
    """Marsaglia and Tsang's method, at one more than the shape and scaled back, so that any shape works."""
    base, attempt = shape + 2 / 3, 0
    while True:
        deviate = normal(key, attempt)
        cube = (1 + deviate / math.sqrt(9 * base)) ** 3
        attempt += 1
        if cube > 0 and math.log(uniform(key, -1 - attempt)) < deviate**2 / 2 + base * (
            1 - cube + math.log(cube)
        ):
            return base * cube * uniform(key, -1) ** (1 / shape)
