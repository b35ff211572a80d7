"""The crews' plan for this winter, and what it and other strategies can be expected to achieve."""

from dataclasses import replace
from functools import partial

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.background import Background
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.plan import Plan, plan_of
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.winters import Footprint, affordable, compare, deployments, simulate
from pestgeo.control.savings.chances import Chances
from pestgeo.control.savings.prospect import Prospect
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.forecast.growth.outlook import GrowthOutlook
from pestgeo.forecast.totals import TotalRange
from pestgeo.gridding.visits import merged_control
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.parallel import random_stream
from pestgeo.stages.job import Job
from pestgeo.stages.manage import (
    holding,
    layers,
    outcomes,
    sample,
    sites,
    statements,
    winter,
    years_ahead,
)
from pestgeo.stages.manage.cold import state_cold
from pestgeo.stages.manage.field import write_field
from pestgeo.stages.manage.updated_maps import updated_maps
from pestgeo.stages.manage.visits import winter_visits

WINTERS = 1000


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    config, results = job.config.management, job.results
    (programme, zoning), likeness = job.load("replay", "programme"), job.load("replay", "likeness")
    forecast, outlook, clumping, of_total = (
        job.load("forecast", name) for name in ("forecast", "growth", "clumping", "total_range")
    )
    growth = outlook.growth(landscape, float(np.nansum(forecast.expected, dtype=float)))
    outbreak = Outbreak.of(programme, landscape, forecast, growth, clumping, likeness)
    statements.state_work_done(results, outbreak)

    visits, progress, unsure, issued = winter_visits(job, landscape), None, of_total, outbreak
    plots = sample.draw_sample(job, forecast, landscape.grid, visits)
    if visits and visits.cells.size:
        job.progress("updating the forecast from the visits")
        progress = Progress.of(visits, landscape, forecast, of_total, likeness, programme, plots, zoning)
        outbreak = _updated(issued, progress, outlook)
        winter.write_winter(results, progress, forecast, outbreak, zoning)
        unsure = TotalRange.between(*progress.standing[1:])
    elif visits:
        winter.write_unvisited(results, job.catalog.summary["forecast"], programme)

    with Background(job.cores) as background:
        maps = progress and background.add(partial(updated_maps, job, issued, outbreak, progress, of_total))
        del landscape, growth, issued  # A province's years ahead need the memory.
        years = max(config.horizon_years, config.closed_loop.years)
        chances = Chances.drawn(outlook, unsure, years, random_stream(job.config.seed, "chances"))
        prospect = Prospect.of(outbreak, outlook, chances, config.horizon_years)
        worth = prospect.saved if config.benefit == "trees_saved" else None
        plan, footprint = _this_winter(job, prospect, worth, progress)
        ahead = background.add(partial(years_ahead.simulated, config, prospect, plan, job.config.seed))
        sample.write_sample(job, plots, forecast, of_total, programme, progress)
        if outbreak.green.sum() >= INFESTED_TREES:
            state_cold(job, prospect, footprint)
            holding.write_line(job, prospect, zoning, worth, footprint, progress)
            statements.state_growth(results, outlook)
        write_field(job, programme.grid, forecast.year, outbreak.forecast.expected, outbreak.finished)
        job.progress("simulating the years ahead")
    if maps:
        results.catalog.rasters += maps.result()
    if simulated := ahead.result():
        years_ahead.write_futures(job, prospect, simulated)


def _updated(issued: Outbreak, progress: Progress, outlook: GrowthOutlook) -> Outbreak:
    done = merged_control(issued.growth.done, progress.visits, issued.programme.grid)
    growth = replace(
        issued.growth,
        newcomers=outlook.newcomers(issued.growth.flight, progress.attack.total.value),
        done=done,
    )
    return issued.after(progress, growth)


def _this_winter(
    job: Job, prospect: Prospect, worth: Floats | None, progress: Progress | None
) -> tuple[Plan, Footprint]:
    job.progress("ranking sites")
    config, results, outbreak = job.config.management, job.results, prospect.outbreak
    forecast, season, attack = outbreak.forecast, outbreak.season(worth), outbreak.attack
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
    table = sites.with_range_saved(results, table, prospect)
    if progress:
        table = sites.with_visits(table, plan, progress.visits)
    sites.write_plan(job, table, season, forecast.year)
    layers.write_layers(results, config, season, forecast, footprint, red_footprint)
    outcomes.write_winter(results, outbreak.programme, config.budget, forecast, outcome, red_outcome, trials)
    statements.state_assumptions(results, config, outbreak)
    statements.state_winter(results, season, plan, outbreak, outcome)
    return plan, footprint
