"""Snakemake on its own, and its options through `pestgeo run`."""

import json
import subprocess
import sys

from pestgeo import bundle
from tests.projects import pestgeo, write_project


def test_snakemake_alone_runs_everything_and_then_nothing(tmp_path):
    config = write_project(tmp_path)
    snakemake = [sys.executable, "-m", "snakemake", "--cores", "2", "--config", f"file={config}"]
    first, second = (
        subprocess.run(snakemake, cwd=bundle.ROOT, capture_output=True, text=True) for _ in range(2)
    )
    assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
    assert json.loads((tmp_path / "results/summary.json").read_bytes())["forecast_year"] == 2024
    assert "fit_spread" in first.stderr
    assert "fit_spread" not in second.stderr


def test_a_profile_and_an_executor_reach_snakemake(tmp_path):
    (tmp_path / "lean").mkdir()
    (tmp_path / "lean/config.yaml").write_text("set-resources: {warp_host: {mem_mb: 1234}}")
    config = write_project(tmp_path)
    pestgeo("run", config, "--until", "host", "--profile", "lean", "--executor", "local", cwd=tmp_path)
    (log,) = tmp_path.glob("results/logs/*/snakemake.log")
    assert "mem_mb=1234" in log.read_text(encoding="utf-8")


def test_an_executor_that_is_not_installed_is_named(tmp_path):
    assert "nowhere" in pestgeo("run", write_project(tmp_path), "--executor", "nowhere", status=2)
