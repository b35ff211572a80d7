"""Runs with weather, as an analyst would make them through a winter. All the weather is simulated."""

import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio

from pestgeo import Landscape, open_results
from pestgeo.config.load import load_config
from pestgeo.export.geotiff import read_raster
from pestgeo.forecast import forecast_next_year
from pestgeo.ingest.setup.review import review
from pestgeo.runner.api import run_here
from pestgeo.weather import cold_survival
from tests.projects import GRID, pestgeo, write_config, write_project

WEATHER = {"yearly": "yearly.csv", "daily": "daily.csv"}
YEARS = range(2019, 2024)


def write_days(folder, snap=None):
    days = pd.date_range("2016-08-01", "2024-01-31")
    mean = 3 + 13 * np.cos((days.day_of_year - 200) * 2 * np.pi / 365.25)
    low = mean - 7 + np.random.default_rng(0).normal(0, 2, days.size)
    table = pd.DataFrame({"tmin_c": low, "tmax_c": low + 12}, days.rename("date")).round(1)
    if snap:
        table.loc[snap] = -41, -30
    table.to_csv(folder / "daily.csv")
    return table


@pytest.fixture(scope="module")
def january(tmp_path_factory):
    folder = tmp_path_factory.mktemp("weather")
    write_days(folder)
    (folder / "yearly.csv").write_text("year,summer_mean_c\n2019,14\n2020,15\n2022,14.5\n2023,17\n")
    return run_here(write_project(folder, YEARS, weather=WEATHER), cores=2)


def test_the_report_tells_what_the_weather_did_and_what_is_missing(january):
    weather, forecast = january.summary["weather"], january.summary["forecast"]
    assert forecast["expected_trees"] == pytest.approx(weather["factor"] * weather["expected_trees_without"])
    assert january.table("weather_effects").set_index("measure").factor["summer_mean_c"] > 1
    record = january.table("hindcast_weather")
    assert list(record.with_weather) == list(january.table("hindcast_totals").predicted_trees)
    assert (record.with_weather != record.without_weather).all()
    page = january.path("report.html").read_text(encoding="utf-8")
    assert "The weather of 2023" in page and "with and without the weather" in page
    assert any("no summer_mean_c for 2021. A missing year" in text for text in january.catalog.warnings)


def test_check_says_which_years_were_read(january):
    said = " ".join(pestgeo("check", january.folders[0].parent / "small.yaml").split())
    assert "summer_mean_c for 2019, 2020, 2022 and 2023; cold survival for 2017 to 2024." in said


def test_each_winter_is_a_styled_layer_with_the_models_survival(january, tmp_path):
    days = write_days(tmp_path)
    alive = pd.Series(cold_survival(days.index, days.tmin_c, days.tmax_c), days.index)
    for year, day in ((2021, "2021-05-31"), (2024, "2024-01-31")):
        assert np.nanmean(january.raster(f"layers/cold_survival_{year}.tif")) == pytest.approx(
            alive[day], abs=2e-3
        )
        assert january.has(f"layers/cold_survival_{year}.qml")
    assert january.summary["weather"]["last_winter"]["through"] == "2024-01-31"


def test_a_cold_snap_changes_the_year_after_and_the_worth_of_felling_but_not_this_forecast(january, tmp_path):
    folder = shutil.copytree(january.folders[0].parent, tmp_path / "later")
    write_days(folder, snap=slice("2024-01-12", "2024-01-14"))
    after = run_here(folder / "small.yaml", cores=2)
    for name in ("layers/risk_2024.tif", "layers/expected_2024.tif", "layers/bounds/risk_high_2024.tif"):
        assert np.array_equal(after.raster(name), january.raster(name), equal_nan=True)
    before, now = (each.summary["weather"]["last_winter"]["survival_expected"] for each in (january, after))
    assert now < 0.2 * before
    trees = [each.table("projection").expected_trees[1] for each in (january, after)]
    saved = [each.summary["management"]["plan"]["trees_saved_for_each"] for each in (january, after)]
    assert trees[1] < 0.3 * trees[0] and saved[1] < 0.3 * saved[0]
    for page in ("report.html", "briefing.html"):
        text = after.path(page).read_text(encoding="utf-8")
        assert (
            "That lowers the attack expected for 2025 by" in text and "Cold is turning the outbreak" in text
        )
    assert "Cold is turning" not in january.path("report.html").read_text(encoding="utf-8")


def test_the_results_carry_the_weather_to_xarray_and_back(january):
    forecast, _ = forecast_next_year(Landscape.from_xarray(open_results(january.folders[0])))
    assert np.nansum(forecast.expected) == pytest.approx(
        january.summary["forecast"]["expected_trees"], rel=0.02
    )
    assert abs(january.summary["weather"]["factor"] - 1) > 0.05


def test_slips_that_would_decide_the_forecast_are_warned_of(january, tmp_path):
    folder = shutil.copytree(
        january.folders[0].parent, tmp_path / "slips", ignore=shutil.ignore_patterns("results")
    )

    def warnings():
        return " ".join(review(load_config(folder / "small.yaml")).notes.warnings)

    assert "far from" not in warnings() and "far below" not in warnings()
    days = write_days(folder)
    days.loc["2022-09-02", "tmin_c"] = -25
    days.to_csv(folder / "daily.csv")
    (folder / "yearly.csv").write_text("year,summer_mean_c\n2019,14\n2020,15\n2022,14.5\n2023,0\n")
    assert "(0 in 2023)" in warnings() and "-25.0 °C on 2022-09-02" in warnings()
    days["2023-11-01":].to_csv(folder / "daily.csv")
    assert "its cold counts for nothing. Add the days from 2023-08-01" in warnings()


def test_a_yearly_covariate_is_read_for_the_years_that_count(tmp_path):
    write_project(tmp_path, YEARS)
    profile = {"count": 1, "dtype": "float32", "crs": GRID.crs, "transform": GRID.transform}
    for year in (2019, 2020, 2022, 2023, 2024):
        with rasterio.open(tmp_path / f"snow_{year}.tif", "w", "GTiff", *GRID.shape[::-1], **profile) as file:
            file.write(np.random.default_rng(year).random((1, *GRID.shape), np.float32))
    config = write_config(tmp_path, covariates={"snow": {"path": "snow_{year}.tif"}})

    def risk_with(year):
        shutil.copy(tmp_path / "snow_2019.tif", tmp_path / f"snow_{year}.tif")
        return read_raster(run_here(config, "forecast").path("layers/risk_2024.tif"))

    results = run_here(config, "forecast")
    assert any("'snow' has no raster for 2021." in text for text in results.catalog.warnings)
    risk = results.raster("layers/risk_2024.tif")
    assert np.array_equal(risk, risk_with(2024), equal_nan=True)
    assert not np.allclose(risk, risk_with(2023), equal_nan=True)
