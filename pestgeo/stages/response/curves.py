"""Response curves, goals and control records as tables, for the workflow and for ``pestgeo response``."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.config.response import ResponseConfig
from pestgeo.control.response.curves import BANDS, Curve, Returns, response_curves, returns_of, share_to_leave
from pestgeo.control.response.experiment import Experiment
from pestgeo.control.response.formulas import expected_removal, holling_removal
from pestgeo.export.writer import ResultWriter
from pestgeo.parallel import parallel_map
from pestgeo.stages.response.study import Study
from pestgeo.words import money, number, percent

#: A goal needs only a mean, and so fewer replicates than the bands do.
_GOAL_SHARE_OF_REPLICATES, _FEWEST_GOAL_REPLICATES = 0.2, 20


def write_study(results: ResultWriter, study: Study, config: ResponseConfig, seed: int) -> None:
    experiment, densities, budgets = study.experiment, study.trees_per_ha, study.budgets
    curves = response_curves(experiment, densities, budgets=budgets, replicates=config.replicates, seed=seed)
    results.table("response_curves", curves_table(curves, experiment))
    replicates = max(round(_GOAL_SHARE_OF_REPLICATES * config.replicates), _FEWEST_GOAL_REPLICATES)
    densest_first = parallel_map(returns_of, densities[::-1], experiment, replicates, seed)
    returns = dict(zip(densities, reversed(densest_first), strict=True))
    results.table("response_returns", _returns_table(study, returns))
    goals = _goal_table(study, returns, config)
    results.table("response_goals", goals)
    if study.records is not None:
        results.table("response_records", _placed(study.records, study, config.replicates, seed))
    own = curves[budgets.index(experiment.costs.budget)]
    present = goals[goals["trees_per_ha"] == study.present_per_ha].set_index("goal")
    results.summarise(
        response={
            "strategy": experiment.strategy,
            "follow_finds": experiment.follow_finds,
            "pattern": asdict(experiment.pattern),
            "budget": own.budget,
            "area_ha": experiment.area_ha,
            "whole_area_ha": study.whole_area_ha,
            "replicates": config.replicates,
            "type": own.type if len(densities) > 2 else None,
            "trees_per_ha": study.present_per_ha,
            "remove_share": config.remove_share,
            "leave_per_ha": config.leave_per_ha,
            "goals": present[["can_be_met", "best_share", "least_budget"]].to_dict("index"),
        }
    )
    _state_assumptions(results, study, config)


def _state_assumptions(results: ResultWriter, study: Study, config: ResponseConfig) -> None:
    experiment = study.experiment
    if experiment.area_ha < study.whole_area_ha:
        results.assume(
            f"The response curves are for a block of {number(experiment.area_ha)} ha with a budget of "
            f"{money(experiment.costs.budget)}. Least budgets are scaled by area to all "
            f"{number(study.whole_area_ha)} ha."
        )
    if study.records is not None:
        results.assume(
            "Each control record is taken as one winter's work with the programme's budget, or scaled to "
            "that budget if it gives its own. A record of a small area, where money was left over, falls "
            "below the curve."
        )
    results.assume(
        f"The response curves come from {number(config.replicates)} simulated patterns at each density, on "
        "uniform ground without edges, zones or travel. A goal counts as met if it is met on average."
    )
    if experiment.strategy == "red_top":
        _state_red_trees(results, experiment)


def _state_red_trees(results: ResultWriter, experiment: Experiment) -> None:
    pattern, share = experiment.pattern, percent(experiment.pattern.persistence)
    if pattern.red_trees == "patches":
        results.assume(
            f"In the response curves, at every density, {share} of the green trees are in patches that have "
            "red trees. Crews that start from red trees never reach the rest, so with what they overlook "
            f"they remove {percent(pattern.persistence * experiment.costs.detection)} at most."
        )
    elif pattern.kind == "neyman_scott":
        red = "stand one to a cluster" if pattern.red_trees == "centres" else "are as many as green ones"
        results.assume(
            f"In the response curves red trees {red}, and {share} of the clusters have any. Crews that start "
            "from red trees find any other cluster only by chance."
        )


def curves_table(curves: Sequence[Curve], experiment: Experiment) -> pd.DataFrame:
    return pd.concat(_curve_table(curve, experiment) for curve in curves)


def _curve_table(curve: Curve, experiment: Experiment) -> pd.DataFrame:
    table = pd.DataFrame(
        {"budget": curve.budget, "trees_per_ha": curve.trees_per_ha, "trees_removed": curve.mean}
    )
    for level in BANDS:
        table[f"low_{100 * level:.0f}"], table[f"high_{100 * level:.0f}"] = curve.band(level)
    costs = replace(experiment.costs, budget=curve.budget)
    table["trees_present"] = curve.trees_per_ha * experiment.area_ha
    table["holling"] = holling_removal(curve.trees_per_ha, costs, area_ha=experiment.area_ha)
    table["formula"] = _formula(curve.trees_per_ha, replace(experiment, costs=costs))
    return table


def _formula(trees_per_ha: Floats, experiment: Experiment) -> Floats:
    """Equation 5, or NaN where the paper has none."""
    pattern, strategy = experiment.pattern, experiment.strategy
    if pattern.kind not in ("poisson", "negative_binomial") or strategy not in ("random_a", "random_b"):
        return np.full(trees_per_ha.size, np.nan)
    if strategy == "random_b" and not experiment.search_area:
        return holling_removal(trees_per_ha, experiment.costs, area_ha=experiment.area_ha)
    return expected_removal(
        trees_per_ha,
        experiment.costs,
        search_area=experiment.search_area or 1,
        strategy="random_a" if strategy == "random_a" else "random_b",
        clumping=math.inf if pattern.kind == "poisson" else pattern.clumping,
        area_ha=experiment.area_ha,
        cell_size_m=experiment.cell_size_m,
    )


def _returns_table(study: Study, by_density: Mapping[float, Returns]) -> pd.DataFrame:
    scale = study.whole_area_ha / study.experiment.area_ha
    return pd.concat(
        pd.DataFrame({"trees_per_ha": density, "budget": scale * each.budgets, "share_removed": each.shares})
        for density, each in by_density.items()
    )


def _goal_table(study: Study, by_density: Mapping[float, Returns], config: ResponseConfig) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for density, returns in by_density.items():
        needs = {
            "remove_share": config.remove_share,
            "leave_per_ha": share_to_leave(config.leave_per_ha, density),
        }
        for goal, needed in needs.items():
            found = returns.feasibility(needed)
            per_ha = math.nan if found.least_budget is None else found.least_budget / study.experiment.area_ha
            rows.append(
                {
                    "goal": goal,
                    "trees_per_ha": density,
                    "share_needed": needed,
                    "best_share": found.best_share,
                    "can_be_met": found.can_be_met,
                    "least_budget": per_ha * study.whole_area_ha,
                    "least_budget_per_ha": per_ha,
                }
            )
    return pd.DataFrame(rows)


def _placed(records: pd.DataFrame, study: Study, replicates: int, seed: int) -> pd.DataFrame:
    """The records on the curves' scale, with the simulated mean and the narrowest band that holds each."""
    experiment, densities = study.experiment, records["trees_per_ha"].tolist()
    removed = records["trees_removed"] * (experiment.costs.budget / records["budget"]).fillna(
        study.budget_share
    )
    (curve,) = response_curves(experiment, densities, replicates=replicates, seed=seed)
    within = np.full(len(records), np.nan)
    for level in reversed(BANDS):
        within[removed.between(*curve.band(level))] = level
    return records.assign(trees_removed_scaled=removed, simulated_mean=curve.mean, within_band=within)
