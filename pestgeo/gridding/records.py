"""Records shared out among cells, with nothing lost: what misses the study area is accounted for."""

from dataclasses import dataclass

import numpy as np
import shapely

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Grid
from pestgeo.gridding.coverage import cover


@dataclass(frozen=True, eq=False)
class Shares:
    """How records are shared out among the cells of the study area."""

    record: Ints
    cell: Ints
    share: Floats  #: Of the record.

    def inside(self, records: int) -> Floats:
        """The share of each record that is within the study area."""
        return np.bincount(self.record, self.share, records).astype(float, copy=False)


def share_out(shapes: Shapes, grid: Grid, inside: Mask) -> Shares:
    """Polygons are shared by area, and multipoints equally among their points."""
    cell, record = grid.cells_at(shapes.x, shapes.y), shapes.point_record
    share = 1 / np.bincount(record)[record]
    if len(shapes.polygons):
        in_cells = shapely.area(shapes.polygons) / grid.cell_size_m**2
        found = list(cover(shapes.polygons, grid))
        record = np.concatenate([record, *(shapes.polygon_record[part.polygon] for part in found)])
        cell = np.concatenate([cell, *(part.cell for part in found)])
        share = np.concatenate([share, *(part.share / in_cells[part.polygon] for part in found)])
    kept = (cell >= 0) & inside.ravel()[cell]
    return Shares(record, cell, share) if kept.all() else Shares(record[kept], cell[kept], share[kept])


def summed(cells: Ints, amounts: Floats) -> tuple[Ints, Floats]:
    """The cells that have any, in order, and the amount in each."""
    totals = np.bincount(cells, amounts).astype(float, copy=False)
    occupied = np.flatnonzero(totals)
    return occupied, totals[occupied]
