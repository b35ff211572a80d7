"""The host stage: the grid, the study area, and the pine and covariates on it."""

import numpy as np
import pandas as pd

from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.ingest.host.pine import host_summary, read_host
from pestgeo.ingest.host.stems import YieldCurve, curve_of
from pestgeo.stages.job import Job


def run(job: Job) -> None:
    config = job.config
    job.progress("putting the pine on the grid")
    host = read_host(config.host, config.grid, config.study_area, config.covariates, job.results.notes)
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
    if curve := curve_of(config.host):
        job.results.table("stem_curve", _curve_table(curve))
    job.results.summarise(**host_summary(host))


def _curve_table(curve: YieldCurve) -> pd.DataFrame:
    volume = np.linspace(0, 1.2 * curve.volumes[1], 61)
    stems, (low, high) = curve.stems_per_ha(volume), curve.scatter or (np.nan, np.nan)
    columns = {"volume_m3_per_ha": volume, "stems_per_ha": stems, "low": low * stems, "high": high * stems}
    return pd.DataFrame(columns).round(1)
