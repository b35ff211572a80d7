from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pestgeo.control import Costs, Experiment, Pattern, feasibility, response_curves
from pestgeo.errors import InputError

COSTS = Costs(budget=1000, survey_cost_per_ha=10, removal_cost_per_tree=10, detection=0.9)
AT_RANDOM = Experiment(pattern=Pattern("poisson"), strategy="random_b", costs=COSTS, shape=(30, 30))


def test_bands_are_poissons_when_only_searching_costs():
    experiment = replace(AT_RANDOM, costs=replace(COSTS, removal_cost_per_tree=0))
    (curve,) = response_curves(experiment, [0.5, 1, 2], replicates=5000)
    for level in (0.9, 0.95, 0.99):
        law = stats.poisson(100 * 0.9 * curve.trees_per_ha)
        assert np.array(curve.band(level)) == pytest.approx(np.array(law.interval(level)), abs=2.5)
    assert curve.type == "I"


def test_more_money_never_removes_fewer_in_the_same_season():
    curves = response_curves(Experiment(), [0.05, 0.2, 1], budgets=[0, 1e5, 3e5, 7e5], replicates=100)
    assert np.all(np.diff([curve.removed for curve in curves], axis=0) >= 0)
    assert [curve.type for curve in curves[:2]] == [None, "II"]


def test_crews_that_give_up_early_have_a_type_iii_response():
    (curve,) = response_curves(replace(AT_RANDOM, search_area=4), [0.05, 0.2, 0.5, 1, 3])
    assert curve.type == "III"


@pytest.mark.parametrize("goal", [{"remove_share": 0.75}, {"leave_per_ha": 0.5}])
def test_the_least_budget_is_that_of_a_random_search(goal):
    found = feasibility(AT_RANDOM, 2, **goal)
    hectares = 900 * 0.75 / 0.9
    assert found.least_budget == pytest.approx(hectares * (10 + 10 * 0.9 * 2), rel=0.01)
    assert found.best_share == pytest.approx(0.9, abs=0.005)


def test_goals_that_need_nothing_or_more_than_can_be_found():
    assert feasibility(AT_RANDOM, 0.2, leave_per_ha=0.5, replicates=20).least_budget == 0
    assert not feasibility(AT_RANDOM, 2, leave_per_ha=0.1, replicates=20).can_be_met
    with pytest.raises(InputError, match="no goal"):
        feasibility(AT_RANDOM, 2)


def test_free_crews_need_no_budget():
    free = replace(AT_RANDOM, costs=Costs(survey_cost_per_ha=0, removal_cost_per_tree=0))
    assert feasibility(free, 1, remove_share=0.5, replicates=20).least_budget == 0


@pytest.mark.parametrize("strategy", ["random_a", "random_b", "adaptive", "red_top"])
def test_budgets_run_together_give_what_each_gives_alone(strategy):
    experiment, budgets = Experiment(strategy=strategy, search_area=30), [0, 500, 20_000, 1e6]
    for curve in response_curves(experiment, [0.5], budgets=budgets, replicates=50):
        alone = replace(experiment, costs=Costs(budget=curve.budget)).run(0.5, replicates=50)
        assert curve.removed[0].tolist() == alone.trees_removed.tolist()
