"""The report's blocks as HTML pages that need no other file and no network."""

import base64
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import resources
from itertools import count
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from pestgeo.export.figures.drawing import Drawing
from pestgeo.export.figures.map import DottedMap, Sheet
from pestgeo.export.figures.pictures import Picture
from pestgeo.export.markup import printable
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Answer, Block, Chart, Items, Map, Section, Table
from pestgeo.version import VERSION
from pestgeo.words import DASH, number

#: For all pictures together. As text they take a third more, which leaves 2 MB of 10 for the words.
PICTURE_BYTES = 6_000_000
#: One limit for charts on both pages, so that a chart which they share is drawn once.
_CHART_BYTES = 150_000
MOST_ROWS = 60
MOST_LETTERS = 1_000

#: Drawn on every map, where the run has them.
_CONTEXT = ("districts", "study_area")
_NUMERIC = re.compile(
    r"(about |over |under |up to )?[-−+$<>≥≤ ]*\d[\d\s,.%×$()ekM+−–-]*((to|of) .*|ha|km|m)?"
    rf"|none would do.*|{DASH}|"
)


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    answers: dict[str, Answer]  #: By question. The last stands above the map.
    first_map: Map
    sections: Sequence[Section]


@dataclass(frozen=True)
class Briefing:
    """The manager's one page."""

    title: str
    verdict: str
    sentences: Sequence[str]
    blocks: Sequence[Block]  #: A map comes first.
    footnote: str


def start_report(page: Page, results: Results, sheet: Sheet, drawing: Drawing) -> Callable[[], str]:
    """Gives a function that waits for the last pictures, and returns the page."""
    blocks = [page.first_map, *(block for section in page.sections for block in section.blocks)]
    allowance = PICTURE_BYTES // sum(isinstance(block, Chart | Map) for block in blocks)
    painter = _Painter(results, sheet, allowance, drawing)
    return partial(
        _filled,
        "page",
        results,
        page=page,
        first_map=painter.shown(page.first_map),
        sections=[
            {"title": section.title, "anchor": anchor(section), "blocks": painter.all_shown(section.blocks)}
            for section in page.sections
        ],
        project=results.summary.get("project"),
    )


def start_briefing(page: Briefing, results: Results, sheet: Sheet, drawing: Drawing) -> Callable[[], str]:
    painter = _Painter(results, sheet, PICTURE_BYTES // len(page.blocks), drawing)
    return partial(_filled, "briefing", results, page=page, blocks=painter.all_shown(page.blocks))


def _filled(template: str, results: Results, **values: Any) -> str:
    def read(name: str) -> str:
        return (resources.files(__package__) / name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(read),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["split_at_code"] = re.compile(r"`([^`]+)`").split
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode("ascii")
    text = environment.get_template(f"{template}.html.jinja").render(
        warnings=len(results.catalog.warnings),
        simulated=results.simulated,
        version=VERSION,
        css=read("page.css"),
        **values,
    )
    return printable(text)


def anchor(section: Section) -> str:
    return re.sub(r"[^a-z0-9]+", "-", section.title.lower()).strip("-")


class _Painter:
    """Turns each block into the plain values that the template shows, and numbers figures and tables."""

    def __init__(self, results: Results, sheet: Sheet, allowance: int, drawing: Drawing) -> None:
        self._drawing = drawing
        self._results, self._sheet, self._allowance = results, sheet, allowance
        self._figures, self._tables = count(1), count(1)

    def all_shown(self, blocks: Sequence[Block]) -> list[dict[str, Any]]:
        return [self.shown(block) for block in blocks]

    def shown(self, block: Block) -> dict[str, Any]:
        if isinstance(block, str):
            return {"kind": "paragraph", "text": block}
        if isinstance(block, Items):
            items = [_shortened(item) for item in block.items[:MOST_ROWS]]
            more = len(block.items) - len(items)
            return {
                "kind": "items",
                "title": block.title,
                "entries": items,
                "more": more,
                "alert": block.alert,
            }
        if isinstance(block, Table):
            return self._table(block)
        if isinstance(block, Chart):
            picture = self._drawing.start(block.draw, min(self._allowance, _CHART_BYTES))
            return self._picture(picture, block.caption, [_csv(name) for name in block.tables])
        known = {layer.layer for layer in self._results.catalog.vectors}
        overlays = [name for name in dict.fromkeys([*block.overlays, *_CONTEXT]) if name in known]
        dotted = DottedMap.of(self._results, self._sheet, block.raster, overlays, block.close_up)
        files = [self._results.vector_layer(name).path for name in block.overlays if name in known]
        picture = self._drawing.start(dotted.draw, self._allowance)
        return self._picture(picture, block.caption, list(dict.fromkeys([block.raster, *files])))

    def _picture(self, picture: Callable[[], Picture], caption: str, sources: list[str]) -> dict[str, Any]:
        return {
            "kind": "picture",
            "number": next(self._figures),
            "picture": picture,
            "caption": caption,
            "sources": sources,
        }

    def _table(self, table: Table) -> dict[str, Any]:
        rows = table.rows.head(MOST_ROWS)
        columns = [_column(str(name), values) for name, values in rows.items()]
        return {
            "kind": "table",
            "number": next(self._tables),
            "headings": [str(name) for name in rows.columns],
            "numeric": [all(_NUMERIC.fullmatch(cell) for cell in column) for column in columns],
            "rows": list(zip(*columns, strict=True)),
            "more": len(table.rows) - len(rows),
            "caption": table.caption,
            "sources": [_csv(table.source)] if table.source else [],
        }


def _csv(name: str) -> str:
    return f"tables/{name}.csv"


def _column(heading: str, values: pd.Series) -> list[str]:
    """Numbers get the same decimals down a column, unless their sizes are too unlike."""
    if values.dtype.kind not in "iuf":
        return [_cell(value) for value in values]
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    if not sizes.size or (sizes == sizes.round()).all():
        are_years = "year" in heading.lower() and ((sizes > 1800) & (sizes < 2300)).all()
        return [number(value).replace(",", "") if are_years else number(value) for value in numbers]
    decimals = int(np.clip(2 - np.floor(np.log10(sizes.max())), 0, None))
    if decimals > 6 or sizes.min() < 10.0**-decimals:
        return [number(value) for value in numbers]
    return [f"{value:z,.{decimals}f}" if np.isfinite(value) else number(value) for value in numbers]


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if pd.isna(value):
        return DASH
    return number(float(value)) if isinstance(value, float | np.floating) else _shortened(str(value))


def _shortened(text: str) -> str:
    return text if len(text) <= MOST_LETTERS else text[:MOST_LETTERS] + "…"
