"""``pestgeo response``: the curves without a fitted landscape."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyproj

from pestgeo.arrays import Floats
from pestgeo.config.host import RasterConfig
from pestgeo.config.management import ManagementConfig
from pestgeo.config.response import ResponseConfig
from pestgeo.control.response.experiment import Experiment
from pestgeo.control.response.patterns import Pattern
from pestgeo.errors import InputError
from pestgeo.export.figures import response as charts
from pestgeo.export.figures.style import save_png
from pestgeo.export.report.response import curve_sentence, goal_sentences, records_sentence
from pestgeo.export.tables import read_table
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.rasters import open_tiles
from pestgeo.landscape import INFESTED_TREES
from pestgeo.runner.standalone import standalone_results
from pestgeo.stages.costs import costs_of
from pestgeo.stages.response.curves import write_study
from pestgeo.stages.response.study import Study
from pestgeo.stages.response.survey import FEWEST_INFESTED_CELLS, chosen_pattern, describe_survey

_MOST_SURVEY_CELLS = 100_000_000


def run_alone(
    output: Path,
    programmes: Sequence[ManagementConfig],
    config: ResponseConfig,
    *,
    survey: Path | None,
    rows: int | None,
    columns: int | None,
    cell_size_m: float | None,
    seed: int,
) -> None:
    """The programmes differ only in their budgets. A lone one is compared with its usual multiples."""
    costs, budgets, paper = costs_of(programmes[0]), [each.budget for each in programmes], Experiment()
    if len(programmes) == 1:
        budgets = [multiple * costs.budget for multiple in programmes[0].multiples]
    with standalone_results(output, "response") as results:
        pattern, density, forest_ha = chosen_pattern(config, Pattern()), 0.0, 0.0
        if survey:
            trees, survey_cell_m = _read_survey(survey)
            pattern = describe_survey(results, trees, survey_cell_m, config, costs, name=survey.name)
            forest_ha = np.isfinite(trees).sum() * (survey_cell_m / 100) ** 2
            density = float(np.nansum(trees, dtype=float) / forest_ha)
            cell_size_m = cell_size_m or survey_cell_m
        cell_size_m = cell_size_m or paper.cell_size_m
        study = Study.of(
            config,
            pattern,
            costs,
            budgets=budgets,
            present_per_ha=density,
            shape=(rows or paper.shape[0], columns or paper.shape[1]),
            cell_size_m=cell_size_m,
        )
        if survey and not (rows or columns):
            study = study.on_forest(math.ceil(forest_ha / (cell_size_m / 100) ** 2))
        write_study(results, study, config, seed)
        _present(results)


def _present(results: ResultWriter) -> None:
    tables = {path.stem.removeprefix("response_"): read_table(path) for path in results.folder.glob("*.csv")}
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


def _read_survey(path: Path) -> tuple[Floats, float]:
    """Trees per cell, and the cell size in metres."""
    remedy = "Give one of the layers/infested_<year>.tif that `pestgeo run --until grid` writes."
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"--survey {path}: it is not a GeoTIFF of trees per cell. {remedy}")
    tile, *others = open_tiles(RasterConfig(path=path))
    crs, transform, (rows, columns) = pyproj.CRS(tile.frame.crs), tile.frame.transform, tile.frame.shape
    square = math.isclose(abs(transform.a), abs(transform.e)) and not transform.b
    if others or not (crs.is_projected and square and rows * columns <= _MOST_SURVEY_CELLS):
        raise InputError(f"--survey {path}: it is not one grid of square cells in a projected CRS. {remedy}")
    trees = tile.read((slice(0, rows), slice(0, columns)))[0]
    if np.any(trees < 0) or np.isnan(trees).all():
        raise InputError(
            f"--survey {path}: its values are negative or all missing, so they are not trees. {remedy}"
        )
    if (infested := np.count_nonzero(trees >= INFESTED_TREES)) < FEWEST_INFESTED_CELLS:
        raise InputError(
            f"--survey {path}: it has {infested} infested cells, and a pattern needs "
            f"{FEWEST_INFESTED_CELLS}. Give another year, or leave it out and give --trees-per-ha."
        )
    if np.nanmax(trees) <= 1 and np.mean(trees[trees > 0] < 1) > 0.5:
        raise InputError(f"--survey {path}: its values look like probabilities, not trees. {remedy}")
    return trees, abs(transform.a) * crs.axis_info[0].unit_conversion_factor
