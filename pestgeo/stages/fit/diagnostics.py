"""How the published model matches the survey that it was fitted to. All of it is in-sample."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.dynamics import Dynamics
from pestgeo.forecast.roc import roc_curve
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.spread.diagnostics import agreement, correlogram, deviance_residuals
from pestgeo.spread.published import PublishedFit, fitted_cells
from pestgeo.spread.sources import Productivity

_CORRELOGRAM_M = 15_000
#: Residuals count as independent from where their correlation first falls below this.
_NEGLIGIBLE_CORRELATION = 0.1


def write_diagnostics(
    results: ResultWriter, fit: PublishedFit, landscape: Landscape, rates: Productivity
) -> None:
    year, used = fit.years[1], fitted_cells(landscape, *fit.years)
    fitted = Dynamics.of(fit.model, landscape.before(year), rates, year).expected()
    layer = RasterLayer(
        path=f"layers/fitted_{year}.tif",
        title=f"Published model's fit to {year}",
        group="validation",
        units="trees per cell",
        description=f"In-sample: the red trees that the published model gives for {year}, having been "
        "fitted to it.",
        style=Ramp(palette="trees"),
        year=year,
    )
    results.raster(layer, fitted, landscape.grid)
    trees, expected = landscape.attacked_trees(year)[used], fitted[used]
    results.table("fit_counts", _by_fitted_count(trees, expected))

    residuals = np.full(used.shape, np.nan, dtype=np.float32)
    residuals[used] = deviance_residuals(trees, expected)
    cell_m = landscape.grid.cell_size_m
    correlation, pairs = correlogram(residuals, min(max(round(_CORRELOGRAM_M / cell_m), 5), 300))
    distance_m = cell_m * np.arange(1, pairs.size + 1)
    rings = pd.DataFrame({"distance_m": distance_m, "correlation": correlation, "pairs": pairs})
    results.table("fit_correlogram", rings[pairs > 0])
    faded = distance_m[correlation < _NEGLIGIBLE_CORRELATION]

    curve = roc_curve(expected, trees >= INFESTED_TREES)
    in_sample = {
        "auc": curve.auc,
        **asdict(agreement(trees, expected)),
        "correlation_range_m": faded[0] if faded.size else None,
    }
    results.summarise(fit={"cells": trees.size, "in_sample": in_sample})


def _by_fitted_count(trees: Floats, expected: Floats) -> pd.DataFrame:
    """Cells in classes whose fitted trees double from one to the next."""
    group = np.log2(np.maximum(expected * 1024, 1)).astype(np.intp)
    cells = np.bincount(group)
    fitted, surveyed = (
        np.bincount(group, values)[cells > 0] / cells[cells > 0] for values in (expected, trees)
    )
    return pd.DataFrame(
        {"cells": cells[cells > 0], "mean_fitted_trees": fitted, "mean_surveyed_trees": surveyed}
    )
