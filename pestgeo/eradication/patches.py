"""Infestations that are small, and far from any other."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pestgeo.arrays import Ints
from pestgeo.grid import Grid
from pestgeo.landscape import INFESTED_TREES, Landscape


@dataclass(frozen=True, eq=False)
class Patch:
    red_cells: Ints  #: Infested in the last survey.
    red_trees: float
    zone: Ints  #: The cells with pine, at or near those, in which crews look for green attack.


def isolated_patches(
    landscape: Landscape, *, isolation_m: float, max_area_ha: float, search_radius_m: float
) -> list[Patch]:
    """The last survey's groups of infested cells that have no other within `isolation_m`, and are small."""
    grid, survey = landscape.grid, landscape.surveys[-1]
    infested = survey.trees >= INFESTED_TREES
    cells, trees = survey.cells[infested], survey.trees[infested]
    if not cells.size:
        return []
    # Cells that touch are one patch, however coarse the grid.
    group = _groups(cells, grid.shape[1], max(isolation_m / grid.cell_size_m, 1.5))
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    # Within half the isolation distance, no two patches claim the same cell.
    reach = min(search_radius_m, isolation_m / 2) / grid.cell_size_m
    patches, pine = [], landscape.pine_before(survey.year + 1).ravel()
    for member in members:
        if len(member) <= max(max_area_ha / grid.cell_area_ha, 1):
            near = _around(cells[member], grid, reach)
            zone = near[pine[near] > 0]
            if zone.size:
                patches.append(Patch(cells[member], float(trees[member].sum()), zone))
    return patches


def _groups(cells: Ints, columns: int, reach: float) -> Ints:
    """Single-linkage groups of sorted cells, without listing every pair.

    It is enough to link a cell to the nearest one on either side in each row below: any farther cell of that
    row that is in reach is linked to that one along the row.
    """
    row, column = np.divmod(cells, columns)
    group = np.arange(len(cells))
    for down in range(int(reach) + 1):
        after = np.searchsorted(cells, cells + down * columns, side="right")
        here, there = np.tile(np.arange(len(cells)), 2), np.append(after - 1, after).clip(0, len(cells) - 1)
        linked = np.hypot(row[there] - row[here], column[there] - column[here]) <= reach
        links = np.ones(linked.sum(), dtype=bool), (group[here[linked]], group[there[linked]])
        _, merged = connected_components(sparse.coo_array(links, shape=(len(cells),) * 2), directed=False)
        group = merged[group]
    return np.unique(group, return_inverse=True)[1]


def _around(cells: Ints, grid: Grid, reach: float) -> Ints:
    down, across = np.mgrid[-int(reach) : int(reach) + 1, -int(reach) : int(reach) + 1]
    near = np.hypot(down, across) <= reach
    row, column = np.divmod(cells[:, None], grid.shape[1])
    row, column = row + down[near], column + across[near]
    on_grid = (row >= 0) & (row < grid.shape[0]) & (column >= 0) & (column < grid.shape[1])
    return np.unique((row * grid.shape[1] + column)[on_grid])
