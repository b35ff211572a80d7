"""The end of a run: archive, publish, and clear away work that is out of date."""

import hashlib
import shutil
from dataclasses import dataclass
from pathlib import Path

from pestgeo.export.catalog import Catalog
from pestgeo.export.summary import to_json
from pestgeo.runner.archive import archive_if_overtaken
from pestgeo.runner.folder import Manifest
from pestgeo.runner.plan import RECORD, Plan
from pestgeo.runner.publish import DamagedWorkError, Finished, publish
from pestgeo.runner.stages import STAGES


@dataclass(frozen=True)
class Outcome:
    folder: Path
    catalog: Catalog
    files: list[str]
    notes: list[str]  #: What happened to files from earlier runs.


def finish(plan: Plan) -> Outcome:
    """Give the user the results of every stage that is up to date."""
    done = [stage for stage in plan.keys if plan.is_done(stage)]
    present = {entry.stage for entry in Manifest.read(plan.output).files.values()}
    outdated = [stage for stage in plan.keys if stage in present and stage not in done]
    catalog = plan.catalog(done)
    files = {
        name: Finished(plan.folder(stage) / "results" / name, digest, stage)
        for stage in done
        for name, digest in plan.record(stage).results.items()
    }
    files["summary.json"] = summary_file(
        plan.work / "summary.json", catalog, "summary", outdated_stages=outdated
    )

    notes = []
    years = [int(year) for year in catalog.summary.get("survey", {}).get("trees_by_year", {})]
    if years and (archive := archive_if_overtaken(plan.output, last_survey_year=max(years))):
        notes.append(f"The earlier forecast is kept, as it was issued, in {archive}.")
    try:
        set_aside = publish(
            plan.output,
            files,
            replacing=set(STAGES) - set(outdated),
            forecast_year=catalog.summary.get("forecast_year"),
        )
    except DamagedWorkError as error:
        (plan.folder(error.stage) / RECORD).unlink()
        raise
    if outdated:
        notes.append(f"Left from an earlier run, and now out of date: the results of {', '.join(outdated)}.")
    _prune(plan)
    return Outcome(plan.output, catalog, list(files), notes + set_aside_notes(set_aside))


def summary_file(path: Path, catalog: Catalog, stage: str, **more: object) -> Finished:
    findings = catalog.verdicts + catalog.findings
    told = {"findings": findings, "warnings": catalog.warnings, "assumptions": catalog.assumptions}
    content = to_json(catalog.summary | told | more).encode()
    path.write_bytes(content)
    return Finished(path, hashlib.sha256(content).hexdigest(), stage)


def set_aside_notes(paths: list[Path]) -> list[str]:
    edited = [path for path in paths if not path.name.endswith(".aux.xml")]
    return [
        f"{path.name} had been changed since pestgeo wrote it. That copy is now {path}." for path in edited
    ]


def _prune(plan: Plan) -> None:
    current = {plan.folder(stage) for stage in plan.keys} | {plan.scratch}
    for folder in [*plan.work.glob("stages/*"), *plan.work.glob("runs/*")]:
        if folder not in current:
            shutil.rmtree(folder, ignore_errors=True)
    (plan.work / "summary.json").unlink()
