"""A host raster, or total volume times species percentages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats, Mask
from pestgeo.config.host import HostConfig, RasterConfig
from pestgeo.errors import InputError
from pestgeo.files.rasters.tile import Tile
from pestgeo.geometry.crs import area_scale
from pestgeo.grid import M2_PER_HA, Grid, Window
from pestgeo.gridding.rasters import Average, Reader, average, average_window
from pestgeo.ingest.host.raster_units import (
    Percentages,
    check_percent_host,
    check_species,
    check_stated_units,
)
from pestgeo.ingest.rasters_on_grid import as_one_map, note_fills, tiles_of, within_reach
from pestgeo.notes import Notes

#: No stand has more. Larger values are in other units, or stand for nodata.
MOST = {"percent": 100.5, "m3_per_ha": 5_000, "stems_per_ha": 200_000, "stems_per_cell": np.inf}
#: The pine on the grid, and all species together if the host tells them apart.
Amounts = tuple[Average, Average | None]
_ADD_UP = " To add species together, sum their rasters in your GIS first."
_LIST_EACH = " Give each species an entry of its own under `species`."


@dataclass(frozen=True)
class _Amounts:
    """Reads pixels as amounts, of which there cannot be less than none or more than `MOST`."""

    units: str

    def __call__(self, tile: Tile, window: Window) -> tuple[Floats, set[float]]:
        values, fills = tile.read(window, MOST[self.units])
        # Cubic resampling and scaling leave values just below zero, which are no fill.
        negative = values <= -1
        fills |= set(np.unique(values[negative])[:5].tolist())
        values = np.where(negative, np.nan, np.maximum(values, 0))
        if (values > MOST[self.units]).any():
            raise InputError(
                f"{tile.label}: it has values up to {np.nanmax(values):g}, too high for {self.units}. "
                "Correct `units`, or give `scale`, or give `nodata` if that value means none."
            )
        if self.units == "stems_per_cell":
            values /= pixel_area_ha(tile, window)
        return values, fills


@dataclass(frozen=True)
class _Pine:
    """Reads the pixels of all species' total, and takes the pines' percentages of it."""

    total: Reader
    species: Sequence[tuple[Sequence[Tile], Reader]]

    def __call__(self, tile: Tile, window: Window) -> tuple[Floats, set[float]]:
        values, fills = self.total(tile, window)
        parts = [average_window(window, tile.pixels, tiles, read) for tiles, read in self.species]
        percents = np.array([part.mean for part in parts])
        pine = np.where(np.isnan(percents).all(axis=0), np.nan, np.nansum(percents, axis=0))
        values = np.where(values == 0, 0, values * np.minimum(pine, 100) / 100)
        return values, fills.union(*(part.fills for part in parts))


def pixel_area_ha(tile: Tile, window: Window) -> Floats:
    """The true area of the pixels in each row, taken down the middle of the raster."""
    rows = np.arange(window[0].start, window[0].stop) + 0.5
    x, y = tile.pixels.place(np.full_like(rows, tile.pixels.shape[1] / 2), rows)
    return (abs(tile.pixels.transform.determinant) / area_scale(x, y, tile.pixels.crs) / M2_PER_HA)[:, None]


def raster_amounts(
    tiles: Sequence[Tile], host: HostConfig, grid: Grid, inside: Mask, notes: Notes
) -> Amounts:
    species = [(raster, tiles_of(raster, notes, is_pine=True)) for raster in host.species]
    with within_reach([*tiles, *(tile for _, own in species for tile in own)]):
        check_stated_units(tiles, host, host.units, grid)
        if host.units == "percent":
            check_percent_host(Percentages(host, tiles, _Amounts("percent"), grid), notes)
        total = as_one_map(tiles, _Amounts(host.units), grid, inside, notes, _ADD_UP)
        read = _Pine(total, _species(species, grid, inside, notes)) if species else total
        found = average(tiles, grid, read)
        note_fills(host.path, found.fills, notes)
        return found, average(tiles, grid, total) if species else None


def _species(
    species: Sequence[tuple[RasterConfig, Sequence[Tile]]], grid: Grid, inside: Mask, notes: Notes
) -> list[tuple[Sequence[Tile], Reader]]:
    percent = _Amounts("percent")
    for raster, tiles in species:
        check_stated_units(tiles, raster, "percent", grid)
    check_species([Percentages(raster, tiles, percent, grid) for raster, tiles in species], notes)
    return [(tiles, as_one_map(tiles, percent, grid, inside, notes, _LIST_EACH)) for _, tiles in species]
