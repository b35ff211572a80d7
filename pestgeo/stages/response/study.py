"""What is to be simulated: the ground, the densities and the budgets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from pestgeo.config.response import ResponseConfig
from pestgeo.control.response.experiment import Experiment
from pestgeo.control.response.patterns import Pattern
from pestgeo.control.search.costs import Costs
from pestgeo.ingest.experiments.control_records import read_records

#: Densities, as multiples of the present one.
_LADDER = (0.1, 0.2, 0.35, 0.6, 1, 1.5, 2.2, 3, 4)
#: Trees a hectare where the user has no density.
_USUAL_DENSITY = 0.2
#: A replicate draws every tree of its torus, so a larger forest is stood for by a block of it.
MOST_CELLS, FEWEST_CELLS, MOST_TREES = 300 * 300, 20 * 20, 200_000
#: A block's share of the budget is raised, within the whole budget, to pay for searching this many cells.
FEWEST_VISITS = 100


@dataclass(frozen=True, eq=False)
class Study:
    experiment: Experiment
    trees_per_ha: Sequence[float]  #: Rising.
    present_per_ha: float | None  #: The user's own density, if known.
    budgets: Sequence[float]  #: Rising, with the experiment's own among them.
    records: pd.DataFrame | None
    whole_area_ha: float  #: To which least budgets are scaled.
    budget_share: float = 1  #: Of the whole area's budget, that the experiment has.

    @classmethod
    def of(
        cls,
        config: ResponseConfig,
        pattern: Pattern,
        costs: Costs,
        *,
        budgets: Sequence[float],
        present_per_ha: float,
        shape: tuple[int, int],
        cell_size_m: float,
    ) -> Self:
        """A lone density in the configuration takes the place of the present one. Zero means unknown."""
        experiment = Experiment(
            pattern=pattern,
            strategy=config.strategy,
            costs=costs,
            search_area=config.search_area,
            shape=shape,
            cell_size_m=cell_size_m,
            follow_finds=config.follow_finds,
        )
        given = set(config.trees_per_ha or ())
        present = given.pop() if len(given) == 1 else present_per_ha
        given = given or {multiple * (present or _USUAL_DENSITY) for multiple in _LADDER}
        densities = sorted({*given, present} - {0})
        records = read_records(config.records) if config.records else None
        if records is not None and (densest := records["trees_per_ha"].max()) > densities[-1]:
            densities += np.linspace(densities[-1], densest, 5)[1:].tolist()
        return cls(experiment, densities, present or None, sorted(set(budgets)), records, experiment.area_ha)

    def on_forest(self, cells: int) -> Self:
        """For so many cells of any outline: on a square, or on a block of it if they are too many."""
        costs, cell_ha = self.experiment.costs, (self.experiment.cell_size_m / 100) ** 2
        most = np.clip(MOST_TREES / (self.trees_per_ha[-1] * cell_ha), FEWEST_CELLS, MOST_CELLS)
        block, share = min(cells, int(most)), 1.0
        if block < cells and costs.budget:
            useful = FEWEST_VISITS * costs.survey_cost_per_ha * cell_ha
            share = min(max(block / cells, useful / costs.budget), 1)
        side = round(math.sqrt(block))
        costs = replace(costs, budget=share * costs.budget)
        experiment = replace(self.experiment, costs=costs, shape=(side, round(block / side)))
        return replace(
            self,
            experiment=experiment,
            budgets=[share * budget for budget in self.budgets],
            whole_area_ha=cells * cell_ha if block < cells else experiment.area_ha,
            budget_share=share,
        )
