"""Score the forecasts that this folder issued in earlier years, now that their surveys are in."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.export.folder.archive import issued_forecasts
from pestgeo.grid import Grid
from pestgeo.landscape import Landscape
from pestgeo.stages.job import Job
from pestgeo.words import about


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    issued = issued_forecasts(job.output)
    rows = [
        row
        for year in landscape.years
        if year in issued and (row := _score(job, landscape, year, issued[year]))
    ]
    if not rows:
        return
    import pandas as pd

    job.results.table("issued_forecasts", pd.DataFrame(rows))
    job.results.summarise(issued_forecasts={row["year"]: row for row in rows})
    last = rows[-1]
    held = {None: "", True: ", which is within its range", False: ", which is outside its range"}[
        last["within_range"]
    ]
    skill = (
        ""
        if np.isnan(last["auc"])
        else f" Its map scored {last['auc']:.2f} for ranking cells (AUC: 0.5 is guessing, 1 is perfect)."
    )
    job.results.find(
        f"The forecast issued for {last['year']} expected {about(last['expected_trees'])} red trees on the "
        f"pine that was then surveyed, and the survey found {about(last['surveyed_trees'])}{held}.{skill}"
    )


def _score(job: Job, landscape: Landscape, year: int, folder: Path) -> dict[str, Any] | None:
    from pestgeo.forecast.scores import score_map

    risk, expected = (
        _on_grid(folder / f"layers/{name}_{year}.tif", landscape.grid) for name in ("risk", "expected")
    )
    scores = None if risk is None or expected is None else score_map(risk, landscape, year, expected=expected)
    if scores is None:
        job.results.warn(
            f"The forecast issued for {year} was not scored: its layers are missing, have another CRS, "
            "cell size or origin than today's, or share no surveyed pine with that year's survey. The new "
            "maps and plan are not affected."
        )
        return None
    row = dataclasses.asdict(scores)
    names = {
        "caught_top_10": "top10_capture",
        "predicted_trees": "expected_trees",
        "observed_trees": "surveyed_trees",
    }
    scored = {names.get(key, key): row[key] for key in row}
    low, high = _issued_range(folder, scores.predicted_trees)
    held = None if np.isnan(low) else low <= scores.observed_trees <= high
    ranges = {"trees_low": low, "trees_high": high, "within_range": held}
    return {"year": year, "source": f"archive/forecast_{year}"} | scored | ranges


def _issued_range(folder: Path, scored_trees: float) -> tuple[float, float]:
    """The range of the total, for the share of the expected trees that lay on surveyed ground."""
    try:
        forecast = json.loads((folder / "summary.json").read_bytes())["forecast"]
        low, high = np.array(forecast["expected_trees_interval"]) * (
            scored_trees / forecast["expected_trees"]
        )
    except (OSError, ValueError, KeyError, TypeError, ZeroDivisionError):
        return np.nan, np.nan
    return float(low), float(high)


def _on_grid(path: Path, grid: Grid) -> Floats | None:
    """A layer on today's grid, which may be larger or smaller but must have the same cells."""
    import rasterio
    from rasterio.windows import from_bounds

    try:
        with rasterio.open(path) as layer:
            if layer.crs != rasterio.CRS.from_user_input(grid.crs) or layer.res[0] != grid.cell_size_m:
                return None
            exact = from_bounds(*grid.bounds, layer.transform)
            if any(abs(offset - round(offset)) > 1e-3 for offset in (exact.col_off, exact.row_off)):
                return None
            window = exact.round_offsets().round_lengths()
            return layer.read(1, window=window, boundless=True, fill_value=np.nan)
    except rasterio.RasterioIOError:
        return None
