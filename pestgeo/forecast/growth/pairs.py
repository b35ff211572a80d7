"""Two surveys in a row, over the pine that both saw. Samples of cells bound the cost on any size of map."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from pestgeo.arrays import Floats, Ints
from pestgeo.forecast.growth.model import Brakes, Flight
from pestgeo.grid import block_of
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.spread.dispersal import smoothed
from pestgeo.spread.kernels import Kernel

MOST_PAIRS = 12
#: Blocks are of this side, or larger where the sample would be spread over more than so many.
_BLOCK_M, _MOST_BLOCKS = 2000, 1500
_REACHED_CELLS, _ATTACKED_CELLS = 6000, 2000


@dataclass(frozen=True, eq=False)
class Cells:
    """A weighted sample."""

    cells: Ints
    weight: Floats
    ladder: Floats  #: By each of a kernel's Gaussians and by cell, the arrivals were it the only one.
    pine: Floats
    left: Floats

    def attack(self, rate: float, brakes: Brakes, arrivals: Floats) -> Floats:
        return brakes.attack(rate, arrivals, self.pine, self.left)


@dataclass(frozen=True, eq=False)
class Pair:
    start: int
    end: int
    standing_cells: Ints  #: With trees left standing at the first survey.
    standing: Floats
    found_cells: Ints  #: Attacked by the second.
    found: Floats
    reached: Cells  #: Each stands for `weight` cells.
    attacked: Cells  #: Each stands for `weight` trees.
    block: Ints  #: Of each cell `reached`.
    found_by_block: Floats
    pine_by_block: Floats  #: As shares.

    @classmethod
    def of(cls, years: tuple[int, int], landscape: Landscape, rough: Kernel) -> Self | None:
        """The `rough` kernel guides the sample, and its Gaussians make the ladder."""
        (start, end), grid = years, landscape.grid
        both = landscape.flown(start) & landscape.scored(end)
        pine, standing = np.where(both, landscape.pine_before(end), 0), landscape.brood_trees(start) * both
        if not standing.any():
            return None
        flight, attack = Flight.over(pine, rough, grid.cell_size_m), landscape.attack(end)
        seen = both.ravel()[attack.cells]
        found_cells, found = attack.cells[seen], attack.trees[seen]
        reached, cells_each = _sample(flight.arrivals(standing).ravel(), _REACHED_CELLS)
        picked, spots_each = _sample(found, _ATTACKED_CELLS)
        cells = np.append(reached, found_cells[picked])
        rungs = smoothed(standing / flight.within_reach, rough.sigmas_m / grid.cell_size_m, cells)
        ladder = np.array(list(rungs), float) * flight.appeal.ravel()[cells]
        stems = (values.ravel()[cells].astype(float) for values in (pine, landscape.stems_before(end)))
        columns = cells, np.append(cells_each, spots_each * found[picked]), ladder, *stems
        samples = [
            Cells(*parts) for parts in zip(*(np.split(c, [reached.size], -1) for c in columns), strict=True)
        ]
        blocks = _by_blocks(pine, grid.cell_size_m, reached, found_cells, found)
        sources = np.flatnonzero(standing)
        trees = standing.ravel()[sources].astype(float)
        return cls(start, end, sources, trees, found_cells, found, samples[0], samples[1], *blocks)


def pairs_of(landscape: Landscape, rough: Kernel) -> list[Pair]:
    years = list(pairwise(landscape.years))[-MOST_PAIRS:]
    return [pair for pair in parallel_map(Pair.of, years, landscape, rough) if pair]


def _by_blocks(
    pine: Floats, cell_m: float, reached: Ints, found_cells: Ints, found: Floats
) -> tuple[Ints, Floats, Floats]:
    """The last three fields of a `Pair`."""
    side, columns = max(round(_BLOCK_M / cell_m), 2), pine.shape[1]
    while np.unique(block_of(reached, columns, side)).size > _MOST_BLOCKS:
        side *= 2
    down, across = (np.arange(0, length, side) for length in pine.shape)
    stems = np.add.reduceat(np.add.reduceat(pine, down, dtype=float), across, axis=1).ravel()
    return (
        block_of(reached, columns, side),
        np.bincount(block_of(found_cells, columns, side), found, stems.size).astype(float),
        stems / stems.sum(),
    )


def _sample(sizes: Floats, count: int) -> tuple[Ints, Floats]:
    """About so many places, spread evenly with chances by their sizes; and how many each stands for."""
    chance = np.minimum(sizes * (count / max(sizes.sum(dtype=float), 1e-30)), 1)
    passed = chance.cumsum(dtype=float)
    places = np.unique(np.searchsorted(passed, np.arange(0.5, passed[-1] + 1e-9 if passed.size else 0)))
    places = places[places < passed.size]
    return places, 1 / chance[places].astype(float)
