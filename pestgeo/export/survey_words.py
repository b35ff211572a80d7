"""The account of the inputs in words, for `pestgeo check` and the report alike."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from pestgeo.words import DASH, about, number, percent


def grid_sentence(summary: Mapping[str, Any]) -> str:
    grid, host = summary["grid"], summary["host"]
    inside, (rows, columns) = grid["cells_inside"], grid["shape"]
    return (
        f"The study area covers {number(inside * grid['cell_size_m'] ** 2 / 1e6)} km², on a grid of "
        f"{columns:,} by {rows:,} cells of {grid['cell_size_m']:g} m in {grid['crs_name']}. The host is "
        f"known in {percent(host['cells_known'] / inside)} of it, and shows pine in "
        f"{percent(host['cells_with_pine'] / inside)}: about {about(host['stems'])} susceptible stems."
    )


def overlap_sentence(years: pd.DataFrame) -> str:
    trees = years.trees.sum()
    if not trees:
        return "There are no red trees to compare with the host."
    unknown, bare, excess = (
        years[name].sum() / trees
        for name in ("trees_on_unknown_host", "trees_without_pine", "trees_above_stems")
    )
    return (
        f"Overlap with the host: {percent(max(1 - unknown - bare, 0))} of the red trees are in cells with "
        f"pine, {percent(bare)} where the host shows none, and {percent(unknown)} where it is unknown; "
        f"{percent(excess)} exceed the stems left in their cell. All are kept."
    )


def year_rows(years: pd.DataFrame) -> pd.DataFrame:
    headings = {
        "records": "Records",
        "trees": "Red trees",
        "infested_cells": "Infested cells",
        "flown_km2": "Flown km²",
    }
    optional = {
        "treated_km2": "Treated km²",
        "trees_felled": "Felled green",
        "trees_outside": "Trees outside",
        "green_trees": "Green trees",
    }
    headings |= {
        column: heading
        for column, heading in optional.items()
        if column in years and years[column].round().any()
    }
    rows = pd.DataFrame(
        {"Year": years.year.astype(str)}
        | {heading: years[column].map(_whole) for column, heading in headings.items()}
    )
    return _without_records(rows, (years.records == 0) & (years.trees > 0))


def source_rows(sources: pd.DataFrame) -> pd.DataFrame:
    unselected = sources.get("records_not_selected", 0)  # Results of format 1 may lack it.
    counts = {
        "Records": sources.records + unselected,
        "Used": sources.records_used,
        "Red trees": sources.trees,
    }
    rows, units = _by_source(sources, counts), raster_units(sources)
    if units.notna().any():
        rows.insert(2, "Raster of", units.fillna(DASH).str.replace("_", " "))
    return _without_records(rows, units.notna())


def raster_units(sources: pd.DataFrame) -> pd.Series:
    """Empty for the sources that have records. Earlier results lack the column."""
    return sources.reindex(columns=["raster_units"]).raster_units.astype("string")


def _without_records(rows: pd.DataFrame, of_rasters: pd.Series) -> pd.DataFrame:
    """A raster has no records to count."""
    columns = rows.columns.intersection(["Records", "Used"])
    rows.loc[of_rasters, columns] = DASH
    return rows.drop(columns=columns) if of_rasters.any() and rows.Records.isin([DASH, "0"]).all() else rows


def visit_rows(sources: pd.DataFrame) -> pd.DataFrame:
    headings = {"records": "Records", "records_used": "Used", "green": "Green trees", "felled": "Felled"}
    rows = _by_source(sources, {heading: sources[column] for column, heading in headings.items()})
    return rows.assign(Hectares=sources.searched_ha.map(number))


def _by_source(sources: pd.DataFrame, counts: Mapping[str, pd.Series]) -> pd.DataFrame:
    spans = [
        DASH if pd.isna(first) else f"{first:.0f}" if first == last else f"{first:.0f}–{last:.0f}"
        for first, last in zip(sources.first_year, sources.last_year, strict=True)
    ]
    return pd.DataFrame(
        {"Source": sources.source.astype(str), "Years": spans}
        | {heading: column.map(_whole) for heading, column in counts.items()}
    )


def left_out_rows(left_out: pd.DataFrame) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            "Reason": left_out.reason,
            "Records": left_out.records.map(_whole),
            "Trees left out": left_out.trees.map(_whole),
        }
    )
    return _without_records(rows, left_out.records == 0)


def passed_over_rows(passed_over: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"Source": passed_over.source.astype(str), "Why": passed_over.reason})


def _whole(value: float) -> str:
    return DASH if pd.isna(value) else f"{value:,.0f}"
