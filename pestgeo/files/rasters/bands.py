"""Which bands of a file to read, and the year that the file gives for each."""

import math
import re
from collections import Counter

import numpy as np
import rasterio
from rasterio.enums import ColorInterp

from pestgeo.errors import InputError
from pestgeo.files.limits import FIRST_YEAR, LAST_YEAR

#: By the number of each band to read, its year if that is known.
Bands = dict[int, int | None]

_AXIS = "NETCDF_DIM_"
_YEAR_TAGS = ("year", "time", "date")
_YEAR = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d)?(?!\d)")
#: CF discourages these units, and its libraries refuse them, but yearly data often have them.
_LONG_STEPS = re.compile(r"(year|month)s? since (\d+)(?:-(\d+))?", re.IGNORECASE)


def one_band(file: rasterio.DatasetReader, label: str, asked: int | None) -> Bands:
    if asked is None and (count := len(_with_values(file))) != 1:
        raise InputError(f"{label}: it has {count} bands. Say which holds the values, as in `band: 1`.")
    if asked is not None and asked > file.count:
        raise InputError(f"{label}: there is no band {asked}; it has {file.count}. Correct `band`.")
    return {asked or 1: None}


def band_of_each_year(
    first_year: int | None, file: rasterio.DatasetReader, label: str, asked: int | None
) -> Bands:
    """A lone band, or the one `asked` for, may be without a year. Several must each have their own."""
    numbers = _with_values(file)
    if asked is not None or len(numbers) < 2:
        numbers = list(one_band(file, label, asked))
    stated = _stated_years(file, numbers)
    if repeated := [(year, count) for year, count in Counter(stated).items() if year and count > 1]:
        crowded, count = repeated[0]
        raise InputError(
            f"{label}: it has {count} bands or time steps in {crowded}, and one a year is needed. Reduce "
            "them to one for each year, such as their mean or sum, or choose one with `band`."
        )
    if first_year is None:
        if len(numbers) > 1 and None in stated:
            raise InputError(
                f"{label}: it has {len(numbers)} bands, and does not say the year of each. Say which holds "
                "the values, as in `band: 1`. If they are years in a row, give the first as `first_year`."
            )
        return dict(zip(numbers, stated, strict=True))
    for band, year in zip(numbers, stated, strict=True):
        if year not in (None, first_year + band - 1):
            raise InputError(
                f"{label}: it says that band {band} is of {year}, but `first_year` makes that "
                f"{first_year + band - 1}. Remove `first_year`, or correct it."
            )
    return {band: first_year + band - 1 for band in numbers}


def _with_values(file: rasterio.DatasetReader) -> list[int]:
    return [band for band, meaning in enumerate(file.colorinterp, 1) if meaning != ColorInterp.alpha]


def _stated_years(file: rasterio.DatasetReader, bands: list[int]) -> list[int | None]:
    whole, descriptions = file.tags(), file.descriptions
    # A title that all the bands share dates the product, and none of them.
    shared = len(bands) > 1 and len(set(descriptions)) == 1
    return [_year_of(file.tags(band), whole, None if shared else descriptions[band - 1]) for band in bands]


def _year_of(tags: dict[str, str], whole: dict[str, str], description: str | None) -> int | None:
    for key, value in tags.items():
        axis = key.removeprefix(_AXIS)
        if axis != key and (
            year := _on_axis(value, whole.get(f"{axis}#units"), whole.get(f"{axis}#calendar"))
        ):
            return year if FIRST_YEAR <= year <= LAST_YEAR else None
    texts = [text for key, text in tags.items() if key.lower() in _YEAR_TAGS] + [description or ""]
    named = ({int(year) for year in _YEAR.findall(text)} for text in texts)
    return next((years.pop() for years in named if len(years) == 1), None)


def _on_axis(text: str, units: str | None, calendar: str | None) -> int | None:
    """The year of a value on a NetCDF's axis, if that is one of time.

    >>> _on_axis("365", "days since 2012-01-01", None), _on_axis("365", "days since 2012-01-01", "noleap")
    (2012, 2013)
    >>> _on_axis("6", "months since 2011-07-01", None), _on_axis("2011", None, None)
    (2012, 2011)
    """
    try:
        value = float(text)
        if (units or "").lower() in ("", "1", "a", "yr", "year", "years"):
            return math.floor(value) if value >= FIRST_YEAR else None
        if steps := _LONG_STEPS.match(str(units)):
            months = value * (12 if steps[1].lower() == "year" else 1) + int(steps[3] or 1) - 1
            return int(steps[2]) + math.floor(months / 12)
        from netCDF4 import num2date  # Slow to import.

        return int(np.asarray(num2date([value], str(units), (calendar or "standard").lower())).item().year)
    except (ValueError, OverflowError):
        return None
