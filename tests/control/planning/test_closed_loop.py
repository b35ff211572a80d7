"""On a made-up model in which a tree's beetles kill a known number of trees."""

from dataclasses import dataclass

import dask
import numpy as np
import pytest

from pestgeo.config.management import ManagementConfig
from pestgeo.control.planning.closed_loop import Policy, futures
from pestgeo.control.planning.outbreak import Outbreak
from pestgeo.control.planning.plan import plan_of
from pestgeo.control.planning.programme import Programme
from pestgeo.control.search.attack import Attack
from pestgeo.forecast.growth.model import Brakes
from pestgeo.forecast.outlook import Forecast
from pestgeo.landscape import Control
from tests.control.maps import UNALIKE, costs, landscape_of


@dataclass(frozen=True)
class Multiplying:
    """In place of `Growth`: each tree left standing kills `growth` trees in its own cell."""

    growth: np.ndarray
    done: Control | None = None
    year, brakes = 2021, Brakes(capped=False)

    @property
    def pine(self):
        return np.ones(self.growth.shape)

    left = pine

    def after(self, attacked, standing):
        return Multiplying(self.growth), (self.growth * standing).astype(np.float32)

    def saved_by_felling(self, attacked, years):
        return self.growth

    def as_patchy_as(self, expected, red):
        return self

    def part(self, window):
        return Multiplying(self.growth[window])


class Even:
    """In place of `Clumping`."""

    def forecast(self, year, expected):
        return Forecast(year, np.minimum(expected, 1), expected, tail=0.0)


def outbreak_of(red, growth, budget, detection=1, done=None):
    landscape, growth = landscape_of(red), Multiplying(np.atleast_2d(growth), done)
    programme = Programme(landscape.grid, costs(budget, detection=detection))
    forecast = Even().forecast(2021, growth.after(red, np.atleast_2d(red))[1])
    return Outbreak.of(programme, landscape, forecast, growth, Even(), UNALIKE)


def test_a_felled_tree_has_no_offspring():
    policies = [Policy(), Policy("red_top", 1), Policy("red_top", 2)]
    none, some, more = futures(outbreak_of([10], [2], 15), policies, years=3, replicates=2, seed=0)
    assert none.attacked_next.tolist() == 2 * [[40, 80, 160]]
    assert some.attacked_next.tolist() == 2 * [[30, 50, 90]]
    assert (some.removed.tolist(), some.spent.tolist()) == (2 * [[5, 5, 5]], 2 * [[15, 15, 15]])
    assert (more.attacked_next[0].tolist(), more.spent[0].tolist()) == ([0, 0, 0], [30, 0, 0])


def test_ground_treated_this_winter_is_open_the_next():
    outbreak = outbreak_of([10], [2], 15, done=Control(2021, np.array([0]), *np.zeros((3, 1)), np.ones(1)))
    for future in futures(
        outbreak, [Policy("red_top", 1), Policy("risk_guided", 1)], years=2, replicates=2, seed=0
    ):
        assert future.removed[0].tolist() == [0, 5]


def test_each_benefit_wins_by_its_own_measure():
    policies = [Policy("risk_guided", 1), Policy("risk_guided", 1, horizon_years=1)]
    now, later = futures(outbreak_of([20, 0, 1], [1, 1, 12], 30), policies, years=1, replicates=2, seed=0)
    assert (now.removed[0, 0], now.attacked_next[0, 0]) == (20, 144)
    assert (later.removed[0, 0], later.attacked_next[0, 0]) == (12, 20)


def test_policies_share_their_luck_whatever_the_cores():
    def run(cores):
        outbreak = outbreak_of([3] * 50, [1.1] * 50, 200, detection=0.5)
        with dask.config.set(scheduler="threads", num_workers=cores):
            return futures(
                outbreak,
                [Policy(), Policy("adaptive", 0), Policy("adaptive", 1)],
                years=2,
                replicates=4,
                seed=0,
            )

    (none, unfunded, funded), (*_, again) = run(1), run(2)
    assert none.attacked_next[:, 0].std() > 0
    assert np.array_equal(none.attacked_next, unfunded.attacked_next)
    assert np.all(funded.attacked_next < none.attacked_next)
    assert np.array_equal(funded.attacked_next, again.attacked_next)


def test_a_large_map_is_cut_to_where_the_money_goes():
    red = np.zeros((200, 300))
    red[150, 250:253] = red[10, 10] = 10
    outbreak = outbreak_of(red, np.ones(red.shape), 80)
    plan = plan_of(outbreak.season(), Attack.known(red), seed=0)
    part = outbreak.busiest_part(plan, 100 * 100)
    assert (part.red.shape, part.red.sum(), part.forecast.expected.sum()) == ((100, 100), 30, 30)
    assert part.programme.costs.budget == pytest.approx(60)
    assert outbreak.busiest_part(plan, red.size) is outbreak
    assert outbreak.busiest_part(plan, ManagementConfig().closed_loop.most_cells) is outbreak
    assert ManagementConfig().closed_loop.most_cells is None
