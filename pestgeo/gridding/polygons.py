"""Maps of the cells that polygons cover."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Grid
from pestgeo.gridding.coverage import cover

#: Reprojection moves an edge that lay on a cell's side by millimetres; such a sliver does not touch.
_SLIVER = 1e-4


def covered_share(polygons: ArrayLike, grid: Grid) -> Floats:
    """A map of the share of each cell under the polygons. Overlaps count twice."""
    share = np.zeros(grid.shape, dtype=np.float32)
    # In strips, since a province's outline covers more cells than a batch should hold.
    for window in grid.windows(2048):
        part = grid.part(window)
        for found in cover(np.asarray(polygons, dtype=object), part):
            share[window] += np.bincount(found.cell, found.share, part.size).reshape(part.shape)
    return share


def touched_cells(polygons: ArrayLike, grid: Grid) -> Mask:
    """A map of the cells that any polygon overlaps."""
    return covered_share(polygons, grid) > _SLIVER


def label_cells(polygons: ArrayLike, grid: Grid) -> Ints:
    """A map of the position of the polygon that covers most of each cell, or -1. The first wins a tie."""
    labels, most = np.full(grid.size, -1, dtype=np.int32), np.full(grid.size, _SLIVER, dtype=np.float32)
    for found in cover(np.asarray(polygons, dtype=object), grid):
        share = found.share.round(6).astype(np.float32)
        before = most[found.cell]
        np.maximum.at(most, found.cell, share)
        wins = (share > before) & (share == most[found.cell])
        cells, first = np.unique(found.cell[wins], return_index=True)
        labels[cells] = found.polygon[wins][first]
    return labels.reshape(grid.shape)


def cells_under(parts: Sequence[Shapes], grid: Grid, share: float) -> Mask:
    """The cells with more than that share under the polygons."""
    return covered_share(np.concatenate([shapes.polygons for shapes in parts]), grid) > share * 0.999
