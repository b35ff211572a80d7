"""Snakemake on its own, and its options through `pestgeo run`."""

import contextlib
import io
import json
import os
import re
import shutil
import time

import pytest
from snakemake.cli import args_to_api, parse_args

from pestgeo import bundle
from pestgeo.errors import InputError
from pestgeo.example.files import HOST_FILE
from pestgeo.export.figures.pictures import Picture
from pestgeo.runner.api import run_here
from tests.projects import QUICK, contents, pestgeo, snakemake, write_config, write_project

AFTER_FORECAST = {"replay_plan", "plan_control", "weigh_budgets", "write_report", "publish"}
AFTER_GRID = {"score_issued_forecasts", "fit_spread", "forecast_risk", *AFTER_FORECAST}


def to_do(config, *options):
    """By a dry run within this interpreter, which has loaded Snakemake already."""
    workflow = "--snakefile", str(bundle.SNAKEFILE), "--workflow-profile", str(bundle.PROFILE)
    parser, arguments = parse_args([*workflow, "-n", *options, "--cores", "2", "--config", f"file={config}"])
    with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
        assert args_to_api(arguments, parser), said.getvalue()
    return set(re.findall(r"^(?:local)?rule (\w+):", said.getvalue(), re.MULTILINE))


@pytest.fixture
def finished(small_project, tmp_path):
    return shutil.copytree(small_project, tmp_path / "moved") / "small.yaml"


def test_alone_it_publishes_and_then_has_nothing_to_do_even_if_moved(finished):
    assert json.loads((finished.parent / "results/summary.json").read_bytes())["forecast_year"] == 2024
    assert "Nothing to be done" in snakemake(finished)
    assert "Nothing has changed" in pestgeo("run", finished)


def test_a_dry_run_names_the_users_files_and_writes_no_result(tmp_path):
    said = snakemake(write_project(tmp_path), "-n")
    assert HOST_FILE in said and "surveys/simulated_2022.csv" in said and "tables/plan.csv" in said
    assert contents(tmp_path / "results") == {}


@pytest.mark.parametrize(
    ("keys", "rules"),
    [
        ({"management": {"budget": 5}}, AFTER_FORECAST),
        ({"model": {"name": "published"}}, {"forecast_risk", *AFTER_FORECAST}),
        ({"surveys": "surveys/*202[12].csv"}, {"grid_surveys", *AFTER_GRID}),
        ({"synchrony": {"block_km": 2}}, {"analyse_monitoring", "write_report", "publish"}),
        ({"sample": {"plots": 20}}, {"plan_control", "write_report", "publish"}),
        ({"name": "other"}, {"write_report", "publish"}),
        ({"dask": {"scheduler": "tcp://127.0.0.1:1"}}, set()),
    ],
)
def test_a_setting_reruns_only_the_rules_that_rest_on_it(finished, keys, rules):
    assert to_do(write_config(finished.parent, **keys)) == rules


def test_content_decides_and_dates_do_not(finished):
    survey = finished.parent / "surveys/simulated_2022.csv"
    survey.touch()
    assert to_do(finished) == set()
    survey.write_bytes(survey.read_bytes().replace(b"2022,1,", b"2022,2,"))
    os.utime(survey, (0, 0))
    assert to_do(finished) == {"grid_surveys", *AFTER_GRID}


def test_forcerun_and_until_follow_the_graph(finished):
    assert to_do(finished, "--forcerun", "forecast_risk") == {"forecast_risk", *AFTER_FORECAST}
    assert to_do(finished, "--forceall", "--until", "fit_spread") == {
        "warp_host",
        "grid_surveys",
        "fit_spread",
    }
    said = pestgeo("run", finished, "--snakemake", "--forcerun write_report")
    assert "[1/1] Writing the QGIS project" in said
    assert to_do(finished) == set()


def test_a_new_budget_redraws_its_own_pictures_and_no_others(finished, monkeypatch):
    def report():
        return (finished.parent / "results/report.html").read_bytes()

    drawn, draw, before = [], Picture.of, report()
    monkeypatch.setattr(Picture, "of", lambda request: drawn.append(request) or draw(request))
    run_here(write_config(finished.parent, management=QUICK["management"] | {"budget": 100_000}))
    old, new = (set(re.findall(rb"base64,[^\"]+", page)) for page in (before, report()))
    assert len(old & new) > 8 and len(new - old) > 3
    # The manager's page has a map of its own, and the goals' chart is given a budget that it does not show.
    assert len(drawn) == len(new - old) + 2


def test_a_result_that_was_deleted_is_published_again(finished):
    before = contents(finished.parent / "results")
    (finished.parent / "results/report.html").unlink()
    assert to_do(finished) == {"publish"}
    snakemake(finished)
    assert contents(finished.parent / "results") == before


def test_a_layer_that_was_deleted_is_made_again(finished):
    (finished.parent / "results/layers/priority_2024.tif").unlink()
    assert to_do(finished) == {"plan_control", "write_report", "publish"}


@pytest.mark.parametrize("lost", [".snakemake", "stages/grid/results/tables/survey_sources.csv"])
def test_work_that_snakemake_cannot_judge_is_still_made_anew(finished, lost):
    path = finished.parent / "results/.pestgeo" / lost
    if path.is_dir():
        shutil.rmtree(path)
        write_config(finished.parent, surveys=[{"path": "surveys/*.csv", "where": "year < 2023"}])
    else:
        path.unlink()
    results = run_here(finished, "grid")
    assert results.table("survey_sources").records.gt(0).sum() == (2 if lost == ".snakemake" else 3)
    assert (finished.parent / "results/.pestgeo/stages/grid/results/tables/survey_sources.csv").exists()


def test_the_readmes_graph_is_the_workflows(tmp_path):
    optional = {"synchrony": {"block_km": 2}, "eradication": {}, "covariates": {"pine": HOST_FILE}}
    drawn = snakemake(write_project(tmp_path, **optional), "--rulegraph")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', drawn))
    edges = {(names[one], names[other]) for one, other in re.findall(r"(\d+) -> (\d+)", drawn)}
    implied = {(one, last) for one, other in edges for middle, last in edges if middle == other}
    shown = re.findall(r"^ +(\w+) --> (\w+)$", (bundle.ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert {edge for edge in shown if edge[0] in names.values()} == edges - implied


def test_awkward_names_and_dates_reach_no_shell_and_no_wildcard(tmp_path):
    config = write_project(tmp_path)
    for year, name in ((2021, "{year} $(touch oops) `x`.csv"), (2022, "Forêt & 'co'; 100%.csv")):
        survey = (tmp_path / f"surveys/simulated_{year}.csv").rename(tmp_path / "surveys" / name)
    os.utime(survey, (time.time() + 1e6,) * 2)
    assert "3 survey years" in pestgeo("run", config, "--until", "grid", "--output", tmp_path / "{out} $HOME")
    assert not list(tmp_path.rglob("oops"))
    os.utime(survey, (0, 0))
    assert "Nothing has" in pestgeo("run", config, "--until", "grid", "--output", tmp_path / "{out} $HOME")


def test_until_needs_a_stage_that_is_configured(tmp_path):
    with pytest.raises(InputError, match="no such stage"):
        run_here(write_project(tmp_path), "froecast")
    with pytest.raises(InputError, match="Add `eradication`"):
        run_here(write_project(tmp_path), "eradicate")


def test_a_profile_and_an_executor_reach_snakemake(tmp_path):
    (tmp_path / "lean").mkdir()
    (tmp_path / "lean/config.yaml").write_text("set-resources: {warp_host: {mem_mb: 1234}}")
    config = write_project(tmp_path)
    pestgeo("run", config, "--until", "host", "--profile", "lean", "--executor", "local", cwd=tmp_path)
    (log,) = tmp_path.glob("results/logs/*/snakemake.log")
    assert "mem_mb=1234" in log.read_text(encoding="utf-8")


def test_an_executor_that_is_not_installed_is_named(tmp_path):
    assert "nowhere" in pestgeo("run", write_project(tmp_path), "--executor", "nowhere", status=2)
