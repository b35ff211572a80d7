"""`field/`: the plan as crews carry it, in QField, in Avenza and on paper."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from pestgeo.arrays import Floats, Ints
from pestgeo.export.field.background import Background
from pestgeo.export.field.block_sheet import write_sheet
from pestgeo.export.field.project import PLAN, write_crews_project
from pestgeo.export.folder.manifest import FIELD
from pestgeo.export.writer import ResultWriter
from pestgeo.grid import Grid
from pestgeo.stages.job import Job
from pestgeo.words import number

#: More than crews finish between two plans. Each new plan brings the next ones.
MOST_SHEETS = 30
#: Beyond the outermost places, as far as follow-up is likely to lead.
_MARGIN_CELLS = 12


def write_field(job: Job, grid: Grid, year: int, expected: Floats, searched: Ints) -> None:
    """From the layers of the plan, once all are written.

    `expected` maps the green trees still standing: NaN where unknown, and zero where there is no pine.
    `searched` numbers the cells that crews have finished.
    """
    results = job.results
    # A writer of its own keeps these layers out of the office's project.
    field = ResultWriter(results.folder / FIELD, simulated=results.simulated)
    shutil.copyfile(results.path(PLAN), field.path(PLAN))
    on_sheets = "block", "stop", "follow_up_from", "latitude", "longitude", "found_standing"
    sites = _places(results, "sites", *on_sheets)
    sample = _places(results, "sample", "plot", "done")
    places = {"reserves": _places(results, "reserves"), "sample": sample[~sample["done"].astype(bool)]}
    background = Background.of(grid, expected, searched, grid.cells_at(sites["x"], sites["y"]))
    x, y = np.concatenate([rows[["x", "y"]].to_numpy(float) for rows in (sites, *places.values())]).T
    window = background.around(x, y, _MARGIN_CELLS * grid.cell_size_m)
    plots = dict(zip(sample["name"], sample["plot"].astype(str), strict=True))
    write_crews_project(field, results.catalog.vectors, background, window, year, plots)

    blocks, routes = _layer(results, "blocks"), _layer(results, "routes")
    for block in blocks[:MOST_SHEETS].itertuples():
        is_own = sites["block"] == block.block
        shown = places | {"sites": sites[is_own].sort_values("stop"), "others": sites[~is_own]}
        route = (
            routes.geometry[routes["block"] == block.block].to_numpy() if len(routes) else np.empty(0, object)
        )
        path = field.path(f"block_{block.block:02}.pdf")
        write_sheet(path, block, shown, route, background, year, results.simulated)
    if len(blocks) > MOST_SHEETS:
        results.warn(
            f"The plan has {number(len(blocks))} blocks, and field/ holds a PDF for the first "
            f"{MOST_SHEETS} only. The QField project has them all. Hand in the visits and run again for the "
            "next PDFs."
        )


def _layer(results: ResultWriter, name: str, columns: list[str] | None = None) -> gpd.GeoDataFrame:
    """Empty if the plan has no such layer."""
    if any((layer.path, layer.layer) == (PLAN, name) for layer in results.catalog.vectors):
        return pyogrio.read_dataframe(results.path(PLAN), layer=name, columns=columns)
    return gpd.GeoDataFrame(columns=columns, geometry=[])


def _places(results: ResultWriter, name: str, *columns: str) -> pd.DataFrame:
    points = _layer(results, name, ["name", *columns])
    return pd.DataFrame(points.drop(columns="geometry")).assign(x=points.geometry.x, y=points.geometry.y)
