"""How QGIS draws a raster. The same element goes into the ``.qml`` side-car and into the project."""

from xml.etree.ElementTree import Element

from pestgeo.export.catalog import Categories, Ramp, RasterLayer
from pestgeo.export.legend import bands
from pestgeo.export.markup import document, tag

#: The QGIS whose file format is written. Later ones read it.
QGIS_VERSION = "3.22.0"


def side_car(layer: RasterLayer) -> bytes:
    return document(tag("qgis", pipe(layer), version=QGIS_VERSION, styleCategories="Symbology"))


def pipe(layer: RasterLayer) -> Element:
    style = layer.style
    renderer = _paletted(style) if isinstance(style, Categories) else _pseudocolour(style, layer.units)
    return tag("pipe", renderer)


def _paletted(style: Categories) -> Element:
    entries = (
        tag(
            "paletteEntry",
            value=item.value,
            label=item.label,
            color=item.colour or "#ffffff",
            alpha=255 if item.colour else 0,
        )
        for item in style.items
    )
    return tag("rasterrenderer", tag("colorPalette", *entries), type="paletted", band=1, opacity=1)


def _pseudocolour(ramp: Ramp, units: str) -> Element:
    items = (
        tag("item", value=band.upper, label=band.label, color=band.colour, alpha=255)
        for band in bands(ramp, units)
    )
    # Without a range of its own QGIS would work one out from the data, and may then class them anew.
    low, high = min((0, *(ramp.breaks or ()))), max(ramp.breaks or (1,))
    shader = tag(
        "colorrampshader",
        *items,
        colorRampType="DISCRETE",
        classificationMode=2,
        clip=0,
        minimumValue=low,
        maximumValue=high,
    )
    clear_zero = tag("singleValuePixelList", tag("pixelListEntry", min=0, max=0, percentTransparent=100))
    return tag(
        "rasterrenderer",
        tag("rasterTransparency", clear_zero),
        tag("minMaxOrigin", tag("limits", "None"), tag("extent", "WholeRaster")),
        tag("rastershader", shader),
        type="singlebandpseudocolor",
        band=1,
        opacity=1,
        classificationMin=low,
        classificationMax=high,
    )
