"""The crews' plan for this winter, and what it and other strategies can be expected to achieve."""

import operator
from collections.abc import Callable
from functools import partial

from pestgeo.arrays import Floats
from pestgeo.control.attack import Attack
from pestgeo.control.campaign import affordable, compare, deployments, simulate
from pestgeo.control.dice import replicate_keys
from pestgeo.control.outbreak import Outbreak
from pestgeo.control.plan import Plan, plan_of
from pestgeo.control.programme import Programme
from pestgeo.control.replay import Replay, replay
from pestgeo.control.strategies import STRATEGIES
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.stages.job import Job
from pestgeo.stages.manage import layers, outcomes, sites, statements, years_ahead
from pestgeo.stages.manage.inputs import read_programme, read_treated

WINTERS = 1000
#: In a replay the trees are known, so that only detection and the order of work vary.
REPLAY_REPLICATES = 200


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    programme = read_programme(job.config.management, landscape, job.results)
    forecast, dynamics = job.load("forecast", "forecast"), job.load("forecast", "dynamics")
    treated = read_treated(job.config.treated, forecast.year, landscape.grid, job.results)
    outbreak = Outbreak.of(programme, landscape, forecast, dynamics, treated)
    job.progress("replaying past years")
    # Weighing each tree's offspring takes about as long as the replays, and would leave cores idle alone.
    weighing = partial(outbreak.offspring, job.config.management.horizon_years)
    offspring, *replays = parallel_map(operator.call, [weighing, *_replays(job, programme, landscape)])
    plan = _this_winter(job, outbreak, offspring)
    if replays:
        outcomes.write_replays(job.results, programme, replays)
        statements.state_replay(job.results, job.config.management)
    else:
        job.results.assume(statements.NO_REPLAY)
    years_ahead.write_futures(job, outbreak, plan)


def _this_winter(job: Job, outbreak: Outbreak, offspring: Floats) -> Plan:
    job.progress("ranking sites")
    config, results, forecast = job.config.management, job.results, outbreak.forecast
    season = outbreak.season(offspring if config.benefit == "trees_saved" else None)
    guided, from_red = (deployments(season, STRATEGIES[name])[0] for name in ("risk_guided", "red_top"))
    plan = plan_of(season, guided)

    job.progress("simulating crews")
    attack = Attack.drawn_from(forecast, outbreak.patchiness.infested_neighbours)
    keys = replicate_keys(job.config.seed, config.replicates or WINTERS, "winter")
    mapped = keys if config.replicates else affordable(keys, guided)
    outcome, footprint = simulate(season, attack, guided, mapped)
    red_outcome, red_footprint = simulate(season, attack, from_red, mapped)
    trials = compare(season, attack, keys, multiples=config.multiples)

    job.progress("writing the plan")
    table = sites.site_table(season, plan, forecast, outbreak.red, offspring, footprint)
    sites.write_plan(job, table, outbreak.programme, forecast.year)
    layers.write_layers(results, config, season, forecast, footprint, red_footprint)
    outcomes.write_winter(results, outbreak.programme, forecast, outcome, red_outcome, trials)
    statements.state_assumptions(results, config, outbreak.patchiness)
    statements.state_winter(results, season, plan, forecast, outbreak.red, outcome)
    return plan


def _replays(job: Job, programme: Programme, landscape: Landscape) -> list[Callable[[], Replay]]:
    # A hindcast on spatial blocks has seen the rest of its own year's survey.
    if job.load("forecast", "hindcast_method") != "years":
        return []
    config = job.config.management
    hindcasts = (job.load("forecast", f"hindcast_{year}") for year in job.load("forecast", "hindcast_years"))
    settings = config.multiples, min(config.replicates or WINTERS, REPLAY_REPLICATES), job.config.seed
    return [partial(replay, hindcast, programme, landscape, *settings) for hindcast in hindcasts]
