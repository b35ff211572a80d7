"""Any raster of the user's on the grid, such as a covariate or the cost of access."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.config.host import RasterConfig
from pestgeo.errors import InputError
from pestgeo.files.rasters import RasterRequest, open_tiles
from pestgeo.files.rasters.tile import Tile
from pestgeo.grid import Grid
from pestgeo.gridding.collars import without_collars
from pestgeo.gridding.overlaps import Overlap, collars_in, find_overlaps
from pestgeo.gridding.rasters import Reader, average
from pestgeo.ingest.raster_codes import decoded
from pestgeo.notes import Notes
from pestgeo.words import first_few, number


def request_for(raster: RasterConfig) -> RasterRequest:
    return RasterRequest(**raster.model_dump(include=set(RasterRequest._fields)))


def tiles_of(raster: RasterConfig, notes: Notes, *, is_pine: bool = False) -> list[Tile]:
    may_be_mask = not is_pine or "scale" in raster.model_fields_set
    return [decoded(tile, raster, may_be_mask=may_be_mask) for tile in open_tiles(request_for(raster), notes)]


def average_raster(raster: RasterConfig, grid: Grid, notes: Notes, inside: Mask | None = None) -> Floats:
    """A map of the raster's mean in each cell, with NaN where it has no value. Some cell must have one."""
    inside = np.ones(grid.shape, bool) if inside is None else inside
    mean = average_tiles(tiles_of(raster, notes), raster.path, grid, inside, notes)
    if np.isnan(mean).all():
        raise InputError(
            f"{raster.path}: it has no values within the study area. Check the file and its CRS."
        )
    return mean


def average_tiles(
    tiles: Sequence[Tile], path: Path, grid: Grid, inside: Mask, notes: Notes, remedy: str = ""
) -> Floats:
    """The `remedy` is for tiles that disagree."""
    with within_reach(tiles):
        found = average(tiles, grid, as_one_map(tiles, Tile.read, grid, inside, notes, remedy))
    note_fills(path, found.fills, notes)
    return found.mean


def within_reach(tiles: Sequence[Tile]) -> AbstractContextManager[object]:
    """Keeps the work on this machine if a tile is a temporary copy, which a cluster's workers cannot see."""
    if not any(tile.copies for tile in tiles):
        return nullcontext()
    import dask.threaded

    return dask.config.set(scheduler=dask.threaded.get)


def as_one_map(
    tiles: Sequence[Tile],
    read: Reader,
    grid: Grid,
    inside: Mask,
    notes: Notes,
    remedy: str = "",
    hide_zeros: str = "`nodata: 0`",
) -> Reader:
    """The reader for tiles that agree where they overlap. Others are refused, with any further `remedy`."""
    overlaps = find_overlaps(tiles, grid, inside, read)
    for overlap in overlaps:
        if overlap.disagrees:
            raise _disagreement(overlap, remedy, hide_zeros)
    if collars := collars_in(overlaps):
        notes.assume(
            f"The zeros around the edge of {first_few((Path(label).name for label in collars), 4)} were "
            "taken as an empty margin wherever another tile has values."
        )
    return without_collars(read, collars)


def _disagreement(overlap: Overlap, remedy: str, hide_zeros: str) -> InputError:
    one, other = overlap.tiles
    means = " and ".join(number(total / overlap.pixels) for total in overlap.totals)
    zeros = f" If zero only marks the ground outside a tile, set {hide_zeros}." * (
        overlap.zeros > overlap.differing / 2
    )
    return InputError(
        f"{one.label} and {other.label} overlap within the study area and disagree there, with means of "
        f"{means}, so they are not tiles of one map. They may be of different species or years, or one may "
        f"hold errors or dead trees. Narrow `path` to the one map that you want.{remedy}{zeros}"
    )


def note_fills(path: Path, fills: set[float], notes: Notes, key: str = "nodata") -> None:
    if fills:
        values = first_few((f"{value:g}" for value in sorted(fills)), 4)
        notes.warn(
            f"{path.name}: pixels of {values} were taken as nodata and left out of the map, though the file "
            f"does not say that they are empty. If they are true values, set `{key}` to the one that marks "
            "empty pixels; if not, nothing needs doing."
        )
