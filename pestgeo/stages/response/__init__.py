"""Functional responses for the pattern of the user's own survey."""

from dataclasses import replace

import numpy as np

from pestgeo.control.planning.patches import persistence_of, recent_surveys
from pestgeo.landscape import INFESTED_TREES, Landscape
from pestgeo.stages.job import Job
from pestgeo.stages.response.curves import write_study
from pestgeo.stages.response.study import Study
from pestgeo.stages.response.survey import describe_survey


def run(job: Job) -> None:
    landscape: Landscape = job.load("grid", "landscape")
    config, costs, grid = job.config.response, job.config.management.costs, landscape.grid
    surveys = recent_surveys(landscape)
    year = surveys[-1].year if surveys else landscape.years[-1]
    job.progress("fitting clusters")
    trees = np.where(landscape.scored(year), landscape.attacked_trees(year), np.float32(np.nan))
    pattern = describe_survey(job.results, trees, grid.cell_size_m, config, costs, name=f"the {year} survey")
    if config.persistence is None and (persistence := persistence_of(landscape)) is not None:
        # What was measured is the reach of crews that follow their finds.
        red_trees = config.red_trees or ("patches" if config.follow_finds else pattern.red_trees)
        pattern = replace(pattern, persistence=persistence, red_trees=red_trees)

    if "strategy" not in config.model_fields_set and not landscape.surveys[-1].infested_cells.size:
        config = config.model_copy(update={"strategy": "adaptive"})  # There are no red trees to start from.

    job.progress("simulating response curves")
    pine_cells = max(int(np.count_nonzero(landscape.stems > 0)), 1)
    expected = float(np.nansum(job.load("forecast", "forecast").expected, dtype=float))
    study = Study.of(
        config,
        pattern,
        costs,
        budgets=[multiple * costs.budget for multiple in job.config.management.multiples],
        present_per_ha=expected / (pine_cells * grid.cell_area_ha) if expected >= INFESTED_TREES else 0,
        shape=grid.shape,
        cell_size_m=grid.cell_size_m,
    )
    write_study(job.results, study.on_forest(pine_cells), config, job.config.seed)
