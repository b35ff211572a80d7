"""Records of felling, harvest and fire, as what each year's work took from each cell."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from pestgeo.arrays import Floats, Ints, Mask
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Grid
from pestgeo.gridding.coverage import cover
from pestgeo.gridding.records import share_out
from pestgeo.landscape import Control, Felling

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


class _Amounts(NamedTuple):
    name: str
    cells: Ints
    values: Floats


class _Polygons(NamedTuple):
    shapes: np.ndarray
    years: Floats
    beetles_removed: Floats
    pine_removed: Floats


def control_by_year(layers: Sequence[ControlRecords], grid: Grid, inside: Mask) -> tuple[Control, ...]:
    if not layers:
        return ()
    every, bare, found = _polygons(layers), np.zeros(grid.size, np.float32), []
    # Ground is worked once a year, by the record that removes most, and loses no pine once it is bare.
    worked = _without_overlaps(every, lambda earlier, later: every.years[earlier] == every.years[later])
    cut = _without_overlaps(worked, lambda earlier, later: worked.pine_removed[earlier] == 1)
    for year in np.unique(np.concatenate([records.years for records in layers])):
        parts = [
            part for records in layers for part in _counted(records, records.years == year, grid, inside)
        ]
        parts += _covered(
            worked, year, grid, worked=np.ones(worked.years.size), anywhere=worked.beetles_removed
        )
        parts += _covered(
            cut,
            year,
            grid,
            beetles=cut.beetles_removed,
            pine=cut.pine_removed,
            bare=1.0 * (cut.pine_removed == 1),
        )
        cells = np.unique(np.concatenate([part.cells for part in parts]))
        sums: dict[str, Floats] = defaultdict(partial(np.zeros, cells.size))
        for part in parts:
            sums[part.name] += np.bincount(np.searchsorted(cells, part.cells), part.values, cells.size)
        left = np.maximum(1 - bare[cells], _SLIVER)
        bare[cells] += sums["bare"]
        # A cell's red trees stand in the pine that it has left or, if it has none, anywhere.
        beetles = np.where(left > _SLIVER, sums["beetles"] / left, sums["anywhere"])
        values = sums["felled"], _snapped(beetles), _snapped(sums["pine"] / left), _snapped(sums["worked"])
        if (kept := inside.ravel()[cells] & ((values[0] > 0) | (values[3] > 0))).any():
            felled, beetles, pine, share = (each[kept] for each in values)
            polygons = _counted_polygons(layers, year, grid, inside)
            found.append(Control(int(year), cells[kept], felled, beetles, pine, share, polygons))
    return tuple(found)


def _counted_polygons(layers: Sequence[ControlRecords], year: float, grid: Grid, inside: Mask) -> Felling:
    parts, earlier = [], 0
    for records in layers:
        chosen = (records.years == year) & (records.felled > 0) & records.shapes.is_polygon
        shares = share_out(records.shapes.take(chosen), grid, inside)
        trees = records.felled[chosen][shares.record] * shares.share
        parts.append((earlier + shares.record, shares.cell, trees))
        earlier += records.years.size
    return Felling(*map(np.concatenate, zip(*parts, strict=True)))


def _counted(records: ControlRecords, chosen: Mask, grid: Grid, inside: Mask) -> list[_Amounts]:
    """Crews who fell single trees work the whole cell that they go to."""
    single = chosen & (records.pine_removed == 0) & (records.beetles_removed == 0)
    counted = chosen & (records.felled > 0)
    shares = share_out(records.shapes.take(counted), grid, inside)
    visited = grid.cells_at(*records.shapes.take(single).middles())
    return [
        _Amounts("felled", shares.cell, records.felled[counted][shares.record] * shares.share),
        _Amounts("worked", visited[visited >= 0], np.ones(np.count_nonzero(visited >= 0))),
    ]


def _covered(polygons: _Polygons, year: float, grid: Grid, **within: Floats) -> list[_Amounts]:
    """For each value that the polygons have `within` them, its share of each cell."""
    chosen = polygons.years == year
    return [
        _Amounts(name, part.cell, values[chosen][part.polygon] * part.share)
        for part in (cover(polygons.shapes[chosen], grid) if chosen.any() else ())
        for name, values in within.items()
    ]


def _polygons(layers: Sequence[ControlRecords]) -> _Polygons:
    """By year, and then those that remove most first."""
    shapes = np.concatenate([records.shapes.polygons for records in layers])
    columns = [
        np.array([each.years, each.beetles_removed, each.pine_removed])[:, each.shapes.polygon_record]
        for each in layers
    ]
    years, beetles, pine = np.concatenate(columns, axis=1)
    order = np.lexsort((-beetles, -pine, years))
    return _Polygons(shapes[order], years[order], beetles[order], pine[order])


def _without_overlaps(polygons: _Polygons, hides: Callable[[Ints, Ints], Mask]) -> _Polygons:
    """Each less the earlier ones that hide it."""
    shapes, left = polygons.shapes, polygons.shapes.copy()
    later, earlier = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    hiding = (earlier < later) & hides(earlier, later)
    hidden, starts = np.unique(later[hiding], return_index=True)
    for place, over in zip(hidden, np.split(earlier[hiding], starts)[1:], strict=True):
        left[place] = shapely.difference(shapes[place], shapely.union_all(shapes[over]))
    kept = ~shapely.is_empty(left)
    return _Polygons(left[kept], *(values[kept] for values in polygons[1:]))


def _snapped(shares: Floats) -> Floats:
    return np.where(shares < _SLIVER, 0, np.where(shares > 1 - _SLIVER, 1, shares))
