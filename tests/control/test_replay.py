import numpy as np

from pestgeo.control.programme import Programme
from pestgeo.control.replay import replay
from pestgeo.forecast.outlook import Forecast
from tests.control.maps import costs, landscape_of


def removed(*surveys, expected):
    landscape, expected = landscape_of(*surveys), np.array([expected], np.float32)
    programme = Programme(landscape.grid, costs(10, removal=0))
    found = replay(Forecast(2021, np.minimum(expected, 0.5), expected), programme, landscape, [1], 5, 0)
    return {trial.strategy.name: trial.outcome.trees_removed.mean() for trial in found.trials}, found


def test_crews_know_the_earlier_surveys_and_meet_the_later_one():
    by_strategy, found = removed([5, 0, 0, 0], [1, 0, 3, 90], [0, 70, 0, 0], expected=[0, 0, 2, 0])
    assert (by_strategy["red_top"], by_strategy["risk_guided"], found.trees_present) == (1, 3, 94)
    assert found.promised == removed([5, 0, 0, 0], [9, 9, 9, 9], expected=[0, 0, 2, 0])[1].promised


def test_no_crew_is_sent_where_the_survey_did_not_look():
    by_strategy, _ = removed([9, 0, 1], [np.nan, 0, 4], expected=[9, 0, 1])
    assert by_strategy["red_top"] == by_strategy["risk_guided"] == 4
