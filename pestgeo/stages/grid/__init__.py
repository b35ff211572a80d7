"""The grid stage: the surveys on the grid, and the account of what was used and left out."""

import numpy as np
import pandas as pd

from pestgeo.export.catalog import Ramp, RasterLayer
from pestgeo.export.legend import with_breaks
from pestgeo.export.writer import ResultWriter
from pestgeo.ingest.ground.felling import felling_digest, past_felling, with_past_felling
from pestgeo.ingest.surveys.account import account_of
from pestgeo.ingest.surveys.by_year import read_surveys
from pestgeo.landscape import Landscape
from pestgeo.stages import PAST_FELLING, FellingUsed
from pestgeo.stages.grid.control import state_control, write_control
from pestgeo.stages.grid.records import write_left_out, write_records
from pestgeo.stages.job import Job
from pestgeo.words import first_few


def run(job: Job) -> None:
    config, results, notes = job.config, job.results, job.results.notes
    job.progress("reading the surveys")
    landscape, surveyed = read_surveys(
        job.load("host", "landscape"), config.surveys, config.flown, config.treated, notes
    )
    felling = past_felling(config.ground, landscape.grid, landscape.years[-1])
    landscape = with_past_felling(landscape, felling, notes)
    used = FellingUsed(grid=landscape.grid, last_year=landscape.years[-1], digest=felling_digest(felling))
    (job.folder / f"{PAST_FELLING}.json").write_text(used.model_dump_json(), encoding="utf-8")
    job.save("landscape", landscape)
    account = account_of(surveyed, landscape, notes)
    job.progress("writing the survey layers")
    write_records(results, surveyed, account, landscape)
    write_left_out(results, surveyed, account, landscape)
    del surveyed
    _write_layers(results, landscape)
    write_control(results, landscape)
    results.table("survey_years", account.years)
    results.table("survey_sources", account.sources)
    results.table("survey_left_out", account.left_out)
    if len(account.passed_over):
        results.table("survey_passed_over", account.passed_over)
        results.assume(
            f"No records were read from {first_few(account.passed_over.source, 3)}. "
            "tables/survey_passed_over.csv says why."
        )
    _summarise(results, account.years, account.left_out)
    results.find(account.headline())
    state_control(results, landscape)


def _write_layers(results: ResultWriter, landscape: Landscape) -> None:
    sample = np.concatenate(
        [survey.trees[:: len(survey.trees) // 50_000 + 1] for survey in landscape.surveys]
    )
    style = with_breaks(Ramp(palette="trees"), sample)
    for year in landscape.years:
        trees = landscape.red_trees(year)
        trees[~landscape.flown(year)] = np.nan
        layer = RasterLayer(
            path=f"layers/infested_{year}.tif",
            title=f"Red trees {year}",
            group="surveys",
            units="trees per cell",
            description=f"Red trees mapped in {year}. Nodata: not flown, or outside the study area.",
            style=style,
            year=year,
            played=True,
        )
        results.raster(layer, trees, landscape.grid)


def _summarise(results: ResultWriter, years: pd.DataFrame, left_out: pd.DataFrame) -> None:
    by_year = years.set_index("year")
    totals = ["records", "trees", "trees_outside", "green_trees"]
    totals += ["trees_on_unknown_host", "trees_without_pine", "trees_above_stems"]
    results.summarise(
        survey={
            "years": years.year,
            "trees_by_year": by_year.trees.to_dict(),
            "records_by_year": by_year.records.to_dict(),
            "records_left_out": dict(zip(left_out.reason, left_out.records, strict=True)),
            **{total: years[total].sum() for total in totals},
        }
    )
