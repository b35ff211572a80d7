"""The QGIS project: every layer in its group, styled, with paths relative to the results folder."""

from pathlib import Path
from xml.etree.ElementTree import Element

from pestgeo.export.catalog import Group, labelled
from pestgeo.export.markup import tag
from pestgeo.export.qgis.layers import Entry, entries, frames
from pestgeo.export.qgis.layout import layout
from pestgeo.export.qgis.project_file import save_project
from pestgeo.export.qgis.years import time_settings
from pestgeo.export.reader import Results
from pestgeo.export.report.html import Page
from pestgeo.grid import Grid
from pestgeo.words import proper_name

#: From top to bottom. The forecast covers the map, so all that is compared with it lies above it.
GROUPS: dict[Group, str] = {
    "plan": "Control plan",
    "places": "Places",
    "surveys": "Surveys by year",
    "monitoring": "Monitoring",
    "validation": "Validation",
    "weather": "Winter cold",
    "bounds": "Forecast's low and high bounds",
    "forecast": "Forecast",
    "host": "Host",
}
SLIDER = "Year by year (turn on the Temporal Controller)"


def write_project(path: Path, results: Results, grid: Grid, page: Page) -> None:
    """Write a ``.qgz`` that opens on the whole grid. It belongs in the top folder of the results."""
    grouped = {name: list(entries(results, group, grid)) for group, name in GROUPS.items()}
    shown = [entry for members in grouped.values() for entry in members if entry.layer.visible]
    # The slider's maps take the place of the forecast, above the pine.
    grouped[SLIDER] = list(frames(results, grid))
    grouped[GROUPS["host"]] = grouped.pop(GROUPS["host"])
    groups = (_group(name, members) for name, members in grouped.items() if members)
    everything = [entry for members in grouped.values() for entry in members]
    years = [raster.year for raster in results.catalog.rasters if raster.year]
    save_project(
        path,
        labelled(proper_name(results.name), results.simulated),
        grid,
        groups,
        (entry.definition for entry in everything),
        *([time_settings(years)] if years else []),
        tag("Layouts", layout(page, shown, grid, results.simulated)),
        simulated=results.simulated,
    )


def _group(name: str, members: list[Entry]) -> Element:
    shown = [place for place, entry in enumerate(members) if entry.layer.visible]
    # Forecast layers hide each other, so ticking one unticks the last.
    exclusive = name == GROUPS["forecast"] and len(shown) == 1
    options = {"mutually-exclusive": 1, "mutually-exclusive-child": shown[0]} if exclusive else {}
    return tag(
        "layer-tree-group",
        *(entry.node for entry in members),
        name=name,
        checked="Qt::Checked",
        expanded=bool(shown) and name not in (GROUPS["places"], SLIDER),
        **options,
    )
