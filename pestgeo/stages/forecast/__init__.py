"""The forecast stage: next year's risk, the record of such forecasts in past years, and the years ahead."""

import operator
from dataclasses import replace
from functools import partial

from pestgeo.arrays import known_or
from pestgeo.errors import InputError
from pestgeo.forecast.calibrated import CalibratedModel
from pestgeo.forecast.dynamics import Clumping, Dynamics
from pestgeo.forecast.growth.outlook import GrowthOutlook
from pestgeo.forecast.hindcasts import hindcast_tasks, hindcasts_of, without_maps
from pestgeo.forecast.learner import ForecastSettings, Learner, PublishedModel
from pestgeo.forecast.outlook import Forecast
from pestgeo.forecast.weather.level import with_weather
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.spread.model import Wind
from pestgeo.stages.fit.parameters import published_settings, write_parameters
from pestgeo.stages.forecast import ahead, classes, record
from pestgeo.stages.forecast.weather import write_weather
from pestgeo.stages.job import Job
from pestgeo.words import listed


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    if "weather" in job.upstream:
        weather, covariates = job.load("weather", "weather")
        landscape = replace(landscape, weather=weather, covariates={**landscape.covariates, **covariates})
    config, year = job.config.model, landscape.years[-1] + 1
    wind = Wind(config.wind.from_degrees, config.wind.drift_m) if config.wind else None
    settings = ForecastSettings(config.name, published_settings(job.config.spread), wind, job.config.seed)
    _warn_of_an_empty_last_survey(job, landscape)
    job.progress("fitting the forecast model")
    learner = Learner.of(landscape, settings, config.hindcast_years)
    published = _published(job, learner) if config.name == "published" else None
    job.progress(f"forecasting {year}, and testing on past years")
    tasks = [_growth, *hindcast_tasks(learner, config.hindcast_years), partial(_forecast, published)]
    outlook, *made, (model, without_weather, dynamics) = parallel_map(operator.call, tasks, learner)
    hindcasts = hindcasts_of(learner, made)
    del made
    if isinstance(model, CalibratedModel):
        _write_model(job, model, landscape)
    forecast = with_weather(without_weather, landscape, settings.published.rates)
    dynamics = dynamics.with_year_deviation(hindcasts.year_deviation(dynamics.model.year_deviation))
    job.save("forecast", forecast)
    job.save("clumping", Clumping.of(dynamics))
    job.save("growth", outlook)
    if config.name == "calibrated":
        green = known_or(0, forecast.expected)
        totals = outlook.growth(landscape, green.sum(dtype=float)).totals(green, config.projection_years - 1)
        dynamics = replace(dynamics, later_totals=tuple(totals.tolist()))
    job.save("total_range", hindcasts.total_range(year))
    job.save("hindcast_method", hindcasts.method)
    job.save("hindcast_years", list(hindcasts.years))
    for past in hindcasts.years:
        job.save(f"hindcast_{past}", hindcasts.years[past].forecast)
    job.results.summarise(forecast_year=year, forecast={"model": config.name})

    style = ahead.risk_style(forecast)
    record.write_record(job.results, hindcasts, landscape, config.name, style)
    ranges = ahead.total_ranges(hindcasts.total_range(year), outlook, config.projection_years)
    last = hindcasts.years.get(landscape.years[-1])
    hindcasts = without_maps(hindcasts)  # The years ahead need the memory.
    ahead.write_years_ahead(job, landscape, forecast, dynamics, ranges, style)
    if landscape.weather:
        write_weather(job.results, outlook.weather, hindcasts, forecast, without_weather)
    classes.write_classes(job.results, landscape, model, forecast, hindcasts, last.forecast if last else None)


def _forecast(
    published: PublishedModel | None, learner: Learner
) -> tuple[CalibratedModel | PublishedModel, Forecast, Dynamics]:
    year = learner.landscape.years[-1] + 1
    model = published or learner.calibrated(year)
    return model, *model.predict(learner.landscape, year)


def _growth(learner: Learner) -> GrowthOutlook:
    return GrowthOutlook.of(learner.landscape, learner.settings.published.rates)


def _write_model(job: Job, model: CalibratedModel, landscape: Landscape) -> None:
    fit, name = model.spread, "the forecast's spread model"
    parameters = write_parameters(
        job.results, "forecast_parameters", name, fit.uncertainty, converged=fit.converged
    )
    job.results.summarise(forecast={"median_flight_m": fit.model.kernel.radius_m(0.5), **parameters})
    if not fit.converged:
        _warn_of_an_unfinished_fit(job)
    if flat := [name for name in landscape.covariates if name not in {e.name for e in fit.model.effects}]:
        job.results.warn(
            f"The risk map does not use {listed(flat)}: a raster under `covariates` tells it nothing unless "
            "its values differ from one stand of pine to another. Check that each covers the pine."
        )


def _published(job: Job, learner: Learner) -> PublishedModel:
    fit = job.load("fit", "published")
    if fit is None:
        raise InputError(
            f"model.name: the published model could not be fitted. {job.load('fit', 'failure')} "
            "Or use the default model, calibrated, which needs less."
        )
    if learner.settings.wind or learner.landscape.covariates:
        job.results.warn(
            "The risk map uses neither wind nor covariates, because model.name is published. Set it to "
            "calibrated to use them."
        )
    if not fit.kernels[0].converged:
        _warn_of_an_unfinished_fit(job)
    return PublishedModel(fit.model, learner.settings.published.rates)


def _warn_of_an_empty_last_survey(job: Job, landscape: Landscape) -> None:
    if not landscape.surveys[-1].infested_cells.size:
        job.results.warn(
            f"The risk map rests on earlier surveys and on the pine alone, because the {landscape.years[-1]} "
            "survey found no infested cell. If records of that year are missing, the risk is too low: add "
            "them, and run again."
        )


def _warn_of_an_unfinished_fit(job: Job) -> None:
    job.results.warn(
        "The model behind the risk map stopped short of its best fit to your surveys, and no setting mends "
        "that. Trust the map only as far as its test on past surveys allows."
    )
