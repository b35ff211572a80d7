"""Records of felling, harvest and fire, as what each year's work took from each cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Grid
from pestgeo.gridding.coverage import cover
from pestgeo.gridding.records import share_out
from pestgeo.landscape import Control

#: Reprojection moves an edge that lay on a cell's side. A share this near to none or to all is just that.
_SLIVER = 0.002


@dataclass(frozen=True, eq=False)
class ControlRecords:
    """One layer. The shares are of what lies within a polygon, and zero for a point."""

    shapes: Shapes
    years: Floats
    felled: Floats
    beetles_removed: Floats
    pine_removed: Floats


@dataclass(frozen=True, eq=False)
class _Polygons:
    shapes: np.ndarray
    years: Floats
    beetles_removed: Floats
    pine_removed: Floats


def control_by_year(layers: Sequence[ControlRecords], grid: Grid, inside: Mask) -> tuple[Control, ...]:
    if not layers:
        return ()
    polygons, bare, found = _without_overlaps(layers), np.zeros(grid.size, np.float32), []
    for year in np.unique(np.concatenate([records.years for records in layers])):
        parts = [_counted(records, records.years == year, grid, inside) for records in layers]
        parts.append(_covered(polygons, polygons.years == year, grid))
        listed, values = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
        cells, place = np.unique(listed, return_inverse=True)
        felled, beetles, pine, cleared, worked = (np.bincount(place, row).astype(float) for row in values)
        left = np.maximum(1 - bare[cells], _SLIVER)
        bare[cells] += cleared
        beetles, pine, worked = _snapped(beetles / left), _snapped(pine / left), _snapped(worked)
        if (kept := inside.ravel()[cells] & ((worked > 0) | (felled > 0))).any():
            found.append(Control(int(year), *(each[kept] for each in (cells, felled, beetles, pine, worked))))
    return tuple(found)


def _counted(records: ControlRecords, chosen: Mask, grid: Grid, inside: Mask) -> tuple[Ints, Floats]:
    """Cells, and rows as `_covered` gives them. Crews who fell single trees work their whole cell."""
    single = chosen & (records.pine_removed == 0) & (records.beetles_removed == 0)
    counted = chosen & (records.felled > 0)
    shares = share_out(records.shapes.take(counted), grid, inside)
    visited = grid.cells_at(*records.shapes.take(single).middles())
    cells = np.append(shares.cell, visited[visited >= 0])
    values = np.zeros((5, cells.size))
    values[0, : shares.cell.size] = records.felled[counted][shares.record] * shares.share
    values[4, shares.cell.size :] = 1
    return cells, values


def _covered(polygons: _Polygons, chosen: Mask, grid: Grid) -> tuple[Ints, Floats]:
    """Cells, and rows of: trees felled; the shares of beetles and of pine removed, left bare, and worked."""
    cells, values = [np.empty(0, np.int64)], [np.empty((5, 0))]
    beetles, pine = polygons.beetles_removed[chosen], polygons.pine_removed[chosen]
    within = np.array([0 * pine, beetles, pine, pine == 1, 1 + 0 * pine])
    for part in cover(polygons.shapes[chosen], grid) if chosen.any() else ():
        cells.append(part.cell.astype(np.int64))
        values.append(within[:, part.polygon] * part.share)
    return np.concatenate(cells), np.concatenate(values, axis=1)


def _without_overlaps(layers: Sequence[ControlRecords]) -> _Polygons:
    """Ground is worked once a year, by the record that removes most, and never again once it is bare."""
    shapes = np.concatenate([records.shapes.polygons for records in layers])
    years, beetles, pine = np.concatenate(
        [
            np.array([each.years, each.beetles_removed, each.pine_removed])[:, each.shapes.polygon_record]
            for each in layers
        ],
        axis=1,
    )
    rank = np.argsort(np.lexsort((-beetles, -pine, years)))
    later, earlier = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    hides = (rank[earlier] < rank[later]) & ((years[earlier] == years[later]) | (pine[earlier] == 1))
    later, earlier, left = later[hides], earlier[hides], shapes.copy()
    hidden, starts = np.unique(later, return_index=True)
    for place, over in zip(hidden, np.split(earlier, starts)[1:], strict=True):
        left[place] = shapely.difference(shapes[place], shapely.union_all(shapes[over]))
    kept = ~shapely.is_empty(left)
    return _Polygons(left[kept], years[kept], beetles[kept], pine[kept])


def _snapped(shares: Floats) -> Floats:
    return np.where(shares < _SLIVER, 0, np.where(shares > 1 - _SLIVER, 1, shares))
