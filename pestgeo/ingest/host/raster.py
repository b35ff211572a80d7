"""A host raster, or total volume times species percentages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.config.host import HostConfig
from pestgeo.errors import InputError
from pestgeo.files.names import name_key
from pestgeo.files.rasters import Tile, sample
from pestgeo.geometry.crs import area_scale
from pestgeo.grid import M2_PER_HA, Grid, Window
from pestgeo.gridding.rasters import Average, average, average_window
from pestgeo.ingest.rasters_on_grid import note_fills, tiles_of
from pestgeo.notes import Notes

#: No stand has more. Larger values are in other units, or stand for nodata.
MOST = {"percent": 100.5, "m3_per_ha": 5_000, "stems_per_ha": 200_000, "stems_per_cell": np.inf}
_STATED = {"m3perha": "m3_per_ha", "m3ha": "m3_per_ha", "m3ha1": "m3_per_ha", "stemsperha": "stems_per_ha",
           "stemsha": "stems_per_ha", "stemspercell": "stems_per_cell", "percent": "percent"}  # fmt: skip
#: The pine on the grid, and all species together if the host tells them apart.
Amounts = tuple[Average, Average | None]


@dataclass(frozen=True)
class _Amounts:
    """Reads pixels as amounts of pine, of which there cannot be less than none or more than `most`."""

    units: str
    species: Sequence[Sequence[Tile]] = ()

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
            values /= _pixel_area_ha(tile, window)
        if self.species:
            parts = [
                average_window(window, tile.pixels, tiles, _Amounts("percent")) for tiles in self.species
            ]
            percents = np.array([part.mean for part in parts])
            pine = np.where(np.isnan(percents).all(axis=0), np.nan, np.nansum(percents, axis=0))
            values = np.where(values == 0, 0, values * np.minimum(pine, 100) / 100)
            fills = fills.union(*(part.fills for part in parts))
        return values, fills


def _pixel_area_ha(tile: Tile, window: Window) -> Floats:
    """The true area of the pixels in each row, taken down the middle of the raster."""
    rows = np.arange(window[0].start, window[0].stop) + 0.5
    x, y = tile.pixels.place(np.full_like(rows, tile.pixels.shape[1] / 2), rows)
    return (abs(tile.pixels.transform.determinant) / area_scale(x, y, tile.pixels.crs) / M2_PER_HA)[:, None]


def stated_units(tile: Tile) -> str | None:
    return _STATED.get(name_key(tile.units or ""))


def raster_amounts(tiles: Sequence[Tile], host: HostConfig, grid: Grid, notes: Notes) -> Amounts:
    if (stated := stated_units(tiles[0])) not in (None, host.units) and not host.species:
        notes.warn(
            f"{host.path.name} says that it holds {stated}, but was read as {host.units}, as `units` says."
        )
    reader = _Amounts(host.units, [tiles_of(species) for species in host.species])
    if host.species and 0 < max(np.nanmax(sample(tiles), initial=0) for tiles in reader.species) <= 1:
        notes.warn(
            "The `species` rasters never exceed 1 percent. If they hold shares from 0 to 1, give each "
            "`scale: 100`."
        )
    found = average(tiles, grid, reader)
    note_fills(host.path, found.fills, notes)
    return found, average(tiles, grid, _Amounts(host.units)) if host.species else None
