"""What was read, used, left out and assumed, and what an auditor needs to make the same results again."""

from functools import partial

import pandas as pd

from pestgeo.export.figures.stems import stems_chart
from pestgeo.export.figures.years import survey_history
from pestgeo.export.reader import Results
from pestgeo.export.report.blocks import Block, Chart, Items, Map, Section, Table
from pestgeo.export.survey_words import (
    grid_sentence,
    left_out_rows,
    overlap_sentence,
    passed_over_rows,
    raster_units,
    source_rows,
    year_rows,
)
from pestgeo.words import counted, listed, years

_MOST_ROWS = 12


def section(results: Results) -> Section | None:
    if not results.has_table("survey_years"):
        return None
    by_year, sources, left_out = (
        results.table(f"survey_{name}") for name in ("years", "sources", "left_out")
    )
    read = {"record": by_year.records.sum(), "raster": raster_units(sources).count()}
    held_in = listed(counted(count, noun) for noun, count in read.items() if count) or "no records"
    blocks: list[Block] = [
        f"The surveys of {years(by_year.year)} gave {counted(round(by_year.trees.sum()), 'red tree')} in "
        f"{held_in}. "
        + ("Nothing was left out." if left_out.empty else "What was left out is listed below."),
        Chart(
            partial(survey_history, by_year), "What each survey found in the study area.", ["survey_years"]
        ),
        Table(year_rows(by_year).tail(_MOST_ROWS), _caption("survey years", len(by_year)), "survey_years"),
        Table(
            source_rows(sources).tail(_MOST_ROWS),
            _caption("files and layers read", len(sources)),
            "survey_sources",
        ),
    ]
    if results.has_table("survey_passed_over"):
        rows = passed_over_rows(results.table("survey_passed_over"))
        caption = _caption("files, layers and rows that hold no records", len(rows))
        blocks.append(Table(rows.tail(_MOST_ROWS), caption, "survey_passed_over"))
    if not left_out.empty:
        where = " Open left_out.gpkg in QGIS to see the records." if results.has("left_out.gpkg") else ""
        blocks.append(
            Table(left_out_rows(left_out), f"What was left out, and why.{where}", "survey_left_out")
        )
    blocks += [
        grid_sentence(results.summary),
        overlap_sentence(by_year),
        Map("layers/host_stems.tif", "Susceptible pine in the inventory."),
    ]
    if results.has_table("stem_curve"):
        caption = "How volume was turned into stems. The assumptions say where the curve comes from."
        blocks.append(Chart(partial(stems_chart, results.table("stem_curve")), caption, ["stem_curve"]))
    return Section("What was read, used and left out", blocks)


def _caption(what: str, rows: int) -> str:
    return f"The {what}." if rows <= _MOST_ROWS else f"The last {_MOST_ROWS} of the {rows:,} {what}."


def caveats(results: Results) -> Section:
    catalog = results.catalog
    blocks: list[Block] = [
        Items("Warnings", catalog.warnings, alert=True) if catalog.warnings else "This run gave no warnings."
    ]
    if catalog.assumptions:
        blocks.append(Items("Assumptions and technical notes", catalog.assumptions))
    return Section("Warnings and assumptions", blocks)


def provenance(results: Results) -> Section:
    versions, inputs = results.summary["versions"], results.summary["inputs"]
    programs = listed(f"{name} {version}" for name, version in versions.items())
    rows = pd.DataFrame({"File": list(inputs), "SHA-256": list(inputs.values())})
    caption = f"The {counted(len(inputs), 'file')} read. A file with the same hash has the same content."
    return Section("Versions and inputs", [f"Made with {programs}.", Table(rows, caption, "input_hashes")])
