"""Simulated landscapes from the published model, for trying the methods where the truth is known."""

import numpy as np

from pestgeo.grid import Grid
from pestgeo.landscape import Landscape, Survey
from pestgeo.parallel import random_stream
from pestgeo.spread.attack import Attack, productivity
from pestgeo.spread.dispersal import disperse
from pestgeo.spread.kernels import bessel_kernel, gaussian_kernel
from pestgeo.spread.model import SpreadModel

#: The attack function and immigration are those of Goodsman et al.'s Table 1.
TRUE_MODEL = SpreadModel(bessel_kernel(400), Attack(545, 0.0034), productivity(1.33), immigration=900)


def simulated_landscape(
    *, shape: tuple[int, int] = (100, 100), years: int = 4, model: SpreadModel = TRUE_MODEL, seed: int = 0
) -> Landscape:
    """Patchy pine in 250 m cells, and surveys from 2001 on: random spots, then the model's Poisson counts.

    Examples
    --------
    >>> simulated_landscape(shape=(20, 30), years=3).years
    [2001, 2002, 2003]
    """
    rng = random_stream(seed, "simulated landscape")
    grid = Grid("EPSG:3400", 200_000, 6_000_000, 250, shape)
    patches = disperse(rng.random(shape), gaussian_kernel(750), grid.cell_size_m)
    inventory = (3500 * np.exp(0.4 * (patches - patches.mean()) / patches.std())).astype(np.float32)
    trees = ((rng.random(shape) < 0.01) * rng.geometric(1 / 80, shape)).astype(np.float32)
    stems, surveys = inventory, []
    for year in range(2001, 2001 + years):
        trees = np.minimum(trees, np.floor(stems))
        surveys.append(Survey.from_map(year, trees))
        stems = stems - trees
        beetles = model.productivity * disperse(trees, model.kernel, grid.cell_size_m)
        trees = rng.poisson(model.killed(beetles, stems)).astype(np.float32)
    return Landscape(grid, np.ones(shape, dtype=bool), inventory, tuple(surveys))
