"""The survey's records, and those left out, as layers for QGIS."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Mask
from pestgeo.export.catalog import Categories, Category, Ramp, VectorLayer
from pestgeo.export.legend import BLUE, GREEN, RED, SKY
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.surveys.account import Account
from pestgeo.ingest.surveys.records import Records, Status, SurveyRecords
from pestgeo.landscape import Landscape

#: More than this make a file that is slow to write and to draw, and tells no more than the rasters.
MOST_FEATURES = 200_000

_COLOURS = {
    Status.PARTLY_OUTSIDE: SKY,
    Status.OUTSIDE: BLUE,
    Status.NO_PLACE: "#000000",
    Status.NO_COUNT: RED,
    Status.GREEN: GREEN,
    Status.GREY: "#999999",
}


def write_records(
    results: ResultWriter, surveyed: SurveyRecords, account: Account, landscape: Landscape
) -> None:
    """The records used, of as many of the latest years as fit, and of the last in any case."""
    years = account.years[account.years.records > 0][::-1]
    if years.empty:
        return
    first = years.year[years.records.cumsum() <= max(MOST_FEATURES, years.records.iloc[0])].min()
    masks = [
        (records.statuses <= Status.PARTLY_OUTSIDE) & (records.years >= first) for records in surveyed.layers
    ]
    found = features(surveyed.layers, masks, account.repeated, landscape.grid.crs)
    of_rasters = {raster.year for raster in surveyed.rasters} - set(years.year)
    last = max(set(landscape.years) - of_rasters)
    span = f"{first} to {last}" if first < last else f"{first}"
    if first > years.year.min():
        results.assume(
            f"surveys.gpkg holds the records from {first} on. Earlier ones are in the rasters only."
        )
    is_point = shapely.get_dimensions(found.geometry.to_numpy()) == 0
    for kind, rows in (("points", found[is_point]), ("polygons", found[~is_point])):
        if len(rows):
            layer = VectorLayer(
                path="surveys.gpkg",
                layer=f"survey_{kind}",
                title=f"Survey {kind}, {span}",
                group="surveys",
                description="The records that were used, each with its year, trees, file and row.",
                style=Ramp(palette="trees"),
                field="trees",
                units="red trees",
                year="year",
            )
            results.vector(layer, rows)


def write_left_out(
    results: ResultWriter, surveyed: SurveyRecords, account: Account, landscape: Landscape
) -> None:
    """The records left out in whole or in part, up to `MOST_FEATURES` for each reason."""
    if not surveyed.layers:
        return
    statuses = np.concatenate([records.statuses for records in surveyed.layers])
    chosen = np.zeros(len(statuses), bool)
    for status in _COLOURS:
        chosen[np.flatnonzero(statuses == status)[-MOST_FEATURES:]] = True
    if not chosen.any():
        return
    if chosen.sum() < np.count_nonzero(statuses):
        results.assume(f"left_out.gpkg holds the last {MOST_FEATURES:,} records for each reason.")
    masks = np.split(chosen, np.cumsum([len(records.statuses) for records in surveyed.layers])[:-1])
    found = features(surveyed.layers, masks, account.repeated, landscape.grid.crs).drop(
        columns="likely_duplicate"
    )
    found = found.rename(columns={"status": "reason"})
    is_polygon = shapely.get_dimensions(found.geometry.to_numpy()) == 2
    for kind, rows in (("points", found[~is_polygon]), ("polygons", found[is_polygon])):
        present = set(rows.reason)
        items = [
            Category(value=status.reason, label=status.reason.capitalize(), colour=colour)
            for status, colour in _COLOURS.items()
            if status.reason in present
        ]
        if items:
            layer = VectorLayer(
                path="left_out.gpkg",
                layer=f"left_out_{kind}",
                title=f"Left-out {kind}",
                group="surveys",
                description="Records left out in whole or in part, each with its reason, file and row.",
                style=Categories(items=tuple(items)),
                field="reason",
            )
            results.vector(layer, rows)


def features(
    layers: Sequence[Records], masks: Sequence[Mask], repeated: Sequence[Mask], crs: str
) -> gpd.GeoDataFrame:
    """The chosen records, with their shapes."""
    reasons = np.array([status.reason for status in Status], dtype=object)
    parts = [
        pd.DataFrame(
            {
                "year": pd.Series(records.years[mask], dtype="Int32").replace(0, pd.NA),
                "trees": records.trees[mask],
                "trees_used": records.gridded[mask],
                "status": reasons[records.statuses[mask]],
                "likely_duplicate": again[mask],
                "source": records.source,
                "row": records.rows[mask],
                "geometry": records.shapes.take(mask).geometries(),
            }
        )
        for records, mask, again in zip(layers, masks, repeated, strict=True)
    ]
    return gpd.GeoDataFrame(pd.concat(parts, ignore_index=True), geometry="geometry", crs=crs)
