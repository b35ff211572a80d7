"""The compiled drawing of a pattern's trees on a torus."""

import math
from typing import NamedTuple

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.control.search.compiled import helper, kernel
from pestgeo.control.search.random_draws import normal, poisson, scramble, uniform

_POISSON, _NEGATIVE_BINOMIAL, _NEYMAN_SCOTT, _REGULAR = range(4)
GREEN, RED = range(2)

#: Trees scatter about their cluster's centre by one of 2**13 steps that fill the spread evenly. That spares a
#: logarithm, a sine and a cosine for each tree, which were most of a replicate's cost.
STEP_BITS = 13
#: Positions are whole numbers of 1/2**FINE_BITS of a cell.
FINE_BITS = 10
#: Regular trees stray from their lattice by up to this share of its spacing, either way.
_JITTER = 0.25
#: Between the logarithms of a cluster's trees and of its radius. Kunegel-Lion et al. give none; this is about
#: what `fit_clusters` finds among the parts and years of real surveys.
SIZE_WITH_RADIUS = 0.75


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
    offsets: Floats  #: The same steps in cells, for clusters that stretch them.
    size_deviation: float  #: Of the logarithm, from cluster to cluster.
    radius_deviation: float
    red_centres: bool


@kernel
def scatter_green(scatter: Scatter, key: int, trees: Floats) -> None:
    scatter_trees(scatter, key, GREEN, trees)


@helper
def scatter_trees(scatter: Scatter, key: int, generation: int, trees: Floats) -> int:
    """Fill the map with a generation of trees, `GREEN` or `RED`. Gives their number."""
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
            if generation == RED and scatter.red_centres:
                trees[_cell_at(scatter, centre_key, 0.0, 0.0)] += 1
                total += 1
            elif scatter.size_deviation or scatter.radius_deviation:
                total += _add_varied_cluster(scatter, centre_key, scramble(own_key, cluster), trees)
            else:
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
        if generation == GREEN or uniform(shared, -(2**40)) < scatter.persistence
        else scramble(shared, -(2**41))
    )


@helper
def _add_cluster(scatter: Scatter, centre_key: int, key: int, trees: Floats) -> int:
    # Unsigned throughout: indices need no test for a sign, and the lesser of x and x - width wraps round.
    fine, columns = np.uint64(FINE_BITS), np.uint64(scatter.columns)
    height, width = np.uint64(scatter.rows) << fine, columns << fine
    top, left = np.uint64(uniform(centre_key, 0) * height), np.uint64(uniform(centre_key, 1) * width)
    count = poisson(scatter.trees_per_cluster, scramble(key, -1))
    for first in range(0, count, 4):
        bits = scramble(key, first)  # One draw serves four trees.
        for tree in range(4):
            step = np.uint64(bits >> STEP_BITS * tree & 2**STEP_BITS - 1)
            down, across = top + scatter.steps[step, 0], left + scatter.steps[step, 1]
            cell = (min(down, down - height) >> fine) * columns + (min(across, across - width) >> fine)
            trees[cell] += np.float32(first + tree < count)
    return count


@helper
def _add_varied_cluster(scatter: Scatter, centre_key: int, key: int, trees: Floats) -> int:
    """With a size and radius that belong to its place: lognormal, about the pattern's means."""
    large = normal(centre_key, 1)
    wide = SIZE_WITH_RADIUS * large + math.sqrt(1 - SIZE_WITH_RADIUS**2) * normal(centre_key, 2)
    size = math.exp(scatter.size_deviation * (large - scatter.size_deviation / 2))
    stretch = math.exp(scatter.radius_deviation * (wide - scatter.radius_deviation / 2))
    count = poisson(size * scatter.trees_per_cluster, scramble(key, -1))
    for tree in range(count):
        step = scramble(key, tree) & 2**STEP_BITS - 1
        down, across = stretch * scatter.offsets[step, 0], stretch * scatter.offsets[step, 1]
        trees[_cell_at(scatter, centre_key, down, across)] += 1
    return count


@helper
def _cell_at(scatter: Scatter, centre_key: int, down: float, across: float) -> int:
    """So many cells from a cluster's centre."""
    row = math.floor(uniform(centre_key, 0) * scatter.rows + down) % scatter.rows
    column = math.floor(uniform(centre_key, 1) * scatter.columns + across) % scatter.columns
    return row * scatter.columns + column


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
