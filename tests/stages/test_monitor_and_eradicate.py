import json
import zipfile
from types import SimpleNamespace

import numpy as np
import pyogrio
import pytest

from pestgeo.errors import InputError
from pestgeo.export.report import eradication, synchrony
from pestgeo.runner.api import run_here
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


def test_the_goal_is_clearance_and_names_goodsmans_threshold():
    fit = SimpleNamespace(model=SimpleNamespace(attack=Attack(545, 0.0034)))
    assert goal_of(fit, 5.32).threshold == pytest.approx(2.408, abs=0.001)
    for goal, words in (
        (goal_of(fit, 1.33), "above an r-value of 4.78"),
        (goal_of(None, 5), "could be fitted"),
    ):
        assert goal.threshold is None and words in goal.statement and "clearance" in goal.statement
