"""Tables and summary figures of what the strategies achieve this winter."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from pestgeo.arrays import Floats
from pestgeo.control.planning.programme import Programme
from pestgeo.control.planning.winters import Trial
from pestgeo.control.search.outcome import Outcome, band
from pestgeo.export.writer import ResultWriter
from pestgeo.forecast.outlook import Forecast
from pestgeo.stages.trials import LEVEL, by_strategy, trial_row


def write_winter(
    results: ResultWriter,
    programme: Programme,
    budget: float,
    forecast: Forecast,
    outcome: Outcome,
    red_top: Outcome,
    trials: Mapping[str, Sequence[Trial]],
) -> None:
    """The programme has what is left of the winter's `budget`."""
    winters = [
        pd.DataFrame({"strategy": name, "replicate": np.arange(each.spent.size) + 1, **asdict(each)})
        for name, each in (("risk_guided", outcome), ("red_top", red_top))
    ]
    results.table("management_winters", pd.concat(winters))
    table = pd.DataFrame(trial_row(name, trial, programme) for name in trials for trial in trials[name])
    results.table("management_strategies", table)
    expected = float(np.nansum(forecast.expected, dtype=float))
    results.summarise(
        management={
            **asdict(programme.costs),
            "budget": budget,
            "survey_cost_per_cell": programme.survey_cost,
            "year": forecast.year,
            "replicates": outcome.spent.size,
            "interval_level": LEVEL,
            "trees_removed": _spread(outcome.trees_removed),
            "spent": _spread(outcome.spent),
            "red_top": {"trees_removed": _spread(red_top.trees_removed), "spent": _spread(red_top.spent)},
            "share_removed": outcome.trees_removed.mean() / expected if expected else None,
            "trees_removed_by_strategy": by_strategy(table, "trees_removed"),
        }
    )


def _spread(values: Floats) -> dict[str, float]:
    low, high = band(values, LEVEL)
    return {"mean": values.mean(), "low": low, "high": high, "most": values.max()}
