"""The QGIS project: every layer in its group, styled, with paths relative to the results folder."""

import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element

from pestgeo.export.catalog import Group, labelled
from pestgeo.export.markup import document, tag
from pestgeo.export.qgis.layers import Entry, entries, frames
from pestgeo.export.qgis.layout import SIMULATED, layout
from pestgeo.export.qgis.parts import reference_system
from pestgeo.export.qgis.raster_style import QGIS_VERSION
from pestgeo.export.qgis.years import time_settings
from pestgeo.export.reader import Results
from pestgeo.export.report.html import Page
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
SLIDER = "Year by year (turn on the Temporal Controller)"


def write_project(path: Path, results: Results, grid: Grid, page: Page) -> None:
    """Write a ``.qgz`` that opens on the whole grid. It belongs in the top folder of the results."""
    grouped = {name: list(entries(results, group, grid)) for group, name in GROUPS.items()}
    shown = [entry for members in grouped.values() for entry in members if entry.layer.visible]
    # The slider's maps take the place of the forecast, above the pine.
    grouped[SLIDER] = list(frames(results, grid))
    grouped[GROUPS["host"]] = grouped.pop(GROUPS["host"])
    groups = (_group(name, members) for name, members in grouped.items() if members)
    everything = [entry for members in grouped.values() for entry in members]
    years = [raster.year for raster in results.catalog.rasters if raster.year]
    title = labelled(proper_name(results.name), results.simulated)
    west, south, east, north = grid.bounds
    margin = 0.04 * max(east - west, north - south)
    edges = {"xmin": west - margin, "ymin": south - margin, "xmax": east + margin, "ymax": north + margin}
    root = tag(
        "qgis",
        tag("title", title),
        tag("projectCrs", reference_system(grid.crs)),
        tag("layer-tree-group", *groups),
        tag(
            "mapcanvas",
            tag("units", "meters"),
            tag("extent", *(tag(name, edge) for name, edge in edges.items())),
            tag("rotation", 0),
            tag("destinationsrs", reference_system(grid.crs)),
            name="theMapCanvas",
        ),
        tag("projectlayers", *(entry.definition for entry in everything)),
        _properties(results.simulated),
        tag("projectMetadata", tag("title", title)),
        tag("ProjectViewSettings", tag("DefaultViewExtent", reference_system(grid.crs), **edges)),
        *([time_settings(years)] if years else []),
        tag("Layouts", layout(page, shown, grid, results.simulated)),
        projectname=title,
        version=QGIS_VERSION,
    )
    with zipfile.ZipFile(path, "w") as archive:
        # A ZipInfo has a fixed date, so equal projects are equal files.
        member = zipfile.ZipInfo("project.qgs")
        member.external_attr = 0o644 << 16
        archive.writestr(member, document(root), zipfile.ZIP_DEFLATED)


def _group(name: str, members: list[Entry]) -> Element:
    shown = [place for place, entry in enumerate(members) if entry.layer.visible]
    # Forecast layers hide each other, so ticking one unticks the last.
    exclusive = name == GROUPS["forecast"] and len(shown) == 1
    options = {"mutually-exclusive": 1, "mutually-exclusive-child": shown[0]} if exclusive else {}
    return tag(
        "layer-tree-group",
        *(entry.node for entry in members),
        name=name,
        checked="Qt::Checked",
        expanded=bool(shown) and name not in (GROUPS["places"], SLIDER),
        **options,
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
        scopes["TitleLabel"] = {"Enabled": True, "Label": SIMULATED}
    kinds = {bool: "bool", int: "int", str: "QString"}

    def setting(key: str, value: bool | int | str) -> Element:
        return tag(key, str(value).lower() if isinstance(value, bool) else value, type=kinds[type(value)])

    return tag(
        "properties",
        *(tag(scope, *(setting(*item) for item in keys.items())) for scope, keys in scopes.items()),
    )
