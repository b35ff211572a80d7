"""The things on a printed page, as QGIS's layouts hold them. Lengths are millimetres."""

import base64
import re
import uuid
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from pyproj import Transformer

from pestgeo.export.catalog import RasterLayer
from pestgeo.export.legend import GREY, INK, classes, rgb
from pestgeo.export.markup import tag
from pestgeo.export.qgis.layers import Entry
from pestgeo.export.qgis.parts import options, reference_system, rgba
from pestgeo.geometry.crs import WGS84

#: Windows and macOS have it, and Linux has a stand-in.
_FONT = "Arial"
_MAP = "Map"
_NORTH_ARROW = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 48" width="24" height="48">'
    f'<g stroke="{INK}" stroke-linejoin="round"><path d="M7 13V2L17 13V2" fill="none" stroke-width="2"/>'
    f'<path d="M12 17L3 46L12 39Z" fill="{INK}"/><path d="M12 17L21 46L12 39Z" fill="#ffffff"/></g></svg>'
)
#: Degrees outside the frame: latitudes up its left side, and longitudes along its foot.
_GRID_NUMBERS = {
    "showAnnotation": 1,
    "annotationFormat": 8,
    "annotationExpression": "round(abs(@grid_number), 4) || '°' || "
    "if(@grid_axis = 'x', if(@grid_number < 0, 'W', 'E'), if(@grid_number < 0, 'S', 'N'))",
    "frameAnnotationDistance": 0.5,
    "leftAnnotationDirection": 1,
    "leftAnnotationPosition": 1,
    "bottomAnnotationPosition": 1,
    **{f"left{part}": 1 for part in ("AnnotationDisplay", "FrameDivisions")},
    **{f"bottom{part}": 2 for part in ("AnnotationDisplay", "FrameDivisions")},
    **{f"{side}{part}": 3 for side in ("top", "right") for part in ("AnnotationDisplay", "FrameDivisions")},
}


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


def page(width: float, height: float) -> Element:
    return tag("PageCollection", _item(65638, "Page", Box(0, 0, width, height), zValue=0))


def label(name: str, text: str, box: Box, size: float, *, bold: bool = False, colour: str = INK) -> Element:
    parts = _font("LabelFont", size, bold), _colour("FontColor", colour)
    return _item(
        65641, name, box, *parts, labelText=_literal(text), marginX=0, marginY=0, halign=1, valign=32
    )


def map_frame(box: Box, edges: dict[str, float], crs: str, layers: Sequence[str]) -> Element:
    """A map that keeps these layers, whatever is ticked later, so that the page's words stay true."""
    parts = (
        _colour("FrameColor", GREY),
        tag("Extent", **edges),
        tag("crs", reference_system(crs)),
        tag("LayerSet", *(tag("Layer", identity) for identity in layers)),
        _graticule(_intervals(edges, crs)),
    )
    frame = {"frame": "true", "outlineWidthM": "0.2,mm", "labelMargin": "1,mm"}
    return _item(65639, _MAP, box, *parts, keepLayerSet="true", zValue=1, **frame)


def legend(box: Box, nodes: Sequence[Element]) -> Element:
    styles = (
        tag("style", _font("styleFont", 8, bold=True), name="subgroup", marginTop=2),
        tag("style", _font("styleFont", 7.5), name="symbol", marginTop=1),
        tag("style", _font("styleFont", 7.5), name="symbolLabel", marginLeft=2),
    )
    parts = tag("styles", *styles), tag("layer-tree-group", *nodes)
    sizes = {"symbolWidth": 5, "symbolHeight": 2.8, "boxSpace": 0, "rasterBorder": 0}
    return _item(65642, "Legend", box, *parts, title="", map_uuid=_uuid(_MAP), fontColor=INK, **sizes)


def legend_node(entry: Entry) -> Element:
    """A layer in the legend. A raster's first line, its band's name, and clear classes are left out."""
    settings = {"legend/title-label": _literal(entry.layer.title)}
    if isinstance(entry.layer, RasterLayer):
        lines = [line for line, (_, colour) in enumerate(classes(entry.layer.style), start=1) if colour]
        settings["legend/node-order"] = ",".join(map(str, lines))
        settings["legend/title-style"] = "subgroup" if len(lines) > 1 else "hidden"
    properties = tag("customproperties", options(**settings))
    return tag("layer-tree-layer", properties, id=entry.identity, checked="Qt::Checked")


def scale_bar(box: Box, in_km: bool) -> Element:
    """QGIS picks a round length that fits the box, and again if the map is zoomed."""
    unit = {"unitType": "km", "unitLabel": "km"} if in_km else {"unitType": "meters", "unitLabel": "m"}
    fit = {"segmentSizeMode": 1, "minBarWidth": box.width / 3, "maxBarWidth": box.width - 10}
    bar = {"style": "Single Box", "numSegments": 2, "numSegmentsLeft": 0, "height": 1.5, "labelBarSpace": 1}
    parts = _text_style(7.5), _colour("fillColor", INK), _colour("fillColor2", "#ffffff")
    return _item(65646, "Scale bar", box, *parts, mapUuid=_uuid(_MAP), outlineWidth=0.2, **unit, **fit, **bar)


def north_arrow(box: Box) -> Element:
    """It turns to true north, which is several degrees off the top of a province's projection."""
    picture = "base64:" + base64.b64encode(_NORTH_ARROW.encode()).decode()
    return _item(65640, "North arrow", box, file=picture, mode=0, mapUuid=_uuid(_MAP), northMode=1)


def _graticule(degrees: tuple[float, float]) -> Element:
    """Latitudes and longitudes along the edges, since there is no base map to tell where this is."""
    return tag(
        "ComposerMapGrid",
        reference_system(WGS84),
        _text_style(6.5),
        name="Latitude and longitude",
        uuid=_uuid("Graticule"),
        show=1,
        # QGIS's codes for no lines, and for ticks outside the frame.
        gridStyle=3,
        gridFrameStyle=3,
        intervalX=degrees[0],
        intervalY=degrees[1],
        gridFrameWidth=1,
        gridFramePenThickness=0.2,
        gridFramePenColor=rgba(GREY),
        **_GRID_NUMBERS,
    )


def _intervals(edges: dict[str, float], crs: str) -> tuple[float, float]:
    """Round steps of longitude and of latitude, with at least two of each across the map."""
    to_degrees = Transformer.from_crs(crs, WGS84, always_xy=True)
    west, south, east, north = to_degrees.transform_bounds(
        edges["xmin"], edges["ymin"], edges["xmax"], edges["ymax"]
    )
    steps = [step * 10.0**power for power in range(1, -5, -1) for step in (5, 2, 1)]
    across, up = (
        next((step for step in steps if step < span / 2.5), steps[-1])
        for span in ((east - west) % 360, north - south)
    )
    return across, up


def _item(kind: int, name: str, box: Box, *parts: Element, **attributes: Any) -> Element:
    place = {"position": f"{box.left:g},{box.top:g},mm", "size": f"{box.width:g},{box.height:g},mm"}
    usual = {"visibility": 1, "background": "false", "zValue": 2}
    return tag("LayoutItem", *parts, type=kind, id=name, uuid=_uuid(name), **place, **usual | attributes)


def _uuid(name: str) -> str:
    """The same in every run, so that equal projects are equal files."""
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, f'pestgeo {name}')}}}"


def _literal(text: str) -> str:
    """Text that QGIS prints as it is. It would run ``[% ... %]``, and older ones fill in $CURRENT_DATE."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", r"[% '\g<0>' %]", text)


def _font(name: str, size: float, bold: bool = False) -> Element:
    return tag(name, description=f"{_FONT},{size:g},-1,5,{75 if bold else 50},0,0,0,0,0")


def _text_style(size: float) -> Element:
    return tag(
        "text-style",
        fontFamily=_FONT,
        fontSize=size,
        fontSizeUnit="Point",
        textColor=rgba(INK),
        textOpacity=1,
    )


def _colour(name: str, colour: str) -> Element:
    red, green, blue = rgb(colour)
    return tag(name, red=red, green=green, blue=blue, alpha=255)
