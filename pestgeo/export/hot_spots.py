"""The few places that hold most of the expected trees, so that the report can say where."""

import math
from string import ascii_uppercase

import geopandas as gpd
import numpy as np
import shapely
from numpy.lib.stride_tricks import sliding_window_view

from pestgeo.arrays import Floats, Mask
from pestgeo.grid import Grid

_MOST = 5
_SIDES_KM = (0.5, 1, 2, 3, 5, 10, 20, 30, 50, 100)
# A square slides in steps of about this fraction of its side.
_STEPS = 10


def hot_spots(expected: Floats, grid: Grid) -> gpd.GeoDataFrame:
    """Squares that do not overlap, each with the most expected trees that the earlier ones leave.

    Each covers about a hundredth of the forecast area. They are lettered, as the plan's sites are numbered.
    """
    side = _side_cells(int(np.count_nonzero(~np.isnan(expected))), grid)
    step = max(divisor for divisor in range(1, max(side // _STEPS, 1) + 1) if side % divisor == 0)
    width = side // step
    blocks = _block_sums(expected, step)
    blocks = np.pad(blocks, [(0, max(width - length, 0)) for length in blocks.shape])
    sums = sliding_window_view(sliding_window_view(blocks, width, 0).sum(-1), width, 1).sum(-1)
    trees: list[float] = []
    squares = []
    while len(trees) < _MOST and sums.max() > 0:
        row, column = map(int, np.unravel_index(sums.argmax(), sums.shape))
        trees.append(sums[row, column])
        rows, columns = (slice(start * step, start * step + side) for start in (row, column))
        squares.append(shapely.box(*grid.part((rows, columns)).bounds))
        sums[max(row - width + 1, 0) : row + width, max(column - width + 1, 0) : column + width] = 0
    outlines = gpd.GeoSeries(squares, crs=grid.crs)
    centres = outlines.centroid.to_crs("EPSG:4326")
    columns_of_table = {
        "hot_spot": list(ascii_uppercase[: len(trees)]),
        "latitude": centres.y.round(4),
        "longitude": centres.x.round(4),
        "side_km": side * grid.cell_size_m / 1000,
        "expected_trees": np.array(trees),
        "share_of_trees": np.array(trees) / (blocks.sum() or 1),
    }
    return gpd.GeoDataFrame(columns_of_table, geometry=outlines)


def share_of_area(spots: gpd.GeoDataFrame, known: Mask, grid: Grid) -> float:
    """How much of the forecast area the hot spots cover."""
    cells = 0
    for bounds in spots.bounds.to_numpy():
        left, bottom, right, top = np.rint(
            abs(bounds - [grid.west, grid.north] * 2) / grid.cell_size_m
        ).astype(int)
        cells += int(known[top:bottom, left:right].sum())
    return cells / max(int(known.sum()), 1)


def compass_part(spots: gpd.GeoDataFrame, grid: Grid) -> str | None:
    """In which ninth of the map the first hot spot lies, such as "north-west"."""
    if spots.empty:
        return None
    (west, south, east, north), centre = grid.bounds, spots.geometry.iloc[0].centroid
    along = ("south", "", "north")[min(int(3 * (centre.y - south) / (north - south)), 2)]
    across = ("west", "", "east")[min(int(3 * (centre.x - west) / (east - west)), 2)]
    return f"{along}-{across}".strip("-") or "centre"


def _side_cells(known_cells: int, grid: Grid) -> int:
    ideal_km = math.sqrt(max(known_cells, 1)) * grid.cell_size_m / 10_000
    side_km = min(_SIDES_KM, key=lambda side: abs(math.log(side / ideal_km)))
    return max(round(side_km * 1000 / grid.cell_size_m), 1)


def _block_sums(values: Floats, step: int) -> Floats:
    strips = [np.nansum(values[row : row + step], axis=0, dtype=float) for row in range(0, len(values), step)]
    return np.add.reduceat(np.array(strips), np.arange(0, values.shape[1], step), axis=1)
