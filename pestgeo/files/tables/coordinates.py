"""The coordinate columns of a table."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.files.names import matching, name_key
from pestgeo.files.tables.angles import is_part_of_angle, parse_degrees, read_degrees
from pestgeo.files.tables.cell_text import tidy
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.crs_clues import check_clues
from pestgeo.geometry.crs import WGS84, parse_crs
from pestgeo.grid import Region


def _spelt(stems: str, *sides: str) -> tuple[str, ...]:
    after = (
        "dd", "d", "deg", "degs", "degree", "degrees", "dec", "decimal", "dec_deg", "decimal_degrees", "dms",
        "dm", "ddm", "wgs84", "wgs", "w84", "84", "nad83", "83", "gps", *sides,
    )  # fmt: skip
    forms = (
        "{}",
        *(f"{{}}_{word}" for word in after),
        *(f"{word}_{{}}" for word in ("dd", "dec", "decimal", "gps")),
    )
    return tuple(form.format(stem) for form in forms for stem in stems.split())


LONGITUDE = _spelt("longitude lon long lng", "w", "west", "e", "x")
LATITUDE = _spelt("latitude lat", "n", "north", "y")
EASTING = (
    "x", "easting", "east", "utm_e", "utm_x", "utm_east", "utm_easting", "x_utm", "point_x", "x_coord",
    "x_coordinate", "coord_x", "x_m", "easting_m",
)  # fmt: skip
NORTHING = (
    "y", "northing", "north", "utm_n", "utm_y", "utm_north", "utm_northing", "y_utm", "point_y", "y_coord",
    "y_coordinate", "coord_y", "y_m", "northing_m",
)  # fmt: skip
_LONGITUDE_FIRST = ("lon_lat", "long_lat", "lng_lat", "longitude_latitude")
_PAIR = (
    "lat_lon", "lat_long", "lat_lng", "latitude_longitude", *_LONGITUDE_FIRST, "coordinates", "coords",
    "coordonnees", "location", "position", "gps",
)  # fmt: skip
POSITION_NAMES = (*LONGITUDE, *LATITUDE, *EASTING, *NORTHING, *_PAIR)

_ONE_OF_TWO = r"""[NSEWO]?\s*-?\d+(?:\.\d+°?|°[\d\s.'"′″]*)\s*[NSEWO]?"""
_TWO_ANGLES = rf"^\W??\s*({_ONE_OF_TWO}?)\s*[,;/\s]\s*({_ONE_OF_TWO})\s*[)\]]?$"


@dataclass(frozen=True, eq=False)
class Positions:
    x: Floats  #: NaN where a row has no position.
    y: Floats
    crs: str | None  #: None: plain x and y, whose system nobody stated.


def position_columns(
    table: Table, *, x: str | None = None, y: str | None = None, crs: str | None = None
) -> tuple[str, str] | None:
    """The columns named, or those with plain names. A projected `crs` prefers eastings and northings."""
    pairs = [(LONGITUDE, LATITUDE), (EASTING, NORTHING)]
    if crs is not None and parse_crs(crs).is_projected:
        pairs.reverse()
    for across, up in pairs:
        found = (x and table.find(x)) or _column(table, across), (y and table.find(y)) or _column(table, up)
        if found[0] and found[1]:
            return found[0], found[1]
    return None


def missing_coordinate(table: Table) -> str:
    """What a table without a pair of coordinates lacks."""
    partners = {"latitude": LONGITUDE, "longitude": LATITUDE, "northing": EASTING, "easting": NORTHING}
    return next((name for name, partner in partners.items() if table.find_all(*partner)), "longitude")


def _column(table: Table, names: tuple[str, ...]) -> str | None:
    """Of a position in both decimal degrees and degrees and minutes, the decimal one."""
    found = table.find_all(*names)
    decimal = [
        column
        for column in found
        if not name_key(column).endswith(("dms", "dm")) and not is_part_of_angle(column)
    ]
    if len(decimal) > 1:
        decimal = [
            name for name in decimal if not all(re.fullmatch(r"-?\d*", cell) for cell in table.text(name))
        ] or decimal
    return decimal[0] if len(decimal) == 1 else table.find(*names)


def with_pair_split(table: Table) -> Table:
    """A column of "53.7, -119.5" as two. Latitude is first, unless the heading or the values say not."""
    for column in table.find_all(*_PAIR):
        texts = table.cells[column].astype("string").str.strip()
        pair = texts.str.extract(_TWO_ANGLES)
        if pair[0].notna().any():
            table.refuse(
                pair[0].isna().to_numpy() & ~table.blank(column),
                column,
                "is not a latitude and a longitude. Correct it.",
            )
            first = parse_degrees(tidy(pair[0].dropna().iloc[0]), "NS")
            turned = first is None or abs(first) > 90 or bool(matching([column], _LONGITUDE_FIRST))
            cells = table.cells.assign(longitude=pair[int(not turned)], latitude=pair[int(turned)])
            return replace(table, headings=[*table.headings, "longitude", "latitude"], cells=cells)
    return table


def read_positions(
    table: Table,
    *,
    x: str | None = None,
    y: str | None = None,
    crs: str | None = None,
    name: str = "",
    area: Region | None = None,
) -> Positions | None:
    """Each row's position, or None without coordinate columns. Longitude and latitude mean WGS 84.

    The file's `name`, and the `area` in which records are expected, help to notice a wrong `crs`.
    """
    columns = position_columns(table, x=x, y=y, crs=crs)
    if columns is None:
        return None
    found = _positions(table, *columns, crs)
    if found.crs is not None:
        check_clues(table, name, columns, found.x, found.y, found.crs, area)
    return found


def _positions(table: Table, across: str, up: str, crs: str | None) -> Positions:
    if crs is not None and parse_crs(crs).is_geographic:
        return _degrees(table, across, up, crs)
    named_degrees = "lon" in name_key(across).replace("lng", "lon") and "lat" in name_key(up)
    if named_degrees and (crs is None or _looks_like_degrees(table, up)):
        return _degrees(table, across, up, WGS84)
    return Positions(table.numbers(across), table.numbers(up), crs)


def _looks_like_degrees(table: Table, column: str) -> bool:
    angles = [parse_degrees(tidy(str(cell)), "NSEWO") for cell in table.cells[column].dropna().head(100)]
    return any(angle and abs(angle) <= 180 for angle in angles)


def _degrees(table: Table, across: str, up: str, crs: str) -> Positions:
    lon, lat = read_degrees(table, across, up)
    if re.search(r"west|ouest|(?<![a-z])(?:deg)?w(?![a-z\d])", across.casefold()):
        lon = -np.abs(lon)
    swapped = (np.abs(lat) > 90) & (np.abs(lat) <= 180) & (np.abs(lon) <= 90)
    table.refuse(
        swapped, up, f"cannot be a latitude: '{across}' and '{up}' seem to be swapped. Swap them back."
    )
    impossible = (np.abs(lat) > 90) | (np.abs(lon) > 360)
    if impossible.sum() > np.isfinite(lat).sum() / 2:
        table.refuse(
            impossible,
            up,
            "is not in degrees. If it is in metres, state the coordinate system (`crs`). If it is degrees "
            "and minutes run together, put a space between them.",
        )
    return Positions(lon, lat, crs)
