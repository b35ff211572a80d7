"""What a release offered and stored still works.

Each ``format_<n>.zip`` is a small simulated project as a release left it, with the next survey in ``later``.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from pestgeo import open_stack
from pestgeo.runner.api import run_here
from pestgeo.version import FORMAT_VERSION
from tests.projects import contents
from tests.releases.surface import surface

HERE = Path(__file__).parent
#: It gave one block's years ahead for a province's. A value that the user sets still cuts the map.
CORRECTED = {"default management.closed_loop.most_cells: 360000"}


def test_no_released_name_default_rule_file_or_column_is_gone(example_results, tmp_path):
    now, broken = surface(example_results, tmp_path), []
    for line in (HERE / "surface.txt").read_text(encoding="utf-8").splitlines():
        name, _, parts = line.partition(":")
        # Others may join the arguments or columns, but a default must stay just as it was.
        kept = [part for part in now.get(name, ()) if part in parts.split() or name.startswith("default")]
        if line not in CORRECTED and (name not in now or kept != parts.split()):
            broken.append((name, set(parts.split()) ^ set(kept)))
    assert broken == []


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_stored_results_open_and_are_archived_whole_and_scored(version, tmp_path):
    shutil.unpack_archive(HERE / f"format_{version}.zip", tmp_path)
    results = tmp_path / "results"
    stored, summary = contents(results), json.loads((results / "summary.json").read_bytes())
    year = summary["forecast_year"]
    expected = open_stack(results, "expected").sel(year=year)
    assert np.nansum(expected) == pytest.approx(summary["forecast"]["expected_trees"], rel=1e-5)

    shutil.copytree(tmp_path / "later", tmp_path / "surveys", dirs_exist_ok=True)
    updated = run_here(tmp_path / "small.yaml", "verify")
    assert contents(results / f"archive/forecast_{year}") == stored
    assert updated.summary["issued_forecasts"][str(year)]["auc"] > 0.6
