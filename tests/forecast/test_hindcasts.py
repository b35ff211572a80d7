from dataclasses import replace

import dask
import numpy as np
import pytest
from scipy import ndimage

from pestgeo.forecast import ForecastSettings, forecast_next_year, hindcast
from pestgeo.forecast.hindcasts import _block_folds
from pestgeo.forecast.rules import distance_cells
from pestgeo.spread import PublishedSettings
from tests.forecast.landscapes import changed, spotted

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
