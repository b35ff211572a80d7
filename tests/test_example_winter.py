"""The example's winter: its truth, its crews, and the tutorial's steps."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pestgeo import bundle
from pestgeo.control.search.costs import Costs
from pestgeo.example.crews import work
from pestgeo.example.willmore import GRID, green_trees
from pestgeo.example.winter import Winter
from pestgeo.geometry.crs import WGS84, reproject
from pestgeo.grid import Grid

HECTARES = Grid("EPSG:3400", 0, 300, 100, (3, 4))
FOUND = np.array([[0, 6, 0, 0], [1, 5, 9, 0], [0, 2, 0, 7]]).ravel()


def worked(sites, budget=1000, closed=()):
    costs = Costs(budget=budget, survey_cost_per_ha=10, removal_cost_per_tree=2)
    return work(sites, FOUND, ~np.isin(np.arange(FOUND.size), closed), HECTARES, costs)


def test_crews_follow_up_the_fullest_first_and_skip_what_is_closed_or_searched():
    assert list(worked([(5, 5), (6, 1), (11, 8)], closed=[10])) == [5, 1, 9, 6, 4, 2, 7, 0, 11]
    assert worked([(5, 6), (11, 8)]) == {5: 5, 11: 7}


@pytest.mark.parametrize(("budget", "felled"), [(9, {}), (29, {5: 5}), (37, {5: 5, 11: 3})])
def test_crews_stop_when_the_money_ends(budget, felled):
    assert worked([(5, 99), (11, 99), (0, 99)], budget) == felled


def cells_of(rows):
    return GRID.cells_at(
        *reproject(rows["longitude"].to_numpy(), rows["latitude"].to_numpy(), WGS84, GRID.crs)
    )


def test_the_truth_carries_on_from_the_last_survey_and_is_what_the_tutorial_says():
    truth, red = green_trees(), cells_of(pd.read_csv(bundle.EXAMPLE_DATA / "surveys/simulated_2025.csv"))
    assert truth[red].mean() > 5 * truth.mean()
    assert f"about {truth.sum().round(-2):,} green" in (bundle.ROOT / "docs/tutorial.md").read_text("utf-8")


def test_the_tutorials_winter_refits_nothing_and_follows_each_file(example_results, tmp_path):
    winter = Winter(shutil.copytree(example_results, tmp_path / "my demo"))

    def demo(*options):
        command = [sys.executable, "-m", "pestgeo", "demo", "--winter", "--output", winter.results, *options]
        run = subprocess.run(command, capture_output=True, encoding="utf-8")
        assert run.returncode == 0, run.stdout + run.stderr
        assert "Warning" not in run.stdout and "on the grid" not in run.stdout and "Fitting" not in run.stdout
        return json.loads((winter.results / "summary.json").read_bytes())

    before, waiting = demo(), winter.from_crews / "simulated_week_3.csv"
    assert before["simulated"] and before["sample"]["plots_done"] == before["sample"]["plots"]
    assert before["winter"]["spent"] > 0 and before["winter"]["budget_left"] > 0
    week, plan = pd.read_csv(waiting), pd.read_csv(winter.results / "tables/plan.csv")
    assert cells_of(week)[0] == cells_of(plan)[0]

    shutil.move(waiting, winter.visits)
    after = demo("--until", "manage")["winter"]
    assert after["visits"] == before["winter"]["visits"] + len(week)
    assert after["felled"] == before["winter"]["felled"] + week["felled"].sum()
    visits = pd.concat(map(pd.read_csv, winter.visits.iterdir())).fillna(0)
    assert (np.bincount(cells_of(visits), visits["felled"], GRID.size) <= green_trees()).all()
