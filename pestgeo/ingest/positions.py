"""The coordinate columns of a table."""

from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.ingest import spelling
from pestgeo.ingest.crs import WGS84, parse_crs, reproject
from pestgeo.ingest.table import Table, matching

LONGITUDE = ("longitude", "lon", "long", "lng", "lon_dd", "long_dd", "longitude_dd", "dd_lon", "dd_long",
             "decimal_longitude", "gps_longitude", "gps_lon", "gps_long", "lon_wgs84", "long_wgs84")  # fmt: skip
LATITUDE = ("latitude", "lat", "lat_dd", "latitude_dd", "dd_lat", "decimal_latitude", "gps_latitude", "gps_lat",
            "lat_wgs84")  # fmt: skip
EASTING = ("x", "easting", "east", "utm_e", "utm_x", "utm_easting", "point_x", "x_coord", "coord_x", "x_m")
NORTHING = (
    "y",
    "northing",
    "north",
    "utm_n",
    "utm_y",
    "utm_northing",
    "point_y",
    "y_coord",
    "coord_y",
    "y_m",
)
POSITION_NAMES = (*LONGITUDE, *LATITUDE, *EASTING, *NORTHING)


@dataclass(frozen=True, eq=False)
class Positions:
    x: Floats  #: NaN where a row has no position.
    y: Floats
    crs: str | None  #: None: plain x and y, whose system nobody stated.

    def to(self, crs: str) -> tuple[Floats, Floats]:
        assert self.crs is not None
        return reproject(self.x, self.y, self.crs, crs)


def position_columns(
    table: Table, *, x: str | None = None, y: str | None = None, crs: str | None = None
) -> tuple[str, str] | None:
    """The columns named, or else those with plain names. A projected `crs` speaks for eastings and northings."""
    pairs = [(LONGITUDE, LATITUDE), (EASTING, NORTHING)]
    if crs is not None and parse_crs(crs).is_projected:
        pairs.reverse()
    for across, up in pairs:
        found = (x and table.find(x)) or table.find(*across), (y and table.find(y)) or table.find(*up)
        if found[0] and found[1]:
            return found[0], found[1]
    return None


def read_positions(
    table: Table, *, x: str | None = None, y: str | None = None, crs: str | None = None
) -> Positions | None:
    """Each row's position, or None without coordinate columns. Longitude and latitude mean WGS 84."""
    columns = position_columns(table, x=x, y=y, crs=crs)
    if columns is None:
        return None
    across, up = columns
    named_degrees = bool(matching([across], LONGITUDE) and matching([up], LATITUDE))
    if crs is not None and parse_crs(crs).is_geographic:
        return _degrees(table, across, up, crs)
    if named_degrees and (crs is None or _looks_like_degrees(table, up)):
        return _degrees(table, across, up, WGS84)
    if crs is not None:
        _check_one_zone(table, crs)
    return Positions(table.numbers(across), table.numbers(up), crs)


def _looks_like_degrees(table: Table, column: str) -> bool:
    angles = [spelling.degrees(text, "NSEWO") for text in table.text(column)[:100]]
    return any(angle and abs(angle) <= 180 for angle in angles)


def _degrees(table: Table, across: str, up: str, crs: str) -> Positions:
    problem = "is not a {}. Write decimal degrees, such as {}, and check that the columns are not swapped."
    lon = table.parse(
        across,
        lambda text, _: spelling.degrees(text, "EWO"),
        problem.format("longitude", -119.5119),
        grouped=False,
    )
    lat = table.parse(
        up, lambda text, _: spelling.degrees(text, "NS"), problem.format("latitude", 53.7059), grouped=False
    )
    if "west" in across.casefold() or spelling.name_key(across).removeprefix(spelling.bare_key(across)) in (
        "w",
        "degw",
    ):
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


class UnknownCrsError(InputError):
    pass


def no_crs(source: str, cause: str) -> InputError:
    return UnknownCrsError(
        f"{source}: its coordinate system (CRS) is unknown, as {cause}. "
        'State it beside the path, such as `crs: "EPSG:3400"`, or `crs: "EPSG:4326"` for longitude and latitude.'
    )
