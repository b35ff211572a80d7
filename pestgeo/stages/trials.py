"""A strategy at a budget, as a row of the tables that the replay and the plan both write."""

from typing import Any

import pandas as pd

from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.winters import Trial
from pestgeo.control.search.outcome import band

LEVEL = 0.9


def trial_row(strategy: str, trial: Trial, programme: Programme) -> dict[str, Any]:
    outcome = trial.outcome
    low, high = band(outcome.trees_removed, LEVEL)
    return {
        **arm(strategy, trial.multiple, programme),
        "trees_removed": outcome.trees_removed.mean(),
        "trees_removed_low": low,
        "trees_removed_high": high,
        "spent": outcome.spent.mean(),
        "cells_searched": outcome.cells_searched.mean(),
        "replicates": outcome.spent.size,
    }


def arm(strategy: str, multiple: float, programme: Programme) -> dict[str, Any]:
    """The columns that say what a row is about."""
    return {"strategy": strategy, "budget_multiple": multiple, "budget": multiple * programme.costs.budget}


def by_strategy(table: pd.DataFrame, column: str, multiple: float = 1) -> dict[str, float]:
    return table[table["budget_multiple"] == multiple].set_index("strategy")[column].to_dict()
