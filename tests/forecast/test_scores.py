import numpy as np
import pytest
from sklearn import metrics

from pestgeo.errors import InputError
from pestgeo.forecast import Roc, roc_curve, score_map
from pestgeo.forecast.roc import CORRECT_REJECTION, FALSE_ALARM, HIT, MISS, Ranked, Tally, confusion
from pestgeo.forecast.scores import Truth
from tests.forecast.landscapes import spotted


@pytest.fixture(params=[1, 6], ids=["many ties", "few ties"])
def forecast(request):
    rng = np.random.default_rng(0)
    risk = rng.beta(0.5, 3, 4000)
    return risk.round(request.param).astype(np.float32), rng.random(4000) < risk


def test_the_curve_and_its_optima_match_scikit_learn(forecast):
    risk, infested = forecast
    curve = roc_curve(risk, infested)
    assert curve.auc == pytest.approx(metrics.roc_auc_score(infested, risk))
    assert curve.average_precision == pytest.approx(metrics.average_precision_score(infested, risk))
    false_alarms, hits, cuts = metrics.roc_curve(infested, risk, drop_intermediate=False)
    assert curve.thresholds[curve.youden] == cuts[np.argmax(hits - false_alarms)]
    assert curve.thresholds[curve.topleft] == cuts[np.argmin(np.hypot(1 - hits, false_alarms))]


def test_pooling_tallies_gives_the_curve_of_all_the_cells(forecast):
    risk, infested = forecast
    pooled = Roc.pooled(
        [Tally.of(Ranked.of(risk[half], infested[half])) for half in (slice(900), slice(900, None))]
    )
    assert pooled.auc == pytest.approx(metrics.roc_auc_score(infested, risk), abs=1e-4)
    flagged = risk >= pooled.thresholds[pooled.youden]
    assert pooled.hit_rate[pooled.youden] == pytest.approx(flagged[infested].mean())
    # The forecast is calibrated, so it knows its own AUC to within sampling error.
    assert Roc.pooled([Tally.implied(risk)]).auc == pytest.approx(pooled.auc, abs=0.03)


def test_the_confusion_map():
    risk, infested = np.array([0.5, 0.5, 0.1, 0.1, 0.9, np.nan]), np.array([1, 0, 1, 0, 1, 1], bool)
    found = confusion(risk, 0.5, infested, seen=np.arange(6) != 4)
    np.testing.assert_array_equal(found, [HIT, FALSE_ALARM, MISS, CORRECT_REJECTION, np.nan, np.nan])


def test_scores_match_direct_ones_over_the_cells_with_pine():
    landscape = spotted()
    risk = np.random.default_rng(0).uniform(0.01, 0.3, landscape.grid.shape) + 0.3 * (
        landscape.red_trees(2003) > 0
    )
    pine = landscape.stems > 0
    trees, chance = landscape.red_trees(2004)[pine], risk[pine]
    found, brier = score_map(risk, landscape, 2004), metrics.brier_score_loss(trees > 0, chance)
    usual = np.full(trees.size, (landscape.red_trees(2003)[pine] > 0).mean())
    assert found.brier_skill == pytest.approx(1 - brier / metrics.brier_score_loss(trees > 0, usual))
    assert found.log_loss == pytest.approx(metrics.log_loss(trees > 0, chance))
    caught = np.append(0, trees[np.argsort(-chance)].cumsum()) / trees.sum()
    direct = np.interp(np.array([0.01, 0.05, 0.1]) * trees.size, np.arange(caught.size), caught)
    assert [found.caught_top_1, found.caught_top_5, found.caught_top_10] == pytest.approx(direct)
    truth = Truth.of(landscape, 2004)
    table = truth.reliability(truth.ranked(chance))
    assert table.sum(axis=0) == pytest.approx([trees.size, chance.sum(), np.count_nonzero(trees)])
    assert table[6, 2] == np.count_nonzero(trees[(chance >= 0.1) & (chance < 0.2)])


def test_a_map_that_ties_everywhere_catches_its_share_and_no_more():
    found = score_map(np.full(spotted().grid.shape, 0.1), spotted(), 2004)
    assert (found.auc, found.caught_top_5) == pytest.approx((0.5, 0.05))


def test_maps_that_cannot_be_scored_are_refused():
    with pytest.raises(InputError, match="Regrid"):
        score_map(np.zeros((3, 3)), spotted(), 2004)
    with pytest.raises(InputError, match="no NaN"):
        roc_curve([0.1, np.nan], [True, False])
