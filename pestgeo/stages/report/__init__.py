"""Sum the results by place, then write the QGIS project and the report."""

import pandas as pd

from pestgeo.export.figures.map import Sheet
from pestgeo.export.qgis.project import write_project
from pestgeo.export.reader import Results
from pestgeo.export.report.contents import contents
from pestgeo.export.report.html import render
from pestgeo.export.report.outlook import outlook_table
from pestgeo.export.summary import combined
from pestgeo.stages.job import Job
from pestgeo.stages.report.places import write_places


def run(job: Job) -> None:
    sheet, summary = _sheet(job), job.earlier.summary
    project = f"{job.config.file_stem}.qgz"
    job.progress("summing by place")
    write_places(job, sheet.grid, sheet.inside)
    job.results.table("outlook", outlook_table(job.earlier))
    job.results.table("input_hashes", pd.DataFrame(summary["inputs"].items(), columns=["file", "sha256"]))
    job.results.summarise(project=project)

    results = _everything(job)
    write_project(job.results.path(project), results, sheet.grid)
    job.progress("drawing maps and charts")
    page = render(contents(results), results, sheet)
    job.results.path("report.html").write_bytes(page.encode("utf-8"))


def _sheet(job: Job) -> Sheet:
    landscape = job.load("grid", "landscape")
    return Sheet(landscape.grid, landscape.inside)


def _everything(job: Job) -> Results:
    """The earlier stages' results together with this one's."""
    earlier = job.earlier
    return Results(
        [*earlier.folders, job.results.folder],
        combined([earlier.catalog, job.results.catalog]),
        job.config.name,
        job.config.simulated,
    )
