"""The project and the side-cars in real QGIS, which calls a layer valid however wrong its style or CRS."""

import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import CRS

from pestgeo.export.qgis.project import SLIDER
from tests.export.layers import AWKWARD, GRID, grid_of, write_sample_project
from tests.export.tools import in_qgis, pixels

ZOOM = 5
CLEAR = None


def opened(qgis, project, pictures, grid, zoom):
    size = [zoom * grid.shape[1], zoom * grid.shape[0]]
    return in_qgis(qgis, "open_project", path=project, pictures=pictures, bounds=grid.bounds, size=size)


def opened_samples(qgis, folder, grid):
    write_sample_project(folder / "first", grid)
    moved = (folder / "first").rename(folder / "déplacé & co")
    return opened(qgis, moved / "x.qgz", folder, grid, ZOOM)


def colour_at(picture, column, row):
    *colour, alpha = pixels(picture)[int(row * ZOOM), int(column * ZOOM)]
    return "#" + bytes(colour).hex() if alpha else CLEAR


@pytest.fixture(scope="module")
def project(qgis, tmp_path_factory):
    return opened_samples(qgis, tmp_path_factory.mktemp("samples"), GRID)


@pytest.fixture(scope="module")
def layers(project):
    return {layer["name"].removesuffix(" (simulated)"): layer for layer in project["layers"]}


def test_layers_are_grouped_with_the_newest_survey_first_and_nothing_empty(layers):
    assert [(layer["group"], name, layer["visible"]) for name, layer in layers.items()] == [
        ("Control plan", "sites", True),
        ("Control plan", "mixed, points", False),
        ("Control plan", "mixed, polygons", False),
        ("Control plan", "links", False),
        ("Places", "zones", False),
        ("Surveys by year", "2024", False),
        ("Surveys by year", "2023", False),
        ("Validation", "Classes", False),
        ("Forecast", AWKWARD, True),
        *((SLIDER, f"{title}, on the slider", True) for title in (AWKWARD, 2024, 2023)),
    ]


def test_text_stays_text_and_simulated_data_say_so(project):
    assert project["title"] == f"{AWKWARD} (simulated)"
    assert all(layer["name"].endswith(" (simulated)") for layer in project["layers"])
    assert {layer["abstract"] for layer in project["layers"]} == {AWKWARD}


def test_it_opens_on_the_grid(project):
    assert project["view"] == pytest.approx(GRID.bounds, abs=1000)


@pytest.mark.parametrize("picture", ["picture", "side_car_picture"])
def test_rasters_have_their_colours_and_only_zero_and_nodata_are_clear(layers, picture):
    risk = [colour_at(layers[AWKWARD][picture], column, 20) for column in range(5, 60, 10)]
    assert risk == [CLEAR, CLEAR, "#ffffcc", "#fd8d3c", "#fd8d3c", "#800026"]
    classes = [colour_at(layers["Classes"][picture], column, 20) for column in range(5, 60, 15)]
    assert classes == [CLEAR, CLEAR, "#0072b2", "#d55e00"]


def test_legends_have_units_and_names(layers):
    assert [label for label, _ in layers[AWKWARD]["legend"]] == ["up to 10%", "10% – 50%", "over 50%"]
    assert all(label.endswith(" trees per cell") for label, _ in layers["2024"]["legend"])
    assert [label for label, _ in layers["Classes"]["legend"]] == ["Safe", AWKWARD, "Missed"]


def test_vectors_have_their_colours(layers):
    assert colour_at(layers["sites"]["picture"], 10, 10) == "#081d58"
    assert colour_at(layers["sites"]["picture"], 40, 30) == "#9ecae1"
    assert colour_at(layers["mixed, points"]["picture"], 50, 5) == "#009e73"
    assert colour_at(layers["mixed, polygons"]["picture"], 10, 25) == "#009e73"


def test_a_link_has_its_arrowhead_at_its_end(layers):
    thickness = (pixels(layers["links"]["picture"])[..., 3] > 0).sum(axis=0)
    assert thickness[48 * ZOOM : 50 * ZOOM].max() > 2 * thickness[: 40 * ZOOM].max() > 0


def test_a_plain_polygon_is_an_outline_with_a_label(layers):
    alpha = pixels(layers["zones"]["picture"])[::ZOOM, ::ZOOM, 3]
    assert alpha[5, 6:54].all()
    assert not alpha[7:12, 7:53].any()
    assert alpha[15:25, 7:53].any()


def test_a_crs_without_a_code_is_kept(qgis, tmp_path):
    crs = CRS("+proj=laea +lat_0=53.5 +lon_0=-119.25 +datum=WGS84 +units=m")
    project = opened_samples(qgis, tmp_path, replace(GRID, crs=crs.to_wkt(), west=0, north=0))
    assert all(CRS(part["crs"]).equals(crs) for part in [project, *project["layers"]])
    assert colour_at(project["picture"], 55, 20) == "#800026"


def test_equal_results_give_equal_projects_with_no_absolute_path(tmp_path):
    for name in "ab":
        write_sample_project(tmp_path / name)
    assert (tmp_path / "a/x.qgz").read_bytes() == (tmp_path / "b/x.qgz").read_bytes()
    assert tmp_path.name not in zipfile.ZipFile(tmp_path / "a/x.qgz").read("project.qgs").decode()


@pytest.mark.parametrize("run", ["example_results", "malheur_results"])
def test_a_whole_run_opens_after_it_has_been_moved(qgis, run, request, tmp_path):
    moved = tmp_path / "moved"
    shutil.copytree(request.getfixturevalue(run), moved, ignore=shutil.ignore_patterns(".*"))
    grid = grid_of(moved)
    project = opened(qgis, next(moved.glob("*.qgz")), tmp_path, grid, zoom=1)

    groups = {layer["group"] for layer in project["layers"]}
    assert groups >= {"Forecast", "Control plan", "Surveys by year", "Validation", "Host"}
    assert len({layer["name"] for layer in project["layers"]}) == len(project["layers"])
    assert CRS(project["crs"]).equals(grid.crs)
    still = [layer for layer in project["layers"] if layer["group"] != SLIDER]
    rasters = {Path(layer["source"]): layer for layer in still if "side_car_picture" in layer}
    assert set(rasters) == set(moved.rglob("*.tif")) - set(moved.glob("field/*"))
    for layer in project["layers"]:
        assert layer["valid"] and layer["source"].startswith(str(moved)), layer["name"]
        assert CRS(layer["crs"]).equals(grid.crs), layer["name"]
        assert ("simulated" in layer["name"]) == (run == "example_results")
        if layer["group"] == SLIDER:
            assert not pixels(layer["picture"]).any(), layer["name"]
        elif Path(layer["source"]) in rasters:
            check_raster(layer)
        else:
            assert layer["renderer"] in {"singleSymbol", "graduatedSymbol", "categorizedSymbol"}
            assert pixels(layer["picture"])[..., 3].any() or "left_out" in layer["source"], layer["name"]


def check_raster(layer):
    """Every cell has the colour that QGIS's own legend gives for its value."""
    with rasterio.open(layer["source"]) as raster:
        values, names = raster.read(1, masked=True), raster.tags(1)
    drawn = pixels(layer["picture"])
    assert np.array_equal(drawn, pixels(layer["side_car_picture"])), layer["name"]
    assert not drawn[np.ma.getmaskarray(values), 3].any(), layer["name"]
    assert layer["renderer"] == ("paletted" if values.dtype == np.uint8 else "singlebandpseudocolor")
    if layer["renderer"] == "paletted":
        colours = dict(layer["legend"])
        for value in np.unique(values[drawn[..., 3] > 0]):
            assert_painted(drawn[(values == value).filled(False)], colours[names[f"CLASS_{value}"]], layer)
        return
    assert not drawn[(values == 0).filled(False), 3].any(), layer["name"]
    # QGIS takes what is within rounding error of zero for zero.
    left = (abs(values) > 1e-14).filled(False)
    for label, colour in layer["legend"]:
        members = left & (values.data.astype(float) <= upper_bound(label))
        assert_painted(drawn[members], colour, layer)
        left &= ~members
    assert not left.any()


def upper_bound(label):
    if label.startswith(("over", "any")):
        return np.inf
    figure, percent = re.match(r"(?:rank )?(?:up to |\S+ (?:–|to) )([-\d.,e]+)(%?)", label).groups()
    return float(figure.replace(",", "")) / (100 if percent else 1)


def assert_painted(cells, colour, layer):
    assert (cells == [*bytes.fromhex(colour[1:]), 255]).all(), (layer["name"], colour)
