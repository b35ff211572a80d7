"""A block's PDF: its map and the crews' rule on one page, and then a tally sheet."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pestgeo.export.catalog import labelled
from pestgeo.export.crew_files import STEPS, TO_FELL
from pestgeo.export.field.background import Background
from pestgeo.export.field.block_map import FRAME, View, draw_map
from pestgeo.export.field.paper import HEIGHT, MARGIN, WIDTH, Paper
from pestgeo.export.field.visit_form import CIRCLE_HA
from pestgeo.words import about, counted, number, winter

#: Each heading with its share of the width. From `latitude` on they are the columns that `ground` reads.
_TALLY = {"site": 7, "follow up from": 9, "latitude": 8, "longitude": 9, "date": 9, "searched_ha": 8}
_TALLY |= {"green": 5, "felled": 5, "red": 5, "plot": 5, "crew": 6, "remarks": 14}
_ROWS_A_PAGE, _ROW_HEIGHT = 20, 23
#: The empty rows after the sites, for follow-up, are at least so many.
_SPARE_ROWS = 8


def write_sheet(
    path: Path,
    block: Any,
    places: dict[str, pd.DataFrame],
    route: np.ndarray,
    background: Background,
    year: int,
    simulated: bool,
) -> None:
    """`block` is a row of the plan's blocks, and `places["sites"]` holds its sites in the order of visits."""
    title = labelled(f"Block {block.block}, beetle control, winter {winter(year)}", simulated)
    paper, sites, grid = Paper(path, title), places["sites"], background.grid
    paper.write(MARGIN, HEIGHT - MARGIN - 8, title, 15, bold=True)
    facts = f"{counted(len(sites), 'site')}, with about {about(block.trees_to_remove)} trees to fell."
    if len(sites) > 1:
        facts += f" Start at {sites['name'].iloc[0]}: {about(block.route_km)} km in straight lines."
    facts += f" Zone: {block.zone}." if pd.notna(block.zone) and block.zone else ""
    paper.paragraph(MARGIN, HEIGHT - MARGIN - 22, facts, WIDTH - 2 * MARGIN, most=2)
    view = View.of(sites, grid.cell_size_m)
    draw_map(paper, view, background, places, route)
    _rule(paper)
    paper.end_map_page(FRAME, view.bounds, grid.crs)

    rows = [_row(site) for site in sites.itertuples()]
    pages = math.ceil((len(rows) + _SPARE_ROWS) / _ROWS_A_PAGE)
    for page in range(pages):
        heading = f"{title}: tally sheet {page + 1} of {pages}"
        _tally(paper, heading, rows[page * _ROWS_A_PAGE :][:_ROWS_A_PAGE], grid.cell_area_ha)
    paper.save()


def _row(site: Any) -> dict[str, str]:
    standing = getattr(site, "found_standing", 0)
    return {
        "site": site.name,
        "follow up from": number(site.follow_up_from),
        "latitude": f"{site.latitude:.5f}",
        "longitude": f"{site.longitude:.5f}",
        "remarks": f"{number(standing)} to fell" if standing else "",
    }


def _rule(paper: Paper) -> None:
    y = 158.0
    paper.write(MARGIN, y, "How to search", 11, bold=True)
    y -= 15
    last = 'The list, with each site\'s "follow up from", is on the tally sheet. Record every cell searched.'
    for place, step in enumerate(STEPS, start=1):
        paper.write(MARGIN, y, f"{place}.")
        y = paper.paragraph(MARGIN + 13, y, step, WIDTH - 2 * MARGIN - 13) - 2
    paper.write(MARGIN, y - 3, last, bold=True)


def _tally(paper: Paper, heading: str, rows: list[dict[str, str]], cell_ha: float) -> None:
    """On its side, to leave room for writing in gloves."""
    paper.setPageSize((HEIGHT, WIDTH))
    across, top = HEIGHT - 2 * MARGIN, WIDTH - MARGIN - 52
    paper.write(MARGIN, WIDTH - MARGIN - 8, heading, 13, bold=True)
    advice = (
        "One row for each search, also where you find nothing: write 0 under green. For a follow-up cell, "
        "take an empty row and note the position of its middle, in decimal degrees. Write dates as "
        f"year-month-day. searched_ha is {cell_ha:g} for a whole cell and {CIRCLE_HA} for a 50 m circle. "
        "green is the attacked green trees found, felled ones included. Leave red empty unless you counted "
        "them. Fill in plot only for a sample plot."
    )
    advice += f" {TO_FELL}" * any(row["remarks"] for row in rows)
    paper.paragraph(MARGIN, WIDTH - MARGIN - 22, advice, across, 8.5)
    edges = (MARGIN + across * np.cumsum([0, *_TALLY.values()]) / sum(_TALLY.values())).round().tolist()
    lines = [top, *(top - 18 - _ROW_HEIGHT * row for row in range(_ROWS_A_PAGE + 1))]
    paper.setLineWidth(0.5)
    paper.grid(edges, lines)
    for left, name in zip(edges, _TALLY, strict=False):
        paper.write(left + 3, top - 12, name, 8.5, bold=True)
    for foot, row in zip(lines[2:], rows, strict=False):
        for left, name in zip(edges, _TALLY, strict=False):
            paper.write(left + 3, foot + 8, row.get(name, ""), 10)
    paper.showPage()
