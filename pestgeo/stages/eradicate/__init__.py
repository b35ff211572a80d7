"""Eradication: the isolated patches on the map and, if one is configured, a pest that must find a mate."""

from pestgeo.stages.job import Job


def run(job: Job) -> None:
    # Imported here, so that `pestgeo eradicate` does not load the spread model and the GIS libraries.
    from pestgeo.stages.eradicate.patches import write_patches

    config = job.config.eradication
    assert config is not None
    job.progress("weighing isolated patches")
    write_patches(job, config)
    if config.pest is not None:
        from pestgeo.stages.eradicate.pest import write_pest

        job.progress("finding the cheapest tactics")
        write_pest(job.results, config.pest, prefix="eradication_")
