"""The results' layers, as a QGIS project holds them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from pestgeo.export.catalog import Group, RasterLayer, Shape, VectorLayer, labelled
from pestgeo.export.geopackage import describe_layer
from pestgeo.export.markup import tag
from pestgeo.export.qgis.parts import reference_system
from pestgeo.export.qgis.raster_style import pipe
from pestgeo.export.qgis.vector_style import labeling, renderer
from pestgeo.export.qgis.years import only_while_playing, temporal
from pestgeo.export.reader import Results
from pestgeo.grid import Grid


@dataclass(frozen=True)
class Entry:
    """A layer as the project has it twice: in the layer tree, and in full."""

    identity: str
    layer: RasterLayer | VectorLayer
    node: Element
    definition: Element


def entries(results: Results, group: Group, grid: Grid) -> Iterator[Entry]:
    # The plan is drawn over the visits, which are written before it.
    for vector in sorted(results.catalog.vectors, key=lambda vector: vector.path == "ground.gpkg"):
        if vector.group == group:
            yield from _vector_entries(vector, results, grid)
    rasters = [raster for raster in results.catalog.rasters if raster.group == group]
    if group == "surveys":
        rasters.sort(key=lambda raster: -(raster.year or 0))
    if group == "forecast":
        rasters.sort(key=lambda raster: not raster.visible)
    for raster in rasters:
        yield _raster_entry(raster, results, grid)


def frames(results: Results, grid: Grid) -> Iterator[Entry]:
    """Each year's map once more, always ticked, so that the first copy stays free to tick and untick."""
    played = [raster for raster in results.catalog.rasters if raster.played]
    for raster in sorted(played, key=lambda raster: -(raster.year or 0)):
        frame = raster.model_copy(update={"title": f"{raster.title}, on the slider", "visible": True})
        yield _raster_entry(frame, results, grid, only_while_playing(), use="frame")


def _raster_entry(layer: RasterLayer, results: Results, grid: Grid, *more: Element, use: str = "") -> Entry:
    parts = [tag("srs", reference_system(grid.crs)), pipe(layer), *more]
    return _entry(layer, results, f"./{layer.path}", use, parts, type="raster")


def _vector_entries(layer: VectorLayer, results: Results, grid: Grid) -> Iterator[Entry]:
    """One entry for each kind of geometry, as QGIS draws only one a layer. An empty layer has none."""
    crs, shapes = describe_layer(results.path(layer.path), layer.layer)
    for shape, geometry_filter in shapes.items():
        title = f"{layer.title}, {shape.lower()}s" if len(shapes) > 1 else layer.title
        titled = layer.model_copy(update={"title": title})
        yield vector_entry(titled, results, crs or grid.crs, shape, geometry_filter)


def vector_entry(
    layer: VectorLayer, results: Results, crs: str, shape: Shape, geometry_filter: str | None = None
) -> Entry:
    source = f"./{layer.path}|layername={layer.layer}"
    if geometry_filter:
        source += f"|geometrytype={geometry_filter}"
    parts = [tag("srs", reference_system(crs)), renderer(layer, shape)]
    if layer.label_field:
        parts.append(labeling(layer, shape))
    options = {"type": "vector", "geometry": shape, "labelsEnabled": bool(layer.label_field)}
    return _entry(layer, results, source, layer.field or "", parts, **options)


def _entry(
    layer: RasterLayer | VectorLayer,
    results: Results,
    source: str,
    use: str,
    parts: list[Element],
    **attributes: Any,
) -> Entry:
    """`use` tells apart the entries that show one source."""
    identity = re.sub(r"\W+", "_", f"pestgeo {source} {use}".strip())
    name = labelled(layer.title, results.simulated)
    provider = "gdal" if isinstance(layer, RasterLayer) else "ogr"
    node = tag(
        "layer-tree-layer",
        id=identity,
        name=name,
        source=source,
        providerKey=provider,
        checked="Qt::Checked" if layer.visible else "Qt::Unchecked",
        expanded=layer.visible and use != "frame",
    )
    definition = tag(
        "maplayer",
        tag("id", identity),
        tag("datasource", source),
        tag("layername", name),
        tag("provider", provider),
        tag("resourceMetadata", tag("title", name), tag("abstract", layer.description)),
        *parts,
        *([temporal(layer.year)] if layer.year else []),
        **attributes,
    )
    return Entry(identity, layer, node, definition)
