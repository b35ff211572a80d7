import numpy as np
import pytest

from pestgeo.eradication import Exponential, Hyperbolic, Seasonal, Tactics, cost_frontier

TACTICS = Tactics()


@pytest.mark.parametrize(
    ("pest", "density", "budget"), [(Seasonal(), 10, np.inf), (Seasonal(), 30, 45), (Exponential(), 400, 70)]
)
def test_every_plan_works_when_the_model_is_run_directly(pest, density, budget):
    frontier = cost_frontier(pest, density, budget=budget)
    assert frontier
    for plan in frontier:
        left = density
        for kill, flakes in zip(plan.kill, plan.flakes, strict=True):
            left = pest.offspring(left * (1 - kill), **({"lures": flakes / 100} if flakes else {}))
        assert left < pest.threshold() and left == pytest.approx(plan.density[-1], rel=0.01)
        np.testing.assert_allclose(plan.cost, TACTICS.pesticide(plan.kill) + TACTICS.disruption(plan.flakes))
        assert plan.cost.max() <= budget * 1.001
    assert (np.diff([plan.years for plan in frontier]) > 0).all()
    assert (np.diff([plan.total_cost for plan in frontier]) < 0).all()


def test_one_year_of_pesticide_is_the_root_of_a_quadratic():
    goal = 0.99 * 7.5
    parents = np.roots([15, -goal, -goal * 105]).max()
    assert cost_frontier(Hyperbolic(), 30, years=1)[0].kill[0] == pytest.approx(1 - parents / 30, rel=1e-4)


def test_no_mix_over_one_or_two_years_is_cheaper():
    pest, kills, flakes = Seasonal(), np.linspace(0, 0.9, 31), np.linspace(0, 300_000, 41)
    cost = (TACTICS.disruption(flakes)[:, None] + TACTICS.pesticide(kills)).ravel()
    first = pest.offspring_table(10 * (1 - kills), flakes / 100).ravel()
    second = pest.offspring_table(np.outer(1 - kills, first).ravel(), flakes / 100).reshape(len(cost), -1)
    goal = 0.99 * pest.threshold()
    searched = cost[first <= goal].min(), np.add.outer(cost, cost)[second <= goal].min()
    for plan, least in zip(cost_frontier(pest, 10, years=2), searched, strict=True):
        # Each search has a lattice of its own, worth a percent or two.
        assert 0.96 * least < plan.total_cost < 1.015 * least


def test_a_pest_out_of_reach_and_one_that_needs_no_help():
    assert cost_frontier(Hyperbolic(), 1000, budget=5) == []
    assert [plan.years for plan in cost_frontier(Hyperbolic(), 7)] == [0]
    assert [plan.years for plan in cost_frontier(Hyperbolic(growth=0.9), 1e6)] == [0]


def test_no_plan_waits_just_under_the_threshold():
    assert all(plan.cost.all() for plan in cost_frontier(Exponential(), 21.5))
