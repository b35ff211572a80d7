"""The plan and the replay of whole runs."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio


@pytest.fixture(params=["example_results", "malheur_results"])
def results(request):
    return request.getfixturevalue(request.param)


def summary_of(results):
    return json.loads((results / "summary.json").read_text(encoding="utf-8"))["management"]


def test_on_malheur_the_plan_beats_working_from_red_trees(malheur_results):
    replay = summary_of(malheur_results)["replay"]
    usual, tenfold = replay["trees_removed"], replay["trees_removed_by_budget_multiple"]["10"]
    assert replay["years"] == [2004, 2005, 2006, 2007, 2008]
    assert usual["risk_guided"] >= 1.3 * usual["red_top"]
    assert tenfold["risk_guided"] >= tenfold["red_top"]
    assert usual["red_top"] == pytest.approx(1850, rel=0.1)  # As in an independent replay: a fair rival.


def test_the_plans_files_agree_with_each_other_and_with_the_maps(results):
    year, table = summary_of(results)["year"], pd.read_csv(results / "tables/plan.csv")
    sites = gpd.read_file(results / "plan.gpkg", layer="sites")
    waypoints = gpd.read_file(results / "plan.gpx", layer="waypoints")[: len(table)]
    assert sites["rank"].tolist() == table["rank"].tolist() == list(range(1, len(table) + 1))
    for points in (sites.to_crs(4326), waypoints):
        assert points.get_coordinates().to_numpy() == pytest.approx(
            table[["longitude", "latitude"]].to_numpy(), abs=1e-6
        )
    assert table["running_cost"].to_numpy() == pytest.approx(table["cost"].cumsum(), abs=0.5)
    assert 142_000 < table["running_cost"].max() <= 144_000
    for name, column in (("expected", "expected_trees"), ("priority", "priority")):
        with rasterio.open(results / f"layers/{name}_{year}.tif") as raster:
            under = np.ravel(list(raster.sample(sites.get_coordinates().to_numpy())))
            best = np.sort(raster.read(1, masked=True).compressed())[::-1][: len(table)]
        assert table[column].to_numpy() == pytest.approx(under, abs=1e-3)
        assert under == pytest.approx(best)


def test_the_map_of_removals_is_the_mean_of_the_winters(results):
    year, winters = summary_of(results)["year"], pd.read_csv(results / "tables/management_winters.csv")
    assert winters["spent"].max() <= 144_000
    for strategy, name in (("risk_guided", "removed"), ("red_top", "red_top_removed")):
        with rasterio.open(results / f"layers/{name}_{year}.tif") as raster:
            total = raster.read(1, masked=True).sum()
        assert total == pytest.approx(winters.groupby("strategy")["trees_removed"].mean()[strategy], rel=1e-4)


def test_more_money_saves_more_trees(results):
    table = pd.read_csv(results / "tables/management_closed_loop.csv").set_index("strategy")
    assert table.loc["no_control", "trees_saved"] == 0
    guided = table.loc["risk_guided"]
    assert guided["trees_saved"].is_monotonic_increasing
    assert (guided["trees_saved_low"] > 0).all()
    assert (guided["cost_per_tree_saved"] * guided["trees_saved"]).tolist() == pytest.approx(
        guided["spent"].tolist(), rel=1e-4
    )
