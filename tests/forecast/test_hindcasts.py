from dataclasses import replace

import dask
import numpy as np
import pytest
from scipy import ndimage

from pestgeo.forecast import ForecastSettings, forecast_next_year, hindcast
from pestgeo.forecast.hindcasts import _block_folds
from pestgeo.forecast.rules import distance_cells, heat_map
from pestgeo.landscape import Area
from pestgeo.spread import PublishedSettings
from tests.forecast.landscapes import changed, spotted, without

QUICK = ForecastSettings(published=PublishedSettings(scales_m={"bessel": 250}))


@pytest.mark.parametrize("name", ["calibrated", "published"])
def test_a_hindcast_is_the_forecast_of_a_run_that_never_had_that_survey(name):
    # More years than any fit looks back, and on another scheduler: neither may matter.
    landscape, settings = spotted(years=14, side=30, spots=50), replace(QUICK, name=name)
    with dask.config.set(scheduler="threads", num_workers=2):
        record = hindcast(landscape, years=2, settings=settings)
    assert list(record.years) == [2013, 2014]
    for year, made in record.years.items():
        with dask.config.set(scheduler="synchronous"):
            issued, _ = forecast_next_year(landscape.before(year), settings=settings)
        np.testing.assert_array_equal(made.forecast.risk, issued.risk)
        np.testing.assert_array_equal(made.forecast.expected, issued.expected)


def test_a_blocks_own_counts_never_reach_its_forecast():
    landscape = spotted(years=2)
    held_out = ~_block_folds(landscape.before(2002), 2002, landscape.scored(2002))[0].within
    tampered = changed(landscape, lambda trees: np.where(held_out, 5 * trees, trees), 2002)
    first, second = (
        hindcast(one, settings=QUICK).years[2002].forecast.expected for one in (landscape, tampered)
    )
    np.testing.assert_array_equal(first[held_out], second[held_out])
    assert second[~held_out].sum() > 1.2 * first[~held_out].sum()


@pytest.mark.parametrize("step", [1, 97], ids=["whole map", "a few cells"])
def test_the_distance_rule_is_the_euclidean_distance(step):
    landscape, cells = spotted(), np.arange(0, spotted().grid.size, step)
    direct = ndimage.distance_transform_edt(landscape.red_trees(2004) < 0.5).ravel()[cells]
    assert distance_cells(landscape, cells) == pytest.approx(direct, rel=1e-6)


def test_the_heat_map_is_the_analysts_recipe():
    landscape = without(spotted(), 2003)
    history = landscape.red_trees(2004) + landscape.red_trees(2002) / 4 + landscape.red_trees(2001) / 8
    squares = ((np.indices(history.shape) - np.array([30, 33])[:, None, None]) ** 2).sum(axis=0)
    near, wide = (np.exp(-squares / (2 * width**2)) / (2 * np.pi * width**2) for width in (2, 8))
    direct = ((near + wide / 10) * history).sum() * np.sqrt(landscape.stems[30, 33])
    assert heat_map(landscape)[30, 33] == pytest.approx(direct, rel=0.002) and direct > 0


def test_a_totals_range_knows_only_the_errors_before_its_year():
    landscape = spotted(years=5)
    usual, shocked = (
        hindcast(one, settings=QUICK) for one in (landscape, changed(landscape, lambda t: 50 * t, 2005))
    )
    assert shocked.total_range(2005) == usual.total_range(2005)
    assert shocked.total_range(2006).factor > 2 * usual.total_range(2006).factor


def test_the_published_model_gives_a_risk_where_the_surveys_have_used_up_the_pine():
    landscape = spotted()
    used_up = landscape.red_trees(2003) > 0
    landscape = replace(landscape, stems=np.where(used_up, 1, landscape.stems).astype(np.float32))
    forecast, _ = forecast_next_year(landscape, settings=replace(QUICK, name="published"))
    assert forecast.risk[used_up].min() > 0 and forecast.expected[used_up].max() <= 1


@pytest.mark.parametrize("name", ["calibrated", "published"])
def test_trees_in_treated_cells_are_neither_fitted_nor_scored(name):
    # The inventory postdates the surveys, so that the trees do not act through the stems either.
    landscape, settings = replace(spotted(years=3), inventory_year=2010), replace(QUICK, name=name)
    west = np.indices(landscape.grid.shape)[1] < 25
    tampered = changed(landscape, lambda trees: np.where(west, 7 * trees, trees), 2002, 2003)

    def record(one, treated):
        surveys = (one.surveys[0], *(replace(survey, treated=treated) for survey in one.surveys[1:]))
        return hindcast(replace(one, surveys=surveys), settings=settings).mean("risk")

    plain, treated = record(tampered, None), record(tampered, Area.of(west))
    assert treated["cells"] == np.count_nonzero(~west & (landscape.stems > 0)) < plain["cells"]
    # The heat map, which has a small say in the calibrated model, shows them as it shows any red trees.
    rel = 0.05 if name == "calibrated" else 0.01
    assert treated == pytest.approx(record(landscape, Area.of(west)), rel=rel)
    assert plain["predicted_trees"] > 1.3 * treated["predicted_trees"]


def test_land_that_was_not_flown_is_not_learnt_as_free_of_beetles():
    landscape = spotted(years=3)
    east = np.indices(landscape.grid.shape)[1] >= 25

    def expected_in_the_east(unseen):
        partial = changed(landscape, lambda trees: np.where(east, unseen, trees), 2003)
        return forecast_next_year(partial)[0].expected[east].sum()

    whole = forecast_next_year(landscape)[0].expected[east].sum()
    assert 0.5 * whole < expected_in_the_east(np.nan) < 1.5 * whole
    assert expected_in_the_east(0) < 0.5 * expected_in_the_east(np.nan)
