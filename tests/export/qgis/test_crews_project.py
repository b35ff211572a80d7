"""`field/` alone in real QGIS, whose engine QField shares."""

import datetime
import shutil

import pyogrio
import pytest
from pyproj import CRS

from pestgeo.runner.api import run_here
from tests.export.field.plans import DONE, NO_PINE, PLOT, SEARCHED, SITES, YEAR, field_of, middle
from tests.export.layers import GRID
from tests.export.qgis.test_project import colour_at, opened
from tests.export.tools import in_qgis, pixels
from tests.projects import write_project


@pytest.fixture
def phone(tmp_path):
    shutil.copytree(field_of(tmp_path / "results").folder / "field", tmp_path / "téléphone")
    shutil.rmtree(tmp_path / "results")
    return tmp_path / "téléphone"


def test_it_shows_the_plan_with_nothing_from_outside_its_folder(qgis, phone, tmp_path):
    project = opened(qgis, phone / "crews.qgz", tmp_path, GRID, zoom=5)
    layers = {layer["name"].removesuffix(" (simulated)"): layer for layer in project["layers"]}
    planned = ["sites", "sample", "reserves", "routes", "site_outlines", "blocks"]
    assert list(layers) == [
        "Visits",
        *planned,
        "Searched already",
        "Edges of cells",
        f"Green trees expected in each cell {YEAR}",
    ]
    for layer in project["layers"]:
        assert layer["valid"] and layer["source"].startswith(str(phone)) and "simulated" in layer["name"]
        assert CRS(layer["crs"]).equals(GRID.crs)
    assert not pixels(layers["Edges of cells"]["picture"]).any()
    plots = [colour_at(layers["sample"]["picture"], column + 0.5, row + 0.5) for row, column in (PLOT, DONE)]
    assert plots == ["#6a3d9a", "#7b848c"]
    cells = [SITES[0], SEARCHED, NO_PINE, (28, 28), (1, 1)]
    colours = [colour_at(project["layers"][-1]["picture"], column, row) for row, column in cells]
    assert colours == ["#fdb77a", None, "#d2d5d8", "#ffffff", None]
    assert colour_at(layers["Searched already"]["picture"], SEARCHED[1] + 0.5, SEARCHED[0] + 0.5) == "#7b848c"


def test_the_form_fills_in_what_it_can_and_refuses_what_cannot_be(qgis, phone):
    cell = {"search_type": "cell"}
    answers = [
        cell | {"green": 4},
        {
            "search_type": "circle",
            "green": 2,
            "felled": 2,
            "red": 5,
            "plot": "7",
            "date": f"{YEAR - 1}-11-03",
        },
        {"search_type": "other", "searched_ha": 1.5, "green": 0, "crew": "Zoë"},
        cell,
        {"green": 1},
        cell | {"green": 1, "felled": 2},
        cell | {"green": -1},
        cell | {"green": 1, "searched_ha": 2},
    ]
    visits = [[*middle(SITES[0]), answer] for answer in answers]
    outcomes = in_qgis(qgis, "enter_visits", path=phone / "crews.qgz", visits=visits)
    refused = [[], [], [], ["green"], ["searched_ha"], ["felled"], ["green", "felled"], ["searched_ha"]]
    assert [outcome["refused"] for outcome in outcomes] == refused
    assert [outcome["doubted"] for outcome in outcomes[:2]] == [["year"], []]
    saved = pyogrio.read_dataframe(phone / "visits.gpkg")
    assert saved[["searched_ha", "green", "felled", "year"]].to_numpy().tolist() == [
        [6.25, 4, 0, YEAR],
        [0.785, 2, 2, YEAR],
        [1.5, 0, 0, YEAR],
    ]
    assert saved["plot"].fillna("").tolist() == ["", "7", ""] and saved["red"].isna().tolist() == [1, 0, 1]
    assert abs(saved["date"][0].date() - datetime.date.today()).days <= 1


def test_a_visit_entered_today_on_old_surveys_is_read_back_with_no_other_key(qgis, tmp_path):
    config = write_project(tmp_path, ground="results/field/visits.gpkg")
    site = run_here(config, "manage").table("plan").iloc[0]
    visit = [site.x + 90, site.y - 90, {"search_type": "cell", "green": 7, "felled": 7}]
    in_qgis(qgis, "enter_visits", path=tmp_path / "results/field/crews.qgz", visits=[visit])
    entered = (tmp_path / "results/field/visits.gpkg").read_bytes()
    plan = run_here(config, "manage").table("plan")
    assert not ((plan.x == site.x) & (plan.y == site.y)).any()
    searched = pyogrio.read_dataframe(tmp_path / "results/field/plan.gpkg", layer="searched").centroid
    assert searched.get_coordinates().to_numpy().tolist() == [[site.x, site.y]]
    assert (tmp_path / "results/field/visits.gpkg").read_bytes() == entered
