import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from pestgeo.errors import InputError
from pestgeo.grid import Grid
from pestgeo.landscape import Landscape, Survey
from pestgeo.monitoring import lagged_correlation, measure_synchrony
from pestgeo.monitoring.blocks import MAX_BLOCKS, block_series
from pestgeo.monitoring.significance import false_discovery_rates

NORTH, EAST = 1000.0 * np.mgrid[:6, :6].reshape(2, -1)


def persistent(rng, sites, years, *terms):
    noise = rng.normal(size=(sites, years + 50))
    return signal.lfilter([1], [1, *(-term for term in terms)], noise)[:, 50:]


def with_gaps(values, rng):
    return np.where(rng.random(values.shape) < 0.15, np.nan, values)


def blown_east(rng, years):
    """Counts on a 6 by 6 lattice. Each year a site keeps some of its insects, and sends more to its east."""
    insects, history = np.full((6, 6), 50.0), []
    for _ in range(20 + years):
        arriving = np.column_stack([rng.lognormal(4, 0.5, 6), insects[:, :-1]])
        insects = (5 + 0.1 * insects + 0.7 * arriving) * rng.lognormal(0, 0.4, (6, 6))
        history.append(rng.poisson(insects).ravel())
    return np.array(history[20:], dtype=float).T


def off_by(bearing, truth):
    return abs((bearing - truth + 180) % 360 - 180)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("lag", [0, 2])
def test_r_is_pearsons_over_each_pairs_own_years(lag, gaps):
    rng = np.random.default_rng(0)
    values = 1e6 + persistent(rng, 40, 12, 0.5)
    values = with_gaps(values, rng) if gaps else values
    values[3] = 0.1
    both = pd.DataFrame(np.vstack([values[:, : 12 - lag], values[:, lag:]]).T)
    expected = both.corr(min_periods=5).to_numpy(copy=True)[:40, 40:]
    expected[3], expected[:, 3] = np.nan, np.nan
    np.testing.assert_allclose(lagged_correlation(values, lag), expected, atol=1e-7)


def test_false_discovery_rates_match_scipys():
    p = np.random.default_rng(0).random(200).round(2) ** 3
    np.testing.assert_allclose(false_discovery_rates(p), stats.false_discovery_control(p))


@pytest.mark.parametrize("turn", [0, 135])
def test_one_way_dispersal_gives_a_network_in_that_direction(turn):
    places = (EAST + 1j * NORTH) * np.exp(-1j * np.radians(turn))
    found = measure_synchrony(blown_east(np.random.default_rng(turn), 40), places.real, places.imag)
    assert off_by(found.direction(), 90 + turn) < 5
    true_links = found.leads & (found.lag == 1) & (found.site_b == found.site_a + 1)
    assert true_links.sum() >= 24  # Of 30.
    assert np.mean(off_by(found.bearing[found.leads], 90 + turn) < 1) > 0.85


def test_neighbours_show_the_direction_in_too_few_years_for_any_link():
    found = measure_synchrony(blown_east(np.random.default_rng(0), 14), EAST, NORTH)
    assert found.direction() is None
    assert found.neighbours.drift_p < 0.05 and off_by(found.neighbours.drift_bearing, 90) < 30


def test_independent_series_give_no_more_links_than_the_error_rate():
    rng, false = np.random.default_rng(1), []
    kinds = [
        lambda years: persistent(rng, 15, years),
        lambda years: persistent(rng, 15, years, 0.8),
        lambda years: persistent(rng, 15, years, 1.0),
        lambda years: persistent(rng, 15, years, 1.4, -0.85),
        lambda years: rng.poisson(np.exp(persistent(rng, 15, years, 0.7) - 1)),
        lambda years: with_gaps(persistent(rng, 15, years, 0.7), rng),
    ]
    for trial in range(120):
        values = kinds[trial % 6]((12, 30)[trial // 60])
        found = measure_synchrony(values, *rng.random((2, 15)), seed=trial)
        near = found.neighbours
        false.append(
            [
                found.significant.any(),
                near.in_step_p <= 0.05,
                near.drift_p <= 0.05,
                np.mean(found.p_value <= 0.05),
            ]
        )
    # At a true rate of 5%, 120 trials pass 11 one time in 60.
    assert (np.sum(false, axis=0)[:3] <= 11).all()
    assert 0.015 < np.mean(false, axis=0)[3] < 0.05


def test_shared_weather_gives_sites_in_step_but_no_leaders():
    rng = np.random.default_rng(2)
    found = measure_synchrony(persistent(rng, 36, 40, 0.6) + 1.5 * persistent(rng, 1, 40, 0.6), EAST, NORTH)
    assert found.in_step.sum() > 0.9 * 630 and found.neighbours.in_step_p < 0.01
    assert not found.leads.any()


def test_one_true_link_is_found_among_many_pairs_and_keeps_its_row():
    values = persistent(np.random.default_rng(3), 36, 30, 0.3)
    values[0], values[35, 2:] = 0, values[1, :-2]
    found = measure_synchrony(values, EAST, NORTH)
    best = found.q_value.argmin()
    assert (found.site_a[best], found.site_b[best], found.lag[best], found.leads[best]) == (1, 35, 2, True)
    assert found.distance_m[best] == pytest.approx(np.hypot(4000, 5000))
    assert found.bearing[best] == pytest.approx(np.degrees(np.arctan(4 / 5)))
    assert np.isnan(found.neighbours.r[0]) and np.isfinite([found.r, found.q_value]).all()


@pytest.mark.parametrize("values", [np.ones((3, 20)), np.eye(3, 4), np.full((3, 9), np.nan)])
def test_constant_short_or_empty_series_get_a_plain_statement(values):
    with pytest.raises(InputError, match="needs longer series that are not constant"):
        measure_synchrony(values, [0, 1, 2], [0, 0, 0])


def test_larch_budmoth(shared_data):
    table = pd.read_csv(shared_data / "monitoring" / "larch_budmoth.csv")
    found = measure_synchrony(table.iloc[:, 2:], table.x, table.y)
    same_year, next_year = found.lag == 0, found.lag == 1
    near, far = (
        found.r[same_year & within].mean() for within in (found.distance_m < 3e4, found.distance_m > 4e5)
    )
    assert near > 0.7 and far < 0.1
    north_east, south_west = (
        found.r[next_year & (off_by(found.bearing, b) < 22.5)].mean() for b in (45, 225)
    )
    assert north_east > south_west + 0.3


def test_blocks_pool_the_flown_cells_and_leave_gaps():
    grid = Grid(crs="EPSG:3400", west=0, north=0, cell_size_m=1000, shape=(2, 4))
    maps = {year: np.full(grid.shape, float(year - 2000)) for year in (2001, 2002, 2004, 2005)}
    maps[2002][0, 0] = maps[2004][:, 2:] = np.nan
    surveys = tuple(Survey.from_map(year, trees) for year, trees in maps.items())
    series = block_series(Landscape(grid, np.ones(grid.shape, bool), np.ones(grid.shape), surveys))
    np.testing.assert_allclose(np.expm1(series.values), [[1, 2, np.nan, 4, 5], [1, 2, np.nan, np.nan, 5]])


def test_the_number_of_blocks_is_bounded():
    grid = Grid(crs="EPSG:3400", west=0, north=0, cell_size_m=1000, shape=(100, 100))
    surveys = tuple(Survey.from_map(year, np.ones(grid.shape)) for year in range(2001, 2004))
    landscape = Landscape(grid, np.ones(grid.shape, bool), np.ones(grid.shape), surveys)
    chosen, fixed = block_series(landscape), block_series(landscape, 2000)
    assert MAX_BLOCKS / 2 < len(chosen.blocks) <= MAX_BLOCKS and not chosen.left_out
    assert (len(fixed.blocks), fixed.left_out) == (MAX_BLOCKS, 2500 - MAX_BLOCKS)
