"""Choosing the grid's coordinate system: in metres, and near enough to equal-area."""

import numpy as np
from pyproj import CRS

from pestgeo.errors import InputError
from pestgeo.geometry.crs import WGS84, area_scale, crs_name, crs_text, parse_crs, reproject
from pestgeo.grid import Bounds
from pestgeo.notes import Notes

#: How far areas on the grid may be from true: unremarked, and at all.
_NEAR_EQUAL_AREA, _WORST_AREA_ERROR = 0.02, 0.10
#: Alberta 10-TM (Forest), BC Albers and Conus Albers: what agencies there use.
_AGENCY_SYSTEMS = ("EPSG:3400", "EPSG:3005", "EPSG:5070")


def grid_crs(asked: str | None, host_crs: str, lonlat: Bounds, notes: Notes) -> str:
    """The CRS asked for; else the host's, if metric and near equal-area; else one that fits the region."""
    if asked is not None:
        return _checked(asked, lonlat, notes)
    if _area_error(host_crs, lonlat) <= _NEAR_EQUAL_AREA:
        return crs_text(host_crs)
    chosen = _fitting_crs(lonlat)
    notes.assume(
        f"The grid is in {crs_name(chosen)}, because the host's {crs_name(host_crs)} is not in metres or "
        "distorts areas here. Set grid.crs to choose another."
    )
    return chosen


def _checked(asked: str, lonlat: Bounds, notes: Notes) -> str:
    if not _is_metric(parse_crs(asked, "grid.crs")):
        raise InputError(
            f"grid.crs: {crs_name(asked)} is not a projected system in metres. Choose one that is, "
            "or remove the key and one will be chosen."
        )
    error = _area_error(asked, lonlat)
    problem = f"grid.crs: {crs_name(asked)} distorts areas in the study area by up to {min(error, 9.99):.0%}."
    if error > _WORST_AREA_ERROR:
        raise InputError(f"{problem} Choose an equal-area system, or remove the key and one will be chosen.")
    if error > _NEAR_EQUAL_AREA:
        notes.warn(f"{problem} Stems per cell and survey costs are off by as much.")
    return crs_text(asked)


def _is_metric(crs: CRS) -> bool:
    return crs.is_projected and all(axis.unit_conversion_factor == 1 for axis in crs.axis_info)


def _area_error(crs: str, lonlat: Bounds) -> float:
    if not _is_metric(parse_crs(crs)):
        return np.inf
    west, south, east, north = lonlat
    lon, lat = np.meshgrid(np.linspace(west, east, 5), np.linspace(south, north, 5))
    scale = area_scale(*reproject(lon.ravel(), lat.ravel(), WGS84, crs), crs)
    return float(np.nan_to_num(np.abs(scale - 1), nan=np.inf).max())


def _fitting_crs(lonlat: Bounds) -> str:
    west, south, east, north = lonlat
    for code in _AGENCY_SYSTEMS:
        use = parse_crs(code).area_of_use
        if (
            use
            and use.west - 1 <= west
            and east <= use.east + 1
            and use.south - 1 <= south
            and north <= use.north + 1
        ):
            return code
    lon, lat = (west + east) / 2, (south + north) / 2
    utm = f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60}"
    if _area_error(utm, lonlat) <= _NEAR_EQUAL_AREA / 2:
        return utm
    centred = CRS(f"+proj=laea +lat_0={round(lat)} +lon_0={round(lon)} +datum=WGS84 +units=m").to_json_dict()
    return CRS.from_json_dict(centred | {"name": "Lambert equal-area, centred on the study area"}).to_wkt()
