"""The body of every rule: run one stage, and report to the run that started it."""

import importlib
import logging
import threading
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pestgeo.background import Background
from pestgeo.errors import InputError, PestgeoError
from pestgeo.export.folder.manifest import emptied, write_whole
from pestgeo.export.writer import ResultWriter
from pestgeo.files.paths import hashes_within
from pestgeo.runner.dask_scheduler import scheduling
from pestgeo.runner.events import Event
from pestgeo.runner.past_felling import remember_felling
from pestgeo.runner.record import PUBLISHED, RECORD, Record, catalog_of
from pestgeo.runner.run import Run
from pestgeo.runner.workers import run_in_worker
from pestgeo.stages.job import Job

#: dask's settings are the whole interpreter's.
_ONE_AT_A_TIME = threading.Lock()


class StageCall(BaseModel):
    run: Run
    stage: str
    sections: list[str]
    upstream: list[str]
    cores: int

    def __call__(self) -> int:
        """Gives the exit status."""
        self._tell("start")
        try:
            self._fill_folder()
        except PestgeoError as error:
            logging.error("Error: %s", error)
            self._tell("error", str(error), error.exit_status)
            return error.exit_status
        except Exception as error:
            logging.exception("The stage failed.")
            cause = f"{type(error).__name__}: {error}"
            self._tell(
                "error", f"The stage `{self.stage}` failed ({cause}). Earlier results are unchanged.", 1
            )
            return 1
        self._tell("done")
        return 0

    def _tell(self, *event: Any) -> None:
        Event(self.stage, *event).send(self.run)

    def _fill_folder(self) -> None:
        run, folder = self.run, emptied(self.run.folder(self.stage))
        (run.work / PUBLISHED).unlink(missing_ok=True)
        announce = partial(self._tell, "notice")
        writing = Background(self.cores)
        results = ResultWriter(
            folder / "results", simulated=run.config.simulated, announce=announce, writing=writing
        )
        earlier = {name: Record.of(run, name) for name in self.upstream}
        folders, catalog = {name: run.folder(name) for name in earlier}, catalog_of(run, earlier.values())
        published = {
            file: path for name in earlier for file, path in earlier[name].published(run, name).items()
        }
        progress = partial(self._tell, "progress")
        job = Job(run.config, results, folder, folders, run.output, catalog, progress, published, self.cores)
        with scheduling(run.config.dask, self.cores), writing:
            importlib.import_module(f"pestgeo.stages.{self.stage}").run(job)
        if changed := run.changed_files(self.sections):
            raise InputError(
                f"{changed[0]} changed during the run. Run the same command again once it is saved."
            )
        record = Record(
            catalog=results.catalog,
            results=hashes_within(results.folder),
            made_from={name: each.id for name, each in earlier.items()},
            **run.reads(*self.sections),
        )
        behind = [section for each in (*earlier.values(), record) for section in each.sections]
        remember_felling(run.work, folder, run.hashes, behind)
        write_whole(folder / RECORD, record.model_dump_json(), by_way_of=folder)


def run_stage(run: Run, inputs: Iterable[str], output: Any, params: Any, log: Any, threads: int) -> None:
    """The stage is the one whose record is the rule's output. It sees those whose records are inputs."""
    call = StageCall(
        run=run,
        stage=Path(output.record).parent.name,
        sections=params.sections,
        upstream=[stage for stage in run.stages if f"stages/{stage}/{RECORD}" in set(inputs)],
        cores=threads,
    )
    if run.in_process:
        with _ONE_AT_A_TIME:
            status = call()
    else:
        status = run_in_worker(call.stage, call.model_dump_json(), Path(log[0]))
    if status:
        raise PestgeoError(f"The stage `{call.stage}` ended with status {status}.")
