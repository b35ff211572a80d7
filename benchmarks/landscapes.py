"""The real landscapes, on the grid."""

import os
import tempfile
from pathlib import Path

import yaml

from pestgeo.config.load import load_config
from pestgeo.export.writer import ResultWriter
from pestgeo.landscape import Landscape
from pestgeo.runner.execute import execute
from pestgeo.runner.plan import Plan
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
        plan = Plan.make(config, output=Path(folder, "results"), until="grid")
        for stage in plan.pending():
            execute(plan, stage, cores=1)
        reader = Job(plan.config, ResultWriter(plan.output), plan.output, {"grid": plan.folder("grid")})
        return reader.load("grid", "landscape")
