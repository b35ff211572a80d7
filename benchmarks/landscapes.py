"""The real landscapes, on the grid."""

import os
import tempfile
from pathlib import Path
from typing import Any

import yaml

from pestgeo.config.load import load_config
from pestgeo.export.writer import ResultWriter
from pestgeo.landscape import Landscape
from pestgeo.runner.api import run_here
from pestgeo.runner.run import Run
from pestgeo.stages.job import Job

LANDSCAPES = ("malheur", "malheur_early", "malheur_wpb", "sierra")


def real_keys(name: str) -> dict[str, Any]:
    """The configuration in that folder of ``PESTGEO_DATA``, with its paths in full."""
    given = load_config(Path(os.environ["PESTGEO_DATA"], name, "config.yaml"))
    return given.model_dump(mode="json", exclude_unset=True)


def real_landscape(name: str, cell_size: float | None = None) -> Landscape:
    keys = real_keys(name)
    if cell_size:
        keys["grid"] = keys.get("grid", {}) | {"cell_size": cell_size}
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        config.write_text(yaml.safe_dump(keys), encoding="utf-8")
        results = run_here(config, "grid", output=Path(folder, "results")).folders[0]
        run = Run.of(config, results)
        stage = run.folder("grid")
        return Job(run.config, ResultWriter(stage), stage, {"grid": stage}).load("grid", "landscape")
