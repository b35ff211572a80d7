"""The printed page and the sites' labels, as real QGIS makes them."""

import itertools
import math

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Proj

from pestgeo.export.legend import PALETTES, rgb
from tests.export.layers import AWKWARD, grid_of, write_sample_project
from tests.export.tools import in_qgis, pixels

DOTS_A_MM = 5
LETTER = shapely.box(0, 0, 215.9, 279.4)


def within(picture, box):
    left, top, right, bottom = (round(DOTS_A_MM * edge) for edge in box)
    return picture[top:bottom, left:right, :3]


@pytest.mark.parametrize("run", ["example_results", "malheur_results"])
def test_the_page_has_all_its_parts_and_they_tell_the_truth(qgis, run, request, tmp_path):
    results = request.getfixturevalue(run)
    page = in_qgis(qgis, "print_layout", path=next(results.glob("*.qgz")), picture=tmp_path / "page.png")
    picture, boxes, grid = pixels(tmp_path / "page.png"), page["boxes"], grid_of(results)
    assert (tmp_path / "page.pdf").read_bytes().startswith(b"%PDF")

    assert "beetle risk map and control plan for 20" in page["labels"]["Title"]
    assert ("simulated" in page["labels"]["Title"]) == ("Simulated" in boxes) == (run == "example_results")
    assert [title.split()[0] for title in page["legend"] if "20" in title] == ["Risk", "Sites"]
    for name, box in boxes.items():
        assert LETTER.buffer(-5).contains(shapely.box(*box)), name
        assert (within(picture, box).min(axis=2) < 200).any(), name
    apart = [shapely.box(*box).buffer(-0.1) for name, box in boxes.items() if name != "Map"]
    assert not any(one.intersects(other) for one, other in itertools.combinations(apart, 2))
    for name, colour in itertools.product(["Map", "Legend"], PALETTES["risk"][::4]):
        assert (within(picture, boxes[name]) == rgb(colour)).all(axis=2).any(), (name, colour)

    extent = shapely.box(*page["extent"])
    assert extent.contains(shapely.box(*grid.bounds))
    projection = Proj(grid.crs)
    factors = projection.get_factors(*projection(*extent.centroid.coords[0], inverse=True))
    assert page["north"] == pytest.approx(-factors.meridian_convergence, abs=0.1)
    km, unit = page["scale_bar"]
    mm_a_km = 1000 * (boxes["Map"][2] - boxes["Map"][0]) / (page["extent"][2] - page["extent"][0])
    longest_line = (within(picture, boxes["Scale bar"]).max(axis=2) < 160).sum(axis=1).max()
    assert unit == "km" and longest_line / DOTS_A_MM == pytest.approx(km * mm_a_km, rel=0.03)


def test_users_text_stays_text(qgis, tmp_path):
    text = f"{AWKWARD} [% 6 * 7 %] [%] $CURRENT_DATE(yyyy) '[[%%]]"
    project = write_sample_project(tmp_path, text=text)
    page = in_qgis(qgis, "print_layout", path=project, picture=tmp_path / "page.png")
    assert page["labels"]["Title"] == f"{text} (simulated)"
    assert page["labels"]["Answer 1"] == text
    assert page["legend"][0] == AWKWARD


def test_labels_of_sites_keep_apart_and_more_appear_on_zooming_in(qgis, example_results, tmp_path):
    sites = gpd.read_file(example_results / "plan.gpkg", layer="sites")
    first = sites.geometry[0]
    views = [grid_of(example_results).bounds, *(first.buffer(metres).bounds for metres in (5000, 2000))]
    project = example_results / "willmore.qgz"
    found = in_qgis(qgis, "labels", path=project, views=views, size=[800, 800], pictures=tmp_path)
    shares = []
    for view, labels in zip(views, found, strict=True):
        ranks = {int(text): shapely.box(*box) for text, box in labels if text.isdigit()}
        assert 1 in ranks
        assert min(one.distance(other) for one, other in itertools.combinations(ranks.values(), 2)) > 3
        shares.append(len(ranks) / sites.intersects(shapely.box(*view)).sum())
    assert shares == sorted(shares) and shares[0] < 0.5 and shares[-1] > 0.9


def test_a_sites_spacing_is_its_distance_to_the_nearest_of_better_rank(example_results):
    sites, reserves = (
        gpd.read_file(example_results / "plan.gpkg", layer=name) for name in ("sites", "reserves")
    )
    places = [*sites.geometry, *reserves.geometry]
    direct = [min(place.distance(places[:rank]), default=math.nan) for rank, place in enumerate(places)]
    assert np.append(sites["spacing_m"], reserves["spacing_m"]) == pytest.approx(direct, abs=0.5, nan_ok=True)
