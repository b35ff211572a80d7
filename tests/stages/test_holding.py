"""Whether the budget is enough, from the user's files to the tables and the words."""

import numpy as np
import pandas as pd
import pytest

from pestgeo.errors import InputError
from pestgeo.export.report import line
from pestgeo.runner.api import run_here
from tests.projects import GRID, write_config, write_project
from tests.stages.test_manage_and_response import MODEL, QUICK, draw, halves, manage


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Crews felled as many trees as they left, so the outbreak doubles and is held level."""
    folder = write_project(tmp_path_factory.mktemp("project"), years=range(2019, 2024)).parent
    spots = pd.concat(map(pd.read_csv, sorted(folder.glob("surveys/*.csv"))))
    spots.rename(columns={"num_trees": "felled"}).to_csv(folder / "felled.csv", index=False)
    return folder


def managed(folder, treated=("felled.csv",), **keys):
    entries = [{"path": path, "crs": GRID.crs} for path in treated]
    return run_here(write_config(folder, model=MODEL, management=QUICK | keys, treated=entries), "manage")


def test_records_of_felling_raise_the_growth_and_the_trees_saved(folder):
    plain, results = manage(folder).summary["management"], managed(folder)
    summary, plan = results.summary["management"], results.table("plan")
    assert summary["hold_the_line"]["growth"] == pytest.approx(2 * plain["hold_the_line"]["growth"], rel=0.12)
    assert summary["plan"]["trees_saved_for_each"] > 3 * plain["plan"]["trees_saved_for_each"]
    assert (plan.trees_saved_low < plan.trees_saved).all() and (
        plan.trees_saved < plan.trees_saved_high
    ).all()
    assert np.nansum(results.raster("layers/felled_2023.tif")) == pytest.approx(
        results.summary["survey"]["trees_by_year"]["2023"]
    )


def test_the_projection_tells_the_same_story_as_the_budget(folder):
    entries, model = ["felled.csv"], MODEL | {"projection_years": 3}
    results = run_here(
        write_config(folder, model=model, management=QUICK | {"horizon_years": 2}, treated=entries), "manage"
    )
    later = results.table("projection").expected_trees[1:].sum()
    assert later == pytest.approx(results.table("trees_lost_by_budget").trees_lost[0], rel=0.07)


def test_a_run_at_the_least_budget_holds_the_line(folder):
    first = managed(folder, budget=20_000)
    least = first.summary["management"]["hold_the_line"]["least_budget"]
    assert line.answer(first).figure == "It does not slow the outbreak"
    verdicts = [line.answer(managed(folder, budget=by * least)).figure for by in (0.85, 1.15)]
    assert verdicts == ["It slows the outbreak, but does not hold it", "It holds the line"]
    lost = first.table("trees_lost_by_budget")
    assert lost.trees_lost.is_monotonic_decreasing and lost.share_saved.iloc[-1] > 0.8


def test_no_budget_holds_the_line_if_crews_cannot_find_enough(folder):
    results = managed(folder, detection=0.3)
    figures = results.summary["management"]["hold_the_line"]
    assert (figures["can_be_held"], figures["least_budget"], figures["most_share"]) == (
        False,
        None,
        pytest.approx(0.3),
    )
    assert any("no budget would do it" in text for text in results.catalog.findings)
    draw(line.section(results))


def test_trees_felled_already_count_towards_the_share_removed(folder):
    x, y = GRID.centres(np.nanargmax(managed(folder).raster("layers/expected_2024.tif")))
    (folder / "now.csv").write_text(f"year,x,y,felled\n2024,{x},{y},300\n", encoding="utf-8")
    before, after = (
        managed(folder, files, budget=0).summary["management"]["hold_the_line"]
        for files in (["felled.csv"], ["felled.csv", "now.csv"])
    )
    assert after["green_trees"] == before["green_trees"]
    assert (before["share_removed"], after["share_removed"]) == (0, pytest.approx(300 / after["green_trees"]))


@pytest.mark.parametrize("aims", [["60%", None], [60, None], [0.6, None]])
def test_the_proposed_split_meets_a_zones_aim_when_it_is_followed(folder, aims):
    names = ["=edge <1>", "core"]
    results = managed(folder, budget=700_000, zones=halves(folder, "aims.gpkg", name=names, aim=aims))
    whole, edge, core = results.table("hold_the_line").itertuples()
    assert edge.green_trees + core.green_trees == pytest.approx(whole.green_trees, rel=1e-4)
    assert edge.aim == 0.6 and edge.proposed_budget >= edge.budget_for_aim - 1
    assert edge.proposed_budget + core.proposed_budget == pytest.approx(700_000, abs=2)
    assert line.section(results).blocks[-1].rows["Zone"].tolist() == names
    split = halves(folder, "split.gpkg", name=names, budget=[edge.proposed_budget, core.proposed_budget])
    assert any("short of the aim in '=edge <1>'" in text for text in results.catalog.warnings) == (
        edge.share_removed < 0.54
    )
    followed = managed(folder, budget=700_000, zones=split).table("hold_the_line")[1:]
    assert followed.share_removed.tolist() == pytest.approx(
        [edge.proposed_share_removed, core.proposed_share_removed], rel=0.1
    )


def test_zones_need_no_budget_and_a_column_of_words_is_no_aim(folder):
    zones = halves(folder, "plain.gpkg", name=["a", "b"], aim=["eradicate", "hold"])
    results = managed(folder, zones={"path": zones, "budget_column": None})
    assert results.table("hold_the_line").zone.tolist() == ["(whole area)", "a", "b"]
    assert any("holds no shares to remove" in text for text in results.catalog.warnings)


@pytest.mark.parametrize(
    ("names", "aims", "message"),
    [
        ("ab", [80, 0.5], "could be a share or a percentage"),
        ("ab", [80, 120], "not between 0 and 100%"),
        ("ab", ["80%", "most"], "is not a share"),
        ("aa", [80, 50], "differs from the aim"),
    ],
)
def test_bad_aims_are_refused(folder, names, aims, message):
    with pytest.raises(InputError, match=message):
        managed(folder, zones=halves(folder, "bad.gpkg", name=list(names), aim=aims))
