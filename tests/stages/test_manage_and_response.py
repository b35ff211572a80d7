"""The manage and response stages, and their sections of the report, on a small simulated project."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from pestgeo.errors import InputError
from pestgeo.export.figures.style import png
from pestgeo.export.report import plan, response
from pestgeo.export.report.blocks import Chart
from pestgeo.runner.api import run_here
from tests.projects import GRID, write_config, write_project

WEST, SOUTH, EAST, NORTH = GRID.bounds
MIDDLE = (WEST + EAST) / 2
QUICK = {"replicates": 20, "budget_multiples": [1], "closed_loop": {"years": 0}}
MODEL = {"projection_years": 1, "hindcast_years": 1}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One for all tests, so that the forecast is made once."""
    return write_project(tmp_path_factory.mktemp("project")).parent


def manage(folder, **keys):
    return run_here(write_config(folder, model=MODEL, management=QUICK | keys), "manage")


def respond(folder, management=QUICK, **keys):
    keys = {"replicates": 20} | keys
    return run_here(write_config(folder, model=MODEL, management=management, response=keys), "response")


def halves(folder, name, /, **columns):
    """The western and eastern halves of the map, in another CRS."""
    boxes = shapely.box([WEST, MIDDLE], SOUTH, [MIDDLE, EAST], NORTH)
    gpd.GeoDataFrame(columns, geometry=shapely.segmentize(boxes, 100), crs=GRID.crs).to_crs(3005).to_file(
        folder / name
    )
    return name


def access(folder, west, east):
    values = np.tile(np.repeat(np.float32([west, east]), GRID.shape[1] // 2), (1, GRID.shape[0], 1))
    profile = {"crs": GRID.crs, "transform": GRID.transform, "dtype": "float32", "nodata": np.nan}
    with rasterio.open(folder / "access.tif", "w", "GTiff", *GRID.shape[::-1], 1, **profile) as raster:
        raster.write(values)
    return "access.tif"


def west_of_map(results, name):
    return np.nansum(results.raster(f"layers/{name}_2024.tif")[:, : GRID.shape[1] // 2])


def test_the_report_says_when_the_futures_are_too_few(folder):
    def said(replicates):
        results = manage(folder, closed_loop={"years": 1, "replicates": replicates})
        return " ".join(block for block in plan.section(results).blocks if isinstance(block, str)), results

    words, results = said(2)
    assert "2 futures are too few" in words and "management.closed_loop.replicates" in words
    assert "risk_guided" in results.summary["management"]["closed_loop"]["too_few_futures"]
    assert "risk_guided" not in said(30)[1].summary["management"]["closed_loop"]["too_few_futures"]


def draw(section):
    assert all(png(block.draw()) for block in section.blocks if isinstance(block, Chart))


def test_no_crew_enters_a_no_treatment_zone(folder):
    barred = {"path": halves(folder, "parks.gpkg", kind=["park", "forest"]), "where": "kind = 'park'"}
    free, results = west_of_map(manage(folder), "removed"), manage(folder, no_treatment=barred)
    assert free > 0
    assert [west_of_map(results, name) for name in ("priority", "removed", "red_top_removed")] == [0, 0, 0]
    assert results.table("plan")["x"].min() > MIDDLE


def test_ground_treated_this_winter_leaves_the_plan_but_not_the_replay(tmp_path):
    before = manage(write_project(tmp_path).parent).summary["management"]["replay"]
    treated = {"path": halves(tmp_path, "done.gpkg", year=[2024, 2030])}
    results = run_here(write_config(tmp_path, model=MODEL, management=QUICK, treated=treated), "manage")
    assert results.table("plan")["x"].min() > MIDDLE
    assert any("6,000 ha treated already for 2024" in text for text in results.catalog.findings)
    assert results.summary["management"]["replay"] == before


def test_a_plan_that_is_nearly_all_searching_is_questioned(folder):
    def questioned(**keys):
        return any("worth spending" in text for text in manage(folder, **keys).catalog.warnings)

    assert questioned(detection=0.03)
    assert not questioned()


def test_each_zone_has_its_own_budget_and_the_rest_share_what_is_left(folder):
    name = "=Côte <1> & co"
    zones = halves(folder, "zones.gpkg", NAME=[name, "east"], Budget=[10_000, None])
    results = manage(folder, budget=50_000, zones=zones, closed_loop={"years": 2, "replicates": 2})
    sites = results.vector("sites")
    west = sites["x"] < MIDDLE
    assert (sites["zone"] == name).equals(west)
    # Each leaves less than one more cell and tree would cost.
    assert 10_000 - 1625 < sites["cost"][west].sum() <= 10_000.05
    assert 40_000 - 1625 < sites["cost"][~west].sum() <= 40_000.05
    assert name in gpd.read_file(results.path("plan.gpx"), layer="waypoints")["desc"][west.idxmax()]
    assert results.table("management_closed_loop_years")["spent"].max() <= 50_000


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"name": ["a", "b"], "budget": [5, -1]}, "column 'budget'.*less than 0"),
        ({"name": ["a", "a"], "budget": [5, 6]}, "differs from the budget"),
        ({"name": ["a", "b"], "money": [5, 6]}, "management.zones.budget_column"),
        ({"name": ["a", "b"], "budget": [1e5, 1e5]}, "management.budget"),
    ],
)
def test_bad_zones_are_refused(folder, columns, message):
    with pytest.raises(InputError, match=message):
        manage(folder, zones=halves(folder, "bad.gpkg", **columns))


def test_a_budget_that_cannot_be_spent_is_pointed_out(folder):
    results = manage(folder, zones=halves(folder, "whole.gpkg", name=["a", "b"], budget=[100, 43_900]))
    (warning,) = (text for text in results.catalog.warnings if "no site for the budget" in text)
    assert "the ground outside the zones ($100,000) and zone 'a' ($100)" in warning
    assert any("with follow-up searches, for $4" in text for text in results.catalog.findings)


@pytest.mark.parametrize(
    ("units", "visit_cost"),
    [("per_ha", 1443.75 + 25), ("per_visit", 1443.75 + 4), ("survey_multiplier", 5775)],
)
def test_access_is_paid_for_and_nodata_is_out_of_reach(folder, units, visit_cost):
    results = manage(folder, access_cost={"path": access(folder, np.nan, 4), "units": units})
    sites = results.table("plan")
    searching = sites["cost"] - 181 * sites["trees_to_remove"]
    # The table rounds the cells to two decimals.
    assert (searching / visit_cost).to_numpy() == pytest.approx(sites["cells_to_search"], abs=0.0051)
    assert sites["x"].min() > MIDDLE
    assert any("out of reach" in text for text in results.catalog.warnings)


def test_negative_access_costs_are_refused(folder):
    with pytest.raises(InputError, match=r"management\.access_cost"):
        manage(folder, access_cost={"path": access(folder, -2, 4), "units": "per_ha"})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("budget", -1),
        ("survey_cost_per_ha", -1),
        ("removal_cost_per_tree", -1),
        ("detection", 1.1),
        ("detection", -1),
    ],
)
def test_impossible_costs_are_refused_by_key(folder, key, value):
    with pytest.raises(InputError, match=f"management.{key}"):
        manage(folder, **{key: value})


def test_free_crews_remove_all_that_they_notice(folder):
    free = {"budget": 0, "survey_cost_per_ha": 0, "removal_cost_per_tree": 0}
    results = manage(folder, **free, closed_loop={"years": 1, "replicates": 2})
    summary = results.summary["management"]
    assert summary["spent"]["most"] == 0
    assert summary["replay"]["trees_removed"]["risk_guided"] == pytest.approx(
        0.89 * summary["replay"]["trees_present"], rel=0.03
    )
    draw(plan.section(results))
    draw(response.section(respond(folder, QUICK | free)))


@pytest.mark.parametrize(
    ("key", "reason"), [("budget", "more than the budget"), ("detection", "detection is zero")]
)
def test_without_money_or_detection_the_plan_is_empty_and_says_why(folder, key, reason):
    results = manage(folder, **{key: 0})
    assert reason in plan.section(results).blocks[0]
    assert results.table("plan").empty and results.vector("sites").empty
    assert np.nanmax(results.raster("layers/removed_2024.tif")) == 0
    assert not any(results.summary["management"]["replay"]["trees_removed"].values())
    results = respond(folder, QUICK | {key: 0})
    assert not results.table("response_curves")["high_99"].any()
    draw(response.section(results))


def test_a_map_with_nothing_to_treat(folder):
    results = manage(folder, no_treatment=halves(folder, "all.gpkg"))
    assert "where crews may go" in plan.answer(results).text
    assert results.summary["management"]["spent"]["most"] == 0


def test_control_records_are_drawn_in_the_report(folder):
    (folder / "records.csv").write_text("trees_per_ha,trees_removed\n0.02,40\n0.03,5000\n")
    results = respond(folder, records="records.csv")
    assert results.table("response_records")["within_band"].notna().tolist() == [True, False]
    section = response.section(results)
    assert "Your control records within the range of 95% of the simulated winters: 1 of 2." in section.blocks
    draw(section)


def test_simulated_crews_reach_what_the_surveys_measure_unless_told_otherwise(folder):
    summary = respond(folder, replicates=1000).summary["response"]
    measured = summary["pattern"]["persistence"]
    assert 0.1 < measured < 0.95
    assert summary["goals"]["remove_share"]["best_share"] == pytest.approx(0.89 * measured, abs=0.02)
    assert respond(folder, persistence=0.5).summary["response"]["pattern"]["red_trees"] == "second_draw"


def test_crews_from_red_trees_reach_54_percent_on_malheur(malheur_results):
    goals = pd.read_csv(malheur_results / "tables/response_goals.csv")
    assert goals["best_share"].to_numpy() == pytest.approx(0.89 * 0.605, abs=0.015)


def test_surveys_that_found_nothing(tmp_path):
    write_project(tmp_path)
    for path in tmp_path.glob("surveys/*.csv"):
        table = pd.read_csv(path)
        table.assign(**{table.filter(like="tree").columns[0]: 0}).to_csv(path, index=False)
    assert plan.answer(manage(tmp_path)).text.endswith("no infestation is expected.")
    results = respond(tmp_path, trees_per_ha=[0.01, 0.1])
    assert results.summary["response"]["trees_per_ha"] is None
    assert results.summary["response"]["strategy"] == "adaptive"
    assert any("default clusters" in text for text in results.catalog.assumptions)
