"""Sum the results by place, then write the QGIS project and the report."""

from dataclasses import replace

import pandas as pd

from pestgeo.export.figures.drawing import Drawing
from pestgeo.export.figures.map import Sheet
from pestgeo.export.figures.pictures import KeptPictures
from pestgeo.export.qgis.project import write_project
from pestgeo.export.report.contents import contents
from pestgeo.export.report.html import start_briefing, start_report
from pestgeo.export.report.line import briefing
from pestgeo.export.report.outlook import outlook_table
from pestgeo.export.summary import combined
from pestgeo.stages.job import Job
from pestgeo.stages.report.places import write_places


def run(job: Job) -> None:
    # The stage's own folder is emptied for each run.
    kept = KeptPictures(job.folder.parents[1] / "pictures.zip", job.catalog.summary["versions"])
    with Drawing(job.cores, kept) as drawing:  # Its processes load while the places are summed.
        _write(job, drawing)
    kept.save()


def _write(job: Job, drawing: Drawing) -> None:
    landscape, earlier = job.load("grid", "landscape"), job.earlier
    sheet, summary = Sheet(landscape.grid, landscape.inside), earlier.summary
    del landscape  # A province's is large.
    project = f"{job.config.file_stem}.qgz"
    job.progress("summing by place")
    write_places(job, sheet.grid, sheet.inside)
    job.results.table("outlook", outlook_table(earlier))
    job.results.table("input_hashes", pd.DataFrame(summary["inputs"].items(), columns=["file", "sha256"]))
    job.results.summarise(project=project)

    job.results.writing.finish()
    catalog = combined([earlier.catalog, job.results.catalog])
    results = replace(earlier, folders=[*earlier.folders, job.results.folder], catalog=catalog)
    page = contents(results)
    job.progress("drawing maps and charts")
    pages = {
        "report.html": start_report(page, results, sheet, drawing),
        "briefing.html": start_briefing(briefing(results, page.title), results, sheet, drawing),
    }
    write_project(job.results.path(project), results, sheet.grid, page)
    for name, finished in pages.items():
        job.results.path(name).write_bytes(finished().encode("utf-8"))
