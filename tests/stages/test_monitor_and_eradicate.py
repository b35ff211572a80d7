import json
import zipfile
from types import SimpleNamespace

import numpy as np
import pyogrio
import pytest

from pestgeo import bundle
from pestgeo.errors import InputError
from pestgeo.export.report import eradication, synchrony
from pestgeo.runner.api import run_here
from pestgeo.runner.display import Display
from pestgeo.runner.events import Event
from pestgeo.spread.attack import Attack
from pestgeo.stages.eradicate.goal import goal_of
from tests.projects import write_project


def test_the_example_shows_all_three(example_results):
    report = (example_results / "report.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("unbaited", "mostly towards the east", "isolated patches"))
    with zipfile.ZipFile(example_results / "willmore.qgz") as project:
        layers = project.read(project.namelist()[0]).decode()
    for name in ("trap_density.tif", "synchrony_neighbours", "site_synchrony_network", "eradication_patches"):
        assert name in layers


def test_the_examples_patches_add_up(example_results):
    patches = pyogrio.read_dataframe(example_results / "eradication_patches.gpkg")
    summary = json.loads((example_results / "summary.json").read_text(encoding="utf-8"))
    assert summary["eradication"]["allee_threshold"] == pytest.approx(summary["allee"]["threshold"])
    np.testing.assert_allclose(patches.area / 1e4, patches.area_ha)
    cost = (
        patches.share_removed > 0
    ) * 231 * patches.area_ha + 181 * patches.share_removed * patches.green_trees
    np.testing.assert_allclose(patches.cost, cost, atol=2)  # The table is rounded.
    assert (patches.success >= patches.success_untreated).all() and patches.success.between(0, 1).all()
    assert (patches.success[patches.share_to_remove <= 0.89] >= 0.9).all()
    # The example has a threshold, and it must not flatter the chance of success.
    assert (patches.goal == "no green tree left").all()
    assert (patches.below_threshold >= patches.success).all()
    assert patches.below_threshold.sum() > patches.success.sum()
    assert "does not count as success" in summary["eradication"]["goal_statement"]


def test_a_short_history_and_no_isolated_patch_do_not_stop_a_run(tmp_path):
    quick = {"projection_years": 1, "hindcast_years": 1}
    config = write_project(tmp_path, synchrony=True, eradication={"isolation_km": 50}, model=quick)
    assert "(synchrony) was not measured" in synchrony.section(run_here(config, "monitor")).blocks[0]
    assert "none is listed" in eradication.section(run_here(config, "eradicate")).blocks[0]


def test_a_run_without_a_threshold_gives_no_chance_of_being_below_it(tmp_path):
    keys = {"eradication": {"isolation_km": 0.5, "r_value": 0.001}, "model": {"projection_years": 1}}
    results = run_here(write_project(tmp_path, **keys), "eradicate")
    patches = results.table("eradication_patches")
    assert patches.below_threshold.isna().all() and patches.success.between(0, 1).all()
    assert "no green tree this winter" in eradication.section(results).blocks[0]


def test_traps_in_a_run_need_a_crs(tmp_path):
    (tmp_path / "t.csv").write_text("trap,day,count,x,y\nA,1,5,201000,5951000\n")
    config = write_project(tmp_path, traps={"path": "t.csv", "diffusion": 1, "shape": "line"})
    with pytest.raises(InputError, match="coordinate system"):
        run_here(config, "monitor")


def test_the_goal_is_clearance_and_names_goodsmans_threshold_only_as_surely_as_it_is_known():
    # The critical r-values of these fits run from 4.3 to 5.2.
    plausible = [Attack(threshold, 0.0034) for threshold in range(495, 600, 10)]
    fit = SimpleNamespace(
        model=SimpleNamespace(attack=Attack(545, 0.0034)), attack_draws=lambda *_: plausible
    )
    sure, likelier, less_likely, none = (goal_of(fit, r_value, 0) for r_value in (5.32, 4.9, 4.6, 1.33))
    assert sure.threshold == pytest.approx(2.408, abs=0.001) and "threshold is 2.41 beetles" in sure.statement
    assert [goal.is_open for goal in (sure, likelier, less_likely, none)] == [False, True, True, False]
    assert "cannot tell" in likelier.statement and "The best fit puts it at" in likelier.statement
    for goal, words in (
        (less_likely, "cannot tell whether there is an Allee threshold: 27% of"),
        (none, "an r-value above 4.78"),
        (goal_of(None, 5, 0), "could be fitted"),
    ):
        assert goal.threshold is None and words in goal.statement and "clearance" in goal.statement


def test_malheurs_surveys_cannot_tell_if_there_is_a_threshold(malheur_results):
    allee = json.loads((malheur_results / "summary.json").read_bytes())["allee"]
    assert 0.2 < allee["chance_of_threshold"] < 0.8 and not allee["surveys_can_tell"]
    assert "the surveys cannot tell" in allee["statement"] and "threshold is" not in allee["statement"]
    assert (malheur_results / "layers/allee_pressure_2009.tif").exists()
    with zipfile.ZipFile(malheur_results / "malheur.qgz") as project:
        assert "Beetle pressure 2009 (the surveys cannot tell" in project.read(project.namelist()[0]).decode()


def test_a_run_announces_a_long_table_of_pairs_before_it_is_written(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("pestgeo.stages.monitor.synchrony._MANY_PAIRS", 1000)
    table, display = tmp_path / "results/.pestgeo/stages/monitor/results/tables", Display(tmp_path / "log")

    def send(event, run):
        if event.kind == "notice":
            assert not (table / "site_synchrony_pairs.csv").exists()
            display.show(event)

    monkeypatch.setattr(Event, "send", send)
    sites = {"path": str(bundle.EXAMPLE_DATA / "simulated_plots.csv"), "crs": "EPSG:3400"}
    assert (
        not run_here(write_project(tmp_path, synchrony=sites), "monitor")
        .table("site_synchrony_pairs")
        .significant.all()
    )
    assert "`linked_only: true` under `synchrony`" in capsys.readouterr().out
    linked = run_here(write_project(tmp_path, synchrony=sites | {"linked_only": True}), "monitor")
    assert linked.table("site_synchrony_pairs").significant.all()
