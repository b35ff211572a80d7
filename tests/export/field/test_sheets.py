"""The blocks' PDFs, as GDAL and Poppler read them."""

import json
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from affine import Affine
from pyproj import CRS, Transformer
from scipy import ndimage

from pestgeo.export.crew_files import STEPS
from pestgeo.stages.manage.field import MOST_SHEETS
from tests.export.field.plans import NO_PINE, SEARCHED, SITES, ZONE, field_of, middle
from tests.export.layers import GRID
from tests.export.tools import need_program, pixels
from tests.projects import contents

DPI = 200
NAVY = [8, 48, 107, 255]
WITHOUT_A_CODE = "+proj=laea +lat_0=53.5 +lon_0=-112 +datum=WGS84 +units=m"
SHIFTED_DATUM = "+proj=tmerc +lon_0=-117 +ellps=clrk66 +towgs84=-7,162,188 +units=m"
GRIDS = {
    "code": GRID,
    "old datum": replace(GRID, crs="EPSG:26711", west=400_000),
    "no code": replace(GRID, crs=CRS(WITHOUT_A_CODE).to_wkt(), west=-400_000, north=0),
    "shifted datum": replace(GRID, crs=CRS(SHIFTED_DATUM).to_wkt(), west=0),
}


def output(program, *arguments):
    command = [need_program(program), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def drawn(pdf, grid):
    """The first page as GDAL draws it, and the place on the grid that GDAL gives to a column and row."""
    picture, resolution = pdf.with_suffix(".png"), ("-oo", f"DPI={DPI}")
    output("gdal_translate", *resolution, pdf, picture)
    info = json.loads(output("gdalinfo", "-json", *resolution, pdf))
    if "geoTransform" in info:
        wkt, transform = info["coordinateSystem"]["wkt"], Affine.from_gdal(*info["geoTransform"])
    else:
        wkt, points = info["gcps"]["coordinateSystem"]["wkt"], info["gcps"]["gcpList"]
        known = np.array([[point[key] for key in ("pixel", "line", "x", "y")] for point in points])
        fit = np.linalg.lstsq(np.column_stack([known[:, :2], np.ones(4)]), known[:, 2:])[0]
        transform = Affine(*fit.T.ravel())
    to_grid = Transformer.from_crs(wkt, grid.crs, always_xy=True).transform
    return pixels(picture), lambda column, row: np.array(to_grid(*transform @ (column, row)))


def words(pdf, page):
    return " ".join(output("pdftotext", "-layout", "-f", page, "-l", page, pdf, "-").split())


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    return field_of(tmp_path_factory.mktemp("plan")).folder / "field/block_01.pdf"


@pytest.mark.parametrize("name", GRIDS)
def test_each_site_is_drawn_where_it_is(name, tmp_path):
    grid = GRIDS[name]
    picture, place = drawn(field_of(tmp_path, grid).folder / "field/block_01.pdf", grid)
    # Only the dots of sites are this thick.
    dots, count = ndimage.label(ndimage.binary_erosion((picture == NAVY).all(axis=2), np.ones((6, 6))))
    middles = ndimage.center_of_mass(dots > 0, dots, range(1, count + 1))
    found = np.array([place(column + 0.5, row + 0.5) for row, column in middles])
    assert count == len(SITES) + 1  # One is in the key.
    for site in SITES:
        # A pixel is 3 m.
        assert np.hypot(*(found - middle(site, grid)).T).min() < 6


def test_searched_cells_and_those_without_pine_are_marked_in_grey_too(sheet):
    picture, place = drawn(sheet, GRID)
    x, y = place(*np.indices(picture.shape[:2])[::-1])

    def within(cell):
        return picture[(abs(x - middle(cell)[0]) < 100) & (abs(y - middle(cell)[1]) < 100), :3].mean(axis=1)

    assert within((23, 28)).min() == 255
    assert within(SEARCHED).min() < 60 and np.median(within(SEARCHED)) == 255
    assert within(NO_PINE).min() > 120 and (within(NO_PINE) < 240).mean() > 0.1
    assert np.median(within(SITES[0])) < 200


def test_the_degrees_on_the_frame_the_scale_and_north_are_true(sheet):
    picture, place = drawn(sheet, GRID)
    found = output("pdftotext", "-bbox", "-l", 1, sheet, "-")
    boxes = re.findall(r'xMin="(.*)" yMin="(.*)" xMax="(.*)" yMax="(.*)">(.*)<', found)
    at = [(text, np.array(box, float).reshape(2, 2).mean(axis=0) * DPI / 72) for *box, text in boxes]
    to_degrees = Transformer.from_crs(GRID.crs, 4326, always_xy=True).transform
    ticks = [(float(text[:-2]), text[-1], to_degrees(*place(*spot))) for text, spot in at if "°" in text]
    assert len(ticks) >= 12
    for degrees, side, (longitude, latitude) in ticks:
        assert degrees == pytest.approx(-longitude if side == "W" else latitude, abs=2e-4)

    spots = dict(at)
    assert words(sheet, 1).count("0 1 km") == 1
    assert place(*spots["km"])[0] - place(*spots["0"])[0] == pytest.approx(1000, abs=40)
    scale = next(int(text[2:].replace(",", "")) for text in spots if text.startswith("1:"))
    assert place(DPI, 0)[0] - place(0, 0)[0] == pytest.approx(0.0254 * scale, rel=1e-3)
    # West of the central meridian, north is to the right of the top, by 3.6 degrees here.
    column, row = ((spots["True"] + spots["north"]) / 2).astype(int)
    rows, columns = np.nonzero(picture[row - 130 : row - 20, column - 40 : column + 40, 0] < 128)
    lean = np.polyfit(-rows, columns, 1)[0]
    assert np.degrees(np.arctan(lean)) == pytest.approx(3.6, abs=1.2)


def test_it_has_the_rule_and_a_tally_sheet_in_the_order_of_the_route(sheet):
    first, tally = words(sheet, 1), words(sheet, 2)
    assert not [
        text for text in (*STEPS, ZONE, "Site 1", "Other block's site", "Plot 7") if text not in first
    ]
    assert "Plot 8" not in first
    assert "winter 2023–24 (simulated)" in first and "(simulated)" in tally
    assert "latitude longitude date searched_ha green felled red plot crew remarks" in tally
    rows = re.findall(r"Site (\d) (\d+) (\S+) (\S+)", tally)
    assert [row[:2] for row in rows] == [("3", "73"), ("2", "72"), ("1", "71")]
    place = Transformer.from_crs(4326, GRID.crs).transform(*map(float, rows[0][2:]))
    assert place == pytest.approx(middle(SITES[2]), abs=1)


def test_a_long_block_has_room_for_every_site_and_for_follow_up(tmp_path):
    results = field_of(tmp_path, blocks=[[(row, row + 20) for row in range(40)]])
    assert words(results.folder / "field/block_01.pdf", 3).endswith(tuple("0123456789"))
    assert "Site" not in words(results.folder / "field/block_01.pdf", 4)


def test_the_sheets_are_capped_and_that_is_said(tmp_path):
    results = field_of(tmp_path, blocks=[[(0, column)] for column in range(MOST_SHEETS + 1)])
    assert len(list(tmp_path.glob("field/*.pdf"))) == MOST_SHEETS
    assert f"for the first {MOST_SHEETS} only" in results.catalog.warnings[0]


def test_with_no_site_there_is_still_a_project(tmp_path):
    assert not field_of(tmp_path, blocks=[]).catalog.warnings
    assert (tmp_path / "field/crews.qgz").exists() and not list(tmp_path.glob("field/*.pdf"))


def test_equal_plans_give_equal_files(tmp_path):
    first, second = (contents(field_of(tmp_path / name).folder) for name in "ab")
    assert first == second
    assert b"D:2000" in (tmp_path / "a/field/block_01.pdf").read_bytes()
