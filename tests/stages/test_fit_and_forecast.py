"""The fit and forecast stages and their parts of the report, on the surveys that real programmes have."""

import importlib
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from pestgeo.config.root import Config
from pestgeo.errors import InputError
from pestgeo.export.figures.style import png
from pestgeo.export.reader import Results
from pestgeo.export.report import allee, fit, validation
from pestgeo.export.report.blocks import Chart, Map, Table
from pestgeo.export.summary import combined
from pestgeo.export.writer import ResultWriter
from pestgeo.landscape import Area, Survey
from pestgeo.spread.published import fit_published
from pestgeo.stages.job import Job
from tests.forecast.landscapes import changed, coarsened, spotted, surveyed, without

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

#: Words for the report's later sections, never for a warning or a closing line.
JARGON = re.compile(r"(?i)\b(?:held.out|hindcasts?|baseline|Brier|Poisson|bound|converged|parameters?)\b")


def run(folder, landscape, model=None, spread=None, draw=False):
    """Run both stages, and check all that must hold whatever the surveys."""
    config = Config(
        name="test",
        surveys="unread.csv",
        host={"path": "unread.tif", "units": "percent"},
        spread={"kernel": "bessel", "scale_m": 250} if spread is None else spread,
        model={"projection_years": 2, "projection_replicates": 19} | (model or {}),
    )
    (folder / "landscape.pickle").write_bytes(pickle.dumps(landscape, protocol=5))
    writers = {stage: ResultWriter(folder / stage) for stage in ("fit", "forecast")}
    for stage, writer in writers.items():
        job = Job(config, writer, folder, {"grid": folder, "fit": folder})
        importlib.import_module(f"pestgeo.stages.{stage}").run(job)
    results = Results([w.folder for w in writers.values()], combined(w.catalog for w in writers.values()))
    check_layers(results, landscape)
    check_report(results, draw)
    return results


def check_layers(results, landscape):
    year, known = landscape.years[-1] + 1, landscape.inside & ~np.isnan(landscape.stems)
    assert results.summary["forecast_year"] == year
    for layer in results.catalog.rasters:
        if "confusion" not in layer.path and "allee" not in layer.path:
            assert np.array_equal(np.isfinite(results.raster(layer.path)), known), layer.path
    for ahead in (year, year + 1):
        risk, expected = (results.raster(f"layers/{name}_{ahead}.tif") for name in ("risk", "expected"))
        assert (risk[known] >= 0).all() and (risk[known] <= 1).all()
        assert (expected[known] >= 0.999 * risk[known]).all()
        assert not expected[known & (landscape.stems == 0)].any()
    assert results.has(f"layers/confusion_{year - 1}.tif") and results.has(f"layers/class_topleft_{year}.tif")


def check_report(results, draw):
    sections = [
        write(results) for write in (fit.section, validation.section, validation.years_ahead, allee.section)
    ]
    words = [validation.answer(results).text, *results.catalog.findings, *results.catalog.warnings]
    assert not JARGON.findall(" ".join([*results.catalog.verdicts, *words[1:]]))
    for block in (block for section in sections if section for block in section.blocks):
        words.append(block if isinstance(block, str) else block.caption)
        if isinstance(block, Chart):
            assert all(map(results.has_table, block.tables))
            assert not draw or png(block.draw())
        elif isinstance(block, Map):
            assert results.has(block.raster)
        elif isinstance(block, Table):
            words += [cell for cell in block.rows.to_numpy().ravel() if isinstance(cell, str)]
    assert not {"nan", "inf", "None"} & set(" ".join(words).replace(".", " ").replace(",", " ").split())


def warned(results, words):
    return any(words in warning for warning in results.catalog.warnings)


def test_two_surveys_are_tested_in_spatial_blocks_and_the_run_says_so(tmp_path):
    results = run(tmp_path, spotted(years=2), draw=True)
    record = results.summary["hindcast"]
    assert (record["method"], record["years"]) == ("blocks", [2002])
    assert record["auc"]["risk"] > record["auc"]["last_year"] > 0.5
    assert (
        warned(results, "tested on parts of the 2002 survey")
        and "kinder test" in validation.answer(results).text
    )


def test_a_gap_is_not_a_year_without_beetles(tmp_path):
    results = run(tmp_path, without(spotted(years=5), 2002, 2004))
    assert "the trees of 2003, as if they were a year apart" in " ".join(
        block for block in fit.section(results).blocks if isinstance(block, str)
    )
    assert results.summary["hindcast"]["years"] == [2005]
    assert results.summary["hindcast"]["auc"]["risk"] > 0.7


def test_a_fit_that_stops_short_is_a_warning_only_if_it_makes_the_map(tmp_path, monkeypatch):
    def stopped_short(*arguments, **options):
        found = fit_published(*arguments, **options)
        return replace(found, kernels=tuple(replace(kernel, converged=False) for kernel in found.kernels))

    monkeypatch.setattr("pestgeo.stages.fit.fit_published", stopped_short)
    for model in ("calibrated", "published"):
        (tmp_path / model).mkdir()
        results = run(tmp_path / model, spotted(years=3), {"name": model})
        assert any("published model stopped before" in text for text in results.catalog.assumptions)
        assert warned(results, "stopped short of its best fit") == (model == "published")


def test_the_default_forecast_survives_a_failed_published_fit(tmp_path):
    landscape = changed(spotted(), np.zeros_like, 2001, 2003)
    results = run(tmp_path, landscape, draw=True)
    assert warned(results, "published model could not be fitted") and "allee" not in results.summary
    auc = results.summary["hindcast"]["auc"]
    assert auc["published"] is None and auc["risk"] > 0.7
    with pytest.raises(InputError, match=r"model.name: the published model could not be fitted.*calibrated"):
        run(tmp_path, landscape, {"name": "published"})


def test_an_empty_last_survey_lowers_the_forecast_but_keeps_the_old_spots_in_mind(tmp_path):
    results = run(tmp_path, changed(spotted(), np.zeros_like, 2004))
    assert warned(results, "2004 survey found no infested cell")
    before = spotted().red_trees(2003)
    assert 0 < results.summary["forecast"]["expected_trees"] < before.sum() / 2
    risk = results.raster("layers/risk_2005.tif")
    assert risk[before > 0].mean() > 2 * risk[(before == 0) & (risk > 0)].mean()


def test_surveys_that_never_found_anything_give_next_to_no_risk_and_no_claim_of_skill(tmp_path):
    results = run(tmp_path, changed(spotted(years=3), np.zeros_like), draw=True)
    assert results.summary["forecast"]["expected_infested_cells"] < 3
    assert results.summary["hindcast"]["auc"]["risk"] is None and not results.summary["roc"]["held_out"]
    assert validation.answer(results).figure == "Untested" and warned(results, "that line is untested")


def test_a_lone_tree_each_year_is_enough(tmp_path):
    pine = np.flatnonzero(spotted().stems > 0)
    maps = [
        (np.arange(spotted().grid.size) == cell).reshape(spotted().grid.shape) * 1.0 for cell in pine[50:53]
    ]
    results = run(tmp_path, surveyed(spotted(), maps), spread={}, draw=True)
    assert 0.2 < results.summary["forecast"]["expected_trees"] < 10
    # What the surveys leave open in a model asks nothing of a forester, so it is only on record.
    assert any("Do not quote those values" in text for text in results.catalog.assumptions)
    assert not warned(results, "Do not quote")


def test_cells_not_flown_or_treated_are_not_scored_and_unknown_host_gets_no_forecast(tmp_path):
    whole = spotted()
    row, column = np.indices(whole.grid.shape)
    partial = changed(whole, lambda trees: np.where(column < 40, trees, np.nan), 2002, 2004)
    surveys = (*partial.surveys[:-1], replace(partial.surveys[-1], treated=Area.of(row < 10)))
    landscape = replace(
        partial,
        surveys=surveys,
        inside=row < 55,
        stems=np.where((row < 55) & (column > 3), whole.stems, np.nan),
    )
    results = run(tmp_path, landscape)
    seen = (column < 40) & (column > 3) & (row >= 10) & (row < 55)
    assert np.array_equal(~np.isnan(results.raster("layers/confusion_2004.tif")), seen)
    scores = results.table("hindcast_scores").query("year == 2004")
    assert set(scores["cells"]) == {np.count_nonzero(seen & (whole.stems > 0))}
    # Not flown is not zero: the spots of 2003 still count there.
    risk, unseen = results.raster("layers/risk_2005.tif"), (column >= 45) & (landscape.stems > 0)
    old = whole.red_trees(2003) > 0
    assert risk[unseen & old].mean() > 2 * risk[unseen & ~old].mean()


def test_a_last_survey_that_saw_no_pine_leaves_the_earlier_hindcasts(tmp_path):
    whole = spotted()
    nowhere = Survey(2004, np.array([], int), np.array([]), Area.of(whole.stems == 0))
    results = run(tmp_path, replace(whole, surveys=(*whole.surveys[:-1], nowhere)))
    assert results.summary["hindcast"]["years"] == [2003]


def test_coarse_cells_with_fractional_counts_and_half_of_them_infested(tmp_path):
    landscape = changed(coarsened(spotted(side=160, spots=4000), 4), lambda trees: 0.37 * trees)
    record = run(tmp_path, landscape).summary["hindcast"]
    assert record["infested_cells"]["risk"] / record["cells"]["risk"] > 0.35
    assert record["beaten_by"] == [] and record["brier_skill"]["risk"] > 0.3
    assert record["predicted_cells"]["risk"] == pytest.approx(record["infested_cells"]["risk"], rel=0.15)


def test_the_run_says_plainly_when_a_baseline_beats_the_model(tmp_path):
    # Flights of a few metres cannot rank the cells that were clean.
    spread = {"kernel": "gaussian", "quantile": {"share": 0.93, "within_m": 30}}
    results = run(
        tmp_path, spotted(), {"name": "published", "wind": {"from_degrees": 270}}, spread, draw=True
    )
    record = results.summary["hindcast"]
    assert record["auc"]["distance"] > record["auc"]["risk"] == record["auc"]["published"]
    assert "distance" in record["beaten_by"] and warned(results, "The risk map was beaten")
    assert validation.answer(results).figure == "Beaten by a simpler map"
    (percentages,) = (text for text in results.catalog.warnings if "percentages" in text)
    assert percentages.startswith("Do not rely on the risk map's percentages. On past surveys they were ")
    assert ". They ran high: " in percentages and warned(results, "uses neither wind")


def test_wind_covariates_and_r_values_reach_the_model(tmp_path):
    whole = spotted()
    cold = np.where(whole.stems > 3000, np.nan, np.indices(whole.grid.shape)[0]).astype(np.float32)
    landscape = replace(whole, covariates={"cold": cold, "flat": np.ones_like(cold)})
    spread = {"kernel": "bessel", "scale_m": 250, "r_value": 1.33, "r_values": {2004: 0.05, 1999: 2}}
    results = run(tmp_path, landscape, {"wind": {"from_degrees": 250}}, spread)
    assert {"wind_share", "effect_of_cold"} <= results.summary["forecast"]["parameters"].keys()
    assert warned(results, "does not use flat") and warned(results, "names 1999")
    assert results.summary["forecast"]["expected_trees"] < 0.5 * whole.red_trees(2004).sum()
    assert "has no Allee threshold" in results.summary["allee"]["statement"]
    assert results.summary["allee"]["threshold"] is None and not results.has("layers/allee_pressure_2005.tif")
