"""The entries under `ground`, from their files to one table of visits."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Mask
from pestgeo.config.ground import GroundConfig
from pestgeo.errors import InputError
from pestgeo.files import limits
from pestgeo.files.paths import is_awaited
from pestgeo.files.vectors.datasets import whole_layers
from pestgeo.files.vectors.layer import Layer
from pestgeo.grid import M2_PER_HA, Grid
from pestgeo.ingest.ground.columns import NAMES, columns_of, read_plots, read_searched, read_times, read_trees
from pestgeo.ingest.surveys.layers import COMPANION, records_request
from pestgeo.ingest.surveys.pests import DAMAGE, PEST, PestChoice
from pestgeo.ingest.surveys.places import check_some_placed, place_records
from pestgeo.ingest.surveys.presets import with_preset
from pestgeo.ingest.surveys.records import NOT_SELECTED, OTHER_PESTS, Status
from pestgeo.ingest.years import DATE, YEAR
from pestgeo.notes import Notes
from pestgeo.words import first_few

NO_COUNT = "no count of green trees"
#: A row for each record. Its `reason` for being left out is "" if there is none. The year 0 is unknown.
_COLUMNS = {
    **dict.fromkeys(["source", "file", "row_word", "reason", "plot", "geometry"], object),
    **dict.fromkeys(["x", "y", "searched_ha", "green", "felled", "red", "when", "by_date"], float),
    **dict.fromkeys(["row", "year"], int),
    **dict.fromkeys(["near", "keeps_duplicates"], bool),
}
_UNREAD = {"plot": "", "geometry": None, "year": 0, "near": False, "keeps_duplicates": False}


def read_entries(entries: Sequence[GroundConfig], grid: Grid, notes: Notes) -> pd.DataFrame:
    """Every record, with its shape in the grid's CRS, in the order of the entries and the files' names."""
    parts: list[pd.DataFrame] = []
    for given in entries:
        entry = with_preset(given)
        choice = PestChoice(entry, notes)
        own: list[pd.DataFrame] = []
        for layer in _layers(given, entry, grid, notes):
            if sum(map(len, parts + own)) + len(layer.table) > limits.MAX_VISITS:
                raise InputError(
                    f"{layer.source}: with it, `ground` has more than the limit of {limits.MAX_VISITS:,} "
                    "visits. Move earlier winters' felling to `treated`, or export only your region."
                )
            own += _records(layer, entry, choice, grid, notes)
        _check_entry(own, entry, notes)
        parts += sorted(own, key=lambda rows: _in_natural_order(rows.file.iloc[0]))
    visits = pd.concat(parts or [pd.DataFrame()], ignore_index=True).reindex(columns=list(_COLUMNS))
    return _with_unique_sources(visits.astype(_COLUMNS))


def _layers(given: GroundConfig, entry: GroundConfig, grid: Grid, notes: Notes) -> Iterator[Layer]:
    """Those with visits, and all of their records. Each column that the user has `given` must be in one."""
    if is_awaited(entry.path) or (entry.path.is_dir() and not any(entry.path.iterdir())):
        notes.assume(f"No file under `ground` matches {entry.path.parent.name}/{entry.path.name} yet.")
        return
    request = records_request(entry, None, *(name for names in NAMES.values() for name in names))
    unmet: dict[str, InputError | None] = {role: None for role, names in given.columns if names}
    faults, usable = [], False
    for whole in whole_layers(entry.path, request, notes, optional=not (entry.path.is_file() or entry.layer)):
        if whole.read_all:  # A large layer, which comes in batches.
            whole = Layer.joined(list(whole.read_all(whole)))
        table = whole.table
        if table.skipped:
            notes.pass_over(
                f"{whole.source}, row {first_few(table.skipped)}", "titles, totals, units or remarks"
            )
        for role in list(unmet):
            if table.find_all(*(names := getattr(given.columns, role))):
                del unmet[role]
            elif len(table):
                unmet[role] = table.lacks(names[0], f"Correct `columns.{role}`.")
        if not len(table):
            notes.pass_over(whole.source, "it has no visits yet")
            usable |= _fault(whole, entry) is None
        elif (fault := _fault(whole, entry)) is None:
            usable = True
            yield replace(whole, request=replace(request, area=(grid.bounds, grid.crs)))
        elif _may_be_visits(whole, entry):
            raise next(filter(None, (unmet.get(role) for role in ("green", "x", "y"))), fault)
        else:
            lacking = "count of green trees" if whole.has_places else "coordinates"
            notes.pass_over(whole.source, f"it has no {lacking}")
            faults.append(fault)
    if fault := next(filter(None, [*unmet.values(), *faults * (not usable)]), None):
        raise fault


def _fault(layer: Layer, entry: GroundConfig) -> InputError | None:
    way_out = f" {layer.way_out}" if layer.key else ""
    if not layer.has_places:
        return InputError(f"{layer.no_places()}{way_out}")
    if columns_of(layer.table, entry, "green"):
        return None
    remedy = f"Name the count of attacked trees found, as in `columns: {{green: ATTACKED}}`.{way_out}"
    return layer.table.lacks("green", remedy)


def _may_be_visits(layer: Layer, entry: GroundConfig) -> bool:
    """Whether it is more than a boundary, a list of sites or a summary. Visits are never passed over."""
    table, is_a_file = layer.table, layer.source == layer.file
    is_counted = any(columns_of(table, entry, role) for role in ("green", "felled", "searched_ha"))
    if COMPANION.search(layer.name):
        return is_counted and layer.has_places
    return is_counted or (layer.has_places and (is_a_file or bool(table.find_all(*YEAR, *DATE))))


def _records(
    whole: Layer, entry: GroundConfig, choice: PestChoice, grid: Grid, notes: Notes
) -> list[pd.DataFrame]:
    def unread(layer: Layer, rows: np.ndarray, reason: object) -> pd.DataFrame:
        names = {"source": layer.short_source, "file": layer.source, "row_word": layer.table.row_word}
        return pd.DataFrame({"row": rows, "reason": reason} | names | _UNREAD)

    (selected,) = whole.parts()
    parts = [unread(whole, np.setdiff1d(whole.table.rows, selected.table.rows), NOT_SELECTED)]
    wanted = _of_the_pest(selected, entry, choice)
    parts.append(unread(whole, selected.table.rows[~wanted], OTHER_PESTS))
    if wanted.any():
        layer = selected.take(wanted)
        shapes, _, near = place_records(layer, grid, notes)
        trees, geometry, placed = read_trees(layer, entry, notes), shapes.geometries(), shapes.is_placed
        check_some_placed(layer, placed, trees["green"] > 0)
        is_counted, (x, y) = ~np.isnan(trees["green"]), shapes.middles()
        x[shapes.polygon_record], y[shapes.polygon_record] = shapely.get_coordinates(
            shapely.centroid(shapes.polygons)
        ).T
        drawn_ha, green = np.nan_to_num(shapely.area(geometry)) / M2_PER_HA, trees["green"]
        reasons = np.select([~placed, ~is_counted], [Status.NO_PLACE.reason, NO_COUNT], "")
        rows = unread(layer, layer.table.rows, reasons).assign(
            **trees,
            **read_times(layer, entry, placed & is_counted, notes),
            searched_ha=read_searched(layer, entry, drawn_ha, np.where(placed, green, np.nan), grid, notes),
            plot=read_plots(layer.table, entry),
            keeps_duplicates=entry.duplicates == "keep",
        )
        parts.append(rows.assign(geometry=geometry, x=x, y=y, near=near))
    return [part for part in parts if len(part)]


def _of_the_pest(layer: Layer, entry: GroundConfig, choice: PestChoice) -> Mask:
    """Only a column of pests says which it is. A crew's remarks may well speak of others."""
    table = layer.table
    columns = table.find_all(*entry.columns.pest, *PEST, *entry.columns.damage, *DAMAGE)
    if not len(table) or not (columns or entry.pests or entry.damage_types):
        return np.ones(len(table), bool)
    if columns:
        layer = replace(layer, table=replace(table, headings=columns, cells=table.cells[columns]))
    # Where nothing was found, there is no pest to name.
    unsaid = table.blank(columns[0]) if columns else False
    return unsaid | (choice.of_the_pest(layer) & choice.killed(layer.table))


def _check_entry(parts: Sequence[pd.DataFrame], entry: GroundConfig, notes: Notes) -> None:
    if parts and all((rows.reason == NOT_SELECTED).all() for rows in parts):
        notes.warn(
            f"{entry.path.name}: no visit meets `where: {entry.where}`, so none of it is on the map. Check "
            "the values."
        )
    if any((rows.reason == "").any() for rows in parts) and not any(rows.near.any() for rows in parts):
        raise InputError(
            f"{entry.path}: all of its visits lie far outside the study area, so its coordinate system is "
            "probably wrong. Check `crs`, and that the file is of this region."
        )


def _in_natural_order(name: str) -> list[object]:
    """So that week 2 is before week 10.

    >>> sorted(["week10.csv", "week2 (1).csv", "week2.csv"], key=_in_natural_order)
    ['week2.csv', 'week2 (1).csv', 'week10.csv']
    """
    parts = re.split(r"(\d+)", name.casefold().replace(".", "\0"))
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _with_unique_sources(visits: pd.DataFrame) -> pd.DataFrame:
    """Each crew's folder may hold a file of the same name."""
    for _, files in visits.drop_duplicates("file").groupby("source").file:
        if len(files) > 1:
            # Windows has no common folder for two drives.
            shared = os.path.commonpath(list(files)) if files.str[0].nunique() == 1 else ""
            chosen = visits.file.isin(files)
            visits.loc[chosen, "source"] = (
                visits.file[chosen].str[len(shared) :].str.replace("\\", "/").str.lstrip("/")
            )
    return visits.drop(columns="file")
