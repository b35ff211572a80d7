"""How yearly layers follow the slider of QGIS's temporal controller."""

from collections.abc import Collection
from xml.etree.ElementTree import Element

from pestgeo.export.markup import tag
from pestgeo.export.qgis.parts import overrides, quoted


def temporal(year: int | str) -> Element:
    """Show a layer in one year, or each of its features in the year that an attribute gives."""
    if isinstance(year, str):
        day = f"make_date({quoted(year)}, 7, 1)"
        return tag("temporal", enabled=1, mode=4, startExpression=day, endExpression=day)
    # A day is left off each end, so that no time zone lets a layer into the next year's frame.
    span = tag("start", f"{year}-01-02T00:00:00Z"), tag("end", f"{year}-12-31T00:00:00Z")
    return tag("temporal", tag("fixedRange", *span), enabled=1, mode=0)


def only_while_playing() -> Element:
    """Make a raster clear while the controller is off, when QGIS would draw all ticked years at once."""
    opacity = "if(@map_start_time IS NULL, 0, 100)"
    return tag("pipe-data-defined-properties", overrides(RendererOpacity=opacity))


def time_settings(years: Collection[int]) -> Element:
    """One frame for each year from the first to the last."""
    span = tag("start", f"{min(years)}-01-01T00:00:00Z"), tag("end", f"{max(years)}-12-31T00:00:00Z")
    return tag("ProjectTimeSettings", tag("TemporalRange", *span), timeStepUnit="y", timeStep=1, frameRate=1)
