"""The forecast and the years after it as the visits leave them. They stand beside the maps as issued."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.update.looks import risk_with
from pestgeo.export.catalog import RasterLayer
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.growth.model import Growth
from pestgeo.forecast.totals import TotalRange
from pestgeo.stages.job import Job

_MEANINGS = {
    "risk": "The chance that the {year} survey finds red trees in a cell",
    "expected": "The red trees expected in {year}",
}


def updated_maps(
    job: Job, issued: Outbreak, updated: Outbreak, progress: Progress, of_total: TotalRange
) -> list[RasterLayer]:
    """Writes them, but leaves it to the caller to list them in the catalog, so that it can run beside it."""
    year, grid, earlier = issued.forecast.year, issued.programme.grid, job.earlier
    results = ResultWriter(job.results.folder, simulated=job.results.simulated)

    def write(year: int, **maps: Floats) -> None:
        for name, values in maps.items():
            layer = earlier.raster_layer(f"layers/{name}_{year}.tif")
            changes = {
                "path": f"layers/updated_{name}_{year}.tif",
                "title": f"{layer.title}, updated",
                "description": f"{_MEANINGS[name].format(year=year)}, going by the ground visits so far, if "
                "no more are felled.",
                "updates": layer.path,
            }
            results.raster(layer.model_copy(update=changes), values, grid)

    assert updated.growth.done is not None
    standing = updated.growth.done.standing(updated.forecast.expected)
    write(year, risk=np.minimum(updated.forecast.risk, standing), expected=standing)
    gone = np.nansum(updated.forecast.expected - standing, dtype=float)
    rows = [(year, *np.maximum(progress.standing - gone, 0))]
    unsure = TotalRange.between(*progress.standing[1:])
    pine = float(updated.growth.left.sum(dtype=float))
    for ahead, by in zip(range(1, job.config.model.projection_years), _ratios(issued, updated), strict=False):
        risk, expected = (earlier.raster(f"layers/{name}_{year + ahead}.tif") for name in _MEANINGS)
        expected = np.minimum(expected * by, np.maximum(expected, updated.growth.left))
        write(year + ahead, risk=np.minimum(risk_with(risk, by), expected), expected=expected)
        # Knowing the green trees is like having next year's survey: only their own error is added.
        factor = min(of_total.for_year(ahead).widened_by(unsure).factor, of_total.for_year(ahead + 1).factor)
        trees = float(np.nansum(expected, dtype=float))
        rows.append((year + ahead, trees, *TotalRange(factor).around(trees, most=pine)))
    columns = ["year", "expected_trees", "trees_low", "trees_high"]
    results.table("updated_projection", pd.DataFrame(rows, columns=columns))
    return results.catalog.rasters


def _ratios(issued: Outbreak, updated: Outbreak) -> Iterator[Floats]:
    """For each later year, a map of what the visits multiply the attack by in the growth model."""

    def path(growth: Growth, trees: Floats) -> Iterator[Floats]:
        while True:
            growth, trees = growth.after(trees, trees)
            # The transform leaves noise where next to no beetles land.
            yield trees + np.float32(1e-6) * (trees.max() + 1)

    paths = (path(outbreak.growth, outbreak.green) for outbreak in (issued, updated))
    return (after / before for before, after in zip(*paths, strict=True))
