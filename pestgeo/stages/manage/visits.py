"""This winter's visits on foot, and the account of what was used and left out."""

import contextlib
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pestgeo.export.catalog import Categories, Category, VectorLayer
from pestgeo.export.folder.archive import issued_forecasts
from pestgeo.export.legend import GREY, RED
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.ground.account import Ground, read_ground
from pestgeo.landscape import Landscape
from pestgeo.stages.job import Job
from pestgeo.visits import Visits

#: The most trees in each class. Greens, after ColorBrewer.
_CLASSES = {
    0: Category(value="none", label="No green trees", colour=GREY),
    5: Category(value="up to 5", label="Up to 5 green trees", colour="#74c476"),
    20: Category(value="5 to 20", label="5 – 20 green trees", colour="#238b45"),
    np.inf: Category(value="over 20", label="Over 20 green trees", colour="#00441b"),
}
_LEFT_OUT = ["source", "row", "reason", "year", "green", "felled", "repeats_source", "repeats_row"]


def winter_visits(job: Job, landscape: Landscape) -> Visits | None:
    """The visits of the forecast year, which may be none yet. None without `ground`."""
    if not job.config.ground:
        return None
    job.progress("reading the ground visits")
    results, crs = job.results, landscape.grid.crs
    last_winter = visits_then(job.output, landscape.years[-1])
    ground = read_ground(job.config.ground, landscape, results.notes, last_winter)
    left_out, by_year = ground.left_out, ground.years.set_index("year")
    results.table("ground_sources", ground.sources)
    results.table("ground_years", ground.years)
    _write_visits(results, ground, crs)
    write_left_out_visits(results, ground, crs)
    results.summarise(
        ground={
            "year": ground.winter.year,
            **{total: column.iloc[-1] for total, column in by_year.items()},
            **{f"{total}_by_year": by_year[total].to_dict() for total in ("visits", "found", "felled")},
            "records": len(ground.records),
            "records_left_out": left_out.reason.value_counts().to_dict(),
        }
    )
    listed = " tables/ground_left_out.csv says what was left out, and why." * bool(len(left_out))
    results.find(ground.headline() + listed)
    return ground.winter


def visits_then(output: Path, year: int) -> int:
    """How many visits the last run of that year's own winter had."""
    with contextlib.suppress(OSError, ValueError, KeyError):
        summary = json.loads((issued_forecasts(output)[year] / "summary.json").read_bytes())
        return int(summary["ground"]["visits_by_year"][str(year)])
    return 0


def _write_visits(results: ResultWriter, ground: Ground, crs: str) -> None:
    rows = ground.used[ground.used.year == ground.winter.year].sort_values("green", kind="stable")
    labels = np.array([item.value for item in _CLASSES.values()])
    rows = rows.assign(
        date=pd.to_datetime(np.floor(rows.when), unit="D").dt.strftime("%Y-%m-%d"),
        found=labels[np.searchsorted(list(_CLASSES), rows.green)],
    )
    layer = VectorLayer(
        path="ground.gpkg",
        layer="visit",
        title=f"Ground visits {ground.winter.year}",
        group="plan",
        description="This winter's visits, each with its trees, file and row.",
        style=Categories(items=tuple(_CLASSES.values())),
        field="found",
        visible=True,
        printed=False,
    )
    columns = ["year", "date", "searched_ha", "green", "felled", "red", "plot", "found", "source", "row"]
    _write_by_shape(results, layer, rows, columns, crs)


def write_left_out_visits(results: ResultWriter, ground: Ground, crs: str) -> None:
    results.table("ground_left_out", ground.left_out[_LEFT_OUT])
    layer = VectorLayer(
        path="ground.gpkg",
        layer="left_out",
        title="Left-out visits",
        group="plan",
        description="Visits left out in whole or in part, each with its reason, file and row.",
        style=RED,
    )
    _write_by_shape(results, layer, ground.left_out, _LEFT_OUT, crs)


def _write_by_shape(
    results: ResultWriter, layer: VectorLayer, rows: pd.DataFrame, columns: list[str], crs: str
) -> None:
    dimensions = shapely.get_dimensions(rows.geometry.to_numpy())
    for kind, title, chosen in (("points", "", dimensions == 0), ("polygons", ", areas", dimensions == 2)):
        if chosen.any():
            features = gpd.GeoDataFrame(rows[chosen][[*columns, "geometry"]], geometry="geometry", crs=crs)
            names = {"layer": f"{layer.layer}_{kind}", "title": layer.title + title}
            results.vector(layer.model_copy(update=names), features.reset_index(drop=True))
