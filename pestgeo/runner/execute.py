"""Running stages in this process."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from pestgeo.errors import InputError
from pestgeo.export.writer import ResultWriter
from pestgeo.runner.fingerprint import file_hash
from pestgeo.runner.finish import finish
from pestgeo.runner.folder import claimed, emptied, write_whole
from pestgeo.runner.plan import RECORD, Plan, Record
from pestgeo.runner.scheduler import scheduling
from pestgeo.stages.job import Job

if TYPE_CHECKING:
    from pestgeo.export.reader import Results


def execute(plan: Plan, stage: str, cores: int) -> None:
    """Fill a stage's folder, and mark it complete."""
    folder = emptied(plan.folder(stage))
    results = ResultWriter(folder / "results", simulated=plan.config.simulated)
    upstream = {name: plan.folder(name) for name in plan.needs(stage)}
    job = Job(plan.config, results, folder, upstream, plan.output, plan.catalog(list(upstream)))
    with scheduling(plan.config.dask, cores):
        importlib.import_module(f"pestgeo.stages.{stage}").run(job)
    if changed := plan.changed_inputs(stage):
        raise InputError(f"{changed[0]} changed during the run. Run the same command again once it is saved.")
    record = Record(catalog=results.catalog, results=hashes_within(results.folder))
    write_whole(folder / RECORD, record.model_dump_json(), by_way_of=folder)


def hashes_within(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): file_hash(path) for path in files}


def run_here(
    config: Path, until: str | None = None, *, output: Path | None = None, cores: int = 1
) -> "Results":
    """A whole run without Snakemake or other processes: quicker to start, and open to a debugger."""
    from threadpoolctl import threadpool_limits

    from pestgeo.export.reader import Results

    plan = Plan.make(config, output=output, until=until)
    with claimed(plan.output), threadpool_limits(1):
        for stage in plan.pending():
            execute(plan, stage, cores)
        return Results([plan.output], finish(plan).catalog)
