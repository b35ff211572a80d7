"""Bad input ends with status 2 and its cause, and leaves no results."""

import geopandas as gpd
import pytest
import shapely

from tests.projects import contents, needs_cluster, pestgeo, write_config, write_project


def missing_file(folder):
    write_config(folder, surveys="lost.csv")
    return "lost.csv: there is no such file"


def unknown_key(folder):
    write_config(folder, sead=1)
    return "Did you mean `seed`"


def missing_column(folder):
    write_config(folder, surveys=[{"path": "surveys/*.csv", "columns": {"count": "N_RED"}}])
    return "N_RED"


def no_crs(folder):
    spots = gpd.GeoDataFrame({"year": [2021], "trees": 3}, geometry=[shapely.Point(205e3, 5955e3)], crs=3400)
    spots.to_file(folder / "spots.shp")
    (folder / "spots.prj").unlink()
    write_config(folder, surveys="spots.shp")
    return "crs"


def survey_elsewhere(folder):
    (folder / "far.csv").write_text("year,num_trees,longitude,latitude\n2021,3,-112,56\n2022,3,-112,56\n")
    write_config(folder, surveys="far.csv")
    return "host"


def one_year(folder):
    write_config(folder, surveys="surveys/*2021.csv")
    return "too few years"


def unreachable_scheduler(folder):
    write_config(folder, dask={"scheduler": "tcp://127.0.0.1:1", "timeout_seconds": 0.5})
    return "did not answer"


@pytest.mark.parametrize(
    "spoil",
    [
        missing_file,
        unknown_key,
        missing_column,
        no_crs,
        survey_elsewhere,
        one_year,
        pytest.param(unreachable_scheduler, marks=needs_cluster),
    ],
)
def test_refusal(tmp_path, spoil):
    config = write_project(tmp_path)
    cause = spoil(tmp_path)
    said = pestgeo("run", config, status=2)
    assert cause.lower() in said.partition("Error: ")[2].lower()
    assert contents(tmp_path / "results") == {}


def test_a_result_that_is_used_as_an_input_is_never_replaced(tmp_path):
    config = write_project(tmp_path)
    pestgeo("run", config, "--until", "grid")
    before = contents(tmp_path / "results")
    write_config(tmp_path, surveys="results/surveys.gpkg")
    assert "an input, but also a result" in pestgeo("run", config, "--until", "grid", status=2)
    assert contents(tmp_path / "results") == before
