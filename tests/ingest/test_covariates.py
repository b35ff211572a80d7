"""Covariates that are a raster for each year, and the ways in which files give their years."""

import numpy as np
import pandas as pd
import pytest
import rasterio

from pestgeo.errors import InputError
from pestgeo.ingest.covariates import yearly_covariates
from pestgeo.ingest.host.pine import host_summary
from pestgeo.notes import Notes
from pestgeo.runner.run import Run
from tests.inputs import GRID, HOST, configured, host_of, pine, write, write_raster
from tests.rasters import write_bands, write_netcdf

YEARS = (2010, 2011, 2012)
#: No two rows or years are alike, so a map that is upside down or of another year shows.
SNOW = np.array([pine(year - 2000) + np.arange(20, dtype="float32")[:, None] / 32 for year in YEARS])


def files(folder, pattern="snow_{year}.tif"):
    for year, values in zip(YEARS, SNOW, strict=True):
        write_raster(folder / pattern.replace("{year}", str(year)), values)
    return {"path": pattern}


def tiles(folder):
    for year, values in zip(YEARS, SNOW, strict=True):
        for row in (0, 10):
            part = GRID.part(np.s_[row : row + 10, 0:20])
            write_raster(folder / f"{year}" / f"s{row}_NAD1983.tif", values[row : row + 10], part.transform)
    return {"path": "{year}/*.tif"}


def tagged(folder):
    with rasterio.open(write_raster(folder / "snow.tif", SNOW), "r+") as raster:
        for band, year in enumerate(YEARS, 1):
            raster.update_tags(band, YEAR=year)
    return {"path": "snow.tif"}


def netcdf(steps, axis="time", **attributes):
    return lambda folder: {"path": str(write_netcdf(folder / "snow.nc", SNOW, axis, steps, **attributes))}


def bands(descriptions, values=SNOW, **keys):
    return lambda folder: {"path": str(write_bands(folder / "snow.tif", values, descriptions)), **keys}


def yearly(folder, entry, years=(2011, 2012, 2013), notes=None):
    return yearly_covariates(
        configured(folder, covariates={"snow": entry}).covariates, HOST, years, notes or Notes()
    )


WAYS = {
    "files": files,
    "twice": lambda folder: files(folder, "{year}/snow_{year}.tif"),
    "tiles": tiles,
    "tags": tagged,
    "descriptions": bands(["snow_2012", "X2011", "2010-02-01"], SNOW[::-1]),
    "first_year": bands(["Edition of 2020"] * 3, first_year=2010),
    "dates": netcdf(pd.to_datetime(["2010-01-01", "2011-12-31", "2012-01-01"])),
    "360 days": netcdf([0, 360, 720], units="days since 2010-01-01", calendar="360_day"),
    "years since": netcdf([10, 11, 12], units="years since 2000-07-01"),
    "plain years": netcdf(list(YEARS), "year"),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_year_asked_for_gets_its_own_map(tmp_path, way):
    maps = yearly(tmp_path, WAYS[way](tmp_path))["snow"]
    assert list(maps) == [2011, 2012]
    np.testing.assert_array_equal(list(maps.values()), SNOW[1:], strict=True)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (bands([None] * 3), "3 bands, and does not say the year.*`first_year`"),
        (bands(["2010", "2011", "mean"]), "does not say the year of each"),
        (bands(["2010", "2011", "2013"], first_year=2010), "band 3 is of 2013"),
        (netcdf([1950, 2000, 2050], "height", units="m"), "does not say the year of each"),
        (netcdf(pd.to_datetime(["2010-01-01", "2011-01-01", "2011-02-01"])), "2 bands or time steps in 2011"),
        (lambda folder: files(folder) | {"first_year": 2010}, "the path gives each file's year"),
        (lambda folder: files(folder, "{year}_NAD1983.tif") | {"path": "*{year}*.tif"}, "be 1983 or 2010"),
        (lambda folder: files(folder) | {"path": "snow_*.tif"}, "write {year} in `path`"),
        (lambda _: "rain_{year}.tif", "no file matches this pattern, with a year"),
    ],
)
def test_unclear_years_stop_the_host_stage(tmp_path, entry, message):
    with pytest.raises(InputError, match=message):
        host_of(write_raster(tmp_path / "pine.img", pine()), covariates={"a": entry(tmp_path)})


def test_a_lone_band_holds_in_all_years_and_the_host_lists_both_kinds(tmp_path):
    covariates = {
        "yearly": files(tmp_path),
        "band": netcdf(list(YEARS), "year")(tmp_path) | {"band": 2},
        "step": write_netcdf(tmp_path / "one.nc", SNOW[1:2], "year", [2011]).name,
        "braces": write_raster(tmp_path / "dem_{year}.tif", SNOW[1]).name,
    }
    host, _ = host_of(write_raster(tmp_path / "pine.tif", pine()), covariates=covariates)
    assert host_summary(host)["host"]["covariates"] == list(covariates)
    for name in ("band", "step", "braces"):
        np.testing.assert_array_equal(host.covariates[name], SNOW[1])
    given = configured(tmp_path, covariates=covariates).covariates
    assert yearly_covariates(given, host, [1999], Notes()) == {"yearly": {}}


def test_an_empty_year_is_missing_and_gaps_are_told(tmp_path):
    values, notes = SNOW.copy(), Notes()
    values[1, :5] = values[2] = np.nan
    entry = bands(map(str, YEARS), values)(tmp_path)
    assert list(yearly(tmp_path, entry, YEARS, notes)["snow"]) == [2010, 2011]
    assert "no value in 25% of the cells with pine in 2011," in notes.warnings[0]
    with pytest.raises(InputError, match="no value where there is pine"):
        yearly(tmp_path, entry, [2012])


def test_next_year_s_file_changes_the_run(tmp_path):
    folder = tmp_path / "{year}"  # A real name.
    files(folder)
    text = "surveys: c.yaml\nhost: {path: c.yaml, units: percent}\ncovariates:\n  a: snow_{year}.tif"
    before = Run.of(config := write(folder / "c.yaml", text))
    write_raster(folder / "snow_2013.tif", SNOW[0])
    after = Run.of(config)
    assert after.files("covariates") == [f"../../snow_{year}.tif" for year in (*YEARS, 2013)]
    assert after.reads("covariates") != before.reads("covariates")
    assert after.reads("host") == before.reads("host")
