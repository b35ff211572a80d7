"""The ``.qgz`` file, and the settings that every project has."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element

from pestgeo.export.markup import document, tag
from pestgeo.export.qgis.parts import SIMULATED, reference_system
from pestgeo.export.qgis.raster_style import QGIS_VERSION
from pestgeo.grid import Grid


def save_project(
    path: Path,
    title: str,
    view: Grid,
    tree: Iterable[Element],
    layers: Iterable[Element],
    *more: Element,
    simulated: bool,
) -> None:
    """Write a project that opens on the whole of `view`, in its CRS."""
    west, south, east, north = view.bounds
    margin = 0.04 * max(east - west, north - south)
    edges = {"xmin": west - margin, "ymin": south - margin, "xmax": east + margin, "ymax": north + margin}
    root = tag(
        "qgis",
        tag("title", title),
        tag("projectCrs", reference_system(view.crs)),
        tag("layer-tree-group", *tree),
        tag(
            "mapcanvas",
            tag("units", "meters"),
            tag("extent", *(tag(name, edge) for name, edge in edges.items())),
            tag("rotation", 0),
            tag("destinationsrs", reference_system(view.crs)),
            name="theMapCanvas",
        ),
        tag("projectlayers", *layers),
        _properties(simulated),
        tag("projectMetadata", tag("title", title)),
        tag("ProjectViewSettings", tag("DefaultViewExtent", reference_system(view.crs), **edges)),
        *more,
        projectname=title,
        version=QGIS_VERSION,
    )
    with zipfile.ZipFile(path, "w") as archive:
        # A ZipInfo has a fixed date, so equal projects are equal files.
        member = zipfile.ZipInfo("project.qgs")
        member.external_attr = 0o644 << 16
        archive.writestr(member, document(root), zipfile.ZIP_DEFLATED)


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
