"""The map of isolated patches: what to fell in each, at what cost, with what chance of success."""

from dataclasses import asdict

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Ints
from pestgeo.config.eradication import EradicationConfig
from pestgeo.eradication.patches import Patch, isolated_patches
from pestgeo.eradication.record import Record
from pestgeo.eradication.removal import Prescription, prescribe
from pestgeo.eradication.shared_fate import LEAST_PATCHES, Fate, fates, zone_risk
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
_DECIMALS |= dict.fromkeys(("success", "success_untreated", "reinvasion", "below_threshold"), 6)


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
    r_value = job.config.spread.r_value if config.r_value is None else config.r_value
    goal = goal_of(job.load("fit", "published"), r_value, job.config.seed)
    flight = flight_of(goal, landscape, forecast, patches, job.config.seed)
    record = _record(job, config, landscape)
    chances = record.chances([zone_risk(patch.zone, forecast) for patch in patches])
    plans = [
        prescribe(
            patch.zone,
            chance,
            forecast,
            flight,
            detection=job.config.management.detection,
            confidence=config.confidence,
            shared_fate=record.shared_fate,
            rng=random_stream(job.config.seed, "eradication", int(patch.red_cells[0])),
        )
        for patch, chance in zip(patches, chances.tolist(), strict=True)
    ]
    features = _features(job, patches, plans, landscape.grid)
    features["goal"] = "no green tree left"
    features["below_threshold"] = features.pop("below_threshold")  # Released columns keep their places.
    job.results.table(_NAME, pd.DataFrame(features.drop(columns="geometry")))
    layer = VectorLayer(
        path=f"{_NAME}.gpkg",
        layer=_NAME,
        title="Isolated patches: chance that no green tree is left",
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


def _record(job: Job, config: EradicationConfig, landscape: Landscape) -> Record:
    years = [
        fates(_patches(landscape.before(year), config), job.load("forecast", f"hindcast_{year}"), landscape)
        for year in job.load("forecast", "hindcast_years")
    ]
    record, past = Record.of(years), [fate for year in years for fate in year]
    job.results.assume(
        f"How far the cells of an isolated patch die out or persist together is taken as "
        f"{record.shared_fate:g}, from 0 (each on its own) to 1 (all as one). That is "
        + ("fitted to past patches." if len(past) >= LEAST_PATCHES else "a guess.")
    )
    job.results.summarise(
        eradication={
            "shared_fate": record.shared_fate,
            "past_patches": len(past),
            "record_statement": _record_statement(past),
        }
    )
    return record


def _record_statement(past: list[Fate]) -> str:
    if len(past) < LEAST_PATCHES:
        return "Too few past patches could be followed to check these chances, so they may be far off."
    quiet = [fate.attacked_next for fate in past if fate.died_out]
    statement = (
        f"The chances are adjusted to {len(past):,} past patches, of which {percent(len(quiet) / len(past))} "
        "had no new attack by the next survey."
    )
    if len(followed := [again for again in quiet if again is not None]) >= LEAST_PATCHES:
        statement += (
            f" Of {len(followed):,} such patches that were surveyed once more, "
            f"{percent(sum(followed) / len(followed))} had been attacked again."
        )
    return f"{statement} A year's patches tend to fare better or worse together."


def _features(job: Job, patches: list[Patch], plans: list[Prescription], grid: Grid) -> gpd.GeoDataFrame:
    """One row a patch, first those where a dollar adds most to the chance of success."""
    costs, rows = job.config.management, []
    for patch, plan in zip(patches, plans, strict=True):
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
    treated, untreated = patches.success.sum(), patches.success_untreated.sum()
    candidates = counted(len(patches), "isolated patch", "isolated patches")
    hopeful = patches[patches.success >= _GOOD_CHANCE]
    statement = (
        f"Of {candidates}, {number(len(hopeful))} can be left with no green tree this winter, with a chance "
        f"of {percent(_GOOD_CHANCE)} or more, for {money(hopeful.cost.sum())}. Treating all costs "
        f"{money(patches.cost.sum())} and should succeed in {treated:,.1f} on average, against "
        f"{untreated:,.1f} if they are left alone."
    )
    if exposed := int((patches.reinvasion > 0.5).sum()):
        statement += (
            f" In {number(exposed)}, beetles from elsewhere are likely to pass the fitted Allee threshold by "
            "themselves, so success may not last."
        )
        statement += " The surveys cannot tell if that threshold exists." * goal.is_open
    outlook = (
        f"On average {treated:,.1f} of them would then have no green tree left this winter, against "
        f"{untreated:,.1f} untreated."
        if len(patches) > 1
        else f"The chance that it has no green tree left this winter would be {percent(treated)}, against "
        f"{percent(untreated)} untreated."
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
        "surveys_can_tell": not goal.is_open,
        "cost": patches.cost.sum(),
        "expected_successes": treated,
        "expected_successes_untreated": untreated,
    }
    job.results.summarise(eradication=summary)
