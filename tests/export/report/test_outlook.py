import pandas as pd

from pestgeo.export.catalog import Catalog
from pestgeo.export.reader import Results
from pestgeo.export.report.outlook import how_much, outlook_table
from pestgeo.export.writer import ResultWriter


def answer(folder, *, flown_km2, on_pine, felled=0):
    summary = {
        "grid": {"cells_inside": 160, "cell_size_m": 250},
        "survey": {"trees_by_year": {"2020": 500, "2021": 100}},
        "forecast_year": 2022,
        "forecast": {"expected_trees": 351, "expected_trees_interval": [200, 600], "interval_level": 0.9},
        "hindcast": {},
        "overview": {"surveyed_trees_on_pine": on_pine},
    }
    results, writer = Results([folder], Catalog(summary=summary)), ResultWriter(folder)
    writer.table(
        "survey_years",
        pd.DataFrame({"year": [2020, 2021], "flown_km2": [10, flown_km2], "trees_felled": felled}),
    )
    writer.table("outlook", outlook_table(results))
    return how_much(results).text


def test_the_last_survey_is_not_compared_as_if_it_were_of_the_same_ground(tmp_path):
    assert "survey found 100 red trees. " in answer(tmp_path, flown_km2=10, on_pine=99)
    assert "flew 50% of the area and found 100" in answer(tmp_path, flown_km2=5, on_pine=99)
    assert "only 9 on the mapped pine" in answer(tmp_path, flown_km2=10, on_pine=9)
    assert "100 red trees, and 80 more were felled green." in answer(
        tmp_path, flown_km2=10, on_pine=99, felled=80
    )
