"""The QGIS project: every layer in its group, styled, with paths relative to the results folder."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from pyproj import CRS

from pestgeo.export.catalog import Group, RasterLayer, VectorLayer, labelled
from pestgeo.export.geopackage import describe_layer
from pestgeo.export.markup import document, tag
from pestgeo.export.qgis.raster_style import QGIS_VERSION, pipe
from pestgeo.export.qgis.vector_style import labeling, renderer
from pestgeo.export.reader import Results
from pestgeo.grid import Grid
from pestgeo.words import proper_name

#: From top to bottom. The forecast covers the map, so all that is compared with it lies above it.
GROUPS: dict[Group, str] = {
    "plan": "Control plan",
    "places": "Places",
    "surveys": "Surveys by year",
    "monitoring": "Monitoring",
    "validation": "Validation",
    "bounds": "Forecast's low and high bounds",
    "forecast": "Forecast",
    "host": "Host",
}


@dataclass(frozen=True)
class _Entry:
    """A layer as the project has it twice: in the layer tree, and in full."""

    node: Element
    definition: Element
    visible: bool


def write_project(path: Path, results: Results, grid: Grid) -> None:
    """Write a ``.qgz`` that opens on the whole grid. It belongs in the top folder of the results."""
    entries = {group: list(_entries(results, group, grid)) for group in GROUPS}
    groups = (_group(group, members) for group, members in entries.items() if members)
    everything = [entry for members in entries.values() for entry in members]
    title = labelled(proper_name(results.name), results.simulated)
    west, south, east, north = grid.bounds
    margin = 0.04 * max(east - west, north - south)
    edges = {"xmin": west - margin, "ymin": south - margin, "xmax": east + margin, "ymax": north + margin}
    root = tag(
        "qgis",
        tag("title", title),
        tag("projectCrs", _crs(grid.crs)),
        tag("layer-tree-group", *groups),
        tag(
            "mapcanvas",
            tag("units", "meters"),
            tag("extent", *(tag(name, edge) for name, edge in edges.items())),
            tag("rotation", 0),
            tag("destinationsrs", _crs(grid.crs)),
            name="theMapCanvas",
        ),
        tag("projectlayers", *(entry.definition for entry in everything)),
        _properties(results.simulated),
        tag("projectMetadata", tag("title", title)),
        tag("ProjectViewSettings", tag("DefaultViewExtent", _crs(grid.crs), **edges)),
        projectname=title,
        version=QGIS_VERSION,
    )
    with zipfile.ZipFile(path, "w") as archive:
        # A ZipInfo has a fixed date, so equal projects are equal files.
        member = zipfile.ZipInfo("project.qgs")
        member.external_attr = 0o644 << 16
        archive.writestr(member, document(root), zipfile.ZIP_DEFLATED)


def _group(group: Group, members: list[_Entry]) -> Element:
    shown = [place for place, entry in enumerate(members) if entry.visible]
    # Forecast layers hide each other, so ticking one unticks the last.
    exclusive = group == "forecast" and len(shown) == 1
    options = {"mutually-exclusive": 1, "mutually-exclusive-child": shown[0]} if exclusive else {}
    return tag(
        "layer-tree-group",
        *(entry.node for entry in members),
        name=GROUPS[group],
        checked="Qt::Checked",
        expanded=bool(shown) and group != "places",
        **options,
    )


def _entries(results: Results, group: Group, grid: Grid) -> Iterator[_Entry]:
    for vector in results.catalog.vectors:
        if vector.group == group:
            yield from _vector_entries(vector, results, grid)
    rasters = [raster for raster in results.catalog.rasters if raster.group == group]
    if group == "surveys":
        rasters.sort(key=lambda raster: re.findall(r"\d{4}", raster.path), reverse=True)
    if group == "forecast":
        rasters.sort(key=lambda raster: not raster.visible)
    for raster in rasters:
        parts = tag("srs", _crs(grid.crs)), pipe(raster)
        name = labelled(raster.title, results.simulated)
        yield _entry(raster, name, f"./{raster.path}", "gdal", parts, type="raster")


def _vector_entries(layer: VectorLayer, results: Results, grid: Grid) -> Iterator[_Entry]:
    """One entry for each kind of geometry, as QGIS draws only one a layer. An empty layer has none."""
    crs, shapes = describe_layer(results.path(layer.path), layer.layer)
    for shape, geometry_filter in shapes.items():
        source = f"./{layer.path}|layername={layer.layer}"
        if geometry_filter:
            source += f"|geometrytype={geometry_filter}"
        title = f"{layer.title}, {shape.lower()}s" if len(shapes) > 1 else layer.title
        parts = [tag("srs", _crs(crs or grid.crs)), renderer(layer, shape)]
        if layer.label_field:
            parts.append(labeling(layer.label_field, shape))
        options = {"type": "vector", "geometry": shape, "labelsEnabled": bool(layer.label_field)}
        yield _entry(layer, labelled(title, results.simulated), source, "ogr", tuple(parts), **options)


def _entry(
    layer: RasterLayer | VectorLayer,
    name: str,
    source: str,
    provider: str,
    parts: tuple[Element, ...],
    **attributes: Any,
) -> _Entry:
    identity = re.sub(r"\W+", "_", f"pestgeo {source} {getattr(layer, 'field', None) or ''}".strip())
    node = tag(
        "layer-tree-layer",
        id=identity,
        name=name,
        source=source,
        providerKey=provider,
        checked="Qt::Checked" if layer.visible else "Qt::Unchecked",
        expanded=layer.visible,
    )
    definition = tag(
        "maplayer",
        tag("id", identity),
        tag("datasource", source),
        tag("layername", name),
        tag("provider", provider),
        tag("resourceMetadata", tag("title", name), tag("abstract", layer.description)),
        *parts,
        **attributes,
    )
    return _Entry(node, definition, layer.visible)


def _crs(text: str) -> Element:
    crs = CRS(text)
    authority = crs.to_authority(min_confidence=100)
    return tag(
        "spatialrefsys",
        tag("wkt", crs.to_wkt()),
        tag("authid", ":".join(authority) if authority else ""),
        tag("description", crs.name),
        tag("geographicflag", str(crs.is_geographic).lower()),
    )


def _properties(simulated: bool) -> Element:
    scopes: dict[str, dict[str, bool | int | str]] = {
        "Paths": {"Absolute": False},
        # Without this QGIS ignores the project's CRS.
        "SpatialRefSys": {"ProjectionsEnabled": 1},
        "Measurement": {"DistanceUnits": "km", "AreaUnits": "ha"},
        "ScaleBar": {"Enabled": True, "Placement": 0, "Style": 0, "Snapping": True, "PreferredSize": 30},
    }
    if simulated:
        scopes["TitleLabel"] = {"Enabled": True, "Label": "Simulated data: not a real forecast"}
    kinds = {bool: "bool", int: "int", str: "QString"}

    def setting(key: str, value: bool | int | str) -> Element:
        return tag(key, str(value).lower() if isinstance(value, bool) else value, type=kinds[type(value)])

    return tag(
        "properties",
        *(tag(scope, *(setting(*item) for item in keys.items())) for scope, keys in scopes.items()),
    )
