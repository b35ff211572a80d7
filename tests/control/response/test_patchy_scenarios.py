import pytest

from pestgeo.control import Costs, holling_removal
from pestgeo.control.response.patchy_scenarios import scenarios


def test_patchiness_lowers_the_rate_unless_crews_gather():
    options = {"mean_trees": 0.01, "infested_cell_trees": 10, "clumping": 0.0003, "aggregation": 0.5}
    found = {scenario.name: scenario for scenario in scenarios(Costs(), 6.25, **options)}
    rates = {name: scenario.rate(0.01) for name, scenario in found.items()}
    # At so low a density the two forms of the response within a cell coincide.
    assert rates["even"] == pytest.approx(holling_removal(0.01 / 6.25, Costs(budget=1)), rel=0.001)
    assert rates["surveyed"] < rates["random"] < rates["even"] < rates["surveyed_sigmoid"]
    assert [name for name in found if found[name].stabilising_range(0.01)] == list(found)[3:]
    assert not scenarios(Costs(removal_cost_per_tree=0), 6.25, **options)
