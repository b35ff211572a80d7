"""Simulated landscapes with known truths and known faults."""

from dataclasses import replace
from functools import cache

import numpy as np

from pestgeo.example.outbreak import outbreak, pine_volume
from pestgeo.grid import Grid
from pestgeo.landscape import Landscape, Survey
from pestgeo.spread.sources import Sources


@cache
def spotted(years=4, side=60, spots=200, seed=1):
    """An outbreak of spots that beget spots, which none of the fitted models describes exactly."""
    grid = Grid("EPSG:3400", 200_000, 6_000_000, 250, (side, side + 7))
    volume = pine_volume(grid, seed)
    maps = (
        np.bincount(grid.cells_at(found.x, found.y), found.trees, grid.size).reshape(grid.shape)
        for found in outbreak(grid, volume, [spots] * years, seed)
    )
    return surveyed(Landscape(grid, np.ones(grid.shape, bool), 20 * volume.astype(np.float32), ()), maps)


def surveyed(landscape, maps):
    """The landscape with these maps of red trees as its surveys, from 2001 on."""
    return replace(landscape, surveys=tuple(Survey.from_map(y, trees) for y, trees in enumerate(maps, 2001)))


def changed(landscape, change, *years):
    """The landscape with a function applied to the map of each of some years, or of all."""
    maps = {year: landscape.red_trees(year) for year in landscape.years}
    return surveyed(landscape, [change(m) if year in (years or maps) else m for year, m in maps.items()])


def without(landscape, *years):
    return replace(landscape, surveys=tuple(s for s in landscape.surveys if s.year not in years))


def coarsened(landscape, factor):
    rows, columns = (length // factor for length in landscape.grid.shape)

    def summed(values):
        return values[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor).sum((1, 3))

    grid = replace(landscape.grid, cell_size_m=landscape.grid.cell_size_m * factor, shape=(rows, columns))
    coarse = Landscape(grid, summed(landscape.inside) > 0, summed(landscape.stems), ())
    return surveyed(coarse, [summed(landscape.red_trees(year)) for year in landscape.years])


def run_forward(model, landscape, years, dispersed, site=1.0, seed=0):
    """Negative binomial surveys from the extended model's equations, written out. Also the last true mean."""
    rng, stems = np.random.default_rng(seed), landscape.stems.copy()
    maps, mean_stems = [landscape.red_trees(2001)], model.stocking.mean_stems
    sources = Sources(0 * stems, 0 * stems)
    for _ in range(years - 1):
        stems, sources = np.maximum(stems - maps[-1], 0), sources.then(model.productivity * maps[-1])
        pressure = (dispersed(sources) + model.immigration) / mean_stems
        exposed = mean_stems * (stems / mean_stems + 0.02) ** model.stocking.power
        mean = site * exposed * model.attack.success(pressure)
        size = model.overdispersion.size * mean**model.overdispersion.power
        maps.append(rng.negative_binomial(size, size / (size + mean)).astype(np.float32))
    return surveyed(landscape, maps), mean
