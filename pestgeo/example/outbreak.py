"""A simulated forest, and an outbreak in it as an aerial survey would map it.

The process is one of spots that beget spots. It is deliberately not the model that pestgeo fits, so that the
example's scores are those of a model that is only roughly right.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from pestgeo.arrays import Floats
from pestgeo.grid import Grid
from pestgeo.parallel import random_stream

MOST_TREES_IN_A_SPOT = 30
_RICHEST_M3_PER_HA = 320
_NEAR_FLIGHT_M, _FAR_FLIGHT_M, _FAR_SHARE = 320, 2000, 0.35
_BLOWN_IN_SHARE = 0.08
_SEEN_FROM_THE_AIR = 0.92


@dataclass(frozen=True, eq=False)
class Spots:
    """Clusters of red trees."""

    x: Floats
    y: Floats
    trees: Floats


def pine_volume(grid: Grid, seed: int) -> Floats:
    """Cubic metres a hectare: stands along winding valleys, broken by burns and spruce, and none above."""
    random = random_stream(seed, "pine")
    # The zero contour of a smooth field winds and branches as a valley does.
    height = np.abs(_smooth_noise(grid, 1900, random) + 0.2 * _smooth_noise(grid, 700, random))
    forest = special.expit((0.75 - height) * 6)
    stands = special.expit(0.7 + 1.2 * _smooth_noise(grid, 900, random) + _smooth_noise(grid, 250, random))
    volume = np.round(_RICHEST_M3_PER_HA * forest * stands)
    volume[(volume < 25) | (_smooth_noise(grid, 1200, random) > 1.5)] = 0
    return volume


def outbreak(
    grid: Grid, volume: Floats, spots_by_year: list[int], seed: int, seen_share: float = _SEEN_FROM_THE_AIR
) -> Iterator[Spots]:
    """Each year's survey, with about as many spots as is asked for. The share seen changes nothing else."""
    random = random_stream(seed, "outbreak")
    # Warm slopes and old stands draw beetles, and no inventory shows them.
    appeal = volume / _RICHEST_M3_PER_HA * special.expit(1 + 1.2 * _smooth_noise(grid, 1500, random))
    foothold = appeal * np.exp(1.5 * _smooth_noise(grid, 2500, random))
    spots = _blown_in(grid, foothold, max(spots_by_year[0] // 5, 1), random)
    # Two years before the first survey let the founders grow into clusters.
    for year, wanted in enumerate([spots_by_year[0] // 2, spots_by_year[0], *spots_by_year], start=-2):
        newcomers = _blown_in(grid, appeal, random.poisson(wanted * _BLOWN_IN_SHARE), random)
        offspring = _offspring(grid, appeal, spots, wanted * (1 - _BLOWN_IN_SHARE), random)
        spots = Spots(*np.hstack([[part.x, part.y, part.trees] for part in (offspring, newcomers)]))
        np.multiply.at(appeal.ravel(), grid.cells_at(spots.x, spots.y), 1 - spots.trees / 150)
        if year >= 0:
            seen = random.random(len(spots.x)) < seen_share
            yield Spots(spots.x[seen], spots.y[seen], spots.trees[seen])


def _offspring(
    grid: Grid, appeal: Floats, parents: Spots, wanted: float, random: np.random.Generator
) -> Spots:
    flights = int(8 * wanted) + 1
    vigour = np.sqrt(parents.trees) * random.gamma(1.5, size=len(parents.trees))
    parent = random.choice(len(vigour), flights, p=vigour / vigour.sum())
    far = random.random(flights) < _FAR_SHARE
    distance = random.exponential(np.where(far, _FAR_FLIGHT_M, _NEAR_FLIGHT_M))
    heading = random.vonmises(np.pi / 8, np.where(far, 0.8, 0))  # The wind is from the west-south-west.
    x, y = parents.x[parent] + distance * np.cos(heading), parents.y[parent] + distance * np.sin(heading)
    cells = grid.cells_at(x, y)
    chance = np.where(cells >= 0, appeal.ravel()[cells], 0)
    settled = random.random(flights) * chance.sum() < chance * wanted
    typical = np.where(far, 2, 2.5 + 0.3 * parents.trees[parent])
    return Spots(x[settled], y[settled], _spot_sizes(typical[settled], random))


def _blown_in(grid: Grid, appeal: Floats, count: int, random: np.random.Generator) -> Spots:
    running = np.cumsum(appeal, dtype=float)
    x, y = grid.centres(np.searchsorted(running, random.random(count) * running[-1]))
    east, north = random.uniform(-0.49, 0.49, (2, count)) * grid.cell_size_m
    return Spots(x + east, y + north, _spot_sizes(np.full(count, 2.0), random))


def _spot_sizes(typical: Floats, random: np.random.Generator) -> Floats:
    return np.ceil(typical * random.lognormal(0, 0.8, len(typical))).clip(1, MOST_TREES_IN_A_SPOT)


def _smooth_noise(grid: Grid, scale_m: float, random: np.random.Generator) -> Floats:
    """A Gaussian field with unit variance, smooth over about that distance."""
    down, across = (
        np.exp(-0.5 * (np.pi * np.arange(n) / n * scale_m / grid.cell_size_m) ** 2) for n in grid.shape
    )
    spectrum = random.standard_normal(grid.shape, dtype=np.float32) * np.outer(down, across).astype(
        np.float32
    )
    field = fft.idctn(spectrum, norm="ortho")
    return (field - field.mean()) / field.std()
