"""The survey's records, and those left out, as layers for QGIS."""

import numpy as np
import shapely

from pestgeo.export.catalog import Categories, Category, Ramp, VectorLayer
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.ledger import Account, features
from pestgeo.ingest.records import Fate
from pestgeo.ingest.sources import Harvest
from pestgeo.landscape import Landscape

#: More than this make a file that is slow to write and to draw, and tells no more than the rasters.
MOST_FEATURES = 200_000

_COLOURS = {
    Fate.PARTLY_OUTSIDE: "#56b4e9",
    Fate.OUTSIDE: "#0072b2",
    Fate.NO_PLACE: "#000000",
    Fate.NO_COUNT: "#d55e00",
    Fate.GREEN: "#009e73",
    Fate.GREY: "#999999",
}


def write_records(results: ResultWriter, harvest: Harvest, account: Account, landscape: Landscape) -> None:
    """The records used, of as many of the latest years as fit, and of the last in any case."""
    years = account.years[account.years.records > 0][::-1]
    first = years.year[years.records.cumsum() <= max(MOST_FEATURES, years.records.iloc[0])].min()
    masks = [(records.fates <= Fate.PARTLY_OUTSIDE) & (records.years >= first) for records in harvest.records]
    found = features(harvest.records, masks, account.repeated, landscape.grid.crs)
    span = f"{first} to {landscape.years[-1]}" if first < landscape.years[-1] else f"{first}"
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
            )
            results.vector(layer, rows)


def write_left_out(results: ResultWriter, harvest: Harvest, account: Account, landscape: Landscape) -> None:
    """The records left out in whole or in part, up to `MOST_FEATURES` for each reason."""
    fates = np.concatenate([records.fates for records in harvest.records])
    chosen = np.zeros(len(fates), bool)
    for fate in _COLOURS:
        chosen[np.flatnonzero(fates == fate)[-MOST_FEATURES:]] = True
    if not chosen.any():
        return
    if chosen.sum() < np.count_nonzero(fates):
        results.assume(f"left_out.gpkg holds the last {MOST_FEATURES:,} records for each reason.")
    masks = np.split(chosen, np.cumsum([len(records.fates) for records in harvest.records])[:-1])
    found = features(harvest.records, masks, account.repeated, landscape.grid.crs).drop(
        columns="likely_duplicate"
    )
    found = found.rename(columns={"status": "reason"})
    is_polygon = shapely.get_dimensions(found.geometry.to_numpy()) == 2
    for kind, rows in (("points", found[~is_polygon]), ("polygons", found[is_polygon])):
        present = set(rows.reason)
        items = [
            Category(value=fate.reason, label=fate.reason.capitalize(), colour=colour)
            for fate, colour in _COLOURS.items()
            if fate.reason in present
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
