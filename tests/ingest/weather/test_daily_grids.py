"""Cold survival from NetCDF grids, against the model in plain Python."""

from dataclasses import replace
from datetime import date

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Transformer

from pestgeo import InputError
from pestgeo.ingest.weather import grid_winters, weather_cells
from pestgeo.landscape import Landscape
from tests.ingest.weather.winters import DAYS, GRID, HEIGHTS, LAT, LON, Winters, X, Y, elevation
from tests.inputs import write, write_zip
from tests.weather.climate import could_survive, survival_in, winter_of

CELLS = (2, 3), (15, 20), (28, 37), (27, 4)
DAYMET = {
    "grid_mapping_name": "lambert_conformal_conic",
    "longitude_of_central_meridian": -100.0,
    "latitude_of_projection_origin": 42.5,
    "false_easting": 0.0,
    "false_northing": 0.0,
    "standard_parallel": [25.0, 60.0],
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
}
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 31.758,
    "grid_north_pole_longitude": 87.597,
}


def warmer(lon, lat):
    """Unlike in the two directions, so that a grid that is turned or shifted shows."""
    return 6 * (lon + 117.8) - 12 * (lat - 54.2)


def dataset(offsets, coords):
    low, high = (DAYS[name].to_numpy()[:, None, None] + offsets for name in ("tmin_c", "tmax_c"))
    dims = "time", *coords
    values = {name: (dims, each, {"units": "degC"}) for name, each in (("tmin", low), ("tmax", high))}
    return xr.Dataset(values, {"time": DAYS.date.to_numpy(), **coords})


def projected(mapping, step, names=("y", "x"), units="m", per_unit=1):
    crs = CRS.from_cf(mapping)
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(LON, LAT)
    y, x = (np.arange(along.min() - step, along.max() + 2 * step, step) for along in (y, x))
    offsets = warmer(*Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(x, y)))
    coords = {
        name: (name, along / per_unit, {"units": units}) for name, along in zip(names, (y, x), strict=True)
    }
    found = dataset(offsets, coords).assign(mapping=((), 0, mapping))
    return found.assign({name: found[name].assign_attrs(grid_mapping="mapping") for name in ("tmin", "tmax")})


def converted(convert, **attrs):
    return xr.Dataset({name: convert(PLAIN[name]).assign_attrs(attrs) for name in PLAIN})


LATS, LONS = np.arange(54.6, 53.8, -0.04), np.arange(-118.4, -117.2, 0.06)
PLAIN = dataset(warmer(*np.meshgrid(LONS, LATS)), {"lat": LATS, "lon": LONS})
TRUTH = [
    survival_in(DAYS, year, warmer(LON[cell], LAT[cell])) for cell in CELLS for year in (2011, 2012, 2013)
]
DESCRIBED = {
    name: PLAIN[old].assign_attrs(standard_name="air_temperature", cell_methods=f"time: {method}")
    for name, old, method in (("a", "tmin", "minimum"), ("b", "tmax", "maximum"))
}


def found(winters):
    return [share for cell in CELLS for share in winters.at(cell).values()]


def near(expected):
    """Neighbouring weather cells differ by half a degree, over which survival is not quite straight."""
    return pytest.approx(expected, abs=0.006)


@pytest.fixture
def read(tmp_path):
    def read(*datasets, **keys):
        for old in tmp_path.glob("*.nc"):
            old.unlink()
        for number, each in enumerate(datasets):
            each.to_netcdf(tmp_path / f"{number}.nc")
        return Winters(tmp_path / "*.nc", **keys)

    return read


FORMS = {
    "plain": lambda: [PLAIN],
    "turned": lambda: [PLAIN.sortby(["lat"]).sortby("lon", ascending=False).transpose("lon", "time", "lat")],
    "east to 360": lambda: [PLAIN.assign_coords(lon=LONS + 360).rename(lon="longitude", time="valid_time")],
    "kelvin": lambda: [converted(lambda c: c + 273.15, units="K").rename(tmin="tasmin", tmax="tasmax")],
    "fahrenheit": lambda: [converted(lambda c: c * 1.8 + 32, units="degF").expand_dims(height=[2])],
    "described": lambda: [xr.Dataset(DESCRIBED)],
    "a file a year": lambda: [year[[name]] for _, year in PLAIN.groupby("time.year") for name in PLAIN][::-1],
    "with rain": lambda: [PLAIN, PLAIN[["tmin"]].rename(tmin="prcp")],
    "no leap days": lambda: [PLAIN.convert_calendar("noleap")],
    "daymet": lambda: [projected(DAYMET, 4000, units="km", per_unit=1000).drop_sel(time="2012-12-31")],
    "rotated pole": lambda: [projected(ROTATED, 0.04, ("rlat", "rlon"), "degrees")],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_form_gives_the_models_survival_in_the_right_place(read, form):
    winters = read(*FORMS[form]())
    assert (found(winters), winters.warnings) == (near(TRUTH), "")


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_packed_values_are_read_under_any_name_and_a_cut_file_is_refused(tmp_path, kind):
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 5, "_FillValue": -32768}
    PLAIN.to_netcdf(tmp_path / "plain.nc", format=kind, encoding=dict.fromkeys(PLAIN, packing))
    path = (tmp_path / "plain.nc").rename(tmp_path / "météo 天気.nc")
    assert found(Winters(path)) == near(TRUTH)
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:-50_000])
    with pytest.raises(InputError, match=r"cut\.nc: .*download it again"):
        Winters(tmp_path / "cut.nc")
    assert len(list(tmp_path.iterdir())) == 2


def test_keys_say_what_the_file_does_not(read):
    bare = (projected(DAYMET, 4000).drop_vars("mapping") + 273.15).drop_attrs().rename(tmin="a", tmax="b")
    keys = {"columns": {"tmin_c": "a", "tmax_c": "b"}, "crs": CRS.from_cf(DAYMET).to_wkt(), "units": "kelvin"}
    assert found(read(bare, **keys)) == near(TRUTH)
    for key, message in (("columns", "There are: a, b"), ("crs", "CRS"), ("units", "`units: kelvin`")):
        with pytest.raises(InputError, match=message):
            read(bare, **{name: value for name, value in keys.items() if name != key})


def test_readings_through_the_day_are_reduced_to_whole_days(read):
    weights = enumerate([0.3, 0.1, 0, 0.4, 0.8, 1, 0.7, 0.5])
    air = [
        (PLAIN.tmin + weight * (PLAIN.tmax - PLAIN.tmin)).assign_coords(
            time=PLAIN.time + np.timedelta64(3 * at, "h")
        )
        for at, weight in weights
    ]
    hourly = (
        xr.concat(air, "time")
        .sortby("time")
        .sel(time=slice("2011-08-01", "2013-01-20T06"))
        .to_dataset(name="t2m")
    )
    winters = read(hourly)
    assert (winters.at()[2012], winters[2013].through) == (near(TRUTH[4]), date(2013, 1, 19))
    with pytest.raises(InputError, match="at most 3 hours apart"):
        read(hourly.isel(time=slice(None, None, 2)))


def test_a_calendar_of_360_days_has_its_missing_days_filled(read):
    assert found(read(PLAIN.convert_calendar("360_day", align_on="date"))) == pytest.approx(TRUTH, abs=0.1)


def test_a_lake_takes_the_nearest_weather(read):
    is_land = np.hypot(PLAIN.lon - LON[15, 20], PLAIN.lat - LAT[15, 20]) > 0.08
    winters = read(PLAIN.where(is_land, -9999))
    assert (found(winters)[:3], winters.warnings) == (near(TRUTH[:3]), "")
    shore = [survival_in(DAYS, 2011, warmer(LON[15, 20], LAT[15, 20]) + by) for by in (-1.2, 1.2)]
    assert shore[0] < winters.at()[2011] < shore[1]


def test_weather_that_stops_far_short_of_the_pine_is_refused(read):
    grid = replace(GRID, cell_size_m=10_000, shape=(3, 12))
    wide = Landscape(grid, np.ones(grid.shape, bool), np.ones(grid.shape), ())
    stretched = PLAIN.assign_coords(lon=np.linspace(-118.4, -116, len(LONS)))
    with pytest.raises(InputError, match="more than 50 km"):
        read(stretched.where(stretched.lon < -117.8), landscape=wide)
    assert "km beyond the grid" in read(stretched.sel(lon=slice(-116.8)), landscape=wide).warnings
    assert "no lows over the study area" in read(PLAIN.where(PLAIN.lat > 54.55)).warnings


def test_cells_with_a_long_gap_take_the_nearest_weather(read):
    winters = read(PLAIN.where((PLAIN.lon < -117.6) | (PLAIN.time.dt.strftime("%Y-%m") != "2012-01")))
    assert "winter of 2012 some weather cells have a gap" in winters.warnings
    assert found(winters)[:6] == near(TRUTH[:6])


@pytest.mark.parametrize(
    ("datasets", "message"),
    [
        (
            lambda: [PLAIN.drop_sel(time=pd.date_range("2012-01-10", "2012-01-15"))],
            "2012-01-10 to 2012-01-15",
        ),
        (lambda: [PLAIN.assign_coords(lon=LONS + 3)], "more than 50 km"),
        (lambda: [PLAIN[["tmin"]]], "daily highs"),
        (lambda: [PLAIN[["tmin"]].rename(tmin="tas")], "Daily means will not do"),
        (lambda: [PLAIN.resample(time="MS").mean()], "31 days apart"),
        (lambda: [PLAIN.rename(tmin="tmax", tmax="tmin")], "above the highs"),
        (lambda: [converted(lambda c: c * 1.8 + 32, units="degC")], "`units: fahrenheit`"),
        (lambda: [converted(lambda c: c, units="mm")], "'mm' is no known unit"),
        (lambda: [PLAIN.expand_dims(member=2)], "2 values along 'member'"),
        (lambda: [PLAIN.drop_vars(["lat", "lon"])], "regular grid"),
        (lambda: [PLAIN.drop_isel(lat=5)], "not evenly spaced"),
        (lambda: [PLAIN.isel(time=0)], "none of its dimensions .* is time"),
        (lambda: [PLAIN, PLAIN.sel(time="2012-03")], "2012-03-01 is given twice"),
        (lambda: [PLAIN[["tmin"]], PLAIN[["tmax"]].assign_coords(lat=LATS + 0.02)], "cells are not those"),
    ],
)
def test_bad_grids_are_refused(read, datasets, message):
    with pytest.raises(InputError, match=message):
        read(*datasets())


def test_only_the_study_area_and_the_winters_asked_for_are_read(read):
    spoilt = PLAIN.where((PLAIN.lat < 54.55) & (PLAIN.time < np.datetime64("2012-06-01")), 500)
    assert read(spoilt, last_year=2012).at() == near({2011: TRUTH[3], 2012: TRUTH[4]})


def test_an_unfinished_winter_may_end_in_empty_days_and_changes_no_earlier_map(read):
    whole, cut = read(PLAIN), read(PLAIN.where(PLAIN.time <= np.datetime64("2012-11-20")))
    assert all(whole[year].survival.tobytes() == cut[year].survival.tobytes() for year in (2011, 2012))
    offset = warmer(LON[15, 20], LAT[15, 20])
    so_far = survival_in(DAYS[DAYS.date <= "2012-11-20"], 2013, offset)
    rests = [
        could_survive(winter_of(DAYS, year), offset)[f"{year - 1}-11-21" :].min() for year in (2011, 2012)
    ]
    assert (cut[2013].through, cut.at()[2013]) == (date(2012, 11, 20), near(so_far))
    assert cut[2013].expected[15, 20] == near(np.minimum(so_far, rests).mean())


def test_coarse_weather_cells_are_brought_from_their_mean_height_to_each_cells(read, tmp_path, monkeypatch):
    """The air cools by the lapse rate alone, so each cell's own weather is known."""
    means = HEIGHTS.reshape(3, 10, 4, 10).mean(axis=(1, 3))
    coarse = dataset(-0.0065 * (means - 1000), {"y": Y[5::10, 0] + 500, "x": X[0, 5::10] - 500})
    keys = {"elevation": elevation(tmp_path), "crs": GRID.crs}
    survival = read(coarse, **keys)[2012].survival
    for cell in map(tuple, np.random.default_rng(0).integers(1, (30, 40), (40, 2))):
        assert survival[cell] == near(survival_in(DAYS, 2012, -0.0065 * (HEIGHTS[cell] - 1000)))

    monkeypatch.setattr(grid_winters, "TILE_CELLS", 2)
    with dask.config.set(scheduler="threads", num_workers=4):
        assert read(coarse, **keys)[2012].survival.tobytes() == survival.tobytes()


def test_longitudes_to_360_find_their_heights(read, tmp_path):
    west, east = (
        read(PLAIN.assign_coords(lon=LONS + turn), elevation=elevation(tmp_path)) for turn in (0, 360)
    )
    assert east[2012].survival == pytest.approx(west[2012].survival, abs=1e-4, nan_ok=True)


def test_a_very_fine_grid_is_thinned_and_keeps_each_cells_height(read, tmp_path, monkeypatch):
    monkeypatch.setattr(weather_cells, "MOST_CELLS", 200)
    monkeypatch.setattr(grid_winters, "TILE_CELLS", 8)
    offsets = -0.0065 * (HEIGHTS - 1000) + warmer(LON, LAT) / 10
    fine = dataset(offsets, {"y": Y[:, 0], "x": X[0]}).sel(time=slice("2012-08-01", None))
    winters = read(fine, elevation=elevation(tmp_path), crs=GRID.crs)
    assert "one in 3 of its rows" in " ".join(winters.notes.assumptions)
    for cell in CELLS:
        assert winters.at(cell)[2013] == near(survival_in(DAYS, 2013, offsets[cell]))


def test_packed_and_other_grids_are_refused_as_such(tmp_path):
    write(tmp_path / "download/air.nc", "CDF")
    with pytest.raises(InputError, match="Unpack them"):
        Winters(write_zip(tmp_path / "air.zip", tmp_path / "download"))
    with pytest.raises(InputError, match="only from NetCDF"):
        Winters(write(tmp_path / "air.grib", "GRIB"))
