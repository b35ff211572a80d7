"""`pestgeo response`, and the reader of control records."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import typer
from typer.testing import CliRunner

from pestgeo.cli import response
from pestgeo.control import Pattern
from pestgeo.errors import InputError
from pestgeo.ingest.experiments.control_records import read_records
from tests.projects import pestgeo


def respond(output, *options):
    app = typer.Typer()
    app.command()(response.command)
    arguments = ["--output", output, "--replicates", 200, *options]
    assert CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).exit_code == 0
    return json.loads((output / "response_summary.json").read_text(encoding="utf-8"))["response"]


def test_the_papers_experiment_with_records(tmp_path):
    (tmp_path / "records.csv").write_text(
        "Infested trees,Area (ha),Removed,Budget\n128,128,7,150\n512,128,240,\n"
    )
    options = "--pattern poisson --strategy random_b --search-area 64 --rows 16 --columns 16 --detection 1 "
    options += "--budget 300 --budget 100 --survey-cost-per-ha 10 --removal-cost-per-tree 10 "
    options += "--trees-per-ha 3 --trees-per-ha 0.2 --trees-per-ha 1"
    summary = respond(tmp_path, *options.split(), "--records", tmp_path / "records.csv")
    assert (summary["type"], summary["budget"]) == ("II", 300)
    curve = pd.read_csv(tmp_path / "response_curves.csv").query("budget == 300")[:3]
    assert curve["formula"].tolist() == pytest.approx([5, 15, 22.5])
    assert curve["trees_removed"].tolist() == pytest.approx([4.8, 14.4, 20.9], abs=0.5)
    assert (np.diff(curve[["low_99", "low_95", "low_90", "high_90", "high_95", "high_99"]]) >= 0).all()
    records = pd.read_csv(tmp_path / "response_records.csv").fillna(0)
    assert records[["trees_removed_scaled", "within_band"]].to_numpy().tolist() == [[14, 0.9], [240, 0]]
    assert (tmp_path / "response_curves.png").exists()


@pytest.fixture(scope="module")
def cypress_hills(tmp_path_factory):
    output = tmp_path_factory.mktemp("preset")
    respond(output, "--preset", "cypress-hills", "--replicates", 500)
    return output


def by_budget(path, column="trees_removed"):
    """By density, for the budgets of Figure 8."""
    table = pd.read_csv(path).pivot(index="trees_per_ha", columns="budget", values=column)
    return table[[1e5, 3e5, 5e5, 7e5]]


def test_figure_7_levels_off_below_what_felling_alone_would_cost(cypress_hills):
    curve = pd.read_csv(cypress_hills / "response_curves.csv").query("budget == 144_000")
    sparse, *_, dense, densest = curve.itertuples()
    assert curve["trees_removed"].is_monotonic_increasing
    assert densest.trees_removed < 1.02 * dense.trees_removed < densest.high_99 < 144_000 / 181
    assert densest.trees_removed / densest.trees_present < 0.4 * sparse.trees_removed / sparse.trees_present


def test_figure_8_money_raises_the_plateau_but_not_the_slope(cypress_hills):
    removed = by_budget(cypress_hills / "response_curves.csv")
    assert removed.loc[:0.05].nunique(axis=1).tolist() == [1, 1]
    assert (removed.iloc[-1].pct_change()[1:] > 0.1).all()
    goals = pd.read_csv(cypress_hills / "response_goals.csv")
    assert goals["best_share"].between(0.15, 0.27).all()
    met = goals[goals["can_be_met"]]
    assert (set(met["goal"]), met["trees_per_ha"].max()) == ({"leave_per_ha"}, 0.6)
    findings = json.loads((cypress_hills / "response_summary.json").read_bytes())["findings"]
    assert "the most that any budget removes" in findings[0] and "26% at 1.4" in findings[0]


def test_figure_d1_money_raises_the_slope_too_for_crews_that_start_anywhere(cypress_hills):
    removed = by_budget(cypress_hills / "response_adaptive.csv")
    assert (removed.diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    assert removed.loc[0.02, 7e5] > 1.5 * removed.loc[0.02, 1e5]
    assert (cypress_hills / "response_adaptive.png").exists()


def test_options_override_the_preset(tmp_path):
    options = "--follow-finds --cluster-radius-m 532 --size-variation 0 --radius-variation 0 --budget 5e4"
    summary = respond(tmp_path, "--preset", "cypress-hills", "--trees-per-ha", 0.5, *options.split())
    assert (summary["budget"], summary["replicates"], summary["remove_share"]) == (5e4, 200, 0.8)
    # From a separate simulation that labels patches of cells. Follow-up runs from cluster to cluster.
    assert summary["goals"]["remove_share"]["best_share"] == pytest.approx(0.52, abs=0.04)


def test_an_unknown_preset_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"there is no 'cypress'.*cypress-hills"):
        respond(tmp_path / "out", "--preset", "cypress")
    assert not (tmp_path / "out").exists()


def write_survey(folder, trees):
    profile = {
        "crs": "EPSG:3400",
        "transform": rasterio.Affine(250, 0, 2e5, 0, -250, 6e6),
        "dtype": "float32",
    }
    with rasterio.open(folder / "trees.tif", "w", "GTiff", 120, 120, 1, **profile) as raster:
        raster.write(np.broadcast_to(trees, (120, 120)), 1)
    return folder / "trees.tif"


@pytest.mark.parametrize(("value", "message"), [(0, "0 infested cells"), (0.7, "probabilities")])
def test_a_survey_without_trees_is_refused(tmp_path, value, message):
    with pytest.raises(InputError, match=message):
        respond(tmp_path / "out", "--survey", write_survey(tmp_path, value))


def test_a_survey_gives_the_pattern_the_density_and_the_ground(tmp_path):
    trees = Pattern(trees_per_cluster=10, cluster_radius_m=300).draw(0.1, shape=(120, 120), cell_size_m=250)
    write_survey(tmp_path, trees)
    summary = respond(
        tmp_path / "out", "--survey", tmp_path / "trees.tif", "--leave-per-ha", 0.06, "--remove-share", 0.9
    )
    assert (summary["area_ha"], summary["trees_per_ha"]) == pytest.approx((90_000, trees.sum() / 90_000))
    assert summary["pattern"]["cluster_radius_m"] == pytest.approx(300, rel=0.2)
    assert summary["patchiness"]["surveyed"] < 1 < summary["patchiness"]["surveyed_linear"]
    assert [goal["can_be_met"] for goal in summary["goals"].values()] == [False, True]
    assert "One survey cannot show" in (tmp_path / "out/response_summary.json").read_text(encoding="utf-8")


def test_a_survey_takes_the_place_of_the_presets_forest(tmp_path):
    trees = Pattern(trees_per_cluster=10).draw(0.01, shape=(120, 120), cell_size_m=250)
    options = "--preset", "cypress-hills", "--replicates", 10, "--survey", write_survey(tmp_path, trees)
    summary = respond(tmp_path / "out", *options)
    assert (summary["pattern"]["size_variation"], summary["pattern"]["red_trees"]) == (0, "centres")
    assert summary["pattern"]["trees_per_cluster"] == pytest.approx(10, rel=0.3)


def test_a_bad_option_is_named_and_nothing_is_written(tmp_path):
    assert "detection" in pestgeo("response", "--detection", 89, "--output", tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trees_per_ha,trees_removed\n0.1,-3\n", "row 2, column 'trees_removed'"),
        ("trees_per_ha,trees_removed\n,3\n0.2,4\n", "needs a number"),
        ("infested_trees,trees_removed\n40,3\n", "both infested_trees and area_ha"),
        ("density (per acre),trees_removed\n0.1,3\n", "not in hectares"),
        ("trees_per_ha,Area (km2),trees_removed\n0.1,4,3\n", "not in hectares"),
        ("trees_per_ha,area_acres,trees_removed\n0.1,400,3\n", "not in hectares"),
        ("infested_trees,area_ha,trees_removed\n40,100,50\n", "more than the infested trees"),
        ("trees_per_ha,area_ha,trees_removed\n1,0,0\n", "not an area"),
        ("trees_per_ha,trees_removed,budget\n1,3,0\n", "not a budget"),
        ("trees_per_ha,trees_removed\n4000,3\n", "Check the units"),
        ("trees_per_ha,trees_removed\n", "no rows"),
    ],
)
def test_bad_records_are_refused(tmp_path, text, message):
    (tmp_path / "records.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_records(tmp_path / "records.csv")
