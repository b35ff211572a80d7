"""Where a survey's records lie, and the slips that misplace them."""

import numpy as np
import shapely

from pestgeo.arrays import Floats, Mask
from pestgeo.errors import InputError
from pestgeo.files.tables.coordinates import POSITION_NAMES
from pestgeo.files.vectors.layer import Layer
from pestgeo.geometry.crs import parse_crs, reproject
from pestgeo.geometry.shapes import Shapes
from pestgeo.grid import Grid
from pestgeo.notes import Notes
from pestgeo.words import counted

#: A record this far from the grid is misplaced, or from another region.
FAR_M = 100_000
_UNLIKE_M = 2_000_000
#: A survey polygon that is wider than this has a stray vertex.
MAX_POLYGON_SPAN_M = 500_000


def place_records(layer: Layer, grid: Grid, notes: Notes) -> tuple[Shapes, Mask, Mask]:
    """The shapes in the grid's CRS, which of them were drawn as polygons, and which are near the grid."""
    drawn, crs = layer.shapes(notes)
    shapes = drawn.to_crs(crs, grid.crs)
    if shapes.repaired:
        notes.assume(
            f"{layer.short_source}: {counted(shapes.repaired, 'invalid polygon')} had to be repaired."
        )
    _check_spans(layer, shapes)
    if _within(shapes.x, shapes.y, grid, 1.5 * FAR_M).any():
        _check_whole_degrees(layer, drawn, crs)
    _check_other_columns(layer, drawn.is_placed)
    near = _within(*shapes.middles(), grid, FAR_M)
    _check_far(layer, drawn, crs, shapes.is_placed & ~near, grid)
    return shapes, drawn.is_polygon, near


def check_some_placed(layer: Layer, placed: Mask, has_trees: Mask) -> None:
    if has_trees.any() and not placed.any():
        raise InputError(
            f"{layer.source}: it counts trees, but none of its records has a point or a polygon; lines "
            f"enclose no ground. Give them positions. {layer.way_out}"
        )


def _check_whole_degrees(layer: Layer, shapes: Shapes, crs: str) -> None:
    real = (np.abs(shapes.y) <= 90) & (shapes.y != 0)
    if (
        parse_crs(crs).is_geographic
        and real.sum() > 1
        and not (shapes.x[real] % 1 + shapes.y[real] % 1).any()
    ):
        raise InputError(
            f"{layer.source}: its positions are whole degrees, which may be 100 km off. If the minutes are "
            "in columns of their own, name those 'lat min' and 'lon min'. Otherwise export more decimals."
        )


def _check_other_columns(layer: Layer, placed: Mask) -> None:
    """In a merged table some rows may have eastings and northings where the others have degrees."""
    if layer.wkb is None and not placed.all():
        table = layer.table
        others = [column for column in table.find_all(*POSITION_NAMES) if table.is_numeric(column)]
        zero_or_blank = (table.blank(column) | (table.text(column) == "0") for column in others)
        filled = len(others) - sum(zero_or_blank, np.zeros(len(table)))
        if (lost := ~placed & (filled > 1)).any():
            raise InputError(
                f"{layer.at(int(lost.argmax()))}: its position is in other columns than the other rows' "
                f"({', '.join(others)}). List the file twice, each with its `columns`, `crs` and `where`."
            )


def _within(x: Floats, y: Floats, grid: Grid, margin_m: float) -> Mask:
    west, south, east, north = grid.bounds
    return (x >= west - margin_m) & (x <= east + margin_m) & (y >= south - margin_m) & (y <= north + margin_m)


def _check_spans(layer: Layer, shapes: Shapes) -> None:
    """The parts of a multipolygon may lie far apart, but no one part is that wide."""
    for wide in np.flatnonzero(_spans(shapes.polygons) > MAX_POLYGON_SPAN_M):
        if (span := _spans(shapely.get_parts(shapes.polygons[wide])).max()) > MAX_POLYGON_SPAN_M:
            raise InputError(
                f"{layer.at(shapes.polygon_record[wide])}: the polygon is {span / 1000:,.0f} km across, "
                f"over the limit of {MAX_POLYGON_SPAN_M // 1000} km. Look for a stray vertex or a "
                "wrong CRS."
            )


def _spans(polygons: np.ndarray) -> Floats:
    west, south, east, north = shapely.bounds(polygons).T
    return np.maximum(east - west, north - south)


def _check_far(layer: Layer, shapes: Shapes, crs: str, far: Mask, grid: Grid) -> None:
    """Refuse a distant record that a common slip would explain."""
    if not far.any():
        return
    x, y = (along[far] for along in shapes.middles())
    slips = {"its two coordinates were swapped. Swap them back": (y, x)}
    if in_degrees := parse_crs(crs).is_geographic:
        slips |= {
            "its longitude had a minus sign. Longitudes west of Greenwich are negative": (-np.abs(x), y),
            "its coordinates were swapped and its longitude were negative. Correct both": (-np.abs(y), x),
        }
    for slip, position in slips.items():
        fits = _within(*reproject(*position, crs, grid.crs), grid, 0)
        if not in_degrees and fits.sum() <= len(far) / 2:
            # Where eastings and northings are alike, as in BC Albers, true records fit both ways by chance.
            fits &= np.abs(x - y) > _UNLIKE_M
        if fits.any():
            first = int(fits.argmax())
            raise InputError(
                f"{layer.at(np.flatnonzero(far)[first])}: ({x[first]:.10g}, {y[first]:.10g}) is far outside "
                f"the study area and the host, but would be inside if {slip} "
                f"({counted(int(fits.sum()), 'record')})."
            )
