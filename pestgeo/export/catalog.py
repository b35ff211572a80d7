"""What a stage says of its results, so that the QGIS project, the report and the summary can show them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

Group = Literal[
    "forecast", "bounds", "plan", "places", "surveys", "validation", "monitoring", "weather", "host"
]
Palette = Literal["risk", "trees", "host", "control", "priority", "diverging"]
Shape = Literal["Point", "Line", "Polygon"]


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Ramp(_Entry):
    """Colours for an amount, in classes. Zero is transparent."""

    palette: Palette
    breaks: tuple[float, ...] | None = None  #: Edges between classes. None: chosen from the values.
    percent: bool = False  #: Label shares of 0 to 1 as percentages.
    reverse: bool = False  #: Low values stand out, as ranks should.
    pale_floor: bool = False  #: The lowest class is faint, because it covers most of the map.


class Category(_Entry):
    value: int | str
    label: str
    colour: str | None  #: ``#rrggbb``, or None for transparent.


class Categories(_Entry):
    """A colour for each class. Raster classes are whole numbers from 0 to 254."""

    items: tuple[Category, ...]


class RasterLayer(_Entry):
    path: str  #: Within the results, such as ``layers/risk_2009.tif``.
    title: str
    group: Group
    units: str
    description: str
    style: Ramp | Categories
    visible: bool = False  #: Shown when the project opens.
    year: int | None = None  #: QGIS's time slider shows it in this year only.
    played: bool = False  #: The slider plays it, with no need to tick it. One layer a year.
    updates: str | None = None  #: The path of an earlier stage's layer, in place of which it is shown.


class VectorLayer(_Entry):
    path: str  #: A GeoPackage within the results.
    layer: str
    title: str
    group: Group
    description: str
    style: Ramp | Categories | str  #: A plain ``#rrggbb`` draws all features alike, and polygons as outlines.
    field: str | None = None  #: The attribute that the ramp or the categories follow.
    units: str = ""
    label_field: str | None = None
    #: The attribute with the metres to the nearest feature that matters more. Labels wait until that is room.
    spacing_field: str | None = None
    arrows: bool = False  #: Lines point from their start to their end.
    visible: bool = False
    printed: bool = True  #: If visible, it is on the print layout too.
    year: int | str | None = None  #: The year in which the time slider shows it, or the attribute of years.


class Catalog(BaseModel):
    """Everything that one stage reports."""

    rasters: list[RasterLayer] = []
    vectors: list[VectorLayer] = []
    summary: dict[str, Any] = {}  #: Merged into ``summary.json``.
    verdicts: list[str] = []  #: How the results fared against simple rules. The closing lines lead with them.
    findings: list[str] = []  #: One sentence each, printed at the end of a run.
    warnings: list[str] = []  #: What the user should act on or allow for; printed, and in the report.
    assumptions: list[str] = []  #: What was taken as given, and technical notes; in the report.


def labelled(title: str, simulated: bool) -> str:
    """A title that says so if the data behind it are simulated."""
    return f"{title} (simulated)" if simulated and "simulated)" not in title.lower() else title
