"""Small pieces of QGIS's file format that layers, the project and its layout share."""

import functools
from typing import Any
from xml.etree.ElementTree import Element

from pyproj import CRS

from pestgeo.export.legend import rgb
from pestgeo.export.markup import tag

SIMULATED = "Simulated data: not a real forecast"


def reference_system(text: str) -> Element:
    return tag("spatialrefsys", *(tag(*part) for part in _described(text).items()))


@functools.cache
def _described(text: str) -> dict[str, str]:
    """Every layer asks, and the search for a code is slow where there is none."""
    crs = CRS(text)
    authority = crs.to_authority(min_confidence=100)
    return {
        "wkt": crs.to_wkt(),
        "authid": ":".join(authority) if authority else "",
        "description": crs.name,
        "geographicflag": str(crs.is_geographic).lower(),
    }


def rgba(colour: str) -> str:
    return ",".join(map(str, (*rgb(colour), 255)))


def quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'


def options(**values: Any) -> Element:
    """Settings by name. A dictionary or a list holds further settings."""
    return _option(values)


def overrides(**expressions: str) -> Element:
    """Expressions that stand in for settings, which QGIS calls data-defined overrides."""
    properties = {name: {"active": True, "expression": text, "type": 3} for name, text in expressions.items()}
    return options(properties=properties, type="collection")


def _option(value: Any, **name: str) -> Element:
    if isinstance(value, dict):
        return tag("Option", *(_option(part, name=key) for key, part in value.items()), type="Map", **name)
    if isinstance(value, list):
        return tag("Option", *map(_option, value), type="List", **name)
    return tag("Option", value=value, type="QString", **name)
