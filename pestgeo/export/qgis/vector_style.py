"""How QGIS draws and labels a vector layer."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, tostring

from pestgeo.export.catalog import Categories, Ramp, Shape, VectorLayer
from pestgeo.export.legend import INK, bands
from pestgeo.export.markup import tag
from pestgeo.export.qgis.parts import options, overrides, quoted, rgba

# QGIS's ranges need finite ends.
_HUGE = 1e15
#: A feature is labelled once it is this far on the page from all that matter more.
_LABEL_ROOM_MM = 8
_POINT_INK = "#08519c"
# QGIS's codes for: around the point, along the line, and level in the polygon or, if it is small, beside it.
_PLACEMENTS: dict[Shape, dict[str, float]] = {
    "Point": {"placement": 0, "dist": 3, "priority": 10},
    "Line": {"placement": 2, "dist": 1.5, "priority": 4},
    "Polygon": {"placement": 4, "polygonPlacementFlags": 3, "dist": 0.5, "priority": 4},
}


def renderer(layer: VectorLayer, shape: Shape) -> Element:
    style = layer.style
    if isinstance(style, Ramp):
        classes = bands(style, layer.units)
        ranges = (
            tag(
                "range",
                lower=max(band.lower, -_HUGE),
                upper=min(band.upper, _HUGE),
                label=band.label,
                symbol=index,
                render="true",
            )
            for index, band in enumerate(classes)
        )
        symbols = _symbols([band.colour for band in classes], layer, shape)
        order = tag("orderByClause", quoted(layer.field or ""), asc=not style.reverse, nullsFirst=1)
        parts = tag("ranges", *ranges), symbols, tag("orderby", order)
        return tag("renderer-v2", *parts, type="graduatedSymbol", attr=layer.field, enableorderby=1)
    if isinstance(style, Categories):
        categories = (
            tag("category", value=item.value, label=item.label, symbol=index, render="true")
            for index, item in enumerate(style.items)
        )
        symbols = _symbols([item.colour for item in style.items], layer, shape)
        parts = tag("categories", *categories), symbols, tag("orderby")
        return tag("renderer-v2", *parts, type="categorizedSymbol", attr=layer.field)
    return tag("renderer-v2", _symbols([style], layer, shape), type="singleSymbol")


def labeling(layer: VectorLayer, shape: Shape) -> Element:
    """Names of areas give way to points, labelled or not."""
    is_point = shape == "Point"
    parts = [
        _lettering(layer, is_point),
        tag("placement", **_PLACEMENTS[shape], distUnits="MM"),
        tag("rendering", drawLabels=1, obstacle=0),
    ]
    if not is_point:
        return tag("labeling", tag("settings", *parts), type="simple")
    if layer.spacing_field:
        parts.append(tag("dd_properties", overrides(Show=_has_room(layer.spacing_field))))
    labels = tag("settings", *parts, _leader(), calloutType="simple")
    # QGIS takes no notice of a point whose label is hidden, unless a second rule names it.
    obstacles = tag(
        "settings", tag("text-style"), tag("rendering", drawLabels=0, obstacle=1, obstacleFactor=2)
    )
    rules = (
        tag("rule", settings, key=name, description=name)
        for name, settings in (("Labels", labels), ("Keep the points clear", obstacles))
    )
    return tag("labeling", tag("rules", *rules, key="All"), type="rule-based")


def _lettering(layer: VectorLayer, is_point: bool) -> Element:
    """Dark text with a white halo, which can be read over any layer."""
    halo = tag("text-buffer", bufferDraw=1, bufferSize=0.7, bufferSizeUnits="MM", bufferColor=rgba("#ffffff"))
    return tag(
        "text-style",
        halo,
        fieldName=layer.label_field,
        isExpression=0,
        fontSize=8 if is_point else 9,
        fontSizeUnit="Point",
        fontWeight=75,
        textColor=rgba(_POINT_INK if is_point else INK),
        textOpacity=1,
    )


def _leader() -> Element:
    """A line from a label to its point, which tells that point from its neighbours."""
    strokes = (
        _stroke("SimpleLine", line_color=rgba(colour), line_width=width)
        for colour, width in (("#ffffff", 0.6), (_POINT_INK, 0.25))
    )
    line = tag("symbol", *strokes, type="line", alpha=1)
    settings = options(
        enabled=True,
        offsetFromAnchor=0.7,
        offsetFromAnchorUnit="MM",
        lineSymbol=tostring(line, encoding="unicode"),
    )
    return tag("callout", settings, type="simple")


def _has_room(spacing_field: str) -> str:
    return f"coalesce({quoted(spacing_field)} * 1000 / @map_scale >= {_LABEL_ROOM_MM}, true)"


def _symbols(colours: Sequence[str | None], layer: VectorLayer, shape: Shape) -> Element:
    kind = {"Point": "marker", "Line": "line", "Polygon": "fill"}[shape]
    symbols = (
        tag("symbol", *_strokes(colour, layer, shape), name=index, type=kind, alpha=1 if colour else 0)
        for index, colour in enumerate(colours)
    )
    return tag("symbols", *symbols)


def _strokes(colour: str | None, layer: VectorLayer, shape: Shape) -> list[Element]:
    paint = rgba(colour or "#ffffff")
    if shape == "Point":
        rim = {"outline_color": rgba("#ffffff"), "outline_width": 0.2}
        return [_stroke("SimpleMarker", name="circle", color=paint, size=2.2, **rim)]
    if shape == "Polygon":
        # The outline has the colour of the fill, so that a polygon smaller than a pixel still shows.
        fill = "no" if isinstance(layer.style, str) else "solid"
        return [_stroke("SimpleFill", color=paint, style=fill, outline_color=paint, outline_width=0.4)]
    line = _stroke("SimpleLine", line_color=paint, line_width=0.45)
    if not layer.arrows:
        return [line]
    head = _stroke("SimpleMarker", name="filled_arrowhead", color=paint, size=3.5, outline_style="no")
    arrow = _stroke("MarkerLine", placement="lastvertex", rotate=1)
    arrow.append(tag("symbol", head, name="@arrowhead", type="marker", alpha=1))
    return [line, arrow]


def _stroke(kind: str, /, **properties: Any) -> Element:
    return tag("layer", options(**properties), **{"class": kind, "enabled": 1, "pass": 0})
