"""Coordinate systems: reading them, and moving between them."""

from functools import lru_cache

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.grid import Bounds

WGS84 = "EPSG:4326"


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
