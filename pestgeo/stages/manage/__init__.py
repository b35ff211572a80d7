"""The crews' plan for this winter, and what it and other strategies can be expected to achieve."""

from pestgeo.control.attack import Attack
from pestgeo.control.campaign import affordable, compare, deployments, simulate
from pestgeo.control.closed_loop import Outbreak, busiest_block, futures
from pestgeo.control.dice import replicate_keys
from pestgeo.control.patchiness import patchiness_of
from pestgeo.control.plan import Plan, plan_of
from pestgeo.control.programme import Programme
from pestgeo.control.replay import replay
from pestgeo.control.season import Season, workable_cells
from pestgeo.control.strategies import STRATEGIES
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import Landscape
from pestgeo.stages.job import Job
from pestgeo.stages.manage import layers, outcomes, sites, statements
from pestgeo.stages.manage.inputs import read_programme

#: In a replay the trees are known, so that only detection and the order of work vary.
REPLAY_REPLICATES = 200


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    programme = read_programme(job.config.management, landscape, job.results)
    _this_winter_and_after(job, programme, landscape)
    _replay(job, programme, landscape)


def _this_winter_and_after(job: Job, programme: Programme, landscape: Landscape) -> None:
    job.progress("ranking sites")
    config, forecast, dynamics = (
        job.config.management,
        job.load("forecast", "forecast"),
        job.load("forecast", "dynamics"),
    )
    patchiness, red, workable = (
        patchiness_of(landscape),
        landscape.brood_trees(landscape.years[-1]),
        workable_cells(landscape),
    )
    offspring = dynamics.offspring(forecast.expected, years=config.horizon_years)
    horizon = config.horizon_years if config.benefit == "trees_saved" else None
    season = Season.of(
        programme, forecast, red, workable, likeness=patchiness.likeness, worth=offspring if horizon else None
    )
    attack = Attack.drawn_from(forecast, patchiness.infested_neighbours)
    statements.state_assumptions(job.results, config, patchiness)

    (guided,) = deployments(season, STRATEGIES["risk_guided"])
    plan = plan_of(season, guided)
    job.progress("simulating crews")
    keys = replicate_keys(job.config.seed, config.replicates, "winter")
    outcome, footprint = simulate(season, attack, guided, affordable(keys, guided))
    (from_red,) = deployments(season, STRATEGIES["red_top"])
    red_footprint = simulate(season, attack, from_red, affordable(keys, from_red))[1]
    trials = compare(season, attack, keys, multiples=job.config.management.multiples)

    job.progress("writing the plan")
    sites.write_plan(
        job, sites.site_table(season, plan, forecast, red, offspring, footprint), programme, forecast.year
    )
    layers.write_layers(job.results, config, season, forecast, footprint, red_footprint)
    outcomes.write_winter(job.results, programme, forecast, outcome, trials)
    statements.state_winter(job.results, season, plan, forecast, red, outcome)

    outbreak = Outbreak(
        programme, dynamics, forecast, red, workable, patchiness.likeness, attack.patch_cells, horizon
    )
    _closed_loop(job, outbreak, season, plan)


def _closed_loop(job: Job, outbreak: Outbreak, season: Season, plan: Plan) -> None:
    loop = job.config.management.closed_loop
    if not loop.years or not plan.covered.any():
        return
    job.progress("simulating the years ahead")
    if block := busiest_block(season, plan):
        outbreak = outbreak.part(*block)
    found = futures(
        outbreak,
        multiples=job.config.management.multiples,
        years=loop.years,
        replicates=loop.replicates,
        seed=job.config.seed,
    )
    outcomes.write_futures(
        job.results, outbreak.programme, outbreak.forecast.year, found, whole_map=block is None
    )


def _replay(job: Job, programme: Programme, landscape: Landscape) -> None:
    # A hindcast on spatial blocks has seen the rest of its own year's survey.
    years = (
        job.load("forecast", "hindcast_years") if job.load("forecast", "hindcast_method") == "years" else []
    )
    replays = []
    for year in years:
        job.progress(f"replaying {year}")
        hindcast: Forecast = job.load("forecast", f"hindcast_{year}")
        replicates = min(job.config.management.replicates, REPLAY_REPLICATES)
        replays.append(
            replay(
                programme,
                landscape,
                hindcast,
                multiples=job.config.management.multiples,
                replicates=replicates,
                seed=job.config.seed,
            )
        )
    outcomes.write_replays(job.results, programme, replays)
