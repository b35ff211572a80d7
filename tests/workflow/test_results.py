"""What a whole run leaves, on the example and on the real Malheur surveys."""

import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import rasterio
from rio_cogeo import cog_validate
from sklearn.metrics import roc_auc_score

import pestgeo
from pestgeo import bundle, open_stack
from pestgeo.export.geotiff import read_raster


@pytest.fixture(params=["example_results", "malheur_results"])
def run(request):
    folder = request.getfixturevalue(request.param)
    summary = json.loads((folder / "summary.json").read_bytes())
    return SimpleNamespace(folder=folder, summary=summary, year=summary["forecast_year"])


def test_every_promised_file_is_there(run):
    ahead = ("risk", "expected", "class_youden", "class_topleft", "removed", "priority")
    names = [
        *(f"layers/infested_{year}.tif" for year in run.summary["survey"]["trees_by_year"]),
        *(f"layers/{name}_{run.year}.tif" for name in ahead),
        *(f"layers/{name}_{run.year + 2}.tif" for name in ("risk", "expected")),
        *(f"hindcast/risk_{year}.tif" for year in range(run.year - 5, run.year)),
        *("layers/host_stems.tif", f"layers/confusion_{run.year - 1}.tif"),
        *(f"{run.summary['name']}.qgz", "report.html", "plan.gpkg"),
    ]
    assert [name for name in names if not (run.folder / name).is_file()] == []


def test_layers_are_cloud_optimised_on_one_grid_with_true_statistics(run):
    grids = set()
    for path in run.folder.rglob("[lh]*/*.tif"):
        assert cog_validate(path, quiet=True)[0], path
        assert path.with_suffix(".qml").is_file()
        with rasterio.open(path) as layer:
            grids.add((layer.crs, layer.transform, layer.shape))
            assert layer.count == 1 and layer.nodata is not None and layer.units[0], path
            highest = float(layer.tags(1)["STATISTICS_MAXIMUM"])
            assert layer.read(1, masked=True).max() == pytest.approx(highest), path
    ((_, transform, _),) = grids
    assert (transform.a, transform.c % 250, transform.f % 250) == (250, 0, 0)


def test_the_layers_hold_the_trees_that_the_summary_counts(run):
    totals = open_stack(run.folder, "infested").astype(float).sum(["y", "x"]).to_series()
    assert totals.rename(str).to_dict() == pytest.approx(run.summary["survey"]["trees_by_year"], rel=1e-5)


def test_risk_expected_trees_and_removals_tell_one_story(run):
    risk, expected = (open_stack(run.folder, name).values for name in ("risk", "expected"))
    stems = read_raster(run.folder / "layers/host_stems.tif")
    assert (np.isnan(risk) == np.isnan(stems)).all()
    assert 0 <= np.nanmin(risk) < np.nanmax(risk) <= 1
    assert not (expected < 0.5 * risk).any()
    assert 0 < np.nansum(open_stack(run.folder, "removed")[0]) < np.nansum(expected[0])


def test_the_area_without_a_forecast_is_mapped_only_if_there_is_one(example_results, malheur_results):
    assert not (example_results / "layers/no_forecast.tif").exists()
    gap, surveyed, stems = (
        read_raster(malheur_results / f"layers/{name}.tif")
        for name in ("no_forecast", "infested_2008", "host_stems")
    )
    assert np.array_equal(gap, np.where(np.isnan(surveyed), np.nan, np.isnan(stems)), equal_nan=True)
    assert 0 < np.nanmean(gap) < 1


def test_the_reported_skill_is_that_of_the_hindcast_layers(run):
    pine, trees = read_raster(run.folder / "layers/host_stems.tif") > 0, open_stack(run.folder, "infested")
    areas = [
        roc_auc_score(trees.sel(year=risk.year).values[pine] >= 0.5, risk.values[pine])
        for risk in open_stack(run.folder, "hindcast/risk")
    ]
    assert run.summary["hindcast"]["auc"]["risk"] == pytest.approx(np.mean(areas), abs=1e-3)


def test_the_results_name_no_folder_of_this_machine(run):
    for name in ("summary.json", "manifest.json", "report.html"):
        assert str(run.folder) not in (run.folder / name).read_text(encoding="utf-8")


def test_the_example_holds_every_tree_of_its_surveys(example_results):
    surveys = pd.concat(map(pd.read_csv, (bundle.ROOT / "data" / "surveys").glob("*.csv")))
    summary = json.loads((example_results / "summary.json").read_bytes())
    assert (
        surveys.groupby("year")["num_trees"].sum().rename(str).to_dict() == summary["survey"]["trees_by_year"]
    )
    assert summary["simulated"]


def test_a_program_can_run_the_workflow(tmp_path, example_results):
    summary = pestgeo.run(bundle.EXAMPLE_CONFIG, output=str(tmp_path), until="grid", cores=1)
    assert summary["survey"] == json.loads((example_results / "summary.json").read_bytes())["survey"]
    with pytest.raises(pestgeo.InputError, match="risk_<year>"):
        open_stack(tmp_path, "risk")
