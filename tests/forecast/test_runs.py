"""Whole runs, read as a user would read them."""

import json

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from sklearn import metrics

from pestgeo.config.models import SpreadConfig
from pestgeo.export.geotiff import read_raster
from tests.projects import pestgeo, write_project


def summary_of(results):
    return json.loads((results / "summary.json").read_bytes())


def test_malheur_is_forecast_better_than_by_any_baseline(malheur_results):
    record = summary_of(malheur_results)["hindcast"]
    assert record["years"] == [2004, 2005, 2006, 2007, 2008]
    assert record["auc"]["risk"] >= 0.80 and record["brier_skill"]["risk"] >= 0.07
    for score in ("auc", "average_precision", "brier_skill"):
        assert max(record[score], key=record[score].get) == "risk"
    assert record["auc"]["heat_map"] > record["auc"]["distance"]
    assert record["predicted_cells"]["risk"] == pytest.approx(record["infested_cells"]["risk"], rel=0.25)


def test_the_scores_and_thresholds_follow_from_the_layers_alone(example_results):
    summary, pine = summary_of(example_results), read_raster(example_results / "layers/host_stems.tif") > 0
    years = summary["hindcast"]["years"]
    risks = [read_raster(example_results / f"hindcast/risk_{year}.tif")[pine] for year in years]
    truths = [read_raster(example_results / f"layers/infested_{year}.tif")[pine] >= 0.5 for year in years]
    assert summary["hindcast"]["auc"]["risk"] == pytest.approx(
        np.mean(list(map(metrics.roc_auc_score, truths, risks)))
    )
    false_alarms, hits, _ = metrics.roc_curve(np.concatenate(truths), np.concatenate(risks))
    youden = summary["roc"]["youden"]
    # Thresholds are tried in steps of 1% in the odds.
    assert youden["hit_rate"] - youden["false_alarm_rate"] == pytest.approx(
        (hits - false_alarms).max(), abs=0.003
    )
    risk, classes = (
        read_raster(example_results / f"layers/{name}_2026.tif") for name in ("risk", "class_youden")
    )
    np.testing.assert_array_equal(classes == 1, risk >= youden["threshold"])
    assert summary["roc"]["confusion"]["hits"] == np.count_nonzero(
        truths[-1] & (risks[-1] >= youden["threshold"])
    )


def test_the_years_ahead_add_up(example_results):
    ahead = pd.read_csv(example_results / "tables/projection.csv")
    totals = [
        np.nansum(read_raster(example_results / f"layers/expected_{year}.tif")) for year in (2026, 2027, 2028)
    ]
    assert ahead["expected_trees"].tolist() == pytest.approx(totals, rel=1e-4)
    assert ahead["cumulative_trees"].tolist() == pytest.approx(np.cumsum(totals), rel=1e-3)
    assert ((ahead["trees_low"] < totals) & (ahead["trees_high"] > totals)).all()


def test_one_survey_year_ends_with_status_2_and_no_forecast(tmp_path):
    said = pestgeo("run", write_project(tmp_path, years=[2023]), "--until", "forecast", status=2)
    assert "only 2023: too few years" in " ".join(said.split())
    assert not list(tmp_path.glob("results/layers/risk*"))


def test_the_users_own_r_values_fill_the_other_years():
    assert SpreadConfig(r_values={2001: 4, 2002: 6}).r_value == 5
    assert SpreadConfig(r_value=2, r_values={2001: 4}).r_value == 2


def test_two_ways_of_setting_the_scale_are_one_too_many():
    with pytest.raises(ValidationError, match="Keep one"):
        SpreadConfig(scale_m=100, quantile={"share": 0.93, "within_m": 30})
