"""The records of felling, harvest and fire: what each says, and what is assumed where it has no count."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats, Mask
from pestgeo.config.surveys import TreatedConfig
from pestgeo.errors import InputError
from pestgeo.files.vectors.datasets import read_layers
from pestgeo.files.vectors.layer import Layer
from pestgeo.files.vectors.polygons import outlines
from pestgeo.gridding.control import ControlRecords, control_by_year
from pestgeo.gridding.records import share_out
from pestgeo.ingest.areas.shares import read_shares
from pestgeo.ingest.areas.sources import request_for, with_named_columns
from pestgeo.ingest.counts import FELLED, possible_counts, read_counts
from pestgeo.ingest.winters import with_survey_years
from pestgeo.ingest.years import DATE, YEAR, read_years
from pestgeo.landscape import Control, Landscape
from pestgeo.notes import Notes
from pestgeo.words import counted, first_few, number, percent

SHARE = tuple(
    f"{unit}_{done}" for unit in ("share", "percent", "pct") for done in ("treated", "removed", "cleared")
)
_MAY_BE_FELLED = re.compile(r"tree|fell|cut|burn|remov|treat|control|count|stem|green|arbre")


def read_control(entries: Sequence[TreatedConfig], host: Landscape, notes: Notes) -> tuple[Control, ...]:
    layers: dict[str, ControlRecords] = {}
    for entry in entries:
        # Every column is loaded, so that a count under another name can be pointed out.
        found = {
            f"{layer.source}{f' where {entry.where}' if entry.where else ''}": layer
            for layer in read_layers(entry.path, request_for(entry), notes)
        }
        if twice := found.keys() & layers.keys():
            raise InputError(f"{min(twice)}: it is under `treated` twice. Keep one of the entries.")
        own = {
            source: _records(with_named_columns(layer, entry), entry, host, notes)
            for source, layer in found.items()
        }
        _check_some_inside(own, entry, host, notes)
        layers |= own
    _check_no_copies(layers)
    return control_by_year(list(layers.values()), host.grid, host.inside)


def _records(layer: Layer, entry: TreatedConfig, host: Landscape, notes: Notes) -> ControlRecords:
    table, shapes = layer.table, outlines(layer, host.grid.crs)
    placed, is_polygon = shapes.is_placed, shapes.is_polygon
    if not placed.all():
        notes.warn(
            f"{layer.short_source}, {table.row_word} {first_few(table.rows[~placed], 3)}: there is no point "
            "or polygon, so that work is left out, and the attack looks smaller than it was. Give it one."
        )
    dated = with_survey_years(layer, entry.columns.year, entry.year, notes)
    years = read_years(dated, entry.columns.year, entry.year, None, placed, notes)
    felled = read_counts(table, table.find_all(*entry.columns.felled) or table.agreeing(*FELLED))
    uncounted = np.isnan(felled) & placed
    _state_assumptions(layer, entry, felled, uncounted & ~is_polygon, uncounted & is_polygon, notes)
    if entry.pine_removed is None and (bare := is_polygon & (felled == 0)).any():
        notes.warn(
            f"{layer.short_source}, {table.row_word} {first_few(table.rows[bare], 3)}: a polygon with 0 "
            "felled changes nothing. If it was harvested or burnt, empty that cell or give `pine_removed`."
        )
    points = np.bincount(shapes.point_record, minlength=shapes.records)
    each = 1 if entry.trees_per_point is None else entry.trees_per_point
    part = _part_treated(layer, entry, notes)
    # A polygon with a count is where single trees were felled, unless the entry says otherwise.
    pine, beetles = (
        part * is_polygon * (uncounted * 1.0 if share is None else share)
        for share in (entry.pine_removed, entry.beetles_removed)
    )
    trees = np.where(uncounted, each * points, felled)[placed]
    return ControlRecords(shapes.take(placed), years[placed], trees, beetles[placed], pine[placed])


def _part_treated(layer: Layer, entry: TreatedConfig, notes: Notes) -> Floats:
    if (column := layer.table.find(*(entry.columns.share or SHARE))) is None:
        return np.ones(len(layer.table))
    notes.assume(f"Each polygon of {layer.short_source} counts for the share of it that '{column}' gives.")
    return np.nan_to_num(read_shares(layer.table, column), nan=1)


def _state_assumptions(
    layer: Layer, entry: TreatedConfig, felled: Floats, points: Mask, polygons: Mask, notes: Notes
) -> None:
    source, known = layer.short_source, (*YEAR, *DATE, *SHARE, *entry.columns.year, *entry.columns.share)
    others = possible_counts(layer.table, _MAY_BE_FELLED, known) if np.isnan(felled).all() else []
    hint = f" If '{others[0]}' is the trees felled, add `columns: {{felled: {others[0]}}}`." if others else ""
    if points.any() and entry.trees_per_point is None:
        notes.warn(
            f"{source} has {counted(int(points.sum()), 'point')} without a count in `felled`. Each was taken "
            "as one tree; if crews felled more, the forecast and the outbreak's growth are too low. Fill it "
            f"in, or give `trees_per_point`.{hint}",
            kind="uncounted points",
        )
    elif points.any():
        trees = counted(entry.trees_per_point or 0, "felled tree")
        notes.assume(f"Each point of {source} without a count stands for {trees}, as `trees_per_point` says.")
    if polygons.any():
        pine, beetles = (
            1 if share is None else share for share in (entry.pine_removed, entry.beetles_removed)
        )
        is_doubtful = others and entry.pine_removed is None
        (notes.warn if is_doubtful else notes.assume)(
            f"Polygons of {source} without a count in `felled` were taken to remove {percent(beetles)} of "
            f"that year's beetles and, for good, {percent(pine)} of the pine within them. For a thinning or "
            f"the felling of single trees, give `pine_removed` and `beetles_removed`.{hint}"
        )


def _check_some_inside(
    layers: dict[str, ControlRecords], entry: TreatedConfig, host: Landscape, notes: Notes
) -> None:
    inside = np.concatenate(
        [share_out(each.shapes, host.grid, host.inside).inside(each.years.size) for each in layers.values()]
    )
    if not inside.size:
        chosen = f" that meet `where: {entry.where}`" if entry.where else ""
        raise InputError(f"{entry.path}: it holds no points or polygons{chosen}. Check it, or leave it out.")
    if not inside.any():
        raise InputError(f"{entry.path}: all of it is outside the study area. Check the file and its CRS.")
    if outside := int(np.count_nonzero(inside == 0)):
        notes.warn(
            f"{number(outside)} of the {counted(inside.size, 'record')} in {entry.path.name} lie outside the "
            "study area, and were left out. If that work was done within it, correct their positions."
        )


def _check_no_copies(layers: dict[str, ControlRecords]) -> None:
    """Two crews may fell the same count at one place, but not at most of a file's places."""
    parts = []
    for source, records in layers.items():
        x, y = records.shapes.middles()
        rows = pd.DataFrame(
            {"year": records.years, "x": x.round(-1), "y": y.round(-1), "felled": records.felled}
        )
        parts.append(rows[rows.felled > 0].drop_duplicates().assign(source=source))
    if len(parts) < 2:
        return
    every = pd.concat(parts, ignore_index=True)
    every["first"] = every.groupby(["year", "x", "y", "felled"]).source.transform("first")
    for source, rows in every.groupby("source", sort=False):
        if len(copied := rows[rows["first"] != source]) > max(len(rows) / 2, 2):
            raise InputError(
                f"{source}: {number(len(copied))} of its records repeat those of {copied['first'].iloc[0]}, "
                "so their trees would be counted twice. Keep one of the two under `treated`."
            )
