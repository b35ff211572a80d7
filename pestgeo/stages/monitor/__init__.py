"""Trap densities and landscape synchrony, whichever are configured."""

import numpy as np

from pestgeo.config.monitoring import SynchronyConfig
from pestgeo.errors import InputError
from pestgeo.ingest.monitoring.sites import Places
from pestgeo.landscape import Landscape
from pestgeo.monitoring.blocks import MAX_BLOCKS, MIN_INFESTED_YEARS, block_series
from pestgeo.monitoring.correlation import MIN_YEARS
from pestgeo.monitoring.synchrony import measure_synchrony
from pestgeo.stages.job import Job
from pestgeo.stages.monitor.synchrony import write_site_synchrony, write_synchrony
from pestgeo.stages.monitor.synchrony_layers import Sites
from pestgeo.stages.monitor.traps import write_traps
from pestgeo.words import counted, number


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    if job.config.traps is not None:
        job.progress("fitting trap counts")
        write_traps(job.results, job.config.traps, grid=landscape.grid, prefix="trap_")
    if (config := job.config.synchrony) is not None:
        job.progress("measuring synchrony")
        _block_synchrony(job, landscape, config)
        if config.path is not None:
            write_site_synchrony(
                job.results, config.path, config, job.config.seed, map_crs=landscape.grid.crs
            )


def _block_synchrony(job: Job, landscape: Landscape, config: SynchronyConfig) -> None:
    series = block_series(landscape, config.block_km and config.block_km * 1000)
    block_km = series.grid.cell_size_m / 1000
    x, y = series.grid.centres(series.blocks)
    try:
        found = measure_synchrony(
            series.values, x, y, max_lag=config.max_lag, error_rate=config.error_rate, seed=job.config.seed
        )
    except InputError:
        # Too little history is no fault in the input, and must not cost the user the rest of the run.
        statement = (
            "Whether parts of the map rise and fall together (synchrony) was not measured. That takes "
            f"{MIN_YEARS} survey years, and two blocks that were infested in {MIN_INFESTED_YEARS} of them; "
            f"your surveys give {counted(len(landscape.years), 'year')} and "
            f"{counted(len(x), 'such block')} of {number(block_km)} km. The risk map and the plan do not "
            "need it."
        )
        job.results.warn(statement)
        job.results.summarise(synchrony={"measured": False, "statement": statement})
        return
    if series.left_out:
        job.results.assume(
            f"Synchrony is measured among the {MAX_BLOCKS} most infested blocks, leaving out "
            f"{series.left_out:,}. Raise or remove synchrony.block_km to cover them all."
        )
    row, column = np.divmod(series.blocks, series.grid.shape[1])
    names = [f"row {down + 1} col {across + 1}" for down, across in zip(row, column, strict=True)]
    sites = Sites(names, Places(np.column_stack([x, y]), landscape.grid.crs), "synchrony_", block_km * 1000)
    write_synchrony(job.results, found, sites, series.values, config)
    job.results.summarise(synchrony={"block_km": block_km})
