"""The pattern of a survey: its clusters, its clumping, and what that does to the rate of removal."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.config.response import ResponseConfig
from pestgeo.control.response.clumping import estimate_clumping
from pestgeo.control.response.clusters import ClusterFit, fit_clusters
from pestgeo.control.response.patchy_scenarios import Scenario, scenarios
from pestgeo.control.response.patterns import Pattern
from pestgeo.control.search.costs import Costs
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.surveys.gridded import FEWEST_INFESTED_CELLS
from pestgeo.landscape import INFESTED_TREES

#: A negative binomial with this k cannot be told from a Poisson.
_UNCLUMPED = 1e6


def chosen_pattern(config: ResponseConfig, otherwise: Pattern) -> Pattern:
    given = config.model_dump(include=set(Pattern.__dataclass_fields__), exclude_none=True)
    return replace(otherwise, kind=config.pattern, **given)


def describe_survey(
    results: ResultWriter,
    trees: Floats,
    cell_size_m: float,
    config: ResponseConfig,
    costs: Costs,
    *,
    name: str,
) -> Pattern:
    """Write what a map of trees per cell shows, and give the pattern to simulate."""
    if np.count_nonzero(trees >= INFESTED_TREES) < FEWEST_INFESTED_CELLS:
        results.assume(
            f"With under {FEWEST_INFESTED_CELLS} infested cells, {name} says too little of how trees "
            "cluster. The response curves use the default clusters, unless you set your own."
        )
        return chosen_pattern(config, Pattern())
    fit = fit_clusters(trees, cell_size_m=cell_size_m, spread=config.spread)
    clumping = estimate_clumping(trees)
    _write_fit(results, fit, clumping, name)
    _write_scenarios(results, trees, clumping, costs, (cell_size_m / 100) ** 2, config.crew_aggregation)
    return chosen_pattern(config, replace(fit.pattern, clumping=min(clumping, _UNCLUMPED)))


def _write_fit(results: ResultWriter, fit: ClusterFit, clumping: float, name: str) -> None:
    results.table(
        "response_pair_correlation",
        pd.DataFrame({"distance_m": fit.distance_m, "observed": fit.observed, "fitted": fit.fitted}),
    )
    found = {
        "trees_per_cluster": fit.pattern.trees_per_cluster,
        "cluster_radius_m": fit.pattern.cluster_radius_m,
        "spread": fit.pattern.spread,
        "clumping": clumping,
        "trees_per_ha": fit.trees_per_ha,
        "resolved": fit.resolved,
    }
    results.summarise(response={"survey": {"name": name, **found}})
    results.assume(
        f"Clusters were fitted to {name} as if the pine were the same everywhere, so patchy pine and "
        "regional differences count as clustering."
        + (
            ""
            if fit.resolved
            else " Their radius is at the limit of what these cells and distances can show."
        )
    )


def _write_scenarios(
    results: ResultWriter,
    trees: Floats,
    clumping: float,
    costs: Costs,
    cell_area_ha: float,
    aggregation: float,
) -> None:
    mean, typical = float(np.nanmean(trees, dtype=float)), float(trees[trees >= INFESTED_TREES].mean())
    found = scenarios(
        costs,
        cell_area_ha,
        mean_trees=mean,
        clumping=clumping,
        infested_cell_trees=typical,
        aggregation=aggregation,
    )
    if not found:
        results.assume(
            "The effect of patchiness on the crews' rate (Nachman's model) was left out: it needs costs and "
            "detection above zero."
        )
        return
    table = pd.DataFrame(_scenario_row(scenario, mean, cell_area_ha) for scenario in found)
    table["relative_rate"] = table["trees_per_1000"] / table["trees_per_1000"][0]
    results.table("response_patchiness", table)
    results.table(
        "response_patchiness_curves",
        pd.DataFrame(
            {
                "scenario": scenario.name,
                "trees_per_ha": each / cell_area_ha,
                "trees_per_1000": 1000 * scenario.rate(each),
            }
            for scenario in found
            for each in mean * np.geomspace(0.1, 100, 19)
        ),
    )
    results.summarise(response={"patchiness": table.set_index("scenario")["relative_rate"].to_dict()})
    results.assume(
        "In Nachman's model a crew's effort is money: it removes at most one tree for each removal cost, and "
        "crews do not hinder each other. How strongly they gather in infested cells is not measured but set, "
        f"at {aggregation:.0%} of the most possible (response.crew_aggregation)."
    )


def _scenario_row(scenario: Scenario, mean: float, cell_area_ha: float) -> dict[str, object]:
    low, high = scenario.stabilising_range(mean) or (math.nan, math.nan)
    return {
        "scenario": scenario.name,
        "trees": scenario.response.prey,
        "crew_response": scenario.response.response,
        "trees_per_1000": 1000 * scenario.rate(mean),
        "stabilising_from_per_ha": low / cell_area_ha,
        "stabilising_to_per_ha": high / cell_area_ha,
    }
