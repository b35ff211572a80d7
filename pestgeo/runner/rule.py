"""One rule's process: run a stage, and report to the run that started it."""

import logging
import sys
from pathlib import Path

from pestgeo.errors import PestgeoError
from pestgeo.runner.events import Event
from pestgeo.runner.execute import execute
from pestgeo.runner.finish import finish
from pestgeo.runner.orphans import end_with_owner
from pestgeo.runner.plan import Plan
from pestgeo.stages.job import log as progress_log


class _Forwarder(logging.Handler):
    def __init__(self, stage: str, folder: Path) -> None:
        super().__init__()
        self._stage, self._folder = stage, folder

    def emit(self, record: logging.LogRecord) -> None:
        Event(self._stage, "progress", record.getMessage()).send(self._folder)


def main() -> int:
    plan_file, stage, cores = sys.argv[1:]
    plan = Plan.read(Path(plan_file))
    if stage == "publish":
        return _publish(plan)
    end_with_owner(plan.scratch)
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.captureWarnings(True)
    progress_log.setLevel(logging.INFO)
    progress_log.addHandler(_Forwarder(stage, plan.scratch))
    Event(stage, "start").send(plan.scratch)
    try:
        execute(plan, stage, int(cores))
    except PestgeoError as error:
        logging.error("Error: %s", error)
        Event(stage, "error", str(error), error.exit_status).send(plan.scratch)
        return error.exit_status
    except Exception as error:
        logging.exception("The stage failed.")
        cause = f"{type(error).__name__}: {error}"
        text = f"The stage `{stage}` failed ({cause}). Earlier results are unchanged."
        Event(stage, "error", text, 1).send(plan.scratch)
        return 1
    Event(stage, "done").send(plan.scratch)
    return 0


def _publish(plan: Plan) -> int:
    from pestgeo.runner.display import show_outcome

    try:
        show_outcome(finish(plan))
    except PestgeoError as error:
        print(f"Error: {error}", file=sys.stderr)
        return error.exit_status
    return 0
