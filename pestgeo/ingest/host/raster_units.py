"""Refusing a host raster whose values or stated units contradict the configuration."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pestgeo.config.base import PERCENT_PER_UNIT, PercentUnit
from pestgeo.config.host import RasterConfig
from pestgeo.errors import InputError
from pestgeo.files.names import name_key
from pestgeo.files.rasters.tile import Tile
from pestgeo.grid import Grid, Window
from pestgeo.gridding.overlaps import under_grid
from pestgeo.gridding.rasters import Reader, average
from pestgeo.ingest.host.shares import WORDS, Spread, joined, unit_among_others, unit_of_all
from pestgeo.notes import Notes

_STEMS, _VOLUME = "(stems?|trees?|tiges|n|number)", "(m3|cubicmet(re|er)s?)"
_PER_HA, _PER_ACRE = "(per)?(ha|hectare)1?", "(per)?(ac|acre)1?"
_STATED = {
    "m3_per_ha": _VOLUME + _PER_HA,
    "stems_per_ha": f"{_STEMS}{_PER_HA}|sph|tph",
    "stems_per_cell": f"{_STEMS}(per)?(cell|pixel)",
    "percent": "percent(age)?(cover)?|pct",
}
#: Units that `scale` converts: to what, and by which factor.
_CONVERTIBLE = {
    f"{_STEMS}{_PER_ACRE}|tpa": ("stems_per_ha", 2.471),
    f"{_STEMS}(per)?m2": ("stems_per_ha", 10_000),
    f"{_STEMS}(per)?km2": ("stems_per_ha", 0.01),
    f"(ft3|cuft|cubicf(ee|oo)?t){_PER_ACRE}": ("m3_per_ha", 0.06997),
    _VOLUME + _PER_ACRE: ("m3_per_ha", 2.471),
    "fractions?|proportion|share": ("percent", 100),
    "tenths?|deciles?": ("percent", 10),
}
#: Basal area and biomass.
_OTHER = f"(m2|ft2|sqft|squarefeet|t|tonnes?|tons?|mg|kg)({_PER_HA}|{_PER_ACRE})"
_STRIP_PIXELS = 1_000_000


def stated_units(tile: Tile) -> str | None:
    key = name_key(tile.units or "")
    return next((units for units, spelt in _STATED.items() if re.fullmatch(spelt, key)), None)


def check_stated_units(tiles: Sequence[Tile], raster: RasterConfig, units: str, grid: Grid) -> None:
    """A `scale` says that the user has taken the file's units into account."""
    for tile in tiles if "scale" not in raster.model_fields_set else ():
        if (remedy := units_remedy(tile, units)) and under_grid(tile, grid):
            raise InputError(
                f"{tile.label}: the file says that its units are '{tile.units}', but it is to be read as "
                f"{units}. {remedy} If the file is mistaken, say `scale: 1`."
            )


def units_remedy(tile: Tile, units: str) -> str | None:
    """What to do, if the file states other units."""
    key, stated = name_key(tile.units or ""), stated_units(tile)
    if stated:
        is_hectare = np.isclose(abs(tile.pixels.transform.determinant), 10_000)
        same = stated == units or (is_hectare and {stated, units} == {"stems_per_ha", "stems_per_cell"})
        return None if same else f"Check the path, or set `units: {stated}`."
    for spelt, (metric, factor) in _CONVERTIBLE.items():
        if re.fullmatch(spelt, key):
            return f"Read it as {metric} with `scale: {factor:g}`."
    return "Give the `scale` that converts them." if re.fullmatch(_OTHER, key) else None


@dataclass(frozen=True, eq=False)
class Percentages:
    """A raster that is said to hold percentages."""

    raster: RasterConfig
    tiles: Sequence[Tile]
    read: Reader
    grid: Grid

    @property
    def settled(self) -> bool:
        return "scale" in self.raster.model_fields_set

    @cached_property
    def spreads(self) -> dict[Tile, Spread]:
        """Of the tiles under the grid."""
        return {
            tile: self._spread(tile, near) for tile in self.tiles if (near := under_grid(tile, self.grid))
        }

    @cached_property
    def spread(self) -> Spread:
        """Where pine is scarce under the grid, the tiles elsewhere may still show the unit."""
        near = joined(list(self.spreads.values()))
        others = (self._spread(tile, None) for tile in self.tiles if tile not in self.spreads)
        if near.is_percent or near.likely_unit == "share":
            return near
        return next((joined([near, other]) for other in others if other.is_percent), near)

    def _spread(self, tile: Tile, near: Window | None) -> Spread:
        """Reading stops at the first value that only a percentage can have."""
        spread = Spread()
        for window in (*(_strips(near) if near else ()), *(tile.strips() if _is_part(near, tile) else ())):
            try:
                spread = spread.including(self.read(tile, window)[0])
            except InputError:  # What is wrong under the grid is refused when that is averaged.
                continue
            if spread.is_percent:
                break
        return spread


def _is_part(window: Window | None, tile: Tile) -> bool:
    return window is None or tuple(side.stop - side.start for side in window) != tile.pixels.shape


def _strips(window: Window) -> Iterator[Window]:
    """A few pixels from the middle, which are mostly enough, and then all."""
    rows, columns = window
    row, column = (rows.start + rows.stop) // 2, (columns.start + columns.stop) // 2
    yield slice(row, min(row + 32, rows.stop)), slice(column, min(column + 32, columns.stop))
    step = max(_STRIP_PIXELS // (columns.stop - columns.start), 1)
    for row in range(rows.start, rows.stop, step):
        yield slice(row, min(row + step, rows.stop)), columns


def check_percent_host(host: Percentages, notes: Notes) -> None:
    if not host.settled:
        _check_tiles(host, notes)
        unit = host.spread.likely_unit
        if unit == "share" or (unit and not _says_percent(host)):
            raise _refusal(host.raster.path, host.spread, unit)


def check_species(species: Sequence[Percentages], notes: Notes) -> None:
    unsettled = [one for one in species if not one.settled]
    for one in unsettled:
        _check_tiles(one, notes)
    low = [one for one in unsettled if one.spread.count and not (one.spread.is_percent or _says_percent(one))]
    if not low:
        return
    maps = {one: average(one.tiles, one.grid, one.read).mean for one in species}
    if unit := unit_of_all([one.spread for one in species], list(maps.values())):
        raise _refusal(low[0].raster.path, low[0].spread, unit, " for each of the `species` that does")
    total = np.nansum(list(maps.values()), axis=0)
    for one in low:
        if unit := unit_among_others(one.spread, maps[one], total - np.nan_to_num(maps[one])):
            raise _refusal(one.raster.path, one.spread, unit, " beside its path under `species`")
        if one.spread.likely_unit == "share":
            notes.warn(
                f"{one.raster.path.name} never exceeds {one.spread.highest:.2g}%, so it was read as a rare "
                f"species that adds almost no pine to the map. If it holds {WORDS['share']}, give it "
                "`scale: 100`; if it is rare, `scale: 1` ends this warning."
            )


def _says_percent(found: Percentages) -> bool:
    return all(stated_units(tile) == "percent" for tile in found.spreads)


def _check_tiles(found: Percentages, notes: Notes) -> None:
    """Refuse a tile that names another unit, or that is in another than its neighbours."""
    mixed = any(spread.is_percent for spread in found.spreads.values())
    for tile, spread in found.spreads.items():
        if stated_units(tile) == "percent":
            continue
        unit = spread.stated_unit(f"{tile.title} {'fraction' if tile.units == '1' else tile.units}")
        if unit and not mixed:
            raise _refusal(tile.label, spread, unit)
        if mixed and (unit := unit or _unit_beside_others(tile, found)):
            raise InputError(
                f"{tile.label}: its values go no higher than {spread.highest:.3g}, so it seems to hold "
                f"{WORDS[unit]}, while other tiles hold percentages. Multiply this tile by "
                f"{PERCENT_PER_UNIT[unit]} in your GIS. If it truly has so little pine, say `scale: 1`."
            )
        if mixed and spread.likely_unit == "share" and not spread.whole:
            notes.warn(
                f"{Path(tile.label).name} never exceeds {spread.highest:.2g}%, unlike other tiles, so the "
                f"map has almost no pine there. If it holds {WORDS['share']}, multiply it by 100 in your "
                "GIS; if it is right, `scale: 1` ends this warning.",
                kind="low tile",
            )


def _unit_beside_others(tile: Tile, found: Percentages) -> PercentUnit | None:
    """Pine thins out gradually, so a tile is in another unit if only that makes it match its neighbours."""
    spread = found.spreads[tile]
    if (unit := spread.likely_unit) is None:
        return None
    high, wide = tile.pixels.shape
    around, rim = tile.pixels.part((slice(-2, high + 2), slice(-2, wide + 2))), Spread()
    for other, its in found.spreads.items():
        rows, columns = other.pixels.window_over(around)
        if its.is_percent and rows.start < rows.stop and columns.start < columns.stop:
            rim = rim.including(found.read(other, (rows, columns))[0])
    converted = spread.mean * PERCENT_PER_UNIT[unit]
    if unit == "tenths":
        return unit if spread.highest >= 7 and converted / 2 < rim.mean < converted * 2 else None
    if not rim.count:
        return unit if spread.highest >= 0.9 and not spread.whole else None
    return unit if not spread.whole and max(converted / 4, 5) < rim.mean < converted * 4 else None


def _refusal(source: object, spread: Spread, unit: PercentUnit, where: str = "") -> InputError:
    return InputError(
        f"{source}: its values go no higher than {spread.highest:.3g}, so it seems to hold {WORDS[unit]} and "
        f"not percentages. The map would have {PERCENT_PER_UNIT[unit]} times too little pine. Set "
        f"`scale: {PERCENT_PER_UNIT[unit]}`{where}, or `scale: 1` if they truly are percentages."
    )
