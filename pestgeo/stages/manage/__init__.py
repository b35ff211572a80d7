"""The crews' plan for this winter, and what it and other strategies can be expected to achieve."""

import operator
from functools import partial

from pestgeo.arrays import Floats
from pestgeo.control.planning.likeness import likeness_before
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.plan import Plan, plan_of
from pestgeo.control.planning.replay import replay
from pestgeo.control.planning.winters import affordable, compare, deployments, simulate
from pestgeo.control.search.attack import Attack
from pestgeo.control.search.random_draws import replicate_keys
from pestgeo.control.search.strategies import STRATEGIES
from pestgeo.ingest.areas.flown_and_treated import treated_in
from pestgeo.ingest.areas.programme import read_programme
from pestgeo.landscape import Landscape
from pestgeo.parallel import parallel_map
from pestgeo.stages.job import Job
from pestgeo.stages.manage import layers, outcomes, scoreboard, sites, statements, years_ahead
from pestgeo.words import number

WINTERS = 1000
#: In a replay the trees are known, so that only detection and the order of work vary.
REPLAY_REPLICATES = 200


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    config = job.config.management
    programme = read_programme(config, landscape, job.results.notes)
    forecast, dynamics = job.load("forecast", "forecast"), job.load("forecast", "dynamics")
    if (treated := treated_in(forecast.year, job.config.treated, landscape.grid)) is not None:
        job.results.find(
            f"The plan leaves out {number(treated.sum() * landscape.grid.cell_area_ha)} ha treated already "
            f"for {forecast.year}, and takes the whole budget as still unspent. If that work came out of it, "
            "lower management.budget."
        )
    job.progress("replaying past years")
    # A hindcast on spatial blocks has seen the rest of its own year's survey.
    past = (
        job.load("forecast", "hindcast_years") if job.load("forecast", "hindcast_method") == "years" else []
    )
    likeness = likeness_before(landscape, [*past, forecast.year])
    outbreak = Outbreak.of(programme, landscape, forecast, dynamics, likeness[forecast.year], treated)
    settings = config.multiples, min(config.replicates or WINTERS, REPLAY_REPLICATES), job.config.seed
    replaying = [
        partial(
            replay, job.load("forecast", f"hindcast_{year}"), likeness[year], programme, landscape, *settings
        )
        for year in past
    ]
    # Weighing each tree's offspring takes about as long as the replays, and would leave cores idle alone.
    weighing = partial(outbreak.offspring, config.horizon_years)
    offspring, *replays = parallel_map(operator.call, [weighing, *replaying])
    del replaying  # Two maps a year.
    plan = _this_winter(job, outbreak, offspring)
    scoreboard.write_scoreboard(job.results, programme, replays)
    years_ahead.write_futures(job, outbreak, plan)


def _this_winter(job: Job, outbreak: Outbreak, offspring: Floats) -> Plan:
    job.progress("ranking sites")
    config, results, forecast = job.config.management, job.results, outbreak.forecast
    season = outbreak.season(offspring if config.benefit == "trees_saved" else None)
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
    table = sites.site_table(season, plan, forecast, outbreak.red, offspring, footprint)
    sites.write_plan(job, table, season, forecast.year)
    layers.write_layers(results, config, season, forecast, footprint, red_footprint)
    outcomes.write_winter(results, outbreak.programme, forecast, outcome, red_outcome, trials)
    statements.state_assumptions(results, config, outbreak)
    statements.state_winter(results, season, plan, forecast, outbreak.red, outcome)
    return plan
