"""The end of a run: archive, publish, and clear away work that is out of date."""

import contextlib
import hashlib
import shutil
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from pestgeo.export.catalog import Catalog
from pestgeo.export.folder.archive import archive_if_overtaken
from pestgeo.export.folder.field_records import is_left_alone, unread_notes
from pestgeo.export.folder.hashes import remember_hashes
from pestgeo.export.folder.manifest import FIELD, VISITS, Manifest
from pestgeo.export.folder.publish import DamagedWorkError, Finished, publish
from pestgeo.export.summary import to_json
from pestgeo.runner.record import PUBLISHED, RECORD, Record, catalog_of, is_kept_once, valid_records
from pestgeo.runner.run import Run
from pestgeo.stages import TITLES


@dataclass(frozen=True)
class Outcome:
    folder: Path
    catalog: Catalog
    files: list[str]
    notes: list[str]  #: What happened to files from earlier runs.


def finish(run: Run) -> Outcome:
    """Give the user the results of every stage that is up to date."""
    done = valid_records(run)
    present = {entry.stage for entry in Manifest.read(run.output).files.values()}
    outdated = [stage for stage in run.stages if stage in present and stage not in done]
    catalog = catalog_of(run, done.values())
    files = {
        name: file for stage, record in done.items() for name, file in _files(run, stage, record).items()
    }
    files["summary.json"] = summary_file(
        run.work / "summary.json", catalog, "summary", outdated_stages=outdated
    )

    notes, blank = [], files[VISITS].path if VISITS in files else None
    sparing = [VISITS] if is_left_alone(run.output, blank) else []
    years = [int(year) for year in catalog.summary.get("survey", {}).get("trees_by_year", {})]
    if years and (archive := archive_if_overtaken(run.output, last_survey_year=max(years))):
        notes.append(f"The earlier forecast is kept, as it was issued, in {archive}.")
    try:
        set_aside = publish(
            run.output,
            files,
            replacing={*TITLES, "summary"} - set(outdated),
            forecast_year=catalog.summary.get("forecast_year"),
            sparing=sparing,
        )
    except DamagedWorkError as error:
        (run.folder(error.stage) / RECORD).unlink()
        raise
    if outdated:
        notes.append(
            f"Left from an earlier run, and now out of date: the results of {', '.join(outdated)}. Run again "
            "without --until before you use them."
        )
    _clear_away(run, done, [file.path for file in files.values() if file.given_up])
    remember_hashes(run.output, files)
    if "report" in done and not (run.work / PUBLISHED).exists():
        (run.work / PUBLISHED).touch()
    ground = [run.source.parent / name for name in run.inputs["ground"]]
    notes += set_aside_notes(set_aside) + unread_notes(run.output, ground)
    return Outcome(run.output, catalog, list(files), notes)


def _files(run: Run, stage: str, record: Record) -> dict[str, Finished]:
    published = record.published(run, stage)
    return {
        name: Finished(published[name], digest, stage)
        if name in published
        else Finished(run.folder(stage) / "results" / name, digest, stage, given_up=is_kept_once(name))
        for name, digest in record.results.items()
    }


def _clear_away(run: Run, done: Collection[str], given_up: list[Path]) -> None:
    for path in [run.work / "summary.json", *given_up]:
        with contextlib.suppress(OSError):  # A virus scanner may have it open. The next run tries again.
            path.unlink()
    for folder in [*run.work.glob("stages/*"), *run.work.glob("runs/*")]:
        if folder.name not in done:
            shutil.rmtree(folder, ignore_errors=True)


def summary_file(path: Path, catalog: Catalog, stage: str, **more: object) -> Finished:
    findings = catalog.verdicts + catalog.findings
    told = {"findings": findings, "warnings": catalog.warnings, "assumptions": catalog.assumptions}
    content = to_json(catalog.summary | told | more).encode()
    path.write_bytes(content)
    return Finished(path, hashlib.sha256(content).hexdigest(), stage)


def set_aside_notes(paths: list[Path]) -> list[str]:
    edited = [path for path in paths if not path.name.endswith(".aux.xml")]
    notes = [
        f"{path.name} had been changed since pestgeo wrote it. That copy is now {path}." for path in edited
    ]
    if any(path.parent.name == FIELD and path.suffix == ".gpkg" for path in edited):
        notes.append(
            f"Warning: whatever was added to the plan's layers in {FIELD}/ was not read. If crews entered "
            f"visits there, take them from that copy and enter them in {VISITS}."
        )
    return notes
