"""The print layout: one page with the opening map and the report's first answers."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element

from pyproj import CRS

from pestgeo.export.catalog import RasterLayer, labelled
from pestgeo.export.legend import GREY, RED
from pestgeo.export.markup import tag
from pestgeo.export.qgis import layout_items as items
from pestgeo.export.qgis.layers import Entry
from pestgeo.export.qgis.layout_items import Box
from pestgeo.export.qgis.parts import SIMULATED
from pestgeo.export.report.blocks import Answer
from pestgeo.export.report.html import Page
from pestgeo.grid import Grid

# Upright Letter.
_WIDTH, _HEIGHT, _MARGIN = 215.9, 279.4, 13
_ACROSS = _WIDTH - 2 * _MARGIN
_MAP = Box(_MARGIN, 31, _ACROSS, 141)
_LEGEND = Box(_MARGIN, 179, 50, 85)
_ANSWERS = Box(_MARGIN + 54, 181, _ACROSS - 54, 83)
#: In millimetres for each point of a font's size: a line's height and a letter's width, in a wide font.
_LINE, _LETTER, _BOLD_LETTER = 0.44, 0.19, 0.215


def layout(page: Page, shown: Sequence[Entry], grid: Grid, simulated: bool) -> Element:
    """A page with the `shown` layers, from the top one down."""
    edges = _edges(grid)
    printed = [entry for entry in shown if isinstance(entry.layer, RasterLayer) or entry.layer.printed]
    rasters_first = sorted(printed, key=lambda entry: not isinstance(entry.layer, RasterLayer))
    foot = _MAP.top + _MAP.height
    return tag(
        "Layout",
        items.page(_WIDTH, _HEIGHT),
        *_heading(page, simulated),
        items.map_frame(_MAP, edges, grid.crs, [entry.identity for entry in printed]),
        items.scale_bar(Box(_MARGIN + 2, foot - 9, 50, 8), in_km=edges["xmax"] - edges["xmin"] > 10_000),
        items.north_arrow(Box(_WIDTH - _MARGIN - 10, _MAP.top + 3, 7, 12)),
        items.legend(_LEGEND, [items.legend_node(entry) for entry in rasters_first]),
        *_answers(page.answers),
        _footnote(grid),
        name="Risk map and plan",
        units="mm",
        printResolution=300,
    )


def _heading(page: Page, simulated: bool) -> Iterator[Element]:
    title, box = labelled(page.title, simulated), Box(_MARGIN, 10, _ACROSS, 10)
    one_line = _ACROSS / (_BOLD_LETTER * len(title))
    yield items.label("Title", title, box, round(min(max(one_line, 10), 17), 1), bold=True)
    about = f"{page.first_map.caption}\n{page.subtitle}"
    # Surveys with many gaps make a long list of years.
    size = 8.5 if len(page.subtitle) * 8.5 * _LETTER < _ACROSS else 7
    yield items.label("Subtitle", about, Box(_MARGIN, 20, _ACROSS, 10.5), size)
    if simulated:
        stamp = Box(_MARGIN + 3, _MAP.top + 2, 100, 6)
        yield items.label("Simulated", SIMULATED, stamp, 10, bold=True, colour=RED)


def _edges(grid: Grid) -> dict[str, float]:
    """The whole grid in the middle of the frame, clear of the scale bar and the north arrow."""
    west, south, east, north = grid.bounds
    metres_a_mm = max((east - west) / (_MAP.width - 22), (north - south) / (_MAP.height - 20))
    x, y = (west + east) / 2, (south + north) / 2
    across, up = metres_a_mm * _MAP.width / 2, metres_a_mm * _MAP.height / 2
    return {"xmin": x - across, "ymin": y - up, "xmax": x + across, "ymax": y + up}


def _answers(answers: Mapping[str, Answer]) -> Iterator[Element]:
    """Each under the last, in the largest type that fits."""
    texts = [(f"{question} {answer.figure}", answer.text) for question, answer in answers.items()]

    def heights(size: float) -> list[tuple[float, float]]:
        return [
            (_height(head, size, _BOLD_LETTER), _height(body, size, _LETTER) + 2.5) for head, body in texts
        ]

    size = next((size for size in (8, 7.5, 7, 6.5) if sum(map(sum, heights(size))) <= _ANSWERS.height), 6)
    top = _ANSWERS.top
    for number, (pair, room) in enumerate(zip(texts, heights(size), strict=True), start=1):
        for kind, text, height in zip(("Question", "Answer"), pair, room, strict=True):
            box = _ANSWERS._replace(top=top, height=height)
            yield items.label(f"{kind} {number}", text, box, size, bold=kind == "Question")
            top += height


def _height(text: str, size: float, letter: float) -> float:
    return size * _LINE * len(textwrap.wrap(text, int(_ANSWERS.width / (size * letter))))


def _footnote(grid: Grid) -> Element:
    name = CRS(grid.crs).name
    projection = "" if name == "unknown" else f" Projection: {name}."
    text = (
        "Where sites crowd, only the first in rank is numbered. The evidence is in report.html.\n"
        f"Made with pestgeo.{projection}"
    )
    return items.label("Footnote", text, Box(_MARGIN, 265, _ACROSS, 7), 6.5, colour=GREY)
