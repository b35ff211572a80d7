"""The update from ground visits, against attacks that are known because they were made here."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from benchmarks.ground_work import Winter
from pestgeo.control import Costs
from pestgeo.control.planning.likeness import Likeness
from pestgeo.control.planning.programme import BARRED, Programme, Zone, Zoning
from pestgeo.control.planning.progress import Progress
from pestgeo.control.planning.sample import Sample
from pestgeo.errors import InputError
from pestgeo.forecast import Forecast
from pestgeo.forecast.totals import TotalRange
from pestgeo.grid import Grid
from pestgeo.landscape import Landscape, Survey
from pestgeo.visits import Plots, Visits

GRID = Grid("EPSG:3400", 200_000, 6_000_000, 250, (80, 80))
SEARCH, FELLING = 231 * 6.25, 181
PROGRAMME = Programme(GRID, Costs())
HALVES = Zoning(["east"], np.full(1, np.nan), np.full(1, np.nan), np.tile(np.repeat([0, 1], 40), (80, 1)))


def field(rng, cells):
    values = ndimage.gaussian_filter(rng.standard_normal(GRID.shape), cells)
    return values / values.std()


def winter(seed=0, level=1.0):
    """Patches cover a fifth of the ground, with no regard to the forecast, and hold all of the attack."""
    rng = np.random.default_rng(seed)
    expected = (0.5 * np.exp(field(rng, 5))).astype(np.float32)
    green = rng.poisson(5 * level * expected * (field(rng, 1.5) > 0.84)).astype(np.float32)
    forecast = Forecast(2009, 0.2 * -np.expm1(-5 * expected), expected, 0.8)
    known = Landscape(
        GRID, np.ones(GRID.shape, bool), 0 * expected + 3000, (Survey.from_map(2008, expected),)
    )
    return Winter(known, forecast, TotalRange(7), Likeness(0.65, 2), green)


def progress(one, cells, found, felled=0, searched=1, passes=1, red=np.nan, programme=PROGRAMME):
    values = (
        np.broadcast_to(1.0 * np.asarray(each), len(cells)) for each in (searched, passes, found, felled, red)
    )
    visits = Visits(
        2009,
        len(cells),
        np.array(cells),
        *values,
        Plots(np.zeros(0, str), np.zeros(0, int), *np.zeros((3, 0))),
    )
    return Progress.of(visits, one.known, one.forecast, one.of_total, one.likeness, programme, Sample.none())


def counted(one, rng, plots=200, kept=lambda sample: sample.numbers > 0, zoning=None):
    sample = Sample.drawn(one.forecast.expected, plots, rng)
    order = np.flatnonzero(kept(sample))[np.argsort(sample.cells[kept(sample)])]
    cells, ones = sample.cells[order], np.ones(order.size)
    found = 1.0 * rng.binomial(one.green.flat[cells].astype(int), 0.89)
    plots = Plots(sample.numbers[order].astype(str), cells, 6.25 * ones, ones, found)
    visits = Visits(2009, cells.size, cells, ones, ones, found, 0 * found, np.nan * ones, plots)
    return Progress.of(visits, one.known, one.forecast, one.of_total, one.likeness, PROGRAMME, sample, zoning)


def holds(total, trees):
    return total.low <= trees <= total.high


def over_forecast(one, updated):
    return updated.attack.standing.expected / one.forecast.expected


def test_an_empty_visit_lowers_its_surroundings_most_and_a_rich_one_raises_them():
    one, cell = winter(), 40 * 80 + 40
    empty, rich = (over_forecast(one, progress(one, [cell], found, found)) for found in (0, 50))
    assert empty[40, 40] < 0.02 < empty[40, 41] < empty[40, 44] < empty[0, 0] < 1
    assert empty[40, 41] / empty[0, 0] == pytest.approx(1 - 0.65, abs=0.06)
    assert rich[40, 41] > rich[40, 44] > rich[0, 0] > 1


def test_the_less_of_a_cell_was_searched_the_less_an_empty_visit_says():
    one, cell = winter(), 40 * 80 + 40
    ways = [{"searched": 0.126}, {"searched": 0.5}, {}, {"passes": 2}]
    left = [over_forecast(one, progress(one, [cell], 0, **way))[40, 40] for way in ways]
    assert 1 > left[0] > 0.3 > left[1] > left[2] > left[3] > 0


def test_a_circle_around_the_cells_red_trees_stands_for_fewer_than_one_laid_by_chance():
    one, cell = winter(), 40 * 80 + 40
    by_chance, at_red = (progress(one, [cell], 10, 10, 0.126, red=red) for red in (np.nan, 8))
    assert at_red.attack.standing.expected.flat[cell] < by_chance.attack.standing.expected.flat[cell] / 2


def test_a_search_of_every_cell_gives_what_was_found_and_what_crews_miss():
    one = winter(level=3)
    found = np.random.default_rng(0).binomial(one.green.ravel().astype(int), 0.89)
    total = progress(one, np.arange(GRID.size), found).attack.total
    assert total.value == pytest.approx(one.trees, rel=0.03)
    assert found.sum() < total.low < one.trees < total.high < 1.15 * one.trees


def test_the_map_and_the_felled_trees_add_up_to_the_total():
    one = winter()
    done = one.worked(400_000, 2, key=0)
    standing = done.attack.standing
    assert standing.expected.sum() + done.visits.felled.sum() == pytest.approx(
        done.attack.total.value, rel=1e-4
    )
    assert ((standing.risk >= 0) & (standing.risk <= np.minimum(standing.expected, 1))).all()


@pytest.mark.parametrize("level", [0.25, 1, 4])
def test_crews_who_follow_their_finds_do_not_inflate_the_total(level):
    errors, by_ratio = [], []
    for seed in range(8):
        done = (one := winter(seed, level)).worked(600_000, 1, key=seed)
        ratio = done.visits.found.sum() / 0.89 / one.forecast.expected.flat[done.visits.cells].sum()
        errors.append(np.log(done.attack.total.value / one.trees))
        by_ratio.append(np.log(ratio * one.forecast.expected.sum() / one.trees))
    assert np.mean(by_ratio) > 0.35
    # A dozen first visits say little, so the total goes only part of the way from the forecast to the truth.
    assert -max(0.35, np.log(level) * 2 / 3) < np.mean(errors) < 0.35


def test_the_samples_range_holds_the_truth_nine_times_in_ten_and_is_no_wider_than_that_needs():
    rng, errors, widths, held = np.random.default_rng(0), [], [], []
    for seed in range(80):
        total = counted(one := winter(seed, np.exp(rng.normal(0, 1))), rng).attack.total
        errors.append(np.log(total.value / one.trees))
        widths.append(np.log(total.high / total.low) / 2)
        held.append(holds(total, one.trees))
    assert np.mean(held) >= 0.82  # Two and a half standard errors.
    assert np.mean(widths) < 1.25 * np.quantile(np.abs(errors), 0.9)
    assert np.mean(np.abs(errors)) < 0.2


def test_skipped_plots_are_not_zeros_and_a_part_left_out_widens_the_range():
    one = winter(level=3)
    middles, widths = [], []
    for kept in (lambda s: s.numbers > 0, lambda s: s.numbers <= 200, lambda s: s.cells % 80 < 40):
        totals = [counted(one, np.random.default_rng(seed), 400, kept).attack.total for seed in range(10)]
        middles.append(np.median([total.value for total in totals]))
        assert sum(holds(total, one.trees) for total in totals) >= 7
        widths.append(np.mean([total.high / total.low for total in totals]))
    assert middles[:2] == pytest.approx([one.trees] * 2, rel=0.15)
    assert widths[0] < widths[1] < widths[2] / 1.3


def test_each_zone_gets_its_own_total_and_they_add_up():
    one = winter()
    one = replace(one, green=one.green * np.where(HALVES.numbers, 6, 1))
    done = counted(one, np.random.default_rng(0), 400, zoning=HALVES)
    for number, total in enumerate(done.attack.zones):
        assert total.value == pytest.approx(one.green[HALVES.numbers == number].sum(), rel=0.3)
        assert done.attack.standing.expected[HALVES.numbers == number].sum() == pytest.approx(
            total.value, rel=1e-4
        )
    assert sum(total.value for total in done.attack.zones) == pytest.approx(done.attack.total.value)


def test_searching_and_felling_come_off_the_budget_but_searching_plots_does_not():
    done = progress(winter(), [5, 900, 2000], [10, 0, 4], [10, 0, 1], [1, 0.5, 1], [1, 1, 2])
    assert done.left.costs.budget == pytest.approx(144_000 - 3.5 * SEARCH - 11 * FELLING)
    assert done.finished.tolist() == [5]
    assert done.left.visit_costs()[[6, 900, 2000]] == pytest.approx([SEARCH, SEARCH / 2, 0])
    plots = counted(winter(), np.random.default_rng(0))
    assert (plots.left.costs.budget, plots.sample_cost) == pytest.approx((144_000, 200 * SEARCH))


def test_a_few_trees_shared_among_a_polygons_cells_keep_them_open():
    done = progress(winter(), [0, 1, 2, 900, 2000], [0.3, 0.3, 0.4, 0.3, 7.4], [0, 0, 0, 0, 7])
    assert (done.to_fell.tolist(), done.finished.tolist()) == ([0, 1, 2], [900, 2000])


def test_each_zone_pays_for_its_own_and_the_others_for_what_it_overspent():
    zone_map = HALVES.numbers.copy()
    zone_map[0, [0, 79]] = BARRED
    zoned = Programme(GRID, Costs(budget=20_000), (Zone("east", 5000),), zone_map, payer_map=HALVES.numbers)
    within, over = (
        progress(winter(), [0, 79], [0, trees], [0, trees], programme=zoned).left for trees in (1, 30)
    )
    assert within.budgets == pytest.approx([15_000 - SEARCH, 5000 - SEARCH - FELLING])
    assert over.budgets == pytest.approx([20_000 - 2 * SEARCH - 30 * FELLING, 0])


def test_access_for_a_visit_and_travel_are_paid_in_full_for_a_part_of_a_cell():
    costs = np.full(GRID.shape, SEARCH + 500)
    programme = Programme(GRID, Costs(), visit_cost_map=costs, travel_cost=2000, access_per_visit=True)
    done = progress(winter(), [0, 2, 6000], 0, searched=0.1, programme=programme)
    assert done.paid.sum() == pytest.approx(3 * (SEARCH / 10 + 500) + 2 * 2000)
    assert done.left.visit_costs()[0] == pytest.approx(0.9 * SEARCH + 500)


def test_visits_by_crews_who_notice_nothing_are_refused():
    with pytest.raises(InputError, match="detection is 0"):
        progress(winter(), [0], 3, programme=Programme(GRID, Costs(detection=0)))
