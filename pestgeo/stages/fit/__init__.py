"""The fit stage: the published model on the last pair of surveys, its diagnostics and its Allee effect."""

import dask
import numpy as np
import pandas as pd

from pestgeo.landscape import Landscape
from pestgeo.spread.likelihood import interpolated
from pestgeo.spread.published import FitError, PublishedFit, fit_published
from pestgeo.spread.search import attack_table
from pestgeo.stages.fit.allee import write_allee
from pestgeo.stages.fit.diagnostics import write_diagnostics
from pestgeo.stages.fit.parameters import published_settings, write_parameters
from pestgeo.stages.job import Job
from pestgeo.words import number, years


def prepare() -> None:
    """What a worker can do while it waits: tabulate the attack function, and start the compiled loops."""
    with dask.config.set(scheduler=dask.get):
        interpolated(attack_table()[0][0], np.zeros(1))


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    settings = published_settings(job.config.spread)
    _state_r_values(job, landscape)
    job.progress("searching the published model's parameters")
    try:
        fit = fit_published(landscape, settings=settings)
    except FitError as error:
        # The default forecast does not rest on this fit.
        job.save("published", None)
        job.save("failure", str(error))
        job.results.warn(
            "The published model could not be fitted, so the report cannot say how many beetles it takes to "
            f"start an outbreak (the Allee threshold). The risk map and the plan do not need it. {error}"
        )
        return
    job.save("published", fit)
    _write_fit(job, fit)
    job.progress("checking the fit")
    write_diagnostics(job.results, fit, landscape, settings.rates)
    job.progress("finding the Allee threshold")
    write_allee(job.results, fit, landscape, settings.rates, job.config.seed)


def _state_r_values(job: Job, landscape: Landscape) -> None:
    config = job.config.spread
    if unused := set(config.r_values) - set(landscape.years):
        job.results.warn(
            f"spread.r_values names {years(unused)}, for which there is no survey, so the forecast ignores "
            f"{'those values' if len(unused) > 1 else 'that value'}. "
            "Give each r-value under the year in which its trees were mapped red."
        )
    if "r_value" in config.model_fields_set:
        return
    if config.r_values:
        job.results.assume(
            "Years without an r-value of their own, and the years ahead, take the mean of spread.r_values: "
            f"{number(config.r_value)}. Set spread.r_value to the value of a usual year if that is "
            "different."
        )
    else:
        job.results.assume(
            f"The r-value (brood for each attack) is {number(config.r_value)}, which Goodsman et al. "
            "measured in Willmore in 2007. Set spread.r_value if you have your own: the Allee analysis "
            "counts beetles by it."
        )


def _write_fit(job: Job, fit: PublishedFit) -> None:
    best = fit.kernels[0]
    kernels = pd.DataFrame(
        {
            "kernel": one.model.kernel.name,
            "scale_m": one.model.kernel.scale_m,
            "median_flight_m": one.model.kernel.radius_m(0.5),
            "attack_threshold": one.model.attack.threshold,
            "aggregation": one.model.attack.aggregation,
            "immigration": one.model.immigration,
            "log_likelihood": one.log_likelihood,
            "behind_best": best.log_likelihood - one.log_likelihood,
        }
        for one in fit.kernels
    )
    job.results.table("fit_kernels", kernels)
    parameters = write_parameters(
        job.results, "fit_parameters", "the published model", fit.uncertainty, converged=best.converged
    )
    job.results.summarise(
        fit={
            "years": fit.years,
            "kernel": best.model.kernel.name,
            "log_likelihood": dict(zip(kernels["kernel"], kernels["log_likelihood"], strict=True)),
            **parameters,
        }
    )
