"""What the pixels of a raster survey stand for, and the values that they cannot have."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.config.base import PERCENT_PER_UNIT
from pestgeo.config.surveys import SurveyConfig
from pestgeo.errors import InputError
from pestgeo.files.limits import FIRST_YEAR
from pestgeo.files.rasters.tile import Tile
from pestgeo.files.tables.dates import full_year
from pestgeo.grid import Window
from pestgeo.gridding.rasters import Reader
from pestgeo.ingest.host.raster import MOST, pixel_area_ha
from pestgeo.ingest.host.raster_units import units_remedy
from pestgeo.ingest.raster_codes import legend_of_classes
from pestgeo.words import first_few, number

#: No stand loses more trees a hectare in a year. The smallest pixel may still hold a small group of them.
_MOST_PER_HA, _MOST_IN_ANY_PIXEL = 20_000, 100
_ROUNDING = 1e-6
_IF_NOT_SEEN = "If it marks ground that was not seen, list it under `no_data`."
_FULL_YEARS = np.array([0, *map(full_year, range(1, 100))])


def pixel_reader(survey: SurveyConfig, tiles: Sequence[Tile]) -> Reader:
    """It gives trees, trees a hectare, percent, or years in four digits."""
    if survey.units == "year_of_death":
        return _years
    if survey.units == "classes":
        key = "class_trees" if survey.class_trees else "severity_percent"
        pairs = sorted((float(code), amount or 0) for code, amount in getattr(survey, key).items())
        return _Classes(key, dict(pairs))
    for tile in tiles if "scale" not in survey.model_fields_set else ():
        _check_what_it_says(tile, survey)
    if survey.units == "percent":
        factor = PERCENT_PER_UNIT[survey.percent_unit or "percent"]
        return _Amounts("percent", MOST["percent"] / factor, factor)
    if survey.units == "trees_per_ha":
        return _Amounts("trees_per_ha", _MOST_PER_HA)
    largest = max(map(pixel_ha, tiles))
    return _Amounts("trees_per_cell", max(_MOST_PER_HA * largest, _MOST_IN_ANY_PIXEL))


def pixel_ha(tile: Tile) -> float:
    middle = tile.pixels.shape[0] // 2
    return float(pixel_area_ha(tile, (slice(middle, middle + 1), slice(0, 1)))[0, 0])


def _check_what_it_says(tile: Tile, survey: SurveyConfig) -> None:
    if legend := legend_of_classes(tile, may_be_mask=True, is_scaled=False):
        codes = first_few((f"{value:g}" for value in legend.values), 5)
        raise InputError(
            f"{tile.label}: it has {legend.kind}, so its values ({codes}) are codes of classes, not "
            f"{survey.units}. Use `units: classes`. If the values themselves are the amounts, say `scale: 1`."
        )
    remedy = units_remedy(tile, str(survey.units).replace("trees", "stems"))
    if remedy and not (survey.percent_unit and "as percent" in remedy):
        remedy = (
            "Give the `scale` that converts them." if "m3" in remedy else remedy.replace("stems", "trees")
        )
        raise InputError(
            f"{tile.label}: the file says that its units are '{tile.units}', but it is to be read as "
            f"{survey.units}. {remedy} If the file is mistaken, say `scale: 1`."
        )


@dataclass(frozen=True)
class _Amounts:
    units: str
    most: float
    factor: float = 1

    def __call__(self, tile: Tile, window: Window) -> tuple[Floats, set[float]]:
        values, fills = tile.read(window, self.most)
        if (values < -_ROUNDING).any():
            raise InputError(
                f"{tile.label}: it has the value {np.nanmin(values):g}, but mortality is never negative. "
                f"{_IF_NOT_SEEN} If resampling or subtracting left it, set such values to 0 in your GIS."
            )
        if (values > self.most).any():
            given = " with this `percent_unit`" * (self.factor != 1)
            raise InputError(
                f"{tile.label}: it has the value {np.nanmax(values):g}, and {self.units} cannot exceed "
                f"{number(int(self.most))}{given}. {_IF_NOT_SEEN} Otherwise correct `units`, or give `scale`."
            )
        return np.maximum(values, 0, out=values) * self.factor, fills


@dataclass(frozen=True)
class _Classes:
    key: str
    amounts: dict[float, float]  #: By code.

    def __call__(self, tile: Tile, window: Window) -> tuple[Floats, set[float]]:
        stored, fills = tile.read(window)
        values, unlisted = stored.copy(), np.abs(stored) > 0
        for code, amount in self.amounts.items():
            values[chosen := stored == code] = amount
            unlisted &= ~chosen
        if unlisted.any():
            codes = np.unique(stored[unlisted])
            shown = first_few((f"{code:g}" for code in codes), 4)
            remedy = f"Add it, with 0 if no trees died. {_IF_NOT_SEEN}"
            if (codes % 1).any():
                remedy = "Classes are whole numbers: use the original, or resample by nearest neighbour."
            raise InputError(f"{tile.label}: `{self.key}` does not list its class {shown}. {remedy}")
        return values, fills


def _years(tile: Tile, window: Window) -> tuple[Floats, set[float]]:
    """A fraction after four digits is the time of year."""
    values, fills = tile.read(window)
    died = np.abs(values) > 0
    stored = values[died]
    is_short = np.isin(stored, np.arange(1, 100))
    years = np.where(is_short, _FULL_YEARS[np.where(is_short, stored, 0).astype(int)], np.floor(stored))
    if (bad := (years < FIRST_YEAR) | (years > date.today().year)).any():
        raise InputError(
            f"{tile.label}: its value {stored[bad][0]:g} is no year up to this one, in four digits or two. "
            f"{_IF_NOT_SEEN} If the years are counted from some other year, add that to them in your GIS."
        )
    values[died] = years
    return values, fills
