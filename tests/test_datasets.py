"""Landscapes and forecasts to and from xarray."""

import subprocess
import sys
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS

from pestgeo import Grid, InputError, Landscape, Survey, open_results
from pestgeo.forecast import Forecast, forecast_next_year
from pestgeo.landscape import Area, Control, Weather

GRID = Grid("EPSG:3400", 200_012.5, 5_960_000, 62.5, (6, 9))


def full_landscape():
    """One with something in every field."""
    random = np.random.default_rng(0)

    def some_map(most):
        return random.uniform(0, most, GRID.shape).astype(np.float32)

    inside, flown = np.ones((2, *GRID.shape), bool)
    inside[0, :3] = flown[0, :3] = flown[4:] = False
    stems = np.where(inside, some_map(900), np.nan)
    stems[2, 2:4] = np.nan, 0
    surveys = (
        Survey(2001, np.array([5, 20]), np.array([1 / 3, 7]), flown=Area.of(flown)),
        Survey(2002, np.array([], int), np.array([])),
        Survey(2004, np.array([21, 22, 50]), np.array([4, 0.1, 9]), treated=Area.of(some_map(1) > 0.8)),
    )
    control = tuple(Control(year, np.array([7, 22]), *random.random((4, 2))) for year in (2002, 2005))
    covariates = {"risk": stems - 400, "snow": {2000: some_map(2), 2003: some_map(2)}}
    weather = Weather({"summer_mean_c": {1998: 15.1, 2003: 16.3}, "summer_pdsi": {2004: -2.2}})
    landscape = Landscape(GRID, inside, stems, surveys, 2001, covariates, stems * 2, control, weather)
    for year in range(2001, 2006):
        landscape = landscape.with_winter(year, some_map(1))
    return landscape


def content(value):
    if is_dataclass(value):
        return {field.name: content(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: content(item) for key, item in value.items()}
    return [content(item) for item in value] if isinstance(value, tuple) else value


def assert_same(found, wanted):
    np.testing.assert_equal(
        *(content(replace(each, weather=each.weather.yearly)) for each in (found, wanted))
    )
    assert found.weather.cold.keys() == wanted.weather.cold.keys()
    for year, winter in wanted.weather.cold.items():
        assert found.weather.cold[year].mean == pytest.approx(winter.mean)
        np.testing.assert_allclose(found.relative_survival(year), wanted.relative_survival(year), 1e-6)


@pytest.mark.parametrize("changes", [{}, {"all_stems": np.array(1200.0), "inventory_year": None}])
def test_a_landscape_comes_back_whole_also_from_a_file(tmp_path, changes):
    landscape = replace(full_landscape(), **changes)
    assert_same(Landscape.from_xarray(landscape.to_xarray()), landscape)
    landscape.to_xarray().to_netcdf(tmp_path / "landscape.nc")
    with xr.open_dataset(tmp_path / "landscape.nc") as dataset:
        assert_same(Landscape.from_xarray(dataset), landscape)


def test_a_dataset_says_what_was_not_flown_and_shares_nothing_with_its_landscape():
    landscape = full_landscape()
    dataset = landscape.to_xarray()
    seen = dataset.infested.count(["y", "x"]).to_series()
    assert seen[seen > 0].to_dict() == {2001: 33, 2002: 51, 2004: 51}
    assert dataset.infested.sel(year=2004, x=200_012.5 + 5.5 * 62.5, y=5_960_000 - 5.5 * 62.5) == 9
    dataset.host_stems.values[:] = 0
    assert_same(landscape, full_landscape())


def test_a_forecast_joins_its_landscape_and_is_no_survey():
    landscape, risk = full_landscape(), np.linspace(0, 1, GRID.size).reshape(GRID.shape)
    forecast = Forecast(2006, risk, 3 * risk)
    both = xr.merge([landscape.to_xarray(), forecast.to_xarray(GRID)], join="outer", compat="no_conflicts")
    np.testing.assert_array_equal(both.expected.sel(year=2006), 3 * risk)
    assert_same(Landscape.from_xarray(both), landscape)
    with pytest.raises(InputError, match="Give the grid"):
        forecast.to_xarray(replace(GRID, shape=(9, 6)))


def test_the_examples_results_give_its_forecast_again(example_results):
    results = open_results(example_results)
    forecast, _ = forecast_next_year(Landscape.from_xarray(results))
    np.testing.assert_allclose(forecast.risk, results.risk.sel(year=forecast.year), rtol=1e-4)
    np.testing.assert_allclose(forecast.expected, results.expected.sel(year=forecast.year), rtol=1e-4)


TREES = np.arange(2 * GRID.size).reshape(2, *GRID.shape) % 7
STEMS = np.arange(GRID.size, dtype=float).reshape(GRID.shape)
PLAIN = Landscape(GRID, STEMS >= 0, STEMS, tuple(map(Survey.from_map, (2001, 2002), TREES)))
OWN = xr.Dataset(
    {"infested": (("year", "y", "x"), TREES), "host_stems": (("y", "x"), STEMS)},
    {"year": [2001, 2002], "x": 200_043.75 + 62.5 * np.arange(9), "y": 5_959_968.75 - 62.5 * np.arange(6)},
    {"crs": "EPSG:3400"},
)
BARE = OWN.drop_attrs()


def with_mapping(name, where, **mapping):
    dataset = BARE.copy().assign({name: ((), 0, mapping)})
    getattr(dataset.infested, where)["grid_mapping"] = name
    return dataset


FORMS = {
    "plain": OWN,
    "turned every way": OWN.isel(dict.fromkeys(OWN.dims, slice(None, None, -1))).transpose("x", "year", "y"),
    "rioxarray's": with_mapping("spatial_ref", "encoding", spatial_ref=CRS(3400).to_wkt()).expand_dims(
        "band"
    ),
    "CF's": with_mapping("tm", "attrs", **CRS(3400).to_cf()),
    "dates": OWN.assign_coords(year=pd.to_datetime(["2001-09-01", "2002-08-15"])).rename(year="time"),
    "other names": OWN.rename(x="Easting", y="Northing").chunk(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_researchers_own_dataset(form):
    assert_same(Landscape.from_xarray(FORMS[form]), PLAIN)


def test_a_fill_value_is_not_flown_and_single_precision_is_near_enough():
    trees = OWN.infested.where(OWN.x > OWN.x[0], 255).astype(np.uint8).assign_attrs(_FillValue=255)
    landscape = Landscape.from_xarray(
        OWN.assign(infested=trees).assign_coords(y=OWN.y.astype(np.float32) + 0.2)
    )
    assert landscape.flown(2001).sum(axis=0).tolist() == [0] + [6] * 8
    assert landscape.grid.bounds == pytest.approx(GRID.bounds, abs=0.5)


def test_a_table_of_weather_joins_a_dataset_as_the_manual_says():
    table = pd.DataFrame({"year": [1990, 2002], "summer_mean_c": [15.5, 17]}).set_index("year")
    landscape = Landscape.from_xarray(OWN.merge(table.to_xarray(), join="outer"))
    assert_same(landscape, replace(PLAIN, weather=Weather(table.to_dict())))


def test_cleared_pine_takes_its_beetles_unless_the_dataset_says_otherwise():
    cleared, felled = (xr.zeros_like(OWN.infested, float) for _ in range(2))
    cleared[1, 0, 3], felled[1, 0, 5] = 0.25, 12
    (work,) = Landscape.from_xarray(OWN.assign(pine_removed=cleared, felled=felled)).control
    wanted = Control(2002, *np.array([[3, 5], [0, 12], [0.25, 0], [0.25, 0], [0.25, 1]]))
    np.testing.assert_equal(content(work), content(wanted))


REFUSED = {
    "degrees of longitude": OWN.assign_attrs(crs="EPSG:4326"),
    "in degrees of": BARE.rename(x="lon", y="lat"),
    "seem to be in degrees": OWN.assign_coords(x=np.arange(9) / 100 - 119, y=54 - np.arange(6) / 100),
    "no coordinate system": BARE,
    "CRS.* cannot be read": OWN.assign_attrs(crs="Alberta forest grid 7"),
    "is not in metres": OWN.assign_attrs(crs="EPSG:2992"),
    r"distorts areas there by 11\d%": OWN.assign_attrs(crs="EPSG:3857"),
    "x is in km": OWN.assign_coords(x=(OWN.x / 1000).assign_attrs(units="km")),
    "62.5 by 125, and not square": OWN.isel(y=slice(None, None, 2)),
    "unevenly spaced along x": OWN.isel(x=[0, 1, 2, 4, 5, 6, 7]),
    "no cells along a dimension y": OWN.sel(y=slice(0, 9e6)),
    "dimension x with coordinates": OWN.drop_vars("x"),
    "one cell": OWN.isel(x=[0], y=[0]),
    "no dimension year": OWN.sel(year=2001),
    "years are 2001, 2001": OWN.assign_coords(year=[2001, 2001]),
    "not a DataArray": OWN.infested,
    "no variable host_stems. Its variables: infested, pine": OWN.rename(host_stems="pine"),
    r"host_stems is over \(year, y, x\)": OWN.assign(host_stems=OWN.infested),
    "infested holds -1 in 2001": OWN.assign(infested=OWN.infested - 1),
    "host_stems holds inf": OWN.assign(host_stems=OWN.host_stems + np.inf),
    "NaN in every year": OWN.assign(infested=OWN.infested * np.nan),
    "units 'stems/ha'": OWN.assign(host_stems=OWN.host_stems.assign_attrs(units="stems/ha")),
    "still packed": OWN.assign(infested=OWN.infested.assign_attrs(scale_factor=0.1)),
    "cold_survival holds 2 .* from 0 to 1": OWN.assign(cold_survival=OWN.infested),
    "summer_mean_c holds 288.* to 40": OWN.assign(summer_mean_c=("year", [288, 289])),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_dataset_that_cannot_be_a_landscape_is_refused(message):
    with pytest.raises(InputError, match=message):
        Landscape.from_xarray(REFUSED[message])


def test_landscapes_and_forecasts_do_not_load_xarray():
    modules = "pestgeo.landscape, pestgeo.forecast.outlook, pestgeo.dataset.variables"
    subprocess.run(
        [sys.executable, "-c", f"import sys, {modules}; assert 'xarray' not in sys.modules"], check=True
    )
