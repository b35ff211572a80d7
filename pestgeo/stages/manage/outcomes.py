"""Tables and summary figures of what the strategies achieve: this winter, in the years ahead and in replay."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.control.campaign import Trial
from pestgeo.control.closed_loop import Estimate, Future
from pestgeo.control.outcome import Outcome, band
from pestgeo.control.programme import Programme
from pestgeo.control.replay import Replay
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.outlook import Forecast
from pestgeo.stages.manage import statements

LEVEL = 0.9


def write_winter(
    results: ResultWriter, programme: Programme, forecast: Forecast, outcome: Outcome, trials: Sequence[Trial]
) -> None:
    results.table(
        "management_winters",
        pd.DataFrame({"replicate": np.arange(outcome.spent.size) + 1, **asdict(outcome)}),
    )
    table = pd.DataFrame(_trial_row(trial, programme) for trial in trials)
    results.table("management_strategies", table)
    expected = float(np.nansum(forecast.expected, dtype=float))
    results.summarise(
        management={
            **asdict(programme.costs),
            "survey_cost_per_cell": programme.survey_cost,
            "year": forecast.year,
            "replicates": outcome.spent.size,
            "interval_level": LEVEL,
            "trees_removed": _spread(outcome.trees_removed),
            "spent": _spread(outcome.spent),
            "share_removed": outcome.trees_removed.mean() / expected if expected else None,
            "trees_removed_by_strategy": _by_strategy(table, "trees_removed"),
        }
    )


def write_replays(results: ResultWriter, programme: Programme, replays: Sequence[Replay]) -> None:
    if not replays:
        results.assume(statements.NO_REPLAY)
        return
    table = pd.DataFrame(
        {"year": replay.year, **_trial_row(trial, programme), "trees_present": replay.trees_present}
        for replay in replays
        for trial in replay.trials
    )
    results.table("management_replay", table)
    totals = table.groupby(["strategy", "budget_multiple"], sort=False, as_index=False)[
        ["trees_removed", "spent"]
    ].sum()
    summary = {
        "years": [replay.year for replay in replays],
        "trees_removed": _by_strategy(totals, "trees_removed"),
        "spent": _by_strategy(totals, "spent"),
        "trees_present": sum(replay.trees_present for replay in replays),
        "trees_promised": sum(replay.promised for replay in replays),
        "trees_removed_by_budget_multiple": {
            f"{multiple:g}": _by_strategy(totals, "trees_removed", multiple)
            for multiple in totals["budget_multiple"].unique()
        },
    }
    results.summarise(management={"replay": summary})
    statements.state_replay(results, summary)


def write_futures(
    results: ResultWriter, programme: Programme, year: int, futures: Sequence[Future], *, whole_map: bool
) -> None:
    table = pd.DataFrame(_future_row(future, futures[0], programme) for future in futures)
    results.table("management_closed_loop", table)
    results.table(
        "management_closed_loop_years",
        pd.DataFrame(
            {
                **_arm(future, programme),
                "year": year + winter,
                "trees_removed": future.removed[:, winter].mean(),
                "spent": future.spent[:, winter].mean(),
                "trees_attacked_next_year": future.attacked_next[:, winter].mean(),
            }
            for future in futures
            for winter in range(future.spent.shape[1])
        ),
    )
    replicates, years = futures[0].spent.shape
    at_budget = table[table["budget_multiple"] == 1].set_index("strategy")
    results.summarise(
        management={
            "closed_loop": {
                "years": years,
                "replicates": replicates,
                "whole_map": whole_map,
                "bounds": programme.grid.bounds,
                "budget": programme.costs.budget,
                "trees_attacked_without_control": table["trees_attacked"][0],
                **at_budget.filter(regex="saved").to_dict(),
            }
        }
    )
    statements.state_closed_loop(results, programme, whole_map=whole_map)


def _trial_row(trial: Trial, programme: Programme) -> dict[str, Any]:
    outcome = trial.outcome
    low, high = band(outcome.trees_removed, LEVEL)
    return {
        **_arm(trial, programme),
        "trees_removed": outcome.trees_removed.mean(),
        "trees_removed_low": low,
        "trees_removed_high": high,
        "spent": outcome.spent.mean(),
        "cells_searched": outcome.cells_searched.mean(),
        "replicates": outcome.spent.size,
    }


def _future_row(future: Future, no_control: Future, programme: Programme) -> dict[str, Any]:
    saved = Estimate.of((no_control.attacked_next - future.attacked_next).sum(axis=1), LEVEL)
    spent = future.spent.sum(axis=1).mean()

    def cost_of_each(trees: float) -> float:
        return spent / trees if trees > 0 else math.nan

    return {
        **_arm(future, programme),
        "trees_removed": future.removed.sum(axis=1).mean(),
        "spent": spent,
        "trees_attacked": future.attacked_next.sum(axis=1).mean(),
        "trees_saved": saved.mean,
        "trees_saved_low": saved.low,
        "trees_saved_high": saved.high,
        "cost_per_tree_saved": cost_of_each(saved.mean),
        "cost_per_tree_saved_low": cost_of_each(saved.high),
        "cost_per_tree_saved_high": cost_of_each(saved.low),
    }


def _arm(arm: Trial | Future, programme: Programme) -> dict[str, Any]:
    name = arm.strategy.name if arm.strategy else "no_control"
    return {
        "strategy": name,
        "budget_multiple": arm.multiple,
        "budget": arm.multiple * programme.costs.budget,
    }


def _spread(values: Floats) -> dict[str, float]:
    low, high = band(values, LEVEL)
    return {"mean": values.mean(), "low": low, "high": high, "most": values.max()}


def _by_strategy(table: pd.DataFrame, column: str, multiple: float = 1) -> dict[str, float]:
    return table[table["budget_multiple"] == multiple].set_index("strategy")[column].to_dict()
