"""How QGIS draws and labels a vector layer."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

from pestgeo.export.catalog import Categories, Ramp, Shape, VectorLayer
from pestgeo.export.legend import INK, bands, rgb
from pestgeo.export.markup import tag

# QGIS's ranges need finite ends.
_HUGE = 1e15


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
        order = tag("orderByClause", _quoted(layer.field or ""), asc=not style.reverse, nullsFirst=1)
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


def labeling(field: str, shape: Shape) -> Element:
    """Dark text with a white halo, which can be read over any layer."""
    halo = tag(
        "text-buffer", bufferDraw=1, bufferSize=0.8, bufferSizeUnits="MM", bufferColor=_rgba("#ffffff")
    )
    text = tag(
        "text-style",
        halo,
        fieldName=field,
        isExpression=0,
        fontSize=9,
        fontSizeUnit="Point",
        fontWeight=75,
        textColor=_rgba(INK),
        textOpacity=1,
    )
    # QGIS's codes for: around the point, along the line, and level inside the polygon.
    placement = {"Point": 0, "Line": 2, "Polygon": 0}[shape]
    position = tag("placement", placement=placement, dist=1.5, distUnits="MM", centroidInside=1, priority=5)
    return tag("labeling", tag("settings", text, position, tag("rendering", drawLabels=1)), type="simple")


def _symbols(colours: Sequence[str | None], layer: VectorLayer, shape: Shape) -> Element:
    kind = {"Point": "marker", "Line": "line", "Polygon": "fill"}[shape]
    symbols = (
        tag("symbol", *_strokes(colour, layer, shape), name=index, type=kind, alpha=1 if colour else 0)
        for index, colour in enumerate(colours)
    )
    return tag("symbols", *symbols)


def _strokes(colour: str | None, layer: VectorLayer, shape: Shape) -> list[Element]:
    paint = _rgba(colour or "#ffffff")
    if shape == "Point":
        rim = {"outline_color": _rgba("#ffffff"), "outline_width": 0.2}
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
    options = (tag("Option", name=key, value=value, type="QString") for key, value in properties.items())
    return tag("layer", tag("Option", *options, type="Map"), **{"class": kind, "enabled": 1, "pass": 0})


def _rgba(colour: str) -> str:
    return ",".join(map(str, (*rgb(colour), 255)))


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'
