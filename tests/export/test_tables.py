import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pestgeo.export.tables import read_table, write_table


def cells(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1"])
def test_no_cell_or_heading_is_a_formula(tmp_path, text, dtype):
    write_table(
        tmp_path / "t.csv", pd.DataFrame({text: pd.Series([text, "plain"], dtype=dtype), "n": [-1.5, 2]})
    )
    assert cells(tmp_path / "t.csv") == [[f"'{text}", "n"], [f"'{text}", "-1.5"], ["plain", "2.0"]]


@given(st.lists(st.text("=+-@' \t\r\n,\"aé<1", min_size=1), max_size=5))
def test_any_text_comes_back(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "any_text.csv"
    write_table(path, pd.DataFrame({"name": ["word", *names], "n": 1}))
    assert read_table(path)["name"].tolist() == ["word", *names]


def test_numbers_gaps_and_lookalike_names_come_back(tmp_path):
    rows = pd.DataFrame(
        {"code": ["007", "12"], "name": ["NA", "None"], "x": [0.1 + 0.2, np.nan], "n": [0, 10]}
    )
    write_table(tmp_path / "t.csv", rows)
    pd.testing.assert_frame_equal(read_table(tmp_path / "t.csv"), rows, rtol=1e-14)


def test_only_accents_bring_a_byte_order_mark(tmp_path):
    for name, start in [("Foret", b"name"), ("Forêt", b"\xef\xbb\xbfname")]:
        write_table(tmp_path / "t.csv", pd.DataFrame({"name": [name]}))
        assert (tmp_path / "t.csv").read_bytes().startswith(start)


@pytest.mark.parametrize("columns", [[], ["a", "b"]])
def test_an_empty_table_comes_back(tmp_path, columns):
    write_table(tmp_path / "t.csv", pd.DataFrame(columns=columns))
    assert list(read_table(tmp_path / "t.csv").columns) == columns


def test_a_long_table_reads_like_a_short_one(tmp_path):
    names = ['=A1,"b"\n', "Forêt", None]
    short = pd.DataFrame({"name": names, "r": [0.1, np.nan, -2.0], "n": [1, 2, 3], "ok": [True, False, True]})
    short["kind"] = pd.Categorical(["a", "@b", "a"])
    write_table(tmp_path / "short.csv", short)
    write_table(tmp_path / "long.csv", pd.concat([short] * 300).sample(200_001, replace=True, random_state=0))
    long = read_table(tmp_path / "long.csv").drop_duplicates().sort_values("n", ignore_index=True)
    pd.testing.assert_frame_equal(long, read_table(tmp_path / "short.csv"))
    assert {row[-1] for row in cells(tmp_path / "long.csv")} == {"kind", "a", "'@b"}
