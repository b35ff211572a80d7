"""The height of the ground: in the study area's cells, at stations and in the cells of a weather grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from pestgeo.arrays import Floats, Mask
from pestgeo.config.host import RasterConfig
from pestgeo.errors import InputError
from pestgeo.files.names import words_in
from pestgeo.files.rasters.tile import Tile
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.geometry.pixels import Pixels
from pestgeo.grid import Grid
from pestgeo.gridding.rasters import average, average_window
from pestgeo.ingest.rasters_on_grid import average_raster, tiles_of
from pestgeo.landscape import Landscape
from pestgeo.notes import Notes
from pestgeo.words import number, percent

M_PER_FOOT = 0.3048
#: North America's highest and lowest ground, rounded outward. A raster may go on to the sea bed.
HIGHEST_M, LOWEST_M = 6200, -100
#: By latitude, heights well above the tree line.
_NO_FOREST_M = {35: 4000, 45: 3300, 52: 2600, 60: 2000}
_IF_FEET = f"If it is in feet, give `scale: {M_PER_FOOT}` beside its path."


@dataclass(frozen=True, eq=False)
class Heights:
    """Without a raster, everything is at one height."""

    map_m: Floats  #: NaN outside the study area.
    lapse_c_per_m: float = 0
    usual_m: float = 0  #: The median under the pine.
    tiles: Sequence[Tile] = ()

    def at(self, x: float, y: float, crs: str) -> float:
        """NaN where the raster has no value."""
        spot = Grid(crs, x - 25, y + 25, 50, (1, 1))
        return float(average(self.tiles, spot, Tile.read).mean.clip(LOWEST_M)[0, 0])

    def within(self, pixels: Pixels) -> tuple[Floats, Floats]:
        """Each pixel's mean, or else its nearest neighbour's, and the share of it that the raster covers."""
        rows, columns = pixels.shape
        found = average_window((slice(0, rows), slice(0, columns)), pixels, self.tiles, Tile.read, every=1)
        return _from_nearest(found.mean).clip(LOWEST_M), found.known


def pine_of(landscape: Landscape) -> Mask:
    """The cells whose cold matters."""
    pine = landscape.inside & (landscape.stems > 0)
    return pine if pine.any() else landscape.inside


def in_feet(label: object) -> bool:
    return bool({"ft", "feet", "foot", "pieds"} & set(words_in(label)))


def read_heights(
    raster: RasterConfig | None, lapse_c_per_km: float, landscape: Landscape, notes: Notes
) -> Heights:
    inside, grid = landscape.inside, landscape.grid
    if raster is None:
        return Heights(np.where(inside, np.float32(0), np.float32(np.nan)))
    tiles, is_scaled = tiles_of(raster, notes), "scale" in raster.model_fields_set
    if not is_scaled and all(in_feet(tile.units) for tile in tiles):
        notes.assume(f"{raster.path.name} says that it is in feet, so it was converted to metres.")
        raster = raster.model_copy(update={"scale": M_PER_FOOT})
        tiles = [replace(tile, scale=M_PER_FOOT) for tile in tiles]
    heights = average_raster(raster, grid, notes, inside)
    pine = pine_of(landscape)
    if (lacking := np.isnan(heights[pine]).mean()) > 0.5:
        raise InputError(
            f"{raster.path}: it has no height for {percent(lacking)} of the pine. Give a raster that covers "
            "the study area."
        )
    if lacking > 0.01:
        notes.warn(
            f"{raster.path.name} has no height for {percent(lacking)} of the pine, so the nearest known "
            "height sets the cold there. Give a raster that covers the study area."
        )
    if np.isnan(heights[inside]).any():
        heights = _from_nearest(heights)
    heights = np.where(inside, heights.clip(LOWEST_M), np.float32(np.nan))
    usual = float(np.median(heights[pine]))
    _check_metres(raster, usual, float(np.nanmax(heights)), grid, notes)
    notes.assume(f"The air was taken to be {lapse_c_per_km:g} °C colder for each 1,000 m of height.")
    return Heights(heights, lapse_c_per_km / 1000, usual, tiles)


def _check_metres(raster: RasterConfig, usual: float, highest: float, grid: Grid, notes: Notes) -> None:
    if highest > HIGHEST_M or usual > 4500:
        raise InputError(
            f"{raster.path}: it reaches {number(highest)}, and half of the pine is above {number(usual)}, "
            f"which cannot be metres. {_IF_FEET} If that value marks empty pixels, give `nodata`."
        )
    _, (latitude,) = reproject(*grid.centres([grid.size // 2]), grid.crs, WGS84)
    if usual > np.interp(latitude, list(_NO_FOREST_M), list(_NO_FOREST_M.values())):
        notes.warn(
            f"{raster.path.name} puts half of the pine above {number(usual)} m, which is over the tree line. "
            f"{_IF_FEET} Otherwise the map overstates how much colder the high ground is."
        )


def check_same_units(source: str, stated_m: Floats, raster_m: Floats) -> None:
    """Refuse stations whose own heights are about 3.3 times the raster's, or the other way round."""
    both = (stated_m > 150) & (raster_m > 150)
    ratios = raster_m[both] / stated_m[both]
    for factor, remedy in (
        (M_PER_FOOT, f"The raster seems to be in feet: give `scale: {M_PER_FOOT}` beside its path."),
        (1 / M_PER_FOOT, "The stations' seem to be in feet: name their column elevation_ft."),
    ):
        if (fits := np.abs(ratios * factor - 1) < 0.15).sum() > len(ratios) / 2:
            raise InputError(
                f"{source}: a station at a height of {number(stated_m[both][fits][0])} is at "
                f"{number(raster_m[both][fits][0])} in `weather.elevation`. {remedy}"
            )


def _from_nearest(values: Floats) -> Floats:
    nearest = ndimage.distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return values[tuple(nearest)]
