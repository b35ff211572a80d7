"""Each hectare and each tree once, in the visits and between them and `treated`."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pestgeo.geometry.shapes import Shapes
from pestgeo.gridding.control import ControlRecords, control_by_year
from pestgeo.gridding.visits import gridded_visits, merged_control
from tests.ingest.ground.visits import CELL_HA, CIRCLE_HA, place
from tests.inputs import GRID, HOST, block


def at(cell, east=0, north=0):
    return shapely.Point(place(cell, east, north))


def gridded(*visits, **columns):
    """Each visit is a shape, its hectares, and the trees found and felled."""
    rows = pd.DataFrame(visits, columns=["geometry", "searched_ha", "green", "felled"])
    rows = rows.astype(dict.fromkeys(rows.columns[1:], float))
    x, y = shapely.get_coordinates(shapely.centroid(rows.geometry.to_numpy())).T
    rows = rows.assign(**{"x": x, "y": y, "red": np.nan, "plot": "", "when": np.nan} | columns)
    return gridded_visits(2013, rows, GRID, HOST.inside)


def mapped(owner, name):
    values = zip(owner.cells.tolist(), getattr(owner, name).round(3).tolist(), strict=True)
    return {cell: value for cell, value in values if value}


def treated(*records):
    shapes, felled = (np.array(column) for column in zip(*records, strict=True))
    none = np.zeros(len(records))
    layer = ControlRecords(Shapes.of(shapes), none + 2013, felled * 1.0, none, none)
    return control_by_year([layer], GRID, HOST.inside)[0]


@pytest.mark.parametrize(
    ("shape", "hectares", "searched"),
    [
        (at(42, 124, -124), CELL_HA, {42: 1}),
        (at(42, 124), CIRCLE_HA, {42: 0.126}),
        (at(42, 100), 1.5 * CELL_HA, {42: 1, 43: 0.5}),
        (at(42), 3 * CELL_HA, {42: 1, 22: 0.5, 41: 0.5, 43: 0.5, 62: 0.5}),
        (at(42), 9 * CELL_HA, dict.fromkeys([21, 22, 23, 41, 42, 43, 61, 62, 63], 1)),
        (at(0), 4 * CELL_HA, dict.fromkeys([0, 1, 20, 21], 1)),
        (block(2, 2, 1, 1.5), 1.5 * CELL_HA, {42: 1, 43: 0.5}),
        (block(2.004, 2.004, 1, 2), 2 * CELL_HA, {42: 1, 43: 1}),
    ],
)
def test_the_cells_that_a_visit_searched(shape, hectares, searched):
    visits = gridded((shape, hectares, 12, 6))
    assert mapped(visits, "searched") == searched
    assert (visits.found.sum(), visits.felled.sum(), visits.passes.max()) == pytest.approx((12, 6, 1))


WEST, EAST, WHOLE = (at(42, -60), CIRCLE_HA), (at(42, 60), CIRCLE_HA), (at(42, 100, 100), CELL_HA)


@pytest.mark.parametrize(
    ("visits", "hectares", "found"),
    [
        ([(*WEST, 3, 0), (*EAST, 4, 0)], 2 * CIRCLE_HA, 7),
        ([(*WEST, 3, 0), (at(42, -50, 10), CIRCLE_HA, 4, 0)], CIRCLE_HA, 4),
        ([(*WEST, 10, 8), (*WEST, 3, 3)], CIRCLE_HA, 11),
        ([(*WEST, 10, 0), (*WEST, 10, 10)], CIRCLE_HA, 10),
        ([(*WEST, 10, 10), (*WEST, 10, 0)], CIRCLE_HA, 10),  # The felling crew's file sorts first.
        ([(*WEST, 10, 0), (*WEST, 10, 4), (*WEST, 10, 6)], CIRCLE_HA, 10),
        ([(*WEST, 3, 3), (*EAST, 4, 0), (*WHOLE, 6, 6)], CELL_HA, 9),
        ([(*WHOLE, 10, 0), (*WEST, 6, 6), (*EAST, 6, 0)], CELL_HA, 12),
        ([(*WHOLE, 10, 10), (*WEST, 1, 0)], CELL_HA, 11),
        ([(*WHOLE, 2, 0), (at(42, -100, -100), CELL_HA, 3, 0)], CELL_HA, 3),
        ([(at(42, 120), CIRCLE_HA, 5, 0), (at(42, 130), CIRCLE_HA, 5, 5)], CIRCLE_HA, 5),  # Over the edge.
        ([(block(2, 2, 0.5, 1), 3.125, 3, 0), (block(2.5, 2, 0.5, 1), 3.125, 4, 0)], CELL_HA, 7),
        ([(block(2, 2, 1, 0.5), 3.125, 3, 0), (block(2, 2, 1, 0.45), 2.8, 4, 0)], 3.125, 4),
        ([(block(2, 2, 1, 0.5), 3.125, 3, 0), (*WEST, 2, 2), (*EAST, 4, 0)], 3.125 + CIRCLE_HA, 7),
    ],
)
def test_visits_to_one_cell(visits, hectares, found):
    cell = gridded(*visits)
    assert cell.cells.tolist() == [42]
    assert (cell.searched[0] * CELL_HA, cell.found[0]) == pytest.approx((hectares, found))


@pytest.mark.parametrize(
    ("visits", "paid"),
    [
        ([(*WEST, 3, 0), (*EAST, 4, 4)], 2 * CIRCLE_HA),
        ([(*WHOLE, 0, 0), (*WHOLE, 0, 0)], 2 * CELL_HA),
        ([(*WHOLE, 10, 0), (*WHOLE, 10, 0)], 2 * CELL_HA),
        ([(*WHOLE, 10, 8), (*WHOLE, 3, 3)], 2 * CELL_HA),
        ([(*WEST, 4, 0), (*WHOLE, 4, 4)], CELL_HA + CIRCLE_HA),
        ([(*WHOLE, 10, 8), (*WHOLE, 2, 2)], CELL_HA),
        ([(*WHOLE, 10, 0), (*WHOLE, 10, 4), (*WHOLE, 10, 6)], CELL_HA),
    ],
)
def test_every_search_is_paid_for_but_coming_back_to_fell_is_no_search(visits, paid):
    cell = gridded(*visits)
    assert cell.passes[0] * cell.searched[0] * CELL_HA == pytest.approx(paid)


def test_dates_say_which_visit_was_first_and_red_trees_are_counted_once():
    visits = (*WEST, 10, 10), (*WEST, 4, 0), (*EAST, 0, 0)
    assert [gridded(*visits, when=when).found[0] for when in ([1, 2, 3], [2, 1, 3])] == [14, 10]
    assert gridded(*visits, red=[5, 6, 2]).red.tolist() == [8]


def test_crews_that_miss_nothing_find_each_simulated_tree_once():
    rng, visits, trees = np.random.default_rng(0), [], {}
    for cell in range(100):
        # The trees in two circles, and in the rest of the cell.
        standing, seen = rng.poisson(6, 3), np.zeros(3, bool)
        total = standing.copy()
        for which in rng.integers(3, size=5):
            parts = [0, 1, 2] if which == 2 else [which]
            is_felled = rng.random() < 0.5
            shape = at(cell, [-60, 60, 0][which] + rng.normal(0, 4), rng.normal(0, 4))
            green = standing[parts].sum()
            visits.append((shape, CELL_HA if which == 2 else CIRCLE_HA, green, green * is_felled))
            seen[parts] = True
            standing[parts] *= not is_felled
        trees[cell] = total[seen].sum()
    assert mapped(gridded(*visits, when=np.arange(len(visits))), "found") == trees


@given(st.lists(st.tuples(*[st.floats(0, 1)] * 4, st.sampled_from([0.04, 0.785, 3, 6.25, 20])), min_size=1))
def test_the_hectares_paid_for_and_the_trees_felled_are_kept(drawn):
    visits = [(at(42, 500 * x, 500 * y), ha, 9 * green, 9 * green * cut) for x, y, green, cut, ha in drawn]
    cells, (paid, green, felled) = gridded(*visits), np.sum([visit[1:] for visit in visits], axis=0)
    assert cells.felled.sum() == pytest.approx(felled)
    searches = sum(visit[1] for visit in visits if not visit[3])
    assert searches - 1e-6 <= cells.searched @ cells.passes * CELL_HA <= paid + 1e-6
    assert (cells.searched <= 1).all() and (cells.passes >= 1 - 1e-9).all()
    assert (cells.felled <= cells.found + 1e-9).all() and cells.found.sum() <= green + 1e-9


def test_a_plot_keeps_its_own_counts():
    visits = (*WEST, 3, 0), (*WEST, 4, 0), (*EAST, 9, 0), (at(90), 3 * CELL_HA, 5, 0), (at(7), 1, 0, 0)
    plots = gridded(*visits, plot=["b", "b", "", "a", "c"]).plots
    assert (plots.names.tolist(), plots.cells.tolist()) == (["a", "b", "c"], [90, 42, 7])
    expected = [[3 * CELL_HA, CIRCLE_HA, 1], [1, 2, 1], [5, 4, 0]]
    np.testing.assert_allclose([plots.searched_ha, plots.passes, plots.found], expected)


@pytest.mark.parametrize(
    ("records", "visits", "felled"),
    [
        ([(at(42), 7)], [(at(42, 5), CELL_HA, 9, 7)], {42: 7}),
        ([(at(42), 9)], [(at(42, 5), CELL_HA, 9, 7)], {42: 9}),
        ([(at(43), 7)], [(at(42), CELL_HA, 9, 7)], {42: 7, 43: 7}),
        ([(at(43, -120), 7)], [(at(42, 120), CELL_HA, 9, 7)], {42: 7}),
        ([(at(42, 80), 4), (at(43, -110), 3)], [(at(42, 100), CIRCLE_HA, 7, 7)], {42: 7}),
        ([(at(42), 4), (at(43, -120), 3)], [(at(42, 120), 0.1, 3, 3), (at(42), 0.1, 4, 4)], {42: 7}),
        ([(block(2, 2, 2, 2), 20)], [(at(42), 1, 15, 15), (at(63), 1, 5, 5)], {42: 15, 63: 5}),
        ([(block(2, 2, 1, 2), 20), (at(44), 2)], [(at(42), 1, 12, 12)], {42: 16, 43: 4, 44: 2}),
        ([(at(42), 20)], [(block(2, 2, 1, 2), 2 * CELL_HA, 20, 20)], {42: 10, 43: 10}),
        ([(at(42), 20)], [(at(42), 1, 0, 0)], {42: 20}),
    ],
)
def test_felling_in_both_accounts_counts_once(records, visits, felled):
    assert mapped(merged_control(treated(*records), gridded(*visits), GRID), "felled") == felled


def test_a_cell_is_worked_as_far_as_it_was_searched():
    visits = gridded((at(42), CELL_HA / 2, 0, 0), (at(43), 1, 2, 1))
    assert mapped(merged_control(None, visits, GRID), "worked") == {42: 0.5, 43: 0.16}
    assert mapped(merged_control(treated((at(43), 1)), visits, GRID), "worked") == {42: 0.5, 43: 1}
    assert merged_control(None, gridded(), GRID) is None
