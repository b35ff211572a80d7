"""The real landscapes, on the grid."""

import os
import tempfile
from pathlib import Path

import yaml

from pestgeo.config.load import load_config
from pestgeo.export.writer import ResultWriter
from pestgeo.landscape import Landscape
from pestgeo.runner.api import run_here
from pestgeo.runner.run import Run
from pestgeo.stages.job import Job


def real_landscape(name: str, cell_size: float | None = None) -> Landscape:
    """From the configuration in that folder of ``PESTGEO_DATA``."""
    given = load_config(Path(os.environ["PESTGEO_DATA"], name, "config.yaml"))
    keys = given.model_dump(mode="json", exclude_unset=True)
    if cell_size:
        keys["grid"] = keys.get("grid", {}) | {"cell_size": cell_size}
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        config.write_text(yaml.safe_dump(keys), encoding="utf-8")
        results = run_here(config, "grid", output=Path(folder, "results")).folders[0]
        stage = Run.of(config, results).folder("grid")
        return Job(given, ResultWriter(stage), stage, {"grid": stage}).load("grid", "landscape")
