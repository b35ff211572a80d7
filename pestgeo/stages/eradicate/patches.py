"""The map of isolated patches: what to fell in each, at what cost, with what chance of success."""

import functools
from collections.abc import Callable
from dataclasses import asdict

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Ints
from pestgeo.config.eradication import EradicationConfig
from pestgeo.eradication.patches import Patch, isolated_patches
from pestgeo.eradication.removal import Prescription, prescribe
from pestgeo.eradication.shared_fate import LEAST_PATCHES, Fate, fates, fit_shared_fate
from pestgeo.export.catalog import Ramp, VectorLayer
from pestgeo.forecast.outlook import Forecast
from pestgeo.grid import Grid
from pestgeo.landscape import Landscape
from pestgeo.parallel import random_stream
from pestgeo.stages.eradicate.goal import Goal, flight_of, goal_of
from pestgeo.stages.job import Job
from pestgeo.words import counted, money, number, percent

_NAME = "eradication_patches"
_GOOD_CHANCE = 0.75
_DECIMALS = {"red_trees": 1, "green_trees": 2, "share_to_remove": 2, "share_removed": 2, "cost": 0}
_DECIMALS |= dict.fromkeys(("success", "success_untreated", "reinvasion"), 6)


def write_patches(job: Job, config: EradicationConfig) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    patches = _patches(landscape, config)
    if not patches:
        statement = (
            f"No infestation of {landscape.years[-1]} is both small (up to {number(config.max_patch_ha)} ha) "
            f"and isolated ({number(config.isolation_km)} km from any other), so none is listed for "
            "eradication."
        )
        job.results.find(statement)
        job.results.summarise(eradication={"patches": 0, "statement": statement})
        return
    forecast: Forecast = job.load("forecast", "forecast")
    goal = goal_of(
        job.load("fit", "published"), job.config.spread.r_value if config.r_value is None else config.r_value
    )
    flight = flight_of(goal, landscape, forecast, patches, job.config.seed)
    weigh = functools.partial(
        prescribe,
        forecast=forecast,
        flight=flight,
        detection=job.config.management.detection,
        confidence=config.confidence,
        shared_fate=_shared_fate(job, config, landscape),
    )
    features = _features(job, patches, weigh, landscape.grid)
    features["goal"] = "no green tree left" if goal.threshold is None else "below the Allee threshold"
    job.results.table(_NAME, pd.DataFrame(features.drop(columns="geometry")))
    layer = VectorLayer(
        path=f"{_NAME}.gpkg",
        layer=_NAME,
        title="Isolated patches: chance of eradication",
        group="plan",
        description=goal.statement,
        style=Ramp(palette="control", breaks=(0.25, 0.5, 0.75, 0.9), percent=True),
        field="success",
        units="probability",
    )
    job.results.vector(layer, features)
    _report(job, config, features, goal)


def _patches(landscape: Landscape, config: EradicationConfig) -> list[Patch]:
    return isolated_patches(
        landscape,
        isolation_m=config.isolation_km * 1000,
        max_area_ha=config.max_patch_ha,
        search_radius_m=config.search_radius_m,
    )


def _shared_fate(job: Job, config: EradicationConfig, landscape: Landscape) -> float:
    past: list[Fate] = []
    for year in job.load("forecast", "hindcast_years"):
        patches = _patches(landscape.before(year), config)
        past += fates(patches, job.load("forecast", f"hindcast_{year}"), landscape)
    correlation = fit_shared_fate(past)
    basis = (
        f"fitted to {len(past):,} past patches, of which {percent(sum(f.died_out for f in past) / len(past))}"
        " showed no red trees a year later"
        if len(past) >= LEAST_PATCHES
        else "a guess, as too few past patches could be followed"
    )
    job.results.assume(
        f"How far the cells of an isolated patch die out or persist together is taken as {correlation:g}, "
        f"from 0 (each on its own) to 1 (all as one). That is {basis}."
    )
    job.results.summarise(eradication={"shared_fate": correlation, "past_patches": len(past)})
    return correlation


def _features(
    job: Job, patches: list[Patch], weigh: Callable[..., Prescription], grid: Grid
) -> gpd.GeoDataFrame:
    """One row a patch, first those where a dollar adds most to the chance of success."""
    costs, rows = job.config.management, []
    for patch in patches:
        rng = random_stream(job.config.seed, "eradication", int(patch.red_cells[0]))
        plan = weigh(patch.zone, rng=rng)
        area_ha, felled = len(patch.zone) * grid.cell_area_ha, plan.share_removed * plan.green_trees
        search = area_ha * costs.survey_cost_per_ha if plan.share_removed else 0.0
        cost = search + felled * costs.removal_cost_per_tree
        rows.append({"red_trees": patch.red_trees, "area_ha": area_ha, **asdict(plan), "cost": cost})
    features = gpd.GeoDataFrame(
        rows, geometry=[_outline(patch.zone, grid) for patch in patches], crs=grid.crs
    )
    centres = features.centroid.to_crs("EPSG:4326")
    features = features.assign(latitude=centres.y.round(5), longitude=centres.x.round(5))
    gain = (features.success - features.success_untreated) / np.maximum(features.cost, 1)
    features = features.iloc[np.argsort(-gain.to_numpy(), kind="stable")].reset_index(drop=True)
    features.insert(0, "patch", features.index + 1)
    return features.round(_DECIMALS)


def _outline(cells: Ints, grid: Grid) -> shapely.MultiPolygon:
    (x, y), half = grid.centres(cells), grid.cell_size_m / 2
    union = shapely.union_all(shapely.box(x - half, y - half, x + half, y + half))
    return shapely.multipolygons(shapely.get_parts(union.simplify(0)))


def _report(job: Job, config: EradicationConfig, patches: pd.DataFrame, goal: Goal) -> None:
    aim = (
        "cleared outright (no Allee threshold applies)"
        if goal.threshold is None
        else "cleared or taken below the Allee threshold"
    )
    treated, untreated = patches.success.sum(), patches.success_untreated.sum()
    candidates = counted(len(patches), "isolated patch", "isolated patches")
    hopeful = patches[patches.success >= _GOOD_CHANCE]
    statement = (
        f"Of {candidates}, {number(len(hopeful))} can be "
        f"{aim} with a chance of {percent(_GOOD_CHANCE)} or more, for {money(hopeful.cost.sum())}. Treating "
        f"all costs {money(patches.cost.sum())} and should succeed in {treated:,.1f} on average, "
        f"against {untreated:,.1f} if they are left alone."
    )
    if exposed := int((patches.reinvasion > 0.5).sum()):
        statement += (
            f" In {number(exposed)}, beetles from elsewhere are likely to pass the threshold by themselves, "
            "so success may not last."
        )
    outlook = (
        f"On average {treated:,.1f} of them would then die out, against {untreated:,.1f} untreated."
        if len(patches) > 1
        else f"Its chance of dying out would be {percent(treated)}, against {percent(untreated)} untreated."
    )
    job.results.find(
        f"Treating {candidates} would cost {money(patches.cost.sum())} beyond the plan's budget. {outlook}"
    )
    job.results.assume(
        f"Eradication is one winter's search of each patch and {number(config.search_radius_m)} m round it, "
        f"in which crews find {percent(job.config.management.detection)} of green trees. Its cost is not "
        "part of the plan's budget, and it ignores no-treatment zones and access costs."
    )
    summary = {
        "patches": len(patches),
        "statement": statement,
        "goal_statement": goal.statement,
        "r_value": goal.r_value,
        "allee_threshold": goal.threshold,
        "cost": patches.cost.sum(),
        "expected_successes": treated,
        "expected_successes_untreated": untreated,
    }
    job.results.summarise(eradication=summary)
