"""The plan in Snakemake's terms. Paths are within the work folder, so users' names never reach a shell."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

from pestgeo import bundle
from pestgeo.runner.folder import claimed
from pestgeo.runner.plan import RECORD, Plan


class Wiring:
    def __init__(self, options: Mapping[str, object]) -> None:
        """Snakemake's ``--config`` has a ``plan`` from `pestgeo run`, or else ``file`` and ``output``."""
        self._is_alone = "plan" not in options
        self._claim = contextlib.ExitStack()
        if self._is_alone:
            output = Path(str(options["output"])) if "output" in options else None
            self.plan = Plan.make(Path(str(options.get("file", bundle.EXAMPLE_CONFIG))), output=output)
            self.plan.save()
        else:
            self.plan = Plan.read(Path(str(options["plan"])))
        self.plan_file = f"runs/{self.plan.run_id}/plan.json"

    def claim(self) -> None:
        """Keep other runs out of the folder until Snakemake ends, unless `pestgeo run` does so already."""
        if self._is_alone:
            self._claim.enter_context(claimed(self.plan.output))

    def record(self, stage: str) -> str:
        return f"stages/{stage}-{self.plan.keys.get(stage, 'unused')}/{RECORD}"

    def needs(self, stage: str) -> dict[str, str]:
        return {name: self.record(name) for name in self.plan.needs(stage)}

    def wanted(self) -> list[str]:
        return [self.record(stage) for stage in self.plan.wanted]

    def log(self, stage: str) -> str:
        return f"../logs/{self.plan.run_id}/{stage}.log"
