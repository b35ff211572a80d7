"""Small pieces of QGIS's file format that layers, the project and its layout share."""

from typing import Any
from xml.etree.ElementTree import Element

from pyproj import CRS

from pestgeo.export.legend import rgb
from pestgeo.export.markup import tag


def reference_system(text: str) -> Element:
    crs = CRS(text)
    authority = crs.to_authority(min_confidence=100)
    return tag(
        "spatialrefsys",
        tag("wkt", crs.to_wkt()),
        tag("authid", ":".join(authority) if authority else ""),
        tag("description", crs.name),
        tag("geographicflag", str(crs.is_geographic).lower()),
    )


def rgba(colour: str) -> str:
    return ",".join(map(str, (*rgb(colour), 255)))


def quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'


def options(**values: Any) -> Element:
    """Settings by name. A dictionary holds further settings."""
    return _option(values)


def overrides(**expressions: str) -> Element:
    """Expressions that stand in for settings, which QGIS calls data-defined overrides."""
    properties = {name: {"active": True, "expression": text, "type": 3} for name, text in expressions.items()}
    return options(properties=properties, type="collection")


def _option(value: Any, **name: str) -> Element:
    if isinstance(value, dict):
        return tag("Option", *(_option(part, name=key) for key, part in value.items()), type="Map", **name)
    return tag("Option", value=value, type="QString", **name)
