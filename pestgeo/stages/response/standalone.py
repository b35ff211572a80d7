"""``pestgeo response``: the curves without a fitted landscape."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pestgeo.config.management import ManagementConfig
from pestgeo.config.response import ResponseConfig
from pestgeo.control.response.experiment import Experiment
from pestgeo.control.response.patterns import Pattern
from pestgeo.export.figures import response as charts
from pestgeo.export.figures.style import save_png
from pestgeo.export.report.response import curve_sentence, goal_sentences, records_sentence
from pestgeo.export.tables import read_table
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.surveys.gridded import read_gridded_survey
from pestgeo.stages.response.curves import write_study
from pestgeo.stages.response.preset import tell_lesson
from pestgeo.stages.response.study import Study
from pestgeo.stages.response.survey import chosen_pattern, describe_survey


def run_alone(
    results: ResultWriter,
    programmes: Sequence[ManagementConfig],
    config: ResponseConfig,
    *,
    preset: bool,
    survey: Path | None,
    rows: int | None,
    columns: int | None,
    cell_size_m: float | None,
    seed: int,
) -> None:
    """The programmes differ only in their budgets. A lone one is compared with its usual multiples."""
    costs, budgets, usual = programmes[0].costs, [each.budget for each in programmes], Experiment()
    if len(programmes) == 1:
        budgets = [multiple * costs.budget for multiple in programmes[0].multiples]
    pattern, density, forest_ha = chosen_pattern(config, Pattern()), 0.0, 0.0
    if survey:
        trees, survey_cell_m = read_gridded_survey(survey)
        pattern = describe_survey(results, trees, survey_cell_m, config, costs, name=survey.name)
        forest_ha = np.isfinite(trees).sum() * (survey_cell_m / 100) ** 2
        density = float(np.nansum(trees, dtype=float) / forest_ha)
        cell_size_m = cell_size_m or survey_cell_m
    cell_size_m = cell_size_m or usual.cell_size_m
    study = Study.of(
        config,
        pattern,
        costs,
        budgets=budgets,
        present_per_ha=density,
        shape=(rows or usual.shape[0], columns or usual.shape[1]),
        cell_size_m=cell_size_m,
    )
    if survey and not (rows or columns):
        study = study.on_forest(math.ceil(forest_ha / (cell_size_m / 100) ** 2))
    write_study(results, study, config, seed)
    tables = {path.stem.removeprefix("response_"): read_table(path) for path in results.folder.glob("*.csv")}
    if preset and config.strategy == "red_top":
        tell_lesson(results, study, tables["curves"], tables["goals"], seed)
    elif survey and config.strategy == "red_top" and config.persistence is None:
        results.warn(
            "One survey cannot show how much new attack lies away from the red trees, so every cluster is "
            "taken to have some. That flatters crews that start from them. `pestgeo run` measures it from "
            "your series of surveys; or give --red-trees patches with the share as --persistence."
        )
    _present(results, tables)


def _present(results: ResultWriter, tables: Mapping[str, pd.DataFrame]) -> None:
    summary = results.catalog.summary["response"]
    save_png(
        charts.curves(tables["curves"], summary, tables.get("records")), results.path("response_curves.png")
    )
    save_png(charts.goals(tables["goals"], tables["returns"], summary), results.path("response_goals.png"))
    if "pair_correlation" in tables:
        figure = charts.pattern(tables["pair_correlation"], tables.get("patchiness_curves"))
        save_png(figure, results.path("response_pattern.png"))
    for sentence in (curve_sentence(tables["curves"], summary), *goal_sentences(tables["goals"], summary)):
        results.find(sentence)
    if "records" in tables:
        results.find(records_sentence(tables["records"]))
