"""Visits that were handed in twice, and those that only look so."""

import pytest

from tests.ingest.ground.visits import by_cell, place, read, rows

HEADING = "date,green,felled"
FIRST, SECOND = (21, "2012-11-20,5,5"), (22, "2012-11-27,0,0")


def outcome(folder, files, **keys):
    ground, notes = read(folder, files, searched_ha=0.785, **keys)
    return by_cell(ground, "passes", "found", "felled"), " ".join(notes.warnings)


def test_a_cumulative_export_counts_each_visit_once_and_both_are_named(tmp_path):
    files = {"week10.csv": rows(HEADING, SECOND, FIRST), "week9.csv": rows(HEADING, FIRST)}
    cells, warnings = outcome(tmp_path, files)
    assert cells == {21: (1, 5, 5), 22: (1, 0, 0)}
    assert "(week10.csv, row 3)" in warnings and "(week9.csv, row 2)" in warnings
    assert outcome(tmp_path, files, duplicates="keep") == ({21: (2, 10, 10), 22: (1, 0, 0)}, "")


def test_files_of_one_name_are_told_apart(tmp_path):
    _, warnings = outcome(tmp_path, {f"{crew}/visits.csv": rows(HEADING, FIRST) for crew in "ab"})
    assert "(b/visits.csv, row 2)" in warnings and "(a/visits.csv, row 2)" in warnings


@pytest.mark.parametrize(
    "other",
    [
        rows("year,green,felled", (place(21, 6, -7), "2013,5,5")),  # Rounded, and without its date.
        rows(HEADING, (21, "2012-11-20,5,2")),  # From before the felling was finished.
        rows(HEADING, FIRST, FIRST),
    ],
)
def test_another_version_of_a_visit_is_a_copy(tmp_path, other):
    cells, warnings = outcome(tmp_path, {"a.csv": other, "b.csv": rows(HEADING, FIRST)})
    assert cells == {21: (1, 5, 5)} and "twice" in warnings


def test_another_day_place_or_plot_is_another_visit(tmp_path):
    visits = [(21, "2012-11-20,0,"), (21, "2012-11-21,0,"), (place(21, 100), "2012-11-20,0,")]
    table = rows("date,green,plot", *visits, (22, "2012-11-20,0,1"), (22, "2012-11-20,0,2"))
    assert outcome(tmp_path, table) == ({21: (1.5, 0, 0), 22: (2, 0, 0)}, "")


def test_a_corrected_count_is_pointed_out(tmp_path):
    files = {"a.csv": rows(HEADING, FIRST), "b.csv": rows(HEADING, (21, "2012-11-20,6,6"))}
    assert "other counts for the same day and place" in outcome(tmp_path, files)[1]
