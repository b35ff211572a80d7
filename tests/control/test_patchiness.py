import numpy as np
import pytest

from pestgeo.control import Costs, holling_removal
from pestgeo.control.crowding import scenarios
from pestgeo.control.patchiness import infested_neighbours_of, persistence_of
from tests.control.maps import landscape_of


def test_neighbours_are_counted_by_hand():
    # The pairs: (4, 0), (4, 2), (2, 4), (2, 0) and (1, 0). The last cell was not flown.
    assert infested_neighbours_of(landscape_of([0, 4, 2, 0, 1, np.nan])) == pytest.approx(2 / 5)


def test_persistence_is_the_share_of_trees_that_red_ones_lead_to():
    assert persistence_of(landscape_of([1, 0, 0, 0, 0], [2, 4, 0, 2, 0])) == 0.75
    assert persistence_of(landscape_of([1, 0])) is None


def test_patchiness_lowers_the_rate_unless_crews_gather():
    options = {"mean_trees": 0.01, "infested_cell_trees": 10, "clumping": 0.0003, "aggregation": 0.5}
    found = {scenario.name: scenario for scenario in scenarios(Costs(), 6.25, **options)}
    rates = {name: scenario.rate(0.01) for name, scenario in found.items()}
    # At so low a density the two forms of the response within a cell coincide.
    assert rates["even"] == pytest.approx(holling_removal(0.01 / 6.25, Costs(budget=1)), rel=0.001)
    assert rates["surveyed"] < rates["random"] < rates["even"] < rates["surveyed_sigmoid"]
    assert [name for name in found if found[name].stabilising_range(0.01)] == list(found)[3:]
    assert not scenarios(Costs(removal_cost_per_tree=0), 6.25, **options)
