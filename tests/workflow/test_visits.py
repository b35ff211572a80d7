"""This winter's visits refit nothing, and earlier winters' felling refits all."""

import pandas as pd

from pestgeo.runner.api import run_here
from pestgeo.runner.record import valid_records
from pestgeo.runner.run import Run
from tests.inputs import write
from tests.projects import GRID, contents, pestgeo, write_config, write_project
from tests.workflow.test_snakemake import to_do

GROUND = {"path": "visits/*.csv", "crs": GRID.crs, "searched_ha": 6.25}


def table(*visits):
    rows = ("{},{},{},9,{}\n".format(*GRID.centres(cell), day, felled) for cell, day, felled in visits)
    return "x,y,date,green,felled\n" + "".join(rows)


def test_only_earlier_winters_felling_makes_the_grid_stage_out_of_date(tmp_path):
    def is_fresh():
        return "grid" in valid_records(Run.of(config))

    def felled():
        run_here(config, until="grid")
        path = tmp_path / "results/tables/control_years.csv"
        return pd.read_csv(path).set_index("year").trees_felled.to_dict() if path.exists() else {}

    config, growing = write_project(tmp_path), tmp_path / "visits/all.csv"
    last, this = (500, "2023-01-20", 4), (501, "2023-11-20", 5)
    assert felled() == {}
    growing.parent.mkdir()
    write_config(tmp_path, ground=GROUND)
    assert is_fresh()
    write(growing, table(this))
    assert is_fresh() and to_do(config, "--until", "grid_surveys") == set()
    run_here(config, output=tmp_path / "anew", until="grid")
    stages = [contents(tmp_path / name / ".pestgeo/stages/grid") for name in ("results", "anew")]
    assert stages[0] == stages[1]

    write(growing, table(last, this))
    assert to_do(config, "--until", "grid_surveys") == {"grid_surveys"}
    assert felled() == {2023: 4}
    write(growing, table((502, "2024-01-20", 1), this, last))
    write(growing.with_name("copy.csv"), table(last))
    assert is_fresh()

    # With the next survey, this winter is an earlier one. Then the felling goes back to what it was.
    write_project(tmp_path, years=(2021, 2022, 2023, 2024), ground=GROUND)
    assert felled() == {2023: 4, 2024: 6}
    write(growing, table(last))
    assert felled() == {2023: 4}
    write_config(tmp_path)
    assert felled() == {}


def test_check_reports_the_visits_and_counts_felling_in_both_accounts_once(tmp_path):
    write(
        tmp_path / "visits/all.csv", table((500, "2023-01-20", 4), (9, "2023-11-20", 5), (9, "2025-11-20", 5))
    )
    write(tmp_path / "control.csv", table((500, "2023-01-20", 4)))
    config = write_project(tmp_path, ground=GROUND, treated={"path": "control.csv", "crs": GRID.crs})
    said = " ".join(pestgeo("check", config).split())
    assert "1 ground visit for 2024 searched 6.25 ha, found 9 green trees and felled 5" in said
    assert "both record 4 felled trees" in said and "which makes 4 trees in all" in said
    assert pd.read_csv(tmp_path / "results/check/ground_left_out.csv").row.tolist() == [4]
