"""Degrees however they are written: decimal, with minutes and seconds, or across several columns."""

import re

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.files.names import name_key, words_in
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.numbers import parse_number, signed

_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"""([NSEWO])?\s*([+-])?\s*{_PART}
    (?:(?:\s*(?:°|D|DEG|:|-)\s*|\s+){_PART}(?:(?:\s*(?:'|M|:|-)\s*|\s+){_PART}\s*"?|\s*')?|\s*(?:°|DEG))?
    \s*([NSEWO])?""",
    re.VERBOSE,
)
_AXES = {"longitude": ("lon|lng", "EWO"), "latitude": ("lat", "NS")}
_MINUTES, _SECONDS = r"min(?:ute)?s?|mn|mm?|decmin", r"sec(?:ond)?e?s?|ss?"


def is_part_of_angle(column: str) -> bool:
    """As "Lat (min)" is, which would otherwise pass for the latitude."""
    return any(re.fullmatch(f"{_MINUTES}|{_SECONDS}", word) and len(word) > 1 for word in words_in(column))


def read_degrees(table: Table, across: str, up: str) -> tuple[Floats, Floats]:
    """Longitudes and latitudes. Whole degrees are completed by their columns of minutes and seconds."""
    (lon, after_lon), (lat, after_lat) = _angles(table, across, "longitude"), _angles(table, up, "latitude")
    if after_lon and after_lat and not {after_lon, after_lat} & {across, up}:
        raise InputError(
            f"{table.source}: '{after_lat}' and '{after_lon}' seem to hold minutes or seconds, as the "
            f"numbers before them are whole. Name them so, as in '{up} min' and '{up} sec', or write decimal "
            "degrees."
        )
    if _are_packed(lon, lat, up):
        raise InputError(
            f"{table.source}: '{up}' and '{across}' seem to hold minutes and seconds after the point, as in "
            "53.4221 for 53°42'21\". Write them in that second way, or as decimal degrees."
        )
    return lon, lat


def _angles(table: Table, column: str, axis: str) -> tuple[Floats, str | None]:
    """The angles, and the next column if it could be a further part of them."""
    stem, hemispheres = _AXES[axis]
    problem = f"is not a {axis}. Write decimal degrees, and check that the columns are not swapped."
    angles = last = table.parse(
        column, lambda text, _: parse_degrees(text, hemispheres), problem, grouped=False
    )
    for per_degree, word in ((60, _MINUTES), (3600, _SECONDS)):
        part = _part(table, column, stem, word)
        if part is None or np.nansum(last[~table.blank(part)] % 1):
            break
        last = table.parse(part, _unmarked, "is not a number of minutes or seconds.", grouped=False)
        last, column = np.abs(last), part
        table.refuse(last > 60, part, "is more than 60, so it is no number of minutes or seconds.")
        angles = angles + np.copysign(np.nan_to_num(last) / per_degree, angles)
    after = _next(table, column)
    is_whole = np.isfinite(last).any() and not np.nansum(last % 1)
    is_open = is_whole and after and table.is_numeric(after) and not table.blank(after).all()
    return angles, after if after and is_open and np.nanmax(table.numbers(after)) < 60 else None


def _unmarked(text: str, _: str) -> float | None:
    return parse_number(text.replace(",", ".").rstrip("'\" NSEWO"), ".")


def _next(table: Table, column: str) -> str | None:
    columns = list(table.cells)
    return next(iter(columns[columns.index(column) + 1 :]), None)


def _part(table: Table, before: str, stem: str, word: str) -> str | None:
    """The column named for the axis and the part, or else the next one if it is named for the part."""
    named = re.compile(rf"(?:{stem})(?:g|gitude|itude)?(?:dec|decimal)?(?:{word})|(?:{word})(?:{stem}).*")
    if found := next((column for column in table.cells if named.fullmatch(name_key(column))), None):
        return found
    after = _next(table, before)
    return after if after and any(re.fullmatch(word, each) for each in words_in(after)) else None


def _are_packed(lon: Floats, lat: Floats, heading: str) -> bool:
    """Decimals that never reach 60 in their first two places, nor in their next two."""
    digits = np.unique(np.floor(np.abs(np.concatenate([lon, lat])) * 10_000 + 1e-6))
    digits = digits[np.isfinite(digits)]
    if not len(digits) or (digits % 10_000 >= 6000).any():
        return False
    if re.search(r"mmss|ddmm", name_key(heading)):
        return True
    many = len(digits) >= 24 and len(np.unique(digits % 100)) >= 12 and len(np.unique(digits // 100)) >= 8
    return bool(many and (digits % 100 < 60).all())


def parse_degrees(text: str, hemispheres: str) -> float | None:
    """Decimal degrees from any usual way of writing an angle, or None. O is the French for west.

    >>> parse_degrees("119°30'36\\"W", "EWO"), parse_degrees("N 53 42,6", "NS")
    (-119.51, 53.71)
    >>> parse_degrees("-119,512", "EWO")
    -119.512
    """
    text = re.sub(r"(?i)\b(n)or(?:th|d)|\b(s)(?:outh|ud)|\b(e)a?st|\b(w)est|\b(o)uest", r"\1\2\3\4\5", text)
    text = re.sub(r"(m\s*[\d.,]+)s", r'\1"', text)
    found = _ANGLE.fullmatch(signed(text).upper().replace("”", '"').replace("“", '"').replace("''", '"'))
    if found is None:
        return parse_number(text, ".") if re.search(r"\d[eE][+-]?\d", text) else None
    before, sign, *written, after = found.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    side = before or after
    if (before and after) or (side and side not in hemispheres) or (sign == "-" and side in ("N", "E")):
        return None
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    value = sum(part / 60**place for place, part in enumerate(parts))
    return -value if sign == "-" or side in ("S", "W", "O") else value
