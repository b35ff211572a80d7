"""Coordinate systems: reading them, moving between them, and choosing one for the grid."""

from functools import lru_cache

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.grid import Bounds
from pestgeo.ingest.notes import Notes

WGS84 = "EPSG:4326"

#: How far areas on the grid may be from true: unremarked, and at all.
_NEAR_EQUAL_AREA, _WORST_AREA_ERROR = 0.02, 0.10
#: Alberta 10-TM (Forest), BC Albers and Conus Albers: what agencies there use.
_AGENCY_SYSTEMS = ("EPSG:3400", "EPSG:3005", "EPSG:5070")


class UnknownCrsError(InputError):
    pass


def no_crs(source: str, cause: str) -> InputError:
    return UnknownCrsError(
        f"{source}: its coordinate system (CRS) is unknown, as {cause}. "
        'State it beside the path, such as `crs: "EPSG:3400"`, '
        'or `crs: "EPSG:4326"` for longitude and latitude.'
    )


@lru_cache(maxsize=64)
def parse_crs(text: str, source: str = "crs") -> CRS:
    """The horizontal part of a coordinate system."""
    try:
        return CRS.from_user_input(f"EPSG:{text}" if text.strip().isdigit() else text).to_2d()
    except CRSError:
        raise InputError(
            f"{source}: '{text[:80]}' is not a known coordinate system (CRS). Give a code such as EPSG:3400."
        ) from None


def stated_crs(text: str | None) -> str | None:
    """A file's CRS, or None if it is only a placeholder for an unknown one."""
    if not text:
        return None
    crs = parse_crs(text)
    return text if (crs.is_projected or crs.is_geographic) and "undefined" not in crs.name.lower() else None


@lru_cache(maxsize=64)
def crs_text(text: str) -> str:
    """The authority's code if there is one, else WKT."""
    crs = parse_crs(text)
    authority = crs.to_authority(min_confidence=70)
    return ":".join(authority) if authority else crs.to_wkt()


def crs_name(text: str) -> str:
    code, name = crs_text(text), parse_crs(text).name
    return f"{name} ({code})" if len(code) < 20 else name


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Transformer | None:
    if source == target or parse_crs(source).equals(parse_crs(target), ignore_axis_order=True):
        return None
    try:
        return Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
    except ProjError:
        raise InputError(
            f"There is no way to convert from {crs_name(source)} to {crs_name(target)}. Check both systems."
        ) from None


def reproject(x: Floats, y: Floats, source: str, target: str) -> tuple[Floats, Floats]:
    """Eastings or longitudes come first, whatever the authority says. Impossible places become infinite."""
    transformer = _transformer(source, target)
    if transformer is None:
        return x, y
    # pyproj takes an array of one element for a scalar, which NumPy deprecates.
    new_x, new_y = (
        transformer.transform(x.ravel().tolist(), y.ravel().tolist())
        if x.size == 1
        else transformer.transform(x, y)
    )
    return np.reshape(new_x, x.shape), np.reshape(new_y, y.shape)


def reproject_bounds(bounds: Bounds, source: str, target: str) -> Bounds:
    transformer = _transformer(source, target)
    return bounds if transformer is None else transformer.transform_bounds(*bounds, densify_pts=50)


def area_scale(x: Floats, y: Floats, crs: str) -> Floats:
    """Area on the map, in its own units, over square metres on the ground, at each position."""
    step, geod = 100.0 if parse_crs(crs).is_projected else 0.001, Geod(ellps="WGS84")
    here, east, north = (reproject(x + dx, y + dy, crs, WGS84) for dx, dy in ((0, 0), (step, 0), (0, step)))
    (bearing_x, _, length_x), (bearing_y, _, length_y) = (
        np.array(geod.inv(*(part.tolist() for part in (*here, *there)))) for there in (east, north)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return step**2 / np.abs(length_x * length_y * np.sin(np.radians(bearing_x - bearing_y)))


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
