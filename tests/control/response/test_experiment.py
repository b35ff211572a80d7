from dataclasses import replace

import dask
import numpy as np
import pytest

from benchmarks.management import plain_season
from pestgeo.control import Costs, Experiment, Pattern, expected_removal
from pestgeo.errors import InputError

PAPER = Costs(budget=300, survey_cost_per_ha=10, removal_cost_per_tree=10, detection=1)
DENSITIES = [0.05, 0.2, 1, 3]
STRATEGIES = ["random_a", "random_b", "adaptive", "red_top"]


def means(strategy, pattern="poisson", densities=DENSITIES, costs=PAPER, search_area=64, shape=(16, 16)):
    experiment = Experiment(
        pattern=Pattern(pattern) if isinstance(pattern, str) else pattern,
        strategy=strategy,
        costs=costs,
        search_area=search_area,
        shape=shape,
    )
    return np.array(
        [experiment.run(density, replicates=10_000).trees_removed.mean() for density in densities]
    )


def test_random_b_falls_just_short_of_equation_5():
    # From an independent simulation, to three figures. The standard errors here are 0.8% at most.
    assert means("random_b") == pytest.approx([1.38, 4.8, 14.4, 20.9], rel=0.02)
    assert means("random_b", densities=[0.05], search_area=4) == pytest.approx([0.23], abs=0.02)


def test_random_a_follows_equation_5():
    # The formula prices every quadrat at the mean, which flatters it by a few per cent.
    for area in (4, 64):
        formula = expected_removal(DENSITIES, PAPER, search_area=area)
        assert means("random_a", search_area=area) == pytest.approx(formula, rel=0.05)


@pytest.mark.parametrize(("pattern", "clumping"), [("poisson", np.inf), ("negative_binomial", 1)])
def test_equation_5_is_exact_when_felling_is_free(pattern, clumping):
    costs = replace(PAPER, budget=320, removal_cost_per_tree=0)
    formula = expected_removal([0.2, 1, 3], costs, search_area=4, clumping=clumping)
    # Three standard errors at the lowest density.
    assert means("random_a", pattern, [0.2, 1, 3], costs, 4) == pytest.approx(formula, rel=0.05)


def test_following_finds_pays_only_among_clusters():
    def gain(pattern):
        options = {"densities": [0.2], "costs": replace(PAPER, removal_cost_per_tree=0)}
        return (means("adaptive", pattern, **options) / means("random_b", pattern, **options))[0]

    assert gain(Pattern(trees_per_cluster=10, cluster_radius_m=100)) > 1.5
    assert gain("poisson") == pytest.approx(1, abs=0.03)
    assert gain("negative_binomial") == pytest.approx(1, abs=0.03)


def test_red_top_agrees_with_plain_python():
    rng = np.random.default_rng(0)
    plain = np.array([plain_season(Experiment(), 0.2, rng) for _ in range(300)])
    ours = Experiment().run(0.2, replicates=3000).trees_removed
    assert abs(ours.mean() - plain.mean()) < 3.5 * plain.std() / np.sqrt(plain.size)


def test_red_trees_help_only_where_clusters_persist():
    kept, moved = (Experiment(pattern=Pattern(persistence=share)).run(0.1) for share in (1, 0))
    assert kept.trees_removed.mean() > 1.5 * moved.trees_removed.mean()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_no_budget_or_no_trees_removes_nothing(strategy):
    broke = Experiment(strategy=strategy, costs=Costs(budget=0)).run(1, replicates=5)
    assert not (broke.trees_removed.any() or broke.spent.any() or broke.cells_searched.any())
    assert not Experiment(strategy=strategy).run(0, replicates=5).trees_removed.any()


@pytest.mark.parametrize("strategy", ["random_b", "adaptive"])
def test_free_crews_search_each_cell_once_and_remove_every_tree(strategy):
    free = Costs(budget=0, survey_cost_per_ha=0, removal_cost_per_tree=0, detection=1)
    outcome = Experiment(pattern=Pattern("regular"), strategy=strategy, costs=free, shape=(5, 8)).run(2)
    assert set(outcome.cells_searched) == {40}
    assert set(outcome.trees_removed) == {80}


def test_results_follow_the_seed_and_not_the_cores():
    def run(cores, seed):
        with dask.config.set(scheduler="threads", num_workers=cores):
            return Experiment().run(0.1, replicates=1200, seed=seed).trees_removed.tolist()

    assert run(1, seed=0) == run(2, seed=0) != run(2, seed=1)


def test_a_strategy_that_needs_a_forecast_is_refused():
    with pytest.raises(InputError, match="needs a real map"):
        Experiment(strategy="risk_guided")
