"""The crews' plan for this winter, and what it and other strategies can be expected to achieve."""

import operator
from dataclasses import replace
from functools import partial

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.control.planning.likeness import likeness_before
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.plan import Plan, plan_of
from pestgeo.control.planning.programme import Zoning
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.replay import replay
from pestgeo.control.planning.sample import Sample
from pestgeo.control.planning.winters import Footprint, affordable, compare, deployments, simulate
from pestgeo.control.savings.chances import Chances
from pestgeo.control.savings.prospect import Prospect
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.errors import InputError
from pestgeo.forecast.totals import TotalRange
from pestgeo.gridding.visits import merged_control
from pestgeo.ingest.areas.programme import read_programme
from pestgeo.ingest.areas.zones import read_zones
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.parallel import parallel_map, random_stream
from pestgeo.stages.job import Job
from pestgeo.stages.manage import (
    holding,
    layers,
    outcomes,
    sample,
    scoreboard,
    sites,
    statements,
    winter,
    years_ahead,
)
from pestgeo.stages.manage.field import write_field
from pestgeo.stages.manage.updated_maps import write_updated_maps
from pestgeo.stages.manage.visits import winter_visits

WINTERS = 1000
#: In a replay the trees are known, so that only detection and the order of work vary.
REPLAY_REPLICATES = 200


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    config, results = job.config.management, job.results
    zoning = read_zones(config.zones, landscape.grid, results.notes) if config.zones else None
    programme = read_programme(config, zoning, landscape, results.notes)
    forecast, outlook = job.load("forecast", "forecast"), job.load("forecast", "growth")
    job.progress("replaying past years")
    # A hindcast on spatial blocks has seen the rest of its own year's survey.
    past = (
        job.load("forecast", "hindcast_years") if job.load("forecast", "hindcast_method") == "years" else []
    )
    likeness = likeness_before(landscape, [*past, forecast.year])
    growth = outlook.growth(landscape, float(np.nansum(forecast.expected, dtype=float)))
    outbreak = Outbreak.of(
        programme, landscape, forecast, growth, job.load("forecast", "clumping"), likeness[forecast.year]
    )
    statements.state_work_done(results, outbreak)
    of_total, plots = job.load("forecast", "total_range"), sample.draw_sample(job, forecast)
    progress, unsure = _so_far(job, landscape, outbreak, of_total, plots, zoning), of_total
    if progress:
        done = merged_control(growth.done, progress.visits, landscape.grid)
        growth = replace(outlook.growth(landscape, progress.attack.total.value), done=done)
        issued, outbreak = outbreak, outbreak.after(progress, growth)
        write_updated_maps(job, issued, outbreak, progress, of_total)
        unsure = TotalRange.between(*progress.standing[1:])
        del issued
    settings = config.multiples, min(config.replicates or WINTERS, REPLAY_REPLICATES), job.config.seed
    replaying = [
        partial(
            replay, job.load("forecast", f"hindcast_{year}"), likeness[year], programme, landscape, *settings
        )
        for year in past
    ]
    years = max(config.horizon_years, config.closed_loop.years)
    chances = Chances.drawn(outlook, unsure, years, random_stream(job.config.seed, "chances"))
    # The map of trees saved takes about as long as the replays, and would leave cores idle alone.
    looking_ahead = partial(Prospect.of, outbreak, outlook, chances, config.horizon_years)
    prospect, *replays = parallel_map(operator.call, [looking_ahead, *replaying])
    del replaying  # Two maps a year.
    worth = prospect.saved if config.benefit == "trees_saved" else None
    plan, footprint = _this_winter(job, prospect, worth)
    sample.write_sample(job, plots, forecast, of_total, programme, progress)
    scoreboard.write_scoreboard(results, programme, replays)
    if outbreak.green.sum() >= INFESTED_TREES:
        holding.write_line(job, prospect, zoning, worth, footprint, progress)
        statements.state_growth(results, outlook)
    years_ahead.write_futures(job, outbreak, plan, chances)
    write_field(job, landscape.grid, forecast.year, outbreak.forecast.expected, outbreak.finished)


def _so_far(
    job: Job,
    landscape: Landscape,
    outbreak: Outbreak,
    of_total: TotalRange,
    plots: Sample,
    zoning: Zoning | None,
) -> Progress | None:
    """None until a visit of this winter is handed in."""
    if (visits := winter_visits(job, landscape)) is None:
        return None
    programme, forecast = outbreak.programme, outbreak.forecast
    if not visits.cells.size:
        winter.write_unvisited(job.results, job.catalog.summary["forecast"], programme)
        return None
    if not programme.costs.detection:
        raise InputError("management.detection is 0, so the ground visits can say nothing. Raise it.")
    job.progress("updating the forecast from the visits")
    progress = Progress.of(visits, landscape, forecast, of_total, outbreak.likeness, programme, plots, zoning)
    winter.write_winter(job.results, progress, forecast, programme, zoning)
    return progress


def _this_winter(job: Job, prospect: Prospect, worth: Floats | None) -> tuple[Plan, Footprint]:
    job.progress("ranking sites")
    config, results, outbreak = job.config.management, job.results, prospect.outbreak
    forecast, season = outbreak.forecast, outbreak.season(worth)
    attack = Attack.drawn_from(forecast, outbreak.infested_neighbours)
    plan = plan_of(season, attack, job.config.seed)

    job.progress("simulating crews")
    guided, from_red = (deployments(season, STRATEGIES[name])[0] for name in ("risk_guided", "red_top"))
    keys = replicate_keys(job.config.seed, config.replicates or WINTERS, "winter")
    mapped = keys if config.replicates else affordable(keys, guided)
    outcome, footprint = simulate(season, attack, guided, mapped)
    red_outcome, red_footprint = simulate(season, attack, from_red, mapped)
    trials = compare(season, attack, keys, multiples=config.multiples)

    job.progress("writing the plan")
    table = sites.site_table(season, plan, forecast, outbreak.red, prospect.saved, footprint)
    sites.write_plan(job, sites.with_range_saved(results, table, prospect), season, forecast.year)
    layers.write_layers(results, config, season, forecast, footprint, red_footprint)
    outcomes.write_winter(results, outbreak.programme, config.budget, forecast, outcome, red_outcome, trials)
    statements.state_assumptions(results, config, outbreak)
    statements.state_winter(results, season, plan, outbreak, outcome)
    return plan, footprint
