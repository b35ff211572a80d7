"""The table of yearly weather: its forms, its places and its units."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from pestgeo.errors import InputError
from pestgeo.grid import Grid
from pestgeo.ingest.weather.yearly import read_yearly
from pestgeo.landscape import WEATHER_COLUMNS, Landscape
from pestgeo.notes import Notes
from tests.inputs import CRS, GRID, HOST, LAT, LON, configured, features, rows_of, write, write_workbook

YEARS = np.arange(2001, 2013)
_RANDOM = np.random.default_rng(3)
WEATHER = pd.DataFrame(
    {"year": YEARS}
    | {
        name: _RANDOM.normal(mean, spread, len(YEARS)).round(1)
        for name, mean, spread in zip(WEATHER_COLUMNS, (15, 0, -14, -10, 600), (1, 2, 3, 2, 90), strict=True)
    }
)
SERIES = WEATHER.set_index("year").to_dict()
WEST, SOUTH, EAST, NORTH = GRID.bounds
MIDDLE = (SOUTH + NORTH) / 2


def read_file(path, host=HOST, **keys):
    notes = Notes()
    config = configured(path.parent, weather={"yearly": {"path": str(path), **keys}})
    return read_yearly(config.weather.yearly, host, notes), notes


@pytest.fixture
def read(tmp_path):
    def read(*frames, **keys):
        return read_file(write(tmp_path / "weather.csv", pd.concat(frames).to_csv(index=False)), **keys)

    return read


def station(name, warmer=0.0, wetter=1.0, years=YEARS, **place):
    """The common weather, in a climate of its own."""
    rows = WEATHER[WEATHER.year.isin(years)]
    return rows[["year"]].assign(
        station=name,
        summer_mean_c=rows.summer_mean_c + warmer,
        water_year_precip_mm=rows.water_year_precip_mm * wetter,
        **place,
    )


def values(series, name="summer_mean_c"):
    return np.array(list(series[name].values()))


def fahrenheit(celsius):
    return (celsius * 1.8 + 32).round(1)


def test_a_row_a_year_is_read_as_it_stands(read):
    series, notes = read(WEATHER[::-1], WEATHER[:2])
    assert series == SERIES
    assert notes == Notes()


def test_a_french_table_with_its_own_names(tmp_path):
    text = "Météo annuelle\n\nAnnée;Été (°C);Pluie\n2001;15,2;1 204,5\n2002;−0,5;-9999\n2003;-99,99;999\n"
    columns = {"summer_mean_c": "ete", "water_year_precip_mm": "Pluie"}
    series, notes = read_file(write(tmp_path / "meteo.csv", text.encode()), columns=columns)
    assert series["summer_mean_c"] == {2001: 15.2, 2002: -0.5}
    assert series["water_year_precip_mm"] == {2001: 1204.5, 2003: 999}
    assert "-9999 was read as no data" in " ".join(notes.assumptions)


def test_a_code_that_could_be_weather_is_no_data_only_if_listed(read):
    table = pd.DataFrame({"year": [2001, 2002], "winter_mean_c": [-9.99, -12]})
    assert read(table)[0] == {"winter_mean_c": {2001: -9.99, 2002: -12}}
    assert read(table, no_data=-9.99)[0] == {"winter_mean_c": {2002: -12}}


def test_sheets_are_joined_or_chosen(tmp_path):
    sheets = {
        "About": [["Source", "Licence"], ["made up", "none"]],
        "Summers": rows_of(WEATHER.iloc[:, :3]),
        "Winters": rows_of(WEATHER.drop(columns=list(WEATHER_COLUMNS[:2]))),
    }
    path = write_workbook(tmp_path / "weather.xlsx", **sheets)
    assert read_file(path)[0] == SERIES
    assert list(read_file(path, layer="summers")[0]) == list(WEATHER_COLUMNS[:2])


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_a_layer_of_shapes(tmp_path, suffix):
    division = shapely.box(WEST - 90_000, SOUTH - 90_000, EAST, NORTH)
    layer = features([division] * len(YEARS), **WEATHER).to_crs(4326)
    assert read_file(write(tmp_path / f"divisions{suffix}", layer))[0] == SERIES


def test_a_database_table_without_shapes(tmp_path):
    assert read_file(write(tmp_path / "weather.gpkg", WEATHER))[0] == SERIES


def test_a_water_year_is_a_year_and_never_the_precipitation(read):
    summers = WEATHER[["year", "summer_mean_c"]]
    for table in summers.assign(water_year=YEARS), summers.rename(columns={"year": "water_year"}):
        assert read(table)[0] == {"summer_mean_c": SERIES["summer_mean_c"]}


def test_places_without_positions_are_averaged_or_chosen(read):
    stations = station("Valley", 3, 0.5), station("Ridge", -1, 2.5)
    series, _ = read(*stations)
    np.testing.assert_allclose(values(series), WEATHER.summer_mean_c + 1)
    np.testing.assert_allclose(values(series, "water_year_precip_mm"), WEATHER.water_year_precip_mm * 1.5)
    np.testing.assert_allclose(
        values(read(*stations, where="station = 'Ridge'")[0]), WEATHER.summer_mean_c - 1
    )


def test_each_place_counts_by_the_pine_that_is_nearest_to_it(read):
    stems = HOST.stems.copy()
    stems[:, 10:] *= 3
    west, east = station("West", 0, x=WEST, y=MIDDLE), station("East", 4, x=EAST, y=MIDDLE)
    beyond = station("Beyond", 9, x=EAST + 30_000, y=MIDDLE)
    series, notes = read(west, east, beyond, crs=CRS, host=replace(HOST, stems=stems))
    np.testing.assert_allclose(values(series), WEATHER.summer_mean_c + 3)
    assert "(EAST, WEST)" in notes.assumptions[0]


def test_a_station_needs_its_position_only_once(read):
    near = station("Near", x=WEST, y=MIDDLE)
    near.loc[1:, ["x", "y"]], near.loc[0, "summer_mean_c"] = np.nan, np.nan
    series, _ = read(near, station("Beyond", 9, years=YEARS[1:], x=EAST + 30_000, y=MIDDLE), crs=CRS)
    np.testing.assert_allclose(values(series), WEATHER.summer_mean_c[1:])


@pytest.mark.parametrize("placed", [False, True])
def test_the_series_does_not_jump_when_places_come_and_go(read, placed):
    places = [{"x": x, "y": MIDDLE} if placed else {} for x in (WEST, EAST, EAST + 40_000)]
    series, notes = read(
        station("First", years=YEARS[:6], **places[0]),
        station("Second", 6, 3, years=YEARS[3:9], **places[1]),
        station("Third", -4, 0.4, years=YEARS[[7, 8, 9, 11]], **places[2]),
        crs=CRS if placed else None,
    )
    for name in ("summer_mean_c", "water_year_precip_mm"):
        assert series[name] == pytest.approx({year: SERIES[name][year] for year in set(YEARS) - {2011}})
    assert not notes.warnings


def test_a_successor_without_overlap_is_compared_with_its_own_past(read):
    series, notes = read(station("Old", years=YEARS[:5]), station("New", 8, years=YEARS[5:]))
    summers = WEATHER.summer_mean_c.to_numpy()
    assert 2006 not in series["summer_mean_c"]
    assert series["summer_mean_c"][2012] == pytest.approx(
        summers[:5].mean() + summers[11] - summers[5:11].mean()
    )
    assert "in 2006, none of its places has an earlier year" in notes.warnings[0]


@pytest.mark.parametrize("keys", [["station"], ["x", "y"], ["station", "x", "y"]])
def test_later_rows_change_no_earlier_year_by_a_bit(read, keys):
    def network(seed, stations):
        random = np.random.default_rng(seed)
        places = random.uniform(-3000, 8000, (stations, 2)) + np.array([WEST, SOUTH])
        rows = pd.concat(WEATHER.assign(station=f"S{at}", x=x, y=y) for at, (x, y) in enumerate(places))
        rows[list(WEATHER_COLUMNS)] += random.normal(0, 1, (len(rows), 5)).round(4)
        return rows[[*WEATHER, *keys]].sample(frac=0.6, random_state=seed)

    rows, others, crs = network(1, 9), network(2, 14), CRS if "x" in keys else None
    whole, _ = read(rows, crs=crs)
    for last in (2001, 2005, 2009):
        changed, _ = read(others[others.year > last], rows[rows.year <= last][::-1], crs=crs)
        for name, series in whole.items():
            assert [changed[name][year] == series[year] for year in series if year in changed[name]] == [
                year <= last for year in series if year in changed[name]
            ]
            assert changed[name].keys() >= set(range(2001, last + 1))


def changed(name, change, rows=slice(None)):
    table = WEATHER.copy()
    table.loc[rows, name] = change(table.loc[rows, name])
    return table


WINTERS = WEATHER[["year", "winter_mean_c"]]
MONTHS = WEATHER.loc[WEATHER.index.repeat(12)].assign(summer_mean_c=np.tile(np.arange(12), len(YEARS)))
REFUSED = {
    "summers in Fahrenheit": (
        changed("summer_mean_c", fahrenheit),
        "row 2, column 'summer_mean_c'.*Fahrenheit",
    ),
    "one such summer": (changed("summer_mean_c", fahrenheit, [7]), "row 9, .*Fahrenheit"),
    "kelvin": (changed("winter_mean_c", lambda degrees: degrees + 273.15, [3]), "row 5, .*kelvin"),
    "mild winters in Fahrenheit": (
        WINTERS.assign(winter_mean_c=np.linspace(10, 35, 12).round()),
        "Fahrenheit",
    ),
    "cold winters in Fahrenheit": (
        WINTERS.assign(winter_mean_c=np.linspace(10, 22, 12).round()),
        "Fahrenheit",
    ),
    "the last winters": (changed("winter_mean_c", fahrenheit, slice(9, None)), "row 11, .*Fahrenheit"),
    "the coldest month alone": (WEATHER.assign(coldest_month_mean_c=2), "'coldest_month_mean_c'.*Fahrenheit"),
    "a heading in Fahrenheit": (WINTERS.set_axis(["year", "winter_mean_c (°F)"], axis=1), "another unit"),
    "inches": (changed("water_year_precip_mm", lambda mm: (mm / 25.4).round(1)), "inches"),
    "metres": (changed("water_year_precip_mm", lambda mm: (mm / 1000).round(2)), "metres"),
    "some years in inches": (
        changed("water_year_precip_mm", lambda mm: (mm / 25.4).round(), [4]),
        "row 6, .*inches",
    ),
    "drought in hundredths": (
        changed("summer_pdsi", lambda index: (index * 100).round()),
        "impossible for summer_pdsi",
    ),
    "a clash": (pd.concat([WEATHER, WEATHER[2:3].assign(summer_pdsi=7)]), "row 14, .*2003.*row 4 has"),
    "months": (MONTHS, "one of 12 values for 2001.*months or days"),
    "winters of two years": (
        WINTERS.assign(year=[f"{year}-{year - 1999:02}" for year in YEARS]),
        "spans two",
    ),
    "no year": (WEATHER.rename(columns={"year": "season"}), "no column 'year'"),
    "an empty year": (WEATHER.assign(year=[*YEARS[1:], None]), "row 13, .*needs a year"),
    "no column": (WINTERS.set_axis(["year", "WinterTemp"], axis=1), 'winter_mean_c: "WinterTemp"'),
    "no value": (WINTERS.assign(winter_mean_c=-9999), "no row gives any weather"),
    "no row": (WINTERS[:0], "no row gives any weather"),
    "far away": (WEATHER.assign(lon=-100.5, lat=45.5), r"over 200 km .*nearest is 1,\d\d\d km"),
    "a lost minus sign": (WEATHER.assign(lon=-LON[0], lat=LAT[0]), "minus sign"),
    "no CRS": (WEATHER.assign(x=WEST, y=SOUTH), "coordinate system"),
    "a row without a position": (
        WEATHER.assign(lon=[None, *[LON[0]] * 11], lat=LAT[0]),
        "row 2, .*no position",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_clearly_wrong_is_refused(read, case):
    table, message = REFUSED[case]
    with pytest.raises(InputError, match=rf"weather\.csv.*{message}"):
        read(table)


def test_keys_that_fit_nothing_are_refused(read):
    with pytest.raises(InputError, match=r"no column 'JJA'.*`columns\.summer_mean_c`"):
        read(WEATHER, columns={"summer_mean_c": "JJA"})
    with pytest.raises(InputError, match="Check `where: year > 3000`"):
        read(WEATHER, where="year > 3000")
    with pytest.raises(InputError, match="Name the coordinates"):
        read(station("West", E=WEST, N=MIDDLE), station("East", E=EAST, N=MIDDLE), crs=CRS)
    assert read(WEATHER, crs=CRS)[0] == SERIES


@pytest.mark.parametrize(
    "columns",
    [
        {"summer_mean_c": np.linspace(5, 32, 12).round(1), "winter_mean_c": 6},
        {"summer_mean_c": 0, "winter_mean_c": 0, "coldest_month_mean_c": 0, "summer_pdsi": 0},
        {"winter_mean_c": [-25, -10, -10] * 4, "coldest_month_mean_c": [-45, -12, -30] * 4},
        {"water_year_precip_mm": [60, 400, 3000, 250] * 3, "summer_pdsi": [-12, 12] * 6},
    ],
)
def test_odd_weather_is_read(read, columns):
    table = pd.DataFrame({"year": YEARS} | columns)
    series, notes = read(table)
    assert series == table.set_index("year").to_dict()
    assert not notes.warnings


def test_a_warm_winter_is_judged_by_the_latitude(read):
    florida = Grid.covering((400_000, 3_200_000, 405_000, 3_205_000), crs="EPSG:26917", cell_size_m=250)
    assert not read(WINTERS.assign(winter_mean_c=16), host=replace(HOST, grid=florida))[1].warnings
    _, notes = read(WINTERS.assign(winter_mean_c=np.linspace(-20, 12, 12).round()))
    assert "too warm for a winter at 54° of latitude, but was read as Celsius" in notes.warnings[0]


def test_a_column_that_nearly_has_a_plain_name_is_not_passed_in_silence(read):
    table = WEATHER.rename(columns={"summer_mean_c": "summer_temp"}).assign(winter_min_c=-30, elevation=900)
    (warning,) = read(table)[1].warnings
    assert '`columns: {summer_mean_c: "summer_temp"}`' in warning
    assert read(table, columns={"summer_mean_c": "summer_temp"}) == (SERIES, Notes())


def test_nor_is_an_empty_column(read):
    series, notes = read(WEATHER.assign(summer_pdsi=-99.99))
    assert "summer_pdsi" not in series and "no value of summer_pdsi" in notes.warnings[0]


def forest(crs, x, y, across_m):
    grid = Grid.covering((x, y, x + across_m, y + across_m), crs=crs, cell_size_m=1000)
    return Landscape(grid, np.ones(grid.shape, bool), np.ones(grid.shape, np.float32), ())


def test_the_real_divisions_give_the_malheurs_weather(shared_data):
    malheur = forest("EPSG:26911", 300_000, 4_850_000, 120_000)
    whole, notes = read_file(shared_data / "weather/climate_divisions_yearly.csv", malheur)
    own, _ = read_file(shared_data / "weather/malheur_yearly.csv", malheur)
    assert not notes.warnings
    assert min(np.corrcoef(values(whole, name), values(own, name))[0, 1] for name in WEATHER_COLUMNS) > 0.9


def test_the_real_canadian_grid_gives_the_mean_of_its_cells(shared_data):
    path, x, y = shared_data / "weather/canada_25km_weather.csv", -1_703_964, 1_705_940
    host = forest("ESRI:102001", x - 12_500, y - 12_500, 49_000)
    columns = {"summer_mean_c": "summer_tmax_c", "coldest_month_mean_c": "coldest_month_tmin_c"}
    series, notes = read_file(path, host, crs="ESRI:102001", columns=columns)
    cells = pd.read_csv(path).query("0 <= x - @x <= 25000 and 0 <= y - @y <= 25000").groupby("year").mean()
    # The grid's cells are not quite in line with the table's.
    assert series["summer_mean_c"] == pytest.approx(cells.summer_tmax_c.to_dict(), abs=0.05)
    assert not notes.warnings
    assert len(read_file(path, host, crs="ESRI:102001")[1].warnings) == 2
