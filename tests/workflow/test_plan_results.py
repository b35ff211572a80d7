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


def test_on_malheur_the_plan_and_its_rival_both_beat_working_from_red_trees(malheur_results):
    replay = summary_of(malheur_results)["replay"]
    assert replay["years"] == [2004, 2005, 2006, 2007, 2008]
    assert replay["trees_removed"]["red_top"] == pytest.approx(1850, rel=0.1)  # As in an independent replay.
    for removed in replay["trees_removed_by_budget_multiple"].values():
        assert min(removed["risk_guided"], removed["best_simple_rule"]) > removed["red_top"]


def test_the_best_simple_rule_is_the_best_of_the_fifteen(results):
    rules = pd.read_csv(results / "tables/management_simple_rules.csv").query("map != 'perfect_knowledge'")
    totals = rules.groupby(["budget_multiple", "map", "follow_up_from"], dropna=False)["trees_removed"].sum()
    for multiple, removed in summary_of(results)["replay"]["trees_removed_by_budget_multiple"].items():
        assert len(totals[int(multiple)]) == 15
        assert removed["best_simple_rule"] == pytest.approx(totals[int(multiple)].max(), rel=1e-4)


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
        assert table[column].to_numpy() == pytest.approx(under, abs=1e-3)
    promised = summary_of(results)["trees_removed"]["mean"]
    assert table["trees_to_remove"].sum() == pytest.approx(promised, rel=0.1)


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
