"""Functional responses for the pattern of the user's own survey."""

import math
from dataclasses import replace

import numpy as np

from pestgeo.control.costs import Costs
from pestgeo.control.experiment import Experiment
from pestgeo.control.patchiness import persistence_of, recent_surveys
from pestgeo.export.words import money, number
from pestgeo.landscape import Landscape
from pestgeo.stages.costs import costs_of
from pestgeo.stages.job import Job
from pestgeo.stages.response.curves import Study, densities_around, write_study
from pestgeo.stages.response.survey import describe_survey

#: A replicate draws every tree of its torus, so a larger forest is stood for by a block of it.
MOST_CELLS, FEWEST_CELLS, MOST_TREES = 300 * 300, 20 * 20, 200_000
#: A block's share of the budget is raised, within the whole budget, to pay for searching this many cells.
FEWEST_VISITS = 100


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    config, costs, grid = job.config.response, costs_of(job.config.management), landscape.grid
    surveys = recent_surveys(landscape)
    year = surveys[-1].year if surveys else landscape.years[-1]
    job.progress("fitting clusters")
    trees = np.where(landscape.scored(year), landscape.red_trees(year), np.float32(np.nan))
    pattern = describe_survey(job.results, trees, grid.cell_size_m, config, costs, name=f"the {year} survey")
    if config.persistence is None and (persistence := persistence_of(landscape)) is not None:
        pattern = replace(pattern, persistence=persistence)

    pine_cells = max(np.count_nonzero(landscape.stems > 0), 1)
    pine_ha = pine_cells * grid.cell_area_ha
    density = float(np.nansum(job.load("forecast", "forecast").expected, dtype=float)) / pine_ha
    densities = config.trees_per_ha or densities_around(density)
    cells = min(
        pine_cells, int(np.clip(MOST_TREES / (max(densities) * grid.cell_area_ha), FEWEST_CELLS, MOST_CELLS))
    )
    side = round(math.sqrt(cells))
    experiment = Experiment(
        pattern=pattern,
        strategy=config.strategy,
        costs=_block_costs(costs, cells / pine_cells, grid.cell_area_ha),
        search_area=config.search_area,
        shape=(side, round(cells / side)),
        cell_size_m=grid.cell_size_m,
    )
    if cells < pine_cells:
        job.results.assume(
            f"The response curves are for a block of {number(experiment.area_ha)} ha with a budget of "
            f"{money(experiment.costs.budget)}. Least budgets are scaled by area to all {number(pine_ha)} ha with pine."
        )
    job.progress("simulating response curves")
    budgets = [multiple * experiment.costs.budget for multiple in job.config.management.multiples]
    study = Study(experiment, densities, budgets, density or None, pine_ha)
    write_study(job.results, study, config, job.config.seed)


def _block_costs(costs: Costs, share: float, cell_area_ha: float) -> Costs:
    useful = min(FEWEST_VISITS * costs.survey_cost_per_ha * cell_area_ha, costs.budget)
    return replace(costs, budget=max(share * costs.budget, useful))
