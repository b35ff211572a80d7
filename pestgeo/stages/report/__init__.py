"""Sum the results by place, then write the QGIS project and the report."""

import pandas as pd

from pestgeo.export.figures.map import Sheet
from pestgeo.export.qgis.project import write_project
from pestgeo.export.reader import Results
from pestgeo.export.report.contents import contents
from pestgeo.export.report.html import render, render_briefing
from pestgeo.export.report.line import briefing
from pestgeo.export.report.outlook import outlook_table
from pestgeo.export.summary import combined
from pestgeo.stages.job import Job
from pestgeo.stages.report.places import write_places


def run(job: Job) -> None:
    landscape, earlier = job.load("grid", "landscape"), job.earlier
    sheet, summary = Sheet(landscape.grid, landscape.inside), earlier.summary
    del landscape  # A province's is large.
    project = f"{job.config.file_stem}.qgz"
    job.progress("summing by place")
    write_places(job, sheet.grid, sheet.inside)
    job.results.table("outlook", outlook_table(earlier))
    job.results.table("input_hashes", pd.DataFrame(summary["inputs"].items(), columns=["file", "sha256"]))
    job.results.summarise(project=project)

    catalog = combined([earlier.catalog, job.results.catalog])
    results = Results([*earlier.folders, job.results.folder], catalog, job.config.name, job.config.simulated)
    page = contents(results)
    write_project(job.results.path(project), results, sheet.grid, page)
    job.progress("drawing maps and charts")
    job.results.path("report.html").write_bytes(render(page, results, sheet).encode("utf-8"))
    one_page = render_briefing(briefing(results, page.title), results, sheet)
    job.results.path("briefing.html").write_bytes(one_page.encode("utf-8"))
