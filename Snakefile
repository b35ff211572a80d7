"""From aerial surveys to risk maps and a control plan.

`pestgeo run CONFIG` is the usual way in. Snakemake alone works too:

    snakemake --cores 2                               the built-in example, into results/
    snakemake --cores 2 --config file=my.yaml         your own configuration

Rules work in results/.pestgeo, and `publish` puts their files in place together. A user's files are `ancient`,
since a hash of their content in `params` decides, not their dates. Memory and time are enough for a province.
"""

from contextlib import ExitStack

from pestgeo.export.folder.field_records import changed_in_field
from pestgeo.export.folder.manifest import Manifest, claimed
from pestgeo.runner.display import show_outcome
from pestgeo.runner.events import Event, end_with_owner
from pestgeo.runner.finish import finish
from pestgeo.runner.record import PUBLISHED, forget_lost_work
from pestgeo.runner.run import Run
from pestgeo.runner.stage import run_stage

project = Run.for_snakemake(config)
end_with_owner(project)
held = ExitStack()
if not project.owner:
    forget_lost_work(project)
    if changed_in_field(project.output):
        # Crews may have added to those files, and it is `publish` that says so.
        (project.work / PUBLISHED).unlink(missing_ok=True)


workdir: project.work


include: "workflow/rules/landscape.smk"
include: "workflow/rules/forecast.smk"
include: "workflow/rules/control.smk"
include: "workflow/rules/monitoring.smk"
include: "workflow/rules/report.smk"


onstart:
    if not project.owner:
        held.enter_context(claimed(project.output))
    Event("snakemake", "jobs", number=len(list(workflow.dag.needrun_jobs()))).send(project)


rule publish:
    """Archive last year's forecast, and replace the user's results: all of them, or none."""
    default_target: True
    localrule: True
    input:
        rules.write_report.output,
    output:
        touch(PUBLISHED),
    params:
        missing=[name for name in Manifest.read(project.output).files if not (project.output / name).exists()],
    run:
        show_outcome(finish(project))


rule compute:
    """Do all the work, but leave the results folder as it is."""
    localrule: True
    input:
        rules.write_report.output,
