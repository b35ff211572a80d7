"""The plan as files: a GeoPackage for the analyst, CSV for the office and GPX for the crews."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pestgeo.arrays import Floats
from pestgeo.control.planning.plan import Plan, priorities
from pestgeo.control.planning.season import Season
from pestgeo.control.planning.winters import Footprint
from pestgeo.control.savings.prospect import Prospect
from pestgeo.export.catalog import Ramp, labelled
from pestgeo.export.crew_files import Waypoint, card, short_name, write_gpx
from pestgeo.export.spacing import spacing
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.outlook import Forecast
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.stages.job import Job
from pestgeo.stages.manage.blocks import with_blocks, write_blocks
from pestgeo.stages.manage.layers import PRIORITY_MONEY, write_plan_layer
from pestgeo.visits import Visits
from pestgeo.words import counted, number, percent

#: More than any programme visits in a winter. Only surveys that cost next to nothing reach it.
MOST_SITES = 100_000
#: The ring around a site holds the cells that an empty visit to it lowers by this share or more.
_RING_LIKENESS = 0.25
_DECIMALS = {
    **dict.fromkeys(["cost", "running_cost", "red_trees", "cells_to_search"], 2),
    **dict.fromkeys(["expected_trees", "trees_to_remove", "trees_saved", "risk", "priority"], 4),
    **dict.fromkeys(["latitude", "longitude"], 6),
}


def site_table(
    season: Season, plan: Plan, forecast: Forecast, red: Floats, saved: Floats, footprint: Footprint
) -> pd.DataFrame:
    cells, programme = plan.cells, season.programme
    x, y = programme.grid.centres(cells)
    longitude, latitude = reproject(x, y, programme.grid.crs, WGS84)
    zone_names = np.array(["", *(zone.name for zone in programme.zones)], dtype=object)
    table = pd.DataFrame(
        {
            "rank": np.arange(1, cells.size + 1),
            "latitude": latitude,
            "longitude": longitude,
            "expected_trees": forecast.expected.ravel()[cells],
            "trees_to_remove": plan.trees,
            "cost": plan.cost,
            "running_cost": plan.cost.cumsum(),
            "zone": zone_names[season.ground.zone[cells]],
            "risk": forecast.risk.ravel()[cells],
            "red_trees": red.ravel()[cells],
            "trees_saved": plan.trees * saved.ravel()[cells],
            "priority": PRIORITY_MONEY * priorities(season, cells),
            "follow_up_from": plan.follow_from,
            "chance_reached": pd.Series(footprint.searched, footprint.cells)
            .reindex(cells, fill_value=0)
            .to_numpy(),
            "x": x,
            "y": y,
            "cells_to_search": plan.searched,
            "covered": plan.covered,
        }
    )
    return table.astype(dict.fromkeys(table.select_dtypes(np.float32), float)).round(_DECIMALS)


def with_range_saved(results: ResultWriter, table: pd.DataFrame, prospect: Prospect) -> pd.DataFrame:
    """Good and bad years reach all sites alike, so that their ranges add up."""
    felled, saved = table.loc[table["covered"], ["trees_to_remove", "trees_saved"]].sum()
    each = prospect.saved_for_each(saved / felled if felled else 0)
    results.summarise(management={"plan": each.named("trees_saved_for_each")})
    low, high = (table["trees_saved"] * end / (each.value or 1) for end in each[1:])
    return table.assign(trees_saved_low=low.round(4), trees_saved_high=high.round(4))


def with_visits(table: pd.DataFrame, plan: Plan, visits: Visits) -> pd.DataFrame:
    so_far = pd.DataFrame(
        {"share_searched": visits.searched, "found_standing": visits.unfelled}, visits.cells
    )
    return table.join(so_far.reindex(plan.cells, fill_value=0).round(2).reset_index(drop=True))


def write_plan(job: Job, table: pd.DataFrame, season: Season, year: int) -> None:
    results, grid, covered = job.results, season.programme.grid, table.pop("covered")
    sites, reserves = table[covered], table[~covered][:MOST_SITES]
    totals = [
        "expected_trees",
        "trees_to_remove",
        "trees_saved",
        "trees_saved_low",
        "trees_saved_high",
        "cost",
        "cells_to_search",
    ]
    results.summarise(
        management={
            "plan": {
                "sites": len(sites),
                "reserve_sites": len(reserves),
                "area_ha": sites["cells_to_search"].sum() * grid.cell_area_ha,
                **sites[totals].sum().to_dict(),
            }
        }
    )
    if len(sites) > MOST_SITES:
        results.warn(
            f"The budget covers {number(len(sites))} sites, and the plan's files list only the first "
            f"{number(MOST_SITES)}. The priority layer ranks the rest. So many sites may mean that "
            "management.survey_cost_per_ha is too low: check it."
        )
        sites = sites[:MOST_SITES]
    sites = with_blocks(_named(sites, "Site"), season)
    reserves = _named(reserves, "Reserve").assign(block=None, stop=None)
    reserves = reserves.astype({"block": "Int64", "stop": "Int64"})
    results.table("plan", sites)
    results.table("plan_reserves", reserves)
    _write_vectors(job, sites, reserves, season, year)
    write_blocks(results, sites, season, year)
    title = labelled(f"Beetle control sites {year}", results.simulated)
    waypoints = [_waypoint(site) for rows in (sites, reserves) for site in rows.itertuples()]
    routes: dict[str, list[Waypoint]] = {}
    block = sites["block"].to_numpy()
    for site in np.lexsort((sites["stop"], block)):
        routes.setdefault(short_name("Block", block[site]), []).append(waypoints[site])
    write_gpx(results.path("plan.gpx"), title, waypoints, routes)
    results.path("crew_card.txt").write_bytes(card(title, grid.cell_size_m).encode())


def _named(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    return rows.assign(name=np.array([short_name(kind, rank) for rank in rows["rank"]], dtype=object))


def _write_vectors(job: Job, sites: pd.DataFrame, reserves: pd.DataFrame, season: Season, year: int) -> None:
    grid = season.programme.grid
    write = partial(write_plan_layer, job.results, grid, year)
    centres = shapely.points(sites["x"].to_numpy(), sites["y"].to_numpy())
    spacing_m = spacing(pd.concat([sites, reserves])[["x", "y"]].to_numpy()).round()
    write(
        sites.assign(spacing_m=spacing_m[: len(sites)]),
        centres,
        layer="sites",
        title=f"Sites to visit {year}",
        description="The middle of each site that the budget is expected to cover. Rank 1 comes first.",
        style=Ramp(palette="control", reverse=True),
        field="rank",
        units="rank",
        label_field="rank",
        spacing_field="spacing_m",
        visible=True,
    )
    write(
        sites[["rank"]],
        shapely.buffer(centres, grid.cell_size_m / 2, cap_style="square"),
        layer="site_outlines",
        title=f"Ground to search {year}",
        description="The cell to be searched at each site.",
        style="#08306b",
    )
    radius_m = grid.cell_size_m * max(season.likeness.radius_cells(_RING_LIKENESS), 0.5)
    write(
        sites[["rank"]],
        shapely.buffer(centres, radius_m, quad_segs=6),
        layer="site_surroundings",
        title=f"Near a site: left to follow-up {year}",
        description="The list skips most high cells in a ring. After a good find, follow-up takes crews to "
        f"them; after a poor one, they are worth at least {percent(_RING_LIKENESS)} less.",
        style="#2171b5",
        visible=True,
        printed=False,
    )
    write(
        reserves.assign(spacing_m=spacing_m[len(sites) :]),
        shapely.points(reserves["x"].to_numpy(), reserves["y"].to_numpy()),
        layer="reserves",
        title=f"Reserve sites {year}",
        description="Where to go next if fewer trees are found than expected, so that money is left.",
        style="#9ecae1",
        label_field="rank",
        spacing_field="spacing_m",
    )


def _waypoint(site: Any) -> Waypoint:
    notes = [f"Expect about {counted(float(f'{site.expected_trees:.2g}'), 'infested tree')}."]
    if standing := getattr(site, "found_standing", 0):
        notes.append(f"{number(standing)} to fell; {percent(site.share_searched)} is searched.")
    notes.append(f"Follow up from {number(site.follow_up_from)}: search beside any cell with that many.")
    if pd.notna(site.block):
        notes.append(f"Block {site.block}, stop {site.stop}.")
    if site.zone:
        notes.append(f"Zone: {site.zone}.")
    return Waypoint(site.name, site.latitude, site.longitude, " ".join(notes))
