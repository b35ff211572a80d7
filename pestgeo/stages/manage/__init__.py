"""The crews' plan for this winter, and what it and other strategies can be expected to achieve."""

import operator
from collections.abc import Callable
from functools import partial

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.control.planning.likeness import likeness_before
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.plan import Plan, plan_of
from pestgeo.control.planning.replay import replay
from pestgeo.control.planning.winters import Footprint, affordable, compare, deployments, simulate
from pestgeo.control.savings.chances import Chances
from pestgeo.control.savings.line import lines_of
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.ingest.areas.programme import read_programme
from pestgeo.ingest.areas.zones import read_zones
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.parallel import parallel_map, random_stream
from pestgeo.stages.job import Job
from pestgeo.stages.manage import holding, layers, outcomes, scoreboard, sites, statements, years_ahead

WINTERS = 1000
#: In a replay the trees are known, so that only detection and the order of work vary.
REPLAY_REPLICATES = 200


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    config, notes = job.config.management, job.results.notes
    zoning = read_zones(config.zones, landscape.grid, notes) if config.zones else None
    programme = read_programme(config, zoning, landscape, notes)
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
    statements.state_work_done(job.results, outbreak)
    settings = config.multiples, min(config.replicates or WINTERS, REPLAY_REPLICATES), job.config.seed
    replaying = [
        partial(
            replay, job.load("forecast", f"hindcast_{year}"), likeness[year], programme, landscape, *settings
        )
        for year in past
    ]
    # The map of trees saved takes about as long as the replays, and would leave cores idle alone.
    weighing = partial(outbreak.saved_by_felling, config.horizon_years)
    saved, *replays = parallel_map(operator.call, [weighing, *replaying])
    del replaying  # Two maps a year.
    years, rng = (
        max(config.horizon_years, config.closed_loop.years),
        random_stream(job.config.seed, "chances"),
    )
    chances = Chances.drawn(outlook, job.load("forecast", "total_range"), years, rng)
    worth, totals = (
        saved if config.benefit == "trees_saved" else None,
        growth.totals(outbreak.green, config.horizon_years),
    )
    savings = partial(chances.saved_for_each, growth=growth, totals=totals)
    plan, footprint = _this_winter(job, outbreak, worth, saved, savings)
    scoreboard.write_scoreboard(job.results, programme, replays)
    if outbreak.green.sum() >= INFESTED_TREES:
        job.progress("finding the budget that holds the line")
        whole, zones = lines_of(
            outbreak,
            zoning,
            worth,
            footprint,
            outlook,
            chances,
            years=config.horizon_years,
            seed=job.config.seed,
        )
        holding.write_line(job, outbreak, zoning, whole, zones)
        holding.write_losses(job, outbreak, whole, totals)
        statements.state_growth(job.results, outlook)
    years_ahead.write_futures(job, outbreak, plan, chances)


def _this_winter(
    job: Job, outbreak: Outbreak, worth: Floats | None, saved: Floats, savings: Callable[[float], Floats]
) -> tuple[Plan, Footprint]:
    """`savings` gives the draws of what a felled tree saves, from its figure in typical years."""
    job.progress("ranking sites")
    config, results, forecast = job.config.management, job.results, outbreak.forecast
    season = outbreak.season(worth)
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
    table = sites.site_table(season, plan, forecast, outbreak.red, saved, footprint)
    sites.write_plan(job, sites.with_range_saved(results, table, savings), season, forecast.year)
    layers.write_layers(results, config, season, forecast, footprint, red_footprint)
    outcomes.write_winter(results, outbreak.programme, forecast, outcome, red_outcome, trials)
    statements.state_assumptions(results, config, outbreak)
    statements.state_winter(results, season, plan, forecast, outbreak.red, outcome)
    return plan, footprint
