"""Cold survival from stations' tables, against the model in plain Python."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely

from pestgeo import InputError
from tests.ingest.weather.winters import DAYS, HEIGHTS, INSIDE, LAT, LON, Winters, elevation, without
from tests.inputs import features, rows_of, write, write_workbook
from tests.weather.climate import could_survive, simulated, survival_in, winter_of

TRUTH = {year: survival_in(DAYS, year) for year in (2011, 2012, 2013)}
WEST, EAST = (15, 2), (12, 37)
KILLING_NIGHT = could_survive(winter_of(DAYS, 2012)).idxmin()
AROUND_IT = KILLING_NIGHT - pd.Timedelta(days=10), KILLING_NIGHT + pd.Timedelta(days=10)


def exactly(expected):
    return pytest.approx(expected, abs=1e-6)


def placed(days, name, cell):
    return days.assign(station=name, longitude=LON[cell], latitude=LAT[cell])


def in_units(convert, days=DAYS):
    return days.assign(tmin_c=convert(days.tmin_c), tmax_c=convert(days.tmax_c))


def changed(column, value, day="2012-01-15"):
    return DAYS.assign(**{column: DAYS[column].astype(object).mask(DAYS.date == day, value)})


@pytest.fixture
def read(tmp_path):
    def read(*tables, **keys):
        pd.concat(tables).to_csv(tmp_path / "days.csv", index=False)
        return Winters(tmp_path / "days.csv", **keys)

    return read


FAHRENHEIT = in_units(lambda c: c * 1.8 + 32)
PARTS = {"Year": DAYS.date.dt.year, "Month": DAYS.date.dt.month, "Day": DAYS.date.dt.day}


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (DAYS, {}),
        (pd.concat([DAYS[::-1], DAYS[100:400]]), {}),
        (
            DAYS.set_axis(["when", "a", "b"], axis=1),
            {"columns": {"date": "when", "tmin_c": "a", "tmax_c": "b"}},
        ),
        (DAYS.assign(date=DAYS.date.dt.strftime("%d/%m/%y")), {"date_order": "dmy"}),
        (DAYS.drop(columns="date").assign(**PARTS), {}),
        (FAHRENHEIT.set_axis(["DATE", "TMIN", "TMAX"], axis=1), {"units": "fahrenheit"}),
        (FAHRENHEIT.set_axis(["Date", "Min Temp (°F)", "Max Temp (°F)"], axis=1), {}),
        (in_units(lambda c: c + 273.15), {"units": "kelvin"}),
        (in_units(lambda c: (c * 10).round()), {"units": "tenths_celsius"}),
        (DAYS.assign(x=301_000, y=6_001_000), {"crs": "EPSG:3400"}),
    ],
)
def test_one_station_gives_the_models_survival_everywhere(read, table, keys):
    winters = read(table, **keys)
    assert winters.at() == winters.at(EAST) == exactly(TRUTH)
    assert winters.warnings == ""
    assert all(each.through is None and each.expected is each.survival for each in winters.values())


def test_workbooks_and_layers_of_points_are_read(tmp_path):
    write_workbook(tmp_path / "days.xlsx", about=[["From the airport"]], days=rows_of(DAYS))
    write(tmp_path / "days.gpkg", features([shapely.Point(LON[WEST], LAT[WEST])] * len(DAYS), 4326, **DAYS))
    assert Winters(tmp_path / "days.xlsx").at() == Winters(tmp_path / "days.gpkg").at() == exactly(TRUTH)


@pytest.mark.parametrize(
    ("heading", "mark"),
    [
        (
            "Longitude (x),Latitude (y),Station Name,Climate ID,Date/Time,Year,Month,Day,Data Quality,"
            "Max Temp (°C),Max Temp Flag,Min Temp (°C),Min Temp Flag,Mean Temp (°C)",
            ".",
        ),
        (
            "Longitude (x),Latitude (y),Nom de la Station,ID climatologique,Date/Heure,Année,Mois,Jour,"
            "Qualité des Données,Temp max.(°C),Temp max. Indicateur,Temp min.(°C),Temp min. Indicateur,"
            "Temp moy.(°C)",
            ",",
        ),
    ],
)
def test_environment_canadas_files_of_a_year_need_no_keys(tmp_path, heading, mark):
    days = DAYS[DAYS.date <= "2013-02-10"].set_index("date").reindex(pd.date_range("2010", "2013-12-31"))
    for year, own in days.groupby(days.index.year):
        rows = [heading.split(",")]
        for day, (low, high) in own.map(
            lambda c: f"{c:.1f}".replace("nan", "").replace(".", mark)
        ).iterrows():
            start = ["-117.9", "54.2", "FOX CREEK", "30626QL", *f"{day:%Y-%m-%d %Y %m %d}".split()]
            rows.append([*start, "†", high, "", low, "E" if day.day == 9 else "", ""])
        text = "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)
        write(tmp_path / f"daily_{year}.csv", "\ufeff" + text)
    winters = Winters(tmp_path / "daily_*.csv")
    assert winters.at() == exactly(TRUTH | {2013: survival_in(DAYS[DAYS.date <= "2013-02-10"], 2013)})
    assert (winters[2013].through, winters.warnings) == (date(2013, 2, 10), "")


def test_environment_canadas_service_needs_no_keys_and_its_codes_part_stations_of_one_name(read):
    tables = [
        pd.DataFrame(
            {"x": LON[cell], "y": LAT[cell], "STATION_NAME": "EDSON", "CLIMATE_IDENTIFIER": code}, DAYS.index
        )
        .assign(LOCAL_DATE=DAYS.date.dt.strftime("%Y-%m-%d 00:00:00"), LOCAL_YEAR=DAYS.date.dt.year)
        .assign(
            MIN_TEMPERATURE=DAYS.tmin_c + warmer,
            MIN_TEMPERATURE_FLAG="",
            MAX_TEMPERATURE=DAYS.tmax_c + warmer,
        )
        for cell, code, warmer in ((WEST, 3062244, 0), (EAST, 3062246, -4))
    ]
    winters = read(*tables)
    assert winters.at(WEST) == exactly(TRUTH)
    assert winters.at(EAST)[2012] == exactly(survival_in(DAYS, 2012, -4))


FAR = DAYS.assign(station="Ottawa", longitude=-75.7, latitude=45.4)


@pytest.mark.parametrize(
    ("tables", "keys", "message"),
    [
        ([FAHRENHEIT], {}, "row .*`units: fahrenheit`"),
        ([FAHRENHEIT[FAHRENHEIT.tmax_c < 55]], {}, "too hot for the winter.*`units: fahrenheit`"),
        ([in_units(lambda c: c + 273.15)], {}, "`units: kelvin`"),
        ([in_units(lambda c: (c * 10).round())], {}, "`units: tenths_celsius`"),
        ([DAYS], {"units": "fahrenheit"}, "no day of August"),
        (
            [changed("tmin_c", -250)],
            {},
            "row 534, column 'tmin_c': '-250' is no air temperature.* Correct it",
        ),
        ([changed("tmin_c", "cold")], {}, "row 534.* not a number"),
        ([changed("date", None)], {}, "row 534: it has no date"),
        ([DAYS.set_axis(["date", "tmax_c", "tmin_c"], axis=1)], {}, "swapped"),
        ([DAYS.drop(columns="tmax_c")], {}, "no column 'tmax_c'"),
        ([DAYS], {"columns": {"station": "post"}}, "Correct `columns.station`"),
        ([DAYS[:0]], {}, "no row has a lowest temperature"),
        ([DAYS, simulated(seed=1)], {}, "has 2010-08-01 twice, with other temperatures in row 2"),
        ([FAR], {}, r"'Ottawa', 3,\d\d\d km from the study area"),
        ([DAYS.assign(longitude=117.9, latitude=54.2)], {}, "minus sign"),
        ([placed(DAYS, "A", WEST), DAYS.assign(station="B")], {}, "'B' has no position"),
        ([placed(DAYS[:400], "A", WEST), placed(DAYS[400:], "A", EAST)], {}, "row 402.* more than 10 km"),
        (
            [without(DAYS, "2012-01-10", "2012-01-15").assign(station="A")],
            {},
            "'A' .*2012-01-10 to 2012-01-15",
        ),
        ([without(DAYS, "2011-06-01", "2011-12-31")], {}, "gap from 2011-08-01 to 2011-12-31"),
        ([without(DAYS, "2012-01-01", "2012-07-31")], {}, "gap from 2012-01-01 to 2012-04-30"),
        ([DAYS[::2]], {}, "30 in all"),
    ],
)
def test_bad_tables_are_refused(read, tables, keys, message):
    with pytest.raises(InputError, match=message):
        read(*tables, **keys)


@pytest.mark.parametrize("missing", ["", "M", -9999, -99.9, 45])
def test_a_missing_or_muddled_low_is_filled_and_may_hide_the_killing_night(read, missing):
    winters = read(changed("tmin_c", missing, KILLING_NIGHT))
    assert winters.at()[2012] > TRUTH[2012] + 0.01
    assert f"({KILLING_NIGHT:%Y-%m-%d})" in winters.warnings


def test_five_days_are_filled_by_a_line(read):
    first, last = KILLING_NIGHT - pd.Timedelta(days=6), KILLING_NIGHT - pd.Timedelta(days=2)
    days = without(DAYS, first, last)
    line = days.set_index("date").asfreq("D").interpolate().reset_index()
    assert read(days).at()[2012] == exactly(survival_in(line, 2012))


def test_a_record_of_october_to_april_will_do(read):
    winters = read(DAYS[~DAYS.date.dt.month.between(5, 9)])
    assert winters.at() == pytest.approx(TRUTH, abs=0.02)
    assert (winters.warnings, winters[2013].through) == ("", None)


def test_absent_skipped_late_and_later_winters_are_not_returned(read):
    assert list(read(without(DAYS, "2011-10-01", "2012-04-30"))) == [2011, 2013]
    assert list(read(without(DAYS, *AROUND_IT), skip_winters=2012)) == [2011, 2013]
    assert list(read(DAYS[DAYS.date >= "2011-01-01"])) == [2012, 2013]
    assert list(read(without(DAYS, "2013-01-01", "2013-02-01"), last_year=2012)) == [2011, 2012]
    assert list(read(DAYS, last_year=2051)) == [2012, 2013]
    assert list(read(DAYS, last_year=2009)) == []


def test_a_neighbour_fills_a_long_gap_less_their_difference(read):
    winters = read(placed(without(DAYS, *AROUND_IT), "A", WEST), placed(simulated(warmer=3), "B", EAST))
    assert (winters.at(WEST), winters.warnings) == (exactly(TRUTH), "")


def test_one_station_may_replace_another_in_midwinter(read):
    early = DAYS.date < "2012-01-01"
    assert read(placed(DAYS[early], "Old", WEST), placed(DAYS[~early], "New", (15, 3))).at() == exactly(TRUTH)


def test_a_station_with_a_gap_and_no_neighbour_is_left_out_of_that_winter(read):
    remote = simulated(warmer=3).assign(station="B", longitude=-115.5, latitude=54.2)
    winters = read(placed(without(DAYS, *AROUND_IT), "A", WEST), remote, FAR)
    assert winters.at(WEST) == exactly(TRUTH | {2012: survival_in(DAYS, 2012, 3)})
    assert "2012 is mapped without the station 'A'" in winters.warnings
    assert "leaves out the station 'Ottawa'" in winters.warnings


def test_an_unfinished_winter_expects_the_rest_of_the_earlier_ones(read):
    days = DAYS[DAYS.date <= "2012-11-20"]
    winter, so_far = read(days)[2013], survival_in(days, 2013)
    rests = [could_survive(winter_of(DAYS, year))[f"{year - 1}-11-21" :].min() for year in (2011, 2012)]
    assert winter.through == date(2012, 11, 20)
    assert winter.survival[INSIDE] == exactly(so_far)
    assert winter.expected[INSIDE] == exactly(np.minimum(so_far, rests).mean())
    assert winter.expected[WEST] < so_far - 0.05
    assert read(winter_of(days, 2013))[2013].expected is None


def test_later_days_change_no_earlier_map_by_a_bit(read, tmp_path):
    tables = [placed(without(DAYS, *AROUND_IT), "B", WEST), placed(simulated(seed=1), "C", EAST)]
    before = read(*tables, elevation=elevation(tmp_path))
    later = simulated("2012-06-01", "2013-01-20", seed=2, warmer=-3)
    tables = [table[table.date < "2012-06-01"] for table in tables]
    after = read(
        placed(later, "A", (3, 3)), *tables, placed(later, "B", (16, 3)), elevation=elevation(tmp_path)
    )
    assert [before[year].survival.tobytes() == after[year].survival.tobytes() for year in after] == [
        True,
        True,
        False,
    ]


def test_the_map_is_the_model_run_for_each_cell_at_its_height_and_weighted_by_distance(read, tmp_path):
    other = simulated(seed=1)
    tables = placed(DAYS, "A", WEST), placed(other, "B", EAST).assign(elevation_m=1100)
    survival = read(*tables, elevation=elevation(tmp_path), lapse_c_per_km=5)[2012].survival
    for cell in map(tuple, np.random.default_rng(0).integers(1, (30, 40), (40, 2))):
        shares = [
            survival_in(days, 2012, (height - HEIGHTS[cell]) / 200)
            for days, height in ((DAYS, HEIGHTS[WEST]), (other, 1100))
        ]
        weights = [1 / (1e-9 + np.sum(np.subtract(cell, place) ** 2)) for place in (WEST, EAST)]
        assert survival[cell] == pytest.approx(np.average(shares, weights=weights), abs=0.003)
    assert survival[17, 25] < survival[WEST] / 2


def test_a_station_of_unknown_height_stands_at_the_pines_median(read, tmp_path):
    winters = read(DAYS, elevation=elevation(tmp_path))
    stated = read(DAYS.assign(elevation_m=np.median(HEIGHTS[INSIDE])), elevation=elevation(tmp_path))
    assert winters.at() == pytest.approx(stated.at(), abs=1e-5)
    assert "no height is known" in winters.warnings


def test_feet_are_converted_or_caught(read, tmp_path):
    days, feet = placed(DAYS, "A", WEST), HEIGHTS / 0.3048
    metres = pytest.approx(read(days, elevation=elevation(tmp_path)).at(), abs=1e-3)
    assert read(days.assign(elevation_ft=feet[WEST]), elevation=elevation(tmp_path)).at() == metres
    assert read(days, elevation=elevation(tmp_path, feet, units="ft")).at() == metres
    assert read(days, elevation={"path": elevation(tmp_path, feet), "scale": 0.3048}).at() == metres
    assert "over the tree line" in read(days, elevation=elevation(tmp_path, feet / 2 + 2000)).warnings
    for table, heights, message in (
        (days, feet, "cannot be metres"),
        (days.assign(elevation_m=HEIGHTS[WEST]), feet.clip(max=5000), "raster seems to be in feet"),
        (days.assign(elevation=feet[WEST]), HEIGHTS, "name their column elevation_ft"),
        (days, np.where(HEIGHTS > 1500, HEIGHTS, np.nan), "no height for 9.% of the pine"),
    ):
        with pytest.raises(InputError, match=message):
            read(table, elevation=elevation(tmp_path, heights))


def test_edmontons_stations_give_every_winter_despite_their_gaps(shared_data):
    path = shared_data / "weather/daily_edmonton_alberta.csv"
    winters, days = Winters(path, last_year=2026), pd.read_csv(path, parse_dates=["date"])
    assert list(winters) == list(range(2001, 2027))
    assert winters[2026].through == date(2026, 2, 17)
    whole = [own.drop(columns="station").set_index("date").asfreq("D") for _, own in days.groupby("station")]
    direct = np.mean([survival_in(own.interpolate().reset_index(), 2009) for own in whole])
    assert winters.at()[2009] == pytest.approx(direct, abs=0.002)


def test_one_remote_station_that_is_ahead_does_not_oust_the_others(read):
    days = DAYS[DAYS.date <= "2013-01-10"]
    remote = simulated(last="2013-01-30", warmer=3).assign(station="C", longitude=-115.5, latitude=54.2)
    winters = read(placed(days, "A", WEST), placed(days, "B", EAST), remote)
    assert (winters[2013].through, winters.warnings) == (date(2013, 1, 10), "")
    assert winters.at(WEST)[2013] == exactly(survival_in(days, 2013))
