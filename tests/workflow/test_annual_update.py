"""One folder through two years."""

import json
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
from sklearn.metrics import roc_auc_score

from pestgeo import open_stack
from pestgeo.runner.api import run_here
from tests.projects import contents, pestgeo, write_config, write_project


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    folder = tmp_path_factory.mktemp("annual")
    config = write_project(folder, range(2020, 2025))
    survey = folder / "surveys/simulated_2024.csv"
    held_back = survey.rename(folder / "not yet flown")
    run_here(config)
    issued = contents(folder / "results")
    held_back.rename(survey)
    said = pestgeo("run", config)
    return SimpleNamespace(config=config, results=folder / "results", issued=issued, said=said)


def test_only_what_the_new_survey_touches_is_redone(years):
    assert "surveys on the grid" in years.said
    assert "pine on the grid" not in years.said
    assert "\x1b" not in years.said
    _, log = sorted(years.results.glob("logs/*/run.log"))
    assert "surveys on the grid" in log.read_text(encoding="utf-8")


def test_last_years_results_are_archived_unchanged(years):
    assert contents(years.results / "archive/forecast_2024") == years.issued
    assert not (years.results / "layers/risk_2024.tif").exists()
    assert (years.results / "layers/risk_2025.tif").exists()


def test_the_issued_forecast_is_scored_against_the_new_survey(years):
    risk = open_stack(years.results / "archive/forecast_2024", "risk").sel(year=2024).values
    trees = open_stack(years.results, "infested").sel(year=2024).values
    with rasterio.open(years.results / "layers/host_stems.tif") as host:
        pine = host.read(1) > 0
    score = json.loads((years.results / "summary.json").read_bytes())["issued_forecasts"]["2024"]
    assert score["auc"] == pytest.approx(roc_auc_score(trees[pine] >= 0.5, risk[pine]), abs=1e-4)
    assert "issued_forecasts" in (years.results / "report.html").read_text(encoding="utf-8")


def test_the_issued_range_is_held_against_the_new_total(years):
    then = json.loads((years.results / "archive/forecast_2024/summary.json").read_bytes())
    issued = then["forecast"]["expected_trees_interval"]
    score = json.loads((years.results / "summary.json").read_bytes())["issued_forecasts"]["2024"]
    assert [score["trees_low"], score["trees_high"]] == pytest.approx(issued, rel=1e-3)
    assert score["within_range"] == (issued[0] <= score["surveyed_trees"] <= issued[1])


def test_the_closing_lines_lead_with_the_plan_against_the_best_simple_rule(years):
    summary = json.loads((years.results / "summary.json").read_bytes())
    first, second, *_ = summary["findings"]
    ratio = summary["management"]["replay"]["against_best_simple_rule"]["1"]["ratio"]
    assert f"{ratio:.2f} times as many as the best simple rule's" in first and "90% interval" in first
    said = " ".join(years.said.split())
    assert said.index(first) < said.index(second)


def test_the_hindcast_is_the_forecast_that_was_issued(years):
    issued = open_stack(years.results / "archive/forecast_2024", "risk").sel(year=2024)
    np.testing.assert_allclose(open_stack(years.results, "hindcast/risk").sel(year=2024), issued, rtol=1e-5)


def test_an_unchanged_rerun_writes_nothing(years):
    def dates():
        files = [path for path in years.results.rglob("*") if path.is_file() and path.name != "lock"]
        return {path: path.stat().st_mtime_ns for path in files}

    before = dates()
    assert "Nothing has changed" in pestgeo("run", years.config)
    assert dates().items() <= before.items()


def test_a_deleted_layer_comes_back(years, tmp_path):
    folder = shutil.copytree(years.config.parent, tmp_path / "copy")
    (folder / "results/layers/risk_2025.tif").unlink()
    run_here(folder / years.config.name)
    assert contents(folder / "results") == contents(years.results)


def test_layers_are_kept_once(years):
    assert (years.results / "hindcast/risk_2024.tif").stat().st_nlink == 1
    assert [path.parent.name for path in years.results.glob(".pestgeo/**/*.tif")] == ["field"]


def test_an_edited_layer_is_set_aside_and_nothing_is_made_from_it(years, tmp_path):
    folder = shutil.copytree(years.config.parent, tmp_path / "copy")
    edited = shutil.copyfile(folder / "results/layers/risk_2026.tif", folder / "results/layers/risk_2025.tif")
    content = edited.read_bytes()
    run_here(write_config(folder, districts=None))  # The report, which draws that layer, is due anyway.
    (kept,) = folder.glob("results/set-aside/*/layers/risk_2025.tif")
    assert kept.read_bytes() == content
    assert contents(folder / "results").items() >= contents(years.results).items()


def test_stopping_early_keeps_the_later_results_and_says_that_they_are_old(years, tmp_path):
    folder = shutil.copytree(years.config.parent, tmp_path / "copy")
    run_here(write_config(folder, surveys="surveys/*202[1-4].csv"), "grid")
    assert "forecast" in json.loads((folder / "results/summary.json").read_bytes())["outdated_stages"]
    assert (folder / "results/layers/risk_2025.tif").exists()
    assert not (folder / "results/layers/infested_2020.tif").exists()
    assert contents(folder / "results/archive/forecast_2024") == years.issued
