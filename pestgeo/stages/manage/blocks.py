"""The plan's blocks of work and their routes, as layers and a table."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from pestgeo.control.planning.blocks import HA_A_DAY, TREES_A_DAY, blocks_of, days_of_work
from pestgeo.control.planning.routes import routes_through
from pestgeo.control.planning.season import Season
from pestgeo.export.writer import ResultWriter
from pestgeo.grid import Grid
from pestgeo.stages.manage.layers import write_plan_layer

_CORNERS = np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)]) / 2


def with_blocks(sites: pd.DataFrame, season: Season) -> pd.DataFrame:
    """Each site gains its `block`, and its `stop` on the block's route."""
    grid, (x, y) = season.programme.grid, sites[["x", "y"]].to_numpy(float).T
    cells = grid.cells_at(x, y)
    block = blocks_of(season.programme, cells, season.ground.zone[cells], _days(sites, grid))
    order, stop = routes_through(x, y, block), np.empty_like(block)
    stop[order] = np.arange(block.size) - np.searchsorted(block[order], block[order]) + 1
    return sites.assign(block=block, stop=stop)


def write_blocks(results: ResultWriter, sites: pd.DataFrame, season: Season, year: int) -> None:
    grid, stops = season.programme.grid, sites.sort_values(["block", "stop"])
    stops = stops.assign(area_ha=stops["cells_to_search"] * grid.cell_area_ha, days=_days(stops, grid))
    stops["leg_km"] = np.hypot(*stops.groupby("block")[["x", "y"]].diff().to_numpy().T) / 1000
    table = stops.groupby("block", as_index=False).agg(
        sites=("rank", "size"),
        first_rank=("rank", "min"),
        zone=("zone", "first"),
        area_ha=("area_ha", "sum"),
        trees_to_remove=("trees_to_remove", "sum"),
        cost=("cost", "sum"),
        route_km=("leg_km", "sum"),
        days=("days", "sum"),
    )
    table = table.round({"area_ha": 2, "trees_to_remove": 4, "cost": 2, "route_km": 2, "days": 1})
    results.table("blocks", table)
    results.summarise(management={"plan": {"blocks": len(table)}})

    write = partial(write_plan_layer, results, grid, year)
    places, block = stops[["x", "y"]].to_numpy(float), stops["block"].to_numpy() - 1
    corners = (places[:, None] + grid.cell_size_m * _CORNERS).reshape(-1, 2)
    write(
        table,
        shapely.convex_hull(shapely.linestrings(corners, indices=block.repeat(4))),
        layer="blocks",
        title=f"Blocks of work {year}",
        description="Neighbouring sites for one crew, numbered in the order of work. A day is "
        f"{HA_A_DAY} ha searched or {TREES_A_DAY} trees felled.",
        style="#6a3d9a",
        label_field="block",
    )
    has_route = table["sites"].to_numpy() > 1
    on_route = has_route[block]
    write(
        table.loc[has_route, ["block", "route_km"]],
        shapely.linestrings(places[on_route], indices=has_route.cumsum()[block[on_route]] - 1),
        layer="routes",
        title=f"Routes through the blocks {year}",
        description="A short way through each block's sites, in straight lines. It knows no road or river.",
        style="#00441b",
        arrows=True,
    )


def _days(sites: pd.DataFrame, grid: Grid) -> np.ndarray:
    searched, trees = sites[["cells_to_search", "trees_to_remove"]].to_numpy(float).T
    return days_of_work(searched * grid.cell_area_ha, trees)
