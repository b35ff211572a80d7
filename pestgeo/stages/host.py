"""The host stage: the grid, the study area, and the pine and covariates on it."""

import numpy as np

from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.ingest.crs import crs_name
from pestgeo.ingest.host import read_host
from pestgeo.ingest.notes import Notes
from pestgeo.landscape import Landscape
from pestgeo.stages.job import Job


def run(job: Job) -> None:
    config, notes = job.config, Notes()
    job.progress("putting the pine on the grid")
    host = read_host(config.host, config.grid, config.study_area, config.covariates, notes)
    job.save("landscape", host)
    layer = RasterLayer(
        path="layers/host_stems.tif",
        title="Susceptible pine",
        group="host",
        units="stems per cell",
        description="Susceptible stems in the inventory, before any surveyed tree is taken off.",
        style=Ramp(palette="host"),
    )
    job.results.raster(layer, host.stems, host.grid)
    job.results.summarise(**_summary(host))
    job.results.catalog.warnings += notes.warnings
    job.results.catalog.assumptions += notes.assumptions


def _summary(host: Landscape) -> dict[str, dict[str, object]]:
    grid = host.grid
    return {
        "grid": {
            "crs": grid.crs,
            "crs_name": crs_name(grid.crs),
            "cell_size_m": grid.cell_size_m,
            "shape": grid.shape,
            "bounds": grid.bounds,
            "cells_inside": np.count_nonzero(host.inside),
        },
        "host": {
            "stems": np.nansum(host.stems, dtype=float),
            "cells_known": np.count_nonzero(host.stems >= 0),
            "cells_with_pine": np.count_nonzero(host.stems > 0),
            "inventory_year": host.inventory_year,
            "covariates": list(host.covariates),
        },
    }
