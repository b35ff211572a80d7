"""Positions that another column, a heading or a name shows to be misread."""

import struct
from dataclasses import replace

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Transformer

from pestgeo.errors import InputError
from pestgeo.grid import Grid
from tests.inputs import CRS, HOST, LAT, LON, TREES, X, Y, csv, read, write

EAST, NORTH = Transformer.from_crs(CRS, 26911, always_xy=True).transform(X, Y)
#: So wide that a wrong zone is still inside it.
PROVINCE = replace(
    HOST,
    grid=(WIDE := Grid.covering((100_000, 5_800_000, 900_000, 6_200_000), crs=CRS, cell_size_m=20_000)),
    inside=np.ones(WIDE.shape, bool),
    stems=np.full(WIDE.shape, 1e7, np.float32),
)


def apart(lat_names, lon_names):
    columns = {}
    for names, angles in ((lat_names.split(","), LAT), (lon_names.split(","), LON)):
        minutes = np.abs(angles) % 1 * 60
        parts = [np.trunc(angles), *([minutes] if len(names) == 2 else [minutes // 1, minutes % 1 * 60])]
        columns |= {f"{name}@{len(columns)}": part.round(4) for name, part in zip(names, parts, strict=True)}
    header, rest = csv(longitude=None, latitude=None, **columns).split("\n", 1)
    return ",".join(name.partition("@")[0] for name in header.split(",")) + "\n" + rest


@pytest.mark.parametrize(
    "names",
    [
        ("Lat,Lat Mins", "Long,Long Mins"),
        ("LatD,LatM,LatS", "LonD,LonM,LonS"),
        ("Latitude,Min,Sec", "Longitude,Min,Sec"),
        ("Lat (deg),Lat (min)", "Long (deg),Long (min)"),
        ("lat_deg,lat_decmin", "long_deg,long_decmin"),
        ("Lat,Minutes N", "Lon,Minutes W"),
    ],
)
def test_degrees_and_minutes_in_columns_of_their_own(tmp_path, names):
    assert read(write(tmp_path / "survey.csv", apart(*names))).trees == TREES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (apart("Lat,A", "Long,B"), "minutes or seconds"),
        (apart("Lat,", "Long,"), "whole degrees"),
        (apart("Lat,Lat min,A", "Long,Long min,B"), "minutes or seconds"),
        (csv(longitude=np.trunc(LON), latitude=np.trunc(LAT)), "whole degrees"),
    ],
)
def test_minutes_that_cannot_be_found_are_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path / "survey.csv", content), PROVINCE)


def test_minutes_and_seconds_packed_after_the_point_are_told_from_decimals(tmp_path):
    rng = np.random.default_rng(0)
    angles = rng.uniform((-118.5, 54.1), (-118.1, 54.5), (40, 2))
    minutes, seconds = np.divmod(np.abs(angles) % 1 * 3600 // 1, 60)
    packed = np.sign(angles) * (np.abs(angles) // 1 + minutes / 100 + seconds / 10_000)

    def spots(places):
        return write(
            tmp_path / "a.csv",
            "year,trees,lon,lat\n" + "".join(f"2011,2,{x:.4f},{y:.4f}\n" for x, y in places),
        )

    assert read(spots(angles), PROVINCE).totals == {2011: 80}
    with pytest.raises(InputError, match="minutes and seconds after the point"):
        read(spots(packed), PROVINCE)


def utm(**more):
    return csv(longitude=None, latitude=None, easting=EAST.round(), northing=NORTH.round(), **more)


@pytest.mark.parametrize(
    ("content", "crs", "cause"),
    [
        (utm(Zone="11U"), 26912, "zone 11"),
        (utm(Zone=11), 26912, "zone 11"),
        (utm(UTMZ="Zone 11N"), 26912, "zone 11"),
        (utm(Zone="11U"), 3400, "zone 11"),
        (utm(Projection="NAD83 / UTM zone 11N"), 26912, "zone 11"),
        (utm(EPSG=26911), 3400, "EPSG:26911"),
        (utm().replace("easting", "Easting (UTM 11)"), 26912, "heading.*zone 11"),
        ("Coordinates in UTM zone 11\n" + utm(), 26912, "row 1.*zone 11"),
        (utm(Datum="NAD27"), 26911, "NAD27"),
        (utm(Datum=["NAD83"] * 4 + ["NAD 1927"]), 26911, "row 6.*NAD27"),
        (utm(NAD_datum=27), 26911, "NAD27"),
        (utm(srid=26711), 26911, "NAD27"),
        (utm(map_datum="WGS 84"), 26711, "not NAD27"),
        (csv(Datum="NAD27 Canada"), None, "EPSG:4267"),
    ],
)
def test_a_zone_or_datum_that_contradicts_crs_is_refused(tmp_path, content, crs, cause):
    with pytest.raises(InputError, match=f"{cause}.*Correct `crs`"):
        read(write(tmp_path / "survey.csv", content), PROVINCE, crs=crs)


def test_a_datum_in_the_files_name_counts_too(tmp_path):
    with pytest.raises(InputError, match=r"name 'spots_NAD27'.*NAD27"):
        read(write(tmp_path / "spots_NAD27.csv", utm()), crs=26911)


@pytest.mark.parametrize(
    ("content", "crs"),
    [
        (utm(Zone="11U", Datum="NAD83"), 26911),
        (utm(Zone=[1, 2, 3, 4, 5], Datum="WGS84"), 26911),
        (utm(Zone=10), 26911),
        (utm(Zone="Leading edge", Project="UTM"), 26911),
        (utm(orig_datum="NAD27"), 26911),
        ("Converted from NAD27\n" + utm(), 26911),
        (csv(utm_zone=11, Datum="NAD83"), None),
        (csv(longitude=None, latitude=None, x=X, y=Y, utm_zone="11U"), 3400),
    ],
)
def test_columns_that_contradict_nothing_need_no_key(tmp_path, content, crs):
    assert read(write(tmp_path / "survey.csv", content), crs=crs).trees == TREES


def test_each_datum_can_have_its_own_entry(tmp_path):
    path = write(tmp_path / "survey.csv", utm(Datum=["NAD83"] * 3 + ["NAD27"] * 2))
    old = {"path": str(path), "crs": 26711, "where": "Datum = 'NAD27'"}
    assert read(path, crs=26911, where="Datum = 'NAD83'", more=[old]).totals == {2011: 40, 2012: 1506}


def circle(x, y, radius):
    ring = [(x - radius, y), (x, y + radius), (x + radius, y), (x, y - radius), (x - radius, y)]
    return "CURVEPOLYGON (CIRCULARSTRING ({}))".format(", ".join(f"{a} {b}" for a, b in ring))


def test_curves_keep_their_area(tmp_path):
    shapes = [
        circle(X[0], Y[0], 100),
        f"MULTISURFACE ({circle(X[2], Y[2], 50)})",
        shapely.Point(X[3], Y[3]).buffer(100, 64).wkt,
    ]
    path = write(
        tmp_path / "survey.csv", "year,tph,WKT\n" + "".join(f'2011,100,"{shape}"\n' for shape in shapes)
    )
    wanted = {2011: pytest.approx({21: 100 * np.pi, 130: 25 * np.pi, 22: 100 * np.pi}, rel=3e-3)}
    assert read(path, crs=CRS).trees == wanted


def test_curves_in_a_geopackage(tmp_path):

    ring = [
        (X[0] - 100, Y[0]),
        (X[0], Y[0] + 100),
        (X[0] + 100, Y[0]),
        (X[0], Y[0] - 100),
        (X[0] - 100, Y[0]),
    ]
    wkb = struct.pack("<BIIBII10d", 1, 10, 1, 1, 8, 5, *np.ravel(ring))
    values = [np.array([2011, 2011]), np.array([100, 100])]
    path = tmp_path / "survey.gpkg"
    pyogrio.raw.write(
        path, np.array([None, wkb], object), values, ["year", "tph"], geometry_type="Unknown", crs=CRS
    )
    assert read(path).trees == {2011: pytest.approx({21: 100 * np.pi}, rel=3e-3)}
