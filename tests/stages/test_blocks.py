"""The blocks, routes and names in the plan's files."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from pestgeo.export.crew_files import short_name
from pestgeo.export.report import plan
from tests.projects import GRID, write_project
from tests.stages.test_manage_and_response import halves, manage


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return write_project(tmp_path_factory.mktemp("blocks")).parent


def test_blocks_routes_and_sites_agree_in_every_file(project):
    zones = halves(project, "zones.gpkg", name=["=west", "007"], budget=[90_000, 60_000])
    results = manage(project, budget=150_000, zones=zones, days_per_block=15)
    sites, blocks, routes = map(results.vector, ("sites", "blocks", "routes"))
    table, gpx = results.table("blocks"), results.path("plan.gpx")
    pd.testing.assert_frame_equal(table, pd.DataFrame(blocks.drop(columns="geometry")), check_dtype=False)
    assert blocks["block"].tolist() == list(range(1, len(blocks) + 1))
    assert blocks["first_rank"].is_monotonic_increasing
    assert blocks["sites"].max() > 2
    assert routes["block"].tolist() == blocks.query("sites > 1")["block"].tolist()
    lines, stops = routes.set_index("block").geometry, gpd.read_file(gpx, layer="route_points")
    assert gpd.read_file(gpx, layer="routes")["name"].tolist() == [f"Block {n}" for n in blocks["block"]]
    for block in blocks.itertuples():
        own = sites[sites["block"] == block.block].sort_values("stop")
        assert own["stop"].tolist() == list(range(1, block.sites + 1))
        assert set(own["zone"]) == {block.zone}
        assert own.buffer(GRID.cell_size_m / 2 - 0.01, cap_style="square").within(block.geometry).all()
        assert (block.cost, block.area_ha, block.first_rank) == pytest.approx(
            (own["cost"].sum(), 6.25 * own["cells_to_search"].sum(), own["rank"].min()), abs=0.01
        )
        assert stops[stops["route_fid"] == block.block - 1]["name"].tolist() == own["name"].tolist()
        if block.sites > 1:
            assert np.array_equal(shapely.get_coordinates(lines[block.block]), own[["x", "y"]])
            assert block.route_km == pytest.approx(lines[block.block].length / 1000, abs=0.006)
    listed, reserves = results.table("plan"), results.table("plan_reserves")
    assert list(listed)[-3:] == ["name", "block", "stop"]
    assert list(listed) == list(reserves)
    assert reserves[["block", "stop"]].isna().all(axis=None)
    assert gpd.read_file(gpx, layer="waypoints")["name"].tolist() == [*listed["name"], *reserves["name"]]


@pytest.mark.parametrize(("budget", "count"), [(0, 0), (1700, 1)])
def test_the_layers_are_there_for_no_site_and_for_one(project, budget, count):
    results = manage(project, budget=budget)
    assert len(results.vector("blocks")) == len(results.table("blocks")) == count
    assert {"block", "sites", "first_rank", "zone", "cost", "route_km"} < set(results.vector("blocks"))
    assert results.vector("routes").empty


def test_names_survive_a_receiver_that_keeps_ten_capitals_and_digits():
    names = [short_name("Site", rank) for rank in range(1, 100_001)]
    names += [short_name("Reserve", rank) for rank in (*range(1, 200_001), *range(9_999_990, 10_000_010))]
    assert len({name[:10].upper().replace(" ", "") for name in names}) == len(names)
    assert all(len(name) <= 10 and name.replace(" ", "").isalnum() for name in names)
    assert names[6] == "Site 7"


def test_each_block_pays_for_its_travel_once(project):
    results = manage(project, travel_cost_per_block=5000, closed_loop={"years": 2, "replicates": 2})
    sites, blocks = results.table("plan"), results.table("blocks")
    travel = sites["cost"] - 1443.75 * sites["cells_to_search"] - 181 * sites["trees_to_remove"]
    # The table rounds the cells to two decimals.
    assert travel.to_numpy() == pytest.approx(5000 * sites["rank"].isin(blocks["first_rank"]), abs=8)
    assert 1 < len(blocks) < len(sites)
    assert blocks["cost"].sum() == pytest.approx(sites["running_cost"].max(), abs=0.5)
    assert sites["running_cost"].max() <= 144_000
    for name in ("management_winters", "management_replay", "management_closed_loop_years"):
        assert results.table(name)["spent"].max() <= 144_000
    assert any("$5,000 once for each square of 3,000 m" in text for text in results.catalog.assumptions)
    assert any(f"make {len(blocks)} blocks" in str(part) for part in plan.section(results).blocks)


def test_travel_beyond_the_budget_is_given_as_the_reason_for_no_sites(project):
    summary = manage(project, travel_cost_per_block=143_000).summary["management"]
    assert "with the travel" in summary["plan"]["why_empty"]
    assert summary["spent"]["most"] == 0
