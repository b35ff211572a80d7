"""Nachman's model with a programme's costs: what patchy trees, and crews that gather in the patches, do."""

import math
from dataclasses import dataclass, replace
from typing import get_args

from pestgeo.control.response.nachman import PatchyResponse, Response
from pestgeo.control.search.costs import Costs

#: Without interference the rate does not depend on the number of crews, so only relative effort counts.
_MEAN_EFFORT = 1


@dataclass(frozen=True)
class Scenario:
    name: str
    response: PatchyResponse

    def rate(self, trees_per_cell: float) -> float:
        """Trees removed for each unit of money."""
        return self.response.approximate_rate(trees_per_cell, _MEAN_EFFORT)  # Exact without interference.

    def stabilising_range(self, trees_per_cell: float) -> tuple[float, float] | None:
        return self.response.stabilising_range(_MEAN_EFFORT, most_prey=1000 * trees_per_cell)


def scenarios(
    costs: Costs,
    cell_area_ha: float,
    *,
    mean_trees: float,
    infested_cell_trees: float,
    clumping: float,
    aggregation: float,
) -> list[Scenario]:
    """Even, random and clumped trees with crews that search anywhere; then clumped ones with each response.

    Within a cell the rate has the slope and asymptote of Holling's equation for these costs, and gathering
    levels off at the trees of a typical infested cell. Crews gather with that share of the strength at which,
    at the mean density, none would be left in empty cells. The list is empty if a cost or detection is zero.
    """
    survey_cost = costs.survey_cost_per_ha * cell_area_ha
    if not (survey_cost and costs.removal_cost_per_tree and costs.detection):
        return []
    clumped = PatchyResponse(
        max_rate=1 / costs.removal_cost_per_tree,
        attack_efficiency=costs.detection * costs.removal_cost_per_tree / survey_cost,
        interference=0,
        prey="random" if math.isinf(clumping) else "clumped",
        prey_clumping=1 if math.isinf(clumping) else clumping,
        response="none",
        aggregation=math.inf,
        saturation=-1 / infested_cell_trees,
    )
    found = [
        Scenario("even", replace(clumped, prey="even")),
        Scenario("random", replace(clumped, prey="random")),
    ]
    found.append(Scenario("surveyed", clumped))
    for response in get_args(Response)[1:]:
        gathering = replace(clumped, response=response)
        strength = aggregation * gathering.usable_aggregation(mean_trees, _MEAN_EFFORT)
        found.append(Scenario(f"surveyed_{response}", replace(gathering, aggregation=strength)))
    return found
