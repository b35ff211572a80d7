import geopandas as gpd
import numpy as np
import pytest
import shapely

from pestgeo.export.districts import ELSEWHERE, Districts, Outlook, district_table
from tests.export.layers import GRID, features, stripes

EVERYWHERE = np.ones(GRID.shape, dtype=bool)
SITES = features(shapely.Point(5, 5), shapely.Point(6, 5), shapely.box(50, 5, 51, 6), cost=[100, 20, 3])


def table(polygons, risk=None, inside=EVERYWHERE):
    risk = np.random.default_rng(0).random(GRID.shape) if risk is None else risk
    outlook = Outlook(inside, surveyed=2 * risk, risk=risk, at_risk=risk > 0.5, expected=3 * risk)
    return district_table(Districts.on_grid(polygons, GRID, inside), outlook, SITES).set_index(
        "district"
    ), risk


def test_sums_agree_with_a_spatial_join_and_add_up_to_the_whole():
    polygons = features(
        shapely.Point(12.3, 14.1).buffer(11), shapely.Point(40, 20).buffer(9), district=["a", "b"]
    )
    rows, risk = table(polygons)
    centres = gpd.points_from_xy(*GRID.centres(np.arange(GRID.size)), crs=GRID.crs)
    cells = gpd.GeoDataFrame({"risk": risk.ravel()}, geometry=centres).sjoin(polygons, how="left")
    groups = cells.fillna({"district": ELSEWHERE}).groupby("district")["risk"]
    assert rows["expected_trees"].to_dict() == pytest.approx((3 * groups.sum()).to_dict())
    assert rows["expected_infested_ha"].to_dict() == pytest.approx((6.25 * groups.sum()).to_dict())
    assert rows["area_at_risk_ha"].to_dict() == groups.agg(lambda risks: 6.25 * (risks > 0.5).sum()).to_dict()
    assert rows["planned_cost"].to_dict() == {"a": 120, "b": 0, ELSEWHERE: 3}
    assert list(rows.index) == ["a", "b", ELSEWHERE]


def test_districts_that_make_up_the_study_area_leave_nothing_outside():
    inside = np.zeros(GRID.shape, dtype=bool)
    inside[2:38, 2:58] = True
    halves = features(
        shapely.box(2.9, 2.9, 30.2, 37.1), shapely.box(30.2, 2.9, 57.1, 37.1), district=["w", "e"]
    )
    rows, _ = table(halves, np.where(inside, 0.1, np.nan), inside)
    assert rows["area_ha"].to_dict() == {"w": 36 * 28 * 6.25, "e": 36 * 28 * 6.25}


def test_parts_of_one_name_are_joined_and_an_overlap_counts_once():
    boxes = shapely.box(10, 10, 20, 20), shapely.box(0, 0, 30, 40), shapely.box(30, 0, 60, 40)
    polygons = features(*boxes, district=["park", "forest", "forest"])
    assert table(polygons)[0]["area_ha"].to_dict() == {"forest": 2300 * 6.25, "park": 100 * 6.25}
    assert Districts.on_grid(polygons, GRID, EVERYWHERE).overlap_ha == pytest.approx(625)


def test_a_district_without_a_forecast_is_blank_not_safe():
    halves = features(shapely.box(0, 0, 30, 40), shapely.box(30, 0, 60, 40), district=["unknown", "known"])
    rows, _ = table(halves, stripes(np.nan, 0))
    assert rows.loc["known", "expected_trees"] == 0
    assert rows.loc["unknown", ["expected_trees", "area_at_risk_ha", "surveyed_trees"]].isna().all()
