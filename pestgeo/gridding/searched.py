"""The ground that each visit searched, cell by cell."""

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Floats, Mask
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import M2_PER_HA, Grid
from pestgeo.gridding.records import share_out

#: Rounding and reprojection change a share of a cell by less than this.
SLIVER = 0.01
#: A receiver under trees is seldom further off.
GPS_ERROR_M = 25
_CELLS_A_BATCH = 2_000_000


def radius_m(hectares: Floats) -> Floats:
    """Of a circle.

    >>> radius_m(np.array([0.785])).round().tolist()
    [50.0]
    """
    return np.sqrt(hectares * M2_PER_HA / np.pi)


def patches_of(visits: pd.DataFrame, grid: Grid, inside: Mask) -> pd.DataFrame:
    """A row for each `visit` and `cell`: the `part` of the visit, its `ha`, and its `x`, `y` or `polygon`."""
    shapes, hectares = Shapes.of(visits.geometry.to_numpy()), visits.searched_ha.to_numpy()
    parts = _of_points(shapes, hectares, grid, inside), _of_polygons(shapes, grid, inside)
    patches = pd.concat(parts, ignore_index=True)
    ha = patches.part * hectares[patches.visit]
    is_whole = patches.polygon.notna() & (abs(ha / grid.cell_area_ha - 1) < SLIVER)
    return patches.assign(ha=ha.mask(is_whole, grid.cell_area_ha))


def _of_points(shapes: Shapes, hectares: Floats, grid: Grid, inside: Mask) -> pd.DataFrame:
    record = shapes.point_record
    points = pd.DataFrame({"visit": record, "part": 1 / np.bincount(record)[record]})
    points = points.assign(x=shapes.x, y=shapes.y, cell=grid.cells_at(shapes.x, shapes.y))
    points = points[(points.cell >= 0) & inside.ravel()[points.cell]]
    cells = points.part * hectares[points.visit] / grid.cell_area_ha
    small = cells <= 1 + SLIVER
    parts = [_back_across_edges(points[small], cells[small].to_numpy(), grid)]
    for reach, alike in points[~small].groupby(np.ceil(np.sqrt(cells[~small] / np.pi)).astype(int) + 1):
        step = _CELLS_A_BATCH // (2 * reach + 1) ** 2 + 1
        for batch in (alike[at : at + step] for at in range(0, len(alike), step)):
            parts.append(_nearest_cells(batch, cells[batch.index].to_numpy(), reach, grid, inside))
    return pd.concat(parts)


def _back_across_edges(points: pd.DataFrame, cells: Floats, grid: Grid) -> pd.DataFrame:
    """A circle that is searched again stays in its cell, though the receiver may put it in the next."""
    spots, near = shapely.points(points.x, points.y), radius_m(cells * grid.cell_area_ha) / 2
    later, first = shapely.STRtree(spots).query(spots, "dwithin", np.minimum(near, GPS_ERROR_M))
    alike = (cells[later] < 0.5) & np.isclose(cells[later], cells[first], rtol=0.2)
    follows = np.arange(len(points))
    np.minimum.at(follows, later[alike], first[alike])
    return points.assign(cell=points.cell.to_numpy()[follows])


def _nearest_cells(points: pd.DataFrame, cells: Floats, reach: int, grid: Grid, inside: Mask) -> pd.DataFrame:
    """Each point fills so many `cells`, the nearest first, and those that are equally near alike."""
    down, across = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1) * grid.cell_size_m
    middle_x, middle_y = grid.centres(points.cell.to_numpy()[:, None])
    x, y = middle_x + across, middle_y + down
    cell = grid.cells_at(x, y)
    apart = np.hypot(x - points.x.to_numpy()[:, None], y - points.y.to_numpy()[:, None]).round()
    apart[(cell < 0) | ~inside.ravel()[cell]] = np.inf
    last = np.take_along_axis(np.sort(apart), np.ceil(cells - SLIVER).astype(int)[:, None] - 1, axis=1)
    whole, rim = apart < last, (apart == last) & np.isfinite(apart)
    share = whole + rim * ((cells - whole.sum(axis=1)) / np.maximum(rim.sum(axis=1), 1))[:, None]
    point, place = np.nonzero(share)
    part = (share / share.sum(axis=1, keepdims=True))[point, place]
    chosen = points.iloc[point]
    return chosen.assign(
        part=chosen.part * part, x=x[point, place], y=y[point, place], cell=cell[point, place]
    )


def _of_polygons(shapes: Shapes, grid: Grid, inside: Mask) -> pd.DataFrame:
    is_polygon = shapes.is_polygon
    shares, polygons = share_out(shapes.take(is_polygon), grid, inside), shapes.polygons
    record, part = shares.record, shares.share
    of_cell = part * shapely.area(polygons)[record] / grid.cell_size_m**2
    kept = (of_cell >= SLIVER) | (part >= 2 * SLIVER)
    # A sliver's trees go to the rest of its polygon, if that is in the study area.
    kept |= np.bincount(record, kept)[record] == 0
    part = part * np.bincount(record, part)[record] / np.bincount(record, part * kept)[record]
    rows = {"visit": np.flatnonzero(is_polygon)[record], "part": part, "cell": shares.cell}
    return pd.DataFrame(rows | {"polygon": polygons[record]})[kept]
