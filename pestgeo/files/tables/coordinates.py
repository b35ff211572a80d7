"""The coordinate columns of a table."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.files.names import matching, name_key
from pestgeo.files.tables.cell_text import tidy
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.numbers import parse_number, signed
from pestgeo.geometry.crs import WGS84, no_crs, parse_crs

_PART = r"(\d+(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"""([NSEWO])?\s*([+-])?\s*{_PART}
    (?:(?:\s*(?:°|D|DEG|:|-)\s*|\s+){_PART}(?:(?:\s*(?:'|M|:|-)\s*|\s+){_PART}\s*"?|\s*')?|\s*(?:°|DEG))?
    \s*([NSEWO])?""",
    re.VERBOSE,
)


def _spelt(stems: str, *sides: str) -> tuple[str, ...]:
    after = (
        "dd", "deg", "degrees", "dec", "decimal", "dec_deg", "decimal_degrees", "dms", "dm", "ddm", "wgs84",
        "wgs", "w84", "84", "nad83", "83", "gps", *sides,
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
    decimal = [column for column in found if not name_key(column).endswith(("dms", "dm"))]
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
    table: Table, *, x: str | None = None, y: str | None = None, crs: str | None = None
) -> Positions | None:
    """Each row's position, or None without coordinate columns. Longitude and latitude mean WGS 84."""
    columns = position_columns(table, x=x, y=y, crs=crs)
    if columns is None:
        return None
    across, up = columns
    if crs is not None and parse_crs(crs).is_geographic:
        return _degrees(table, across, up, crs)
    named_degrees = "lon" in name_key(across).replace("lng", "lon") and "lat" in name_key(up)
    if named_degrees and (crs is None or _looks_like_degrees(table, up)):
        if "nad27" in name_key(up):
            raise no_crs(table.source, f"'{up}' is on NAD27 (EPSG:4267), which is up to 100 m from WGS 84")
        return _degrees(table, across, up, WGS84)
    if crs is not None:
        _check_one_zone(table, crs)
    return Positions(table.numbers(across), table.numbers(up), crs)


def _looks_like_degrees(table: Table, column: str) -> bool:
    angles = [parse_degrees(tidy(str(cell)), "NSEWO") for cell in table.cells[column].dropna().head(100)]
    return any(angle and abs(angle) <= 180 for angle in angles)


def _degrees(table: Table, across: str, up: str, crs: str) -> Positions:
    lon = _angles(table, across, "longitude lon long", "EWO")
    lat = _angles(table, up, "latitude lat", "NS")
    if re.search(r"west|ouest|(?<![a-z])(?:deg)?w(?![a-z\d])", across.casefold()):
        lon = -np.abs(lon)
    swapped = (np.abs(lat) > 90) & (np.abs(lat) <= 180) & (np.abs(lon) <= 90)
    table.refuse(
        swapped, up, f"cannot be a latitude: '{across}' and '{up}' seem to be swapped. Swap them back."
    )
    impossible = (np.abs(lat) > 90) | (np.abs(lon) > 360)
    if impossible.sum() > np.isfinite(lat).sum() / 2:
        table.refuse(
            impossible, up, "is not in degrees. If it is in metres, state the coordinate system (`crs`)."
        )
    return Positions(lon, lat, crs)


def _angles(table: Table, column: str, stems: str, hemispheres: str) -> Floats:
    """Whole degrees are completed by any columns of minutes and seconds."""
    problem = (
        f"is not a {stems.split()[0]}. Write decimal degrees, and check that the columns are not swapped."
    )
    angles = table.parse(column, lambda text, _: parse_degrees(text, hemispheres), problem, grouped=False)
    if not np.nansum(angles % 1):
        for per_degree, parts in ((60, ("min", "minutes")), (3600, ("sec", "seconds"))):
            if part := table.find(*(f"{stem}_{word}" for stem in stems.split() for word in parts)):
                angles += np.copysign(table.numbers(part, minimum=0) / per_degree, angles)
    return angles


def _check_one_zone(table: Table, crs: str) -> None:
    """Rows from another UTM zone would land, unnoticed, some 400 km from where they belong."""
    zone = parse_crs(crs).utm_zone
    for column in table.find_all("utm_zone", "zone") if zone else ():
        zones = np.array([label.upper().rstrip("CDEFGHJKLMNPQRSTUVWX ") for label in table.text(column)])
        wanted = str(zone)[:-1]
        if "utm" in column.casefold() or (zones == wanted).any():
            near = np.isin(zones, [str(int(wanted) + step) for step in (-2, -1, 1, 2)])
            table.refuse(
                near,
                column,
                f"is not the UTM zone of the stated CRS, {zone}. Give each zone its own file and `crs`.",
            )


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
