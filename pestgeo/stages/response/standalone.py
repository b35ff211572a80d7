"""``pestgeo response``: the curves without a fitted landscape."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj

from pestgeo.arrays import Floats
from pestgeo.config.host import RasterConfig
from pestgeo.config.management import ManagementConfig
from pestgeo.config.response import ResponseConfig
from pestgeo.control.experiment import Experiment
from pestgeo.control.patterns import Pattern
from pestgeo.errors import InputError
from pestgeo.export.figures import response as charts
from pestgeo.export.figures.style import save_png
from pestgeo.export.report.response import curve_sentence, goal_sentences
from pestgeo.export.tables import read_table
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.rasters import open_tiles
from pestgeo.runner.standalone import standalone_results
from pestgeo.stages.costs import costs_of
from pestgeo.stages.response.curves import Study, densities_around, write_study
from pestgeo.stages.response.survey import chosen_pattern, describe_survey

_MOST_SURVEY_CELLS = 100_000_000


def run_alone(
    output: Path,
    programmes: Sequence[ManagementConfig],
    config: ResponseConfig,
    *,
    survey: Path | None,
    shape: tuple[int, int],
    cell_size_m: float,
    seed: int,
) -> None:
    """The programmes differ only in their budgets. A lone one is compared with its usual multiples."""
    first, costs = programmes[0], costs_of(programmes[0])
    budgets = (
        [each.budget for each in programmes]
        if programmes[1:]
        else [m * first.budget for m in first.multiples]
    )
    experiment = Experiment(
        pattern=chosen_pattern(config, Pattern()),
        strategy=config.strategy,
        costs=costs,
        search_area=config.search_area,
        shape=shape,
        cell_size_m=cell_size_m,
    )
    mapped = _read_survey(survey) if survey else None
    with standalone_results(output, "response") as results:
        density = config.trees_per_ha[0] if config.trees_per_ha and not config.trees_per_ha[1:] else None
        if survey and mapped:
            trees, survey_cell_m = mapped
            pattern = describe_survey(results, trees, survey_cell_m, config, costs, name=survey.name)
            experiment = replace(experiment, pattern=pattern)
            density = density or float(np.nanmean(trees, dtype=float)) / (survey_cell_m / 100) ** 2 or None
        several = config.trees_per_ha if config.trees_per_ha and config.trees_per_ha[1:] else None
        study = Study(experiment, several or densities_around(density), budgets, density, experiment.area_ha)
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
    return trees, abs(transform.a) * crs.axis_info[0].unit_conversion_factor
