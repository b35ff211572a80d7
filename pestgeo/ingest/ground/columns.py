"""What the columns of a layer of visits say."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, Mask
from pestgeo.config.ground import GroundConfig
from pestgeo.errors import InputError
from pestgeo.files.tables.columns import Table
from pestgeo.files.tables.dates import names_a_day
from pestgeo.files.vectors.layer import Layer
from pestgeo.grid import Grid
from pestgeo.ingest.counts import FELLED, possible_counts, read_counts
from pestgeo.ingest.winters import survey_year_of, with_survey_years
from pestgeo.ingest.years import date_columns, read_years, year_columns
from pestgeo.notes import Notes
from pestgeo.words import first_few, number

_OF_TREES = ("{}", "{}_trees", "trees_{}", "num_{}", "n_{}", "{}_attack", "{}_count")
NAMES = {
    "green": (*(name.format("green") for name in _OF_TREES), "verts", "arbres_verts"),
    "felled": FELLED,
    "red": (*(name.format("red") for name in _OF_TREES), "rouges", "arbres_rouges"),
    "plot": ("plot", "plot_id", "plot_no", "plot_number", "placette"),
    "searched_ha": ("searched_ha", "ha_searched", "area_searched_ha", "searched_area_ha"),
}
#: For a column that may be left out: the headings that it may hide under, and what is taken in its place.
_IF_MISSED = {
    "felled": (re.compile("fell|cut|burn|remov|treat|control|abatt"), "no tree counts as felled"),
    "searched_ha": (re.compile("search|radius"), "the area searched is the entry's or the polygon's"),
}
_OTHER_UNIT = re.compile(r"(?i)m2|m²|km|sq|acre|radius|rayon|[_( ](?:m|ac|ft)\)?$")
#: No crew searches more from one point. The smallest usual plot has more square metres.
_MOST_HA = 300
_USUAL_RADII_M = (10, 11.28, 15, 20, 25, 30, 40, 50, 100)
_MOST_TREES_PER_HA = 5000
_CIRCLE = "A circle of 50 m radius has 0.785 ha"


def columns_of(table: Table, entry: GroundConfig, role: str) -> list[str]:
    return table.find_all(*getattr(entry.columns, role)) or table.agreeing(*NAMES[role])


def read_trees(layer: Layer, entry: GroundConfig, notes: Notes) -> dict[str, Floats]:
    """`green`, `felled` and `red`. A blank is NaN, but for `felled`."""
    table = layer.table
    columns = {role: columns_of(table, entry, role) for role in ("green", "felled", "red")}
    trees = {role: read_counts(table, found, entry.no_data) for role, found in columns.items()}
    trees["felled"] = np.nan_to_num(trees["felled"])
    if (over := trees["felled"] > np.nan_to_num(trees["green"]) + 1e-6).any():
        table.refuse(
            over,
            columns["felled"][0],
            f"is more trees felled than found in '{columns['green'][0]}'. Correct one of the two. A crew "
            "that fells what an earlier visit found repeats that count, and the trees are counted once.",
        )
    known = [name for role, names in NAMES.items() for name in (*names, *getattr(entry.columns, role))]
    for role, (heading, effect) in _IF_MISSED.items():
        if not columns_of(table, entry, role) and (others := possible_counts(table, heading, known)):
            notes.warn(
                f"{layer.short_source} has no column `{role}`, so {effect}. If '{others[0]}' holds that, add "
                f"`columns: {{{role}: {others[0]}}}`.",
                kind=f"no {role}",
            )
    return trees


def read_plots(table: Table, entry: GroundConfig) -> np.ndarray:
    names = np.full(len(table), "", object)
    for column in columns_of(table, entry, "plot"):
        names = np.where((names == "") & ~table.blank(column), table.text(column), names)
    return pd.Series(names, dtype=object).str.replace(r"^0*(\d+)(?:[.,]0*)?$", r"\1", regex=True).to_numpy()


def read_searched(
    layer: Layer, entry: GroundConfig, drawn_ha: Floats, green: Floats, grid: Grid, notes: Notes
) -> Floats:
    """From a column, or else the polygon that was drawn, or else the entry. A blank `green` needs none."""
    table, needed = layer.table, ~np.isnan(green)
    columns, most = columns_of(table, entry, "searched_ha"), max(_MOST_HA, 2 * grid.cell_area_ha)
    hectares = np.full(len(table), np.nan)
    for column in columns:
        if _OTHER_UNIT.search(column):
            raise InputError(
                f"{layer.source}: by its name, '{column}' is not in hectares. Convert it, and call it "
                f"`searched_ha`. {_CIRCLE}."
            )
        given = table.numbers(column)
        given[np.isin(given, entry.no_data) | ~needed] = np.nan
        problem = "is no area. Write the hectares searched. Felling without a search goes under `treated`."
        table.refuse(given <= 0, column, problem)
        too_many = given > np.where(drawn_ha > 0, np.maximum(2 * drawn_ha, grid.cell_area_ha), most)
        problem = f"is too many hectares for that place. If it is in m², divide it by 10,000. {_CIRCLE}."
        table.refuse(too_many, column, problem)
        hectares = np.where(np.isnan(hectares), given, hectares)
    if (entry.searched_ha or 0) > most:
        raise InputError(
            f"{entry.path}: `searched_ha: {entry.searched_ha:g}` is too many hectares for one visit. If it "
            f"is in m², divide it by 10,000. {_CIRCLE}."
        )
    if (np.isnan(hectares) & (drawn_ha > 0)).any():
        notes.assume("A polygon under `ground` with no area in a column was searched all over, and no more.")
    hectares = np.where(
        np.isnan(hectares), np.where(drawn_ha > 0, drawn_ha, entry.searched_ha or 0), hectares
    )
    if (unknown := needed & (hectares == 0)).any():
        raise InputError(
            f"{layer.at(int(unknown.argmax()))}: the area searched is not given, and the count means nothing "
            "without it. Give it in a column `searched_ha`, or for the whole entry, as in "
            f"`searched_ha: 0.785`. {_CIRCLE}, and a whole cell {grid.cell_area_ha:g}."
        )
    _note_other_units(layer, hectares, needed & (drawn_ha == 0), green, grid, notes)
    return hectares


def _note_other_units(
    layer: Layer, hectares: Floats, at_point: Mask, green: Floats, grid: Grid, notes: Notes
) -> None:
    may_be_radius = at_point & (hectares > grid.cell_area_ha) & np.isin(hectares, _USUAL_RADII_M)
    if may_be_radius.any():
        area = hectares[may_be_radius][0]
        notes.warn(
            f"{rows_of(layer, may_be_radius)}: `searched_ha` is {area:g}, so the map takes "
            f"{number(area / grid.cell_area_ha)} cells round the point as searched. If that is a radius in "
            f"metres, write {number(np.pi * area**2 / 10_000)}.",
            kind="radius",
        )
    if (dense := green > np.maximum(_MOST_TREES_PER_HA * hectares, 1)).any():
        notes.warn(
            f"{rows_of(layer, dense)}: over {_MOST_TREES_PER_HA:,} green trees a hectare raise the map "
            "greatly. Check the count, and that `searched_ha` is in hectares.",
            kind="dense",
        )


def read_times(layer: Layer, entry: GroundConfig, needed: Mask, notes: Notes) -> dict[str, Floats]:
    """The survey `year`, `when` in days, and the survey year `by_date`. The last two may be NaN."""
    table, columns = layer.table, year_columns(layer, entry.columns.year, entry.year)
    # A date stands in for a year that is left blank.
    every, dates = list(dict.fromkeys([*columns, *date_columns(table)])), np.full(len(table), "NaT", "M8[s]")
    for column in every:
        cells = table.cells[column]
        is_day = cells.isin([cell for cell in cells.dropna().unique() if names_a_day(cell)]).to_numpy()
        if (is_day := is_day & np.isnat(dates)).any():
            dates[is_day] = table.take(is_day).dates(column)
    is_dated = ~np.isnat(dates)
    named = columns if entry.year else every
    # A file of November's visits is rightly named after the year before their survey's.
    says_year = any(not table.blank(column).all() for column in every) and not entry.year_pattern
    nameless = replace(layer, name="", file="", folders=()) if says_year else layer
    # What is assumed of dates is worth telling only if one gives the year.
    scratch = Notes() if len(every) > 1 and not table.blank(every[0]).any() else notes
    dated = with_survey_years(nameless, named, entry.year, scratch)
    years = read_years(dated, named, entry.year, entry.year_pattern, needed, notes)
    return {
        "year": np.nan_to_num(years).astype(int),
        "when": np.where(is_dated, dates.astype(np.int64) / 86_400, np.nan),
        "by_date": np.where(is_dated, survey_year_of(dates), np.nan),
    }


def rows_of(layer: Layer, chosen: Mask) -> str:
    return f"{layer.short_source}, {layer.table.row_word} {first_few(layer.table.rows[chosen], 3)}"
