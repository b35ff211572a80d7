"""Percentages, shares and tenths: the right trees, or a refusal that `percent_unit` settles."""

import shutil
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from pestgeo.errors import InputError
from tests.inputs import CRS, HOST, block, features, read, write, write_workbook, write_zip

#: One percent of a cell's stems.
PERCENT = 50


def stands(tmp_path, values, name="percent_killed", year=2011):
    shapes = [block(0, at) for at in range(len(values))]
    return write(tmp_path / "survey.gpkg", features(shapes, year=year, **{name: values}))


def percents(found):
    return [trees / PERCENT for cells in found.trees.values() for trees in cells.values()]


@pytest.mark.parametrize(
    ("name", "values", "unit", "wanted"),
    [
        ("percent_killed", [0.05, 0.3, 1], "share", [5, 30, 100]),
        ("percent_killed", [0.25], "share", [25]),
        ("percent_killed", ["0,05", "0,3"], "share", [5, 30]),
        ("percent_killed", ["20%", "0.3"], "share", [20, 30]),
        ("Percent killed (0-1)", [0.5, 1], "share", [50, 100]),
        ("Percent killed (tenths)", [1, 3, 10], "tenths", [10, 30, 100]),
        ("percent_killed", [0.2, 0.7], "percent", [0.2, 0.7]),
    ],
)
def test_shares_and_tenths_are_refused_until_the_unit_is_given(tmp_path, name, values, unit, wanted):
    path = stands(tmp_path, values, name)
    with pytest.raises(InputError, match="percent_unit"):
        read(path)
    assert percents(read(path, percent_unit=unit)) == pytest.approx(wanted, rel=2e-3)


def test_one_year_of_shares_in_a_merged_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"in 2012 .* shares"):
        read(stands(tmp_path, [5, 30, 0.1, 0.4], year=[2011, 2011, 2012, 2012]))


@pytest.mark.parametrize(
    ("values", "wanted"),
    [([0.5, 20], [0.5, 20]), ([0.5, 1], [0.5, 1]), (["0.2%", "<1%"], [0.2, 0.5]), ([2, 7, 10], [2, 7, 10])],
)
def test_true_small_percentages_need_no_key(tmp_path, values, wanted):
    assert percents(read(stands(tmp_path, values))) == pytest.approx(wanted, rel=2e-3)


def test_a_cell_formatted_as_percent_means_what_it_shows(tmp_path):
    cells = [(0.05, "0%"), (0.005, "0.0%"), (1, "0.00%"), (30, "General"), (12, '0"%"'), (8, r"0\%")]
    rows = [[2011, value, block(0, at).wkt] for at, (value, _) in enumerate(cells)]
    path = write_workbook(tmp_path / "survey.xlsx", stands=[["year", "percent_killed", "wkt"], *rows])
    book = openpyxl.load_workbook(path)
    for row, (_, form) in enumerate(cells, 2):
        book.active.cell(row, 2).number_format = form
    book.save(path)
    assert percents(read(path, crs=CRS)) == pytest.approx([5, 0.5, 100, 30, 12, 8], rel=2e-3)
    with pytest.raises(InputError, match="formatted as a percentage"):
        read(path, crs=CRS, columns={"count": "percent_killed"})


def test_percent_cells_of_an_opendocument_workbook(tmp_path):
    frame = features([block(0, 0), block(0, 1)], year=2011, percent_killed=[0.5, 30])
    path = write(tmp_path / "survey.ods", frame.to_wkt().rename(columns={"geometry": "wkt"}))
    shutil.unpack_archive(path, tmp_path / "parts", "zip")
    content = tmp_path / "parts" / "content.xml"
    content.write_text(
        content.read_text().replace('"float" office:value="0.5', '"percentage" office:value="0.5')
    )
    assert percents(read(write_zip(path, tmp_path / "parts"), crs=CRS)) == pytest.approx([50, 30], rel=2e-3)


def test_the_forest_services_percent_is_of_all_trees(tmp_path):
    path = write(
        tmp_path / "ids.gpkg",
        features([block(0, 0)], SURVEY_YEAR=2021, DCA_CODE=11006, PERCENT_AFFECTED_CODE=3),
    )
    mixed = replace(HOST, all_stems=np.float32(2.5 * 100 * PERCENT))
    assert percents(read(path, mixed, preset="usfs-ids")) == pytest.approx([2.5 * 20], rel=2e-3)
    assert percents(read(path, mixed, preset="usfs-ids", percent_of="pine")) == pytest.approx([20], rel=2e-3)
    assert "too few red trees" in read(path, preset="usfs-ids").warnings
