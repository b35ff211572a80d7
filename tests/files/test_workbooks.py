"""Workbooks as people lay them out."""

from datetime import date, datetime

import pytest

from pestgeo.errors import InputError
from tests.inputs import TREES, read, rows_of, table, write, write_workbook

ROWS = rows_of(table())
WORKBOOKS = {
    "title and total": {"spots": [["Aerial survey"], [], *ROWS, [], ["Total", "=SUM(B4:B8)"]]},
    "away from the corner": {"spots": [[], [], *([None, None, *row] for row in ROWS)]},
    "numbers as text": {
        "spots": rows_of(
            table(num_trees=["4", 11, " 25 ", 6.0, "1,500"], year=["2011", 2011, 2011, 2012, 2012])
        )
    },
    "dates": {
        "spots": rows_of(
            table(year=None, Date=[date(2011, 8, 3)] * 3 + [datetime(2012, 9, 4, 10), "4 Sep 2012"])
        )
    },
    "a remark in the margin": {"spots": [*ROWS[:2], [*ROWS[2], None, "check this"], *ROWS[3:]]},
    "a sheet a year": {
        "2011": [row[1:] for row in ROWS[:4]],
        "MPB 2012": [ROWS[0][:0:-1], *(row[:0:-1] for row in ROWS[4:])],
    },
    "other sheets": {
        "Read me": [["Flown in August"], ["Counts are of red trees"]],
        "Sheet2": [],
        "Data": ROWS,
        "By year": [
            ["Year", "Spots", "Trees", "Mean", "Largest"],
            [2011, 3, 40, 13.3, 25],
            [2012, 2, 1506, 753, 1500],
        ],
    },
    "merged years": {"spots": ROWS, "merged": ["A2:A4", "A5:A6"]},
    "merged headings": {
        "spots": [["year", "num_trees", "Position"], *ROWS],
        "merged": ["A1:A2", "B1:B2", "C1:D1"],
    },
}


@pytest.mark.parametrize("name", WORKBOOKS)
def test_workbooks(tmp_path, name):
    found = read(write_workbook(tmp_path / "survey.xlsx", **WORKBOOKS[name]))
    assert (found.trees, found.left_out) == (TREES, {})


def test_an_opendocument_workbook(tmp_path):
    assert read(write(tmp_path / "survey.ods", table())).trees == TREES


def test_a_merged_count_is_not_multiplied(tmp_path):
    found = read(write_workbook(tmp_path / "survey.xlsx", spots=ROWS, merged=["B2:B3"]))
    assert (found.totals[2011], found.left_out) == (29, {"no count of trees": 1})


def test_a_workbook_names_the_sheet_and_row_at_fault(tmp_path):
    bad = [["Title"], *rows_of(table(num_trees=[4, date(2011, 2, 5), 25, 6, 1500]))]
    path = write_workbook(tmp_path / "survey.xlsx", good=ROWS, bad=bad)
    with pytest.raises(
        InputError, match=r"sheet 'bad', row 4, column 'num_trees'.*Excel turns 2-5 into a date"
    ):
        read(path)
    assert read(path, layer="GOOD").trees == TREES


def test_a_sheet_of_records_without_coordinates_is_refused(tmp_path):
    path = write_workbook(
        tmp_path / "survey.xlsx", good=ROWS, more=[["year", "trees", "E1", "N1"], *ROWS[1:]]
    )
    with pytest.raises(InputError, match="sheet 'more': there is no column 'longitude'"):
        read(path)


def test_a_damaged_workbook_is_refused(tmp_path):
    path = write_workbook(tmp_path / "survey.xlsx", spots=ROWS)
    with pytest.raises(InputError, match="cannot be read"):
        read(write(path, path.read_bytes()[:2000]))
