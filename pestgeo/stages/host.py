"""The host stage: the grid, the study area, and the pine and covariates on it."""

from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.ingest.host.pine import host_summary, read_host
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
    job.results.summarise(**host_summary(host))
