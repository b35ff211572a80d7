"""What a run says at its end, read as a whole."""

import json

from tests.projects import pestgeo, write_project


def test_a_gap_in_the_years_is_told_once(tmp_path):
    config = write_project(tmp_path, years=(2020, 2021, 2023))
    pestgeo("run", config, "--until", "forecast", "--cores", 1)
    summary = json.loads((tmp_path / "results/summary.json").read_bytes())
    told = [*summary["warnings"], *summary["assumptions"]]
    (gap,) = (text for text in told if "2022" in text or "consecutive" in text or "gap" in text)
    assert gap in summary["warnings"]
