"""A winter through the workflow: plan, visit, hand in, and plan again."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from pestgeo.errors import InputError
from pestgeo.runner.api import run_here
from tests.projects import GRID, contents, write_config, write_project
from tests.stages.test_manage_and_response import MIDDLE, halves

MANAGEMENT = {"replicates": 20, "budget_multiples": [1, 3], "closed_loop": {"years": 2, "replicates": 2}}
KEYS = {
    "model": {"projection_years": 2, "hindcast_years": 1},
    "ground": {"path": "visits/*.csv", "crs": GRID.crs, "searched_ha": 6.25},
    "sample": {"plots": 40},
}


@pytest.fixture(scope="module")
def september(tmp_path_factory):
    folder = write_project(tmp_path_factory.mktemp("september")).parent
    (folder / "visits").mkdir()
    return folder, plan(folder)


@pytest.fixture
def folder(september, tmp_path):
    return shutil.copytree(september[0], tmp_path / "project")


def plan(folder, until="manage", management=None, **keys):
    return run_here(write_config(folder, management=MANAGEMENT | (management or {}), **KEYS | keys), until)


def hand_in(folder, name, places, **columns):
    places[["x", "y"]].assign(**{"year": 2024} | columns).to_csv(
        folder / "visits" / f"{name}.csv", index=False
    )


def cells(rows):
    return GRID.cells_at(rows["x"], rows["y"])


def said(results, words):
    return any(words in text for text in results.catalog.warnings)


def test_before_any_visit_the_winter_is_the_forecast_and_the_sample_is_priced(september):
    results = september[1]
    winter, sample, plots = results.summary["winter"], results.summary["sample"], results.vector("sample")
    for key in ("expected_trees", "expected_trees_interval"):
        assert winter[key] == results.summary["forecast"][key]
    assert winter["budget_left"] == 144_000
    assert sample["cost"] == pytest.approx(40 * 6.25 * 231)
    assert 1 < sample["range_factor"] < sample["range_factor_without"]
    assert plots["plot"].tolist() == list(range(1, 41))
    assert len(ElementTree.parse(results.path("sample.gpx")).findall("{*}wpt")) == 40


def test_a_weeks_work_changes_the_plan_and_the_years_ahead_but_not_the_forecast(september, folder):
    before, issued = september[1], contents(folder / "results")
    sites = before.table("plan")[:6]
    hand_in(folder, "week", sites, green=[0, 0, 60, 40, 30, 25], felled=[0, 0, 60, 40, 30, 5])
    after, now = plan(folder, None), contents(folder / "results")
    assert all(now[name] == issued[name] for name in issued if "risk_" in name or "expected_" in name)

    listed, winter = pd.concat([after.table("plan"), after.table("plan_reserves")]), after.summary["winter"]
    assert not np.isin(cells(sites[:5]), cells(listed)).any()
    assert (cells(listed)[0], listed["found_standing"].iloc[0]) == (cells(sites)[5], 20)
    assert "20 to fell; 100% is searched" in after.path("plan.gpx").read_text(encoding="utf-8")
    assert not after.raster("layers/priority_2024.tif").flat[cells(sites[:5])].any()
    assert winter["spent"] == pytest.approx(6 * 6.25 * 231 + 135 * 181)
    assert after.table("plan")["cost"].sum() == pytest.approx(144_000 - winter["spent"], rel=0.02)
    assert after.summary["management"]["budget"] == 144_000

    assert (winter["found"], winter["felled"], winter["found_standing"]) == (155, 135, 20)
    standing = np.nansum(after.raster("layers/updated_expected_2024.tif"))
    assert standing + 135 == pytest.approx(winter["expected_trees"], rel=1e-4)
    assert winter["expected_trees"] > before.summary["forecast"]["expected_trees"]
    line = after.summary["management"]["hold_the_line"]
    assert line["green_trees"] == pytest.approx(winter["expected_trees"], rel=1e-3)
    assert line["share_removed"] > winter["share_removed"] == pytest.approx(135 / winter["expected_trees"])

    shown = [layer.path for layer in after.catalog.rasters if layer.visible or layer.played]
    assert {"layers/updated_risk_2024.tif", "layers/updated_risk_2025.tif"} <= set(shown)
    assert "layers/risk_2024.tif" not in shown
    assert "The winter so far" in after.path("report.html").read_text(encoding="utf-8")


def test_felling_what_was_found_lowers_the_years_ahead_and_not_this_years_attack(september, folder):
    sites, figures = september[1].table("plan")[:4], []
    for felled in (0, 100):
        hand_in(folder, "week", sites, green=100, felled=felled)
        results = plan(folder)
        loop, ahead = results.summary["management"]["closed_loop"], results.table("updated_projection")
        figures.append([results.summary["winter"]["expected_trees"], *ahead["expected_trees"]])
        figures[-1].append(loop["trees_attacked_without_control"])
        assert loop["budget"] == 144_000
    attack, standing, next_year, without_more_control = np.subtract(*figures)
    assert (attack, standing) == pytest.approx((0, 400), abs=0.1)
    assert min(next_year, without_more_control) > 100


def test_felling_under_both_ground_and_treated_counts_once(september, folder):
    hand_in(folder, "week", september[1].table("plan")[:3], green=30, felled=30)
    alone = plan(folder)
    figures = alone.summary["management"]["hold_the_line"]["share_removed"], alone.table("updated_projection")
    shutil.copy(folder / "visits/week.csv", folder / "control.csv")
    both = plan(folder, treated={"path": "control.csv", "crs": GRID.crs})
    assert both.summary["management"]["hold_the_line"]["share_removed"] == pytest.approx(figures[0])
    assert both.table("updated_projection").to_numpy() == pytest.approx(figures[1].to_numpy(), rel=0.02)


def test_felling_that_only_treated_records_counts_as_removed(september, folder):
    sites = september[1].table("plan")
    hand_in(folder, "week", sites[:3], green=30, felled=30)
    sites[["x", "y"]][3:5].assign(year=2024, felled=100).to_csv(folder / "control.csv", index=False)
    results = plan(folder, treated={"path": "control.csv", "crs": GRID.crs})
    assert results.summary["winter"]["felled"] == 290
    assert not results.raster("layers/updated_expected_2024.tif").flat[cells(sites[3:5])].any()


def test_a_total_that_rests_on_one_find_is_questioned(september, folder):
    hand_in(folder, "week", september[1].table("plan")[:1], green=3000)
    assert said(plan(folder), "one or two finds")


def test_a_spent_budget_leaves_no_sites_but_later_winters_have_their_own(september, folder):
    hand_in(folder, "week", september[1].table("plan")[:2], green=500, felled=500)
    results = plan(folder, None)
    assert results.summary["management"]["plan"]["why_empty"] == "the budget is spent"
    assert said(results, "more than the budget of $144,000")
    spent = results.table("management_closed_loop_years").query("strategy == 'risk_guided'")["spent"]
    assert spent.tolist() == pytest.approx([0, 144_000], rel=0.02)


def test_plots_give_totals_and_green_to_red_ratios_by_zone(september, folder):
    plots = september[1].table("sample")
    hand_in(folder, "plots", plots, plot=plots["plot"], green=np.where(plots["x"] > MIDDLE, 12, 0), red=4)
    zones = {"path": halves(folder, "zones.gpkg", name=["west", "east"]), "budget_column": None}
    results = plan(folder, management={"zones": zones})
    whole, west, east = results.table("winter").itertuples()
    assert (west.green_to_red, east.green_to_red, whole.spent) == (0, 3, 0)
    direct = (12 / 0.89 / plots["chance"][plots["x"] > MIDDLE]).sum()
    assert west.expected_trees < 0.05 * east.expected_trees
    assert whole.trees_low < direct < whole.trees_high
    assert results.summary["sample"]["plots_done"] == 40


def test_plots_that_are_begun_stay_where_they_are_when_the_forecast_changes(september, folder):
    plots = september[1].table("sample")
    hand_in(folder, "plots", plots[:10], plot=plots["plot"], green=[0, 2] * 5)
    kept = plan(folder, seed=5).table("sample")
    assert kept[["plot", "x", "y", "chance"]].equals(plots[["plot", "x", "y", "chance"]])
    assert kept["done"].sum() == 10
    assert said(plan(folder, sample={"plots": 80}), "It has 40 plots, whatever")
    (folder / "visits/plots.csv").unlink()
    assert not plan(folder, seed=5).table("sample")["x"].equals(plots["x"])


def test_plots_that_are_not_the_samples_are_pointed_out(september, folder):
    plots = september[1].table("sample")
    hand_in(folder, "plots", plots[:8], plot=[1, 2, 3, 4, 5, 6, 7, 77], green=0)
    results = plan(folder)
    assert said(results, "`plot` 77 are not at a plot")
    assert results.summary["winter"]["spent"] == pytest.approx(6.25 * 231)
    assert said(plan(folder, sample=None), "has no `sample`")


def test_handing_in_only_the_plots_with_finds_is_questioned(september, folder):
    plots = september[1].table("sample").nsmallest(8, "expected_trees")
    hand_in(folder, "plots", plots, plot=plots["plot"], green=3)
    assert said(plan(folder), "hand them in with 0")


def test_a_plot_larger_than_a_cell_is_refused(folder):
    with pytest.raises(InputError, match="plot_ha: 50 ha is more than a cell"):
        plan(folder, sample={"plots": 40, "plot_ha": 50})
